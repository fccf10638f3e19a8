"""Tables of choices at a fork: counts, one row an ant, or a sequence of passages."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Literal

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.formats import passages
from weberlaw.formats.reading import named, read_table
from weberlaw.formats.table import Table, TableSource
from weberlaw.formats.words import LEFT, RIGHT, UNDECIDED, coded, first_column, spelling, words_of

_MAX_VALUE = 1e15

# For each role, the names that it goes by. Where a table has several, the first wins.
_NAMES = {
    "L": ("L", "left_dose", "dose_left", "left_concentration", "pheromone_left", "left_pheromone"),
    "R": ("R", "right_dose", "dose_right", "right_concentration", "pheromone_right", "right_pheromone"),
    "n_left": ("n_left", "left", "left_count", "count_left", "went_left"),
    "n_right": ("n_right", "right", "right_count", "count_right", "went_right"),
    "n_followed": ("n_followed", "n_correct", "n_pheromone", "n_marked"),
    "n": ("n", "n_ants", "n_total", "n_tested", "total"),
    "choice": (
        *("choice", "decision", "final_choice", "final_decision", "first_choice", "first_decision"),
        *("initial_choice", "initial_decision", "side_taken", "side_chosen", "chosen_side", "choice_side"),
        *("arm_chosen", "chosen_arm", "branch_chosen", "chosen", "chose", "went", "branch", "arm"),
    ),
    "correct": ("correct", "followed", "followed_pheromone", "followed_trail", "correct_choice", "success"),
    "pheromone_side": (
        *(
            "pheromone_side",
            "phero_side",
            "side_pheromone",
            "side_of_pheromone",
            "pheromone_arm",
            "trail_side",
        ),
        *("pheromone_branch", "pheromone_location", "pheromone_position", "marked_side", "marked_arm"),
        *("treated_side", "treated_arm", "treatment_side", "correct_side"),
    ),
    "dose": ("dose", "concentration", "conc", "pheromone_dose", "pheromone_concentration", "amount"),
    "colony": ("colony", "colony_id", "colony_name", "colony_number", "colony_no", "nest_id", "nest"),
    "treatment": ("treatment", "group", "condition"),
}
_SIDE_WORDS = ("L", "R", "left", "right")
_FOLLOWED = ("1", "true", "t", "yes", "y", "correct", "c", "followed", "wahr", "vrai", "pheromone", "marked")
_STRAYED = ("0", "false", "f", "no", "n", "incorrect", "i", "wrong", "falsch", "faux", "control", "solvent")
_NO_SIDE = ("none", "neither", "no", "control", "solvent", "blank")
_CODING = "0 was read as left and 1 as right. If they mean anything else, write left and right."


@dataclass
class Choices:
    """What a table says. ``rows`` has ``colony`` and ``treatment``, empty text where the table has none.

    Counts and single ants add ``L, R, n_left, n_right``; a sequence adds the columns of ``read_passages``.
    Without ``sides_known``, the marked arm stands as the left one.
    """

    source: str
    form: Literal["counts", "ants", "sequence"]
    rows: pd.DataFrame
    warnings: list[ResultWarning]
    undecided: int = 0
    sides_known: bool = True
    branches: tuple[str, str] = ("left", "right")


def read_choices(source: TableSource, travel_s: Mapping[str, float] | None = None) -> Choices:
    """Read choices in whichever form they have. ``travel_s`` gives a sequence the time along each branch."""
    table = _read_with_header(source)
    table.drop_totals()
    columns = _find_columns(table)
    has_amounts = bool({"L", "R", "pheromone_side", "dose", "correct", "n_followed"} & set(columns))
    if not has_amounts and passages.is_sequence(table):
        return _read_sequence(table, columns, travel_s)
    if travel_s:
        raise InputError(f"{table.source}: `travel_s` applies to a sequence of passages. Drop it.")
    counted = bool({"n_left", "n_right", "n_followed"} & set(columns))
    if not has_amounts or not (counted or {"choice", "correct"} & set(columns)):
        raise InputError(
            f"{table.source}: its columns ({table.shown_names()}) are no table of choices. Name them pheromone_side "
            "and choice (or correct); L, R and choice; L, R, n_left and n_right; or time_s and branch."
        )
    return _read_counts(table, columns) if counted else _read_ants(table, columns)


def _read_with_header(source: TableSource) -> Table:
    """L, R, left and right are also what the cells hold, so they mark the header only if nothing else does."""
    names = [name for name in chain(*_NAMES.values(), passages.NAMES) if name not in _SIDE_WORDS]
    table = read_table(source, named(*names))
    if first_column(table, names) is not None:
        return table
    by_sides = read_table(source, named(*_SIDE_WORDS))
    return by_sides if all(first_column(by_sides, [word]) is not None for word in _SIDE_WORDS) else table


def _find_columns(table: Table) -> dict[str, int]:
    """The position of each role's column. Vague names take a role from what they hold and what is missing."""
    found = {role: first_column(table, names) for role, names in _NAMES.items()}
    columns = {role: column for role, column in found.items() if column is not None}
    if "choice" in columns and "L" not in columns and {"n_left", "n_right"} <= set(columns):
        columns["L"] = columns.pop("n_left")
        columns["R"] = columns.pop("n_right")
    if not {"dose", "L"} & set(columns) and (dose := _dose_with_unit(table)) is not None:
        columns["dose"] = dose
    for name in ("pheromone", "trail", "side"):
        column = first_column(table, [name])
        if column is None or "L" in columns:
            continue
        if _holds_any(table, column, [*LEFT, *RIGHT]):
            is_timed = name == "side" and "correct" not in columns and passages.is_sequence(table)
            if "pheromone_side" in columns:
                columns.setdefault("choice", column)
            elif not is_timed:
                columns["pheromone_side"] = column
        elif name == "pheromone":
            is_number = words_of(table, column).str.match(r"\d").any()
            columns.setdefault("dose" if is_number else "treatment", column)
    return columns


