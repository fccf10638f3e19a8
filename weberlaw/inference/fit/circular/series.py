"""A panel's sum near one parameter set, at a cost that does not grow with the number of events.

With q = 4ρ/(1 − ρ)² and a residual x in radians, an event adds

    log(1 + q·sin²(x/2)) = 2·log|1 − z| − 2·log(1 − ρ),  where z = ρ·exp(ix).

Another parameter set turns z into z·(1 + ε), which adds −2·Re Σ (εu)ⁿ/n to the first term, with u = z/(1 − z). The
angle enters only through u, and ε is a smooth function of the contrast and of L + R. So the events collapse into
weights for each power on a grid of Chebyshev nodes. The more events there are, the narrower the posterior and the
smaller ε.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from weberlaw.core.kernels import njit
from weberlaw.inference.fit.circular.panels import TERMS, Panel, sin_pi

_POWERS = 8
_CONTRASTS = chebpts1(8)
_REACH = 0.1  # the largest |ε| and |εu|; an event's term is then right to 1e-9 at worst
_CHUNK = 2048  # events whose weights on the grid stay in the cache


class Series(NamedTuple):
    """A panel's events, collapsed around one parameter set. Angles are in whole turns.

    ``mean``, ``rho`` and ``counts`` are given at the panel's nodes. ``weights`` is (nodes, powers, contrasts), and
    ``constant`` is Σ 2·log|1 − z|.
    """

    mean: np.ndarray
    rho: np.ndarray
    bias: float
    counts: np.ndarray
    weights: np.ndarray
    constant: float


def expand(panel: Panel, mean: np.ndarray, sharp: np.ndarray, bias: float) -> Series:
    """The series around the set that has this g and q at the panel's nodes."""
    rho = _rho(sharp)
    counts = np.zeros(TERMS)
    weights = np.zeros((TERMS * len(_CONTRASTS), _POWERS), complex)
    constant = 0.0
    for first in range(0, len(panel.alpha), _CHUNK):
        alpha, contrast, position = (column[first : first + _CHUNK] for column in panel)
        along = _shares_of_nodes(position, TERMS)
        across = _shares_of_nodes(contrast, len(_CONTRASTS))
        on_grid = (along[:, None] * across).reshape(-1, len(alpha))
        residual = alpha - bias - contrast * (mean @ along)
        z = (rho @ along) * np.exp(2j * np.pi * residual)
        powers = np.vander(z / (1 - z), _POWERS + 1, increasing=True)[:, 1:] / np.arange(1, _POWERS + 1)
        weights += (on_grid @ powers.view(float)).view(complex)
        counts += along.sum(axis=1)
        constant += 2 * np.log(abs(1 - z)).sum()
    by_node = weights.reshape(TERMS, len(_CONTRASTS), _POWERS).swapaxes(1, 2).copy()
    return Series(mean, rho, bias, counts, by_node, constant)


def _shares_of_nodes(x: np.ndarray, nodes: int) -> np.ndarray:
    """What each Chebyshev node counts in the interpolant at each x, as (nodes, events)."""
    return np.linalg.inv(chebvander(chebpts1(nodes), nodes - 1)).T @ chebvander(x, nodes - 1).T


@njit(cache=True, error_model="numpy")
def _rho(sharp: np.ndarray) -> np.ndarray:
    return sharp / (1 + np.sqrt(1 + sharp)) ** 2


@njit(cache=True, error_model="numpy")
def sum_series(series: Series, mean: np.ndarray, sharp: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """What ``sum_logs`` gives, or NaN for a set that the series does not reach."""
    sums = np.full(len(bias), series.constant)
    rho = _rho(sharp)
    for node in range(TERMS):
        largest_u = series.rho[node] / (1 - series.rho[node])
        reach = _REACH / max(1.0, largest_u)
        for k in range(len(bias)):
            ratio = rho[k, node] / series.rho[node]
            mean_shift = mean[k, node] - series.mean[node]
            bias_shift = bias[k] - series.bias
            largest_epsilon = abs(ratio - 1) + ratio * 2 * math.pi * (abs(mean_shift) + abs(bias_shift))
            if largest_epsilon <= reach:
                sums[k] -= 2 * _over_contrasts(series.weights[node], ratio, mean_shift, bias_shift)
                sums[k] -= 2 * series.counts[node] * math.log(1 - rho[k, node])
            else:
                sums[k] = np.nan
    return sums


@njit(cache=True, fastmath={"contract", "reassoc"}, inline="always")
def _over_contrasts(weights: np.ndarray, ratio: float, mean_shift: float, bias_shift: float) -> float:
    """Re Σ εⁿ·weight, at one node of L + R."""
    total = 0.0
    for i in range(len(_CONTRASTS)):
        sine = sin_pi(2 * (bias_shift + _CONTRASTS[i] * mean_shift))
        epsilon = ratio * complex(math.sqrt(1 - sine * sine), -sine) - 1
        term = 0j
        for power in range(_POWERS - 1, -1, -1):
            term = (term + weights[power, i]) * epsilon
        total += term.real
    return total
