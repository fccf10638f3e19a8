"""Ants are the many small things that move: food, hands, clocks, colour and a moving camera, on simulated films."""

import re

import cv2
import numpy as np
import pandas as pd
import pytest
from footage import (
    GREY_FLOOR,
    SMALL,
    agreement,
    ffmpeg,
    filmed,
    message_of,
    painted,
    tracked,
    walkers,
)
from scenes import codes, f1_score

import weberlaw as wl
from weberlaw.tracking.detection.blobs import AntBody, runs_of
from weberlaw.tracking.detection.foreground import UNWATCHED, EmptyFloor, changes
from weberlaw.tracking.spot_check import spot_check

slow = pytest.mark.slow
H264 = "-c:v", "libx264", "-preset", "ultrafast", "-crf", 20, "-pix_fmt", "yuv420p"


def bare(colour=GREY_FLOOR):
    return np.full((*SMALL[::-1], 3), colour, np.uint8)


def numbers_in(message, pattern):
    return [float(number) for number in re.search(pattern, message).groups()]


def assert_ants(recording, truth, found=0.98, within=1.0, length=8):
    share_found, share_real = agreement(recording.tracks, truth, within, length)
    assert share_found > found
    assert share_real > 0.995


@pytest.mark.parametrize("sign", [1, -1])
def test_the_scan_matches_a_plain_comparison(sign):
    rng = np.random.default_rng(sign + 1)
    level = rng.integers(90, 160, (70, 133)).astype(np.uint8)
    change = rng.integers(-80, 80, level.shape) * (rng.random(level.shape) < 0.08)
    threshold = rng.choice([10, 40, UNWATCHED], level.shape).astype(np.uint8)
    found = changes((level + change).astype(np.uint8), EmptyFloor(level, threshold, sign, black=16))
    np.testing.assert_array_equal(found.antlike, runs_of(-sign * change > threshold))
    np.testing.assert_array_equal(found.opposite, runs_of(sign * change > threshold))


def test_pieces_of_an_ant_join_from_further_than_whole_ants():
    mask = np.zeros((20, 40), bool)
    mask[2:6, 2:7] = mask[2:6, 10:15] = True
    mask[14:18, 2:12] = mask[14:18, 15:25] = True
    blobs = AntBody(area=40.0, reach=2, piece_reach=4).blobs(runs_of(mask))
    assert blobs.area.tolist() == [40, 40, 40]
    assert blobs.x.tolist() == [8, 6.5, 19.5]


def draw(image, shape, centre, radius, colour):
    x, y = centre
    if shape == "square":
        cv2.rectangle(image, (x - radius, y - radius), (x + radius, y + radius), colour, -1)
    elif shape == "crumbs":
        for dx, dy in np.random.default_rng(0).integers(-radius, radius, (25, 2)).tolist():
            cv2.circle(image, (x + dx, y + dy), 2, colour, -1)
    else:
        cv2.circle(image, centre, radius, colour, 2 if shape == "ring" else -1)
    return image


FOODS = [
    ("square", 14, (80, 64, 48), 40, 100),
    pytest.param("disc", 7, (30, 30, 30), 70, 100, marks=slow),
    pytest.param("disc", 25, (150, 20, 20), 5, 100, marks=slow),
    pytest.param("square", 12, (255, 255, 255), 30, 100, marks=slow),
    pytest.param("disc", 16, (240, 210, 40), 20, 100, marks=slow),
    pytest.param("disc", 16, (138, 138, 138), 50, 100, marks=slow),
    pytest.param("ring", 22, (60, 60, 60), 55, 100, marks=slow),
    pytest.param("crumbs", 14, (90, 60, 30), 45, 100, marks=slow),
    pytest.param("disc", 15, (60, 40, 20), 0, 92, marks=slow),
    pytest.param("square", 18, (255, 255, 255), 0, 60, marks=slow),
    pytest.param("square", 10, (20, 20, 90), 30, 50, marks=slow),
]


