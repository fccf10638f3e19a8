"""The map's channel of owners: whose marks lie ahead of each turn, the ant's own or the other ants'.

Cells for each ant would take too much memory. So here each position is a mark with an owner and a time, and an event
visits the marks near it. In a large trial that would cost too much. There an event visits its own ant's marks only,
and the other ants' are what remains of the cells. These blur a mark a little, which matters only where an ant's own
are a large part.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.kernels import njit
from weberlaw.model.sectors import Sectors, ahead_and_left, in_either
from weberlaw.model.settings import MARK_COLUMNS, EventSettings
from weberlaw.trails.paths import Timeline, TrackPiece, frame_of_each_row

_HALF_LIVES_BACK = 3
_MOST_PAIRS = 4e10  # of an event and a mark; only the near ones are visited
_MARKS_PER_SEGMENT = 4
DECIMALS = 4
_ROUNDING = 1e-6
_LASTING_SHARE = 0.9
_KNOWN_SHARE = 0.8
_OWN_PAST, _OWN_FUTURE, _OTHERS_PAST, _OTHERS_FUTURE = range(4)

_ahead_and_left = njit()(ahead_and_left)
_in_either = njit()(in_either)


def shortest_age_s(settings: EventSettings) -> float:
    """Of a mark that the controls count. With a shorter one, the event's own two segments would be in the maps."""
    return float(max(settings.lag_s, settings.segment_s))


def memory_s(settings: EventSettings) -> float:
    """How far into the past and the future the controls look."""
    return _HALF_LIVES_BACK * (settings.half_life_s or np.inf)


def frames_between_marks(timeline: Timeline, settings: EventSettings, marks_per_segment: int) -> int:
    return max(1, int(settings.segment_s / marks_per_segment / timeline.usual + _ROUNDING))


class _OwnedMarks(NamedTuple):
    """Positions, in the order of the squares that hold them. ``amount`` is in ant-seconds."""

    square: np.ndarray
    x: np.ndarray
    y: np.ndarray
    time: np.ndarray
    owner: np.ndarray
    amount: np.ndarray


class _Visitors(NamedTuple):
    """Events in the ``order`` of their squares, except for ``poses``, which are too large to copy.

    ``row_length`` squares make a row.
    """

    order: np.ndarray
    square: np.ndarray
    poses: np.ndarray
    time: np.ndarray
    owner: np.ndarray
    row_length: int


