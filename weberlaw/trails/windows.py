"""Cutting tracks into pairs of straight segments."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.kernels import njit
from weberlaw.core.parallel import in_threads
from weberlaw.model.settings import EventSettings
from weberlaw.trails.paths import Paths, Piece, Timeline, flagged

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
    followed, by speed in steps of 2 %.
    """

    turns: pd.DataFrame
    poses: np.ndarray
    dropped: dict[str, int]
    speeds: pd.Series
    jumps: int


class _Timing(NamedTuple):
    """All in seconds. Times that differ by less than ``slack`` are the same."""

    segment: float
    slack: float
    longest_frame: float
    longest_gap: float


class _Windows(NamedTuple):
    """Each ant that is present at a window's middle. ``points`` is (windows, start | turn | end, x | y)."""

    time: np.ndarray
    row: np.ndarray
    points: np.ndarray
    met: np.ndarray
    lost: np.ndarray
    in_gap: np.ndarray


def find_candidates(timeline: Timeline, origin: float, settings: EventSettings) -> Candidates:
    """Cut time into windows of two segments, back to back from ``origin``, and follow each ant through them."""
    segment = float(settings.segment_s)
    longest_frame = max(_LONGEST_FRAME_IN_SEGMENTS * segment, _LONGEST_FRAME_IN_FRAMES * timeline.usual)
    timing = _Timing(segment, _SAME_TIME * timeline.usual, longest_frame, _LONGEST_GAP_IN_SEGMENTS * segment)
    middles = _middles(timeline, origin, timing)
    frames = np.searchsorted(timeline.time, middles + timing.slack, side="right") - 1

    def within(span: tuple[int, int]) -> Candidates:
        first, last = span
        piece = timeline.piece(first, last, segment)
        own = (frames >= first) & (frames < last)
        windows = _windows(piece, middles[own], frames[own] - piece.first, timing, settings.contact_mm)
        own_rows = slice(piece.paths.start[first - piece.first], piece.paths.start[last - piece.first])
        return _candidates(piece, windows, settings, int(piece.jumps[own_rows].sum()))

    parts = in_threads(within, timeline.rows.pieces())
    return Candidates(
        turns=pd.concat([part.turns for part in parts], ignore_index=True),
        poses=np.vstack([part.poses for part in parts]),
        dropped={reason: sum(part.dropped[reason] for part in parts) for reason in parts[0].dropped},
        speeds=pd.concat([part.speeds for part in parts]).groupby(level=0).sum().astype(float),
        jumps=sum(part.jumps for part in parts),
    )


def _middles(timeline: Timeline, origin: float, timing: _Timing) -> np.ndarray:
    """The first middle of a window after each frame with ants, so that an empty stretch costs nothing."""
    segment = timing.segment
    window = np.unique(np.ceil((timeline.time - timing.slack - origin - segment) / (2 * segment)))
    middles = origin + segment * (2 * window + 1)
    begins_in_time = middles - segment >= origin - timing.slack
    ends_in_time = middles + segment <= timeline.time[-1] + timing.slack
    return middles[begins_in_time & ends_in_time]


def _windows(
    piece: Piece, middles: np.ndarray, frames: np.ndarray, timing: _Timing, contact_mm: float
) -> _Windows:
    paths = piece.paths
    with_ants = middles < (paths.time + paths.duration)[frames] - timing.slack
    met = flagged(piece.tracks, "met")[piece.sighting]
    touching = (paths.n_ants > 1) | _in_contact(paths, contact_mm) | met
    return _follow(paths, touching, middles[with_ants], frames[with_ants], timing)


