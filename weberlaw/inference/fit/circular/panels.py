"""The sum that circular noise needs, event by event.

For a law of the form c·g(L + R), with c the contrast, g and the noise are polynomials within each quarter-decade of
L + R, called a panel. That leaves only additions and multiplications for each event, which the processor does many at
a time.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple
from numpy.polynomial.chebyshev import chebpts1

from weberlaw.core.kernels import njit
from weberlaw.model.blocks import members_of
from weberlaw.model.contrast import contrast

TERMS = 10  # of each polynomial
_PANELS_PER_DECADE = 4
_CHUNK = 512  # events that stay in the cache while every parameter set visits them
_HALVINGS = 4  # one logarithm then serves a product of sixteen terms
_POINTS = chebpts1(TERMS)
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_POINTS)).T
# sin(πx)/x as a polynomial in x², highest power first
_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in reversed(range(TERMS)))


class Panel(NamedTuple):
    """A panel's events. Angles are in whole turns, and ``position`` runs from −1 to 1 across the panel."""

    alpha: np.ndarray
    contrast: np.ndarray
    position: np.ndarray


class PanelCurves(NamedTuple):
    """Parameter sets as the panels see them. Angles are in whole turns.

    ``mean`` is g and ``sharp`` the q of ``circular_shape``, both as (panels, sets, nodes). ``bias`` is (sets,).
    """

    mean: np.ndarray
    sharp: np.ndarray
    bias: np.ndarray


def cut_into_panels(alpha: np.ndarray, left: np.ndarray, right: np.ndarray) -> tuple[list[Panel], np.ndarray]:
    """The panels, and the totals at their nodes as (panels, nodes). A clean floor has a panel of its own."""
    marked = left + right > 0
    position = _PANELS_PER_DECADE * np.log10(np.where(marked, left + right, 1))
    edge = np.floor(position)
    panels = []
    nodes = []
    for label, rows in members_of(np.where(marked, edge - edge.min() + 1, 0).astype(int)):
        across = 2 * (position[rows] - edge[rows]) - 1
        panels.append(Panel(alpha[rows] / 360, contrast(left[rows], right[rows]), across))
        totals = 10 ** ((edge[rows[0]] + (_POINTS + 1) / 2) / _PANELS_PER_DECADE)
        nodes.append(totals if label else np.zeros(TERMS))
    return panels, np.array(nodes)


def sum_logs(panel: Panel, mean: np.ndarray, sharp: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """Σ log(1 + q·sin²(π·residual)) over a panel, for each set's g and q at the nodes."""
    return _sum_logs(panel, mean @ _TO_COEFFICIENTS, sharp @ _TO_COEFFICIENTS, bias)


@njit(cache=True, fastmath={"contract"})
def _sum_logs(panel: Panel, mean: np.ndarray, sharp: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """``mean`` and ``sharp`` hold each set's coefficients."""
    sums = np.zeros(len(bias))
    terms = np.empty(_CHUNK)
    for first in range(0, len(panel.alpha), _CHUNK):
        rows = slice(first, first + _CHUNK)
        chunk = Panel(panel.alpha[rows], panel.contrast[rows], panel.position[rows])
        for k in range(len(bias)):
            _fill_terms(terms, chunk, mean[k], sharp[k], bias[k])
            sums[k] += _log_of_product(terms)
    return sums


@njit(cache=True, fastmath={"contract"})
def _fill_terms(terms: np.ndarray, events: Panel, mean: np.ndarray, sharp: np.ndarray, bias: float) -> None:
    """Set each event's 1 + q·sin²(π·residual), and pad with ones."""
    # As tuples, the coefficients stay in registers.
    mean_terms = to_fixed_tuple(mean, TERMS)  # type: ignore[call-arg,var-annotated]
    sharp_terms = to_fixed_tuple(sharp, TERMS)  # type: ignore[call-arg,var-annotated]
    alpha, contrasts, position = events
    for i in range(len(alpha)):
        residual = alpha[i] - bias - contrasts[i] * _polynomial(mean_terms, position[i])
        residual -= np.floor(residual + 0.5)
        sine = sin_pi(residual)
        terms[i] = 1 + _polynomial(sharp_terms, position[i]) * sine * sine
    terms[len(alpha) :] = 1.0


@njit(cache=True)
def _log_of_product(terms: np.ndarray) -> float:
    """Logarithms are slow, so the terms are first multiplied together in pairs. They are overwritten."""
    width = len(terms)
    for _ in range(_HALVINGS):
        width //= 2
        low = terms[:width]
        high = terms[width : 2 * width]
        for i in range(width):
            low[i] *= high[i]
    total = 0.0
    for i in range(width):
        total += math.log(terms[i])
    return total


@njit(cache=True, inline="always")
def sin_pi(x: float) -> float:
    """sin(πx), for x from −½ to ½."""
    return x * _polynomial(_SINE, x * x)


@njit(cache=True, inline="always")
def _polynomial(p: tuple[float, ...], x: float) -> float:
    """Horner's rule for ten coefficients, written out so that the loop over events is vectorised."""
    high = (((p[0] * x + p[1]) * x + p[2]) * x + p[3]) * x + p[4]
    return ((((high * x + p[5]) * x + p[6]) * x + p[7]) * x + p[8]) * x + p[9]