class Squares:
    """Squares a radius wide, over the events and one square beyond. If ``private``, each ant has its own."""

    def __init__(self, poses: np.ndarray, radius_mm: float, private: bool) -> None:
        self._radius_mm = radius_mm
        self._private = private
        self._corner = poses[:, :2].min(axis=0) - 1.5 * radius_mm
        self.shape = ((poses[:, :2].max(axis=0) - self._corner) // radius_mm).astype(int) + 2

    def of(self, x: np.ndarray, y: np.ndarray, owner: np.ndarray | int = 0) -> np.ndarray:
        """Each point's square, or a negative number outside."""
        columns, rows = self.shape
        column = np.floor((x - self._corner[0]) / self._radius_mm).astype(np.int64)
        row = np.floor((y - self._corner[1]) / self._radius_mm).astype(np.int64)
        inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        square = row * columns + column
        if self._private:
            square += owner * rows * columns
        return np.where(inside, square, -1)


class OwnerChannel:
    """The marks in the sectors of events that have a ``time_s`` and an ``id``."""

    def __init__(
        self, timeline: Timeline, events: pd.DataFrame, poses: np.ndarray, settings: EventSettings
    ) -> None:
        self._timeline = timeline
        self._sectors = Sectors.of(settings)
        self._ages_s = (shortest_age_s(settings), memory_s(settings) + float(settings.lag_s))
        self._stride = frames_between_marks(timeline, settings, _MARKS_PER_SEGMENT)
        self._large = len(events) * int(timeline.rows.start[-1]) / self._stride > _MOST_PAIRS
        owner, self._ids = pd.factorize(events["id"])
        self._squares = Squares(poses, settings.radius_mm, private=self._large)
        square = self._squares.of(poses[:, 0], poses[:, 1], owner)
        order = np.argsort(square).astype(np.int32)
        time = events["time_s"].to_numpy()
        row_length = int(self._squares.shape[0])
        self._visitors = _Visitors(
            order, square[order], poses, time[order], owner[order].astype(np.int32), row_length
        )
        kinds_of_mark = 2 if self._large else 4
        self._sums = np.zeros((len(events), kinds_of_mark, 2))

    def take(self, piece: TrackPiece) -> None:
        """The marks are the sightings in every few frames."""
        paths = piece.paths
        frame = piece.first + frame_of_each_row(paths.start)
        owner = self._ids.get_indexer(piece.tracks["id"])[piece.sighting]
        square = self._squares.of(paths.x, paths.y, owner)
        counts = paths.seen & (frame % self._stride == 0) & (square >= 0)
        rows = piece.own_rows.start + np.flatnonzero(counts[piece.own_rows])
        rows = rows[np.argsort(square[rows])]
        marks = _OwnedMarks(
            square=square[rows],
            x=paths.x[rows],
            y=paths.y[rows],
            time=self._timeline.time[frame[rows]],
            owner=owner[rows],
            amount=self._stride * self._timeline.duration[frame[rows]] * paths.n_ants[rows],
        )
        _visit(self._sums, self._visitors, marks, self._sectors, *self._ages_s)

    def columns(self, arrow: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The ``MARK_COLUMNS``, given those of the arrow. An ant's own are NaN unless identities last."""
        one_animal = is_one_animal(self._timeline)
        own_is_known = one_animal or identities_last(self._timeline)
        columns = {}
        for index, side in enumerate("LR"):
            sums = np.empty(self._sums.shape[:2])
            sums[self._visitors.order] = self._sums[:, :, index]
            own_past, own_future, *others = sums.T
            if self._large:
                others_past = np.maximum(arrow[f"{side}_past"] - own_past, 0)
                others_future = np.maximum(arrow[f"{side}_future"] - own_future, 0)
            else:
                others_past, others_future = others
            if one_animal:  # however often its track was cut
                own_past = own_past + others_past
                others_past = others_future = np.zeros(len(own_past))
            if not own_is_known:
                own_past = np.full(len(own_past), np.nan)
            columns[f"{side}_others_past"] = others_past.round(DECIMALS)
            columns[f"{side}_others_future"] = others_future.round(DECIMALS)
            columns[f"{side}_own_past"] = own_past.round(DECIMALS)
        return {name: columns[name] for name in MARK_COLUMNS}


def is_one_animal(timeline: Timeline) -> bool:
    """Whether one animal, and no more, is in view for nearly all the time."""
    seen_alone_s = timeline.duration[timeline.rows.ants == 1].sum()
    return bool(seen_alone_s >= _LASTING_SHARE * (timeline.end - timeline.time[0]))


def identities_last(timeline: Timeline) -> bool:
    """Whether a track is an animal's whole path, rather than a piece of it.

    It is if the longest tracks, as many as there ever were ants at once, hold nearly all positions. It also is if
    most positions belong to tracks that go back nearly to the start.
    """
    pieces = [
        table.groupby("id", observed=True)["time_s"].agg(["min", "max", "size"])
        for table in timeline.rows.tables()
    ]
    tracks = (
        pd.concat(pieces).groupby(level=0, observed=True).agg({"min": "min", "max": "max", "size": "sum"})
    )
    most_at_once = int(timeline.rows.ants.max())
    if tracks["size"].nlargest(most_at_once).sum() >= _LASTING_SHARE * tracks["size"].sum():
        return True
    middle = (tracks["min"] + tracks["max"]) / 2
    known = (middle - tracks["min"]) / np.maximum(middle - timeline.time[0], timeline.usual)
    return bool(tracks["size"][known >= _KNOWN_SHARE].sum() >= _LASTING_SHARE * tracks["size"].sum())


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _visit(
    sums: np.ndarray,
    events: _Visitors,
    marks: _OwnedMarks,
    sectors: Sectors,
    youngest_s: float,
    oldest_s: float,
) -> None:
    """Each event visits three rows of three squares. Both are in order, so the marks in view only move on.

    The loop over them has no branch, so that it is vectorised.
    """
    for row in range(-1, 2):
        first = 0
        last = 0
        for event in range(len(events.square)):
            middle = events.square[event] + row * events.row_length
            while first < len(marks.square) and marks.square[first] < middle - 1:
                first += 1
            while last < len(marks.square) and marks.square[last] <= middle + 1:
                last += 1
            if first == last:
                continue
            pose = events.order[event]
            others_past_left = others_past_right = others_future_left = others_future_right = 0.0
            own_past_left = own_past_right = own_future_left = own_future_right = 0.0
            for mark in range(np.uint64(first), np.uint64(last)):
                dx = marks.x[mark] - events.poses[pose, 0]
                dy = marks.y[mark] - events.poses[pose, 1]
                ahead, aside = _ahead_and_left(dx, dy, events.poses[pose, 2], events.poses[pose, 3])
                age = events.time[event] - marks.time[mark]
                counts = _in_either(sectors, ahead, dx * dx + dy * dy)
                counts &= (youngest_s < abs(age)) & (abs(age) < oldest_s)
                amount = marks.amount[mark] * counts
                left = amount * (aside > 0)
                right = amount - left
                own = marks.owner[mark] == events.owner[event]
                past = age > 0
                others_past_left += left * (~own & past)
                others_past_right += right * (~own & past)
                others_future_left += left * (~own & ~past)
                others_future_right += right * (~own & ~past)
                own_past_left += left * (own & past)
                own_past_right += right * (own & past)
                own_future_left += left * (own & ~past)
                own_future_right += right * (own & ~past)
            sums[event, _OWN_PAST, 0] += own_past_left
            sums[event, _OWN_PAST, 1] += own_past_right
            sums[event, _OWN_FUTURE, 0] += own_future_left
            sums[event, _OWN_FUTURE, 1] += own_future_right
            if sums.shape[1] > _OTHERS_PAST:
                sums[event, _OTHERS_PAST, 0] += others_past_left
                sums[event, _OTHERS_PAST, 1] += others_past_right
                sums[event, _OTHERS_FUTURE, 0] += others_future_left
                sums[event, _OTHERS_FUTURE, 1] += others_future_right
