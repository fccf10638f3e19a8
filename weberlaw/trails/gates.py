"""Ants that pass gates: lines drawn across the branches of a bridge."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.trails.journeys import journeys

_CLEAR_MM = 1.0  # an ant is on one side of a gate once it is this far from its line, so jitter never counts
_MAX_INTERVALS = 100_000
_CLEAR_SHARE = 0.1  # of a gate's length, where that is less


class Gate(NamedTuple):
    """A line from ``start`` to ``stop``, in mm. ``fork`` names the end of its branch, if the branch has two gates."""

    branch: str
    fork: str
    start: np.ndarray
    stop: np.ndarray

    @property
    def name(self) -> str:
        return f"{self.branch}.{self.fork}" if self.fork else self.branch

    @property
    def middle(self) -> np.ndarray:
        return (self.start + self.stop) / 2

    @property
    def normal(self) -> np.ndarray:
        """The unit vector across it that points more right than left, or down if it lies level."""
        x, y = (self.stop - self.start) / np.hypot(*(self.stop - self.start))
        across = np.array([y, -x])
        return across * np.sign(across[np.argmax(abs(across))])


def as_gates(lines: Mapping[str, Sequence[float]] | None, mm_per_unit: float) -> list[Gate]:
    """Gates named BRANCH, one on each; or BRANCH.FORK, two on each."""
    if not lines:
        raise InputError("`gates` is needed: a line across each branch. The set-up page lets you draw them.")
    gates = []
    for name, line in lines.items():
        branch, _, fork = str(name).rpartition(".") if "." in str(name) else (str(name), "", "")
        start, stop = mm_per_unit * np.reshape(line, (2, 2))
        gates.append(Gate(branch.strip(), fork.strip(), start, stop))
    forks = {gate.fork for gate in gates}
    branches = {gate.branch for gate in gates}
    if forks != {""} and ("" in forks | branches or len(forks) != 2 or len(gates) != 2 * len(branches)):
        raise InputError(
            f"`gates`: the names {', '.join(map(str, lines))} do not fit together. Give each branch one gate, "
            "such as left and right, or one at each fork: left.nest, left.food, right.nest and right.food."
        )
    return gates


def find_passages(tracks: pd.DataFrame, gates: Sequence[Gate]) -> pd.DataFrame:
    """One row for each time that an ant passes a gate, in order of time.

    With one gate a branch, ``direction`` is forward or backward. With two, it is entering or leaving the branch, and
    an ant that enters has the ``travel_s`` to the other gate, if it is followed that far.
    """
    paths = journeys(tracks)
    rows = np.concatenate([np.empty(0, int), *paths])
    ant = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    time = tracks["time_s"].to_numpy(float)[rows]
    xy = tracks[["x_mm", "y_mm"]].to_numpy(float)[rows]
    two_forks = bool(gates[0].fork)
    tables = []
    for gate in gates:
        row, fraction, forward = _crossings(gate, _forward(gate, gates), ant, xy)
        names = ("entering", "leaving") if two_forks else ("forward", "backward")
        table = {
            "time_s": time[row] + fraction * (time[row + 1] - time[row]),
            "branch": gate.branch,
            "fork": gate.fork,
            "direction": np.where(forward, *names),
            "ant": ant[row],
        }
        tables.append(pd.DataFrame(table))
    passages = pd.concat(tables).sort_values("time_s", kind="stable", ignore_index=True)
    return passages.assign(travel_s=_travel_times(passages)) if two_forks else passages.drop(columns="fork")


def _forward(gate: Gate, gates: Sequence[Gate]) -> np.ndarray:
    """Which way through a gate is forward: into its branch; or with one gate a branch, the same way at all."""
    first = gates[0]
    if gate.fork:
        towards = np.mean([other.middle for other in gates if other.fork != gate.fork], axis=0)
        heading = towards - np.mean([other.middle for other in gates if other.fork == gate.fork], axis=0)
    elif gate is not first and (gate.middle != first.middle).any():
        # The branches lie side by side, so the line between their gates runs across the traffic.
        between = Gate("", "", first.middle, gate.middle).normal
        heading = between * np.copysign(1, between @ first.normal)
    else:
        heading = first.normal
    return gate.normal * np.copysign(1, gate.normal @ heading)


def _crossings(
    gate: Gate, forward: np.ndarray, ant: np.ndarray, xy: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row before each passage, how far into the next step it comes, and whether it is forward."""
    along = gate.stop - gate.start
    distance = (xy - gate.start) @ forward
    clear = np.flatnonzero(abs(distance) >= min(_CLEAR_MM, _CLEAR_SHARE * np.hypot(*along)))
    is_beyond = distance > 0
    changed_sides = (np.diff(ant[clear]) == 0) & np.diff(is_beyond[clear])
    arrival = clear[1:][changed_sides]
    steps_over = np.flatnonzero(np.diff(is_beyond))
    row = steps_over[np.searchsorted(steps_over, arrival) - 1]
    fraction = distance[row] / (distance[row] - distance[row + 1])
    where = xy[row] + fraction[:, None] * (xy[row + 1] - xy[row])
    position = (where - gate.start) @ along / (along @ along)
    through = (position >= 0) & (position <= 1)
    return row[through], fraction[through], is_beyond[arrival][through]


