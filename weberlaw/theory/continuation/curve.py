"""Points on a curve of equilibria: Newton's method, tangents and spectra.

A point x is (states, parameter). Lengths and angles are measured after dividing by a scale, so that the units
of a system do not matter. The matrices are tiny, so LAPACK is called directly and short vectors are plain lists:
NumPy's overhead would be most of the time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg.lapack import dgeev, dgesv, dgesvd

from weberlaw.theory.continuation.equations import ON_BOUNDARY, SmoothPiece
from weberlaw.theory.continuation.formula import Undefined

TINY = 1e-300  # keeps a divisor from being zero

_SPAN_ROUNDING = 1e-12  # as a share of the span
_PARAMETER_SCALE = 5  # times the parameter's own size, where that is less than the span

# Newton's method, in scaled lengths.
_CONVERGED = 1e-11
_NEXT_STEP_NEGLIGIBLE = 1e-15
_STALLED = 1e-8  # steps below this that have stopped shrinking are rounding error
_DIVERGED = 10.0

# Rates of change along the curve come from a second Jacobian, a short way ahead.
_PROBE_SHARE = 1e-3  # of the step
_SHORTEST_PROBE = 1e-11
_LONGEST_PROBE = 1e-7
_FAR = 1.0
_STEPS_AHEAD = 100  # an equation's typical rate is the largest within so many steps

_SIGNLESS = 1e-12  # of a point's typical rate; a smaller real part has no sign
_ALONG_BOUNDARY = 1e-6  # radians
_SURFACE = 1e-11  # a smaller singular value means that the equilibria are no curve

Linearisation = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def norm(vector: np.ndarray) -> float:
    return math.hypot(*vector.tolist())


def unit(vector: np.ndarray) -> np.ndarray:
    return vector / norm(vector)


@cache
def parameter_axis(length: int) -> np.ndarray:
    """The unit vector along the last axis."""
    return np.eye(length)[-1]


def solve(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    _, _, solution, singular = dgesv(matrix, vector)
    if singular:
        raise Undefined
    return solution


def row_sizes(matrix: np.ndarray) -> np.ndarray:
    """The largest entry of each row, as a column. Dividing by it takes the units out of each equation."""
    return abs(matrix).max(axis=1, keepdims=True) + TINY


def correct(
    linearise: Linearisation, x: np.ndarray, normal: np.ndarray, scale: np.ndarray, iterations: int = 8
) -> np.ndarray:
    """The solution in the plane through x with this normal, by Newton's method."""
    matrix = np.empty((len(x), len(x)))
    matrix[-1] = normal
    residual = np.zeros(len(x))
    previous = math.inf
    for _ in range(iterations):
        residual[:-1], jacobian = linearise(x)
        if not norm(residual):
            return x
        matrix[:-1] = jacobian * scale
        step = solve(matrix, residual)
        x = x - step * scale
        size = norm(step)
        if not size < _DIVERGED:
            break
        if _has_converged(size, previous):
            return x
        previous = size
    raise Undefined


def _has_converged(step: float, previous: float) -> bool:
    if step < _CONVERGED:
        return True
    if previous == math.inf:
        return False
    next_step = step**3 / previous**2  # since the convergence is quadratic
    stalled = previous / 2 < step < _STALLED
    return next_step < _NEXT_STEP_NEGLIGIBLE or stalled


def oriented_tangent(jacobian: np.ndarray, scale: np.ndarray, towards: np.ndarray) -> tuple[np.ndarray, bool]:
    """The unit tangent on the side of the scaled vector ``towards``, and the curve's orientation.

    The orientation is the sign of the determinant of the Jacobian with the tangent as its last row. It flips
    at a branch point, and when a step lands on another branch.
    """
    matrix = np.empty((len(scale), len(scale)))
    matrix[:-1] = jacobian * scale
    matrix[-1] = towards
    factors, pivots, tangent, singular = dgesv(matrix, parameter_axis(len(scale)))
    if singular:
        raise Undefined
    positive = True
    for row, pivot in enumerate(pivots.tolist()):
        swapped = pivot != row
        negative = factors.item(row, row) < 0
        if swapped != negative:
            positive = not positive
    return unit(tangent), positive


class Window:
    """A span of the parameter, and the scales by which lengths in it are measured.

    ``sizes`` is the least scale of each state. Near zero, the parameter's scale shrinks with the parameter,
    down to ``finest``.
    """

    def __init__(self, span: tuple[float, float], sizes: np.ndarray, finest: float = math.inf) -> None:
        self.low = float(min(span))
        self.high = float(max(span))
        self.width = self.high - self.low
        self.finest = finest
        self.least_scale = np.append(sizes, self.width)

    def scale(self, x: np.ndarray) -> np.ndarray:
        scale = np.maximum(self.least_scale, abs(x))
        scale[-1] = min(self.width, max(self.finest, _PARAMETER_SCALE * abs(x.item(-1))))
        return scale

    def covers(self, x: np.ndarray) -> bool:
        slack = _SPAN_ROUNDING * self.width
        return self.low - slack <= x.item(-1) <= self.high + slack


@dataclass(slots=True)
class Spectrum:
    """The eigenvalues at an equilibrium."""

    eigenvalues: np.ndarray
    real_parts: list[float]  # rising
    signs: list[int]  # of the real parts, 0 within rounding
    typical_rate: float


