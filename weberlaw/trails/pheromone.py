"""The pheromone map of a trial, which is laid once for all that read it.

Every ant lays one unit a second. Between frames it is taken to move in a straight line, and it lays along
that line, so the result does not depend on the frame rate. Cells hold ant-seconds.

The map has channels: marks that fade with one half-life (``FadingChannel``), marks by age (``ages``), and marks by
owner (``marks``). Readers first say which channel they read at which times. ``PheromoneMap.lay`` then passes over
the trial once, and calls each reader when its time has come.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple, Protocol

import numpy as np

from weberlaw.core import progress
from weberlaw.core.kernels import njit
from weberlaw.core.parallel import in_threads
from weberlaw.model.declaration import decay_rate
from weberlaw.model.recording import Cover
from weberlaw.model.sectors import Sectors
from weberlaw.model.settings import EventSettings
from weberlaw.trails.grid import Grid
from weberlaw.trails.paths import Paths, Timeline, TrackPiece
from weberlaw.trails.sector_integrals import integrate

_NOTHING = 1e-6  # ant-seconds; below this an integral is rounding error or all but evaporated
_MAX_EXPONENT = 300  # of a fresh mark's weight, beyond which it might overflow
_POSES_AT_ONCE = 20_000
_NO_COVER = Cover(np.empty(0, np.int64), np.empty((0, 3), np.int16), np.zeros((2, 3)))


class MapChannel(Protocol):
    def take(self, piece: TrackPiece) -> None:
        """Lay the marks of the trial's next piece."""


