"""Integrating out the turn and β of each unit of a study, which is usually a trial, as if it stood alone.

Given its β, a unit's mean turn is linear in its ``turn``, which therefore integrates out in closed form. What is
left is one dimension, the *effect*: how many spreads the unit's β lies from its group's. That is integrated by
Gauss–Hermite quadrature around its own peak, however narrow that is.

No unit's β lies further than ``MOST_SHIFT`` from its group's. Without a response nothing else would hold it, and the
law would become too steep for the nodes on which the events are summed.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from weberlaw.core.kernels import njit
from weberlaw.inference.fit.likelihood import GaussianSums

MOST_SHIFT = 1.5  # half the range of β's default prior
_POINTS, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_CANDIDATES = 64  # from which a unit's effect is drawn
_CANDIDATE_WIDTH = 1.5  # in widths of the peak
_MAX_ITERATIONS = 30
_MAX_STEP = 0.5  # of β, in one iteration
_PEAK_TOLERANCE = 0.1  # in widths of the peak; quadrature makes up for the rest
_MAX_EXPONENT = 60.0
_SQUARINGS = 8


class UnitSums(NamedTuple):
    """Unit j has the entries ``start[j]:start[j + 1]``, each a node with the weights of αc, c and c² there."""

    start: np.ndarray
    node: np.ndarray
    turned: np.ndarray
    contrast: np.ndarray
    squared: np.ndarray


class Population(NamedTuple):
    """One group's law for several parameter sets. The first three are (sets, nodes), ``turn`` is (sets, units),
    and the others are (sets,).

    ``curve`` is the law with a turn of 1°, and ``slope`` the derivative of its logarithm by β.
    """

    curve: np.ndarray
    slope: np.ndarray
    precision: np.ndarray
    turn: np.ndarray
    turn_spread: np.ndarray
    beta_spread: np.ndarray
    bias: np.ndarray


class _Conditional(NamedTuple):
    """A unit at one β: the log-likelihood gained over no response, its turn's posterior, and what β's peak needs."""

    gain: float
    turn: float
    variance: float
    score: float
    information: float


def unit_sums(sums: GaussianSums) -> UnitSums:
    """The entries that matter, from sums with one group for each unit."""
    weights = [sparse.csr_array(sums.weights[name]) for name in ("αc", "c", "c²")]
    in_use = abs(weights[0]) + abs(weights[1]) + abs(weights[2])
    unit, node = in_use.T.tocsr().nonzero()
    start = np.searchsorted(unit, np.arange(sums.groups + 1))
    columns = [weight[node, unit] if len(node) else np.empty(0) for weight in weights]
    return UnitSums(start, node.astype(np.int64), *columns)


def marginal_gain(units: UnitSums, population: Population) -> np.ndarray:
    """Each unit's marginal log-likelihood less that of no response, as (sets, units)."""
    points = _POINTS if population.beta_spread.any() else np.zeros(1)
    weights = _WEIGHTS if population.beta_spread.any() else np.ones(1)
    log_ratio = _around_peaks(units, population, np.tile(points, (len(population.turn), 1)))[0]
    top = log_ratio.max(axis=-1)
    return top + np.log(np.exp(log_ratio - top[..., None]) @ (weights / weights.sum()))


def quadratic_in_beta(units: UnitSums, population: Population) -> np.ndarray:
    """Around each unit's peak: the log-likelihood's terms in its shift of β and in −shift²/2, as (2, sets, units)."""
    found = np.empty((2, *population.turn.shape))
    _fill_in_beta(found, units, population, np.empty((3, np.diff(units.start).max())))
    return found


@njit(cache=True, error_model="numpy")
def _fill_in_beta(found: np.ndarray, units: UnitSums, population: Population, terms: np.ndarray) -> None:
    for k in range(found.shape[1]):
        spread = population.beta_spread[k]
        for unit in range(found.shape[2]):
            entries = _fill_terms(terms, units, population, k, unit)
            peak, width = _peak(terms, entries, population.turn[k, unit], population.turn_spread[k], spread)
            found[0, k, unit] = peak / (spread * width**2)
            found[1, k, unit] = (1 / width**2 - 1) / spread**2


def quadratic_in_turn(units: UnitSums, population: Population, shift: np.ndarray) -> np.ndarray:
    """At each unit's ``shift`` of β: the log-likelihood's terms in its turn and in −turn²/2, as (2, sets, units)."""
    found = np.empty((2, *shift.shape))
    terms = np.empty((3, np.diff(units.start).max()))
    _fill_in_turn(found, units, population, shift.clip(-MOST_SHIFT, MOST_SHIFT, order="C"), terms)
    return found


@njit(cache=True, fastmath={"contract", "reassoc"})
def _fill_in_turn(
    found: np.ndarray, units: UnitSums, population: Population, shift: np.ndarray, terms: np.ndarray
) -> None:
    for k in range(shift.shape[0]):
        for unit in range(shift.shape[1]):
            linear = square = 0.0
            for i in range(_fill_terms(terms, units, population, k, unit)):
                factor = _exp(shift[k, unit] * terms[0, i])
                linear += terms[1, i] * factor
                square += terms[2, i] * factor * factor
            found[0, k, unit] = linear
            found[1, k, unit] = square


