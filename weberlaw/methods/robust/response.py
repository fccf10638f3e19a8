"""A quick reading of how turns respond to pheromone, taken alike from real events and from simulated ones."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberlaw.inference.controls.hidden_marks import Spots, agreement, hidden_variance, landmark_variance

_LEVELS = 48  # of L + R, around the typical total
_LEVELS_PER_E = 3.5
_CONTRAST_BINS = 8
_BETAS = np.linspace(-1, 4, 101)
_LOG_THRESHOLDS = np.linspace(-5, 3, 17)  # T0 over the typical total
_THRESHOLD_PRIOR = -0.5 * ((_LOG_THRESHOLDS + 2) / 2) ** 2
_POWERS = np.linspace(-0.5, 2.5, 61)
_LEAST_TURN_DEG = 0.1
_DAMPING = 0.1  # a threshold, over the typical total
_ALIKE_MAPS = 0.005  # contrasts that differ by less than this share of their variance

LOG_TOTALS = (np.arange(_LEVELS) + 0.5 - _LEVELS / 2) / _LEVELS_PER_E
_TOTALS = np.exp(LOG_TOTALS)
DAMPED = _TOTALS / (_TOTALS + _DAMPING)  # the faintest marks give large contrasts, but hardly a turn
# The general law's turn at each level, as (thresholds, betas, levels).
_CURVES = _TOTALS / (_TOTALS + np.exp(_LOG_THRESHOLDS)[:, None, None]) ** _BETAS[:, None]
_SQUARED_CURVES = _CURVES**2


class Reading(NamedTuple):
    """Summaries of a set of events, with c = (L − R)/(L + R). Low, middle and high are thirds of L + R."""

    beta: float
    log_threshold: float  # T0 over the typical total
    upper_slope: float  # of the log of the turn on log(L + R), from middle to high
    lower_slope: float
    log_turn: float  # the slope of α on c
    log_scatter: float
    scatter_trend: float  # log of the scatter at high L + R over that at low
    log_contrast: float  # the root mean square of c at high L + R
    contrast_trend: float
    log_total: float
    log_spread: float  # of log(L + R)
    power: float  # γ in α ∝ |c|^γ: 1 for the general law, 0 for a fixed turn
    hidden_low: (
        float  # the variance that neighbours share and traffic does not show, over that which it shows
    )
    hidden_middle: float
    hidden_high: float
    landmark_share: float  # likewise for the variance that ants share from further apart, at middle and high


class Sums(NamedTuple):
    """Sums over events of 1, |c|, c², the turn towards the stronger side, that times |c|, and α²."""

    count: np.ndarray  # type: ignore[assignment]
    sizes: np.ndarray
    squares: np.ndarray
    towards: np.ndarray
    products: np.ndarray
    alpha_squares: np.ndarray


@dataclass(frozen=True, eq=False)
class Response:
    """``sums`` holds the fields of ``Sums``, as (6, groups of events, levels of L + R, bins of |c|).

    ``agreement`` holds the sums of that function's terms, as (4, groups, levels).
    """

    sums: np.ndarray
    agreement: np.ndarray
    typical: float

    @property
    def groups(self) -> int:
        return self.sums.shape[1]

    def by_level(self, weights: np.ndarray | None = None) -> Sums:
        return Sums(*_pooled(self.sums, weights).sum(axis=2))

    def information(self, weights: np.ndarray | None = None) -> np.ndarray:
        """How much each level of L + R tells of the turn."""
        sums = self.by_level(weights)
        return np.sqrt(sums.count * sums.squares) * DAMPED

    def read(self, weights: np.ndarray | None = None) -> Reading:
        """Summarise the events, with each group counted ``weights`` times."""
        sums = _pooled(self.sums, weights)
        count, _, squares, _, products, alpha_squares = sums.sum(axis=2)
        shares = equal_parts(self.information(weights), 3)
        turns = shares @ products / (shares @ squares)
        turn = max(turns.mean(), _LEAST_TURN_DEG)
        log_totals = shares @ (squares * LOG_TOTALS) / (shares @ squares)
        log_turns = np.arcsinh(4 * turns / turn)  # a logarithm that lets noise take a turn through 0
        slopes = np.diff(log_turns) / np.maximum(np.diff(log_totals), 1 / _LEVELS_PER_E)
        variances = np.maximum(shares @ alpha_squares - turns * (shares @ products), 0) / (shares @ count)
        log_scatters = np.log(variances + 1) / 2
        log_contrasts = np.log(shares @ squares / (shares @ count)) / 2
        variance = math.exp(2 * log_scatters.mean())
        beta, log_threshold, curve = _fit_general_law(squares, products, variance)
        agreed = _pooled(self.agreement, weights) @ shares.T
        shown = shares @ (curve**2 * squares) / (shares @ count) + _LEAST_TURN_DEG**2
        hidden_shares = hidden_variance(agreed) / shown
        landmark_shares = landmark_variance(agreed) / shown
        return Reading(
            beta=beta,
            log_threshold=log_threshold,
            upper_slope=slopes[1],
            lower_slope=slopes[0],
            log_turn=math.log(turn),
            log_scatter=log_scatters.mean(),
            scatter_trend=log_scatters[2] - log_scatters[0],
            log_contrast=log_contrasts[2],
            contrast_trend=log_contrasts[2] - log_contrasts[0],
            log_total=log_totals[1] + math.log(self.typical),
            log_spread=math.log(max(log_totals[2] - log_totals[0], 1 / _LEVELS_PER_E)),
            power=_fit_power(sums * (1 - shares[0])[:, None], curve, variance),
            hidden_low=hidden_shares[0],
            hidden_middle=hidden_shares[1],
            hidden_high=hidden_shares[2],
            landmark_share=landmark_shares[1:].mean(),
        )

    def explained(self) -> np.ndarray:
        """For each group, how much the general law that fits all groups best lowers the sum of α²."""
        _, _, squares, _, products, _ = self.sums.sum(axis=3)
        curve = _fit_general_law(squares.sum(axis=0), products.sum(axis=0), 1.0)[2]
        return 2 * products @ curve - squares @ curve**2


def equal_parts(amounts: np.ndarray, parts: int) -> np.ndarray:
    """The share of each level in each of some parts that hold equal amounts, as (parts, levels)."""
    edges = np.append(0, np.cumsum(amounts)) / amounts.sum()
    bounds = np.linspace(0, 1, parts + 1)[:, None]
    overlap = np.minimum(edges[1:], bounds[1:]) - np.maximum(edges[:-1], bounds[:-1])
    return np.maximum(overlap, 0) / np.maximum(np.diff(edges), 1e-12)


def _pooled(sums: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    return sums.sum(axis=1) if weights is None else np.tensordot(weights, sums, (0, 1))


def tabulate(
    alpha_deg: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    *,
    spots: Spots | None = None,
    typical: float | None = None,
    groups: np.ndarray | None = None,
    known_noise_deg: np.ndarray | None = None,
) -> Response:
    """Sum events, by ``groups`` numbered from 0, in levels around a ``typical`` total: by default their own.

    ``known_noise_deg`` is a part of each turn that is independent of L and R. Taking it out leaves the mean
    response as it is, and lets few events show it well.
    """
    marked = np.flatnonzero(left + right > 0)
    total = (left + right)[marked]
    contrast = (left - right)[marked] / total
    alpha = alpha_deg[marked]
    mean_turn = alpha
    if known_noise_deg is not None:
        noise = known_noise_deg[marked]
        mean_turn = alpha - noise * (noise @ alpha) / (noise @ noise)
    log_total = np.log(total)
    log_typical = math.log(typical) if typical else log_total.mean()
    level = ((log_total - log_typical) * _LEVELS_PER_E + _LEVELS / 2).astype(int).clip(0, _LEVELS - 1)
    size = abs(contrast)
    contrast_bin = np.minimum((np.sqrt(size) * _CONTRAST_BINS).astype(int), _CONTRAST_BINS - 1)
    group = 0 if groups is None else groups[marked]
    shape = (1 if groups is None else groups.max() + 1, _LEVELS, _CONTRAST_BINS)
    cell = (group * _LEVELS + level) * _CONTRAST_BINS + contrast_bin
    terms = (None, size, size**2, mean_turn * np.sign(contrast), mean_turn * contrast, alpha**2)
    sums = [np.bincount(cell, term, math.prod(shape)).reshape(shape) for term in terms]
    agreed = np.zeros((4, *shape[:2]))
    if spots is not None:
        by_level = Sums(*np.sum(sums, axis=(1, 3)))
        curve = by_level.products / np.maximum(by_level.squares, 1e-12)
        for into, term in zip(
            agreed, agreement(mean_turn - curve[level] * contrast, spots[marked]), strict=True
        ):
            into.flat = np.bincount(cell // _CONTRAST_BINS, term, into.size)
    return Response(np.array(sums, float), agreed, math.exp(log_typical))


def rival_share(alpha_deg: np.ndarray, sides: np.ndarray, rival_sides: np.ndarray) -> tuple[float, float]:
    """The share of the response that goes with the second of two maps, and its standard error.

    Each map's L and R are (2, events). The share is ½ where the two are too alike to tell.
    """
    contrast = _damped_contrast(sides)
    rival = _damped_contrast(rival_sides)
    terms = np.array([(contrast + rival) / 2, rival - contrast])
    products = terms @ terms.T
    inverse = np.linalg.inv(products + _ALIKE_MAPS * products[0, 0] * np.eye(2))
    slopes = inverse @ (terms @ alpha_deg)
    turn = max(slopes[0], _LEAST_TURN_DEG)
    scatter = np.std(alpha_deg - slopes @ terms)
    return float(0.5 + np.clip(slopes[1] / turn, -2, 2)), float(scatter * math.sqrt(inverse[1, 1]) / turn)


def _damped_contrast(sides: np.ndarray) -> np.ndarray:
    left, right = sides
    total = left + right
    return (left - right) / (total + _DAMPING * total.mean() + 1e-12)


def _fit_general_law(
    squares: np.ndarray, products: np.ndarray, variance: float
) -> tuple[float, float, np.ndarray]:
    """The posterior means of β and log T0 on a grid, with A at its best, and the best curve."""
    explained = (_CURVES @ products) ** 2 / (_SQUARED_CURVES @ squares)
    weights = _normalised(explained / (2 * variance) + _THRESHOLD_PRIOR[:, None])
    best = np.unravel_index(weights.argmax(), weights.shape)
    curve = _CURVES[best] * (_CURVES[best] @ products) / (_SQUARED_CURVES[best] @ squares)
    return weights.sum(axis=0) @ _BETAS, weights.sum(axis=1) @ _LOG_THRESHOLDS, curve


def _fit_power(sums: np.ndarray, curve: np.ndarray, variance: float) -> float:
    """The posterior mean of γ, with the turn's dependence on L + R held at ``curve``."""
    count, sizes, _, towards, _, _ = sums
    weights = curve**2 @ count
    mean_sizes = np.maximum(curve**2 @ sizes / np.maximum(weights, 1e-300), 1e-3)
    shapes = mean_sizes ** _POWERS[:, None]
    explained = (shapes @ (curve @ towards)) ** 2 / np.maximum(shapes**2 @ weights, 1e-300)
    return _normalised(explained / (2 * variance)) @ _POWERS


def _normalised(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()
