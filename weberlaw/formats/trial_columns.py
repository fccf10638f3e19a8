"""What a study file says of its trials beside their settings: colony, treatment, and the user's own columns."""

import datetime
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.formats.spellings import one_spelling
from weberlaw.model.settings import EVENT_COLUMNS

ColumnValue: TypeAlias = str | float | bool
TrialColumns: TypeAlias = Mapping[str, ColumnValue]

NAMES = ("group", "treatment", "colony", "ant")  # text, even if they are numbered
_TAKEN = {name.lower() for name in (*EVENT_COLUMNS, "format_version")}


def columns_of(table: Mapping[str, Any]) -> dict[str, ColumnValue]:
    """One trial's, without the blank ones. A ``treatment`` is also the ``group``."""
    columns = {name: _value(name, value) for name, value in table.items()}
    columns = {name: value for name, value in columns.items() if value != ""}
    if "treatment" in columns and columns.setdefault("group", columns["treatment"]) != columns["treatment"]:
        raise InputError(
            "group and treatment are two names for one thing, and they differ. Give the one that is not the "
            "treatment another name, such as batch."
        )
    return columns


def _value(name: str, value: Any) -> ColumnValue:
    if name.lower() in _TAKEN:
        remedy = "Write name = … to name the trial." if name.lower() == "trial" else "Give it another name."
        raise InputError(f"the events have a column {name} of their own. {remedy}")
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}. If it is not known, leave it out.")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value).strip() if name in NAMES or isinstance(value, str) else value


def in_agreement(
    trials: Sequence[TrialColumns], source: object
) -> tuple[list[dict[str, ColumnValue]], list[ResultWarning]]:
    """The trials' columns, with one spelling of each column and of each text in it."""
    spelling: dict[str, str] = {}
    agreed = [
        {spelling.setdefault(name.lower(), name): value for name, value in trial.items()} for trial in trials
    ]
    warnings = []
    for name in spelling.values():
        if name == "treatment":
            continue
        values = [trial.get(name) for trial in agreed]
        _require_one_kind(name, values, source)
        texts, merged = one_spelling((value for value in values if isinstance(value, str)), source)
        warnings += merged
        for trial, value in zip(agreed, values, strict=True):
            if isinstance(value, str):
                trial[name] = texts[value]
    if "treatment" in spelling:
        agreed = [trial | {"treatment": trial["group"]} for trial in agreed]
    return agreed, warnings


def _require_one_kind(name: str, values: Sequence[ColumnValue | None], source: object) -> None:
    """One number in quotes would turn a whole column of numbers into names."""
    if name in ("group", "colony") and None in values:
        raise InputError(
            f"{source}, trial {values.index(None) + 1}: some trials have a {name} and some have none. Give each one."
        )
    given = [(number, value) for number, value in enumerate(values, 1) if value is not None]
    first_number, first = given[0]
    for number, value in given:
        if _kind(value) != _kind(first):
            raise InputError(
                f"{source}, trial {number}: {name} is {_kind(value)}, {value!r}, but in trial {first_number} it is "
                f"{_kind(first)}. Write them alike. A number has no quotes and no unit."
            )


def _kind(value: ColumnValue) -> str:
    return "text" if isinstance(value, str) else "true or false" if isinstance(value, bool) else "a number"
