"""A system as numbers. A point x is the states, followed by the free parameters."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from weberlaw.theory.continuation.formula import Signature, Undefined, formula
from weberlaw.theory.continuation.regions import Region, whole_region
from weberlaw.theory.continuation.system import System

ON_BOUNDARY = 1e-10  # a scaled distance


class Clearances(NamedTuple):
    """The scaled distance from a point to each boundary of a piece, negative outside, and the inward normals."""

    distances: np.ndarray
    normals: np.ndarray

    @property
    def inside(self) -> bool:
        return bool((self.distances >= -ON_BOUNDARY).all())

    @property
    def touching(self) -> list[int]:
        """The boundaries that the point lies on."""
        return np.flatnonzero(abs(self.distances) <= ON_BOUNDARY).tolist()


class SmoothPiece:
    """The system in one region where it is smooth. Its formulas go on beyond the boundaries, if they can.

    A boundary is a corner, or the edge of the domain, where the base of a fractional power is zero.
    """

    def __init__(self, region: Region, constants: list[float]) -> None:
        self._rhs = region.rhs
        self._constants = constants
        self._n_states = region.signature.n_states
        variables = region.signature.variables
        values = dict(zip(region.signature.symbols[len(variables) :], map(sp.Float, constants), strict=True))
        edges = [base for exponent, base in region.powers if not _is_whole(exponent.xreplace(values))]
        limits = tuple(limit for limit in dict.fromkeys([*region.limits, *edges]) if limit.has(*variables))
        self._limits = formula(limits, region.signature)
        self.is_bounded = bool(limits)

    def rates(self, x: np.ndarray) -> np.ndarray:
        """The right-hand side."""
        return self._rhs.evaluate(0, x.tolist() + self._constants)

    def linearise(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The right-hand side, and its Jacobian by the states and the free parameters."""
        values = self._rhs.evaluate(1, x.tolist() + self._constants).reshape(self._n_states, -1)
        return values[:, 0], values[:, 1:]

    def hessian(self, x: np.ndarray) -> np.ndarray:
        """The second derivatives, one matrix for each equation."""
        return self._rhs.evaluate(2, x.tolist() + self._constants).reshape(self._n_states, len(x), len(x))

    def margins(self, x: np.ndarray, scale: np.ndarray) -> Clearances:
        if not self.is_bounded:
            return Clearances(np.empty(0), np.empty((0, len(x))))
        return _margins(self._limits.evaluate(1, x.tolist() + self._constants), scale)


def _is_whole(exponent: sp.Expr) -> bool:
    return bool(exponent.is_number) and float(exponent).is_integer()


def _margins(levels_and_gradients: np.ndarray, scale: np.ndarray) -> Clearances:
    table = levels_and_gradients.reshape(-1, len(scale) + 1)
    levels = table[:, 0]
    gradients = table[:, 1:] * scale
    slopes = np.linalg.norm(gradients, axis=1)
    flat = slopes == 0
    slopes[flat] = 1.0
    distances = np.where(flat, np.where(levels < 0, -np.inf, np.inf), levels / slopes)
    return Clearances(distances, gradients / slopes[:, None])


class Equations:
    """A whole system, made of smooth pieces. ``second`` frees one of its named parameters too."""

    def __init__(self, system: System, second: sp.Symbol | None = None) -> None:
        free = [system.parameter] if second is None else [system.parameter, second]
        constants = {symbol: value for symbol, value in system.values.items() if symbol != second}
        signature = Signature(len(system.states), len(free), len(constants))
        self.system = system
        self._whole = whole_region(system.rhs, (*system.states, *free, *constants), signature)
        self._constants = list(constants.values())
        self._pieces: dict[Region, SmoothPiece] = {}

    def linearise(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The right-hand side, and its Jacobian by the states and the free parameters."""
        return self.piece_at(x).linearise(x)

    def piece_at(self, x: np.ndarray) -> SmoothPiece:
        region = self._whole
        while split := region.split:
            (level,) = split.level.evaluate(0, x.tolist() + self._constants)
            above = level > 0 or (level == 0 and split.above_at_zero)
            region = split.above if above else split.below
        return self._piece(region)

    def pieces_near(self, x: np.ndarray, scale: np.ndarray) -> Iterator[SmoothPiece]:
        """Every piece that x lies in or on the boundary of."""
        regions = [self._whole]
        while regions:
            region = regions.pop()
            if region.split is None:
                yield self._piece(region)
            else:
                regions += self._halves_near(region, x, scale)

    def _halves_near(self, region: Region, x: np.ndarray, scale: np.ndarray) -> Sequence[Region]:
        split = region.split
        assert split is not None
        try:
            values = split.level.evaluate(1, x.tolist() + self._constants)
        except Undefined:
            return []
        if _margins(values, scale).touching:
            return [split.below, split.above]
        above = values[0] > 0 or (values[0] == 0 and split.above_at_zero)
        return [split.above if above else split.below]

    def _piece(self, region: Region) -> SmoothPiece:
        if region not in self._pieces:
            self._pieces[region] = SmoothPiece(region, self._constants)
        return self._pieces[region]
