"""Following folds and branch points in two parameters, by continuing their extended equations."""

from dataclasses import dataclass, field

import numpy as np

from weberlaw.theory.continuation.branch import CLOSED, SPAN_END, STUCK, TOO_LONG, UNBOUNDED
from weberlaw.theory.continuation.crossings import Kind, SpecialPoint
from weberlaw.theory.continuation.curve import TINY, correct, norm, oriented_tangent, unit
from weberlaw.theory.continuation.equations import Equations, SmoothPiece
from weberlaw.theory.continuation.extended import BranchPoints, Extended, FoldPoints, Plane
from weberlaw.theory.continuation.formula import Undefined
from weberlaw.theory.continuation.steps import LEAST_STEP, MOST_TURN, next_length

AT_CORNER = "reached a corner or the edge of the domain"

# Scaled lengths.
_FIRST_STEP = 1e-3
_LONGEST_STEP = 0.02
_SAME_POINT = 1e-6
_ON_EDGE = 1e-12
_NEAR_BOUNDARY = 1e-7

_DEGENERATE = 1e-9  # the ratio of the least singular value to the greatest
_ARC_HEIGHT = 0.1  # the most by which an arc leaves its chord, as a share of the chord
_MOST_GROWTH = 1e10
_MOST_STEPS = 5000


@dataclass
class Locus:
    """One curve: its points z in order, and the cusps among them."""

    kind: Kind
    extended: Extended
    points: list[np.ndarray]
    cusps: list[np.ndarray] = field(default_factory=list)
    start: str = ""
    end: str = ""

    @property
    def places(self) -> np.ndarray:
        """Rows of (states, p, q)."""
        return np.array([self.extended.place(z) for z in self.points])

    def passes_through(self, x: np.ndarray) -> bool:
        return any(
            _is_on_arc(self.extended, a, b, x) for a, b in zip(self.points, self.points[1:], strict=False)
        )


def trace_loci(
    equations: Equations, plane: Plane, special_points: list[SpecialPoint], second: float
) -> tuple[list[Locus], list[SpecialPoint]]:
    """The curve through each fold and branch point, found where q is ``second``; and the points that have none."""
    loci: list[Locus] = []
    failed = []
    for special in special_points:
        x = np.append(special.x, second)
        if special.kind not in ("fold", "pitchfork", "branch") or any(one.passes_through(x) for one in loci):
            continue
        with np.errstate(all="ignore"):
            locus = _locus_through(equations.piece_at(x), plane, special.kind, x)
        if locus:
            loci.append(locus)
        else:
            failed.append(special)
    return loci, failed


def _locus_through(piece: SmoothPiece, plane: Plane, kind: Kind, x: np.ndarray) -> Locus | None:
    if kind != "fold" and (locus := _both_ways(kind, BranchPoints, piece, plane, x)):
        equations = BranchPoints(piece, plane, x)
        if not all(map(equations.is_pitchfork, locus.points)):  # kept, but not its symmetry
            locus.kind = "branch"
        return locus
    # If the second parameter splits a branch point, a curve of folds goes through it. A pitchfork is its cusp.
    locus = _both_ways("fold", FoldPoints, piece, plane, x)
    if locus and kind == "pitchfork":
        apart = [z for z in locus.cusps if norm((z[: len(x)] - x) / plane.scale(x)) > _SAME_POINT]
        locus.cusps = [locus.extended.first_point(x), *apart]
    return locus


def _both_ways(
    kind: Kind, equations: type[Extended], piece: SmoothPiece, plane: Plane, x: np.ndarray
) -> Locus | None:
    try:
        extended = equations(piece, plane, x)
        z = extended.first_point(x)
        _, singular_values, right = np.linalg.svd(extended.linearise(z)[1] * extended.scale(z))
    except Undefined:
        return None
    if singular_values[-1] < _DEGENERATE * singular_values[0]:  # several eigenvalues vanish together
        return None
    direction = right[-1] * extended.scale(z) * (1 if right[-1][len(x) - 1] >= 0 else -1)
    ahead = Locus(kind, extended, [z])
    ahead.end = _follow(ahead, direction)
    if ahead.end == CLOSED:
        ahead.start = CLOSED
        return ahead
    behind = Locus(kind, extended, [z])
    ahead.start = _follow(behind, -direction)
    ahead.points[:0] = reversed(behind.points[1:])
    ahead.cusps[:0] = reversed(behind.cusps)
    extent = norm(np.ptp(ahead.places, axis=0) / plane.scale(x))
    return ahead if extent > _FIRST_STEP or STUCK not in (ahead.start, ahead.end) else None


