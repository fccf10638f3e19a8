"""Scenes as labs have them, and the tools for seeing that tracking worked."""

import av
import cv2
import numpy as np
import pandas as pd
import pytest
from footage import (
    FPS,
    HEIGHT,
    MM_PER_PX,
    WIDTH,
    assert_same_events,
    assert_true_events,
    colony,
    encode,
    events_of,
    pictures,
    still,
)
from scenes import codes, f1_score, loops
from scipy.spatial import cKDTree

import weberlaw as wl
from weberlaw.model import recording
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.watchers import tracks_of
from weberlaw.tracking import batches
from weberlaw.tracking.linking import Detections, link

Y, X = np.mgrid[:HEIGHT, :WIDTH]


@pytest.fixture(scope="module")
def frames():
    return list(pictures(colony()))


@pytest.fixture(scope="module")
def clip(frames, tmp_path_factory):
    return encode(tmp_path_factory.mktemp("clip") / "clean.mp4", frames)


@pytest.fixture(scope="module")
def clean(clip):
    return events_of(clip)


def dirt():
    shade = np.ones((HEIGHT, WIDTH), np.float32)
    for x, y, radius in np.random.default_rng(1).integers([0, 0, 1], [WIDTH, HEIGHT, 4], (25, 3)).tolist():
        cv2.circle(shade, (x, y), radius, 0.55, -1)
    return shade


DIRT = dirt()
LIGHTS = {
    "drift": lambda t: 1.15 - 0.65 * t,
    "flicker": lambda t: 0.9 + 0.2 * np.sin(900 * t),
    "a cloud": lambda t: 1 - 0.35 * t * X / WIDTH,
    "vignetting": lambda t: (
        1
        - 0.75 * ((X - 150) ** 2 + (Y - 144) ** 2) / 200**2 * (np.hypot(X - 150, Y - 144) < 200)
        - 0.75 * (np.hypot(X - 150, Y - 144) >= 200)
    ),
    "dim": lambda t: 0.3,
    "dirt": lambda t: DIRT,
}


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.slow
def test_light_and_dirt(frames, clean, tmp_path, light):
    events = events_of(
        encode(tmp_path / "a.mp4", (f * LIGHTS[light](i / len(frames)) for i, f in enumerate(frames)))
    )
    assert_same_events(events, clean)
    assert not events.attrs["warnings"]


@pytest.mark.parametrize("look", [{"floor": 25, "ant": 190}, {"floor": 150, "ant": 115}], ids=str)
@pytest.mark.slow
def test_light_and_faint_ants(clean, tmp_path, look):
    events = events_of(encode(tmp_path / "a.mp4", pictures(colony(), **look)))
    assert_same_events(events, clean, share=0.85)


@pytest.mark.parametrize("look", [{}, {"floor": 25, "ant": 190}], ids=str)
@pytest.mark.slow
def test_ants_that_rest_for_nearly_all_of_the_clip(tmp_path, look):
    sleepers = [still(20 + k, 10 + 15 * k, 8, np.arange(388)) for k in range(6)]
    truth = pd.concat([colony(), *sleepers])
    tracks = wl.track(encode(tmp_path / "a.mp4", pictures(truth, **look)), mm_per_px=MM_PER_PX)
    assert f1_score(tracks.query("y_mm < 12"), pd.concat(sleepers), within=0.5) > 0.99


def test_a_body_in_two_pieces_is_one_ant(tmp_path):
    events = events_of(encode(tmp_path / "a.mp4", pictures(colony(), waist=True)))
    assert_true_events(events, touching_mm=5.5)


@pytest.mark.slow
def test_ants_enter_and_leave(tmp_path):
    truth = colony().assign(x_mm=lambda t: 2.2 * t["x_mm"] - 60).query("time_s > 1.5 * id + 1")
    tracks = wl.track(encode(tmp_path / "a.mp4", pictures(truth)), mm_per_px=MM_PER_PX)
    assert f1_score(tracks.query("2 < x_mm < 123"), truth.query("2 < x_mm < 123"), within=0.5) > 0.96
    assert (truth["x_mm"] < -2).any() and tracks["frame"].min() > FPS


