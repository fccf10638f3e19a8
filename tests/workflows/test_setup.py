"""Times, shapes and gates: the part of a recording that is used."""

import json

import cv2
import numpy as np
import pandas as pd
import pytest
from scenes import codes, film, loops

import weberlaw as wl
from weberlaw.model.setup import Setup
from weberlaw.workflows.measure.study import resolve_study

BOX = "rect:0,0,100,100"
TRACKS = loops(10, seconds=30).drop(columns="heading_rad")


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return film(tmp_path_factory.mktemp("clip") / "ants.mp4", loops(10, seconds=12), 10, 0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--start", "1:75"), "--start 1:75: that is not a time"),
        (("--end", "1:60:00"), "--end 1:60:00: that is not a time"),
        (("--start", "-3"), "zero or more"),
        (("--end", "nan"), "finite"),
        (("--start", "1:00", "--end", "20"), "must be later than --start"),
        (("--start", "1:00"), "its times run from 0 to 30 s"),
        (("--exclude", "nest"), "--exclude nest: neither a shape nor a file"),
        (("--exclude", BOX), "--exclude leaves no position"),
        (("--arena", "polygon:0,0,9,9"), "three or more corners"),
        (("--arena", "polygon:0,0,9,9,9,0,0,9"), "sides cross"),
        (("--arena", "auto", "--diameter", "90"), "a table has no picture"),
    ],
)
def test_mistakes(options, message, refused, tmp_path):
    TRACKS.to_csv(tmp_path / "tracks.csv", index=False)
    assert message in refused("events", tmp_path / "tracks.csv", *options, "--out", tmp_path / "events.csv")


def test_a_stretch_of_a_table_is_the_table_cut_beforehand():
    events = wl.events(TRACKS, arena=BOX, start_s="0:05", end_s=28)
    cut = wl.events(TRACKS[TRACKS["frame"].between(50, 279)], arena=BOX)
    pd.testing.assert_frame_equal(events, cut)
    assert codes(events.attrs["warnings"]) == {"late_start"} and not cut.attrs["warnings"]
    assert not wl.events(TRACKS, arena=BOX, start_s=0, end_s=28).attrs["warnings"]


def test_times_are_on_the_tables_own_clock():
    later = TRACKS.assign(time_s=TRACKS["time_s"] + 1000, frame=TRACKS["frame"] + 10_000)
    assert codes(wl.track(later, start_s=5).attrs["warnings"]) == {"start_unused"}
    both = pd.concat([TRACKS.assign(trial="a"), later.assign(trial="b")])
    tracks = wl.track(both, end_s=20)
    assert tracks["frame"].max() == 199 and "outside_span" in codes(tracks.attrs["warnings"])


@pytest.mark.slow
def test_a_stretch_of_footage_keeps_its_clock_and_counts_no_empty_seconds(clip):
    tracks = wl.track(clip, mm_per_px=0.5, start_s=4, end_s="0:10")
    assert (tracks["frame"].min(), tracks["frame"].max(), tracks["time_s"].min()) == (40, 99, 4)
    assert "late_start" in codes(tracks.attrs["warnings"])
    counts = wl.describe(clip, mm_per_px=0.5, arena="rect:0,0,200,200", start_s=4).tables["counts"]
    assert counts["in_arena"].min() > 4


@pytest.mark.parametrize("arena", [BOX, None])
def test_the_edge_of_excluded_food_is_a_wall(arena):
    def nearest_turn(**options):
        events = wl.events(TRACKS, arena=arena, settings=wl.EventSettings(wall_margin_mm=10), **options)
        assert "outside_arena" not in codes(events.attrs["warnings"])
        return np.hypot(events["x_mm"] - 60, events["y_mm"] - 55).min()

    assert nearest_turn() < 10 and 18 <= nearest_turn(exclude=["circle:60,55,8"]) < 22


