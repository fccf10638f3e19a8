"""The verdict on ants whose senses are known. benchmarks/verdict.py has the whole table."""

import json
import re

import gaits
import numpy as np
import pandas as pd
import pytest
from worlds import ARENA, BLIND, Habits, events_of, verdict_of, walk

import weberlaw as wl
from weberlaw.inference.results import with_interval
from weberlaw.model.settings import ARROW_COLUMNS, MARK_COLUMNS, MEETING_COLUMNS
from weberlaw.report.infer.rival_words import doubts, verdict_sentences, verdict_table
from weberlaw.trails import marks

KEEN = Habits(sigma=20, others=40)
TERMITE_WALLS = {
    "F_05": (446.4, 227.9, 161.2),
    "F_06": (437.1, 230.1, 158.5),
    "F_07": (418.6, 231.5, 159.0),
    "M_05": (461.3, 267.2, 170.4),
    "M_15": (444.2, 264.7, 167.0),
}


def cut_every(tracks, seconds):
    return tracks.assign(id=tracks["id"] + 1000 * ((tracks["time_s"] + tracks["id"]) // seconds).astype(int))


def statuses(judgement):
    return {rival.explanation: rival.status for rival in judgement.rivals}


def verdict_on(colony, seed, **size):
    return verdict_of(wl.events(gaits.walk(colony, seed, **size), arena=gaits.ARENA))


@pytest.fixture(scope="module")
def followed():
    return events_of(KEEN, 0)


def test_marks_by_owner_are_the_obvious_sums():
    tracks = walk(Habits(), 0, ants=6, minutes=3)
    events = wl.events(tracks, arena=ARENA)
    paths = tracks.set_index(["id", "frame"])[["x_mm", "y_mm"]]
    for event in events.sort_values("L_own_past").iloc[::-40].itertuples():
        ahead = (
            np.array([event.x_mm, event.y_mm]) - paths.loc[event.id, round(10 * event.time_s) - 4].to_numpy()
        )
        offset = tracks[["x_mm", "y_mm"]].to_numpy() - [event.x_mm, event.y_mm]
        near = (np.hypot(*offset.T) <= 10) & (offset @ ahead > 0)
        left = offset @ [ahead[1], -ahead[0]] > 0
        own = tracks["id"] == event.id
        past = tracks["time_s"] < event.time_s - 16.01
        future = tracks["time_s"] > event.time_s + 16.01
        kinds = (~own & past, ~own & future, own & past)
        expected = [0.1 * (near & kind & side).sum() for kind in kinds for side in (left, ~left)]
        # A mark that is exactly as old as the lag may fall either way.
        assert [getattr(event, name) for name in MARK_COLUMNS] == pytest.approx(expected, abs=0.101)
    assert events["L_own_past"].max() > 0.5


def test_a_large_trial_takes_the_others_marks_from_the_maps(followed, monkeypatch):
    monkeypatch.setattr(marks, "_MOST_PAIRS", 0)
    large = events_of(KEEN, 0)
    np.testing.assert_allclose(large["L_own_past"], followed["L_own_past"], atol=1e-4)
    for name in MARK_COLUMNS[:4]:
        assert (large[name] - followed[name]).std() < 0.1 * followed[name].std()
    assert verdict_of(wl.events(walk(BLIND["own path"], 0), arena=ARENA, tagged=True)).verdict == "own_path"


def test_followers_exclude_every_rival(followed):
    judgement = verdict_of(followed)
    assert judgement.verdict == "following" and judgement.not_excluded == []
    assert "nestmate closely cannot be told from a short-lived trail" in doubts(judgement)


def test_ants_that_avoid_trails():
    assert verdict_of(events_of(KEEN._replace(others=-40), 0)).verdict == "avoidance"


@pytest.mark.parametrize("ids", ["cut", "swapped"])
def test_memory_is_told_from_following_whatever_the_ids(ids):
    judgement = verdict_on(gaits.BLIND["own path"]._replace(ids=ids), 0, ants=20, minutes=8)
    assert judgement.verdict == "own_path" and not judgement.may_follow
    assert statuses(judgement)["own_path_memory"] == "not_excluded"


def test_ids_are_trusted_only_where_the_ants_are_said_to_be_tagged():
    tracks = walk(KEEN, 0, ants=15, minutes=4)
    doubted = wl.events(tracks, arena=ARENA)
    trusted = wl.events(tracks, arena=ARENA, tagged=True)
    assert trusted["L_untied"].equals(trusted["L_others_past"])
    assert 0 < doubted["L_untied"].sum() < 0.9 * trusted["L_untied"].sum()
    assert verdict_of(trusted).tests.identities_trusted and not verdict_of(doubted).tests.identities_trusted
    unread = wl.events(cut_every(tracks, 20), arena=ARENA, tagged=True)
    assert "tags_unread" in [warning["code"] for warning in unread.attrs["warnings"]]
    assert not verdict_of(unread).tests.identities_trusted


def test_a_lone_animal_never_follows_however_its_track_is_cut():
    tracks = walk(BLIND["own path"], 0, ants=1, minutes=30)
    for table in (tracks, cut_every(tracks, 60)):
        judgement = verdict_of(wl.events(table, arena=ARENA))
        assert judgement.verdict == "own_path"
        assert any("no other animal" in row.measured for row in verdict_table(judgement).rows)


def test_ants_that_come_in_late_keep_their_identities():
    assert events_of(Habits(entry_share=0.9), 0, minutes=2)["L_own_past"].notna().all()


def test_events_of_earlier_releases_get_the_tests_that_they_allow(followed):
    followed = followed.drop(columns=list(MEETING_COLUMNS))
    for earlier in (followed, followed.drop(columns=list(MARK_COLUMNS))):
        judgement = verdict_of(earlier)
        assert (judgement.verdict, judgement.not_excluded) == ("untested", ["own_path_memory"])
        assert judgement.may_follow and "Make them again" in verdict_sentences(judgement)[1]
    bare = wl.fit(followed.drop(columns=[*MARK_COLUMNS, *ARROW_COLUMNS, "id"]), law="weber")
    assert [name for name, status in bare.info["results"]["rivals"].items() if status == "excluded"] == [
        "chance"
    ]
    assert bare.time_arrow is None


def test_no_headline_has_ants_turn_towards_busy_places_when_they_do_not():
    tracks = walk(Habits(), 1)
    judgement = verdict_of(wl.events(tracks, arena=ARENA))
    assert judgement.verdict == "no_response" and doubts(judgement) is None
    few = verdict_of(wl.events(tracks.query("id < 4 and time_s < 100"), arena=ARENA))
    assert few.verdict == "too_few" and "towards" not in " ".join(verdict_sentences(few))


def test_followers_that_also_remember_are_noticed(followed):
    remembering = verdict_of(events_of(Habits(sigma=15, others=60, T0=2, own=30), 1))
    assert remembering.verdict == "following" and remembering.remembers
    assert not verdict_of(followed).remembers


def test_a_narrow_interval_keeps_the_digits_that_tell_its_ends_apart():
    assert with_interval(114.06, 113.91, 114.21) == "114.06 (113.91 to 114.21)"


@pytest.mark.slow
@pytest.mark.parametrize("world", list(BLIND))
def test_a_study_of_blind_ants_is_not_following(world):
    study = pd.concat([events_of(BLIND[world], seed) for seed in range(500, 508)], ignore_index=True)
    judgement = verdict_of(study)
    assert judgement.verdict not in ("following", "avoidance")
    assert (judgement.verdict == "own_path") == (
        world in ("own path", "retrace the way home", "reuse the route")
    )
    assert judgement.not_excluded


@pytest.mark.slow
def test_followers_as_noisy_as_the_papers_with_ids_cut():
    verdicts = [verdict_on(gaits.WEBER["β = 1"], seed).verdict for seed in range(500, 505)]
    assert verdicts.count("following") >= 4 and "own_path" not in verdicts


@pytest.mark.slow
@pytest.mark.parametrize("ids", ["cut", "swapped"])
@pytest.mark.parametrize(
    "colony",
    [gaits.BLIND["own path"], gaits.BLIND["reused route"], gaits.BLIND["own path"]._replace(grooves=4)],
    ids=["own path", "reused route", "own path and grooves"],
)
def test_ants_with_only_a_memory_are_not_following(colony, ids):
    for seed in (500, 501):
        judgement = verdict_on(colony._replace(ids=ids), seed, ants=30, minutes=10)
        assert judgement.verdict != "following" and "own_path_memory" in judgement.not_excluded


@pytest.mark.slow
def test_ants_that_only_seek_fixed_places_get_no_beta():
    tracks = gaits.walk(gaits.BLIND["grooves"], 500)
    events = wl.events(tracks, arena=gaits.ARENA)
    judgement = verdict_of(events)
    assert judgement.direction == "towards" and not judgement.may_follow
    assert "β reads" not in str(wl.fit(events))


@pytest.mark.slow
@pytest.mark.parametrize("name", list(TERMITE_WALLS))
def test_a_lone_termite_is_not_following(real_data, name):
    (file,) = (real_data / "lone-termites").glob(f"*_{name}_*")
    x, y, radius = TERMITE_WALLS[name]
    events = wl.events(file, mm_per_px=145 / 2 / radius, fps=30, arena=f"circle:{x},{y},{radius}")
    judgement = verdict_of(events)
    assert judgement.verdict != "following" and judgement.tests.alone


@pytest.mark.slow
def test_the_whole_analysis_of_followers(cli, tmp_path):
    walk(Habits(sigma=15, others=60, T0=2), 0).to_parquet(tmp_path / "tracks.parquet")
    done = cli(
        "analyze",
        tmp_path / "tracks.parquet",
        "--arena",
        ARENA,
        "--tagged",
        "--skip-robust",
        "--out",
        tmp_path,
    )
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert done.code == 0 and (summary["verdict"], summary["not_excluded"]) == ("following", [])
    assert summary["rival_tests"]["identities_trusted"] and summary["verdict_tests"]["untied"] is True
    assert summary["senses"]["radius_mm"]["low"] < 11 and summary["senses"]["radius_mm"]["high"] > 9
    assert wl.Posterior.load(tmp_path / "posterior.nc").time_arrow.past == summary["time_arrow"]["past"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(f'id="{target}"' in page for target in re.findall('href="#(.*?)"', page))


@pytest.mark.slow
def test_ants_that_remember_get_no_word_on_webers_law(tmp_path):
    result = wl.analyze(walk(BLIND["own path"], 0, minutes=5), arena=ARENA, out=tmp_path)
    assert (result.verdict, result.conclusion, result.beta_robust) == ("own_path", "undecided", None)
    assert result.senses is None and "own_path_memory" in result.not_excluded
    assert "support pheromone following" not in result.report.read_text(encoding="utf-8")
