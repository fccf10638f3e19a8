"""Where a branch meets the boundary of its smooth piece: at a corner, or at the edge of the domain.

Such a point is a junction. Every piece that touches it is asked for the half-branches that lie on its own side,
so a branch may go straight on, turn back, fork or end there. A branch may also lie in a boundary, as the state
without a trail lies in x = 0, and then others leave it where an eigenvalue on either side passes zero.
"""

from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from weberlaw.theory.continuation.crossings import root_between
from weberlaw.theory.continuation.curve import (
    Curve,
    CurvePoint,
    Window,
    norm,
    parameter_axis,
    row_sizes,
    unit,
)
from weberlaw.theory.continuation.equations import Equations
from weberlaw.theory.continuation.formula import Undefined
from weberlaw.theory.continuation.junctions import (
    RANK_LOSS,
    Exit,
    Junction,
    Sphere,
    criticality,
    explore,
    headings_in,
    locate,
)

JUMP = "the system jumps"

# Scaled lengths.
_CONVERGED = 1e-13
_AT_REST = 1e-9  # from the equilibrium of a piece
_SHALLOWEST_EXIT = 1e-7  # from the boundary
_SAME_EXIT = 1e-4  # as a share of the radius

_REDUNDANT = 1e-10  # the singular value of an equation that the others imply
# A branch comes from the corner if a tenth of the depth leaves less than this of the distance.
_CLOSING_IN = 0.9
_SAME_BRANCH = 0.99  # the cosine between two headings
_UPRIGHT = 1e-9  # a heading with less along the parameter's axis goes to neither side
_MOST_PIECES = 64


class BoundaryPoint(NamedTuple):
    """An equilibrium on a boundary, at which something may happen."""

    x: np.ndarray


def sides(equations: Equations, point: CurvePoint, step: float) -> list[CurvePoint]:
    """A point of a branch that lies in a boundary, as each of the pieces there sees it."""
    found = [point]
    for piece in islice(equations.pieces_near(point.x, point.scale), _MOST_PIECES):
        curve = Curve(piece, point.curve.window)
        with suppress(Undefined):
            if piece is not point.curve.piece and _is_at_rest(curve, point.x):
                found.append(curve.point(point.x, point.direction, step))
    return found


def _is_at_rest(curve: Curve, x: np.ndarray) -> bool:
    residual, jacobian = curve.piece.linearise(x)
    return bool((abs(residual) <= _AT_REST * (abs(jacobian) @ curve.window.scale(x))).all())


def boundary_ahead(equations: Equations, point: CurvePoint) -> BoundaryPoint | None:
    """Where the branch through a point reaches the next boundary of its piece."""
    guess = point.x + point.to_boundary * point.direction
    boundaries = [point.next_boundary, *point.along_boundaries]
    try:
        x = _in_boundaries(point.curve, point.curve, guess, boundaries)
    except Undefined:
        return _boundary_from_beyond(equations, point, guess)
    try:
        there = point.curve.point(x, _null_space(point.curve, x)[:, -1] * point.scale, point.to_boundary)
    except Undefined:
        return BoundaryPoint(x)
    if point.next_boundary not in there.along_boundaries:
        return BoundaryPoint(x)
    # Another branch lies in the boundary, so x is just any point of that. The two meet where it changes stability.
    for reach in point.to_boundary * 2.0 ** np.arange(-2, 6):
        if meeting := zero_eigenvalue_near(there, 0.0, reach):
            return meeting
    return None


def _boundary_from_beyond(equations: Equations, point: CurvePoint, guess: np.ndarray) -> BoundaryPoint | None:
    """The same by the equations of the next piece, for when this one's slope is infinite there."""
    with suppress(Undefined):
        for _ in range(3):
            distances, normals = point.curve.piece.margins(guess, point.scale)
            guess = guess - distances[point.next_boundary] * normals[point.next_boundary] * point.scale
        for piece in islice(equations.pieces_near(guess, point.scale), _MOST_PIECES):
            if piece is not point.curve.piece:
                beyond = Curve(piece, point.curve.window)
                return BoundaryPoint(_in_boundaries(beyond, point.curve, guess, [point.next_boundary]))
    return None


