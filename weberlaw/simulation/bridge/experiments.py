"""Colonies of finite size on a bridge of two branches that take time to cross, after Goss et al. (1989).

Ants arrive at random at both ends. Each chooses a branch by the marks at its own fork, marks it there, and marks it
at the other fork on arrival. Many runs advance together, a passage at a time: the marks are kept by compiled code,
and the choice function is evaluated between its calls with NumPy, so nothing is ever compiled for it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from weberlaw.core import progress
from weberlaw.core.errors import InputError, require_positive, require_whole
from weberlaw.core.kernels import njit
from weberlaw.model.choices import Marking

# Takes the marks on the two branches, and the parameters by name. Returns the chance of the first branch.
Chance = Callable[..., np.ndarray]

MAX_PASSAGES = 1_000_000
MAX_CHOICES = 2_000_000_000  # over all runs
_NEST, _FOOD = range(2)
_RUNS_AT_ONCE = 2000
_CHOICES_AT_ONCE = 20_000_000


@dataclass(frozen=True)
class Protocol:
    """How an experiment is run. ``Bridge.experiments`` describes the fields."""

    flow_per_s: float
    travel_s: tuple[float, float]
    passages: tuple[int, int]
    opens_after: tuple[int, int]
    half_life_s: float | None
    marking: Marking

    def __post_init__(self) -> None:
        if self.flow_per_s is None:
            raise InputError("`flow_per_s` is needed: the ants that enter at each end in a second.")
        require_positive("`flow_per_s`", self.flow_per_s)
        for seconds in _pair("`travel_s`", self.travel_s, "one time for each branch, such as 20,40"):
            require_positive("`travel_s`", seconds, or_zero=True)
        for number in _pair("`passages`", self.passages, "the first and last to count, such as 501,1000"):
            require_whole("`passages`", number, 1)
        if not self.passages[0] <= self.passages[1] <= MAX_PASSAGES:
            raise InputError(f"`passages` must run from the first to the last, at most {MAX_PASSAGES:,}.")
        for number in _pair("`opens_after`", self.opens_after, "one count for each branch, such as 1000,0"):
            require_whole("`opens_after`", number, 0)
        if min(self.opens_after) > 0:
            raise InputError("`opens_after`: one branch must be open from the start. Set one count to 0.")
        if max(self.opens_after) >= self.passages[1]:
            raise InputError("`opens_after`: the run ends before that branch opens. Count later `passages`.")
        if self.half_life_s != math.inf:
            require_positive("`half_life_s`", self.half_life_s)
        if self.marking not in get_args(Marking):
            raise InputError(f"`marking` must be both or homeward, not {self.marking!r}.")


def _pair(name: str, values: tuple[float, float], wanted: str) -> tuple[float, float]:
    if np.shape(values) != (2,) or any(value is None for value in values):
        raise InputError(f"{name} needs two numbers: {wanted}.")
    return values


class Colonies(NamedTuple):
    """The ants of each run. ``parameters`` and ``half_life_s`` have a value for each, and infinity is no evaporation.

    ``mark`` is the pheromone that one ant leaves at a fork, for each branch.
    """

    chance: Chance
    parameters: Mapping[str, np.ndarray]
    half_life_s: np.ndarray
    mark: tuple[float, ...]


class _Log(NamedTuple):
    """When each ant entered, at which end, and the branch that it took, each as (passages, runs)."""

    time: np.ndarray
    end: np.ndarray
    branch: np.ndarray


class _Trails(NamedTuple):
    marks: np.ndarray  # (runs, fork, branch)
    arrived: np.ndarray  # (runs, branch): the passages before this one have had time to cross that branch
    decay: np.ndarray  # (runs,), per second
    laid: np.ndarray  # (end of entry, branch): what an ant leaves at each fork
    travel: np.ndarray  # (branch,)


def check_runs(runs: int, protocol: Protocol) -> None:
    require_whole("`runs`", runs, 1)
    if runs * max(protocol.passages[1], 100) > MAX_CHOICES:
        raise InputError(f"That is more than {MAX_CHOICES:,} passages in all. Lower `runs` or `passages`.")


def run_experiments(colonies: Colonies, protocol: Protocol, rng: np.random.Generator) -> pd.DataFrame:
    """For each run, each branch's share of the counted passages, and the time of the last."""
    runs = len(colonies.half_life_s)
    first, last = protocol.passages
    at_once = min(_RUNS_AT_ONCE, _CHOICES_AT_ONCE // last)
    share = np.empty(runs)
    duration = np.empty(runs)
    with progress.step("Running experiments", runs) as advance:
        for start in range(0, runs, at_once):
            some = slice(start, start + at_once)
            log = _run_together(colonies, some, protocol, rng)
            share[some] = (log.branch[first - 1 :] == 0).mean(axis=0)
            duration[some] = log.time[-1]
            advance(log.time.shape[1])
    return pd.DataFrame({"run": range(runs), "share1": share, "share2": 1 - share, "duration_s": duration})


def _run_together(colonies: Colonies, some: slice, protocol: Protocol, rng: np.random.Generator) -> _Log:
    parameters = {name: values[some] for name, values in colonies.parameters.items()}
    trails = _clean_trails(colonies.half_life_s[some], colonies.mark, protocol)
    runs = len(trails.marks)
    shape = (protocol.passages[1], runs)
    time = rng.exponential(1 / (2 * protocol.flow_per_s), shape)
    np.cumsum(time, axis=0, out=time)
    log = _Log(time, rng.integers(2, size=shape, dtype=np.uint8), np.empty(shape, np.uint8))
    both_open = max(protocol.opens_after)
    log.branch[:both_open] = np.argmin(protocol.opens_after)
    sensed = np.zeros((2, runs))
    for passage in range(shape[0]):
        if passage:
            _update_marks(trails, log, passage, sensed)
        if passage >= both_open:
            chance = colonies.chance(*sensed, **parameters)
            _check_chance(chance, sensed)
            log.branch[passage] = rng.random(runs) >= chance
    return log


def _clean_trails(half_life_s: np.ndarray, mark: tuple[float, ...], protocol: Protocol) -> _Trails:
    runs = len(half_life_s)
    laid = np.array([mark, mark], float)
    if protocol.marking == "homeward":
        laid[_NEST] = 0
    return _Trails(
        marks=np.zeros((runs, 2, 2)),
        arrived=np.zeros((runs, 2), np.int64),
        decay=math.log(2) / half_life_s,
        laid=laid,
        travel=np.array(protocol.travel_s, float),
    )


def _check_chance(chance: np.ndarray, sensed: np.ndarray) -> None:
    valid = (chance >= 0) & (chance <= 1)
    if not valid.all():
        left, right = sensed[:, np.argmin(valid)]
        raise InputError(
            f"The choice function gives no probability at L = {left:g}, R = {right:g}. Check its form and values."
        )


@njit(cache=True)
def _update_marks(trails: _Trails, log: _Log, passage: int, sensed: np.ndarray) -> None:
    """Bring the marks from the last passage up to this one, and put those at its fork in ``sensed``."""
    marks = trails.marks
    for run in range(len(marks)):
        now = log.time[passage, run]
        decay = trails.decay[run]
        end = log.end[passage - 1, run]
        taken = log.branch[passage - 1, run]
        marks[run, end, taken] += trails.laid[end, taken]
        if decay:
            remaining = math.exp(-decay * (now - log.time[passage - 1, run]))
            for fork in range(2):
                for branch in range(2):
                    marks[run, fork, branch] *= remaining
        for branch in range(2):
            ant = trails.arrived[run, branch]
            entered_by = now - trails.travel[branch]
            while ant < passage and log.time[ant, run] <= entered_by:
                end = log.end[ant, run]
                amount = trails.laid[end, branch] * (log.branch[ant, run] == branch)
                if decay and amount:
                    amount *= math.exp(-decay * (entered_by - log.time[ant, run]))
                marks[run, _FOOD - end, branch] += amount
                ant += 1
            trails.arrived[run, branch] = ant
            sensed[branch, run] = marks[run, log.end[passage, run], branch]
