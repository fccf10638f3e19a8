"""Following branches, through and out of every junction.

An ordinary step never crosses a junction. It is seen coming, located, and entered by one of its exits; the
branch goes on from the opposite exit, and the others start new branches. An exit is used once, so no branch
is traced twice.
"""

from collections.abc import Callable

import numpy as np

from weberlaw.theory.continuation import corners
from weberlaw.theory.continuation.atlas import Atlas, Entry, way_out
from weberlaw.theory.continuation.branch import (
    CLOSED,
    JOINED,
    OUTSIDE,
    SPAN_END,
    START,
    STUCK,
    TOO_LONG,
    UNBOUNDED,
    Branch,
    Row,
    lies_between,
)
from weberlaw.theory.continuation.crossings import SpecialPoint
from weberlaw.theory.continuation.curve import Curve, CurvePoint, Window, norm
from weberlaw.theory.continuation.equations import Equations
from weberlaw.theory.continuation.formula import Undefined
from weberlaw.theory.continuation.junctions import Exit, Junction
from weberlaw.theory.continuation.roots import equilibrium
from weberlaw.theory.continuation.steps import FIRST_STEP, ArcStep, safe_length, take_step

# As shares of the parameter's scale.
_AT_EDGE = 1e-14
_NEAR_EDGE = 1e-9
_AT_ZERO = 1e-12
_RESOLVED = 1 / 300  # a special point nearer to zero calls for a finer scale

_UPRIGHT = 1e-6  # a tangent with less along the parameter's axis is at a fold
_GROWS = 1e-6  # of the typical rate, for an eigenvalue at a special point
_MOST_GROWTH = 1e10
_STEPS_PER_BRANCH = 10_000
_STEPS_IN_ALL = 100_000


