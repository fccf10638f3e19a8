"""The verdict, and the tests behind it, in plain words."""

from typing import NamedTuple

from weberlaw.inference.controls.jackknife import Slope
from weberlaw.inference.controls.rivals import RivalTests
from weberlaw.inference.controls.verdict import LEVELS, RULES, Explanation, Judgement, Question, VerdictRule
from weberlaw.inference.results import with_interval

_NAMES: dict[Explanation, str] = {
    "chance": "chance",
    "turning_habit": "handedness or persistent turning",
    "fixed_landmark": "a wall or fixed landmark",
    "changing_landmark": "a landmark that comes, goes or fades",
    "own_path_memory": "memory of the ant's own path",
}
_QUESTIONS: dict[Question, str] = {
    "towards": "Do ants turn towards past traffic, beyond chance and habit?",
    "away": "Do they turn away from it?",
    "weak": "Is any response under half that of Argentine ants?",
    "complete": "Do the events carry all that the tests need?",
    "arrow": "Does past traffic predict turns better than future traffic, as no fixed landmark can?",
    "exchange": "Does that hold if landmarks may come, go or fade?",
    "untied": "Do ants respond to marks that are surely other ants', as memory cannot?",
    "own": "Do an ant's own marks draw it more than another's?",
    "lead": "Do marks that are surely other ants' count for more than future ones?",
    "landmark": "Does future traffic predict turns as well as past traffic?",
    "wall": "Is the response larger with the turns at the wall than without?",
}
_ANSWERS = {True: "yes", False: "not shown", None: "not testable here"}
_TOO_FEW = "Too few events have such marks ahead of them."
_CANNOT_TELL = "These data cannot tell whether the ants follow pheromone."


class QuestionRow(NamedTuple):
    question: str
    answer: str
    measured: str


class VerdictTable(NamedTuple):
    """The tests, and the ``rule`` that leads from their answers to the verdict."""

    rows: list[QuestionRow]
    rule: str


def verdict_sentences(judgement: Judgement) -> list[str]:
    """The headline, and what it rests on."""
    match judgement.verdict:
        case "following":
            mixed = ["An ant's own path draws it even more, so the law below mixes the two."]
            return [
                "The data support pheromone following.",
                "Turns follow where ants have been more than where ants will be, and they follow marks that are "
                "surely other ants'.",
                *mixed * judgement.remembers,
            ]
        case "own_path" if judgement.tests.alone:
            return [
                "Each of these animals turns towards its own earlier path.",
                "It walks alone, so nothing here shows that it would follow another's trail. It may remember the "
                "way, smell its own marks, or repeat a pattern of loops.",
            ]
        case "own_path":
            return [
                "These ants turn towards their own earlier path; following other ants' trails is not shown.",
                "An ant's own marks predict its turns better than as many marks of other ants. It may remember the "
                "way, or know its own scent.",
            ]
        case "fixed_places" if judgement.direction == "towards":
            return [
                "The data show only attraction to fixed places.",
                "Ants turn towards busy places, but a wall, a landmark or a trail that never changes accounts "
                "for that.",
            ]
        case "fixed_places":
            return [
                "The data show only attraction to fixed places.",
                "Ants turn towards busy places at the wall, and clear of it no response was detected.",
            ]
        case "too_few":
            return _undecided(judgement)
        case "no_response":
            return [
                "No response to pheromone was detected.",
                "One half as strong as that of Argentine ants would have shown, with these sectors and segments.",
            ]
        case "avoidance":
            return ["These ants turn away from where ants have walked."]
        case "untested":
            return ["These ants turn towards where ants have walked.", _missing(judgement.tests)]


def _undecided(judgement: Judgement) -> list[str]:
    own = ["An ant's own marks draw it more than another's."] * judgement.remembers
    if judgement.tests.alone:
        return [
            "These data cannot tell whether the animals follow pheromone.",
            "Each walks alone, so it has no other's trail to follow, and a response to its own path is not shown.",
        ]
    if judgement.not_excluded == ["own_path_memory"]:
        return [
            _CANNOT_TELL,
            "Turns follow where ants have been more than where ants will be. But a response to marks that are surely "
            "other ants' is not shown, so each may be keeping to its own path. Film for longer, or fewer ants at once.",
        ]
    if judgement.direction == "towards":
        reason = "Ants turn towards busy places, but the data do not tell a trail from what else can draw them there."
        return [_CANNOT_TELL, reason, *own]
    return ["These data are too few to tell whether the ants follow pheromone."]


def _missing(tests: RivalTests) -> str:
    if not tests.future_known:
        return "The events carry no future map, so attraction to a wall or landmark cannot be ruled out."
    if not tests.habits_known:
        return "The events have no id and time_s, so an ant's habits of turning cannot be ruled out."
    return (
        "The events do not say which marks are surely other ants', so memory cannot be ruled out. "
        "Make them again with weberlaw events."
    )