def _candidates(piece: Piece, windows: _Windows, settings: EventSettings, jumps: int) -> Candidates:
    steps = np.diff(windows.points, axis=1)
    lengths = np.hypot(steps[..., 0], steps[..., 1])
    shorter = np.minimum(lengths[:, 0], lengths[:, 1])
    slow = (shorter < settings.min_step_mm * (1 - _SAME_LENGTH)) | (shorter == 0)
    followed = ~windows.met & ~windows.lost
    reasons = {"met": windows.met, "lost": windows.lost & ~windows.met, "too_slow": slow & followed}
    ants = piece.paths.n_ants[windows.row]
    dropped = {reason: int(ants[applies].sum()) for reason, applies in reasons.items()}

    speeds = lengths[followed].ravel() / settings.segment_s
    speed_bins = np.round(_SPEED_BINS_PER_E * np.log(speeds + _SLOWEST_MM_S))
    by_speed = pd.Series(np.exp(speed_bins / _SPEED_BINS_PER_E)).value_counts()

    good = followed & ~slow
    ahead_x, ahead_y = (steps[good, 0] / lengths[good, :1]).T
    dx, dy = steps[good, 1].T
    leftward = dx * ahead_y - dy * ahead_x  # y is down
    columns = {
        "time_s": windows.time[good],
        "id": np.asarray(piece.tracks["id"].iloc[piece.sighting[windows.row[good]]]),
        "alpha_deg": np.degrees(np.arctan2(leftward, dx * ahead_x + dy * ahead_y)),
        "step_mm": lengths[good].mean(axis=1),
        "speed_mm_s": lengths[good, 1] / settings.segment_s,
        "in_gap": windows.in_gap[good],
    }
    poses = np.column_stack([windows.points[good, 1], ahead_x, ahead_y])
    return Candidates(pd.DataFrame(columns), poses, dropped, by_speed, jumps)


@njit(cache=True, nogil=True)
def _in_contact(paths: Paths, contact_mm: float) -> np.ndarray:
    """Whether each row has another within reach. A frame is swept from left to right."""
    close = np.zeros(len(paths.x), np.bool_)
    for frame in range(len(paths.time)):
        first = paths.start[frame]
        rows = first + np.argsort(paths.x[first : paths.start[frame + 1]])
        for place in range(len(rows)):
            row = rows[place]
            for later in range(place + 1, len(rows)):
                other = rows[later]
                dx = paths.x[other] - paths.x[row]
                dy = paths.y[other] - paths.y[row]
                if dx >= contact_mm:
                    break
                if abs(dy) < contact_mm and math.hypot(dx, dy) < contact_mm:
                    close[row] = True
                    close[other] = True
    return close


@njit(cache=True, nogil=True)
def _follow(
    paths: Paths, touching: np.ndarray, middles: np.ndarray, frames: np.ndarray, timing: _Timing
) -> _Windows:
    """Follow each ant of a middle's frame back to the window's start, and from there to its end."""
    count = (paths.start[frames + 1] - paths.start[frames]).sum()
    time = np.empty(count)
    rows = np.empty(count, np.int64)
    points = np.zeros((count, 3, 2))
    met = np.zeros(count, np.bool_)
    lost = np.zeros(count, np.bool_)
    in_gap = np.zeros(count, np.bool_)
    k = 0
    for window in range(len(middles)):
        begins = middles[window] - timing.segment
        for own_row in range(paths.start[frames[window]], paths.start[frames[window] + 1]):
            time[k] = middles[window]
            rows[k] = own_row
            row = own_row
            frame = frames[window]
            is_between_frames = paths.time[frame] < middles[window] - timing.slack
            in_gap[k] = not paths.seen[row] or (is_between_frames and paths.gap_s[row] > 0)
            while paths.time[frame] > begins + timing.slack and paths.before[row] >= 0:
                row = paths.before[row]
                frame -= 1
            lost[k] = paths.time[frame] > begins + timing.slack
            met[k] = touching[row]
            for point in range(3):
                wanted = middles[window] + (point - 1) * timing.segment
                while paths.time[frame] < wanted - timing.slack and paths.after[row] >= 0:
                    lost[k] |= _is_too_long(paths.duration[frame], paths.gap_s[row], timing)
                    row = paths.after[row]
                    frame += 1
                    met[k] |= touching[row]
                lost[k] |= paths.time[frame] < wanted - timing.slack
                earlier = row
                back = 0.0
                if paths.time[frame] > wanted + timing.slack and paths.before[row] >= 0:
                    earlier = paths.before[row]
                    back = (paths.time[frame] - wanted) / paths.duration[frame - 1]
                points[k, point, 0] = paths.x[row] + back * (paths.x[earlier] - paths.x[row])
                points[k, point, 1] = paths.y[row] + back * (paths.y[earlier] - paths.y[row])
            k += 1
    return _Windows(time, rows, points, met, lost, in_gap)


@njit(cache=True, inline="always")
def _is_too_long(duration: float, gap_s: float, timing: _Timing) -> bool:
    return gap_s > timing.longest_gap if gap_s else duration > timing.longest_frame
