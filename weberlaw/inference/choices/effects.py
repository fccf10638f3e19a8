"""The likelihood of counts at a fork, with the random effects of colonies, ants and the like integrated out.

A cell's probit is a centre plus standard normal effects, each times a lever. The integral is Laplace's approximation,
as in lme4: Newton's method finds the most probable effects, and each of its steps is one Gaussian integral.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from weberlaw.core.kernels import njit
from weberlaw.inference.design_matrix import RandomIntercept
from weberlaw.inference.intercepts import BlockIntegral, Intercepts

_SETTLED = 1e-3  # the largest change of a probit at which Newton's method stops
_MAX_ITERATIONS = 40
_FARTHEST_START = 2.0  # in probits; from far beyond, Newton's method may overshoot
_FAR_TAIL = 30.0  # beyond this probit, erfc underflows
_KNOTS_A_PROBIT = 64  # a cubic about the nearest knot then gives log Φ to 1e-10


class Terms(NamedTuple):
    """The counts are (cells, versions), and each set of parameters has a ``version``.

    The ``centre`` is (cells, sets), and the ``levers`` are (terms, kinds of cell, sets).
    """

    n_left: np.ndarray
    n_right: np.ndarray
    version: np.ndarray
    centre: np.ndarray
    levers: np.ndarray


class _Expansion(NamedTuple):
    """A log-likelihood as ``height + score·shift − information·shift²/2``. The heights are summed for each block."""

    height: np.ndarray
    score: np.ndarray
    information: np.ndarray


class RandomEffects:
    """Cells of one ``kind`` have the same levers."""

    def __init__(self, random: Sequence[RandomIntercept], kind: np.ndarray) -> None:
        self._random = random
        self.kind = kind
        self._intercepts = Intercepts(random, kind)
        self.block = self._intercepts.block
        self._start = np.zeros(len(kind))

    def log_likelihood(self, terms: Terms) -> np.ndarray:
        """Of each block of cells that share effects, as (sets, blocks)."""
        expansion, integral = self._at_the_peak(terms)
        return (expansion.height + integral.gain).T

    def of_levels(self, terms: Terms, rng: np.random.Generator) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each term, the most probable effects and a draw of their errors, as (levels, sets) in their levers.

        The errors are those made in recovering effects that are drawn from the prior, from as much information.
        """
        expansion, integral = self._at_the_peak(terms)
        information = expansion.information
        planted = rng.normal(size=integral.mode.shape)
        score = np.sqrt(information) * rng.normal(size=information.shape)
        for levers, intercept, places in zip(
            terms.levers, self._random, self._intercepts.places, strict=True
        ):
            score += information * levers[self.kind] * planted[places[intercept.level]]
        errors = self._intercepts.by_block(score, information, terms.levers).mode - planted
        return [(integral.mode[places], errors[places]) for places in self._intercepts.places]

    def _at_the_peak(self, terms: Terms) -> tuple[_Expansion, BlockIntegral]:
        """The search starts where the last one ended. It takes a step at least, so that slopes come out right."""
        sets = len(terms.version)
        shift = np.repeat(self._start[:, None], sets, axis=1)
        expansion = _Expansion(
            np.empty((self.block.max() + 1, sets)), np.empty_like(shift), np.empty_like(shift)
        )
        for iteration in range(_MAX_ITERATIONS):
            expansion.height.fill(0)
            _expand(expansion, terms, shift, self.block, _LOG_CHANCE)
            integral = self._intercepts.by_block(expansion.score, expansion.information, terms.levers)
            if iteration and not _differ(integral.shift, shift):
                break
            shift = integral.shift
        self._start = np.nan_to_num(shift.mean(axis=1)).clip(-_FARTHEST_START, _FARTHEST_START)
        return expansion, integral


def _taylor_table() -> np.ndarray:
    """log Φ and its first three derivatives at each knot. Beyond the ends it goes on as a parabola."""
    probit = np.arange(-_FAR_TAIL * _KNOTS_A_PROBIT, _FAR_TAIL * _KNOTS_A_PROBIT + 1) / _KNOTS_A_PROBIT
    value = log_ndtr(probit)
    slope = np.exp(-(probit**2) / 2 - value) / math.sqrt(2 * math.pi)
    bend = -slope * (slope + probit)
    third = -bend * (2 * slope + probit) - slope
    third[[0, -1]] = 0
    return np.column_stack([value, slope, bend, third])


_LOG_CHANCE = _taylor_table()


@njit(cache=True, error_model="numpy")
def _expand(found: _Expansion, terms: Terms, shift: np.ndarray, block: np.ndarray, table: np.ndarray) -> None:
    """Each cell's log-likelihood to second order about its shift. The table is ten times as fast as erfc."""
    height, score, information = found
    for cell in range(len(shift)):
        own = block[cell]
        for s in range(shift.shape[1]):
            score[cell, s] = information[cell, s] = 0
        for sign, counts in ((1.0, terms.n_left), (-1.0, terms.n_right)):
            for s in range(shift.shape[1]):
                ants = counts[cell, terms.version[s]]
                if ants == 0:
                    continue
                at = shift[cell, s]
                value, slope, bend = _log_chance(sign * (terms.centre[cell, s] + at), table)
                height[own, s] += ants * (value - sign * slope * at + bend * at * at / 2)
                score[cell, s] += ants * (sign * slope - bend * at)
                information[cell, s] -= ants * bend


@njit(cache=True, error_model="numpy", inline="always")
def _log_chance(probit: float, table: np.ndarray) -> tuple[float, float, float]:
    """log Φ and its first two derivatives."""
    inside = min(probit, _FAR_TAIL) if probit > -_FAR_TAIL else -_FAR_TAIL  # also where it is NaN
    knot = np.uint32((inside + _FAR_TAIL) * _KNOTS_A_PROBIT + 0.5)
    step = probit + _FAR_TAIL - knot / _KNOTS_A_PROBIT
    slope = table[knot, 1]
    bend = table[knot, 2]
    change = table[knot, 3] * step
    value = table[knot, 0] + step * (slope + step * (bend + change * (1 / 3)) / 2)
    return value, slope + step * (bend + change / 2), bend + change


@njit(cache=True)
def _differ(new: np.ndarray, old: np.ndarray) -> bool:
    for cell in range(len(new)):
        for s in range(new.shape[1]):
            if abs(new[cell, s] - old[cell, s]) > _SETTLED:
                return True
    return False


@njit(cache=True, inline="always")
def _log_binomial(probit: float, n_left: float, n_right: float) -> float:
    if n_left + n_right == 0:
        return 0.0
    small = 0.5 * math.erfc(min(abs(probit), _FAR_TAIL) / math.sqrt(2))  # the chance that keeps its digits
    left, right = (1 - small, small) if probit > 0 else (small, 1 - small)
    return (n_left * math.log(left) if n_left else 0.0) + (n_right * math.log(right) if n_right else 0.0)


@njit(cache=True)
def independent_cells(probit: np.ndarray, n_left: np.ndarray, n_right: np.ndarray) -> np.ndarray:
    """The log-likelihood of each cell where nothing is random. All have one shape."""
    found = np.empty(probit.shape)
    for i in np.ndindex(probit.shape):
        found[i] = _log_binomial(probit[i], n_left[i], n_right[i])
    return found
