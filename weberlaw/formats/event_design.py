"""The columns of a table of events that state the design: trial, colony, ant, treatment, and those of a formula."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.formats.sheet import DataSheet
from weberlaw.formats.table import key

DESIGN_ROLES = ("trial", "colony", "ant", "group", "treatment")
_NUMBER = re.compile(r"[+\-−]?[\d.,]*\d[.,]?([eE][+-]?\d+)?")
_NOT_KNOWN = ("na", "nan", "n/a", "#n/a")  # "none" may well be a level
_MISTAKEN_FOR = {
    "trial": ("replicate", "run", "trial"),
    "colony": ("colony", "nest"),
    "group": ("treatment", "condition", "group"),
}


def design_labels(sheet: DataSheet, unnamed: str, in_formula: Collection[str]) -> pd.DataFrame:
    """Each row's trial and, where the table has them, its colony, ant and group. A treatment is also the group."""
    _keep_one_treatment(sheet, {name.lower() for name in in_formula})
    labels = pd.DataFrame(index=pd.RangeIndex(len(sheet.table.lines)))
    for role in filter(sheet.has, ("colony", "ant", "group", "treatment")):
        labels[role] = np.asarray(sheet.names(sheet.need(role)), object)
    if "treatment" in labels:
        labels["group"] = labels["treatment"]
    labels["trial"] = _trials(sheet, labels, unnamed)
    return labels


def _keep_one_treatment(sheet: DataSheet, in_formula: Collection[str]) -> None:
    """Where ``group`` and ``treatment`` differ, it is the one that the user names, or else ``group``."""
    table = sheet.table
    is_named = "treatment" in sheet.given or "treatment" in in_formula
    if sheet.has("treatment") and sheet.given.get("group", 0) is None and not is_named:
        del table.roles["treatment"]
    if not (sheet.has("group") and sheet.has("treatment")):
        return
    group, treatment = sheet.need("group"), sheet.need("treatment")
    if pd.Series(table.labels(group), dtype=object).equals(pd.Series(table.labels(treatment), dtype=object)):
        return
    if "treatment" in in_formula and "group" in in_formula:
        raise InputError(
            f"{table.source}: in `effects`, group and treatment are two names for one thing, but these columns "
            "differ. Give group another name, such as batch."
        )
    keeps_treatment = is_named and "group" not in sheet.given
    kept, dropped = (treatment, group) if keeps_treatment else (group, treatment)
    del table.roles["group" if keeps_treatment else "treatment"]
    message = f"{table.name(kept)!r} was read as the treatment, and {table.name(dropped)!r} was not used."
    table.warn("column_unused", f"{message} To swap them, give {table.option('group', dropped)}.")


def _trials(sheet: DataSheet, labels: pd.DataFrame, unnamed: str) -> pd.Categorical:
    """The categories are in order, so that trials sort as their names do."""
    if sheet.has("trial"):
        names = sheet.names(sheet.need("trial"))
        trials = names.set_categories(sorted({*names.categories, unnamed})).fillna(unnamed)
        parted_by = ["colony"] if "colony" in labels else []
    else:
        trials = pd.Categorical.from_codes(np.zeros(len(labels), np.int8), pd.Index([unnamed]))
        parted_by = [name for name in ("colony", "treatment") if name in labels]
        parted_by += ["group"] if parted_by == ["colony"] and "group" in labels else []
    if not parted_by:
        return trials
    parts = labels[parted_by].assign(trial=trials)
    by_part = parts.groupby(list(parts), observed=True, sort=False)
    if by_part.ngroups == parts["trial"].nunique() or parts.isna().any(axis=None):  # the fit refuses a gap
        return trials
    if sheet.has("trial"):
        message = "trials of different colonies have one name. They were read as different trials."
    else:
        message = f"it names no trials, so each {' and '.join(parted_by)} was read as one. If not, add a column trial."
    sheet.table.warn("trials_inferred", message)
    full_names = np.array([", ".join(part) for part in parts.drop_duplicates().to_numpy()], object)
    return pd.Categorical(full_names[by_part.ngroup()])


def covariate(sheet: DataSheet, name: str, as_names: bool) -> np.ndarray:
    """A column that a formula names: numbers if most of its cells are, and otherwise names."""
    table = sheet.table
    column = table.names.index(name) if table.names.count(name) == 1 else table.find(name)
    if column is None:
        raise missing_column(sheet, name)
    table.use(name, column)
    if not as_names and sheet.tally(column).share(_NUMBER.fullmatch) > 0.5:
        numbers = sheet.numbers(column)
        table.refuse(column, np.isinf(numbers), "is not a finite number. Correct the cell.")
        return numbers
    names = sheet.names(column)
    unknown = [text for text in names.categories if text.lower() in _NOT_KNOWN]
    return np.asarray(names.remove_categories(unknown), object)


def missing_column(sheet: DataSheet, name: str) -> InputError:
    table = sheet.table
    found = [table.name(column) for column in sheet.unused() if key(table.names[column]) != "formatversion"]
    others = f" (not used: {', '.join(found[:12])})" if found else ""
    return InputError(
        f"{table.source}: `effects` names {name}, and it has no such column{others}. Add it, or leave it out."
    )


def warn_of_unused_labels(sheet: DataSheet) -> None:
    table = sheet.table
    for column in sheet.unused():
        for role, words in _MISTAKEN_FOR.items():
            is_open = sheet.is_open(role) and not (role == "group" and sheet.has("treatment"))
            if is_open and table.names[column].casefold().startswith(words):
                message = f"column {table.name(column)!r} was not used. If it is the {role}, give"
                table.warn("column_unused", f"{message} {table.option(role, column)}.")