@pytest.mark.parametrize("kind", ["table", "footage"])
def test_track_keeps_only_what_is_in_the_arena(kind, clip):
    truth = loops(10, seconds=12)
    if kind == "table":
        tracks = wl.track(truth, arena="rect:0,0,60,100", exclude="rect:0,0,100,40")
    else:
        tracks = wl.track(clip, mm_per_px=0.5, arena=wl.Arena.rect(0, 0, 60, 100), exclude="rect:0,0,200,80")
    assert tracks["x_mm"].max() <= 60 and tracks["y_mm"].min() >= 40
    expected = ((truth["x_mm"] <= 60) & (truth["y_mm"] >= 40)).sum()
    assert tracks["n_ants"].sum() == pytest.approx(expected, rel=0.05)


def study_of(tmp_path, text, **arguments):
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    return resolve_study(tmp_path / "study.toml", Setup(**arguments))


def test_a_study_has_times_shapes_and_gates(tmp_path):
    cv2.imwrite(str(tmp_path / "nest.png"), np.full((4, 4), 255, np.uint8))
    text = """
        [settings]
        start_s = 00:01:30
        end_s = 600
        exclude = "nest.png"
        gates = { left.nest = [0, 0, 1, 0], "right.nest" = [2, 0, 3, 0] }
        [[trial]]
        input = "a.csv"
        [[trial]]
        input = "b.csv"
        end_s = "1:00:00"
        exclude = []
        gates = { short = [0, 0, 5, 5] }
    """
    first, second = (source.setup for source in study_of(tmp_path, text, end_s=300).inputs)
    assert (first.span, second.span) == ((90, 300), (90, 3600))
    assert (first.excluded, second.excluded) == ([tmp_path / "nest.png"], [])
    assert (list(first.gates), second.gates) == (["left.nest", "right.nest"], {"short": [0, 0, 5, 5]})
    for wrong in ("[0, 0, 5]", "[1, 1, 1, 1]", '"0,0,5,5"', "7"):
        with pytest.raises(wl.InputError, match="trial 2: `gates` short"):
            study_of(tmp_path, text.replace("[0, 0, 5, 5]", wrong))


@pytest.mark.parametrize(
    ("first", "second", "apart"),
    [
        ('arena = "circle:50,50,50"', 'arena = "circle:149,50,50"', True),
        ("end_s = 60", "start_s = 60", True),
        ("end_s = 61", "start_s = 60", False),
        ('arena = "circle:50,50,50"', 'arena = "circle:50,50,5"', False),
        ('arena = "circle:50,50,50"', "", False),
    ],
)
def test_one_file_may_hold_two_trials_if_they_share_no_ants(first, second, apart, tmp_path):
    text = f'[[trial]]\ninput = "a.mp4"\n{first}\n[[trial]]\ninput = "a.mp4"\n{second}'
    if apart:
        assert len(study_of(tmp_path, text).inputs) == 2
    else:
        with pytest.raises(wl.InputError, match="count twice"):
            study_of(tmp_path, text)


@pytest.mark.slow
def test_preview_draws_footage_without_ants(cli, tmp_path):
    film(tmp_path / "empty.mp4", loops(10, seconds=2).assign(x_mm=-50.0), 10, 0.5)
    result = cli("preview", tmp_path / "empty.mp4", "--out", tmp_path / "preview.png")
    assert result.code == 0 and "no ants" in result.err.lower()
    assert cv2.imread(str(tmp_path / "preview.png")).std() > 0


@pytest.mark.slow
def test_analyze_tracks_again_for_another_stretch_or_area(clip, cli, tmp_path):
    def run(*options):
        shared = ("--mm-per-px", 0.5, "--arena", "rect:0,0,200,200", "--lag", 1, "--law", "null")
        assert cli("analyze", clip, *shared, *options, "--out", tmp_path).code == 0
        summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
        assert summary["reused"] == {"ants": []}
        return summary, pd.read_csv(tmp_path / "events.csv")

    run()
    summary, events = run("--start", "0:02")
    assert summary["settings"]["start_s"] == 2 and "late_start" in codes(summary["warnings"])
    assert events["time_s"].min() > 2
    _, events = run("--exclude", "rect:0,0,40,200")
    assert events["x_mm"].min() > 30