def _travel_times(passages: pd.DataFrame) -> pd.Series:
    following = passages.groupby("ant").shift(-1)
    crossed = (
        (passages["direction"] == "entering")
        & (following["direction"] == "leaving")
        & (following["branch"] == passages["branch"])
        & (following["fork"] != passages["fork"])
    )
    return (following["time_s"] - passages["time_s"]).where(crossed)


def _counted(passages: pd.DataFrame, gates: Sequence[Gate]) -> pd.DataFrame:
    """Each ant once for each time that it takes a branch. Branches without ants stay, as categories."""
    branches = list(dict.fromkeys(gate.branch for gate in gates))
    counted = passages[passages["direction"] != "leaving"]
    return counted.assign(branch=pd.Categorical(counted["branch"], branches))


def traffic_by_branch(passages: pd.DataFrame, gates: Sequence[Gate], span_s: np.ndarray) -> pd.DataFrame:
    """Each branch's passages, share, flow and travel time. ``span_s`` is the recording's first and last time."""
    by_branch = _counted(passages, gates).groupby("branch", observed=False)
    table = pd.DataFrame({"passages": by_branch.size()})
    table["share"] = table["passages"] / table["passages"].sum()
    table["flow_per_s"] = table["passages"] / np.ptp(span_s)
    if "travel_s" in passages:
        table["travel_s"] = by_branch["travel_s"].median()
        table["n_timed"] = by_branch["travel_s"].count()
    return table.reset_index().astype({"branch": str})


def shares_over_time(
    passages: pd.DataFrame, gates: Sequence[Gate], span_s: np.ndarray, interval_s: float
) -> pd.DataFrame:
    """The same for each interval. A last one of under half the length joins the one before."""
    first, last = span_s
    number = max(1, round((last - first) / interval_s))
    if number > _MAX_INTERVALS:
        raise InputError(f"`interval_s` gives more than {_MAX_INTERVALS:,} intervals. Raise it.")
    starts = first + interval_s * np.arange(number)
    counted = _counted(passages, gates)
    interval = pd.Categorical(np.searchsorted(starts, counted["time_s"], "right") - 1, range(number))
    counts = (
        counted.assign(interval=interval).groupby(["interval", "branch"], observed=False).size().unstack()
    )
    columns = {
        "passages": counts,
        "share": counts.div(counts.sum(axis=1), axis=0),
        "flow_per_s": counts.div(np.diff([*starts, last]), axis=0),
    }
    index = pd.MultiIndex.from_product([starts, list(counts.columns)], names=["time_s", "branch"])
    return pd.DataFrame(
        {name: table.to_numpy().ravel() for name, table in columns.items()}, index
    ).reset_index()
