"""The verdict, and where each rival explanation stands."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from weberlaw.inference.controls.jackknife import Slope
from weberlaw.inference.controls.rivals import OtherAnts, RivalTests
from weberlaw.inference.controls.wall import WallControl
from weberlaw.inference.results import Estimate, TimeArrow

Verdict: TypeAlias = Literal[
    "following", "own_path", "fixed_places", "too_few", "no_response", "avoidance", "untested"
]
Explanation: TypeAlias = Literal[
    "chance", "turning_habit", "fixed_landmark", "changing_landmark", "own_path_memory"
]
Status: TypeAlias = Literal["excluded", "not_excluded", "not_testable"]
Direction: TypeAlias = Literal["towards", "away", "none"]

# Blind ants that circle leave slopes of a degree or so, which a large study would call significant. Those that
# steer by memory leave up to three in the other ants' marks.
NEGLIGIBLE_DEG = 2.0
NEGLIGIBLE_BESIDE_MEMORY_DEG = 8.0
# One-sided levels. Following has to pass all of its tests, so each can be mild.
_RESPONSE_LEVEL = 0.025
_PAST_LEVEL = 0.0025
_ARROW_LEVEL = 0.05
_EXCHANGE_LEVEL = 0.02  # all that stands between vanishing food and "following"
_EXCHANGE_ALONE_LEVEL = 0.001
_AVOIDANCE_LEVEL = 0.001  # that verdict needs no other test
_OWN_LEVEL = 0.0001
_SHARE_RULED_OUT = 0.5  # of the response of Argentine ants, for "no response"
_LANDMARK_MARGIN = 0.25  # by which the past map cannot be better than the future one, for "fixed places"


@dataclass(frozen=True)
class Rival:
    explanation: Explanation
    status: Status


@dataclass(frozen=True)
class Judgement:
    """``direction`` is that of the response to all marks. ``remembers`` says that an ant's own count for more."""

    verdict: Verdict
    direction: Direction
    remembers: bool
    rivals: list[Rival]
    tests: RivalTests

    @property
    def not_excluded(self) -> list[Explanation]:
        return [rival.explanation for rival in self.rivals if rival.status != "excluded"]


class _Passed(NamedTuple):
    """Which tests on the other ants' marks the response has passed."""

    past: bool = False
    arrow: bool = False
    exchange: bool = False


def judge(tests: RivalTests, turn: Estimate, arrow: TimeArrow | None, wall: WallControl | None) -> Judgement:
    """Weigh the tests. The law's ``turn`` only serves to withhold a verdict that it would contradict."""
    direction = _direction(tests, turn)
    remembers = _remembers(tests, arrow)
    passed = _passed(tests, arrow, direction, remembers)
    verdict: Verdict
    if direction == "towards" and all(passed):
        verdict = "following"
    elif remembers and turn.high > 0:
        verdict = "own_path"
    elif direction == "away":
        verdict = "avoidance"
    elif direction == "none":
        verdict = _without_response(tests, wall)
    elif arrow is None:
        verdict = "untested"
    else:
        verdict = "fixed_places" if _like_a_landmark(arrow, tests.others) else "too_few"
    return Judgement(verdict, direction, remembers, _rivals(tests, direction, passed), tests)


def _beyond_zero(slope: Slope, level: float, sign: int = 1, least: float = NEGLIGIBLE_DEG) -> bool:
    p = slope.p if sign > 0 else 1 - slope.p
    return p < level and sign * slope.estimate > least


def _direction(tests: RivalTests, turn: Estimate) -> Direction:
    if tests.response is None:
        return "none"
    if _beyond_zero(tests.response.slope, _RESPONSE_LEVEL) and turn.mean > 0:
        return "towards"
    if _beyond_zero(tests.response.slope, _AVOIDANCE_LEVEL, -1) and turn.mean < 0:
        return "away"
    return "none"


def _remembers(tests: RivalTests, arrow: TimeArrow | None) -> bool:
    """A landmark ties turns to the ant's own marks too, but no more than to another's, or to its own future ones."""
    own = tests.own
    if own is None or not _beyond_zero(own.slope, _OWN_LEVEL):
        return False
    if own.excess is None:
        return arrow is not None and arrow.supported
    return _beyond_zero(own.excess, _OWN_LEVEL)


def _passed(tests: RivalTests, arrow: TimeArrow | None, direction: Direction, remembers: bool) -> _Passed:
    others = tests.others
    if others is None or arrow is None or direction == "none":
        return _Passed()
    sign = 1 if direction == "towards" else -1
    least = NEGLIGIBLE_BESIDE_MEMORY_DEG if remembers else NEGLIGIBLE_DEG
    whole_maps_agree = arrow.supported or direction == "away"
    # Trails that lock in early leave their arrow in the first stretch of time alone. The exchange still sees it.
    past_is_ahead = _beyond_zero(others.arrow, _ARROW_LEVEL, sign, least) or _beyond_zero(
        others.exchange, _EXCHANGE_ALONE_LEVEL, sign, least
    )
    return _Passed(
        past=_beyond_zero(others.past, _PAST_LEVEL, sign),
        arrow=past_is_ahead and whole_maps_agree,
        exchange=_beyond_zero(others.exchange, _EXCHANGE_LEVEL, sign, least),
    )


def _without_response(tests: RivalTests, wall: WallControl | None) -> Verdict:
    response = tests.response
    if response is None or response.slope.high > _SHARE_RULED_OUT * response.argentine:
        return "too_few"
    return "fixed_places" if wall and wall.draws_ants else "no_response"


def _like_a_landmark(arrow: TimeArrow, others: OtherAnts | None) -> bool:
    """A landmark favours neither map. Very keen followers can favour the future, as later ants retrace their turns."""
    if others and _beyond_zero(others.exchange, _EXCHANGE_ALONE_LEVEL, -1):
        return False
    if arrow.future is None or arrow.future_interval is None or arrow.difference_interval is None:
        return False
    return arrow.future_interval[0] > 0 and arrow.difference_interval[1] < _LANDMARK_MARGIN * arrow.future


def _rivals(tests: RivalTests, direction: Direction, passed: _Passed) -> list[Rival]:
    def rival(explanation: Explanation, testable: bool, excluded: bool) -> Rival:
        if not testable:
            return Rival(explanation, "not_testable")
        return Rival(explanation, "excluded" if excluded else "not_excluded")

    responds = direction != "none"
    has_others = tests.others is not None
    return [
        rival("chance", tests.response is not None, responds),
        rival("turning_habit", tests.response is not None and tests.habits_known, responds),
        rival("fixed_landmark", has_others, passed.past and passed.arrow),
        rival("changing_landmark", has_others, all(passed)),
        rival("own_path_memory", has_others and tests.identities_last, passed.past),
    ]
