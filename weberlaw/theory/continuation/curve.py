"""Points on a curve of equilibria: Newton's method, tangents and spectra.

A point x is (states, parameter). Lengths and angles are measured after dividing by a scale, so that the units
of a system do not matter.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgesv

from weberlaw.theory.continuation.system import System, Undefined

_CONVERGED = 1e-11
_ROUNDING = 1e-12  # of a point's typical rate; a smaller real part has no sign


def norm(vector: np.ndarray) -> float:
    return math.sqrt(vector @ vector)


def solve(matrix: np.ndarray, vector: np.ndarray) -> tuple[np.ndarray, bool]:
    """The solution, and whether the determinant is positive."""
    lu, pivots, solution, singular = dgesv(matrix, vector)
    if singular:
        raise Undefined
    flips = sum(
        (p != i) + (d < 0)
        for i, (p, d) in enumerate(zip(pivots.tolist(), lu.diagonal().tolist(), strict=True))
    )
    return solution, flips % 2 == 0


@dataclass
class Point:
    """An equilibrium, and how things change along the curve from it.

    ``tangent`` has unit length under ``scale``. ``real`` holds the eigenvalues' real parts in order, and
    ``signs`` their signs, 0 within rounding. ``to_axis`` and ``to_singular`` extrapolate the arclength left
    until an eigenvalue reaches the imaginary axis, and until each singular value of the Jacobian vanishes.
    """

    x: np.ndarray
    scale: np.ndarray
    tangent: np.ndarray
    orientation: bool
    eigenvalues: np.ndarray
    real: np.ndarray
    signs: np.ndarray
    to_axis: float
    to_singular: np.ndarray

    @property
    def direction(self) -> np.ndarray:
        return self.tangent * self.scale


class Curve:
    """A system over a span of its parameter. ``base`` is the least scale of each state, then the span."""

    def __init__(self, system: System, span: tuple[float, float], sizes: np.ndarray) -> None:
        self.system, self.low, self.high = system, min(span), max(span)
        self.base = np.append(sizes, self.high - self.low)
        self.last = np.eye(len(self.base))[-1]

    def scale(self, x: np.ndarray) -> np.ndarray:
        scale = np.maximum(self.base, abs(x))
        scale[-1] = self.base[-1]
        return scale

    def covers(self, x: np.ndarray) -> bool:
        slack = 1e-12 * self.base[-1]
        return bool(self.low - slack <= x[-1] <= self.high + slack)

    def correct(
        self, x: np.ndarray, normal: np.ndarray, scale: np.ndarray, iterations: int = 8
    ) -> np.ndarray:
        """The equilibrium in the plane through x with this normal."""
        matrix, residual, previous = np.empty((len(x), len(x))), np.zeros(len(x)), math.inf
        matrix[-1] = normal
        for _ in range(iterations):
            residual[:-1], jacobian = self.system._linearise(x)
            if not residual.any():
                return x
            matrix[:-1] = jacobian * scale
            step = solve(matrix, residual)[0]
            x, size = x - step * scale, norm(step)
            if size < _CONVERGED or previous / 2 < size < 1e-8:  # the second: stalled at rounding error
                return x
            if not size < 10:
                break
            previous = size
        raise Undefined

    def tangent(
        self, jacobian: np.ndarray, scale: np.ndarray, towards: np.ndarray
    ) -> tuple[np.ndarray, bool]:
        """The unit tangent on the side of the scaled vector ``towards``, and the curve's orientation."""
        matrix = np.empty((len(scale), len(scale)))
        matrix[:-1], matrix[-1] = jacobian * scale, towards
        tangent, orientation = solve(matrix, self.last)
        return tangent / norm(tangent), orientation

    def point(self, x: np.ndarray, direction: np.ndarray, step: float) -> Point:
        """Examine an equilibrium. ``direction`` says which way is forward, ``step`` how fine to look."""
        scale, jacobian = self.scale(x), self.system._linearise(x)[1]
        tangent, orientation = self.tangent(jacobian, scale, direction / scale)
        delta = max(1e-11, min(1e-7, step / 1000))
        try:
            ahead = self.system._linearise(x + delta * tangent * scale)[1]
        except Undefined:
            ahead = jacobian
        pair = np.array([jacobian, ahead]) * (scale / scale[:-1, None])  # every entry is now a rate
        eigenvalues = np.linalg.eigvals(pair[:, :, :-1])
        real = np.sort(eigenvalues.real)
        rows = abs(pair[0]).max(axis=1) + abs(pair[1] - pair[0]).max(axis=1) * (min(1.0, 100 * step) / delta)
        signs = np.sign(real[0]) * (abs(real[0]) > _ROUNDING * rows.max())
        singular = np.linalg.svd(pair / (rows[:, None] + 1e-300), compute_uv=False)
        to_axis = float(_to_zero(real * signs, delta).min())
        return Point(
            x, scale, tangent, orientation, eigenvalues[0], real[0], signs, to_axis, _to_zero(singular, delta)
        )

    def eigenvalues(self, x: np.ndarray) -> np.ndarray:
        return np.linalg.eigvals(self.system._linearise(x)[1][:, :-1])


def _to_zero(values: np.ndarray, delta: float) -> np.ndarray:
    """How far it is until positive values, given here and ``delta`` ahead, reach zero."""
    return np.array(
        [a * delta / (a - b) if a > b else math.inf for a, b in zip(*values.tolist(), strict=True)]
    )


def equilibrium(system: System, guess: np.ndarray, parameter: float, iterations: int = 200) -> np.ndarray:
    """An equilibrium at a fixed parameter, by Newton's method with a line search."""
    x = np.append(guess, parameter)
    residual, jacobian = system._linearise(x)
    for _ in range(iterations):
        if not residual.any():
            return x
        try:
            step = solve(jacobian[:, :-1], residual)[0]
        except Undefined:
            step = np.linalg.lstsq(jacobian[:, :-1], residual)[0]
            if norm(jacobian[:, :-1] @ step - residual) > 1e-6 * norm(residual):
                raise
        if (abs(step) <= 1e-13 * abs(x[:-1]) + 1e-30).all():
            return x
        for halvings in range(25):
            trial = x - np.append(step, 0) / 2**halvings
            try:
                better, its_jacobian = system._linearise(trial)
            except Undefined:
                continue
            if norm(better) < norm(residual):
                break
        else:  # no step helps: rounding error, or a minimum that is no root
            if (abs(residual) <= 1e-13 * (abs(jacobian) @ (abs(x) + 1e-2))).all():
                return x
            raise Undefined
        x, residual, jacobian = trial, better, its_jacobian
    raise Undefined
