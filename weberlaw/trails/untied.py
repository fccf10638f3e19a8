"""The map's channel of marks by their ties to the turning ant, for where ids are cut or swapped at meetings.

A mark is *untied* if no chain of meetings leads from it to the turn, so it is another ant's. A mark is *traced* if the
turning ant's track leads back to it, through the nearest track wherever it was cut. That is only a guess at its own
path, and counts half for each meeting on the way. A wrong guess can hide the ant's memory, but cannot feign one.
Chains soon reach every ant of a colony, so only the latest marks are kept.
"""

from collections.abc import Mapping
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

_MARKS_KEPT = 50_000  # beyond those that are too young to count
_MARKS_PER_SEGMENT = 2
_FRAMES_PER_SEGMENT = 4
_UNTIED, _TRACED = range(2)
_BY_ID = ("L_others_past", "R_others_past", "L_own_past", "R_own_past")

# ``earlier`` is the number of the last mark before this one in its square, or −1.
_MARK = np.dtype(
    (
        np.record,
        [("earlier", "i8")]
        + [(name, "f8") for name in ("time", "x", "y", "amount")]
        + [(name, "i4") for name in ("frame", "slot", "entry", "meetings")],
    ),
    align=True,
)

_ahead_and_left = njit()(ahead_and_left)
_in_either = njit()(in_either)


class _LatestMarks(NamedTuple):
    """Marks are numbered as they are laid. ``last`` has the number of the last in each square."""

    ring: np.ndarray  # whose length is a power of two
    last: np.ndarray
    count: np.ndarray  # of one element, so that a kernel can raise it


class _Search(NamedTuple):
    """The events' ``poses`` and ``sums``, and what counts for them. ``row_length`` squares make a row."""

    poses: np.ndarray
    sums: np.ndarray
    sectors: Sectors
    youngest_s: float
    oldest_s: float
    row_length: int


class _PieceRows(NamedTuple):
    """Each row's ``leader`` in a meeting, its ``slot``, its ``square`` and the ``amount`` of its mark."""

    leader: np.ndarray
    slot: np.ndarray
    square: np.ndarray
    amount: np.ndarray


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
        self._slots_so_far = np.empty(0, np.int64)  # of the rows of the last frame that was taken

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
        room = min(int(marks_per_s * oldest_s) + most_rows, int(timeline.rows.start[-1]))
        columns, rows = self._squares.shape
        ring = np.zeros(1 << room.bit_length(), _MARK)
        self._marks = _LatestMarks(ring, np.full(columns * rows, -1), np.zeros(1, np.int64))
        sums = np.zeros((2, 2, len(events)))
        self._search = _Search(poses, sums, Sectors.of(settings), youngest_s, oldest_s, int(columns))

    def take(self, piece: TrackPiece) -> None:
        paths = piece.paths
        first = piece.own.start - piece.first
        last = piece.own.stop - piece.first
        slot = np.empty(len(paths.x), np.int64)
        slot[paths.start[first] - len(self._slots_so_far) : paths.start[first]] = self._slots_so_far
        frame = frame_of_each_row(paths.start)
        marks = paths.seen & ((piece.first + frame) % self._stride == 0)
        rows = _PieceRows(
            leader=leaders(paths, self._clocks.reach.mm),
            slot=slot,
            square=self._squares.of(paths.x, paths.y),
            amount=marks * self._stride * paths.duration[frame] * paths.n_ants,
        )
        events = self._next_events(piece, frame)
        _take(self._clocks, self._marks, self._search, paths, rows, events, first, last, piece.first)
        self._events_done += len(events.row)
        self._slots_so_far = slot[paths.start[last - 1] : paths.start[last]].copy()

    def _next_events(self, piece: TrackPiece, frame: np.ndarray) -> _PieceEvents:
        done = self._events_done
        time = self._events["time_s"].to_numpy()
        frames = frames_at(self._timeline, time[done : np.searchsorted(time, piece.end_s, side="right")])
        frames = frames[frames < piece.own.stop] - piece.first
        own = slice(done, done + len(frames))

        track, ids = pd.factorize(piece.tracks["id"])
        track_of_event = pd.Index(ids).get_indexer(self._events["id"].iloc[own])
        rows = np.flatnonzero(np.isin(frame, frames))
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
    marks: _LatestMarks,
    search: _Search,
    paths: Paths,
    rows: _PieceRows,
    events: _PieceEvents,
    first: int,
    last: int,
    frames_before: int,
) -> None:
    """Frame by frame, the clocks advance, the marks are laid, and the events look back at them."""
    event = 0
    for frame in range(first, last):
        now = frames_before + frame
        advance(clocks, paths, rows.leader, rows.slot, frame, now)
        for row in range(paths.start[frame], paths.start[frame + 1]):
            if rows.square[row] >= 0 and rows.amount[row] > 0:
                mark = marks.ring[marks.count[0] & (len(marks.ring) - 1)]
                mark.earlier = marks.last[rows.square[row]]
                mark.time = paths.time[frame]
                mark.x = paths.x[row]
                mark.y = paths.y[row]
                mark.amount = rows.amount[row]
                mark.frame = now
                mark.slot = rows.slot[row]
                mark.entry = entry_of(clocks, mark.slot)
                mark.meetings = clocks.slots[mark.slot].meetings
                marks.last[rows.square[row]] = marks.count[0]
                marks.count[0] += 1
        while event < len(events.row) and events.row[event] < paths.start[frame + 1]:
            _look_back(search, clocks, marks, events, event, rows.slot[events.row[event]])
            event += 1


@njit(inline="always")
def _look_back(
    search: _Search, clocks: Clocks, marks: _LatestMarks, events: _PieceEvents, event: int, slot: int
) -> None:
    """Through three rows of three squares, each from its latest mark to its oldest."""
    ant = clocks.slots[slot]
    oldest_kept = max(0, marks.count[0] - len(marks.ring))
    for neighbour in range(9):
        square = events.square[event] + (neighbour // 3 - 1) * search.row_length + neighbour % 3 - 1
        number = marks.last[square] if 0 <= square < len(marks.last) else -1
        while number >= oldest_kept:
            mark = marks.ring[number & (len(marks.ring) - 1)]
            number = mark.earlier
            age_s = events.time[event] - mark.time
            if age_s >= search.oldest_s:
                break
            if age_s <= search.youngest_s:
                continue
            if clocks.tied[slot, mark.entry] < mark.frame:
                _add(search, _UNTIED, events.first + event, mark, 1.0)
            elif mark.slot == slot and mark.frame >= ant.trace:
                _add(search, _TRACED, events.first + event, mark, 0.5 ** (ant.meetings - mark.meetings))


@njit(inline="always")
def _add(search: _Search, kind: int, event: int, mark: np.record, weight: float) -> None:
    """Add a mark to the sum of the sector that it lies in, if any."""
    dx = mark.x - search.poses[event, 0]
    dy = mark.y - search.poses[event, 1]
    ahead, left = _ahead_and_left(dx, dy, search.poses[event, 2], search.poses[event, 3])
    if _in_either(search.sectors, ahead, dx * dx + dy * dy):
        search.sums[kind, int(left <= 0), event] += weight * mark.amount