def zero_eigenvalue_near(point: CurvePoint, ahead: float, reach: float) -> BoundaryPoint | None:
    """Where an eigenvalue passes zero, within ``reach`` of the place ``ahead`` on a branch in a boundary."""
    curve = point.curve

    def at(distance: float) -> np.ndarray:
        return _in_boundaries(
            curve, curve, point.x + distance * point.direction, list(point.along_boundaries)
        )

    with suppress(Undefined):
        before = curve.eigenvalues(at(ahead - reach))
        after = curve.eigenvalues(at(ahead + reach))
        flipped = np.flatnonzero((before.real * after.real < 0) & (before.imag == 0))
        if len(flipped):
            rank = flipped[0]
            zero = root_between(lambda s: curve.eigenvalues(at(s))[rank].real, ahead - reach, ahead + reach)
            return BoundaryPoint(at(zero))
    return None


def _in_boundaries(curve: Curve, bounded: Curve, x: np.ndarray, boundaries: list[int]) -> np.ndarray:
    """The nearest equilibrium of ``curve`` that lies in these boundaries of ``bounded``, by Gauss-Newton."""
    scale = curve.window.scale(x)
    for _ in range(30):
        residual, jacobian = curve.piece.linearise(x)
        distances, normals = bounded.piece.margins(x, scale)
        sizes = row_sizes(jacobian * scale)
        matrix = np.vstack([jacobian * scale / sizes, normals[boundaries]])
        target = np.append(residual / sizes[:, 0], distances[boundaries])
        if not norm(target) < 1:
            break
        step = np.linalg.lstsq(matrix, target, rcond=_REDUNDANT)[0]
        x = x - step * scale
        if norm(step) < _CONVERGED and norm(target) < _AT_REST:
            return np.where(abs(x) < _CONVERGED * np.append(scale[:-1], 0), 0.0, x)
    raise Undefined


def _null_space(curve: Curve, x: np.ndarray) -> np.ndarray:
    """The scaled directions in which equilibria may go on, as columns. There is one at a regular point."""
    jacobian = curve.jacobian(x) * curve.window.scale(x)
    _, singular_values, right = np.linalg.svd(jacobian / row_sizes(jacobian))
    return right[np.count_nonzero(singular_values > RANK_LOSS) :].T


def explore_boundary(equations: Equations, window: Window, x: np.ndarray, radius: float) -> Junction:
    """The junction at an equilibrium on a boundary, with exits about ``radius`` away."""
    scale = window.scale(x)
    pieces = list(islice(equations.pieces_near(x, scale), _MOST_PIECES + 1))
    junction = Junction(x, scale, radius, is_smooth=False, is_complete=len(pieces) <= _MOST_PIECES)
    zero_eigenvalues = 0
    for piece in pieces[:_MOST_PIECES]:
        sphere = Sphere(Curve(piece, window), x, scale)
        lost = _ranks_lost(sphere, radius)
        zero_eigenvalues = max(zero_eigenvalues, lost or 0)
        for exit in _exits(sphere, radius, lost):
            if all(norm((exit.x - known.x) / scale) > _SAME_EXIT * radius for known in junction.exits):
                junction.exits.append(exit)
    if zero_eigenvalues and junction.exits and all(map(_lies_in_boundary, junction.exits)):
        curve = junction.exits[0].curve  # the boundary plays no part in what happens here
        if singular := locate(curve, x, zero_eigenvalues, radius):
            return explore(curve, singular, radius)
    if zero_eigenvalues and len(junction.exits) > 2:
        junction.is_complete &= zero_eigenvalues == 1
        if junction.is_complete and (arm := _arm_of_pitchfork(junction)):
            junction.kind = "pitchfork"
            junction.detail = criticality(arm)
    else:
        junction.detail = _what_happens(junction, len(pieces))
        junction.kind = "corner" if junction.detail else None
    return junction


