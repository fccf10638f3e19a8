"""The verdict: the answer to each test, and the table that turns those into a verdict."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from weberlaw.inference.controls.jackknife import Slope
from weberlaw.inference.controls.rivals import RivalTests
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
Question: TypeAlias = Literal[
    "towards", "away", "weak", "complete", "arrow", "exchange", "untied", "own", "lead", "landmark", "wall"
]
Answers: TypeAlias = dict[Question, bool | None]  # None where the events cannot give the test


class VerdictRule(NamedTuple):
    """The tests that must be ``passed``, and those that must not."""

    verdict: Verdict
    passed: tuple[Question, ...] = ()
    not_passed: tuple[Question, ...] = ()


_FOLLOWS: tuple[Question, ...] = ("towards", "complete", "arrow", "exchange", "untied")
# The first that fits is the verdict.
RULES = (
    VerdictRule("following", _FOLLOWS, not_passed=("own",)),
    VerdictRule("following", (*_FOLLOWS, "lead")),
    VerdictRule("own_path", ("own",), not_passed=("lead",)),
    VerdictRule("avoidance", ("away",)),
    VerdictRule("fixed_places", ("towards", "landmark"), not_passed=("arrow",)),
    VerdictRule("untested", ("towards",), not_passed=("complete",)),
    VerdictRule("fixed_places", ("weak", "wall")),
    VerdictRule("no_response", ("weak",)),
    VerdictRule("too_few"),
)

# Blind ants that circle leave slopes of a degree or so, which a large study would call significant. Those that
# steer by memory leave up to three in the other ants' marks.
_NEGLIGIBLE_DEG = 2.0
_NEGLIGIBLE_BESIDE_MEMORY_DEG = 8.0
# One-sided. Following has to pass all of its tests, so each can be mild.
_ALONE_LEVEL = 0.001  # of a test that no other backs up
_PAST_LEVEL = 0.0025
LEVELS: dict[Question, float] = {
    "towards": 0.025,
    "away": _ALONE_LEVEL,
    "arrow": 0.05,
    "exchange": 0.02,  # all that stands between vanishing food and "following"
    "untied": 0.025,
    "own": 0.0001,
    "lead": _ALONE_LEVEL,
}
_SHARE_RULED_OUT = 0.5  # of the response of Argentine ants, for "no response"
_LANDMARK_MARGIN = 0.25  # by which the past map cannot be better than the future one, for "fixed places"


@dataclass(frozen=True)
class Rival:
    explanation: Explanation
    status: Status


@dataclass(frozen=True)
class Judgement:
    """Everything here follows from the ``answers``. ``tests`` has the slopes behind them."""

    answers: Answers
    tests: RivalTests

    @property
    def rule(self) -> VerdictRule:
        return next(
            rule
            for rule in RULES
            if all(self.answers[test] for test in rule.passed)
            and not any(self.answers[test] for test in rule.not_passed)
        )

    @property
    def verdict(self) -> Verdict:
        return self.rule.verdict

    @property
    def direction(self) -> Direction:
        """Of the response to all marks."""
        return "towards" if self.answers["towards"] else "away" if self.answers["away"] else "none"

    @property
    def remembers(self) -> bool:
        """Whether an ant's own marks count for more than another's."""
        return bool(self.answers["own"])

    @property
    def may_follow(self) -> bool:
        """Whether a β could describe a response to others' trails: no landmark gives it, as far as was measured."""
        if self.direction != "towards" or self.verdict == "own_path":
            return False
        answers = self.answers
        return not self.tests.future_known or bool(
            answers["arrow"] and (answers["exchange"] or answers["lead"])
        )

    @property
    def rivals(self) -> list[Rival]:
        answers = self.answers
        responds = answers["towards"] or answers["away"]
        # A landmark can pass ``untied`` beside a memory, and that memory can pass ``arrow``. Neither passes ``lead``.
        no_such_pair = bool(answers["lead"] or (answers["arrow"] and not answers["own"]))
        excluded: dict[Explanation, bool | None] = {
            "chance": responds,
            "turning_habit": responds if self.tests.habits_known else None,
            "fixed_landmark": answers["arrow"],
            "changing_landmark": answers["arrow"] and answers["exchange"],
            "own_path_memory": answers["untied"] and no_such_pair,
        }
        statuses: dict[bool | None, Status] = {True: "excluded", False: "not_excluded", None: "not_testable"}
        return [Rival(explanation, statuses[answer]) for explanation, answer in excluded.items()]

    @property
    def not_excluded(self) -> list[Explanation]:
        return [rival.explanation for rival in self.rivals if rival.status != "excluded"]