@dataclass(slots=True)
class CurvePoint:
    """An equilibrium, and how things change along the curve from it. Distances ahead are extrapolated."""

    curve: "Curve"
    x: np.ndarray
    scale: np.ndarray
    tangent: np.ndarray  # of unit length under the scale
    direction: np.ndarray  # the tangent in the system's own units
    orientation: bool
    spectrum: Spectrum
    to_axis: float  # the distance until an eigenvalue reaches the imaginary axis
    to_singular: list[float]  # and until each singular value of the Jacobian vanishes
    to_boundary: float = math.inf  # and until the piece ends
    next_boundary: int = -1
    along_boundaries: tuple[int, ...] = ()  # those in which the curve lies


@dataclass(frozen=True, slots=True)
class Curve:
    """The equilibria of one smooth piece of a system."""

    piece: SmoothPiece
    window: Window

    def correct(
        self, x: np.ndarray, normal: np.ndarray, scale: np.ndarray, iterations: int = 8
    ) -> np.ndarray:
        """The equilibrium in the plane through x with this normal."""
        return correct(self.piece.linearise, x, normal, scale, iterations)

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        return self.piece.linearise(x)[1]

    def eigenvalues(self, x: np.ndarray) -> np.ndarray:
        """In the order of their real parts."""
        real, imaginary = dgeev(self.jacobian(x)[:, :-1], 0, 0)[:2]
        return np.sort(real + 1j * imaginary)

    def unitless_jacobian(self, x: np.ndarray) -> np.ndarray:
        jacobian = self.jacobian(x) * self.window.scale(x)
        return jacobian / row_sizes(jacobian)

    def regularity(self, x: np.ndarray) -> float:
        """From 0 where the equilibria near x form a junction or a surface, to about 1 on a lone curve."""
        return _singular_values(self.unitless_jacobian(x))[-1]

    def is_regular(self, x: np.ndarray) -> bool:
        return self.regularity(x) > _SURFACE

    def point(self, x: np.ndarray, forward: np.ndarray, step: float) -> CurvePoint:
        """Examine an equilibrium. ``forward`` says which way to go, ``step`` how fine to look."""
        scale = self.window.scale(x)
        jacobian = self.jacobian(x)
        tangent, orientation = oriented_tangent(jacobian, scale, forward / scale)
        direction = tangent * scale

        probe = max(_SHORTEST_PROBE, min(_LONGEST_PROBE, _PROBE_SHARE * step))
        try:
            jacobian_ahead = self.jacobian(x + probe * direction)
        except Undefined:
            jacobian_ahead = jacobian
        as_rates = scale / scale[:-1, None]
        here = jacobian * as_rates
        ahead = jacobian_ahead * as_rates
        change = abs(ahead - here) * (min(1.0, _STEPS_AHEAD * step) / probe)
        typical_rates = np.maximum.reduce(abs(here) + change, axis=1, keepdims=True, initial=TINY)

        spectrum = _spectrum(here[:, :-1], max(typical_rates.tolist())[0])
        to_axis = _to_axis(spectrum, ahead[:, :-1], probe)
        if to_axis > _FAR and 0 not in spectrum.signs:  # the Jacobian loses no rank without a zero eigenvalue
            to_singular = [math.inf]
        else:
            to_singular = _to_singular(here / typical_rates, ahead / typical_rates, probe)
        point = CurvePoint(self, x, scale, tangent, direction, orientation, spectrum, to_axis, to_singular)
        if self.piece.is_bounded:
            self._look_for_boundaries(point)
        return point

    def _look_for_boundaries(self, point: CurvePoint) -> None:
        margins = self.piece.margins(point.x, point.scale)
        if not margins.inside:
            raise Undefined
        slopes = (margins.normals @ point.tangent).tolist()
        for boundary, (distance, slope) in enumerate(zip(margins.distances.tolist(), slopes, strict=True)):
            if distance <= ON_BOUNDARY and abs(slope) < _ALONG_BOUNDARY:
                point.along_boundaries += (boundary,)
            elif slope < 0 and distance / -slope < point.to_boundary:
                point.to_boundary = max(0.0, distance / -slope)
                point.next_boundary = boundary


def _spectrum(matrix: np.ndarray, typical_rate: float) -> Spectrum:
    real, imaginary = dgeev(matrix, 0, 0)[:2]  # 0, 0: no eigenvectors
    real_parts = sorted(real.tolist())
    rounding = _SIGNLESS * typical_rate
    signs = [(value > rounding) - (value < -rounding) for value in real_parts]
    return Spectrum(real + 1j * imaginary, real_parts, signs, typical_rate)


def _singular_values(matrix: np.ndarray) -> list[float]:
    return dgesvd(matrix, 0)[1].tolist()  # 0: no singular vectors


def _to_axis(spectrum: Spectrum, ahead: np.ndarray, probe: float) -> float:
    real_parts_ahead = sorted(dgeev(ahead, 0, 0)[0].tolist())
    ranks = zip(spectrum.signs, spectrum.real_parts, real_parts_ahead, strict=True)
    return min([_to_zero(sign * now, sign * then, probe) for sign, now, then in ranks])


def _to_singular(here: np.ndarray, ahead: np.ndarray, probe: float) -> list[float]:
    ranks = zip(_singular_values(here), _singular_values(ahead), strict=True)
    return [_to_zero(now, then, probe) for now, then in ranks]


def _to_zero(here: float, ahead: float, probe: float) -> float:
    """How far it is until a positive value, given here and ``probe`` ahead, reaches zero."""
    return here * probe / (here - ahead) if here > ahead else math.inf