@pytest.mark.parametrize("girth", [1.7, 2.0])
@pytest.mark.slow
def test_a_large_or_laden_ant_is_one_ant(clean, tmp_path, girth):
    truth = colony().assign(girth=lambda t: np.where(t["id"] < 2, girth, 1))
    tracks = wl.track(clip := encode(tmp_path / "a.mp4", pictures(truth)), mm_per_px=MM_PER_PX)
    assert_same_events(events_of(clip), clean, share=0.9)
    assert (tracks.groupby("frame")["n_ants"].sum() == 8).mean() > 0.95


def test_two_ants_that_join_and_walk_on_overlapping_stay_two():
    frame = np.repeat(np.arange(60), [2] * 10 + [1] * 40 + [2] * 10)
    joined = (frame >= 10) & (frame < 50)
    aside = np.where(joined, 0, np.diff(frame, prepend=-1) - 0.5)
    start, xy = np.searchsorted(frame, np.arange(61)), np.column_stack([0.2 * frame, 2 * aside])
    linked = link(Detections(start, np.arange(60) / 10, xy, np.where(joined, 1.6, 1.0)), body=3.0)
    assert linked.members.tolist() == (1 + joined).tolist() and linked.met[joined].all()
    assert len(set(linked.ids)) == 5


@pytest.mark.slow
def test_a_camera_that_moved_is_reported(frames, tmp_path):
    rim = cv2.circle(np.ones((HEIGHT, WIDTH), np.float32), (143, 143), 135, 0.4, 4)
    steady = [frame * rim for frame in frames]
    assert not events_of(encode(tmp_path / "a.mp4", steady)).attrs["warnings"]
    bumped = steady[:280] + [np.roll(frame, (3, 4), (0, 1)) for frame in steady[280:]]
    warnings = wl.track(encode(tmp_path / "b.mp4", bumped), mm_per_px=1).attrs["warnings"]
    assert any(
        d["code"] == "camera_moved" and "about 5 px" in d["message"] and "70%" in d["message"]
        for d in warnings
    )


@pytest.mark.slow
def test_a_passing_hand_is_left_out(frames, clean, tmp_path):
    hand = [
        cv2.ellipse(f.copy(), (150, 40), (25, 90), 0, 0, 360, 60, -1) if 99 < i < 104 else f
        for i, f in enumerate(frames)
    ]
    events = events_of(encode(tmp_path / "a.mp4", hand))
    assert_same_events(events, clean, share=0.85)
    assert codes(events.attrs["warnings"]) == {"frames_disturbed"}


def crowd(ants, seconds, size_mm):
    """Simulated ants at 20 fps, spread over a square, and the first 40 s left out."""
    walkers = wl.Ants(
        number=ants, parameters={"T0": 10}, sense_noise=0, entry_s=3, homing_s=None, speed_mm_s=10, turn_s=0.8
    )
    tracks = tracks_of(
        Colony(wl.World.arena(wl.Arena.rect(3, 3, size_mm - 3, size_mm - 3)), walkers, 0), 2 * seconds + 120
    )
    return tracks.query("frame >= 1200").assign(
        frame=lambda t: t["frame"] - 1200, time_s=lambda t: t["frame"] / 20
    )