class Tracer:
    """Collects the branches that can be reached from the equilibria given to ``grow``.

    A branch ends where ``within`` says that it has left the region of interest.
    """

    def __init__(
        self,
        equations: Equations,
        window: Window,
        max_step: float,
        within: Callable[[np.ndarray], bool] | None = None,
    ) -> None:
        self.equations = equations
        self.window = window
        self.max_step = max_step
        self.within = within
        self.atlas = Atlas(equations, window)
        self.branches: list[Branch] = []
        self.unexplained: list[np.ndarray] = []  # where stability changes at no special point
        self._foreseen: list[float] = []  # parameters at which a starting point expects a change of stability
        self._steps_left = _STEPS_IN_ALL

    def grow(self, x: np.ndarray, forward: float = 1.0) -> None:
        """Trace all that is connected to the equilibrium x, unless it has been traced."""
        if self.has_traced(x):
            return
        curve = Curve(self.equations.piece_at(x), self.window)
        junction = self.atlas.at_start(curve, x)
        if junction is None and curve.is_regular(x):
            self._through(curve, x, forward)
        elif junction is None or not junction.exits:
            raise Undefined
        for junction in self.atlas.junctions:  # the list grows as branches find more
            for exit in sorted(junction.exits, key=_trunk_first):
                if not exit.used and self.window.covers(exit.x) and self._steps_left > 0:
                    self._out_of(junction, exit)

    def search(self, guesses: list[np.ndarray]) -> None:
        """Trace from whichever of these guesses at (states, parameter) lead to new equilibria."""
        for guess in guesses:
            try:
                x = equilibrium(self.equations, guess[:-1], guess[-1], iterations=30)
                is_wanted = self.within is None or self.within(x)
                if is_wanted and Curve(self.equations.piece_at(x), self.window).is_regular(x):
                    self.grow(x)
            except Undefined:
                if any(not junction.exits for junction in self.atlas.junctions):
                    return  # a continuum, in which every guess would find something new

    def has_traced(self, x: np.ndarray) -> bool:
        return any(branch.passes_through(x, self.equations, self.window) for branch in self.branches)

    def finer_scale(self) -> float | None:
        """A scale for the parameter with which to trace again, if a special point lies too close to 0 for this one."""
        points = [junction.x for junction in self.atlas.junctions] + self.unexplained
        points += [special.x for branch in self.branches for special in branch.special]
        places = [abs(x[-1]) for x in points] + self._foreseen
        nearest = min((place for place in places if place > _AT_ZERO * self.window.width), default=np.inf)
        return 5 * nearest if nearest < _RESOLVED * min(self.window.finest, self.window.width) else None

    def _through(self, curve: Curve, x: np.ndarray, forward: float) -> None:
        """The branch through a regular point, in both directions."""
        direction = np.linalg.svd(curve.unitless_jacobian(x))[2][-1] * self.window.scale(x)
        if direction[-1] * forward < 0:
            direction = -direction
        first = curve.point(x, direction, FIRST_STEP)
        if first.to_axis < FIRST_STEP:
            self._foreseen.append(abs(x[-1] + first.to_axis * first.direction[-1]))
        ahead = Branch()
        ahead.end = self._follow(ahead, first, FIRST_STEP, home=x)
        if ahead.end == CLOSED:
            ahead.start = CLOSED
        else:
            behind = Branch()
            ahead.start = self._follow(behind, curve.point(x, -direction, FIRST_STEP), FIRST_STEP)
            if len(behind.rows) > 1 and len(ahead.rows) > 1 and abs(first.tangent[-1]) < _UPRIGHT:
                _add_fold_at_start(first, ahead, behind)
            ahead.rows[:0] = reversed(behind.rows[1:])
            ahead.special[:0] = reversed(behind.special)
        self.branches.append(ahead)

    def _out_of(self, junction: Junction, exit: Exit) -> None:
        branch = Branch(start=_name(junction) or START)
        first = _leave(junction, exit)
        self._mark_junction(branch, junction, first)
        branch.end = self._follow(branch, first, junction.radius)
        self.branches.append(branch)

    def _follow(
        self, branch: Branch, point: CurvePoint, length: float, home: np.ndarray | None = None
    ) -> str:
        """Extend a branch from ``point`` until it ends or comes ``home``, and say why it ended."""
        sides = self._add(branch, point, length)
        for _ in range(_STEPS_PER_BRANCH):
            self._steps_left -= 1
            edge = self.window.high if point.tangent[-1] > 0 else self.window.low
            if reason := self._reason_to_stop(branch, point, length, edge):
                return reason

            entry = self.atlas.entry(sides, length)
            if entry:
                step = ArcStep(entry.point, entry.passed, length)
            else:
                try:
                    step = take_step(point, min(length, *map(safe_length, sides)), edge)
                except Undefined:
                    return SPAN_END if abs(point.x[-1] - edge) < _NEAR_EDGE * point.scale[-1] else STUCK
            if home is not None and len(branch.rows) > 3 and self._comes_home(branch, point, step, home):
                return CLOSED
            if not step.is_explained:
                self.unexplained.append(step.point.x)
            for special in step.passed:
                self._mark(branch, special, point)
            length = min(self.max_step, step.next_length)
            if step.point is not point:
                point = step.point
                sides = self._add(branch, point, length)

            if entry:
                exit = self._pass_through(branch, entry)
                if isinstance(exit, str):
                    return exit
                radius = entry.junction.radius
                length = max(radius, min(length, 10 * radius))
                point = _leave(entry.junction, exit)
                sides = self._add(branch, point, length)
        return TOO_LONG

    def _reason_to_stop(self, branch: Branch, point: CurvePoint, length: float, edge: float) -> str | None:
        if self._steps_left < 0:
            return TOO_LONG
        from_edge = abs(point.x.item(-1) - edge) / point.scale.item(-1)
        if from_edge <= _AT_EDGE and abs(point.tangent[-1]) > _UPRIGHT:
            return SPAN_END
        if norm(point.scale / self.window.least_scale) > _MOST_GROWTH:
            return UNBOUNDED
        if len(branch.rows) > 2 and length > self.max_step / 2 and self._runs_along_an_edge(branch, point):
            return UNBOUNDED
        if self.within and not self.within(point.x):
            return OUTSIDE
        return None

    def _runs_along_an_edge(self, branch: Branch, point: CurvePoint) -> bool:
        """Whether the branch has an asymptote at an end of the span."""
        slack = _NEAR_EDGE * point.scale.item(-1)
        last_two = (branch.rows[-2].x.item(-1), point.x.item(-1))
        return max(last_two) < self.window.low + slack or min(last_two) > self.window.high - slack

    def _comes_home(self, branch: Branch, point: CurvePoint, step: ArcStep, home: np.ndarray) -> bool:
        """Close the branch if this step passes its first point."""
        if not lies_between(point.curve, point.x, step.point.x, home):
            return False
        for special in step.passed:
            if lies_between(point.curve, point.x, home, special.x):
                self._mark(branch, special, point)
        branch.rows.append(branch.rows[0])
        return True

    def _pass_through(self, branch: Branch, entry: Entry) -> Exit | str:
        """The exit by which the branch goes on, or why it ends at this junction."""
        junction = entry.junction
        self._mark_junction(branch, junction, entry.point)
        entry.way_in.used = True
        exit = way_out(junction, entry.way_in)
        if exit is None:
            if not self.window.covers(junction.x - junction.radius * entry.way_in.heading * junction.scale):
                return SPAN_END
            return STUCK if junction.is_smooth else _name(junction) or STUCK
        if not self.window.covers(exit.x):
            return SPAN_END
        if exit.used:
            return CLOSED if branch.rows[0].x is junction.x else JOINED
        return exit

    def _add(self, branch: Branch, point: CurvePoint, length: float) -> list[CurvePoint]:
        """Add a point, and return it as each piece sees it. In a boundary, the least stable side counts."""
        if not point.along_boundaries:
            branch.add(point)
            return [point]
        sides = corners.sides(self.equations, point, length)
        branch.add(max(sides, key=lambda side: side.spectrum.real_parts[-1]))
        return sides

    def _mark(self, branch: Branch, special: SpecialPoint, near: CurvePoint) -> None:
        branch.rows.append(_special_row(special.x, near))
        if special.kind != "fold" or not self.atlas.is_beside_a_junction(special.x):
            branch.special.append(special)

    def _mark_junction(self, branch: Branch, junction: Junction, near: CurvePoint) -> None:
        if junction.kind:
            self._mark(branch, SpecialPoint(junction.kind, junction.x, junction.detail), near)
        else:
            growth = branch.rows[-1].growth if branch.rows else near.spectrum.signs[-1]
            branch.rows.append(_special_row(junction.x, near)._replace(growth=growth))


