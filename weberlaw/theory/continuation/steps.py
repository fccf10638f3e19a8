"""One ordinary step along a branch."""

from typing import NamedTuple

from weberlaw.theory.continuation.crossings import SpecialPoint, crossings
from weberlaw.theory.continuation.curve import CurvePoint, norm, parameter_axis, unit
from weberlaw.theory.continuation.formula import Undefined

# Scaled lengths.
FIRST_STEP = 1e-5
LEAST_STEP = 1e-10
_LEAST_PLANNED_STEP = 1e-8

MOST_TURN = 0.15  # radians in one step
_USUAL_TURN = 0.6 * MOST_TURN
_WILD_TURN = 100.0  # even a last resort must not turn more
_MOST_GROWTH = 5.0
_GROWTH_AFTER_LAST_RESORT = 100.0
_OVER_THE_AXIS = 1.5  # a step may pass an eigenvalue's crossing by half
_SHORT_OF_A_JUNCTION = 0.7
_DODGE = 0.8


class ArcStep(NamedTuple):
    point: CurvePoint
    passed: list[SpecialPoint]
    next_length: float
    is_explained: bool = True  # whether a special point accounts for every change of stability


def safe_length(point: CurvePoint) -> float:
    """The longest step that passes no junction or boundary, and leaves no pair of crossings unseen."""
    to_junction = min(*point.to_singular, point.to_boundary)
    return max(_LEAST_PLANNED_STEP, min(_OVER_THE_AXIS * point.to_axis, _SHORT_OF_A_JUNCTION * to_junction))


def next_length(length: float, turn: float) -> float:
    """The step that should turn by the usual angle, after one of this length turned by ``turn``."""
    return length * _USUAL_TURN / max(turn, _USUAL_TURN / _MOST_GROWTH)


def take_step(point: CurvePoint, length: float, edge: float) -> ArcStep:
    """Step ahead, but not past the parameter's value ``edge``, halving the length until all is in order."""
    curve = point.curve
    dodged = False
    while length >= LEAST_STEP:
        guess = point.x + length * point.direction
        normal = point.tangent
        to_edge = not curve.window.covers(guess) and point.x[-1] != edge
        if to_edge:
            guess = point.x + (edge - point.x[-1]) / point.direction[-1] * point.direction
            guess[-1] = edge
            normal = parameter_axis(len(guess))
        try:
            new = curve.point(curve.correct(guess, normal, point.scale), point.direction, length)
        except Undefined:
            length /= 2
            continue
        on_special_point = new.spectrum.signs.count(0) > point.spectrum.signs.count(0)
        if on_special_point and not dodged and not to_edge:
            dodged = True
            length *= _DODGE
            continue
        bend = norm(new.tangent - unit(point.direction / new.scale))
        miss = norm((new.x - guess) / point.scale) / length
        turn = max(bend, 2 * miss)
        if curve.window.covers(new.x):
            is_smooth = turn < MOST_TURN and new.orientation == point.orientation
            passed = crossings(point, new) if is_smooth else None
            if passed is not None:
                return ArcStep(new, passed, next_length(length, turn))
            if length < 4 * LEAST_STEP and turn < _WILD_TURN:  # no step is short enough to be straight
                same_stability = point.spectrum.signs == new.spectrum.signs
                return ArcStep(new, [], _GROWTH_AFTER_LAST_RESORT * length, same_stability)
        length /= 2
    raise Undefined
