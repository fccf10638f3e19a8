"""Simulated ants filmed on a bridge, and their true passages."""

from itertools import pairwise

import numpy as np
import pandas as pd

import weberlaw as wl
from weberlaw.formats.movies import write_video
from weberlaw.simulation.pictures import draw_frames

FPS = 10
SHIFT_MM = 110  # brings the bridge, whose axis is y = 0, into the picture
MIDDLE = {"left": (220, 0, 220, 108), "right": (220, 112, 220, 220)}
ENDS = {
    "left.nest": (135, 40, 135, 109),
    "left.food": (305, 40, 305, 109),
    "right.nest": (135, 111, 135, 180),
    "right.food": (305, 111, 305, 180),
}


def true_tracks(ants, minutes, seed, width_mm=30):
    run = wl.simulate(
        wl.World.bridge(width_mm=width_mm), wl.Ants(number=ants), minutes=minutes, seed=seed, jobs=1
    )
    tracks = run.tracks()
    tracks["y_mm"] += SHIFT_MM
    step = tracks.groupby("id")[["x_mm", "y_mm"]].diff().fillna(0)
    return tracks.assign(heading_rad=np.arctan2(step["y_mm"], step["x_mm"]))


def film_bridge(path, tracks, mm_per_px=0.5):
    size = (round(440 / mm_per_px), round(2 * SHIFT_MM / mm_per_px))
    write_video(path, draw_frames(tracks, size, mm_per_px, 1.5), FPS)
    return path


def true_passages(tracks, gates):
    """Each time that a true track goes from 1 mm on one side of an upright gate to 1 mm on the other, through it."""
    rows = []
    for _, track in tracks.groupby("id"):
        points = track[["frame", "time_s", "x_mm", "y_mm"]].to_numpy().tolist()
        for name, (gate_x, top, _, bottom) in gates.items():
            side = None
            for (last_frame, _, last_x, _), (frame, time, x, y) in pairwise(points):
                if frame > last_frame + 1:
                    side = None
                if (last_x > gate_x) != (x > gate_x):
                    crossing = (time, name, x > gate_x) if top <= y <= bottom else None
                if abs(x - gate_x) >= 1:
                    if side is not None and side != (x > gate_x) and crossing:
                        rows.append(crossing)
                    side = x > gate_x
    return pd.DataFrame(rows, columns=["time_s", "gate", "rightwards"]).sort_values("time_s")


def agreement(found, truth, within_s=0.5):
    """The share of the true passages that were found, and of those found that are true. Each is matched once."""
    if "fork" in found:
        gate = found["branch"] + "." + found["fork"]
        rightwards = (found["fork"] == "nest") == (found["direction"] == "entering")
    else:
        gate = found["branch"]
        rightwards = found["direction"] == "forward"
    matched = 0
    for (name, way), own in truth.groupby(["gate", "rightwards"]):
        times = sorted(found.loc[(gate == name) & (rightwards == way), "time_s"])
        for time in own["time_s"]:
            near = [other for other in times if abs(other - time) <= within_s]
            if near:
                times.remove(near[0])
                matched += 1
    return matched / len(truth), matched / len(found)
