"""Folds and Hopf points between two neighbouring points of a branch."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from weberlaw.theory.continuation.curve import CurvePoint, unit
from weberlaw.theory.continuation.formula import Undefined

_LOCATED = 1e-14  # as a share of the step
# As shares of the change in an eigenvalue's real part over the step:
_ON_AXIS = 1e-4
_OSCILLATES = 1e-6

Kind = Literal["pitchfork", "branch", "fold", "hopf", "corner", "cusp"]


class SpecialPoint(NamedTuple):
    kind: Kind
    x: np.ndarray
    detail: str = ""


def root_between(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function changes sign, by Brent's method."""
    from scipy.optimize import brentq  # slow to import, and a diagram without folds never gets here

    try:
        return brentq(function, low, high, xtol=_LOCATED * (high - low))
    except (ValueError, RuntimeError) as error:
        raise Undefined from error


def crossings(a: CurvePoint, b: CurvePoint) -> list[SpecialPoint] | None:
    """What lies between a and b, in order. None if the step must be shorter to tell.

    Each eigenvalue is followed by its rank in real part. So a neutral saddle, which fools the usual test
    function for a Hopf point, raises no alarm.
    """
    flipped = [rank for rank, sign in enumerate(a.spectrum.signs) if sign * b.spectrum.signs[rank] < 0]
    if not flipped:
        return []
    turned = a.tangent[-1] * b.tangent[-1] < 0
    found: list[tuple[float, SpecialPoint]] = []
    while flipped:
        rank = flipped.pop(0)
        try:
            share, x = _on_axis(a, b, rank)
        except Undefined:
            return None
        eigenvalue = a.curve.eigenvalues(x)[rank]
        change = abs(b.spectrum.real_parts[rank] - a.spectrum.real_parts[rank])
        if abs(eigenvalue.real) > _ON_AXIS * change:
            continue  # it changed sign through a pole
        if not a.curve.window.covers(x):
            return None
        if abs(eigenvalue.imag) > _OSCILLATES * change and rank + 1 in flipped:
            flipped.remove(rank + 1)
            found.append((share, SpecialPoint("hopf", x, f"angular frequency {abs(eigenvalue.imag):.6g}")))
        elif turned:
            found.append((share, SpecialPoint("fold", x)))
            turned = False
        else:
            return None
    return [special for _, special in sorted(found, key=lambda pair: pair[0])]


def _on_axis(a: CurvePoint, b: CurvePoint, rank: int) -> tuple[float, np.ndarray]:
    """The share of the way from a to b at which an eigenvalue's real part changes sign, and the point there."""
    chord = b.x - a.x
    normal = unit(chord / a.scale)

    def at(share: float) -> np.ndarray:
        return a.curve.correct(a.x + share * chord, normal, a.scale, iterations=20)

    share = root_between(lambda share: a.curve.eigenvalues(at(share))[rank].real, 0, 1)
    return share, at(share)