def doubts(judgement: Judgement) -> str | None:
    """What else could explain a response. None if the data show that there is none to explain."""
    if judgement.direction == "none" and judgement.verdict != "too_few":
        return None
    if judgement.not_excluded:
        return f"Not excluded: {'; '.join(_NAMES[name] for name in judgement.not_excluded)}."
    verb = "Following a nestmate closely" if judgement.direction == "towards" else "Dodging a nestmate"
    return (
        "Every rival explanation that weberlaw tests is excluded. The trace itself need not be a pheromone. "
        f"{verb} cannot be told from a short-lived trail."
    )


def verdict_table(judgement: Judgement) -> VerdictTable:
    rows = [
        QuestionRow(f"{_number(test)}. {question}", _answer(test, judgement), _measured(test, judgement))
        for test, question in _QUESTIONS.items()
    ]
    plain, beside_memory = RULES[:2]
    rule = f"Following needs {_needs(plain)}; or {_needs(beside_memory)}."
    if judgement.verdict != "following" and judgement.rule.passed:
        rule = f"The verdict rests on {_needs(judgement.rule)}. {rule}"
    return VerdictTable(rows, rule)


def _number(test: Question) -> int:
    return 1 + list(_QUESTIONS).index(test)


def _needs(rule: VerdictRule) -> str:
    passed, not_passed = (
        ", ".join(str(number) for number in sorted(map(_number, tests)))
        for tests in (rule.passed, rule.not_passed)
    )
    return f"a yes to {passed}" + (f" and none to {not_passed}" if not_passed else "")


def _answer(test: Question, judgement: Judgement) -> str:
    answer = judgement.answers[test]
    return "no" if test == "complete" and not answer else _ANSWERS[answer]


def _measured(test: Question, judgement: Judgement) -> str:
    tests = judgement.tests
    sign = -1 if judgement.direction == "away" else 1
    match test:
        case "towards" | "away" | "weak":
            return _about_the_response(test, tests)
        case "complete":
            return "" if judgement.answers[test] else _missing(tests)
        case "wall":
            return "" if judgement.answers[test] is None else "See “With and without the wall”."
        case _ if not tests.future_known:
            return ""
        case "landmark":
            return "See “The time arrow”."
        case "own":
            return _about_own_marks(tests)
        case _ if tests.alone:
            return "There is no other animal to follow."
        case "arrow" | "exchange":
            return _about_landmarks(test, tests, sign)
        case "untied" | "lead":
            return _about_untied_marks(test, tests, sign)


def _about_the_response(test: Question, tests: RivalTests) -> str:
    if tests.response is None:
        return _TOO_FEW
    if test == "weak":
        return f"Their law would give {tests.response.argentine:.0f}°."
    if test == "away":
        return "The same slope."
    habits = " Each ant's earlier turns are allowed for, here and below." * tests.habits_known
    return f"{_degrees(tests.response.slope)}.{habits}"


def _about_landmarks(test: Question, tests: RivalTests, sign: int) -> str:
    others = tests.others
    if others is None:
        return _TOO_FEW
    if test == "arrow":
        return (
            f"Past marks give {_degrees(others.past)}, and future marks {_degrees(others.future)}. "
            f"Their difference is {_tested(others.arrow, test, sign)}. The time arrow, below, has to agree."
        )
    return f"Past marks minus future marks, in which any landmark cancels, give {_tested(others.exchange, test, sign)}."


def _about_untied_marks(test: Question, tests: RivalTests, sign: int) -> str:
    if not tests.meetings_known:
        return ""
    if tests.untied is None:
        return _TOO_FEW
    slope = tests.untied.past if test == "untied" else tests.untied.lead
    if slope is None:
        return _TOO_FEW
    if test == "lead":
        return f"Mark for mark, the difference is {_tested(slope, test, sign)}."
    if tests.identities_trusted:
        return f"{_degrees(slope)}. The ants are tagged, so their ids are trusted."
    hint = " If the ants carry tags, say so with `tagged`." * tests.identities_last
    return f"{_degrees(slope)}. No id is trusted across a meeting, so these are only the latest marks.{hint}"


def _about_own_marks(tests: RivalTests) -> str:
    if tests.own is None:
        return _TOO_FEW if tests.meetings_known else ""
    if tests.own.excess is None:
        return f"There are only its own, which give {_degrees(tests.own.slope)}."
    return f"Mark for mark, the difference is {_tested(tests.own.excess, 'own', 1)}."


def _degrees(slope: Slope) -> str:
    return with_interval(slope.estimate, slope.low, slope.high).replace(" (", "° (")


def _tested(slope: Slope, test: Question, sign: int) -> str:
    p = slope.p if sign > 0 else 1 - slope.p
    level = LEVELS[test]
    against = f"< {level:g}" if p < level else f"= {p:.2g}, not under {level:g}"
    return f"{slope.estimate:.1f}° (one-sided p {against})"
