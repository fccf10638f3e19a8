"""Walking, walls, the nest and food. Lengths are in patches, and headings in degrees, clockwise on screen."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba.typed import List

from weberlaw.core.kernels import njit
from weberlaw.simulation.patches import FOOD, WALL

NEVER = 2**62
_WALL_TURN = 5.0  # degrees between the directions tried at a wall
_COS = np.cos(np.radians(np.arange(361)))
_SIN = np.sin(np.radians(np.arange(361)))

WrappedRng = Sequence[np.random.Generator]


class Rules(NamedTuple):
    """What stays the same through a run. Rates are probabilities for one step."""

    zones: np.ndarray
    eventful: np.ndarray  # where a wall, the nest or food is within one turn's walk
    stride: float
    nest: tuple[float, float]
    food: tuple[float, float]
    has_food: bool
    homing_reach: float
    entry_rate: float
    homing_rate: float


class State(NamedTuple):
    """``pose`` is (x, y, heading). An ant is outside from the step ``leaves``, and wants home from ``homes``.

    ``pace`` is the share of a whole stride that its steps have, 1 at most.
    """

    pose: np.ndarray
    leaves: np.ndarray
    homes: np.ndarray
    pace: np.ndarray


def in_the_nest(number: int) -> State:
    """Ants for ``prepare_exit``, at their whole pace."""
    return State(
        np.zeros((number, 3)), np.zeros(number, np.int64), np.zeros(number, np.int64), np.ones(number)
    )


@njit(cache=True, inline="always")
def _direction(heading: float) -> tuple[float, float]:
    """Cosine and sine of 0° to 360°, from the nearest whole degree and a short series. The error is below 1e-12."""
    whole = int(heading + 0.5)
    rest = (heading - whole) * (math.pi / 180)
    square = rest * rest
    cos = 1 - square * (0.5 - square * (1 / 24))
    sin = rest * (1 - square * (1 / 6))
    return _COS[whole] * cos - _SIN[whole] * sin, _SIN[whole] * cos + _COS[whole] * sin


@njit(cache=True, inline="always")
def _wrapped(heading: float) -> float:
    return min(360.0, max(0.0, heading - 360 * np.floor(heading * (1 / 360))))


@njit(cache=True)
def _free(zones: np.ndarray, x: float, y: float, dx: float, dy: float) -> bool:
    """Whether every patch that the move touches is floor. Testing the end alone would jump thin walls."""
    column = int(x)
    row = int(y)
    last_column = int(x + dx)
    last_row = int(y + dy)
    if zones[last_row, last_column] == WALL:
        return False
    across = 1 if dx > 0 else -1
    down = 1 if dy > 0 else -1
    while column != last_column or row != last_row:
        to_side = abs(column + (dx > 0) - x) * abs(dy)
        to_end = abs(row + (dy > 0) - y) * abs(dx)
        if row == last_row or (column != last_column and to_side < to_end):
            column += across
        else:
            row += down
        if zones[row, column] == WALL:
            return False
    return True


@njit(cache=True)
def _along_wall(
    zones: np.ndarray,
    x: float,
    y: float,
    heading: float,
    stride: float,
    away: tuple[float, float],
    first: int,
) -> float:
    """The heading that follows the wall, or −1 if the ant is boxed in.

    Of the two ways along it, the ant takes the one that leads further along ``away``. If that is (0, 0) it takes
    the smaller turn, and the side ``first`` breaks a tie.
    """
    best = -1.0
    lead = -np.inf
    found = 0
    for k in range(1, round(180 / _WALL_TURN) + 1):
        for side in (first, -first):
            if side == found:
                continue
            trial = _wrapped(heading + side * k * _WALL_TURN)
            cos, sin = _direction(trial)
            if _free(zones, x, y, stride * cos, stride * sin):
                if cos * away[0] + sin * away[1] > lead:
                    best = trial
                    lead = cos * away[0] + sin * away[1]
                if found or away == (0.0, 0.0):
                    return best
                found = side
    return best


@njit(cache=True)
def _wait(rate: float, rng: np.random.Generator) -> int:
    """Steps until something with this probability for each step happens."""
    if rate <= 0:
        return NEVER
    return 1 if rate >= 1 else 1 + int(min(rng.standard_exponential() / -math.log1p(-rate), 1e15))


@njit(cache=True)
def prepare_exit(rules: Rules, state: State, i: int, leaves: int, rng: np.random.Generator) -> None:
    """Put an ant in the nest, to come out at the given step in a random direction."""
    state.pose[i, 0] = rules.nest[0]
    state.pose[i, 1] = rules.nest[1]
    state.pose[i, 2] = 360 * rng.random()
    state.leaves[i] = leaves
    state.homes[i] = leaves + _wait(rules.homing_rate, rng)


@njit(cache=True)
def fill_nest(rules: Rules, state: State, rng: np.random.Generator) -> None:
    """As in the experiments, the clock starts when the first ant comes out."""
    for i in range(len(state.pose)):
        prepare_exit(rules, state, i, _wait(rules.entry_rate, rng) if i else 0, rng)


@njit(cache=True)
def wrap(rng: np.random.Generator) -> WrappedRng:
    """The same generator, in a form that Numba takes over at once. A bare one costs as much as moving 500 ants."""
    return List([rng])


@njit(cache=True)
def walk(
    rules: Rules, state: State, turn: np.ndarray, start: int, trace: np.ndarray, rng: WrappedRng
) -> None:
    """Turn the ants that are outside, and move them from step ``start`` on.

    ``trace`` (ants, steps, 3) gets the pose after each step, with x = −1 for an ant in the nest.
    """
    pose, leaves, _, pace = state
    # Most ants can meet nothing. Listing them first spares the processor a wrong guess at each of the others.
    quiet = np.empty(len(pose), np.uint32)
    others = np.empty(len(pose), np.uint32)
    n_quiet = 0
    for i in range(len(pose)):
        is_outside = leaves[i] <= start
        turned = _wrapped(pose[i, 2] - turn[i])
        pose[i, 2] = turned if is_outside else pose[i, 2]
        quiet[n_quiet] = i
        others[i - n_quiet] = i
        n_quiet += is_outside & ~rules.eventful[int(pose[i, 1]), int(pose[i, 0])]
    _walk_straight(pose, pace, quiet[:n_quiet], rules.stride, trace)
    _walk_with_care(rules, state, others[: len(pose) - n_quiet], start, trace, rng[0])


@njit(cache=True)
def _walk_straight(
    pose: np.ndarray, pace: np.ndarray, ants: np.ndarray, whole_stride: float, trace: np.ndarray
) -> None:
    for i in ants:
        stride = whole_stride * pace[i]
        x = pose[i, 0]
        y = pose[i, 1]
        heading = pose[i, 2]
        cos, sin = _direction(heading)
        for k in range(trace.shape[1]):
            x = x + stride * cos
            y = y + stride * sin
            trace[i, k, 0] = x
            trace[i, k, 1] = y
            trace[i, k, 2] = heading
        pose[i, 0] = x
        pose[i, 1] = y


@njit(cache=True)
def _walk_with_care(
    rules: Rules, state: State, ants: np.ndarray, start: int, trace: np.ndarray, rng: np.random.Generator
) -> None:
    """Move ants that are in the nest, or may meet it, a wall or food."""
    zones = rules.zones
    pose, leaves, homes, pace = state
    for i in ants:
        stride = rules.stride * pace[i]
        x = pose[i, 0]
        y = pose[i, 1]
        heading = pose[i, 2]
        cos, sin = _direction(heading)
        for k in range(trace.shape[1]):
            if leaves[i] <= start + k:
                homing = homes[i] <= start + k
                to_x = rules.nest[0] - x
                to_y = rules.nest[1] - y
                if homing and to_x**2 + to_y**2 <= stride**2:
                    prepare_exit(rules, state, i, start + k + 1 + _wait(rules.entry_rate, rng), rng)
                    x = pose[i, 0]
                    y = pose[i, 1]
                    heading = pose[i, 2]
                    cos, sin = _direction(heading)
                    trace[i, k, 0] = -1
                    continue
                if homing and to_x**2 + to_y**2 <= rules.homing_reach**2:
                    heading = _wrapped(math.degrees(math.atan2(to_y, to_x)))
                    cos, sin = _direction(heading)
                moves = _free(zones, x, y, stride * cos, stride * sin)
                if not moves:
                    site = rules.food if homing else rules.nest
                    away = (x - site[0], y - site[1]) if rules.has_food else (0.0, 0.0)
                    along = _along_wall(zones, x, y, heading, stride, away, 1 if rng.random() < 0.5 else -1)
                    if along >= 0:
                        moves = True
                        heading = along
                        cos, sin = _direction(heading)
                if moves:
                    x = x + stride * cos
                    y = y + stride * sin
                if zones[int(y), int(x)] == FOOD:
                    homes[i] = 0
            elif leaves[i] > start + k + 1:
                trace[i, k, 0] = -1
                continue
            trace[i, k, 0] = x
            trace[i, k, 1] = y
            trace[i, k, 2] = heading
        pose[i, 0] = x
        pose[i, 1] = y
        pose[i, 2] = heading


@njit(cache=True)
def lay(cells: np.ndarray, trace: np.ndarray, amounts: np.ndarray) -> None:
    """Add each step's amount to the patch of every ant that is outside."""
    for i in range(trace.shape[0]):
        for k in range(trace.shape[1]):
            if trace[i, k, 0] >= 0:
                cells[int(trace[i, k, 1]), int(trace[i, k, 0])] += amounts[k]


@njit(cache=True)
def lay_unevenly(cells: np.ndarray, trace: np.ndarray, amounts: np.ndarray) -> None:
    """``lay``, with an amount for each ant and step."""
    for i in range(len(trace)):
        lay(cells, trace[i : i + 1], amounts[i])


@njit(cache=True)
def take_census(
    zones: np.ndarray, trace: np.ndarray, k: int, counts: np.ndarray, composite: np.ndarray
) -> None:
    """Count the ants of one step by zone, and add them to a picture."""
    for i in range(len(trace)):
        if trace[i, k, 0] >= 0:
            row = int(trace[i, k, 1])
            column = int(trace[i, k, 0])
            counts[zones[row, column]] += 1
            composite[row, column] += 1