@pytest.mark.parametrize(("shape", "radius", "colour", "first", "beyond"), FOODS, ids=str)
def test_food_is_masked_and_reported(tmp_path, shape, radius, colour, first, beyond):
    truth = walkers(seed=radius)
    with_food = draw(bare(), shape, (150, 70), radius, colour)
    frames = painted(truth, lambda frame: with_food if first <= frame < beyond else GREY_FLOOR)
    recording = tracked(filmed(tmp_path / "a.mp4", frames))

    at_food = (abs(truth[["x_mm", "y_mm"]] - np.array([150, 70])).max(axis=1) < radius + 16) & truth[
        "frame"
    ].between(first, beyond + 5)
    assert agreement(recording.tracks, truth[~at_food])[0] > 0.98
    assert agreement(recording.tracks, truth)[1] > 0.99
    code = "object_in_view" if beyond == 100 else "frames_disturbed"
    assert codes(recording.warnings) == {code}
    x, y, since = numbers_in(message_of(recording, code), r"at \((\d+), (\d+)\) from ([\d.]+)")
    assert (x, y) == pytest.approx((150, 70), abs=10)
    assert since == pytest.approx(first / 10, abs=0.35)
    assert first <= recording.snapshot.frame < beyond


@slow
@pytest.mark.parametrize(("ants", "floor", "ant"), [(1, 200, 45), (8, 150, 120), (8, 30, 190)])
def test_food_does_not_outvote_few_faint_or_light_ants(tmp_path, ants, floor, ant):
    truth = walkers(ants)
    with_food = draw(bare(floor), "square", (25, 170), 16, (255 if ant > floor else 20,) * 3)
    frames = painted(truth, lambda frame: with_food if frame > 35 else floor, (ant,) * 3)
    recording = tracked(filmed(tmp_path / "a.mp4", frames))
    assert_ants(recording, truth, found=0.95)
    assert codes(recording.warnings) == {"object_in_view"}


@slow
@pytest.mark.parametrize(("colour", "first", "speed"), [((138, 90, 68), -5, 16), ((250, 250, 255), 40, 9)])
def test_a_hand_reaches_in_and_leaves_food(tmp_path, colour, first, speed):
    truth = walkers()

    def with_hand(frame, image):
        reach = min(100, speed * (15 - abs(frame - first - 15)))
        if frame >= first + 15:
            draw(image, "disc", (60, 110), 9, (70, 50, 30))
        if reach > 0:
            cv2.ellipse(image, (60, 252 - reach), (28, 60), 0, 0, 360, colour, -1)
            for finger in (42, 54, 66, 78):
                cv2.line(image, (finger, 230 - reach), (finger, 186 - reach), colour, 7)
        return image

    recording = tracked(filmed(tmp_path / "a.mp4", map(with_hand, range(100), painted(truth))))
    assert agreement(recording.tracks, truth.query("x_mm > 110 or y_mm < 65"))[0] > 0.98
    assert (
        agreement(recording.tracks, truth.query(f"frame > {first + 36} and abs(y_mm - 110) > 25"))[0] > 0.98
    )
    assert agreement(recording.tracks, truth)[1] > 0.99
    assert "object_in_view" in codes(recording.warnings) <= {"object_in_view", "frames_disturbed"}


@slow
def test_a_heap_that_gathers_ant_by_ant_is_ants(tmp_path):
    truth = walkers(16)
    rest_at = np.random.default_rng(1).uniform(-9, 9, (16, 2))[truth["id"]] + (120, 96)
    arrived = (
        np.clip((truth["frame"] - 3 * truth["id"]) / 40, 0, 1).to_numpy()[:, None]
        * (truth[["id"]] < 10).values
    )
    truth[["x_mm", "y_mm"]] += arrived * (rest_at - truth[["x_mm", "y_mm"]])
    recording = tracked(filmed(tmp_path / "a.mp4", painted(truth)))
    assert not recording.warnings
    assert recording.tracks.query("frame > 90").groupby("frame")["n_ants"].max().min() >= 5