def _follow(locus: Locus, direction: np.ndarray) -> str:
    """Extend a curve from its only point, and say why it ended."""
    extended = locus.extended
    home = z = locus.points[0]
    tangent = unit(direction / extended.scale(z))
    length = _FIRST_STEP
    for _ in range(_MOST_STEPS):
        if _is_leaving(extended, z, tangent):
            return SPAN_END
        if norm(extended.scale(z) / extended.scale(home)) > _MOST_GROWTH:
            return UNBOUNDED
        try:
            new, tangent, length = _step(extended, z, tangent, length)
        except Undefined:
            margins = extended.piece.margins(extended.place(z), extended.plane.scale(extended.place(z)))
            at_corner = (margins.distances < _NEAR_BOUNDARY).any() and len(locus.points) > 1
            return AT_CORNER if at_corner else STUCK
        is_home = len(locus.points) > 3 and _is_on_arc(extended, z, new, extended.place(home))
        if is_home:
            new = np.append(extended.place(home), new[extended.n + 2 :])  # the null vector may have flipped
        if (cusp := extended.cusp_between(z, new)) is not None:
            locus.cusps.append(cusp)
            locus.points.append(cusp)
        locus.points.append(new)
        if is_home:
            return CLOSED
        z = new
    return TOO_LONG


def _is_leaving(extended: Extended, z: np.ndarray, tangent: np.ndarray) -> bool:
    """Whether z is on an edge of the plane, and heads out."""
    parameters = slice(extended.n, extended.n + 2)
    low, high = extended.plane.corners
    room = np.where(tangent[parameters] > 0, high - z[parameters], z[parameters] - low) / (high - low)
    return bool(((room < _ON_EDGE) & (abs(tangent[parameters]) > _SAME_POINT)).any())


def _step(
    extended: Extended, z: np.ndarray, tangent: np.ndarray, length: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """The next point, its tangent, and the length of the step after."""
    scale = extended.scale(z)
    while length >= LEAST_STEP:
        guess = z + length * tangent * scale
        try:
            new = _within_plane(extended, z, correct(extended.linearise, guess, tangent, scale))
            new_scale = extended.scale(new)
            carried = unit(tangent * scale / new_scale)
            new_tangent, _ = oriented_tangent(extended.linearise(new)[1], new_scale, carried)
            is_inside = extended.piece.margins(extended.place(new), extended.place(new_scale)).inside
        except Undefined:
            length /= 2
            continue
        turn = max(norm(new_tangent - carried), 2 * norm(unit((new - z) / scale + TINY) - tangent))
        if turn < MOST_TURN and is_inside and extended.holds(new):
            return new, new_tangent, min(_LONGEST_STEP, next_length(length, turn))
        length /= 2
    raise Undefined


def _within_plane(extended: Extended, z: np.ndarray, new: np.ndarray) -> np.ndarray:
    """``new``, or the point on the way to it at which the curve leaves the plane."""
    scale = extended.scale(z)
    for axis, (low, high) in enumerate(extended.plane.corners.T, start=extended.n):
        edge = min(max(new[axis], low), high)
        if abs(new[axis] - edge) > _ON_EDGE * (high - low):
            guess = z + (edge - z[axis]) / (new[axis] - z[axis]) * (new - z)
            guess[axis] = edge
            new = correct(extended.linearise, guess, np.eye(len(z))[axis], scale)
    return new


def _is_on_arc(extended: Extended, a: np.ndarray, b: np.ndarray, x: np.ndarray) -> bool:
    """Whether the place x = (states, p, q) lies on the short arc from a to b."""
    scale = extended.plane.scale(x)
    chord = extended.place(b - a) / scale
    offset = (x - extended.place(a)) / scale
    if min(norm(offset), norm(offset - chord)) < _SAME_POINT:
        return True
    share = offset @ chord / (chord @ chord + TINY)
    if not 0 < share < 1 or norm(offset - share * chord) > _ARC_HEIGHT * norm(chord):
        return False
    normal = np.append(unit(chord), np.zeros(len(a) - len(x)))
    try:
        z = correct(
            extended.linearise, a + share * (b - a), normal, np.append(scale, np.ones(len(a) - len(x)))
        )
    except Undefined:
        return False
    return norm((extended.place(z) - x) / scale) < _SAME_POINT
