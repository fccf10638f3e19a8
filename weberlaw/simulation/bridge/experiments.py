"""Colonies of finite size on a bridge of two branches that take time to cross, after Goss et al. (1989).

Ants arrive at random at both ends. Each chooses a branch by the marks at its own fork, marks it there, and marks it
at the other fork on arrival. Many runs advance together, a passage at a time: the marks are kept by compiled code,
and the choice function is evaluated between its calls with NumPy, so nothing is ever compiled for it.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import sympy as sp

from weberlaw.core import progress
from weberlaw.core.errors import InputError, require_whole
from weberlaw.core.kernels import njit
from weberlaw.model.choices import chance_function
from weberlaw.model.declaration import decay_rate
from weberlaw.simulation.bridge.design import ExperimentDesign

# Takes the marks on the two branches, and the parameters by name. Returns the chance of the first branch.
Chance = Callable[..., np.ndarray]

_NEST, _FOOD = range(2)
_RUNS_AT_ONCE = 2000
_CHOICES_AT_ONCE = 20_000_000


class RunAnts(NamedTuple):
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


def runs_of(
    choice: sp.Expr,
    parameters: Mapping[str, float],
    quality: tuple[float, ...],
    design: ExperimentDesign,
    seed: int,
) -> pd.DataFrame:
    """The runs of colonies that are all alike."""
    require_whole("`seed`", seed, 0)
    if len(quality) != 2:
        raise InputError("Experiments need two branches. Give `quality` two numbers.")
    ants = RunAnts(
        chance=chance_function(choice),
        parameters={name: np.full(design.runs, float(value)) for name, value in parameters.items()},
        half_life_s=np.full(design.runs, design.half_life_s or np.inf),
        mark=quality,
    )
    return run_experiments(ants, design, np.random.default_rng(seed))


def run_experiments(ants: RunAnts, design: ExperimentDesign, rng: np.random.Generator) -> pd.DataFrame:
    """For each run, each branch's share of the counted passages, and the time of the last."""
    runs = len(ants.half_life_s)
    first, last = design.passages
    at_once = min(_RUNS_AT_ONCE, _CHOICES_AT_ONCE // last)
    share = np.empty(runs)
    duration = np.empty(runs)
    with progress.step("Running experiments", runs) as advance:
        for start in range(0, runs, at_once):
            some = slice(start, start + at_once)
            log = _run_together(ants, some, design, rng)
            share[some] = (log.branch[first - 1 :] == 0).mean(axis=0)
            duration[some] = log.time[-1]
            advance(log.time.shape[1])
    return pd.DataFrame({"run": range(runs), "share1": share, "share2": 1 - share, "duration_s": duration})


def _run_together(ants: RunAnts, some: slice, design: ExperimentDesign, rng: np.random.Generator) -> _Log:
    parameters = {name: values[some] for name, values in ants.parameters.items()}
    trails = _clean_trails(ants.half_life_s[some], ants.mark, design)
    runs = len(trails.marks)
    shape = (design.passages[1], runs)
    time = rng.exponential(1 / (2 * design.flow_per_s), shape)
    np.cumsum(time, axis=0, out=time)
    log = _Log(time, rng.integers(2, size=shape, dtype=np.uint8), np.empty(shape, np.uint8))
    both_open = max(design.opens_after)
    log.branch[:both_open] = np.argmin(design.opens_after)
    sensed = np.zeros((2, runs))
    for passage in range(shape[0]):
        if passage:
            _update_marks(trails, log, passage, sensed)
        if passage >= both_open:
            chance = ants.chance(*sensed, **parameters)
            _check_chance(chance, sensed)
            log.branch[passage] = rng.random(runs) >= chance
    return log


def _clean_trails(half_life_s: np.ndarray, mark: tuple[float, ...], design: ExperimentDesign) -> _Trails:
    runs = len(half_life_s)
    laid = np.array([mark, mark], float)
    if design.marking == "homeward":
        laid[_NEST] = 0
    return _Trails(
        marks=np.zeros((runs, 2, 2)),
        arrived=np.zeros((runs, 2), np.int64),
        decay=np.array([decay_rate(seconds) for seconds in half_life_s.tolist()]),
        laid=laid,
        travel=np.array(design.travel_s, float),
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
