"""A sequence of passages over a bridge: when each ant took which branch, and at which fork."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, require_positive
from weberlaw.formats.table import Table
from weberlaw.formats.words import LEFT, RIGHT, coded, first_column, spelling, words_of

_TIME = ("time_s", "time", "t_s", "seconds", "time_sec", "timestamp", "t")
_BRANCH = ("branch", "arm", "choice", "side", "path", "decision")
_TRIAL = ("trial", "run", "replicate", "experiment", "session")
NAMES = (*_TIME, *_BRANCH, *_TRIAL, "fork", "direction", "travel_s")

_NO_BRANCH = ("", "na", "nan", "none", "neither", "undecided", "nochoice", "uturn")
_AWAY = ("out", "outbound", "outward", "outwards", "outgoing", "tofood", "foodward", "foodbound")
_HOME = (
    "in",
    "inbound",
    "inward",
    "incoming",
    "home",
    "homeward",
    "return",
    "returning",
    "tonest",
    "nestbound",
)


class PassageSequence(NamedTuple):
    """``rows`` is in order of time within each ``run``, which starts on a clean bridge.

    A row marks its ``fork`` (0 or 1) on its ``branch`` (0 or 1), and is a choice if it ``chooses``. It marks the
    other fork ``travel_s`` later, unless that is NaN.
    """

    rows: pd.DataFrame
    branches: tuple[str, str]
    undecided: int


def is_sequence(table: Table) -> bool:
    return first_column(table, _TIME) is not None and first_column(table, _BRANCH) is not None


def read_passages(
    table: Table, labels: pd.DataFrame, travel_s: Mapping[str, float] | None
) -> PassageSequence:
    """``labels`` has each row's colony and treatment."""
    time_column = first_column(table, _TIME)
    assert time_column is not None
    time = table.seconds(time_column)
    table.refuse(time_column, np.isinf(time), "is no time. Correct the cell.")
    branch, branches = _branches(table)
    fork, chooses = _forks(table)
    trial_column = first_column(table, _TRIAL)
    trial = "" if trial_column is None else np.asarray(table.groups(trial_column), object)
    rows = labels.assign(trial=trial, time_s=time, branch=branch, fork=fork, chooses=chooses)
    undecided = np.isnan(branch)
    rows.loc[undecided] = ["", "", "", 0, -1, 0, 1]  # they are counted apart, whatever else their rows lack
    needed = list(rows)
    rows["travel_s"] = _travel_times(table, rows[~undecided], branches, travel_s)
    rows = table.complete_rows(rows, "a time, or a value that the other rows have", needed)
    rows = rows[rows["branch"] >= 0].astype({"branch": int, "fork": int, "chooses": bool})
    if not rows["chooses"].any():
        raise InputError(f"{table.source}: no ant enters a branch, so none chose. Check fork and direction.")
    rows["run"] = rows.groupby(["colony", "treatment", "trial"]).ngroup()
    if (rows["colony"] == "").all():
        rows["colony"] = rows["trial"]
    rows = rows.sort_values(["run", "time_s"], kind="stable", ignore_index=True)
    return PassageSequence(rows.drop(columns="trial"), branches, int(undecided.sum()))


def _branches(table: Table) -> tuple[np.ndarray, tuple[str, str]]:
    """Each row's branch as 0 or 1, and their names: left and right, or else in alphabetical order."""
    column = first_column(table, _BRANCH)
    assert column is not None
    words = words_of(table, column)
    words = words.replace(dict.fromkeys(LEFT, "left") | dict.fromkeys(RIGHT, "right"))
    names = sorted(words[~words.isin(_NO_BRANCH)].value_counts().index[:2])
    if len(names) < 2:
        raise InputError(
            f"{table.source}: column {table.names[column]!r} must name two branches, and has "
            f"{'only ' + repr(names[0]) if names else 'none'}. Record for longer, or check the column."
        )
    table.refuse(
        column,
        ~words.isin([*names, *_NO_BRANCH]),
        f"is a third branch beside {names[0]!r} and {names[1]!r}. Correct the cell, or empty it.",
    )
    return words.map({names[0]: 0, names[1]: 1}).to_numpy(float), (names[0], names[1])


def _two_kinds(table: Table, column: int) -> np.ndarray:
    words = words_of(table, column)
    kinds = words[words != ""].value_counts().index[:2]
    problem = "is a third value, and a bridge has two forks and two directions. Correct the cell."
    return coded(table, column, kinds[1:], kinds[:1], [""] if len(kinds) else [], problem)


def _forks(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Each row's fork, and 1 where the ant enters a branch there, 0 where it leaves one."""
    found = (table.find(name) for name in ("fork", "direction"))
    fork_column, direction_column = (
        None if column is None or table.labels(column).isna().all() else column for column in found
    )
    always = np.ones(len(table.lines))
    if direction_column is None:
        return (0 * always if fork_column is None else _two_kinds(table, fork_column)), always
    if fork_column is None:
        return _two_kinds(table, direction_column), always
    fork = _two_kinds(table, fork_column)
    problem = (
        "is no direction. Write entering or leaving; or outbound or homeward, at the forks nest and food."
    )
    if words_of(table, direction_column).isin(["entering", "leaving"]).any():
        return fork, coded(table, direction_column, ["entering"], ["leaving"], [""], problem)
    away = coded(table, direction_column, _AWAY, _HOME, [""], problem)
    problem = "does not say which end it is. Beside such directions, write nest or food."
    at_nest = coded(table, fork_column, ["nest", "near", "1", "a"], ["food", "far", "2", "b"], [""], problem)
    return fork, 1 - abs(away - at_nest)


def _travel_times(
    table: Table, rows: pd.DataFrame, branches: tuple[str, str], given: Mapping[str, float] | None
) -> pd.Series:
    """NaN where no mark is to be inferred: there is one fork, or the arrivals are rows of their own."""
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
    if (column := table.find("travel_s")) is not None:
        own = pd.Series(table.numbers(column))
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
