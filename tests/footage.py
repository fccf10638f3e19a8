"""One simulated colony with known tracks, filmed in many ways."""

import shutil
import subprocess
from dataclasses import replace

import cv2
import numpy as np
import pandas as pd
import pytest
from scenes import loops, paired

import weberlaw as wl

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
