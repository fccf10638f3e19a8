"""Tracks of any format, held against what animals can do: to be in one place, and to walk there."""

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.formats.trackers import motion
from weberlaw.formats.trackers.positions import Positions, along_tracks, places, sorting
from weberlaw.model.held_frames import held_frames, held_in_words
from weberlaw.model.recording import RowsInMemory

_FAST_MM_S = 150.0  # the paper's ants walk at 20, and clonal raiders at 3
_FAST_QUANTILE = 0.9
_SLOW_MM_S = 1.0
_SLOW_QUANTILE = 0.99
_PACE_OVER_S = 0.2  # over a single frame, jitter passes for speed
_LEAP_SHARE_OF_AREA = 0.1
_MOST_LEAPS = 0.05  # of the steps
_MOST_DOUBLED = 0.1  # of the rows
_FEWEST_STEPS = 100
_STRETCHES = 20
_STRETCH_FRAMES = 100
_SAMPLE_ROWS = 40_000
_LEAST_MOVE_IN_ROUNDINGS = 3
_FLOAT_NOISE_MM = 1e-6


def part_doubles(positions: Positions) -> None:
    """Mend the rows that share their frame and id. All are in order of frame and id.

    A copy goes. Where the places differ, nothing tells which is the ant, so each is a sighting with an id of its own.
    """
    rows = positions.rows
    copies = rows.duplicated(["frame", "id", "x", "y"]).to_numpy()
    if copies.any():
        positions.leave_out(copies, "are copies of another")
        rows = positions.rows
    doubled = rows.duplicated(["frame", "id"], keep=False).to_numpy()
    if not doubled.any():
        return
    first = int(doubled.argmax())
    where = places(rows, [first, first + 1])
    twice = f"ant {rows['id'].iloc[first]} is in frame {rows['frame'].iloc[first]} twice"
    if doubled.mean() > _MOST_DOUBLED:
        raise InputError(
            f"{positions.source}, {where}: {twice}, and {doubled.mean():.0%} of the rows are doubled so. "
            f"{_about_ids(positions)} Tell trials apart in a column named trial, and give `fps` if times are rounded."
        )
    positions.warn(
        "ids_doubled",
        f"{doubled.sum():,} rows share their frame and id with another: first, in {where}, {twice}. "
        "They lay pheromone and give no turns.",
    )
    order, same_track = along_tracks(rows)
    cut = np.zeros(len(rows), bool)
    cut[order[:-1]] = same_track & doubled[order[1:]]
    rows["cut"] = cut | rows.get("cut", False)
    rows["id"] = _with_own_ids(rows["id"], doubled)


def _with_own_ids(ids: pd.Series, which: np.ndarray) -> np.ndarray | pd.Categorical:
    numbers = 1 + np.arange(which.sum())
    if pd.api.types.is_integer_dtype(ids):
        own = ids.to_numpy(np.int64, copy=True)
        own[which] = min(own.min(), 0) - numbers
        return own
    names = ids.to_numpy(object, copy=True)
    names[which] = [f"{name} (doubled {number})" for name, number in zip(names[which], numbers, strict=True)]
    return pd.Categorical(names)


def leave_out_held_frames(positions: Positions) -> None:
    """The rows are in order of frame."""
    rows = positions.rows
    frame = rows["frame"].to_numpy()
    first = np.append(0, np.flatnonzero(frame[1:] != frame[:-1]) + 1)
    counts = np.diff(first, append=len(frame))
    sums = _sums(rows, first)
    moves = np.abs(np.diff(sums.real))
    rounding = moves.min(where=moves > _FLOAT_NOISE_MM, initial=np.inf)
    held = held_frames(counts, sums, _LEAST_MOVE_IN_ROUNDINGS * rounding)
    if held.any():
        positions.warn("frames_held", held_in_words(int(held.sum()), len(held)))
        if "cut" in rows:
            held &= ~np.logical_or.reduceat(rows["cut"].to_numpy(bool), first)
        positions.keep(~held.repeat(counts))