def _trunk_first(exit: Exit) -> tuple[float, float]:
    """An order for exits: along the parameter's axis first, and then from the top down."""
    return -abs(exit.heading[-1]).round(2), -exit.heading[0]


def _name(junction: Junction) -> str:
    return f"a {junction.kind} point" if junction.kind else ""


def _leave(junction: Junction, exit: Exit) -> CurvePoint:
    exit.used = True
    return exit.curve.point(exit.x, exit.heading * junction.scale, junction.radius)


def _special_row(x: np.ndarray, near: CurvePoint) -> Row:
    """A special point is never stable. At a corner it has the eigenvalues of the side that ``near`` is on."""
    try:
        eigenvalues = near.curve.eigenvalues(x)
    except Undefined:  # an infinite slope
        eigenvalues = near.spectrum.eigenvalues
    return Row(x, eigenvalues, int(eigenvalues.real.max() > _GROWS * near.spectrum.typical_rate))


def _add_fold_at_start(first: CurvePoint, ahead: Branch, behind: Branch) -> None:
    x = first.x
    same_side = (ahead.rows[1].x[-1] - x[-1]) * (behind.rows[1].x[-1] - x[-1]) > 0
    seen = any(norm((special.x - x) / first.scale) < FIRST_STEP for special in ahead.special + behind.special)
    if same_side and not seen:
        ahead.special.insert(0, SpecialPoint("fold", x))
        ahead.rows[0] = _special_row(x, first)
