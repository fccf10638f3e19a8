"""What the report says first, and how it words its numbers."""

import base64
import re

import cv2
import numpy as np
import pytest
from worlds import ARENA, Habits, walk

import weberlaw as wl
from weberlaw.report.predict.colony import colony_answer
from weberlaw.theory.prediction import Interval, Outlook


@pytest.fixture(scope="module")
def lone_walker(tmp_path_factory):
    """One blind ant, which keeps to the upper half of the dish."""
    tracks = walk(Habits(), 1, ants=1, minutes=3)
    tracks["y_mm"] = 150 - abs(tracks["y_mm"] - 150)
    return wl.analyze(tracks, arena=ARENA, out=tmp_path_factory.mktemp("lone"))


def above_the_contents(analysis):
    return analysis.report.read_text(encoding="utf-8").partition("<nav>")[0].replace("&#39;", "'")


def test_the_answer_and_every_doubt_stand_above_the_contents(lone_walker):
    answer, doubts = above_the_contents(lone_walker).split("What remains in doubt")
    assert lone_walker.verdict == "too_few"
    assert f"<h1>{lone_walker.answer[0]}</h1>" in answer
    assert "walks alone" in answer
    assert "Not excluded: chance" in doubts
    assert lone_walker.summary["warnings"]
    assert all(warning["message"] in doubts for warning in lone_walker.summary["warnings"])


def test_the_first_picture_is_dark_where_the_ant_walked(lone_walker):
    (png,) = re.findall(r'src="data:image/png;base64,(.*?)"', above_the_contents(lone_walker))
    picture = cv2.imdecode(np.frombuffer(base64.b64decode(png), np.uint8), cv2.IMREAD_GRAYSCALE)
    assert picture[: len(picture) // 3].min() < 128
    assert picture[-len(picture) // 20 :].min() == 255


def test_a_law_fitted_without_following_is_no_prediction(lone_walker):
    assert "may owe nothing to other ants' trails" in str(lone_walker)
    assert "no prediction for these animals" in lone_walker.report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("low", "median", "high", "words"),
    [(113.8, 114.0, 114.3, "114.00 (95 %: 113.80 to 114.30)"), (0.02, 3.0, 150.0, "3 (95 %: 0.02 to 150)")],
)
def test_both_ends_of_a_critical_flow_can_be_read(low, median, high, words):
    outlook = Outlook(
        n_draws=1000,
        phi_max=400,
        observed_total=400,
        p_pitchfork=1,
        p_pitchfork_in_range=1,
        p_second_pitchfork_in_range=0,
        critical_flow=Interval(low=low, median=median, high=high),
        turns=None,
        p_broken_by_turns=None,
        gain=None,
        from_prior=False,
    )
    assert words in " ".join(colony_answer(outlook))