def judge(tests: RivalTests, turn: Estimate, arrow: TimeArrow | None, wall: WallControl | None) -> Judgement:
    """Answer each test. The law's ``turn`` only serves to withhold an answer that it would contradict."""
    answers = _about_the_response(tests, turn)
    answers["complete"] = tests.habits_known and (tests.meetings_known or tests.alone)
    sign = 1 if answers["towards"] else -1 if answers["away"] else 0
    own = _own_counts_more(tests, arrow)
    answers |= _about_landmarks(tests, arrow, sign)
    answers |= _about_memory(tests, own and bool(turn.high > 0), sign)
    answers["landmark"] = _like_a_landmark(tests, arrow)
    answers["wall"] = wall.draws_ants if wall else None
    return Judgement(answers, tests)


def _beyond_zero(slope: Slope, level: float, sign: int = 1, least: float = _NEGLIGIBLE_DEG) -> bool:
    """Never with a ``sign`` of 0, which stands for no response."""
    p = slope.p if sign > 0 else 1 - slope.p
    return bool(p < level and sign * slope.estimate > least)


def _about_the_response(tests: RivalTests, turn: Estimate) -> Answers:
    if tests.response is None:
        return {"towards": None, "away": None, "weak": None}
    slope = tests.response.slope
    towards = _beyond_zero(slope, LEVELS["towards"]) and bool(turn.mean > 0)
    away = _beyond_zero(slope, LEVELS["away"], -1) and bool(turn.mean < 0)
    weak = not (towards or away) and slope.high <= _SHARE_RULED_OUT * tests.response.argentine
    return {"towards": towards, "away": away, "weak": bool(weak)}


def _about_landmarks(tests: RivalTests, arrow: TimeArrow | None, sign: int) -> Answers:
    others = tests.others
    if others is None or arrow is None:
        return {"arrow": None, "exchange": None}
    # Trails that lock in early leave their arrow in the first stretch of time alone. The exchange still sees it.
    past_is_ahead = _beyond_zero(others.arrow, LEVELS["arrow"], sign) or _beyond_zero(
        others.exchange, _ALONE_LEVEL, sign
    )
    whole_maps_agree = bool(arrow.supported) or sign < 0
    return {
        "arrow": _beyond_zero(others.past, _PAST_LEVEL, sign) and past_is_ahead and whole_maps_agree,
        "exchange": _beyond_zero(others.exchange, LEVELS["exchange"], sign),
    }


def _about_memory(tests: RivalTests, own: bool | None, sign: int) -> Answers:
    untied = tests.untied
    if untied is None:
        return {"untied": None, "own": own, "lead": None}
    # Untied marks are a small part of all, and their slope is small in proportion. So none is negligible.
    draws = _beyond_zero(untied.past, LEVELS["untied"], sign, least=0)
    leads = None
    if untied.lead:
        leads = draws and _beyond_zero(untied.lead, LEVELS["lead"], sign, _NEGLIGIBLE_BESIDE_MEMORY_DEG)
    return {"untied": draws, "own": own, "lead": leads}


def _own_counts_more(tests: RivalTests, arrow: TimeArrow | None) -> bool | None:
    """A landmark ties turns to the ant's own marks too, but no more than to another's, or to its own future ones."""
    own = tests.own
    if own is None:
        return None
    if not _beyond_zero(own.slope, LEVELS["own"]):
        return False
    if own.excess is None:
        return arrow is not None and bool(arrow.supported)
    return _beyond_zero(own.excess, LEVELS["own"])


def _like_a_landmark(tests: RivalTests, arrow: TimeArrow | None) -> bool | None:
    """A landmark favours neither map. Very keen followers can favour the future, as later ants retrace their turns."""
    if not arrow or arrow.future is None or not arrow.future_interval or not arrow.difference_interval:
        return None
    if tests.others and _beyond_zero(tests.others.exchange, _ALONE_LEVEL, -1):
        return False
    return bool(
        arrow.future_interval[0] > 0 and arrow.difference_interval[1] < _LANDMARK_MARGIN * arrow.future
    )
