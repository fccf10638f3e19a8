"""Tracks as arrays: when each frame is, and each row's place in its track."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.core.kernels import njit
from weberlaw.model.recording import Cover, Recording

MAX_GAP_FRAMES = 2  # an ant that is missed for longer is lost
_JUMP_FACTOR = 4.0
_JUMP_FLOOR_MM = 2.0
_JUMP_CONTEXT = 3  # steps on either side
_CONTEXT_FRAMES = (_JUMP_CONTEXT + 2) * (MAX_GAP_FRAMES + 1)


class Paths(NamedTuple):
    """Frame f holds rows ``start[f]:start[f + 1]`` and lasts from ``time[f]`` for ``duration[f]``.

    ``after`` and ``before`` give the row of the same track in the adjacent frame, or −1 at a long gap, a jump or an
    end. A short gap is filled along a straight line, with rows that were not ``seen``. Where a row's next step is
    part of one, ``gap_s`` is the time between the sightings around it, and elsewhere 0.
    """

    start: np.ndarray
    time: np.ndarray
    duration: np.ndarray
    x: np.ndarray
    y: np.ndarray
    n_ants: np.ndarray
    after: np.ndarray
    before: np.ndarray
    seen: np.ndarray
    gap_s: np.ndarray


class Piece(NamedTuple):
    """Some frames of a recording, the first of which is its frame number ``first``, counted among those with ants.

    ``sighting``, ``cover`` and ``jumps`` have the rows of ``paths``. ``sighting`` is the row of ``tracks`` in which
    that ant was last seen. A row that fills a gap covers no pixel.
    """

    first: int
    tracks: pd.DataFrame
    sighting: np.ndarray
    paths: Paths
    cover: Cover | None
    jumps: np.ndarray  # whether the row's track jumps on from there


class Timeline:
    """A recording's frames. ``usual`` is the usual time between them."""

    def __init__(self, recording: Recording) -> None:
        self.rows = recording.rows
        self.time = recording.rows.time
        if len(self.time) < 2:
            raise InputError(f"{recording.source}: ants are seen in one frame only. Give a longer recording.")
        # A table may keep every n-th frame only; a longer step than the usual one is a gap.
        stride = np.diff(self.rows.frame)
        elapsed = np.diff(self.time)
        adjacent = stride <= np.quantile(stride, 0.5, method="lower")
        self.usual = float(np.median(elapsed[adjacent]))
        self._adjacent = np.append(adjacent, False)
        self.duration = np.append(np.where(adjacent, elapsed, np.minimum(elapsed, self.usual)), self.usual)
        self.end = float(self.time[-1] + self.duration[-1])

    def piece(self, first: int, last: int, margin_s: float = 0.0) -> Piece:
        """These frames, with enough on either side to follow every track for ``margin_s`` and to see its jumps."""
        earliest = self.time[first] - margin_s
        latest = self.time[last - 1] + self.duration[last - 1] + margin_s
        first = max(int(np.searchsorted(self.time, earliest)) - _CONTEXT_FRAMES, 0)
        last = min(int(np.searchsorted(self.time, latest)) + _CONTEXT_FRAMES, len(self.time))
        tracks, cover = self.rows.read(first, last)
        start = self.rows.start[first : last + 1] - self.rows.start[first]
        time = self.time[first:last].copy()
        x, y, n_ants = (np.array(tracks[name], float) for name in ("x_mm", "y_mm", "n_ants"))

        track = pd.factorize(tracks["id"])[0]
        longest_gap_s = (MAX_GAP_FRAMES + 1.5) * self.usual
        after, gap_s = _successors(start, time, self._adjacent[first:last], track, longest_gap_s)
        # An ant that vanishes at a meeting is in the clump, which already lays for it.
        gaps = np.flatnonzero(gap_s)
        met = flagged(tracks, "met")
        after[gaps[met[gaps] | met[after[gaps]] | (n_ants[gaps] != n_ants[after[gaps]])]] = -1
        jumps = _jumps(np.repeat(time, np.diff(start)), x, y, after)
        after[jumps | flagged(tracks, "cut")] = -1
        jumps &= gap_s == 0
        gap_s[after < 0] = 0.0

        duration = self.duration[first:last].copy()
        seen = np.ones(len(x), bool)
        paths = Paths(start, time, duration, x, y, n_ants, after, _predecessors(after), seen, gap_s)
        piece = Piece(first, tracks, np.arange(len(x)), paths, cover, jumps)
        return _with_gaps_filled(piece) if gap_s.any() else piece


def flagged(tracks: pd.DataFrame, column: str) -> np.ndarray:
    """A column of flags that not every table has."""
    return tracks[column].to_numpy(bool) if column in tracks else np.zeros(len(tracks), bool)


