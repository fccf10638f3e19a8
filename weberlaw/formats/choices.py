"""Tables of choices at a fork: counts, one row an ant, or a sequence of passages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, to_paste
from weberlaw.formats import amounts, passages
from weberlaw.formats.choice_columns import (
    COUNTED,
    ROLES,
    assign_roles,
    holds_sides,
)
from weberlaw.formats.choice_doubts import ants_in_each_row, question_the_unused, warn_of_groupings
from weberlaw.formats.choice_rows import open_sheet, tidy, use_sheet_names
from weberlaw.formats.record import TableReading
from weberlaw.formats.sheet import DataSheet
from weberlaw.formats.table import MISSING, TableSource
from weberlaw.formats.words import (
    FOLLOWING,
    MARKED_SIDES,
    SIDES,
    Coding,
    coded,
    share_coded,
    spelling,
    words_of,
)
from weberlaw.model.table_options import TableOptions

_FORMS = {"counts": "counts of ants", "ants": "one row an ant", "sequence": "a sequence of passages"}


@dataclass
class Choices:
    """What a table says. ``rows`` has ``colony``, ``treatment`` and ``ant``, empty text where the table has none.

    Counts and single ants add ``L, R, n_left, n_right``; a sequence adds the columns of ``read_passages``.
    Without ``sides_known``, the marked arm stands as the left one.
    """

    source: str
    form: Literal["counts", "ants", "sequence"]
    rows: pd.DataFrame
    warnings: list[ResultWarning]
    reading: TableReading
    undecided: int = 0
    sides_known: bool = True
    branches: tuple[str, str] = ("left", "right")


def read_choices(
    source: TableSource,
    travel_s: Mapping[str, float] | None = None,
    options: TableOptions | None = None,
    further: Sequence[str] = (),
) -> Choices:
    """Read choices in whichever form they have. ``travel_s`` gives a sequence the time along each branch.

    The ``further`` columns are kept in ``rows`` under those names: as numbers if they hold only numbers, else as
    text, and NaN where a cell is empty. A name that is a role stands for that role's column.
    """
    sheet = open_sheet(source, options or TableOptions())
    table = sheet.table
    further = [name for name in further if name not in ("colony", "treatment", "ant")]
    for name in further:
        if name not in ROLES:
            table.use(name, table.need(name))
    sheet.resolve_dittos()
    is_sequence = assign_roles(sheet)
    use_sheet_names(sheet, is_sequence)
    tidy(sheet, further)
    question_the_unused(sheet, is_sequence)
    if is_sequence:
        found = passages.read_passages(sheet, lambda: _labels(sheet, further), travel_s)
        reading = sheet.finish(_FORMS["sequence"])
        return Choices(
            table.source,
            "sequence",
            found.rows,
            table.warnings,
            reading,
            found.undecided,
            True,
            found.branches,
        )
    if travel_s:
        raise InputError(f"{table.source}: `travel_s` applies to a sequence of passages. Drop it.")
    if not sheet.has("choice", "correct", *COUNTED):
        raise InputError(
            f"{table.source}: its columns ({table.shown_names()}) are no table of choices. That has pheromone_side "
            "and choice (or correct); L, R and choice; L, R, n_left and n_right; or time_s and branch. Say which "
            f"is which, as in {to_paste('columns', {'choice': 'NAME'})}."
        )
    return _read_maze(sheet, further)


def _labels(sheet: DataSheet, further: Sequence[str]) -> pd.DataFrame:
    table = sheet.table
    labels = pd.DataFrame({"colony": "", "treatment": "", "ant": ""}, range(len(table.lines)))
    for role in ("colony", "treatment"):
        if sheet.has(role) and not (names := sheet.names(table.roles[role])).isna().all():
            labels[role] = _as_text(names)
    if sheet.has("ant"):
        ants = sheet.tally(table.roles["ant"])
        labels["ant"] = pd.Series(ants.texts).array.take(ants.place)
    for name in further:
        column = table.roles[name] if sheet.has(name) else table.use(name, table.need(name))
        texts = sheet.tally(column).texts
        is_numeric = all(text.lower() in MISSING or amounts.is_number(text.lstrip("+-−")) for text in texts)
        labels[name] = table.numbers(column) if is_numeric else _as_text(sheet.names(column))
    return labels


def _as_text(names: pd.Categorical) -> pd.Series:
    return pd.Series(names.categories.array.take(names.codes, allow_fill=True))


def _read_maze(sheet: DataSheet, further: Sequence[str]) -> Choices:
    table = sheet.table
    sides = _sides_as_named(sheet)
    sides_known = sheet.has("L", "R", "pheromone_side")
    rows, marked_left = _pheromone(sheet, sides)
    if sheet.has(*COUNTED):
        n_left, n_right = _counts(sheet, marked_left)
        undecided = np.zeros(len(rows))
    else:
        went_left, decided = _went_left(sheet, sides, marked_left)
        if not decided.any():
            raise InputError(f"{table.source}: no ant made a choice. Check the column of choices.")
        ants = ants_in_each_row(sheet)
        n_left = np.where(decided, ants * went_left, 0)
        n_right = np.where(decided, ants * (1 - went_left), 0)
        undecided = np.where(
            ~decided & rows["L"].notna(), ants, 0
        )  # a row without pheromone either is a note
    _check_digits_as_sides(sheet)
    rows = rows.assign(n_left=n_left, n_right=n_right).join(_labels(sheet, further))
    warn_of_groupings(sheet)
    form: Literal["counts", "ants"] = "counts" if sheet.has("n", *COUNTED) else "ants"
    rows = _complete(sheet, rows, "L, R or a count" if form == "counts" else "the pheromone's side or amount")
    if form == "counts" and not sheet.has(*COUNTED):
        tests = [name for name in rows if name not in ("n_left", "n_right")]
        rows = rows.groupby(tests, as_index=False, sort=False, dropna=False).sum()[list(rows)]
    reading = sheet.finish(_FORMS[form])
    return Choices(
        table.source,
        form,
        rows,
        table.warnings,
        reading,
        int(np.nansum(undecided)),
        sides_known,
        sides.meanings,
    )


def _sides_as_named(sheet: DataSheet) -> Coding:
    """Left and right; or, where the side and the choice have the same two other names, such as A and B, those."""
    table = sheet.table
    if not (sheet.has("pheromone_side") and sheet.has("choice")) or sheet.has("L"):
        return SIDES
    if sheet.stated(table.roles["choice"], spelling, SIDES.meant_by, claim=False):
        return SIDES
    known = MARKED_SIDES.known(set()) | FOLLOWING.known(set())
    marked, chosen = (set(words_of(sheet, table.roles[role])) for role in ("pheromone_side", "choice"))
    names = sorted(marked - set(known))
    if len(names) != 2 or chosen - set(known) != set(names) or any(name.isdigit() for name in names):
        return SIDES
    return SIDES._replace(
        meanings=(names[0], names[1]),
        families=((names[0], names[1]),),
        problem=f"is neither {' nor '.join(names)}",
    )


def _pheromone(sheet: DataSheet, sides: Coding) -> tuple[pd.DataFrame, np.ndarray]:
    """L and R; and 1 where the left arm is the marked one, 0 where the right one is, and NaN for neither."""
    table = sheet.table
    ones = np.ones(len(table.lines))
    side = None
    if sheet.has("pheromone_side"):
        side = coded(sheet, table.roles["pheromone_side"], sides._replace(others=MARKED_SIDES.others))
    dose = amounts.doses(sheet, [table.roles["dose"]])[0] if sheet.has("dose") else ones
    if sheet.has("L", "R"):
        left, right = amounts.doses(sheet, [sheet.need("L"), sheet.need("R")])
        marked_left = np.select([left > right, left < right], [1.0, 0.0], np.nan)
        if side is not None:
            _refuse_contradiction(sheet, "pheromone_side", abs(side.first() - marked_left) == 1)
        if sheet.has("dose"):
            _refuse_contradiction(sheet, "dose", (abs(dose - left) > 0) & (abs(dose - right) > 0))
        return pd.DataFrame({"L": left, "R": right}), marked_left
    marked_left = ones if side is None else side.first()
    both = np.column_stack([dose * marked_left, dose * (1 - marked_left)])
    both[dose == 0] = 0
    if side is not None:
        both[side.means("none")] = 0
        both[side.means("both")] = dose[side.means("both"), None]
    return pd.DataFrame(both, columns=["L", "R"]), marked_left


def _refuse_contradiction(sheet: DataSheet, role: str, rows: np.ndarray) -> None:
    table = sheet.table
    table.refuse(
        table.roles[role],
        rows,
        f"contradicts the amounts in {table.name(table.roles['L'])!r} and {table.name(table.roles['R'])!r}. Set "
        f"those aside with {to_paste('columns', {'L': 'none', 'R': 'none'})}, or this with "
        f"{to_paste('columns', {role: 'none'})}.",
    )


def _counts(sheet: DataSheet, marked_left: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ants that went left, and those that went right."""
    if sheet.has("n_left", "n_right") and (sheet.has("L", "pheromone_side") or not sheet.has("n_followed")):
        _need_sides(sheet)
        _set_aside(sheet, "n_followed", "n_other", "n", "choice", "correct")
        return _pair_of_counts(sheet, "n_left", "n_right")
    _set_aside(sheet, "n_left", "n_right", "choice", "correct")
    if sheet.has("n_other"):
        _set_aside(sheet, "n")
        followed, strayed = _pair_of_counts(sheet, "n_followed", "n_other")
    else:
        followed = amounts.counts(sheet, sheet.need("n_followed"))
        strayed = amounts.counts(sheet, sheet.need("n")) - followed
        sheet.table.refuse(sheet.need("n"), strayed < 0, "is fewer than the ants that followed. Correct it.")
    n_left = marked_left * followed + (1 - marked_left) * strayed
    return n_left, followed + strayed - n_left


