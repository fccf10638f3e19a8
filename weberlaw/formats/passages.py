"""A sequence of passages over a bridge: when each ant took which branch, and at which fork."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, require_positive, to_paste
from weberlaw.formats.choice_columns import topics
from weberlaw.formats.choice_doubts import groupings
from weberlaw.formats.sheet import DataSheet
from weberlaw.formats.words import SIDES, UNDECIDED, Coding, coded, share_coded, spelling, words_of

_NO_BRANCH = ("", "-", "?", "na", "nan", "none", "neither", UNDECIDED, "nochoice", "uturn")
_UNKNOWN = {"unknown": "- ?"}
_ENTERING = Coding(("entering", "leaving"), (("entering", "leaving"),), _UNKNOWN, "is no direction")
_OUTBOUND = Coding(
    ("outbound", "homeward"),
    (
        (
            "out outbound outward outwards outgoing tofood foodward foodbound",
            "in inbound inward incoming home homeward return returning tonest nestbound",
        ),
    ),
    _UNKNOWN,
    "is no direction",
)
_AT_NEST = Coding(
    ("nest", "food"), (("nest near 1 a", "food far 2 b"),), _UNKNOWN, "does not say which end it is"
)


class PassageSequence(NamedTuple):
    """``rows`` is in order of time within each ``run``, which starts on a clean bridge.

    A row marks its ``fork`` (0 or 1) on its ``branch`` (0 or 1), and is a choice if it ``chooses``. It marks the
    other fork ``travel_s`` later, unless that is NaN.
    """

    rows: pd.DataFrame
    branches: tuple[str, str]
    undecided: int


def read_passages(
    sheet: DataSheet, labels: Callable[[], pd.DataFrame], travel_s: Mapping[str, float] | None
) -> PassageSequence:
    """``labels`` gives each row's colony and treatment, and whatever else is to be kept."""
    table = sheet.table
    time = table.seconds(sheet.need("time_s"))
    table.refuse(sheet.need("time_s"), np.isinf(time), "is no time. Correct the cell.")
    branch, branches = _branches(sheet)
    fork, chooses = _forks(sheet)
    trial = np.asarray(sheet.names(sheet.need("trial")), object) if sheet.has("trial") else ""
    rows = labels().assign(trial=trial, time_s=time, branch=branch, fork=fork, chooses=chooses)
    _question_the_runs(sheet, time)
    undecided = np.isnan(branch)
    needed = ["colony", "treatment", "trial", "time_s", "branch", "fork", "chooses"]
    rows.loc[undecided, needed] = ["", "", "", 0, -1, 0, 1]  # they are counted apart, whatever else they lack
    rows["travel_s"] = _travel_times(sheet, rows[~undecided], branches, travel_s)
    rows = table.complete_rows(rows, "a time, or a value that the other rows have", needed)
    rows = rows[rows["branch"] >= 0].astype({"branch": int, "fork": int, "chooses": bool})
    if not rows["chooses"].any():
        raise InputError(f"{table.source}: no ant enters a branch, so none chose. Check fork and direction.")
    rows["run"] = rows.groupby(["colony", "treatment", "trial"]).ngroup()
    if (rows["colony"] == "").all():
        rows["colony"] = rows["trial"]
    rows = rows.sort_values(["run", "time_s"], kind="stable", ignore_index=True)
    return PassageSequence(rows.drop(columns="trial"), branches, int(undecided.sum()))


def _question_the_runs(sheet: DataSheet, time: np.ndarray) -> None:
    """Runs that are taken for one share their marks, so look for signs of a clock that starts again."""
    table = sheet.table
    known = [
        table.roles[role] for role in ("colony", "treatment", "trial", "fork", "direction") if sheet.has(role)
    ]

    def restarts(columns: list[int]) -> int:
        keys = [sheet.tally(column).place for column in columns] or [np.zeros(len(time))]
        return int((pd.Series(time).groupby(keys).diff() < 0).sum())

    as_read = restarts(known)
    by_branch = restarts([*known, table.roles["branch"]]) if as_read else 0
    for column in groupings(sheet) if sheet.is_open("trial") else []:
        groups = len(sheet.tally(column).texts)
        in_blocks = np.count_nonzero(np.diff(sheet.tally(column).place)) == groups - 1
        if by_branch and restarts([*known, column]) <= as_read / 2 and (in_blocks or groups < len(time) / 20):
            raise sheet.question(column, "trial", "has a clock of its own for each value")
        if in_blocks:
            message = f"column {table.name(column)!r} was not used. If each value is a clean bridge, give"
            table.warn("column_unused", f"{message} {table.option('trial', column)}.")
    if by_branch:
        table.warn(
            "times_unordered",
            f"in {table.name(table.roles['time_s'])!r}, the time goes back {as_read:,} times, and the rows were put "
            "in order. If those are separate runs, tell them apart in a column named trial.",
        )
    branch = table.roles["branch"]
    is_sure = sheet.has("fork", "direction") or "branch" in sheet.given
    if "choice" in topics(table.names[branch]) and not is_sure:
        table.warn(
            "form_assumed",
            "it has times and no pheromone, so it was read as a bridge that the ants mark themselves. If it is a "
            f"Y-maze, add a column pheromone_side. If not, give {table.option('branch', branch)}.",
        )