@slow
def test_frames_in_the_dark_are_reported(tmp_path):
    truth = walkers()
    frames = (image // 40 if 30 <= frame < 50 else image for frame, image in enumerate(painted(truth)))
    recording = tracked(filmed(tmp_path / "a.mp4", frames))
    assert_ants(recording, truth.query("not 30 <= frame < 50"))
    assert "over the whole picture from 3.0 to 4.9 s" in message_of(recording, "frames_disturbed")


@pytest.mark.parametrize(
    ("corner", "size", "ink", "frames_a_tick"),
    [
        ((6, 16), 0.4, (0, 0, 0), 1),
        pytest.param((110, 186), 0.55, (255, 255, 255), 5, marks=slow),
        pytest.param((60, 20), 0.5, (20, 20, 20), 10, marks=slow),
    ],
    ids=str,
)
def test_a_clock_is_left_out(tmp_path, corner, size, ink, frames_a_tick):
    truth = walkers()

    def with_clock(frame):
        minutes, seconds = divmod(775 + frame // frames_a_tick, 60)
        return cv2.putText(
            bare(), f"09:{minutes}:{seconds:02}", corner, cv2.FONT_HERSHEY_SIMPLEX, size, ink, 1
        )

    recording = tracked(filmed(tmp_path / "a.mp4", painted(truth, with_clock)))
    assert_ants(recording, truth, found=0.96)
    assert codes(recording.warnings) == {"clock_in_view"}


@slow
def test_a_label_that_ants_walk_over_is_no_clock(tmp_path):
    labelled = cv2.putText(bare(), "colony 12 B", (70, 38), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (130, 130, 130), 1)
    assert not tracked(filmed(tmp_path / "a.mp4", painted(walkers(12), labelled))).warnings


def test_only_the_arena_is_learnt_from_and_tracked(tmp_path):
    truth = walkers(4)
    beetles = painted(
        walkers(9, seed=1), lambda f: draw(bare(90), "disc", (99, 99), f // 4, (0, 0, 0)), (250,) * 3, 20
    )
    clip = filmed(tmp_path / "a.mp4", map(np.hstack, zip(painted(truth), beetles, strict=True)))
    recording = tracked(clip, arena=wl.Arena.rect(20, 20, 220, 175))
    assert_ants(recording, truth)
    assert not recording.warnings


@slow
def test_a_wrong_arena_is_named(tmp_path):
    clip = filmed(tmp_path / "a.mp4", painted(walkers()))
    recording = tracked(clip, arena=wl.Arena.circle(120, 96, 60))
    assert np.hypot(recording.tracks["x_mm"] - 120, recording.tracks["y_mm"] - 96).max() <= 61
    assert "outside_arena" in codes(recording.warnings)
    with pytest.raises(wl.InputError, match="outside the picture"):
        tracked(clip, arena=wl.Arena.circle(900, 900, 60))
    with pytest.raises(wl.InputError, match="within `arena`"):
        tracked(clip, arena=wl.Arena.rect(0, 0, 20, 20))


TWO_PAPERS = np.hstack([bare((235, 235, 235))[:, :120], bare((0, 170, 255))[:, 120:]])
COLOURS = {
    "cyan floor": ((50, 150, 200), (11, 34, 45)),
    "black on pure blue": ((0, 60, 255), (15, 15, 15)),
    "orange ants": (GREY_FLOOR, (200, 90, 30)),
    "red light": ((200, 30, 20), (45, 7, 4)),
    "yellow ants on a dark green floor": ((10, 70, 30), (220, 200, 20)),
    "two papers": (TWO_PAPERS, (45, 45, 45)),
    "red on green, equally bright": ((40, 150, 60), (220, 62, 40)),
}


@pytest.mark.parametrize(
    "look", ["cyan floor", *(pytest.param(look, marks=slow) for look in list(COLOURS)[1:])]
)
def test_colour(tmp_path, look):
    truth = walkers()
    recording = tracked(filmed(tmp_path / "a.mp4", painted(truth, *COLOURS[look])))
    assert_ants(recording, truth, found=0.97)
    assert not recording.warnings


def dish(wall):
    image = bare()
    if wall == "ring":
        return cv2.circle(image, (120, 96), 84, (110, 110, 110), 3, cv2.LINE_AA)
    if wall == "box":
        return cv2.rectangle(image, (22, 20), (218, 172), (70, 70, 70), 2)
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 50, SMALL[::-1]), (0, 0), 1.5)
    return np.clip(image + grain[..., None], 0, 255).astype(np.uint8)


def seen_from(pose_at, frames):
    """``pose_at`` gives a frame's shift in pixels and turn in degrees."""
    for frame, image in enumerate(frames):
        x, y, degrees = pose_at(frame)
        matrix = cv2.getRotationMatrix2D((120, 96), degrees, 1)
        matrix[:, 2] += x, y
        yield cv2.warpAffine(image, matrix, SMALL, borderMode=cv2.BORDER_REFLECT)


BUMPS = [
    ("ring", (4, 2, 0), 50),
    pytest.param("box", (-2.5, 0, 0), 12, marks=slow),
    pytest.param("box", (11, -14, 0), 85, marks=slow),
    pytest.param("box", (5, 3, 1.5), 40, marks=slow),
    pytest.param("grain", (-6.5, 3.2, 0), 30, marks=slow),
]


@pytest.mark.parametrize(("wall", "bump", "first"), BUMPS, ids=str)
def test_a_bump_is_corrected_and_reported(tmp_path, wall, bump, first):
    truth = walkers()
    frames = seen_from(lambda frame: bump if frame >= first else (0, 0, 0), painted(truth, dish(wall)))
    recording = tracked(filmed(tmp_path / "a.mp4", frames))
    assert_ants(recording, truth, found=0.95, within=1.5)
    assert codes(recording.warnings) == {"camera_moved"}
    size, time_s = numbers_in(message_of(recording, "camera_moved"), r"about (\d+) px at ([\d.]+) s")
    assert size == pytest.approx(np.hypot(*bump[:2]), abs=1)
    assert time_s == first / 10
    tracks, cover = recording.rows.read(95, 96)
    assert cover.runs[:, 0].mean() == pytest.approx(tracks["y_mm"].mean(), abs=6)


@slow
@pytest.mark.parametrize("wall", ["ring", "box", "grain"])
def test_drift_is_corrected_and_reported(tmp_path, wall):
    truth = walkers()
    frames = seen_from(lambda frame: (0.08 * frame, -0.06 * frame, 0), painted(truth, dish(wall)))
    recording = tracked(filmed(tmp_path / "a.mp4", frames))
    assert_ants(recording, truth, found=0.95, within=1.5)
    (size,) = numbers_in(message_of(recording, "camera_moved"), r"drifted or shook by up to (\d+) px")
    assert size == pytest.approx(10, abs=1)


@slow
@pytest.mark.parametrize(("wall", "sway"), [("ring", 6), ("grain", 12)])
def test_a_hand_held_camera_is_refused_by_name(tmp_path, wall, sway):
    def pose_at(frame):
        return sway * np.sin(0.23 * frame), sway * np.sin(0.31 * frame + 1), 0.5 * np.sin(0.1 * frame)

    clip = filmed(tmp_path / "a.mp4", seen_from(pose_at, painted(walkers(), dish(wall))))
    with pytest.raises(wl.InputError, match="hand-held"):
        tracked(clip)
    assert "hand-held" in spot_check([clip], wl.Detector()).refusal


@slow
def test_ants_that_march_in_step_are_no_moving_camera(tmp_path):
    truth = walkers(20)
    start = np.random.default_rng(0).uniform((10, 10), (90, 180), (20, 2))[truth["id"]]
    truth = truth.assign(x_mm=start[:, 0] + 1.4 * truth["frame"], y_mm=start[:, 1], heading_rad=0.0)
    recording = tracked(filmed(tmp_path / "a.mp4", painted(truth)))
    assert_ants(recording, truth)
    assert not recording.warnings


@slow
@pytest.mark.parametrize(("visits", "length"), [([(412, 437)], 8), ([(13, 21), (230, 238), (371, 380)], 14)])
def test_one_ant_in_a_twentieth_of_the_frames(tmp_path, visits, length):
    truth = walkers(1, frames=500)
    truth = pd.concat([truth.iloc[first:beyond] for first, beyond in visits])
    recording = tracked(filmed(tmp_path / "a.mp4", painted(truth, dish("box"), length=length, frames=500)))
    assert_ants(recording, truth, length=length)
    assert not recording.warnings


@pytest.mark.parametrize("food", [False, pytest.param(True, marks=slow)])
def test_an_empty_arena_is_refused_but_surveyed(tmp_path, food):
    with_food = draw(dish("ring"), "disc", (99, 99), 12 * food, (50, 50, 50)) if food else dish("ring")
    clip = filmed(tmp_path / "a.mp4", (with_food if frame > 20 else dish("ring") for frame in range(60)))
    with pytest.raises(wl.InputError, match="no ants found"):
        tracked(clip)
    seen = spot_check([clip], wl.Detector())
    assert "no ants found" in seen.refusal
    assert [len(frame.found) for frame in seen.frames] == [0] * 4
    assert abs(seen.background.astype(int) - dish("ring")).mean() < 3


@slow
@pytest.mark.parametrize(("before", "after"), [(255, 205), (120, 230)])
def test_an_exposure_step_on_a_blank_floor(tmp_path, before, after):
    truth = walkers()
    frames = painted(truth, lambda frame: before if frame < 50 else after, ant=(25, 25, 25))
    blank = ("-vf", "lutyuv=y='min(val,228)'", *H264)
    assert_ants(tracked(filmed(tmp_path / "a.mp4", frames, *blank)), truth)


@slow
def test_an_exposure_step_in_a_black_surround(tmp_path):
    truth = walkers()
    frames = (
        np.pad(image // (1 + (frame > 60)), [(0, 64), (0, 200), (0, 0)])
        for frame, image in enumerate(painted(truth))
    )
    recording = tracked(filmed(tmp_path / "a.mp4", frames))
    assert_ants(recording, truth)
    assert not recording.warnings


@slow
def test_soil_is_named(tmp_path):
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 220, SMALL[::-1]), (0, 0), 1.5)
    soil = np.clip(bare((110, 90, 70)) + grain[..., None], 0, 255).astype(np.uint8)
    assert "soil" in message_of(
        tracked(filmed(tmp_path / "a.mp4", painted(walkers(), soil))), "floor_patterned"
    )
    with pytest.raises(wl.InputError, match="soil"):
        tracked(filmed(tmp_path / "b.mp4", [soil] * 30))