def _sums(rows: pd.DataFrame, first: np.ndarray) -> np.ndarray:
    x, y = (rows[axis].to_numpy() for axis in "xy")
    if len(first) < len(rows):
        x, y = (np.add.reduceat(values, first) for values in (x, y))
    return x + 1j * y


def judge_speeds(positions: Positions, rows: RowsInMemory) -> None:
    """Warn of tracks that leap about, or are too fast or slow for ants. Leaps where no id was read are refused."""
    tracks = _some_stretches(rows)
    lengths, speeds = _steps(tracks, 1)
    if len(speeds) < _FEWEST_STEPS:
        return
    across = motion.travel(tracks[["x_mm", "y_mm"]].to_numpy())
    leaps = (speeds > _FAST_MM_S) & (lengths > _LEAP_SHARE_OF_AREA * across)
    if leaps.mean() > _MOST_LEAPS:
        message = (
            f"in {leaps.mean():.0%} of their steps its ants leap across the floor, at about "
            f"{_in_words(np.median(speeds[leaps]))}. No ant walks so: one id probably stands for several animals. "
            f"{_about_ids(positions)} Otherwise check {_scale_and_clock(positions)}."
        )
        if positions.without_ids:
            raise InputError(f"{positions.source}: {message}")
        positions.warn("ants_leap", message)
        return
    frames = np.clip(_PACE_OVER_S / np.median(np.diff(rows.time)), 1, _STRETCH_FRAMES / 10)
    paces = _steps(tracks, round(frames))[1]
    fast, fastest = np.quantile(paces if len(paces) else speeds, [_FAST_QUANTILE, _SLOW_QUANTILE])
    if fast > _FAST_MM_S:
        finding = f"often move at {_in_words(fast)}, and few ants run faster than {_in_words(_FAST_MM_S)}"
    elif 0 < fastest < _SLOW_MM_S:
        finding = f"hardly ever exceed {_in_words(fastest)}, and even slow ants walk {_in_words(_SLOW_MM_S)}"
    else:
        return
    positions.warn(
        "speed_odd",
        f"its ants {finding}. The scale, the clock or the ids are probably wrong: "
        f"check {_scale_and_clock(positions)}.",
    )


def _some_stretches(rows: RowsInMemory) -> pd.DataFrame:
    """Runs of frames from all over the recording, in order of track and time. A ``track`` is an id in one run."""
    frames = len(rows.frame)
    affordable = _SAMPLE_ROWS * frames // (int(rows.start[-1]) * _STRETCHES)
    length = min(max(affordable, 2), _STRETCH_FRAMES, frames)
    firsts = np.linspace(0, frames - length, min(_STRETCHES, frames // length)).astype(int)
    chosen = (firsts[:, None] + np.arange(length)).ravel()
    tracks = rows.of_frames(chosen)
    place = np.arange(len(chosen)).repeat(np.diff(rows.start)[chosen])
    tracks["track"] = pd.factorize(tracks["id"])[0] * _STRETCHES + place // length
    return tracks.iloc[sorting(tracks["track"].to_numpy(), place)]


def _steps(tracks: pd.DataFrame, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """The lengths and speeds of the steps from each sighting to the ``lag``-th after it."""
    values = tracks[["track", "time_s", "x_mm", "y_mm"]].to_numpy(float)
    track, seconds, dx, dy = (values[lag:] - values[:-lag]).T
    same_track = (track == 0) & (seconds > 0)
    lengths = np.hypot(dx, dy)[same_track]
    return lengths, lengths / seconds[same_track]


def _about_ids(positions: Positions) -> str:
    return positions.without_ids or "Check the tracking, or name the right column with `columns` id=NAME."


def _scale_and_clock(positions: Positions) -> str:
    return f"{'`unit`' if positions.unit else '`mm_per_px`'}, and `fps` or `clock`"


def _in_words(speed_mm_s: float) -> str:
    rounded = float(f"{speed_mm_s:.2g}")
    return f"{rounded / 1000:g} m/s" if rounded >= 1000 else f"{rounded:g} mm/s"
