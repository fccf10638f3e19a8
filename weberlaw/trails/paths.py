"""Tracks as arrays: when each frame is, and each row's place in its track."""

import math
from collections.abc import Iterator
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


class TrackPiece(NamedTuple):
    """The ``own`` frames of a recording, which last until ``end_s``, with a margin that begins at frame ``first``.

    Frames are counted among those with ants. ``sighting``, ``cover`` and ``jumps`` have the rows of ``paths``.
    ``sighting`` is the row of ``tracks`` in which that ant was last seen. A row that fills a gap covers no pixel.
    """

    own: range
    end_s: float
    first: int
    tracks: pd.DataFrame
    sighting: np.ndarray
    paths: Paths
    cover: Cover | None
    jumps: np.ndarray  # whether the row's track jumps on from there

    @property
    def own_rows(self) -> slice:
        return slice(
            self.paths.start[self.own.start - self.first], self.paths.start[self.own.stop - self.first]
        )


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

    def pieces(self) -> Iterator[TrackPiece]:
        """All the frames, in order."""
        return (self.piece(first, last) for first, last in self.rows.pieces())

    def piece(self, first: int, last: int, margin_s: float = 0.0) -> TrackPiece:
        """These frames, with enough on either side to follow every track for ``margin_s`` and to see its jumps."""
        own = range(first, last)
        end_s = float(self.time[last]) if last < len(self.time) else self.end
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
        piece = TrackPiece(own, end_s, first, tracks, np.arange(len(x)), paths, cover, jumps)
        return _with_gaps_filled(piece) if gap_s.any() else piece


def flagged(tracks: pd.DataFrame, column: str) -> np.ndarray:
    """A column of flags that not every table has."""
    return tracks[column].to_numpy(bool) if column in tracks else np.zeros(len(tracks), bool)


def _with_gaps_filled(piece: TrackPiece) -> TrackPiece:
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
    return piece._replace(sighting=sighting, paths=paths, cover=cover, jumps=piece.jumps[sighting])


def _frames_of(rows: np.ndarray, start: np.ndarray) -> np.ndarray:
    return np.searchsorted(start, rows, side="right") - 1


def frame_of_each_row(start: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def _rows_with_fillers(
    start: np.ndarray, after: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Give each sighting a row in every frame until the next. Returns ``start``, ``sighting``, ``seen``, ``after``."""
    frame = frame_of_each_row(start)
    frames_held = np.where(after >= 0, frame[after] - frame, 1)
    # The new rows are first listed sighting by sighting, and then put in the order of their frames.
    sighting = np.repeat(np.arange(len(after)), frames_held)
    ends = np.cumsum(frames_held)
    begins = ends - frames_held
    frames_since_seen = np.arange(len(sighting)) - begins[sighting]
    new_frame = frame[sighting] + frames_since_seen
    order = np.argsort(new_frame, kind="stable")
    row = np.empty_like(order)
    row[order] = np.arange(len(order))
    new_after = np.roll(row, -1)
    new_after[ends - 1] = np.where(after >= 0, row[begins[after]], -1)
    new_start = np.searchsorted(new_frame[order], np.arange(len(start)))
    return new_start, sighting[order], frames_since_seen[order] == 0, new_after[order]


def _successors(
    start: np.ndarray, time: np.ndarray, adjacent: np.ndarray, track: np.ndarray, longest_gap_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's next sighting, or −1, and the time until then if a gap lies between."""
    after = np.full(len(track), -1)
    gap_s = np.zeros(len(track))
    latest_row, latest_frame = np.full((2, track.max() + 1), -1)
    _link(after, gap_s, latest_row, latest_frame, start, time, adjacent, track, longest_gap_s)
    return after, gap_s


@njit(cache=True, nogil=True)
def _link(
    after: np.ndarray,
    gap_s: np.ndarray,
    latest_row: np.ndarray,
    latest_frame: np.ndarray,
    start: np.ndarray,
    time: np.ndarray,
    adjacent: np.ndarray,
    track: np.ndarray,
    longest_gap_s: float,
) -> None:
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


def _predecessors(after: np.ndarray) -> np.ndarray:
    before = np.full(len(after) + 1, -1)  # the last place takes the rows that nothing follows
    before[after] = np.arange(len(after))
    return before[:-1]


def _jumps(time: np.ndarray, x: np.ndarray, y: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Steps far faster than the track's own just before and after: a tracker has swapped or misplaced an ant."""
    jumps = np.zeros(len(x), bool)
    _find_jumps(jumps, np.full(len(x), np.nan), time, x, y, after, _predecessors(after))
    return jumps


@njit(cache=True, nogil=True, error_model="numpy")
def _find_jumps(
    jumps: np.ndarray,
    speed: np.ndarray,
    time: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    after: np.ndarray,
    before: np.ndarray,
) -> None:
    for row in range(len(jumps)):
        onward = after[row]
        if onward >= 0:
            dx = x[onward] - x[row]
            dy = y[onward] - y[row]
            speed[row] = math.sqrt(dx * dx + dy * dy) / (time[onward] - time[row])
    for row in range(len(jumps)):
        allowance = _JUMP_FLOOR_MM / (time[after[row]] - time[row])
        if speed[row] > allowance:
            pace = max(_pace(speed, after, row), _pace(speed, before, row))
            jumps[row] = pace >= 0 and speed[row] > _JUMP_FACTOR * pace + allowance


@njit()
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