def _branches(sheet: DataSheet) -> tuple[np.ndarray, tuple[str, str]]:
    """Each row's branch as 0 or 1, and their names in alphabetical order."""
    table = sheet.table
    column = sheet.need("branch")
    tally = sheet.tally(column)
    stated = sheet.stated(column, spelling, bool)
    words = [spelling(stated.get(word, word)) for word in words_of(sheet, column)]
    sides = {
        word: side
        for word, side in SIDES.known(set()).items()
        if side in SIDES.meanings and not word.isdigit()
    }
    if {sides.get(word) for word in words} >= set(SIDES.meanings):  # alone, L may be the long branch
        words = [sides.get(word, word) for word in words]
    rows = pd.Series(tally.rows).groupby(np.array(words, object), sort=False).sum()
    names = sorted(rows.drop(list(_NO_BRANCH), errors="ignore").nlargest(2).index)
    if len(names) < 2:
        raise InputError(
            f"{table.source}: column {table.names[column]!r} must name two branches, and has "
            f"{'only ' + repr(names[0]) if names else 'none'}. Record for longer, or check the column."
        )
    if third := [i for i, word in enumerate(words) if word not in (*names, *_NO_BRANCH)]:
        raise table.fault(
            np.argmax(tally.place == third[0]),
            column,
            f"is a third branch beside {names[0]!r} and {names[1]!r}. Correct it, or say what it means, as in "
            f"{to_paste('codes', {tally.texts[third[0]]: UNDECIDED})}.",
        )
    sheet.note(column, (word if word in names else UNDECIDED for word in words))
    return tally.each_row(names.index(word) if word in names else np.nan for word in words), (
        names[0],
        names[1],
    )


def _two_kinds(sheet: DataSheet, column: int) -> np.ndarray:
    """0 for the commoner of a column's two words, and 1 for the other."""
    rows = (
        pd.Series(sheet.tally(column).rows)
        .groupby(np.array(words_of(sheet, column), object), sort=False)
        .sum()
    )
    common, rare = [*rows.drop("", errors="ignore").nlargest(2).index, "other", "other"][:2]
    problem = "is a third value, and a bridge has two forks and two directions"
    return coded(sheet, column, Coding((rare, common), ((rare, common),), _UNKNOWN, problem)).first()


def _forks(sheet: DataSheet) -> tuple[np.ndarray, np.ndarray]:
    """Each row's fork, and 1 where the ant enters a branch there, 0 where it leaves one."""
    found = (sheet.table.roles.get(role) for role in ("fork", "direction"))
    fork_column, direction_column = (
        None if column is None or sheet.tally(column).texts == [""] else column for column in found
    )
    always = np.ones(len(sheet.table.lines))
    if direction_column is None:
        return (0 * always if fork_column is None else _two_kinds(sheet, fork_column)), always
    if fork_column is None:
        return _two_kinds(sheet, direction_column), always
    if share_coded(sheet, direction_column, _ENTERING):
        return _two_kinds(sheet, fork_column), coded(sheet, direction_column, _ENTERING).first()
    away = coded(sheet, direction_column, _OUTBOUND).first()
    at_nest = coded(sheet, fork_column, _AT_NEST).first()
    return 1 - at_nest, 1 - abs(away - at_nest)


def _travel_times(
    sheet: DataSheet, rows: pd.DataFrame, branches: tuple[str, str], given: Mapping[str, float] | None
) -> pd.Series:
    """NaN where no mark is to be inferred: there is one fork, or the arrivals are rows of their own."""
    table = sheet.table
    column = table.roles.pop("travel_s", None)
    if rows["fork"].nunique() < 2 or (rows["chooses"] == 0).any():
        if given:
            raise InputError(
                f"{table.source}: `travel_s` applies where choices at two forks are listed without the "
                "arrivals. Drop it, or add a column direction."
            )
        return pd.Series(np.nan, rows.index)
    if given:
        seconds = {spelling(str(name)): value for name, value in given.items()}
        if sorted(seconds) != sorted(branches):
            raise InputError(f"`travel_s` needs a time for each of {' and '.join(branches)}.")
        for value in seconds.values():
            require_positive("`travel_s`", value, or_zero=True)
        return rows["branch"].map({i: float(seconds[name]) for i, name in enumerate(branches)})
    if column is not None:
        own = pd.Series(table.numbers(table.use("travel_s", column)))
        table.refuse(column, own < 0, "is no travel time. Give 0 or more.")
        own = own[rows.index]
        if own.notna().any():
            return own.fillna(own.groupby(rows["branch"]).transform("median")).fillna(own.median())
    table.warn(
        "travel_assumed",
        "without travel times, each ant was taken to mark both forks at once. "
        "Give a column travel_s, or the time along each branch.",
    )
    return pd.Series(0.0, rows.index)
