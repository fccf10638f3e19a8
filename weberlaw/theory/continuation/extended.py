"""The equations of folds and branch points in two parameters.

A point z is (states, p, q, further unknowns): each kind of point solves the equilibrium's equations extended by
a null vector.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from weberlaw.theory.continuation.crossings import root_between
from weberlaw.theory.continuation.curve import Window, correct, norm, row_sizes, unit
from weberlaw.theory.continuation.equations import SmoothPiece
from weberlaw.theory.continuation.formula import Undefined

UNFOLDED = 1e-9  # a branch point that needs more of a push to stay one has split
_NEARBY = 1e-3  # an equation's typical rate is the largest within this scaled distance
_SYMMETRIC = 1e-6  # of the largest second derivative
# At a cusp the parameters must move the equations, by these shares of their rate and of the push nearby.
_GENERIC = 1e-8
_OF_NEIGHBOURS = 0.1


class Plane(NamedTuple):
    """The spans of the two parameters."""

    first: Window
    second: tuple[float, float]

    @property
    def corners(self) -> np.ndarray:
        """The least values of (p, q), and the greatest."""
        return np.array([[self.first.low, min(self.second)], [self.first.high, max(self.second)]])

    def scale(self, x: np.ndarray) -> np.ndarray:
        return np.append(self.first.scale(x[:-1]), abs(self.second[1] - self.second[0]))


class Extended(ABC):
    """The equations that a kind of special point solves. Units are taken out as they are at the first point."""

    def __init__(self, piece: SmoothPiece, plane: Plane, x: np.ndarray) -> None:
        self.piece = piece
        self.plane = plane
        self.n = len(x) - 2
        self.units = plane.scale(x)
        _, jacobian = piece.linearise(x)
        curvature = abs(piece.hessian(x) * self.units * self.units[:, None]).max(axis=2)
        self.rates = row_sizes(np.hstack([jacobian * self.units, _NEARBY * curvature]))

    def place(self, z: np.ndarray) -> np.ndarray:
        """(states, p, q)."""
        return z[: self.n + 2]

    def scale(self, z: np.ndarray) -> np.ndarray:
        return np.append(self.plane.scale(self.place(z)), np.ones(len(z) - self.n - 2))

    def derivatives(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Unitless equations and their Jacobian; and the derivatives of that Jacobian by x."""
        residual, jacobian = self.piece.linearise(x)
        slopes = self.piece.hessian(x) * self.units[:, None] / self.rates[:, :, None]
        return residual / self.rates[:, 0], jacobian * self.units / self.rates, slopes

    @abstractmethod
    def first_point(self, x: np.ndarray) -> np.ndarray:
        """The point z of a special point x."""

    @abstractmethod
    def linearise(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The extended equations and their Jacobian."""

    def holds(self, z: np.ndarray) -> bool:
        """Whether a solution is a special point of the system itself."""
        return True

    def cusp_between(self, a: np.ndarray, b: np.ndarray) -> np.ndarray | None:
        return None

    def on_arc(self, a: np.ndarray, b: np.ndarray, share: float) -> np.ndarray:
        scale = self.scale(a)
        return correct(self.linearise, a + share * (b - a), unit((b - a) / scale), scale, iterations=20)


class FoldPoints(Extended):
    """f = 0 and J·v = 0, with |v| = 1 (Moore and Spence). This stays regular at a cusp."""

    def first_point(self, x: np.ndarray) -> np.ndarray:
        _, jacobian, _ = self.derivatives(x)
        return np.append(x, np.linalg.svd(jacobian[:, : self.n])[2][-1])

    def linearise(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        n = self.n
        null = z[n + 2 :]
        residual, jacobian, slopes = self.derivatives(self.place(z))
        matrix = np.zeros((2 * n + 1, 2 * n + 2))
        matrix[:n, : n + 2] = jacobian / self.units
        matrix[n:-1, : n + 2] = null @ slopes[:, :n]
        matrix[n:-1, n + 2 :] = jacobian[:, :n]
        matrix[-1, n + 2 :] = null
        return np.concatenate([residual, jacobian[:, :n] @ null, [(null @ null - 1) / 2]]), matrix

    def _left_null(self, z: np.ndarray) -> np.ndarray:
        _, jacobian, _ = self.derivatives(self.place(z))
        return np.linalg.svd(jacobian[:, : self.n])[0][:, -1]

    def cusp_between(self, a: np.ndarray, b: np.ndarray) -> np.ndarray | None:
        """Where the fold's quadratic coefficient passes zero."""
        n = self.n
        left_at_a = self._left_null(a)

        def coefficient(z: np.ndarray) -> float:
            left = self._left_null(z)
            null = z[n + 2 :]
            _, _, slopes = self.derivatives(self.place(z))
            return np.sign(left @ left_at_a) * left @ (null @ slopes[:, :n, :n] @ (null * self.units[:n]))

        if not coefficient(a) * coefficient(b) < 0:
            return None
        try:
            z = self.on_arc(a, b, root_between(lambda share: coefficient(self.on_arc(a, b, share)), 0, 1))
        except Undefined:
            return None
        # Where a curve of folds ends on one of pitchforks the coefficient vanishes too, but that is no cusp.
        pushes = [norm(self._left_null(y) @ self.derivatives(self.place(y))[1][:, n:]) for y in (z, a, b)]
        return z if pushes[0] > max(_GENERIC, _OF_NEIGHBOURS * min(pushes[1:])) else None


class BranchPoints(Extended):
    """f + μ·w = 0 and w·(J, ∂f/∂p) = 0, with |w| = 1 (Moore).

    A branch point takes one condition too many to form a curve, unless a symmetry or an invariant state keeps
    it. The push μ makes up the count, and stays zero if the branch point is kept.
    """

    def first_point(self, x: np.ndarray) -> np.ndarray:
        _, jacobian, _ = self.derivatives(x)
        return np.concatenate([x, np.linalg.svd(jacobian[:, :-1])[0][:, -1], [0.0]])

    def linearise(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        n = self.n
        left = z[n + 2 : -1]
        push = z[-1]
        residual, jacobian, slopes = self.derivatives(self.place(z))
        matrix = np.zeros((2 * n + 2, 2 * n + 3))
        matrix[:n, : n + 2] = jacobian / self.units
        matrix[:n, n + 2 : -1] = push * np.eye(n)
        matrix[:n, -1] = left
        matrix[n:-1, : n + 2] = np.tensordot(left, slopes[:, :-1], 1)
        matrix[n:-1, n + 2 : -1] = jacobian[:, :-1].T
        matrix[-1, n + 2 : -1] = left
        return np.concatenate(
            [residual + push * left, left @ jacobian[:, :-1], [(left @ left - 1) / 2]]
        ), matrix

    def holds(self, z: np.ndarray) -> bool:
        return bool(abs(z[-1]) < UNFOLDED)

    def is_pitchfork(self, z: np.ndarray) -> bool:
        """Whether the quadratic term along the null vector vanishes."""
        n = self.n
        _, jacobian, slopes = self.derivatives(self.place(z))
        null = np.linalg.svd(jacobian[:, :n])[2][-1]
        quadratic = z[n + 2 : -1] @ (null @ slopes[:, :n, :n] @ (null * self.units[:n]))
        return bool(abs(quadratic) <= _SYMMETRIC * abs(slopes * self.units).max())
