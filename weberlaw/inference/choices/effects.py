"""The likelihood of counts from colonies that differ, with each colony's own effects integrated out.

A cell's probit is a centre plus three standard normal effects, each times a lever: two of its colony, and one of its
own. The integral is Laplace's approximation. Newton's method finds the effects, with the cells' own eliminated.
"""

import math
from typing import NamedTuple

import numpy as np

from weberlaw.core.kernels import njit

_SETTLED = (
    1e-3  # the largest change of a probit at which Newton's method stops; the error is about its square
)
_MAX_ITERATIONS = 40
_FAR_TAIL = 30.0  # beyond this probit, erfc underflows


class Terms(NamedTuple):
    """The counts, the centre and the levers of the side, following and test effects, each as (sets, cells)."""

    n_left: np.ndarray
    n_right: np.ndarray
    centre: np.ndarray
    side: np.ndarray
    following: np.ndarray
    test: np.ndarray


class Effects(NamedTuple):
    """Each as (sets, colonies). The effects are the most probable, in units of their levers, and come with their SD."""

    log_likelihood: np.ndarray
    side: np.ndarray
    side_sd: np.ndarray
    following: np.ndarray
    following_sd: np.ndarray


def integrate_effects(terms: Terms, start: np.ndarray) -> Effects:
    """Colony c has the cells ``start[c]:start[c + 1]``."""
    stacked = np.stack(np.broadcast_arrays(*terms), axis=-1)
    found = np.empty((len(stacked), len(start) - 1, len(Effects._fields)))
    _integrate(stacked, start, found)
    return Effects(*np.moveaxis(found, -1, 0))


@njit(cache=True, inline="always")
def _tails(probit: float) -> tuple[float, float]:
    """The chances of left and right, each with all its digits."""
    small = 0.5 * math.erfc(min(abs(probit), _FAR_TAIL) / math.sqrt(2))
    return (1 - small, small) if probit > 0 else (small, 1 - small)


@njit(cache=True, inline="always")
def _log_binomial(probit: float, n_left: float, n_right: float) -> float:
    if n_left + n_right == 0:
        return 0.0
    left, right = _tails(probit)
    return (n_left * math.log(left) if n_left else 0.0) + (n_right * math.log(right) if n_right else 0.0)


@njit(cache=True)
def independent_cells(probit: np.ndarray, n_left: np.ndarray, n_right: np.ndarray) -> np.ndarray:
    """The log-likelihood of each cell where there are no effects. All are (sets, cells)."""
    found = np.empty(probit.shape)
    for i in np.ndindex(probit.shape):
        found[i] = _log_binomial(probit[i], n_left[i], n_right[i])
    return found


@njit(cache=True, inline="always")
def _slope_and_curvature(probit: float, n_left: float, n_right: float) -> tuple[float, float]:
    """Of a cell's log-likelihood. The curvature's sign is turned, so it is positive."""
    if n_left + n_right == 0:
        return 0.0, 0.0
    probit = min(max(probit, -_FAR_TAIL), _FAR_TAIL)
    left, right = _tails(probit)
    density = math.exp(-0.5 * probit**2) / math.sqrt(2 * math.pi)
    pull_left = density / left
    pull_right = density / right
    slope = n_left * pull_left - n_right * pull_right
    curvature = n_left * pull_left * (pull_left + probit) + n_right * pull_right * (pull_right - probit)
    return slope, curvature


@njit(cache=True)
def _integrate(terms: np.ndarray, start: np.ndarray, found: np.ndarray) -> None:
    work = np.empty((3, terms.shape[1]))
    for i in range(len(terms)):
        for colony in range(len(start) - 1):
            _integrate_colony(terms[i, start[colony] : start[colony + 1]], work, found[i, colony])


@njit(cache=True)
def _integrate_colony(cells: np.ndarray, work: np.ndarray, found: np.ndarray) -> None:
    """A row of ``cells`` has the fields of ``Terms``. ``found`` is filled with those of ``Effects``."""
    n_left, n_right, centre, side_lever, follow_lever, test_lever = cells.T
    shift, target, curvature = work
    shift[: len(cells)] = 0.0
    settled = False
    side = following = penalty = 0.0
    side_side = follow_follow = determinant = 1.0
    for iteration in range(_MAX_ITERATIONS + 1):
        # The precision matrix of the colony's two effects, and the right-hand side of Newton's step.
        side_side = follow_follow = 1.0
        side_follow = side_pull = follow_pull = 0.0
        for i in range(len(cells)):
            slope, curvature[i] = _slope_and_curvature(centre[i] + shift[i], n_left[i], n_right[i])
            target[i] = slope + curvature[i] * shift[i]
            weight = 1 / (1 + test_lever[i] ** 2 * curvature[i])
            side_side += weight * curvature[i] * side_lever[i] ** 2
            side_follow += weight * curvature[i] * side_lever[i] * follow_lever[i]
            follow_follow += weight * curvature[i] * follow_lever[i] ** 2
            side_pull += weight * target[i] * side_lever[i]
            follow_pull += weight * target[i] * follow_lever[i]
        determinant = max(side_side * follow_follow - side_follow**2, 1.0)
        if settled or iteration == _MAX_ITERATIONS:
            break
        side = (follow_follow * side_pull - side_follow * follow_pull) / determinant
        following = (side_side * follow_pull - side_follow * side_pull) / determinant
        penalty = side**2 + following**2
        settled = True
        for i in range(len(cells)):
            shared = side_lever[i] * side + follow_lever[i] * following
            own = (
                test_lever[i] * (target[i] - curvature[i] * shared) / (1 + test_lever[i] ** 2 * curvature[i])
            )
            penalty += own**2
            settled &= abs(shared + test_lever[i] * own - shift[i]) < _SETTLED
            shift[i] = shared + test_lever[i] * own

    total = -0.5 * (penalty + math.log(determinant))
    for i in range(len(cells)):
        total += _log_binomial(centre[i] + shift[i], n_left[i], n_right[i])
        if test_lever[i]:
            total -= 0.5 * math.log1p(test_lever[i] ** 2 * curvature[i])
    found[0] = total
    found[1] = side
    found[2] = math.sqrt(follow_follow / determinant)
    found[3] = following
    found[4] = math.sqrt(side_side / determinant)
