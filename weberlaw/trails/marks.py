"""Whose marks lie ahead of each turn: the ant's own, or the other ants'.

A map forgets who laid what, so here each position is a mark with an owner and a time, and an event visits the marks
near it. In a large trial that would cost too much. There an event visits its own ant's marks only, and the other
ants' are what remains of the maps. Maps blur a mark a little, which matters only where an ant's own are a large part.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.kernels import njit
from weberlaw.model.settings import MARK_COLUMNS, EventSettings
from weberlaw.trails.paths import Timeline

HALF_LIVES_BACK = 3
_MOST_PAIRS = 4e10  # of an event and a mark; only the near ones are visited
_MARKS_AT_ONCE = 500_000
_MARKS_PER_SEGMENT = 4
_DECIMALS = 4
_ROUNDING = 1e-6
_LASTING_SHARE = 0.9
_KNOWN_SHARE = 0.8
_OTHERS_PAST, _OTHERS_FUTURE, _OWN_PAST, _OWN_FUTURE = range(4)


class _Marks(NamedTuple):
    """Positions, each in a square ``cell``. ``amount`` is in ant-seconds."""

    cell: np.ndarray
    x: np.ndarray
    y: np.ndarray
    time: np.ndarray
    owner: np.ndarray
    amount: np.ndarray


class _Turns(NamedTuple):
    """Events in the order of the cells that hold them. Cells are a radius wide, and ``row_length`` make a row."""

    poses: np.ndarray
    time: np.ndarray
    owner: np.ndarray
    cell: np.ndarray
    row_length: int


class _Reach(NamedTuple):
    """The sectors, by their radius and the cosines of their edges, and the ages at which a mark counts."""

    radius_mm: float
    cos_near: float
    cos_far: float
    youngest_s: float
    oldest_s: float


class _Cells:
    """Squares a radius wide, over the events and one square beyond. If ``private``, each ant has its own."""

    def __init__(self, poses: np.ndarray, radius_mm: float, private: bool) -> None:
        self._radius_mm = radius_mm
        self._private = private
        self._corner = poses[:, :2].min(axis=0) - 1.5 * radius_mm
        self.shape = ((poses[:, :2].max(axis=0) - self._corner) // radius_mm).astype(int) + 2

    def of(self, x: np.ndarray, y: np.ndarray, owner: np.ndarray) -> np.ndarray:
        """Each point's cell, or a negative number outside."""
        columns, rows = self.shape
        column = np.floor((x - self._corner[0]) / self._radius_mm).astype(np.int64)
        row = np.floor((y - self._corner[1]) / self._radius_mm).astype(np.int64)
        inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        cell = row * columns + column
        if self._private:
            cell += owner * rows * columns
        return np.where(inside, cell, -1)


class OwnedMarks(NamedTuple):
    """``sums`` is (events, kinds of mark, L | R). Those of a ``large`` trial lack the other ants' marks."""

    sums: np.ndarray
    large: bool
    one_animal: bool
    identities_last: bool

    def columns(self, past: np.ndarray, future: np.ndarray) -> np.ndarray:
        """The ``MARK_COLUMNS``, given L and R on the whole maps. An ant's own are NaN unless identities last."""
        columns = self.sums[:, :_OWN_FUTURE].copy()
        if self.large:
            columns[:, _OTHERS_PAST] = np.maximum(past - self.sums[:, _OWN_PAST], 0)
            columns[:, _OTHERS_FUTURE] = np.maximum(future - self.sums[:, _OWN_FUTURE], 0)
        if self.one_animal:  # however often its track was cut
            columns[:, _OWN_PAST] += columns[:, _OTHERS_PAST]
            columns[:, :_OWN_PAST] = 0
        elif not self.identities_last:
            columns[:, _OWN_PAST] = np.nan
        return columns.round(_DECIMALS, out=columns).reshape(-1, len(MARK_COLUMNS))


def by_owner(
    timeline: Timeline, events: pd.DataFrame, poses: np.ndarray, settings: EventSettings
) -> OwnedMarks:
    """The marks in the sectors of events that have a ``time_s`` and an ``id``."""
    stride = max(1, int(settings.segment_s / _MARKS_PER_SEGMENT / timeline.usual + _ROUNDING))
    large = len(events) * int(timeline.rows.start[-1]) / stride > _MOST_PAIRS
    owner, ids = pd.factorize(events["id"])
    cells = _Cells(poses, settings.radius_mm, private=large)
    cell = cells.of(poses[:, 0], poses[:, 1], owner)
    order = np.argsort(cell)
    time = events["time_s"].to_numpy()
    turns = _Turns(poses[order], time[order], owner[order], cell[order], int(cells.shape[0]))
    half_width = settings.sector_width_deg / 2
    reach = _Reach(
        radius_mm=float(settings.radius_mm),
        cos_near=math.cos(math.radians(settings.sector_centre_deg - half_width)),
        cos_far=math.cos(math.radians(settings.sector_centre_deg + half_width)),
        youngest_s=float(max(settings.lag_s, settings.segment_s)),
        oldest_s=float(HALF_LIVES_BACK * (settings.half_life_s or np.inf) + settings.lag_s),
    )
    sums = np.zeros((len(events), 4, 2))
    for marks in _in_batches(_marks(timeline, stride, ids, cells)):
        _add_marks(sums, turns, marks, reach)
    for kind in range(sums.shape[1]):  # back into the events' order, without a second copy of all
        sums[order, kind] = sums[:, kind].copy()
    return OwnedMarks(sums, large, _is_one_animal(timeline), identities_last(timeline))