@slow
def test_results_that_make_no_sense_are_warned_of(tmp_path):
    doubling = filmed(tmp_path / "a.mp4", painted(walkers(16).query("id < 6 or frame < 70")))
    recording = tracked(doubling)
    assert re.search(r"from 1\d to 6 ants at 7.0 s", message_of(recording, "count_jumps"))
    assert f"frame {recording.snapshot.frame}," in message_of(recording, "count_jumps")
    assert 70 <= recording.snapshot.frame < 75
    assert "`mm_per_px`" in message_of(tracked(doubling, mm_per_px=25.0), "ant_size_odd")
    assert "sizes_uneven" in codes(tracked(doubling, detector=wl.Detector(ant_area_px=12)).warnings)
    specks = walkers().assign(x_mm=lambda table: np.random.default_rng(0).uniform(10, 230, len(table)))
    assert "tracks_short" in codes(tracked(filmed(tmp_path / "b.mp4", painted(specks))).warnings)


@pytest.fixture(scope="module")
def tray(real_data):
    return real_data / "ants-tray" / "ant_dataset.mp4"


@slow
def test_the_tray_re_encoded_bumped_and_fed(tray, tmp_path):
    def variant(filters):
        return tracked(ffmpeg("-t", 25, "-i", tray, "-vf", filters, *H264, tmp_path / "a.mp4"))

    original = tracked(tray, end_s=25).tracks
    again = variant("null")
    assert again.tracks["id"].nunique() == pytest.approx(original["id"].nunique(), rel=0.2)
    assert not again.warnings
    food = "drawbox=x=280:y=150:w=40:h=40:c=0x504030:t=fill:enable='gt(t,8)'"
    troubled = variant(f"{food},crop=700:460:'10-4*gt(t,12)':'10-2*gt(t,12)'")
    assert f1_score(troubled.tracks.eval("x_mm = x_mm + 10\ny_mm = y_mm + 10"), original, within=3) > 0.96
    assert codes(troubled.warnings) == {"object_in_view", "camera_moved"}


@slow
def test_a_real_ant_on_blue_paper(real_data):
    tracks = tracked(real_data / "ant-on-blue" / "ants3.mp4").tracks
    assert 115 <= tracks["frame"].nunique() <= 130  # it is in view, wholly or in part, in about 126
    assert tracks["id"].value_counts().max() > 110


@slow
def test_real_ants_that_seldom_pass_a_junction(real_data):
    tracks = tracked(real_data / "ant-junction" / "ROI_0.mp4").tracks
    assert 600 < tracks["frame"].nunique() < 800
    assert tracks["id"].nunique() < 20
