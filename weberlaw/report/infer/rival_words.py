"""The verdict, and where each rival explanation stands, in plain words."""

from typing import NamedTuple

from weberlaw.inference.controls.jackknife import Slope
from weberlaw.inference.controls.rivals import RivalTests
from weberlaw.inference.controls.verdict import Explanation, Judgement, Rival
from weberlaw.inference.results import with_interval

_NAMES: dict[Explanation, str] = {
    "chance": "chance",
    "turning_habit": "handedness or persistent turning",
    "fixed_landmark": "a wall or fixed landmark",
    "changing_landmark": "a landmark that comes, goes or fades",
    "own_path_memory": "memory of the ant's own path",
}
_STATUSES = {"excluded": "excluded", "not_excluded": "not excluded", "not_testable": "not testable here"}
_TOO_FEW = "Too few events have enough marks ahead of them."


class RivalRow(NamedTuple):
    name: str
    status: str
    why: str


def verdict_sentences(judgement: Judgement) -> list[str]:
    """The headline, and what it rests on."""
    match judgement.verdict:
        case "following":
            return _following(judgement)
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
        case "too_few" if judgement.tests.alone:
            return [
                "These data cannot tell whether the animals follow pheromone.",
                "Each walks alone, so it has no other's trail to follow, and a response to its own path is not shown.",
            ]
        case "too_few" if judgement.direction == "towards":
            return [
                "These data cannot tell whether the ants follow pheromone.",
                "Ants turn towards busy places, but the data do not tell a trail from what else can draw them there.",
            ]
        case "too_few":
            return ["These data are too few to tell whether the ants follow pheromone."]
        case "no_response":
            return [
                "No response to pheromone was detected.",
                "One half as strong as that of Argentine ants would have shown, with these sectors and segments.",
            ]
        case "avoidance":
            return ["These ants turn away from where ants have walked."]
        case "untested":
            return [
                "These ants turn towards where ants have walked.",
                "The events carry no future map, so attraction to a wall or landmark cannot be ruled out.",
            ]


def _following(judgement: Judgement) -> list[str]:
    if not judgement.tests.identities_last:
        return [
            "The data support pheromone following, but memory is not excluded.",
            "Turns follow where ants have been more than where ants will be. Without lasting identities, an ant that "
            "follows others cannot be told from one that remembers its own path.",
        ]
    lines = [
        "The data support pheromone following.",
        "Turns follow where other ants have been more than where other ants will be.",
    ]
    if judgement.remembers:
        lines.append("An ant's own path draws it even more, so the law below mixes the two.")
    return lines


def doubts(judgement: Judgement) -> str | None:
    """What else could explain a response. None if the data show that there is none to explain."""
    if judgement.direction == "none" and judgement.verdict != "too_few":
        return None
    if not judgement.not_excluded:
        return "Every rival explanation that weberlaw tests is excluded. The trace itself need not be a pheromone."
    return f"Not excluded: {'; '.join(_NAMES[name] for name in judgement.not_excluded)}."


def rival_rows(judgement: Judgement) -> list[RivalRow]:
    return [
        RivalRow(_NAMES[rival.explanation].capitalize(), _STATUSES[rival.status], _why(rival, judgement))
        for rival in judgement.rivals
    ]


def _why(rival: Rival, judgement: Judgement) -> str:
    tests = judgement.tests
    if rival.explanation in ("chance", "turning_habit"):
        return _about_the_response(rival, tests)
    others = tests.others
    if not tests.future_known:
        return "The events carry no future map. Make them with weberlaw events."
    if tests.alone:
        own = f" Its own marks give {_degrees(tests.own.slope)}." if tests.own else ""
        return "There is no other animal to follow." + own * (rival.explanation == "own_path_memory")
    if others is None:
        return _TOO_FEW
    if rival.explanation == "own_path_memory":
        return _about_memory(tests, others.past)
    if rival.explanation == "fixed_landmark":
        return (
            f"Other ants' past marks give {_degrees(others.past)}, and their future marks {_degrees(others.future)}. "
            f"The past is ahead by {_tested(others.arrow)}."
        )
    return f"Past marks minus future marks, in which any landmark cancels, give {_tested(others.exchange)}."


def _about_the_response(rival: Rival, tests: RivalTests) -> str:
    if tests.response is None:
        return _TOO_FEW
    if rival.explanation == "chance":
        return (
            f"The turn at full contrast is {_degrees(tests.response.slope)}. "
            f"The law of Argentine ants would give {tests.response.argentine:.0f}°."
        )
    if not tests.habits_known:
        return "The events have no id and time_s, so an ant's earlier turns are not known."
    return "That slope, and those below, are what is left once each ant's own earlier turns are allowed for."


def _about_memory(tests: RivalTests, others_past: Slope) -> str:
    if not tests.identities_last:
        return (
            "Identities do not last, so an ant's own earlier path is among the other ants' marks. "
            "Give tracks from a tracker that keeps identities."
        )
    text = f"Without the ant's own marks, the past gives {_degrees(others_past)}."
    if tests.own and tests.own.excess:
        text += f" Mark for mark, its own minus another ant's is {_degrees(tests.own.excess)}."
    return text


def _degrees(slope: Slope) -> str:
    return with_interval(slope.estimate, slope.low, slope.high).replace(" (", "° (")


def _tested(slope: Slope) -> str:
    p = min(slope.p, 1 - slope.p)
    return f"{slope.estimate:.1f}° (one-sided p {'< 0.001' if p < 0.001 else f'= {p:.2g}'})"
