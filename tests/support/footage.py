"""One simulated colony with known tracks, filmed in many ways."""

import shutil
import subprocess
from dataclasses import replace

import cv2
import numpy as np
import pandas as pd
import pytest
from scenes import loops, paired
from scipy.spatial import cKDTree

import weberlaw as wl
from weberlaw.tracking.tracker import track_video

FPS, WIDTH, HEIGHT, MM_PER_PX = 25, 360, 288, 0.35
FLOOR = wl.Arena.rect(0, 0, 100, 100)
SETTINGS = wl.EventSettings(lag_s=2)


def colony(fps=FPS):
    return loops(fps, ants=8, seconds=16)


def pictures(tracks, floor=200, ant=45, size=(WIDTH, HEIGHT), mm_per_px=MM_PER_PX, waist=False, noise=2.0):
    """Grey frames in which ants of 2.8 × 1.1 mm, times any ``girth``, darken or lighten a floor."""
    rng, scale = np.random.default_rng(0), 16 / mm_per_px
    field = rng.normal(0, noise, (size[1] + 32, size[0] + 32)).astype(np.float32)
    tracks = tracks.assign(girth=tracks.get("girth", 1.0))[["frame", "x_mm", "y_mm", "heading_rad", "girth"]]
    frames = dict(list(tracks.groupby("frame")))
    for frame in range(tracks["frame"].max() + 1):
        cover = np.zeros(size[::-1], np.uint8)
        for _, x, y, heading, girth in frames.get(frame, tracks[:0]).to_numpy():
            for along, half in ((-1.2, 0.6), (1.2, 0.6)) if waist else ((0, 1.4),):
                centre = (
                    round((x + along * np.cos(heading)) * scale),
                    round((y + along * np.sin(heading)) * scale),
                )
                axes = round(half * scale), round(0.55 * girth * scale)
                cv2.ellipse(cover, centre, axes, np.degrees(heading), 0, 360, 255, -1, cv2.LINE_AA, 4)
        top, left = rng.integers(32, size=2)
        yield (
            floor
            + (ant - floor) * (cover / np.float32(255))
            + field[top : top + size[1], left : left + size[0]]
        )


def ffmpeg(*arguments, feed=None):
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")
    subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, arguments)], input=feed, check=True)
    return arguments[-1]


def encode(path, frames, *options, fps=FPS):
    frames = np.array([np.clip(frame + 0.5, 0, 255).astype(np.uint8) for frame in frames])
    source = "-f", "rawvideo", "-pix_fmt", "gray", "-s", "{2}x{1}".format(*frames.shape), "-r", fps, "-i", "-"
    options = options or ("-c:v", "libx264", "-preset", "ultrafast", "-crf", 20, "-pix_fmt", "yuv420p")
    return ffmpeg(*source, *options, path, feed=frames.tobytes())


def events_of(source, mm_per_px=MM_PER_PX, **more):
    return wl.events(source, mm_per_px=mm_per_px, arena=FLOOR, settings=SETTINGS, **more)


def assert_same_events(events, clean, share=0.93, degrees=1.5):
    """The same turns, with the same angles, L and R, to within what compression allows."""
    both = paired(clean, events)
    assert len(both) >= share * len(clean) > 50 and len(both) >= 0.93 * len(events)
    assert (both["alpha_deg"] - both["alpha_deg_b"]).abs().mean() < degrees
    ours, theirs = both[["L", "R"]].to_numpy(), both[["L_b", "R_b"]].to_numpy()
    assert np.abs(ours - theirs).sum() < 0.05 * ours.sum()


def still(ant, x, y, frames):
    return pd.DataFrame(
        {
            "frame": frames,
            "time_s": np.divide(frames, FPS),
            "id": ant,
            "x_mm": x,
            "y_mm": y,
            "heading_rad": 0.5,
        }
    )


def assert_true_events(events, touching_mm):
    """Every event is one of the colony's own. Only those in which two bodies came within reach are missing."""
    every, apart = (
        wl.events(colony(), arena=FLOOR, settings=replace(SETTINGS, contact_mm=mm)) for mm in (0, touching_mm)
    )
    assert_same_events(events, every, share=0.45)
    assert len(paired(apart, events)) >= 0.93 * len(apart)


# A small colour film, for tests that need many: 10 s at 10 fps, with positions in pixels.
SMALL = (240, 192)
SMALL_FRAMES = 100
GREY_FLOOR = (200, 200, 200)
BLACK_ANT = (45, 45, 45)


def walkers(ants=8, seed=0, frames=SMALL_FRAMES):
    """Ants on smooth curves all over the small picture."""
    rng = np.random.default_rng(seed)
    frame = np.arange(frames)
    parts = []
    for ant in range(ants):
        across, down = rng.uniform(0.025, 0.05, 2)[:, None] * frame + rng.uniform(0, 6, (2, 1))
        x = 120 + 85 * np.sin(across)
        y = 96 + 65 * np.sin(down)
        heading = np.arctan2(np.gradient(y), np.gradient(x))
        parts.append(pd.DataFrame({"frame": frame, "id": ant, "x_mm": x, "y_mm": y, "heading_rad": heading}))
    return pd.concat(parts, ignore_index=True)


def painted(truth, floor=GREY_FLOOR, ant=BLACK_ANT, length=8, frames=SMALL_FRAMES):
    """RGB frames. ``floor`` is a colour, a picture, or a function that gives either for a frame."""
    of_frame = dict(list(truth.groupby("frame")[["x_mm", "y_mm", "heading_rad"]]))
    for frame in range(frames):
        image = np.empty((*SMALL[::-1], 3), np.uint8)
        image[:] = floor(frame) if callable(floor) else floor
        for x, y, heading in np.asarray(of_frame.get(frame, [])):
            centre = round(16 * x), round(16 * y)
            axes = round(8 * length), round(3 * length)
            cv2.ellipse(image, centre, axes, np.degrees(heading), 0, 360, ant, -1, cv2.LINE_AA, 4)
        yield image


def filmed(path, frames, *options):
    """RGB frames with sensor noise, as H.264 unless ``options`` say otherwise."""
    frames = np.array(list(frames))
    count, height, width, _ = frames.shape
    noise = np.random.default_rng(0).normal(0, 2, (height + count, width, 1)).round().astype(np.int16)
    noisy = [
        np.clip(frame + noise[i : i + height], 0, 255).astype(np.uint8) for i, frame in enumerate(frames)
    ]
    source = "-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{width}x{height}", "-r", 10, "-i", "-"
    options = options or ("-c:v", "libx264", "-preset", "ultrafast", "-crf", 20, "-pix_fmt", "yuv420p")
    return ffmpeg(*source, *options, path, feed=np.array(noisy).tobytes())


def tracked(*parts, fps=None, detector=None, mm_per_px=1.0, **more):
    """The recording, in pixels."""
    return track_video(parts, mm_per_px, fps, detector or wl.Detector(), **more)


def agreement(tracks, truth, within=1.0, length=8):
    """The share of lone ants that were found within this distance, and of detections that are at an ant."""

    def places(table):
        return table[["x_mm", "y_mm"]].assign(apart=1000 * table["frame"]).to_numpy()

    true = cKDTree(places(truth))
    lone = truth[true.query(places(truth), 2)[0][:, 1] > 2 * length]
    found = cKDTree(places(tracks)).query(places(lone))[0] < within
    real = true.query(places(tracks))[0] < length
    return found.mean(), real.mean()


def message_of(recording, code):
    (message,) = (warning["message"] for warning in recording.warnings if warning["code"] == code)
    return message