def _pair_of_counts(sheet: DataSheet, first: str, second: str) -> tuple[np.ndarray, np.ndarray]:
    one = sheet.need(first)
    other = sheet.need(second)
    read = (
        amounts.ticks if amounts.are_ticks(sheet, one) and amounts.are_ticks(sheet, other) else amounts.counts
    )
    return read(sheet, one), read(sheet, other)


def _set_aside(sheet: DataSheet, *roles: str) -> None:
    """Note that the columns of these roles are not read after all."""
    for role in roles:
        if sheet.given.get(role) is not None:
            raise InputError(
                f"{sheet.table.source}: {role} has no use beside {', '.join(sheet.table.roles)}. Drop it from "
                "`columns`, or set another role to none."
            )
        sheet.table.roles.pop(role, None)


def _need_sides(sheet: DataSheet) -> None:
    if not sheet.has("L", "R"):
        sheet.need("pheromone_side")


def _went_left(sheet: DataSheet, sides: Coding, marked_left: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """1 for each ant that went left and 0 for right, and whether it decided at all."""
    table = sheet.table
    roles = table.roles
    if sheet.has("choice"):
        as_sides = share_coded(sheet, roles["choice"], sides)
        if share_coded(sheet, roles["choice"], FOLLOWING) > as_sides:
            roles["correct"] = roles.pop("choice")
        elif sheet.has("correct") and not (as_sides and sheet.has("L", "pheromone_side")):
            del roles["choice"]
    if not sheet.has("choice"):
        followed = coded(sheet, roles["correct"], FOLLOWING).first()
        return 1 - abs(followed - marked_left), ~np.isnan(followed)
    _need_sides(sheet)
    went_left = coded(sheet, roles["choice"], sides).first()
    if sheet.has("correct"):
        differs = (
            abs(coded(sheet, roles["correct"], FOLLOWING).first() - 1 + abs(went_left - marked_left)) == 1
        )
        if differs.any():
            table.warn(
                "correct_disagrees",
                f"in {differs.sum():,} rows, {table.name(roles['correct'])!r} disagrees with the sides (the first "
                f"is row {table.lines[differs][0]}). The sides were used.",
            )
    return went_left, ~np.isnan(went_left)


def _check_digits_as_sides(sheet: DataSheet) -> None:
    """0 and 1 pass for left and right, unless the other column of sides has words: then the result hangs on it."""
    table = sheet.table
    columns = [table.roles[role] for role in ("choice", "pheromone_side") if sheet.has(role)]
    in_digits = [
        one for one in columns if {"0", "1"} & set(words_of(sheet, one)) and not holds_sides(sheet, one)
    ]
    if not in_digits:
        return
    codes = to_paste("codes", {"0": "left", "1": "right"})
    remedy = f"Say which is which, as in {codes}"
    if sheet.role_of(in_digits[0]) == "choice":
        remedy += f"; or, if 1 means that the ant followed, give {table.option('correct', in_digits[0])}"
    place = f"column {table.name(in_digits[0])!r} has 0 and 1"
    if len(in_digits) < len(columns):
        raise InputError(f"{table.source}: {place} for its sides. {remedy}.")
    table.warn("coding_assumed", f"{place}, which were read as left and right. {remedy}.")


def _complete(sheet: DataSheet, rows: pd.DataFrame, needed: str) -> pd.DataFrame:
    table = sheet.table
    has_ants = (rows["n_left"] + rows["n_right"] != 0).to_numpy()
    if not has_ants.any():
        raise InputError(f"{table.source}: no ant made a choice. Check the counts.")
    rows = rows[has_ants]
    if lacking := [role for role in ("colony", "treatment") if rows[role].isna().any()]:
        needed = f"the {' or '.join(lacking)}, {needed}"
    required = ["L", "R", "n_left", "n_right", "colony", "treatment"]
    rows = replace(table, lines=table.lines[has_ants]).complete_rows(rows, needed, required)
    if (rows["L"] == rows["R"]).all():
        raise InputError(
            f"{table.source}: no ant chose between different amounts. Add rows in which L and R differ."
        )
    return rows