def draw_units(
    units: UnitSums, population: Population, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A draw of each unit's turn, and of its β less its group's, as (sets, units)."""
    shares = (np.arange(_CANDIDATES) + rng.random((len(population.turn), 1))) / _CANDIDATES
    points = _CANDIDATE_WIDTH * ndtri(shares)
    log_ratio, shift, turn, variance = _around_peaks(units, population, points)
    log_ratio -= points[:, None] ** 2 * (1 - _CANDIDATE_WIDTH**-2) / 2
    chosen = np.argmax(log_ratio + rng.gumbel(size=log_ratio.shape), axis=-1)[..., None]
    shift, turn, variance = (np.take_along_axis(one, chosen, -1)[..., 0] for one in (shift, turn, variance))
    return rng.normal(turn, np.sqrt(variance)), shift.clip(-MOST_SHIFT, MOST_SHIFT)


def _around_peaks(units: UnitSums, population: Population, points: np.ndarray) -> np.ndarray:
    """At ``points`` (sets, points), in widths from each unit's peak, four tables of (sets, units, points).

    They hold the log of the integrand over the points' standard normal density, the shift of β, and the mean and
    variance of the turn.
    """
    sets, count = points.shape
    tables = np.empty((4, sets, len(units.start) - 1, count))
    terms = np.empty((3, np.diff(units.start).max()))
    _fill_tables(tables, units, population, points, terms)
    return tables


@njit(cache=True, error_model="numpy")
def _fill_tables(
    tables: np.ndarray, units: UnitSums, population: Population, points: np.ndarray, terms: np.ndarray
) -> None:
    """``terms`` is room to work in. Arrays are made outside, since Numba takes seconds to compile that."""
    for k in range(len(points)):
        spread = population.beta_spread[k]
        turn_spread = population.turn_spread[k]
        for unit in range(len(units.start) - 1):
            turn = population.turn[k, unit]
            entries = _fill_terms(terms, units, population, k, unit)
            peak, width = _peak(terms, entries, turn, turn_spread, spread)
            for i in range(points.shape[1]):
                effect = peak + width * points[k, i]
                at = _conditional(terms, entries, turn, turn_spread, spread * effect)
                tables[0, k, unit, i] = at.gain + math.log(width) + (points[k, i] ** 2 - effect**2) / 2
                tables[1, k, unit, i] = spread * effect
                tables[2, k, unit, i] = at.turn
                tables[3, k, unit, i] = at.variance


@njit(cache=True)
def _fill_terms(terms: np.ndarray, units: UnitSums, population: Population, k: int, unit: int) -> int:
    """For each of a unit's entries: the slope, and the log-likelihood's terms in turn and in −turn²/2.

    Returns the number of entries.
    """
    first = units.start[unit]
    entries = units.start[unit + 1] - first
    for i in range(entries):
        entry = first + i
        node = units.node[entry]
        weighted = population.precision[k, node] * population.curve[k, node]
        terms[0, i] = population.slope[k, node]
        terms[1, i] = weighted * (units.turned[entry] - population.bias[k] * units.contrast[entry])
        terms[2, i] = weighted * population.curve[k, node] * units.squared[entry]
    return entries


@njit(cache=True, error_model="numpy")
def _peak(
    terms: np.ndarray, entries: int, turn: float, turn_spread: float, spread: float
) -> tuple[float, float]:
    """The most probable effect and the SD around it, by Fisher scoring."""
    effect = 0.0
    width = 1.0
    for _ in range(_MAX_ITERATIONS if spread > 0 else 0):
        at = _conditional(terms, entries, turn, turn_spread, spread * effect)
        width = 1 / math.sqrt(1 + spread**2 * at.information)
        step = (spread * at.score - effect) * width**2
        effect += min(max(step, -_MAX_STEP / spread), _MAX_STEP / spread)
        if not abs(step) > _PEAK_TOLERANCE * width:
            break
    return effect, width


@njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc"})
def _conditional(
    terms: np.ndarray, entries: int, turn: float, turn_spread: float, shift: float
) -> _Conditional:
    """A unit whose β is ``shift`` above its group's. ``turn`` and ``turn_spread`` are the group's."""
    is_held = abs(shift) > MOST_SHIFT
    shift = min(max(shift, -MOST_SHIFT), MOST_SHIFT)
    linear = 0.0
    linear_by_slope = 0.0
    square = 0.0
    square_by_slope = 0.0
    square_by_slope2 = 0.0
    for i in range(entries):
        slope = terms[0, i]
        factor = _exp(shift * slope)
        linear += terms[1, i] * factor
        linear_by_slope += terms[1, i] * factor * slope
        own_square = terms[2, i] * factor * factor
        square += own_square
        square_by_slope += own_square * slope
        square_by_slope2 += own_square * slope * slope
    shrinkage = 1 + turn_spread**2 * square
    variance = turn_spread**2 / shrinkage
    residual = linear - turn * square
    own_turn = turn + variance * residual
    second_moment = own_turn**2 + variance
    return _Conditional(
        turn * linear - turn**2 * square / 2 + (variance * residual**2 - math.log(shrinkage)) / 2,
        own_turn,
        variance,
        0.0 if is_held else own_turn * linear_by_slope - second_moment * square_by_slope,
        max(0.0, second_moment * (square_by_slope2 - variance * square_by_slope**2)),
    )


@njit(cache=True, fastmath={"contract", "reassoc"})
def _exp(x: float) -> float:
    """eˣ as a short series that is squared repeatedly. Unlike ``math.exp``, it lets a loop be vectorised."""
    x = min(max(x, -_MAX_EXPONENT), _MAX_EXPONENT) * 0.5**_SQUARINGS
    value = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    for _ in range(_SQUARINGS):
        value *= value
    return value