def _is_one_animal(timeline: Timeline) -> bool:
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


def _marks(timeline: Timeline, stride: int, ids: pd.Index, cells: _Cells) -> Iterator[_Marks]:
    """The positions of every ``stride``-th frame, a piece of the recording at a time."""
    rows = timeline.rows
    for first, last in rows.pieces():
        table = rows.read(first, last)[0]
        frame = np.repeat(np.arange(first, last), np.diff(rows.start[first : last + 1]))
        x = table["x_mm"].to_numpy(float)
        y = table["y_mm"].to_numpy(float)
        owner = ids.get_indexer(table["id"])
        cell = cells.of(x, y, owner)
        kept = np.flatnonzero((frame % stride == 0) & (cell >= 0))
        yield _Marks(
            cell=cell[kept],
            x=x[kept],
            y=y[kept],
            time=timeline.time[frame[kept]],
            owner=owner[kept],
            amount=stride * timeline.duration[frame[kept]] * table["n_ants"].to_numpy(float)[kept],
        )


def _in_batches(pieces: Iterator[_Marks]) -> Iterator[_Marks]:
    """Several pieces at a time, since every event looks into each batch, in the order of their cells."""
    batch: list[_Marks] = []
    for piece in pieces:
        batch.append(piece)
        if sum(len(marks.cell) for marks in batch) >= _MARKS_AT_ONCE:
            yield _joined(batch)
            batch = []
    if batch:
        yield _joined(batch)


def _joined(pieces: list[_Marks]) -> _Marks:
    marks = _Marks(*(np.concatenate(column) for column in zip(*pieces, strict=True)))
    order = np.argsort(marks.cell)
    return _Marks(*(column[order] for column in marks))


@njit(cache=True, nogil=True)
def _add_marks(sums: np.ndarray, turns: _Turns, marks: _Marks, reach: _Reach) -> None:
    """Each event visits three rows of three cells. Both are in order, so the marks in view only move on."""
    for row in (-1, 0, 1):
        first = 0
        last = 0
        for event in range(len(turns.cell)):
            middle = turns.cell[event] + row * turns.row_length
            while first < len(marks.cell) and marks.cell[first] < middle - 1:
                first += 1
            while last < len(marks.cell) and marks.cell[last] <= middle + 1:
                last += 1
            if first < last:
                _visit(sums, turns, event, marks, (first, last), reach)


@njit(cache=True, fastmath={"reassoc"})
def _visit(
    sums: np.ndarray, turns: _Turns, event: int, marks: _Marks, span: tuple[int, int], reach: _Reach
) -> None:
    """Add a span of marks to one event's sums. The loop has no branch, so that it is vectorised."""
    x, y, ahead_x, ahead_y = turns.poses[event]
    others_past_left = others_past_right = others_future_left = others_future_right = 0.0
    own_past_left = own_past_right = own_future_left = own_future_right = 0.0
    for mark in range(np.uint64(span[0]), np.uint64(span[1])):
        dx = marks.x[mark] - x
        dy = marks.y[mark] - y
        squared = dx * dx + dy * dy
        distance = math.sqrt(squared)
        ahead = dx * ahead_x + dy * ahead_y
        age = turns.time[event] - marks.time[mark]
        counts = squared <= reach.radius_mm**2
        counts &= (reach.cos_far * distance < ahead) & (ahead < reach.cos_near * distance)
        counts &= (reach.youngest_s < abs(age)) & (abs(age) < reach.oldest_s)
        amount = marks.amount[mark] * counts
        left = amount * (dx * ahead_y > dy * ahead_x)
        right = amount - left
        own = marks.owner[mark] == turns.owner[event]
        past = age > 0
        others_past_left += left * (~own & past)
        others_past_right += right * (~own & past)
        others_future_left += left * (~own & ~past)
        others_future_right += right * (~own & ~past)
        own_past_left += left * (own & past)
        own_past_right += right * (own & past)
        own_future_left += left * (own & ~past)
        own_future_right += right * (own & ~past)
    sums[event, _OTHERS_PAST, 0] += others_past_left
    sums[event, _OTHERS_PAST, 1] += others_past_right
    sums[event, _OTHERS_FUTURE, 0] += others_future_left
    sums[event, _OTHERS_FUTURE, 1] += others_future_right
    sums[event, _OWN_PAST, 0] += own_past_left
    sums[event, _OWN_PAST, 1] += own_past_right
    sums[event, _OWN_FUTURE, 0] += own_future_left
    sums[event, _OWN_FUTURE, 1] += own_future_right
