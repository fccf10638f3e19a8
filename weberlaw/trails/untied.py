"""The map's channel of marks by their ties to the turning ant, for where ids are cut or swapped at meetings.

A mark is *untied* if no chain of meetings leads from it to the turn, so it is another ant's. A mark is *traced* if the
turning ant's track leads back to it, through the nearest track wherever it was cut. That is only a guess at its own
path, and counts half for each meeting on the way. A wrong guess can hide the ant's memory, but cannot feign one.
Chains soon reach every ant of a colony, so only the latest marks are kept.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.kernels import njit
from weberlaw.model.sectors import Sectors, ahead_and_left, in_either
from weberlaw.model.settings import MEETING_COLUMNS, EventSettings
from weberlaw.trails.contacts import leaders
from weberlaw.trails.marks import DECIMALS, Squares, frames_between_marks, memory_s, shortest_age_s
from weberlaw.trails.meetings import Clocks, Reach, advance, entry_of
from weberlaw.trails.paths import MAX_GAP_FRAMES, Paths, Timeline, TrackPiece, frame_of_each_row
from weberlaw.trails.windows import frames_at

_MARKS_KEPT = 25_000  # beyond those that are too young to count
_MARKS_PER_SEGMENT = 2
_FRAMES_PER_SEGMENT = 4
_UNTIED, _TRACED = range(2)
_BY_ID = ("L_others_past", "R_others_past", "L_own_past", "R_own_past")

# ``meetings`` is how many its slot had had by then.
_MARK = np.dtype(
    [("square", "i8"), *((name, "f8") for name in ("time", "x", "y", "amount"))]
    + [(name, "i4") for name in ("frame", "slot", "meetings")],
    align=True,
)

_ahead_and_left = njit()(ahead_and_left)
_in_either = njit()(in_either)


class _Search(NamedTuple):
    """The events' ``poses`` and ``sums``, and what counts for them. ``row_length`` squares make a row."""

    poses: np.ndarray
    sums: np.ndarray
    sectors: Sectors
    youngest_s: float
    oldest_s: float
    row_length: int


class _PieceRows(NamedTuple):
    """Each row's ``leader`` in a meeting, its ``slot``, and the ``meetings`` of that slot so far."""

    leader: np.ndarray
    slot: np.ndarray
    meetings: np.ndarray


class _PieceEvents(NamedTuple):
    """A piece's events in order. ``first`` is the number of the first in the trial."""

    first: int
    row: np.ndarray
    square: np.ndarray
    time: np.ndarray