def _ranks_lost(sphere: Sphere, radius: float) -> int | None:
    """By the Jacobian at the centre. None if that is infinite, or the piece has no equilibrium there."""
    try:
        residual, jacobian = sphere.curve.piece.linearise(sphere.centre)
        # A row that vanishes here has no size of its own, so it is measured by its change along the parameter.
        nearby = sphere.curve.jacobian(
            sphere.centre + radius * sphere.scale * parameter_axis(len(sphere.scale))
        )
    except Undefined:
        return None
    sizes = row_sizes((abs(jacobian) + abs(nearby - jacobian) / radius) * sphere.scale)
    if (abs(residual) > _AT_REST * sizes[:, 0]).any():
        return None
    return int(np.count_nonzero(np.linalg.svd(jacobian * sphere.scale / sizes)[1] < RANK_LOSS))


def _exits(sphere: Sphere, radius: float, lost: int | None) -> list[Exit]:
    """The half-branches that leave the centre and stay in the sphere's piece."""
    exits: list[Exit] = []
    if lost is not None:
        kernel = np.linalg.svd(sphere.curve.jacobian(sphere.centre) * sphere.scale)[2][-1 - lost :].T
        found = sphere.exits(headings_in(kernel), radius) or []
        exits = [exit for exit in found if _is_inside(exit)]
    if lost != 0 and (inward := _inward_exit(sphere, radius)):
        # The sphere is too small to part this branch from the boundary reliably.
        exits = [e for e in exits if _lies_in_boundary(e) or e.heading @ inward.heading < _SAME_BRANCH]
        exits.append(inward)
    return exits


def _inward_exit(sphere: Sphere, radius: float) -> Exit | None:
    """The equilibrium at a fixed small depth in the piece, if it tends to the centre as the depth shrinks.

    That needs no derivative at the centre, where a fractional power may have none.
    """
    margins = sphere.curve.piece.margins(sphere.centre, sphere.scale)
    inward = margins.normals[margins.touching].sum(axis=0)
    if norm(inward) < RANK_LOSS:
        return None
    inward = unit(inward)
    distance = np.inf
    for depth in np.array([100, 10, 1]) * _SHALLOWEST_EXIT:
        try:
            x = sphere.curve.correct(sphere.centre + depth * inward * sphere.scale, inward, sphere.scale, 30)
        except Undefined:
            return None
        offset = (x - sphere.centre) / sphere.scale
        if norm(offset) > _CLOSING_IN * distance:
            return None
        distance = norm(offset)
        if distance < 2 * radius:
            break
    exit = Exit(sphere.curve, x, unit(offset))
    return exit if _is_inside(exit) else None


def _is_inside(exit: Exit) -> bool:
    try:
        return exit.curve.piece.margins(exit.x, exit.curve.window.scale(exit.x)).inside
    except Undefined:
        return False


def _lies_in_boundary(exit: Exit) -> bool:
    return bool(exit.curve.piece.margins(exit.x, exit.curve.window.scale(exit.x)).touching)


def _arm_of_pitchfork(junction: Junction) -> Exit | None:
    """One arm, if a branch goes straight through the junction and two others leave it to the same side."""
    if len(junction.exits) != 4:
        return None
    first, second, *trunk = sorted(junction.exits, key=lambda exit: abs(exit.heading[-1]))
    is_straight = trunk[0].heading @ trunk[1].heading < -_SAME_BRANCH
    return first if is_straight and first.heading[-1] * second.heading[-1] > _UPRIGHT**2 else None


def _what_happens(junction: Junction, n_pieces: int) -> str:
    """What makes a corner a special point. Nothing for a mere kink, or for the edge of the domain."""
    if len(junction.exits) > 2:
        return "branches meet"
    if len(junction.exits) < 2:
        return JUMP if n_pieces > 1 else ""
    first, second = junction.exits
    if first.heading[-1] * second.heading[-1] > _UPRIGHT**2:
        return "turns back"
    signs = [
        e.curve.point(e.x, e.heading * junction.scale, junction.radius).spectrum.signs for e in junction.exits
    ]
    return "changes stability" if signs[0] != signs[1] else ""
