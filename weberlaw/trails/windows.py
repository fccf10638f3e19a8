"""Cutting tracks into pairs of straight segments."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.kernels import njit
from weberlaw.core.parallel import in_threads
from weberlaw.model.arena import Arena
from weberlaw.model.sectors import ahead_and_left
from weberlaw.model.settings import EventSettings
from weberlaw.trails.contacts import in_contact
from weberlaw.trails.paths import Paths, Timeline, TrackPiece, flagged

_SAME_TIME = 1e-3  # share of a frame within which two times agree; stored times are rounded
_SAME_LENGTH = 1e-9  # relative
_SPEED_BINS_PER_E = 50
_SLOWEST_MM_S = 1e-3
# Across a longer frame or gap, interpolation would cut the corner.
_LONGEST_FRAME_IN_SEGMENTS = 1 / 3
_LONGEST_FRAME_IN_FRAMES = 1.6
_LONGEST_GAP_IN_SEGMENTS = 0.8


class Candidates(NamedTuple):
    """The turns of ants that were alone, followed throughout and fast enough, wherever they were.

    ``turns`` has ``time_s, id, alpha_deg``, the mean ``step_mm`` of both segments, the ``speed_mm_s`` of the second,
    and whether the turning point lay ``in_gap``. ``speeds`` counts the segments of all ants that were alone and
    followed, and inside the wall if one is given, by speed in steps of 2 %.
    """

    turns: pd.DataFrame
    poses: np.ndarray
    dropped: dict[str, int]
    speeds: pd.Series
    jumps: int


class _WindowTiming(NamedTuple):
    """All in seconds. Times that differ by less than ``slack`` are the same."""

    segment: float
    slack: float
    longest_frame: float
    longest_gap: float


class _Windows(NamedTuple):
    """Each ant that is present at a window's middle. ``points`` is (windows, start | turn | end, x | y)."""

    time: np.ndarray
    frame: np.ndarray
    row: np.ndarray
    points: np.ndarray
    met: np.ndarray
    lost: np.ndarray
    in_gap: np.ndarray


def find_candidates(
    timeline: Timeline, origin: float, settings: EventSettings, wall: Arena | None = None
) -> Candidates:
    """Cut time into windows of two segments, back to back from ``origin``, and follow each ant through them."""
    segment = float(settings.segment_s)
    longest_frame = max(_LONGEST_FRAME_IN_SEGMENTS * segment, _LONGEST_FRAME_IN_FRAMES * timeline.usual)
    timing = _WindowTiming(
        segment, _SAME_TIME * timeline.usual, longest_frame, _LONGEST_GAP_IN_SEGMENTS * segment
    )
    middles = _middles(timeline, origin, timing)
    frames = frames_at(timeline, middles)

    def within(span: tuple[int, int]) -> Candidates:
        first, last = span
        piece = timeline.piece(first, last, segment)
        own = (frames >= first) & (frames < last)
        windows = _windows(piece, middles[own], frames[own] - piece.first, timing, settings.contact_mm)
        return _candidates(piece, windows, settings, wall, int(piece.jumps[piece.own_rows].sum()))

    parts = in_threads(within, timeline.rows.pieces())
    return Candidates(
        turns=pd.concat([part.turns for part in parts], ignore_index=True),
        poses=np.vstack([part.poses for part in parts]),
        dropped={reason: sum(part.dropped[reason] for part in parts) for reason in parts[0].dropped},
        speeds=pd.concat([part.speeds for part in parts]).groupby(level=0).sum().astype(float),
        jumps=sum(part.jumps for part in parts),
    )


def frames_at(timeline: Timeline, times: np.ndarray) -> np.ndarray:
    """The frame in which each time falls."""
    return np.searchsorted(timeline.time, times + _SAME_TIME * timeline.usual, side="right") - 1


def _middles(timeline: Timeline, origin: float, timing: _WindowTiming) -> np.ndarray:
    """The first middle of a window after each frame with ants, so that an empty stretch costs nothing."""
    segment = timing.segment
    window = np.unique(np.ceil((timeline.time - timing.slack - origin - segment) / (2 * segment)))
    middles = origin + segment * (2 * window + 1)
    begins_in_time = middles - segment >= origin - timing.slack
    ends_in_time = middles + segment <= timeline.time[-1] + timing.slack
    return middles[begins_in_time & ends_in_time]