class TimedChannel(ABC):
    """A channel that is read as it was at given times. It holds the marks laid until ``now``."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.now = float(timeline.time[0])
        self._readings: list[tuple[float, Callable[[], None]]] = []

    def read_at(self, times: np.ndarray, read: Callable[[np.ndarray], None]) -> None:
        """Have ``read`` called at each distinct time, with the indices that have it, unless nothing is laid by then."""
        for time, group in by_time(np.minimum(times, self.timeline.end)):
            if time > self.now:
                self._readings.append((time, partial(read, group)))
        self._readings.sort(key=itemgetter(0))

    def take(self, piece: TrackPiece) -> None:
        due = bisect_right(self._readings, piece.end_s, key=itemgetter(0))
        for time, read in self._readings[:due]:
            self.lay_until(piece, time)
            read()
        del self._readings[:due]
        self.lay_until(piece, piece.end_s)

    def lay_until(self, piece: TrackPiece, time: float) -> None:
        if time > self.now:
            self._lay(piece, time)
            self.now = time

    @abstractmethod
    def _lay(self, piece: TrackPiece, time: float) -> None:
        """Add what is laid between ``now`` and ``time``."""


class _Stretch(NamedTuple):
    """A stretch of time in which a mark laid at t weighs exp(rate·(t − reference))."""

    begin: float
    end: float
    rate: float
    reference: float


class FadingChannel(TimedChannel):
    """Marks with one half-life, or none. Evaporation is applied on reading: ``cells`` times ``worth``."""

    def __init__(self, timeline: Timeline, grid: Grid, half_life_s: float | None) -> None:
        super().__init__(timeline)
        self.grid = grid
        self.cells = np.zeros((grid.height, grid.width))
        self._rate = decay_rate(half_life_s)
        self._reference = self.now  # the time at which the worth is 1

    @property
    def worth(self) -> float:
        """The factor that turns ``cells`` into ant-seconds."""
        return math.exp(-self._rate * (self.now - self._reference))

    def sector_sums(self, times: np.ndarray, poses: np.ndarray, settings: EventSettings) -> np.ndarray:
        """L and R for each time and pose (x, y, and the heading's unit vector). Laying the map fills them in."""
        sums = np.zeros((len(times), 2))
        self.add_sector_sums(sums, 1, times, poses, settings)
        return sums

    def add_sector_sums(
        self, sums: np.ndarray, sign: int, times: np.ndarray, poses: np.ndarray, settings: EventSettings
    ) -> None:
        """Have laying the map add L and R to ``sums``, or take them away."""
        sectors = Sectors.of(settings, self.grid.cell)

        def sense(some: np.ndarray) -> None:
            sums[some] += sign * self.worth * integrate(self.cells, self.grid.in_cells(poses[some]), sectors)

        def sense_all(group: np.ndarray) -> None:
            if len(group) <= _POSES_AT_ONCE:
                sense(group)
                return
            from_the_top = group[np.argsort(poses[group, 1])]  # neighbours find their cells in the cache
            in_threads(sense, np.array_split(from_the_top, 1 + len(group) // _POSES_AT_ONCE))

        self.read_at(times, sense_all)

    def _lay(self, piece: TrackPiece, time: float) -> None:
        if self._rate * (time - self._reference) > _MAX_EXPONENT:
            self.cells *= math.exp(-self._rate * (time - self._reference))
            self._reference = time
        paths = piece.paths
        first = max(0, int(paths.time.searchsorted(self.now, side="right")) - 1)
        last = int(paths.time.searchsorted(time))
        stretch = _Stretch(self.now, time, self._rate, self._reference)
        _lay_dabs(self.cells, self.grid, paths, piece.cover or _NO_COVER, first, last, stretch)


class PheromoneMap:
    """The channels that a trial's readers have asked for."""

    def __init__(self, timeline: Timeline, grid: Grid) -> None:
        self.timeline = timeline
        self.grid = grid
        self._channels: list[MapChannel] = []

    def add(self, channel: MapChannel) -> None:
        self._channels.append(channel)

    def add_fading(self, half_life_s: float | None) -> FadingChannel:
        channel = FadingChannel(self.timeline, self.grid, half_life_s)
        self.add(channel)
        return channel

    def lay(self) -> None:
        """Pass over the trial. The channels take each piece side by side, while the next is read."""
        channels, self._channels = self._channels, []  # one that no reader keeps is then freed
        pieces = self.timeline.pieces()
        piece = next(pieces, None)
        with progress.step("Building the pheromone map", len(self.timeline.time)) as advance:
            while piece:
                tasks: list[Callable[[], TrackPiece | None]] = [partial(one.take, piece) for one in channels]
                tasks.append(lambda: next(pieces, None))
                following = in_threads(lambda task: task(), tasks)[-1]
                advance(len(piece.own))
                piece = following


class Trail:
    """One channel, for a reader that cannot tell its times ahead. Those must not go back."""

    def __init__(self, timeline: Timeline, grid: Grid, half_life_s: float | None) -> None:
        self._channel = FadingChannel(timeline, grid, half_life_s)
        self._pieces = timeline.pieces()
        self._piece = next(self._pieces)

    def at(self, time: float) -> np.ndarray:
        """The map, in ant-seconds."""
        return self.relative(time) * self.worth

    @property
    def worth(self) -> float:
        """The factor that turns ``relative`` into ant-seconds."""
        return self._channel.worth

    def relative(self, time: float) -> np.ndarray:
        """The map up to a common factor, without a copy."""
        while time > self._piece.end_s and (following := next(self._pieces, None)):
            self._channel.take(self._piece)
            self._piece = following
        self._channel.lay_until(self._piece, float(time))
        return self._channel.cells


def by_time(times: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """Each distinct time in order, with the indices that have it."""
    order = np.argsort(times, kind="stable").astype(np.int32)
    starts = np.flatnonzero(np.diff(times[order], prepend=-np.inf))
    for first, last in pairwise([*starts, len(order)]):
        yield float(times[order[first]]), order[first:last]


def flushed(sums: np.ndarray) -> np.ndarray:
    """Integrals with negligible ones set to 0, since the contrast between two of those would be noise."""
    return np.where(sums < _NOTHING, 0.0, sums)


@njit(cache=True, nogil=True, error_model="numpy")
def _lay_dabs(
    cells: np.ndarray, grid: Grid, paths: Paths, cover: Cover, first: int, last: int, stretch: _Stretch
) -> None:
    """Add what frames ``first:last`` lay within a stretch of time, in dabs that are less than a cell apart."""
    for frame in range(first, last):
        time = paths.time[frame]
        duration = paths.duration[frame]
        begin = max(stretch.begin - time, 0.0)
        end = min(stretch.end - time, duration)
        if end <= begin:
            continue
        for row in range(paths.start[frame], paths.start[frame + 1]):
            onward = paths.after[row] if paths.after[row] >= 0 else row
            speed_x = (paths.x[onward] - paths.x[row]) / (duration * grid.cell)
            speed_y = (paths.y[onward] - paths.y[row]) / (duration * grid.cell)
            dabs = 1 + int(math.hypot(speed_x, speed_y) * (end - begin))
            dab_s = (end - begin) / dabs
            amount = paths.n_ants[row] * dab_s
            growth = 1.0  # from one dab to the next
            if stretch.rate:
                amount *= math.exp(stretch.rate * (time + begin + dab_s / 2 - stretch.reference))
                growth = math.exp(stretch.rate * dab_s)
            covers_pixels = len(cover.start) > 0 and cover.start[row + 1] > cover.start[row]
            x = paths.x[row] / grid.cell
            y = paths.y[row] / grid.cell
            for dab in range(dabs):
                lapse = begin + (dab + 0.5) * dab_s
                shift_x = speed_x * lapse - grid.x0 / grid.cell
                shift_y = speed_y * lapse - grid.y0 / grid.cell
                if covers_pixels:
                    _splat_pixels(cells, cover, row, grid.cell, shift_x, shift_y, amount)
                else:
                    _splat(cells, shift_x + x, shift_y + y, amount)
                amount *= growth


@njit(error_model="numpy")
def _splat_pixels(
    cells: np.ndarray, cover: Cover, row: int, cell: float, shift_x: float, shift_y: float, amount: float
) -> None:
    """Spread an amount evenly over the pixels of a row of the tracks, which have shifted by so many cells."""
    runs = cover.runs
    to_mm = cover.to_mm
    area = 0
    for run in range(cover.start[row], cover.start[row + 1]):
        area += runs[run, 2] - runs[run, 1]
    for run in range(cover.start[row], cover.start[row + 1]):
        for column in range(runs[run, 1], runs[run, 2]):
            x_mm = to_mm[0, 0] * column + to_mm[0, 1] * runs[run, 0] + to_mm[0, 2]
            y_mm = to_mm[1, 0] * column + to_mm[1, 1] * runs[run, 0] + to_mm[1, 2]
            _splat(cells, shift_x + x_mm / cell, shift_y + y_mm / cell, amount / area)


@njit()
def _splat(cells: np.ndarray, x: float, y: float, amount: float) -> None:
    """Share an amount among the four cells around a point."""
    column = int(x)
    row = int(y)
    if 0 <= column < cells.shape[1] - 1 and 0 <= row < cells.shape[0] - 1:
        right = x - column
        below = y - row
        cells[row, column] += amount * (1 - right) * (1 - below)
        cells[row, column + 1] += amount * right * (1 - below)
        cells[row + 1, column] += amount * (1 - right) * below
        cells[row + 1, column + 1] += amount * right * below