def _dose_with_unit(table: Table) -> int | None:
    """A column such as ``Dose (ng)`` or ``concentration_ug``."""
    found = [i for i, name in enumerate(table.names) if spelling(name).startswith(("dose", "concentration"))]
    return table.only_one(found, "the dose") if found else None


def _holds_any(table: Table, column: int, words: Iterable[str]) -> bool:
    return bool(words_of(table, column).isin(list(words)).any())


def _labels(table: Table, columns: Mapping[str, int]) -> pd.DataFrame:
    labels = pd.DataFrame({"colony": "", "treatment": ""}, range(len(table.lines)))
    for role in labels:
        if role in columns and not (found := table.groups(columns[role])).isna().all():
            labels[role] = np.asarray(found, object)
    return labels


def _read_sequence(table: Table, columns: Mapping[str, int], travel_s: Mapping[str, float] | None) -> Choices:
    found = passages.read_passages(table, _labels(table, columns), travel_s)
    return Choices(
        table.source, "sequence", found.rows, table.warnings, found.undecided, True, found.branches
    )


def _read_counts(table: Table, columns: Mapping[str, int]) -> Choices:
    marked_left = _marked_left(table, columns)
    if "n_followed" in columns:
        followed = _quantity(table, columns, "n_followed")
        strayed = _quantity(table, columns, "n") - followed
        table.refuse(columns["n"], strayed < 0, "is fewer than the ants that followed. Correct it.")
        n_left = marked_left * followed + (1 - marked_left) * strayed
        n_right = followed + strayed - n_left
    else:
        _need_sides(table, columns)
        n_left = _quantity(table, columns, "n_left")
        n_right = _quantity(table, columns, "n_right")
    rows = _amounts(table, columns, marked_left).assign(n_left=n_left, n_right=n_right)
    rows = _complete(table, rows.join(_labels(table, columns)), "L, R or a count")
    return Choices(table.source, "counts", rows, table.warnings, sides_known=_has_sides(columns))


def _read_ants(table: Table, columns: Mapping[str, int]) -> Choices:
    marked_left = _marked_left(table, columns)
    went_left, decided = _went_left(table, columns, marked_left)
    if not decided.any():
        raise InputError(f"{table.source}: no ant made a choice. Check the column of choices.")
    rows = _amounts(table, columns, marked_left).assign(n_left=went_left, n_right=1 - went_left)
    rows = rows.join(_labels(table, columns))
    # A row with no pheromone either is a note, not an ant.
    undecided = int((~decided & rows["L"].notna()).sum())
    rows.loc[~decided] = [0, 0, 0, 0, "", ""]  # they are counted apart, whatever else their rows lack
    rows = _complete(table, rows, "the pheromone's side or amount")
    return Choices(table.source, "ants", rows, table.warnings, undecided, _has_sides(columns))


def _complete(table: Table, rows: pd.DataFrame, needed: str) -> pd.DataFrame:
    if lacking := [role for role in ("colony", "treatment") if rows[role].isna().any()]:
        needed = f"the {' or '.join(lacking)}, {needed}"
    rows = table.complete_rows(rows, needed)
    rows = rows[rows["n_left"] + rows["n_right"] > 0].reset_index(drop=True)
    if (rows["L"] == rows["R"]).all():
        raise InputError(
            f"{table.source}: no ant chose between different amounts. Add rows in which L and R differ."
        )
    return rows


