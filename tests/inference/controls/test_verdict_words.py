"""No verdict contradicts its own sentences, whatever the tests answer."""

import re
from dataclasses import replace
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from typing import get_args

import numpy as np
import pytest
from scipy.special import ndtr

from weberlaw.inference.controls.jackknife import Slope
from weberlaw.inference.controls.rivals import OtherAnts, OverallResponse, OwnPath, RivalTests, UntiedMarks
from weberlaw.inference.controls.verdict import RULES, Question, Verdict, judge
from weberlaw.inference.results import TimeArrow
from weberlaw.report.infer.rival_words import doubts, verdict_sentences, verdict_table


def slope(rng):
    """Mostly a clear one, or few would pass all the tests."""
    estimate, error = (
        (30, 3) if rng.random() < 0.6 else (rng.choice([-30, 0, 1, 30]), rng.choice([0.1, 3, 20]))
    )
    return Slope(estimate, estimate - 2 * error, estimate + 2 * error, ndtr(-estimate / error))


def some_arrow(rng):
    past, future, difference = (slope(rng) for _ in range(3))
    return TimeArrow(
        supported=past.low > 0 and difference.low > 0,
        n_events=1000,
        past=past.estimate,
        future=future.estimate,
        difference=difference.estimate,
        past_interval=[past.low, past.high],
        future_interval=[future.low, future.high],
        difference_interval=[difference.low, difference.high],
    )


def some_judgement(rng, kind, habits_known):
    """Of events of one kind, with slopes that need not agree with each other."""
    tests = RivalTests(habits_known, kind != "bare", OverallResponse(slope(rng), 25.0))
    if kind == "lone":
        tests = replace(tests, alone=True, meetings_known=True, own=OwnPath(slope(rng), None))
    if kind in ("earlier", "colony"):
        others = OtherAnts(*(slope(rng) for _ in range(4)))
        tests = replace(tests, others=others, own=OwnPath(slope(rng), slope(rng)))
    if kind == "colony":
        tests = replace(tests, meetings_known=True, untied=UntiedMarks(slope(rng), slope(rng)))
    if kind == "scant":
        tests = replace(tests, meetings_known=True, response=rng.choice([None, tests.response]))
    turn = tests.response.slope if tests.response and rng.random() < 0.9 else slope(rng)
    arrow = None if kind == "bare" else some_arrow(rng)
    wall = SimpleNamespace(draws_ants=bool(rng.random() < 0.5))
    return judge(tests, SimpleNamespace(mean=turn.estimate, high=turn.high), arrow, wall)


@pytest.fixture(scope="module")
def judgements():
    rng = np.random.default_rng(0)
    kinds = ["bare", "scant", "lone", "earlier", *["colony"] * 6]
    return [some_judgement(rng, *case) for case in 60 * list(product(kinds, [True, True, True, False]))]


def test_every_rule_is_reached(judgements):
    assert {judgement.rule for judgement in judgements} == set(RULES)
    assert {rule.verdict for rule in RULES} == set(get_args(Verdict))


def test_following_is_a_response_with_every_rival_excluded(judgements):
    for judgement in judgements:
        nothing_else = judgement.direction == "towards" and not judgement.not_excluded
        assert (judgement.verdict == "following") == nothing_else


def test_no_verdict_names_a_cause_that_it_excludes(judgements):
    causes = {"own_path": "own_path_memory", "fixed_places": "fixed_landmark"}
    for judgement in judgements:
        if judgement.verdict in causes:
            assert causes[judgement.verdict] in judgement.not_excluded
        if judgement.verdict in (*causes, "no_response", "avoidance"):
            assert not judgement.may_follow
        assert judgement.may_follow or judgement.verdict != "following"


CLAIMS = {
    "support pheromone following": lambda j: j.verdict == "following",
    "Every rival explanation": lambda j: not j.not_excluded,
    "Not excluded": lambda j: j.verdict != "following",
    "cannot tell": lambda j: j.verdict == "too_few",
    "turn towards busy places,": lambda j: j.answers["towards"],
    "turn towards where": lambda j: j.answers["towards"],
    "turn away": lambda j: j.answers["away"],
    "response (to pheromone )?was detected": lambda j: j.direction == "none" and j.answers["weak"],
    "at the wall": lambda j: j.answers["wall"],
    "more than where ants will be": lambda j: j.answers["arrow"] and j.answers["exchange"],
    "they follow marks that are surely": lambda j: j.answers["untied"],
    "surely other ants' is not shown": lambda j: not j.answers["untied"],
    "own earlier path|own path draws|own marks draw": lambda j: j.answers["own"],
    "own path is not shown": lambda j: not j.answers["own"],
    "trails is not shown": lambda j: "own_path_memory" in j.not_excluded,
    "walks alone": lambda j: j.tests.alone,
    "no future map": lambda j: not j.tests.future_known,
    "memory cannot be ruled out": lambda j: "own_path_memory" in j.not_excluded,
    "habits of turning cannot": lambda j: "turning_habit" in j.not_excluded,
}


@pytest.mark.parametrize("claim", list(CLAIMS))
def test_a_claim_is_made_only_where_its_test_bears_it(judgements, claim):
    claimed = [j for j in judgements if re.search(claim, " ".join([*verdict_sentences(j), doubts(j) or ""]))]
    assert claimed and all(map(CLAIMS[claim], claimed))


def test_the_report_has_a_row_for_each_test_and_a_rule_that_its_answers_meet(judgements):
    for judgement in judgements:
        rows, rule = verdict_table(judgement)
        assert len(rows) == len(get_args(Question)) == len(judgement.answers)
        if found := re.match(r"The verdict rests on a yes to ([\d, ]+)(?:and none to (\d+))?", rule):
            assert all(rows[int(number) - 1].answer == "yes" for number in found[1].split(","))
            assert not found[2] or rows[int(found[2]) - 1].answer != "yes"
        else:
            assert judgement.verdict in ("following", "too_few")


def test_the_manual_has_the_same_rules():
    manual = (Path(__file__).parents[3] / "docs" / "inference.md").read_text(encoding="utf-8")
    for rule in RULES:
        cells = [", ".join(f"`{name}`" for name in names) for names in ([rule.verdict], *rule[1:])]
        assert f"| {' | '.join(cells)} |".replace("  ", " ") in manual