def trusting_ids(by_owner: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The ``MEETING_COLUMNS`` where every id is right, from the ``MARK_COLUMNS``."""
    return {new: by_owner[name].copy() for new, name in zip(MEETING_COLUMNS, _BY_ID, strict=True)}


def _most_tracks(timeline: Timeline) -> int:
    """A bound on the rows of a frame, which include the ants that are missed in it."""
    seen = np.diff(timeline.rows.start)
    return int(np.convolve(seen, np.ones(MAX_GAP_FRAMES + 2, int)).max())


class UntiedChannel:
    """The untied and traced marks in the sectors of events, which are in order of ``time_s`` and have an ``id``."""

    def __init__(
        self, timeline: Timeline, events: pd.DataFrame, poses: np.ndarray, settings: EventSettings
    ) -> None:
        self._timeline = timeline
        self._events = events
        self._events_done = 0
        self._stride = frames_between_marks(timeline, settings, _MARKS_PER_SEGMENT)
        self._squares = Squares(poses, settings.radius_mm, private=False)
        self._slots_so_far = np.empty(0, np.int32)  # of the rows of the last frame that was taken

        speed_mm_s = float(events["speed_mm_s"].median())
        # Ants a frame's walk further apart may have touched between frames. Fast cameras keep that margin.
        unseen_s = max(timeline.usual, settings.segment_s / _FRAMES_PER_SEGMENT)
        reach_mm = settings.contact_mm + speed_mm_s * unseen_s
        hidden_s = 2.0 * max(settings.segment_s, timeline.usual)
        self._clocks = Clocks.with_slots(_most_tracks(timeline), Reach(reach_mm, hidden_s, speed_mm_s))

        most_rows = int(np.diff(timeline.rows.start).max())
        marks_per_s = most_rows / (self._stride * timeline.usual)
        youngest_s = shortest_age_s(settings)
        oldest_s = youngest_s + min(memory_s(settings), _MARKS_KEPT / marks_per_s)
        self._marks = np.empty(0, _MARK)  # in the order of their squares
        sums = np.zeros((2, 2, len(events)), np.float32)
        row_length = int(self._squares.shape[0])
        self._search = _Search(poses, sums, Sectors.of(settings), youngest_s, oldest_s, row_length)

    def take(self, piece: TrackPiece) -> None:
        paths = piece.paths
        frame = frame_of_each_row(paths.start)
        rows = _PieceRows(leaders(paths, self._clocks.reach.mm), *np.empty((2, len(frame)), np.int32))
        own = piece.own_rows
        rows.slot[own.start - len(self._slots_so_far) : own.start] = self._slots_so_far
        events = self._next_events(piece, frame)
        for first, last in self._runs(piece):
            _take(self._clocks, self._marks, self._search, paths, rows, events, first, last, piece.first)
            self._lay(piece, frame, rows, np.arange(paths.start[first], paths.start[last]))
        self._events_done += len(events.row)
        self._slots_so_far = rows.slot[paths.start[frame[own.stop - 1]] : own.stop].copy()

    def _runs(self, piece: TrackPiece) -> Iterator[tuple[int, int]]:
        """Ranges of the piece's frames, so short that their own marks are too young for their events."""
        time = piece.paths.time
        first = piece.own.start - piece.first
        end = piece.own.stop - piece.first
        while first < end:
            last = int(np.searchsorted(time, time[first] + self._search.youngest_s - self._timeline.usual))
            last = min(max(last, first + 1), end)
            yield first, last
            first = last

    def _lay(self, piece: TrackPiece, frame: np.ndarray, rows: _PieceRows, run: np.ndarray) -> None:
        """Add the sightings in every few frames of a run of rows, and forget the marks that are now too old."""
        paths = piece.paths
        recent = self._marks["time"] > paths.time[frame[run[-1]]] - self._search.oldest_s
        run = run[paths.seen[run] & ((piece.first + frame[run]) % self._stride == 0)]
        new = np.empty(len(run), _MARK)
        new["square"] = self._squares.of(paths.x[run], paths.y[run])
        new["time"] = paths.time[frame[run]]
        new["x"] = paths.x[run]
        new["y"] = paths.y[run]
        new["amount"] = self._stride * paths.duration[frame[run]] * paths.n_ants[run]
        new["frame"] = piece.first + frame[run]
        new["slot"] = rows.slot[run]
        new["meetings"] = rows.meetings[run]
        marks = np.concatenate([self._marks.compress(recent), new.compress(new["square"] >= 0)], dtype=_MARK)
        self._marks = marks.take(np.argsort(marks["square"], kind="stable"))

    def _next_events(self, piece: TrackPiece, frame: np.ndarray) -> _PieceEvents:
        done = self._events_done
        time = self._events["time_s"].to_numpy()
        frames = frames_at(self._timeline, time[done : np.searchsorted(time, piece.end_s, side="right")])
        frames = frames[frames < piece.own.stop] - piece.first
        own = slice(done, done + len(frames))

        track, ids = pd.factorize(piece.tracks["id"])
        track_of_event = pd.Index(ids).get_indexer(self._events["id"].iloc[own])
        rows = np.flatnonzero(np.isin(frame, frames, kind="table"))
        keys = frame[rows] * len(ids) + track[piece.sighting[rows]]
        order = np.argsort(keys)
        row = rows[order[np.searchsorted(keys[order], frames * len(ids) + track_of_event)]]
        return _PieceEvents(done, row, self._squares.of(*self._search.poses[own, :2].T), time[own].copy())

    def columns(self) -> dict[str, np.ndarray]:
        """The ``MEETING_COLUMNS``, once the map is laid."""
        sums = self._search.sums.reshape(len(MEETING_COLUMNS), -1)
        return dict(zip(MEETING_COLUMNS, sums.round(DECIMALS, out=sums), strict=True))


@njit(cache=True, nogil=True)
def _take(
    clocks: Clocks,
    marks: np.ndarray,
    search: _Search,
    paths: Paths,
    rows: _PieceRows,
    events: _PieceEvents,
    first: int,
    last: int,
    frames_before: int,
) -> None:
    """Frame by frame, the clocks advance and the events look back at the marks."""
    event = _first_from(events.row, paths.start[first])
    for frame in range(first, last):
        advance(clocks, paths, rows.leader, rows.slot, frame, frames_before + frame)
        for row in range(paths.start[frame], paths.start[frame + 1]):
            rows.meetings[row] = clocks.slots[rows.slot[row]].meetings
        while event < len(events.row) and events.row[event] < paths.start[frame + 1]:
            _look_back(search, clocks, marks, events, event, rows.slot[events.row[event]])
            event += 1


@njit()
def _look_back(
    search: _Search, clocks: Clocks, marks: np.ndarray, events: _PieceEvents, event: int, slot: int
) -> None:
    """Through three rows of three squares."""
    number = events.first + event
    x, y, ahead_x, ahead_y = search.poses[number]
    time = events.time[event]
    ant = clocks.slots[slot]
    clock = clocks.tied[slot]
    square = marks["square"]
    sums = search.sums
    for row in range(-1, 2):
        middle = events.square[event] + row * search.row_length
        for index in range(_first_from(square, middle - 1), _first_from(square, middle + 2)):
            mark = marks[np.uint64(index)]
            is_untied = clock[entry_of(mark.slot, len(clock))] < mark.frame
            if not (is_untied or (mark.slot == slot and mark.frame >= ant.trace)):
                continue
            dx = mark.x - x
            dy = mark.y - y
            ahead, left = _ahead_and_left(dx, dy, ahead_x, ahead_y)
            counts = _in_either(search.sectors, ahead, dx * dx + dy * dy)
            if counts and search.youngest_s < time - mark.time < search.oldest_s:
                weight = 1.0 if is_untied else 0.5 ** (ant.meetings - mark.meetings)
                sums[_UNTIED if is_untied else _TRACED, int(left <= 0), number] += weight * mark.amount


@njit()
def _first_from(rising: np.ndarray, value: int) -> int:
    """Bisection, which Numba compiles much faster than ``np.searchsorted``."""
    low = 0
    high = len(rising)
    while low < high:
        middle = (low + high) // 2
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low