def _has_sides(columns: Mapping[str, int]) -> bool:
    return bool({"L", "R", "pheromone_side"} & set(columns))


def _need_sides(table: Table, columns: Mapping[str, int]) -> None:
    if not _has_sides(columns):
        table.need("pheromone_side")


def _quantity(table: Table, columns: Mapping[str, int], role: str) -> np.ndarray:
    column = columns[role] if role in columns else table.need(role)
    values = table.numbers(column)
    bad = (values < 0) | (values > _MAX_VALUE)
    if role.startswith("n"):
        fractional = values > np.floor(values)
        table.refuse(column, bad | fractional, "is no count of ants. Give a whole number, 0 or more.")
    table.refuse(column, bad, "is no amount of pheromone. Give 0 or more.")
    return values


def _marked_left(table: Table, columns: Mapping[str, int]) -> np.ndarray:
    """1 where the left arm has more pheromone, 0 where the right one has, and NaN for neither."""
    if {"L", "R"} & set(columns):
        difference = _quantity(table, columns, "L") - _quantity(table, columns, "R")
        return np.select([difference > 0, difference < 0], [1.0, 0.0], np.nan)
    if "pheromone_side" not in columns:
        return np.ones(len(table.lines))
    return _sides(table, columns["pheromone_side"], [*UNDECIDED, *_NO_SIDE, "both"])


def _sides(table: Table, column: int, neither: Iterable[str]) -> np.ndarray:
    if _holds_any(table, column, ["0", "1"]):
        if _holds_any(table, column, [*LEFT, *RIGHT]):
            digits = words_of(table, column).isin(["0", "1"])
            table.refuse(column, digits, "stands among left and right. Write the side, or empty the cell.")
        message = f"{table.source}, column {table.names[column]!r}: {_CODING}"
        table.warnings.append(ResultWarning(code="coding_assumed", message=message))
    problem = "is neither left nor right. Correct the cell, or empty it."
    return coded(table, column, [*LEFT, "0"], [*RIGHT, "1"], neither, problem)


def _amounts(table: Table, columns: Mapping[str, int], marked_left: np.ndarray) -> pd.DataFrame:
    if "L" in columns:
        return pd.DataFrame({role: _quantity(table, columns, role) for role in ("L", "R")})
    dose = _quantity(table, columns, "dose") if "dose" in columns else np.ones(len(marked_left))
    amounts = pd.DataFrame({"L": dose * marked_left, "R": dose * (1 - marked_left)})
    amounts.loc[dose == 0] = 0.0
    if "pheromone_side" in columns:
        side = words_of(table, columns["pheromone_side"])
        amounts.loc[side.isin(_NO_SIDE)] = 0.0
        amounts.loc[side == "both"] = dose[side == "both", None]
    return amounts


def _went_left(
    table: Table, columns: Mapping[str, int], marked_left: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """1 for each ant that went left and 0 for right, and whether it decided at all."""
    choice = columns.get("choice")
    correct = columns.get("correct")
    if choice is not None and _holds_any(table, choice, ["correct", "incorrect", "pheromone", "marked"]):
        correct = choice
        choice = None
    in_words = choice is not None and _holds_any(table, choice, [*LEFT, *RIGHT])
    if choice is not None and (correct is None or (in_words and _has_sides(columns))):
        _need_sides(table, columns)
        went_left = _sides(table, choice, UNDECIDED)
        if correct is not None:
            _compare_with_correct(table, correct, 1 - abs(went_left - marked_left))
        return went_left, ~np.isnan(went_left)
    assert correct is not None
    followed = _followed(table, correct)
    return 1 - abs(followed - marked_left), ~np.isnan(followed)


def _followed(table: Table, column: int) -> np.ndarray:
    problem = "says neither that the ant followed (1, yes) nor that it did not (0, no). Correct the cell."
    return coded(table, column, _FOLLOWED, [*_STRAYED, "unmarked"], UNDECIDED, problem)


def _compare_with_correct(table: Table, column: int, followed: np.ndarray) -> None:
    differs = abs(_followed(table, column) - followed) == 1
    if differs.any():
        table.warn(
            "correct_disagrees",
            f"in {differs.sum():,} rows, {table.names[column]!r} disagrees with the sides (the first is row "
            f"{table.lines[differs][0]}). The sides were used.",
        )