def _windows(
    piece: TrackPiece, middles: np.ndarray, frames: np.ndarray, timing: _WindowTiming, contact_mm: float
) -> _Windows:
    paths = piece.paths
    with_ants = middles < (paths.time + paths.duration)[frames] - timing.slack
    met = flagged(piece.tracks, "met")[piece.sighting]
    touching = (paths.n_ants > 1) | in_contact(paths, contact_mm) | met
    frames = frames[with_ants]
    ants = np.diff(paths.start)[frames]
    count = ants.sum()
    time = np.repeat(middles[with_ants], ants)
    frame = np.repeat(frames, ants)
    row = np.arange(count) + np.repeat(paths.start[frames + 1] - np.cumsum(ants), ants)
    between_frames = paths.time[frame] < time - timing.slack
    windows = _Windows(
        time=time,
        frame=frame,
        row=row,
        points=np.zeros((count, 3, 2)),
        met=np.zeros(count, bool),
        lost=np.zeros(count, bool),
        in_gap=~paths.seen[row] | (between_frames & (paths.gap_s[row] > 0)),
    )
    _follow(windows, paths, touching, timing)
    return windows


def _candidates(
    piece: TrackPiece, windows: _Windows, settings: EventSettings, wall: Arena | None, jumps: int
) -> Candidates:
    steps = np.diff(windows.points, axis=1)
    lengths = np.hypot(steps[..., 0], steps[..., 1])
    shorter = np.minimum(lengths[:, 0], lengths[:, 1])
    slow = (shorter < settings.min_step_mm * (1 - _SAME_LENGTH)) | (shorter == 0)
    followed = ~windows.met & ~windows.lost
    reasons = {"met": windows.met, "lost": windows.lost & ~windows.met, "too_slow": slow & followed}
    ants = piece.paths.n_ants[windows.row]
    dropped = {reason: int(ants[applies].sum()) for reason, applies in reasons.items()}

    inside = True if wall is None else wall.depth_mm(*windows.points[:, 1].T) >= 0
    speeds = lengths[followed & inside].ravel() / settings.segment_s
    speed_bins = np.round(_SPEED_BINS_PER_E * np.log(speeds + _SLOWEST_MM_S))
    by_speed = pd.Series(np.exp(speed_bins / _SPEED_BINS_PER_E)).value_counts()

    good = followed & ~slow
    ahead_x, ahead_y = (steps[good, 0] / lengths[good, :1]).T
    dx, dy = steps[good, 1].T
    ahead, left = ahead_and_left(dx, dy, ahead_x, ahead_y)
    columns = {
        "time_s": windows.time[good],
        "id": np.asarray(piece.tracks["id"].iloc[piece.sighting[windows.row[good]]]),
        "alpha_deg": np.degrees(np.arctan2(left, ahead)),
        "step_mm": lengths[good].mean(axis=1),
        "speed_mm_s": lengths[good, 1] / settings.segment_s,
        "in_gap": windows.in_gap[good],
    }
    poses = np.column_stack([windows.points[good, 1], ahead_x, ahead_y])
    return Candidates(pd.DataFrame(columns), poses, dropped, by_speed, jumps)


@njit(cache=True, nogil=True)
def _follow(windows: _Windows, paths: Paths, touching: np.ndarray, timing: _WindowTiming) -> None:
    """Follow each ant back to its window's start, and from there to its end. Fills ``points``, ``met``, ``lost``."""
    for window in range(len(windows.time)):
        middle = windows.time[window]
        row = windows.row[window]
        frame = windows.frame[window]
        begins = middle - timing.segment + timing.slack
        while paths.time[frame] > begins and paths.before[row] >= 0:
            row = paths.before[row]
            frame -= 1
        lost = paths.time[frame] > begins
        met = touching[row]
        for point in range(3):
            wanted = middle + (point - 1) * timing.segment
            while paths.time[frame] < wanted - timing.slack and paths.after[row] >= 0:
                gap_s = paths.gap_s[row]
                lost |= gap_s > timing.longest_gap if gap_s else paths.duration[frame] > timing.longest_frame
                row = paths.after[row]
                frame += 1
                met |= touching[row]
            lost |= paths.time[frame] < wanted - timing.slack
            earlier = row
            back = 0.0
            if paths.time[frame] > wanted + timing.slack and paths.before[row] >= 0:
                earlier = paths.before[row]
                back = (paths.time[frame] - wanted) / paths.duration[frame - 1]
            windows.points[window, point, 0] = paths.x[row] + back * (paths.x[earlier] - paths.x[row])
            windows.points[window, point, 1] = paths.y[row] + back * (paths.y[earlier] - paths.y[row])
        windows.met[window] = met
        windows.lost[window] = lost
