"""Simulated inputs whose right answers are known."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import weberlaw as wl
from weberlaw.formats.movies import write_video
from weberlaw.simulation.pictures import draw_frames

OPEN_FLOOR = wl.Arena.rect(-500, -500, 500, 500)


def walk(ant, waypoints, fps=10):
    """An ant that goes in straight lines through (time, x, y) waypoints."""
    t, x, y = np.array(waypoints, float).T
    frame = np.arange(round(t[0] * fps), round(t[-1] * fps) + 1)
    time = frame / fps
    return pd.DataFrame(
        {
            "frame": frame,
            "time_s": time,
            "id": ant,
            "x_mm": np.interp(time, t, x),
            "y_mm": np.interp(time, t, y),
        }
    )


def resting(ant, x, y, until, fps=10, since=0):
    return walk(ant, [(since, x, y), (until, x, y)], fps)


def loops(fps, ants=6, seconds=40):
    """Ants on smooth curves in a 100 mm square, the same at any frame rate."""
    rng, time = np.random.default_rng(5), np.arange(round(seconds * fps) + 1) / fps
    parts = []
    for ant in range(ants):
        (a, b), (p, q) = rng.uniform(0.4, 0.8, 2), rng.uniform(0, 6, 2)
        x, y = 50 + 30 * np.sin(a * time + p), 50 + 30 * np.sin(b * time + q)
        heading = np.arctan2(b * np.cos(b * time + q), a * np.cos(a * time + p))
        columns = {"time_s": time, "id": ant, "x_mm": x, "y_mm": y, "heading_rad": heading}
        parts.append(pd.DataFrame({"frame": np.arange(len(time)), **columns}))
    return pd.concat(parts).sort_values(["frame", "id"], ignore_index=True)


def film(path, tracks, fps, mm_per_px, size_mm=100, noise=1.5):
    size = round(size_mm / mm_per_px)
    write_video(path, draw_frames(tracks, (size, size), mm_per_px, noise), fps)
    return path


def planted_events(n, seed, A=30.8, beta=1.0, T0=10.53, sigma=35.0, decades=(0, 4)):
    rng = np.random.default_rng(seed)
    total, share = 10 ** rng.uniform(*decades, n), rng.uniform(0, 1, n)
    left, right = total * share, total * (1 - share)
    alpha = A * (left - right) / (total + T0) ** beta + sigma * rng.normal(size=n)
    return pd.DataFrame({"alpha_deg": alpha, "L": left, "R": right})


def paired(a, b, within=1.5):
    """Events of two runs that are the same turn of the same ant."""
    both = a.assign(t=a["time_s"].round(3)).merge(
        b.assign(t=b["time_s"].round(3)), on="t", suffixes=("", "_b")
    )
    return both[np.hypot(both["x_mm"] - both["x_mm_b"], both["y_mm"] - both["y_mm_b"]) < within]


def codes(warnings):
    return {warning["code"] for warning in warnings}


def planted_colonies(turns, betas, n, seed, **more):
    """Colonies whose turn at L + R = 100 and whose β are exactly those given."""
    return pd.concat(
        [
            planted_events(n, [seed, j], A=turn * 110.53**beta / 100, beta=beta, **more).assign(
                trial=f"T{j:02}"
            )
            for j, (turn, beta) in enumerate(zip(turns, betas, strict=True))
        ],
        ignore_index=True,
    )


def f1_score(found, truth, within):
    hits = 0
    for frame, group in found.groupby("frame"):
        other = truth.loc[truth["frame"] == frame, ["x_mm", "y_mm"]].to_numpy()
        far = np.linalg.norm(group[["x_mm", "y_mm"]].to_numpy()[:, None] - other, axis=2) > within
        hits += (~far[linear_sum_assignment(far)]).sum()
    return 2 * hits / (len(found) + len(truth))
