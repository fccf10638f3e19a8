"""The junctions of a diagram: seeing one coming, and the ways in and out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from weberlaw.theory.continuation import corners
from weberlaw.theory.continuation.crossings import SpecialPoint, crossings
from weberlaw.theory.continuation.curve import Curve, CurvePoint, Window, norm, unit
from weberlaw.theory.continuation.equations import Equations
from weberlaw.theory.continuation.formula import Undefined
from weberlaw.theory.continuation.junctions import (
    Exit,
    Junction,
    SingularPoint,
    exit_towards,
    explore,
    locate,
)
from weberlaw.theory.continuation.steps import FIRST_STEP, MOST_TURN

# Scaled lengths.
_EXIT_RADIUS = 1e-4
_CORNER_RADIUS = 1e-5
_SAME_PARAMETER = 1e-8

_LOOK_AHEAD = 1.5  # steps
_REACH = 3.0  # times the extrapolated distance, which falls short where a singular value vanishes as a power
_IN_LINE = 0.99  # cosines
_OPPOSITE = -0.9

Place = SingularPoint | corners.BoundaryPoint


class Entry(NamedTuple):
    """The way from a point into a junction."""

    junction: Junction
    way_in: Exit
    point: CurvePoint  # the last before the junction
    passed: list[SpecialPoint]


class Atlas:
    """Every junction is explored once, and known from then on."""

    def __init__(self, equations: Equations, window: Window) -> None:
        self.equations = equations
        self.window = window
        self.junctions: list[Junction] = []

    def at_start(self, curve: Curve, x: np.ndarray) -> Junction | None:
        """The junction at the equilibrium x, or None if just one smooth branch goes through it."""
        scale = self.window.scale(x)
        if touching := curve.piece.margins(x, scale).touching:
            junction = corners.explore_boundary(self.equations, self.window, x, _CORNER_RADIUS)
            along = [
                exit for exit in junction.exits if curve.piece.margins(exit.x, scale).touching == touching
            ]
            if len(along) == len(junction.exits) == 2:
                return None
            self.junctions.append(junction)
            return junction
        singular = locate(curve, x, 1, FIRST_STEP)
        return None if singular is None else self._explored(curve, singular, _EXIT_RADIUS)

    def entry(self, sides: list[CurvePoint], step: float) -> Entry | None:
        """The entry into a junction within about a step. ``sides`` is one point, in each piece that it lies in."""
        point = sides[0]
        places = list(filter(None, self._places_ahead(sides, _LOOK_AHEAD * step)))
        if not places:
            return None
        place = min(places, key=lambda place: norm((place.x - point.x) / point.scale))
        chord = (place.x - point.x) / point.scale
        if not self.window.covers(place.x) or norm(chord) == 0:
            return None
        if norm(unit(chord) - point.tangent) > MOST_TURN / 2:
            return None
        try:
            junction = self._explored(point.curve, place, min(_EXIT_RADIUS, norm(chord) / 20))
            return _enter(junction, point)
        except Undefined:
            return None

    def _places_ahead(self, sides: list[CurvePoint], reach: float) -> Iterator[Place | None]:
        for side in sides:
            distance = min(side.to_singular)
            if distance <= reach and side.along_boundaries:
                yield corners.zero_eigenvalue_near(side, _LOOK_AHEAD * distance, distance)
            elif distance <= reach:
                yield _singular_point_ahead(side, distance)
        if sides[0].to_boundary <= reach:
            yield corners.boundary_ahead(self.equations, sides[0])

    def _explored(self, curve: Curve, place: Place, radius: float) -> Junction:
        for known in self.junctions:
            if norm((known.x - place.x) / known.scale) < known.radius / 10:
                return known
        if isinstance(place, SingularPoint):
            junction = explore(curve, place, radius)
        else:
            junction = corners.explore_boundary(
                self.equations, self.window, place.x, min(radius, _CORNER_RADIUS)
            )
        self.junctions.append(junction)
        return junction

    def is_beside_a_junction(self, x: np.ndarray) -> bool:
        """Rounding makes a pitchfork imperfect, which puts a fold this close beside it."""
        for junction in self.junctions:
            offset = (x - junction.x) / junction.scale
            if abs(offset[-1]) < _SAME_PARAMETER and norm(offset) < 30 * junction.radius:
                return True
        return False


def _singular_point_ahead(point: CurvePoint, distance: float) -> SingularPoint | None:
    """The singular point inside the piece that a singular value foretells at this distance."""
    guess = point.x + distance * point.direction
    vanishing = sum(other < _LOOK_AHEAD * distance for other in point.to_singular)
    for lost in range(vanishing, 0, -1):
        if singular := locate(point.curve, guess, lost, _REACH * distance):
            try:
                margins = point.curve.piece.margins(singular.x, singular.scale)
            except Undefined:
                return None
            return singular if margins.inside and not margins.touching else None
    return None


def _enter(junction: Junction, point: CurvePoint) -> Entry | None:
    """None if no exit faces the point, or a step to it would hide something."""
    exits = junction.exits if junction.is_smooth else [e for e in junction.exits if _is_alike(e, point)]
    if not exits:
        return None
    chord = (junction.x - point.x) / point.scale
    arriving = unit((2 * unit(chord) - point.tangent) * point.scale / junction.scale)  # along a parabola
    way_in = exit_towards(exits, -arriving)
    if -way_in.heading @ arriving < _IN_LINE:
        return None
    if norm(chord) < _LOOK_AHEAD * norm((way_in.x - junction.x) / junction.scale):
        return Entry(junction, way_in, point, [])
    last = point.curve.point(way_in.x, -way_in.heading * junction.scale, junction.radius)
    passed = crossings(point, last) if last.orientation == point.orientation else None
    return None if passed is None else Entry(junction, way_in, last, passed)


def _is_alike(exit: Exit, point: CurvePoint) -> bool:
    """Whether an exit is in the point's piece, and in the same boundaries of it."""
    try:
        margins = point.curve.piece.margins(exit.x, point.scale)
    except Undefined:
        return False
    return margins.inside and tuple(margins.touching) == point.along_boundaries


def way_out(junction: Junction, way_in: Exit) -> Exit | None:
    """The exit by which a branch goes on: the opposite one, or at a corner the only other."""
    others = [exit for exit in junction.exits if exit is not way_in]
    if len(others) == 1 and not junction.is_smooth:
        return others[0]
    opposite = [exit for exit in others if exit.heading @ way_in.heading <= _OPPOSITE]
    return exit_towards(opposite, -way_in.heading) if opposite else None