def _with_gaps_filled(piece: Piece) -> Piece:
    old = piece.paths
    start, sighting, seen, after = _rows_with_fillers(old.start, old.after)
    gap_s = old.gap_s[sighting]

    fillers = np.flatnonzero(~seen)
    last_seen = sighting[fillers]
    elapsed = old.time[_frames_of(fillers, start)] - old.time[_frames_of(last_seen, old.start)]
    x = old.x[sighting]
    y = old.y[sighting]
    for new, known in ((x, old.x), (y, old.y)):
        new[fillers] += elapsed / gap_s[fillers] * (known[old.after[last_seen]] - known[last_seen])

    # A gap may also span frames in which no ant at all was seen.
    duration = old.duration.copy()
    bridged = _frames_of(np.flatnonzero(gap_s), start)
    duration[bridged] = old.time[bridged + 1] - old.time[bridged]
    paths = Paths(
        start=start,
        time=old.time,
        duration=duration,
        x=x,
        y=y,
        n_ants=old.n_ants[sighting],
        after=after,
        before=_predecessors(after),
        seen=seen,
        gap_s=gap_s,
    )
    cover = piece.cover and piece.cover._replace(start=piece.cover.start[np.append(0, np.cumsum(seen))])
    return Piece(piece.first, piece.tracks, sighting, paths, cover, piece.jumps[sighting])


def _frames_of(rows: np.ndarray, start: np.ndarray) -> np.ndarray:
    return np.searchsorted(start, rows, side="right") - 1


@njit(cache=True, nogil=True)
def _rows_with_fillers(
    start: np.ndarray, after: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Give each sighting a row in every frame until the next. Returns ``start``, ``sighting``, ``seen``, ``after``."""
    frame = np.repeat(np.arange(len(start) - 1), start[1:] - start[:-1])
    until = np.empty_like(frame)
    sizes = np.zeros(len(start), np.int64)
    for old in range(len(after)):
        until[old] = frame[after[old]] if after[old] >= 0 else frame[old] + 1
        for held in range(frame[old], until[old]):
            sizes[held + 1] += 1
    new_start = np.cumsum(sizes)

    sighting = np.empty(new_start[-1], np.int64)
    seen = np.zeros(len(sighting), np.bool_)
    new_after = np.full(len(sighting), -1)
    free_row = new_start.copy()
    leads_to = np.full(len(after), -1)  # for each sighting, the new row that comes before it
    for old in range(len(after)):
        previous = leads_to[old]
        seen[free_row[frame[old]]] = True
        for held in range(frame[old], until[old]):
            row = free_row[held]
            free_row[held] += 1
            sighting[row] = old
            if previous >= 0:
                new_after[previous] = row
            previous = row
        if after[old] >= 0:
            leads_to[after[old]] = previous
    return new_start, sighting, seen, new_after


@njit(cache=True, nogil=True)
def _successors(
    start: np.ndarray, time: np.ndarray, adjacent: np.ndarray, track: np.ndarray, longest_gap_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's next sighting, or −1, and the time until then if a gap lies between."""
    after = np.full(len(track), -1)
    gap_s = np.zeros(len(track))
    latest_row = np.full(track.max() + 1, -1)
    latest_frame = np.zeros_like(latest_row)
    for frame in range(len(time)):
        for row in range(start[frame], start[frame + 1]):
            previous = latest_row[track[row]]
            then = latest_frame[track[row]]
            latest_row[track[row]] = row
            latest_frame[track[row]] = frame
            if previous < 0 or then == frame:
                continue
            if then == frame - 1 and adjacent[then]:
                after[previous] = row
            elif time[frame] - time[then] < longest_gap_s:
                after[previous] = row
                gap_s[previous] = time[frame] - time[then]
    return after, gap_s


@njit(cache=True, nogil=True)
def _predecessors(after: np.ndarray) -> np.ndarray:
    before = np.full(len(after), -1)
    for row in range(len(after)):
        if after[row] >= 0:
            before[after[row]] = row
    return before


@njit(cache=True, nogil=True)
def _jumps(time: np.ndarray, x: np.ndarray, y: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Steps far faster than the track's own just before and after: a tracker has swapped or misplaced an ant."""
    speed = np.full(len(x), np.nan)
    allowance = np.zeros(len(x))
    for row in range(len(x)):
        onward = after[row]
        if onward >= 0:
            elapsed = time[onward] - time[row]
            speed[row] = math.sqrt((x[onward] - x[row]) ** 2 + (y[onward] - y[row]) ** 2) / elapsed
            allowance[row] = _JUMP_FLOOR_MM / elapsed
    before = _predecessors(after)
    jumps = np.zeros(len(x), np.bool_)
    for row in range(len(x)):
        if speed[row] > allowance[row]:
            pace = max(_pace(speed, after, row), _pace(speed, before, row))
            jumps[row] = pace >= 0 and speed[row] > _JUMP_FACTOR * pace + allowance[row]
    return jumps


@njit(cache=True, inline="always")
def _pace(speed: np.ndarray, onward: np.ndarray, row: int) -> float:
    """The median of the next three speeds, which ignores the step back from a stray point; −1 if there are none."""
    low = np.inf
    high = -1.0
    total = 0.0
    count = 0
    while count < _JUMP_CONTEXT and onward[row] >= 0 and speed[onward[row]] >= 0:
        row = onward[row]
        low = min(low, speed[row])
        high = max(high, speed[row])
        total += speed[row]
        count += 1
    if count == _JUMP_CONTEXT:
        return total - low - high
    return low if count else -1.0