@pytest.mark.parametrize(("ants", "seconds", "size_mm"), [(1000, 5, 400), (60, 60, 120)])
@pytest.mark.slow
def test_in_a_crowd_events_do_not_join_two_ants(tmp_path, ants, seconds, size_mm):
    truth, side = crowd(ants, seconds, size_mm), 2 * round(size_mm / 0.8)
    options = "-c:v", "libx264", "-preset", "veryfast", "-crf", 28, "-pix_fmt", "yuv420p"
    clip = encode(
        tmp_path / "a.mp4", pictures(truth, size=(side, side), mm_per_px=0.4, noise=4), *options, fps=20
    )
    tracks = wl.track(clip, mm_per_px=0.4)
    assert tracks["n_ants"].sum() == pytest.approx(len(truth), rel=0.04)
    near = cKDTree(truth[["x_mm", "y_mm"]].assign(t=1000 * truth["frame"]))
    tracks["true"] = truth["id"].to_numpy()[
        near.query(tracks[["x_mm", "y_mm"]].assign(t=1000 * tracks["frame"]))[1]
    ]
    events = wl.events(tracks, settings=wl.EventSettings(wall_margin_mm=0))
    who, middle = tracks.set_index(["id", "frame"])["true"], (20 * events["time_s"]).round().astype(int)
    first, last = (
        who.loc[list(zip(events["id"], middle + shift, strict=True))].to_numpy() for shift in (-8, 8)
    )
    print(len(events), np.mean(first != last))
    assert len(events) > 1000 and np.mean(first != last) < 0.005


def test_the_size_of_the_pieces_changes_nothing(clip, clean, monkeypatch):
    monkeypatch.setattr(batches, "_ROWS_PER_BATCH", 700)
    monkeypatch.setattr(recording, "ROWS_PER_PIECE", 130)
    pd.testing.assert_frame_equal(events_of(clip), clean, atol=1e-9)
    assert events_of(clip).attrs == clean.attrs


@pytest.mark.slow
def test_preview_and_overlay(cli, clip, tmp_path):
    assert cli("preview", clip, "--arena", "circle:143,143,140", "--out", tmp_path / "p.png").code == 0
    assert [ax.get_title("left")[-6:] for ax in wl.preview(clip).axes[2:]] == ["8 ants"] * 4
    assert (
        cli(
            "overlay",
            clip,
            "--scale",
            "0,0,60,80,35",
            "--lag",
            2,
            "--start",
            4,
            "--seconds",
            2,
            "--out",
            tmp_path,
        ).code
        == 0
    )
    videos = {}
    for name in ("tracks", "map"):
        with av.open(str(tmp_path / f"{name}.mp4")) as movie:
            videos[name] = [
                frame.to_ndarray(format="rgb24")[30:].astype(int) for frame in movie.decode(video=0)
            ]
    assert len(videos["tracks"]) == 50
    tinted = [(frame[..., 2] - frame[..., 0] > 25) for frame in videos["map"][::100]]
    assert np.all(np.diff([mask.sum() for mask in tinted]) > 0)
    x, y = (loops(FPS, 8, 16)[["x_mm", "y_mm"]].to_numpy() / MM_PER_PX * 900 / WIDTH + 0.75).astype(int).T
    assert tinted[-1][y - 30, x].mean() > 0.95  # the map lies where the ants walked


def test_scale(refused, clip, tmp_path):
    cv2.imwrite(str(tmp_path / "dish.png"), cv2.circle(np.zeros((300, 300), "u1"), (150, 150), 125, 255, -1))
    assert wl.scale(1000, "circle:10,10,250") == wl.scale(100, (0, 0, 30, 40)) == 2
    assert wl.scale(500, tmp_path / "dish.png") == pytest.approx(2, rel=0.005)
    out = "--out", tmp_path / "e.csv"
    assert "round arena" in refused("events", clip, "--diameter", 9, "--arena", "rect:0,0,5,5", *out)
    assert "needs --arena" in refused("events", clip, "--diameter", 9, *out)
    assert "X0,Y0,X1,Y1,MM" in refused("events", clip, "--scale", "1,1,1,1,5", *out)
    assert "Give one" in refused("events", clip, "--scale", "0,0,1,1,5", "--mm-per-px", 1, *out)


@pytest.mark.slow
def test_the_faint_ants_on_a_floor(real_data):
    tracks = wl.track(real_data / "ants-floor" / "fullAnts.mp4", mm_per_px=1)
    on_open_floor = tracks.query("x_mm < 1100 and frame > 20")
    assert on_open_floor.groupby("frame")["n_ants"].sum().between(15, 35).all()
    assert on_open_floor.groupby("id")["frame"].transform("size").median() > 60
