"""A traced branch, and the reasons for which one ends."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from weberlaw.theory.continuation.crossings import SpecialPoint
from weberlaw.theory.continuation.curve import Curve, CurvePoint, Window, norm, unit
from weberlaw.theory.continuation.equations import Equations
from weberlaw.theory.continuation.formula import Undefined

START = "the starting point"
SPAN_END = "reached the end of the span"
CLOSED = "closed loop"
JOINED = "joined a traced branch"
UNBOUNDED = "grew without bound"
OUTSIDE = "left the region of interest"
STUCK = "the system is undefined or singular beyond"
TOO_LONG = "too many steps"

# Scaled lengths.
_SAME_ROW = 1e-8
_ON_ARC = 1e-7

_ARC_HEIGHT = 0.1  # the most by which an arc leaves its chord, as a share of the chord
_DETOUR = 1.05  # and the most by which the way through a point of it is longer
_ROUNDING = 1e-9


class Row(NamedTuple):
    x: np.ndarray
    eigenvalues: np.ndarray
    growth: int  # the sign of the largest real part: −1 is stable, 0 neutral, 1 unstable


@dataclass
class Branch:
    """The points of a branch in order, the special ones among them, and why each end is one."""

    rows: list[Row] = field(default_factory=list)
    special: list[SpecialPoint] = field(default_factory=list)
    start: str = START
    end: str = ""

    def add(self, point: CurvePoint) -> None:
        self.rows.append(Row(point.x, point.spectrum.eigenvalues, point.spectrum.signs[-1]))

    @property
    def points(self) -> np.ndarray:
        return np.array([row.x for row in self.rows])

    def passes_through(self, x: np.ndarray, equations: Equations, window: Window) -> bool:
        """Whether the equilibrium x lies on this branch."""
        points = self.points
        path = (points - x) / window.scale(x)
        distances = np.linalg.norm(path, axis=1)
        if distances.min() < _SAME_ROW:
            return True
        chords = np.linalg.norm(np.diff(path, axis=0), axis=1)
        beside = np.flatnonzero(distances[:-1] + distances[1:] < _DETOUR * chords)
        curve = Curve(equations.piece_at(x), window)
        return any(lies_between(curve, points[i], points[i + 1], x) for i in beside)


def lies_between(curve: Curve, a: np.ndarray, b: np.ndarray, x: np.ndarray) -> bool:
    """Whether x lies on the short arc from a to b."""
    slack = 0.01 * curve.window.width
    if not min(a[-1], b[-1]) - slack <= x[-1] <= max(a[-1], b[-1]) + slack:
        return False
    scale = curve.window.scale(x)
    chord = (b - a) / scale
    offset = (x - a) / scale
    share = offset @ chord / (chord @ chord)
    if not 0 < share <= 1 + _ROUNDING or norm(offset - share * chord) > _ARC_HEIGHT * norm(chord):
        return False
    try:
        on_arc = curve.correct(a + share * (b - a), unit(chord), scale)
    except Undefined:
        return False
    return norm((on_arc - x) / scale) < _ON_ARC
