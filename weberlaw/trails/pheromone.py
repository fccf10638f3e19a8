"""The pheromone map, and its integrals over the two sectors ahead of an ant.

Every ant lays one unit a second. Between frames it is taken to move in a straight line, and it lays along
that line, so the result does not depend on the frame rate. Cells hold ant-seconds.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.core.kernels import njit
from weberlaw.model.recording import Cover, Recording
from weberlaw.model.settings import EventSettings
from weberlaw.trails.paths import Paths, Timeline
from weberlaw.trails.prefetch import prefetch
from weberlaw.trails.sector_integrals import integrate, sectors_of

CELLS_PER_RADIUS = 20
MAX_CELLS = 100_000_000
_NOTHING = 1e-6  # ant-seconds; below this an integral is rounding error or all but evaporated
_MAX_EXPONENT = 300  # of a fresh mark's weight, beyond which it might overflow
_POSES_AT_ONCE = 20_000
_NO_COVER = Cover(np.empty(0, np.int64), np.empty((0, 3), np.int16), np.zeros((2, 3)))


class Grid(NamedTuple):
    """Cell (row, column) is centred at (x0 + column·cell, y0 + row·cell), in mm."""

    x0: float
    y0: float
    cell: float
    height: int
    width: int

    def in_cells(self, poses: np.ndarray) -> np.ndarray:
        """Poses with their x and y as a column and a row."""
        return (poses - (self.x0, self.y0, 0, 0)) / (self.cell, self.cell, 1, 1)


def grid_for(recording: Recording, radius_mm: float) -> Grid:
    """A grid that holds all that the ants can lay or sense."""
    if recording.view:
        x0, y0, x1, y1 = recording.view.bounds_mm
    else:
        pieces = ((table["x_mm"].to_numpy(), table["y_mm"].to_numpy()) for table in recording.rows.tables())
        ends = np.array([(x.min(), y.min(), x.max(), y.max()) for x, y in pieces])
        x0, y0 = ends[:, :2].min(axis=0)
        x1, y1 = ends[:, 2:].max(axis=0)
    cell = radius_mm / CELLS_PER_RADIUS
    border = CELLS_PER_RADIUS + 3
    height = (y1 - y0) / cell + 2 * border + 2
    width = (x1 - x0) / cell + 2 * border + 2
    if height * width > MAX_CELLS:
        tracks = recording.tracks
        x = tracks["x_mm"]
        y = tracks["y_mm"]
        row = np.hypot(x - x.median(), y - y.median()).argmax()
        ant, frame = (tracks[name].iloc[row] for name in ("id", "frame"))
        raise InputError(
            f"{recording.source}: the positions span {x1 - x0:.4g} × {y1 - y0:.4g} mm, too much for a map of at "
            f"most {MAX_CELLS:,} cells. The furthest is ant {ant} in frame {frame}. "
            "Remove stray positions, check `mm_per_px`, or raise `radius_mm`."
        )
    left, top = (math.floor(edge / cell - border) * cell for edge in (x0, y0))
    return Grid(left, top, cell, int(height), int(width))


class _Stretch(NamedTuple):
    """A stretch of time in which a mark laid at t weighs exp(rate·(t − reference))."""

    begin: float
    end: float
    rate: float
    reference: float


class Trail:
    """A map that is built up as time advances. Each call must be for a time no earlier than the last."""

    def __init__(self, timeline: Timeline, grid: Grid, half_life_s: float | None) -> None:
        self.timeline = timeline
        self.grid = grid
        self._pieces = timeline.rows.pieces()
        self._rate = math.log(2) / half_life_s if half_life_s else 0.0
        self._cells = np.zeros((grid.height, grid.width))
        self._now = float(timeline.time[0])
        # Evaporation is applied on reading: cells hold their worth at this time.
        self._reference = self._now
        self._load()

    def _load(self) -> None:
        first, last = next(self._pieces)
        self._piece = self.timeline.piece(first, last)
        self._piece_ends = self.timeline.time[last] if last < len(self.timeline.time) else np.inf

    def at(self, time: float) -> np.ndarray:
        """The map, in ant-seconds."""
        return self.relative(time) * self.worth

    @property
    def worth(self) -> float:
        """The factor that turns ``relative`` into ant-seconds."""
        return math.exp(-self._rate * (self._now - self._reference))

    def relative(self, time: float) -> np.ndarray:
        """The map up to a common factor, without a copy."""
        while time > self._piece_ends:
            self._lay_until(self._piece_ends)
            self._load()
        self._lay_until(time)
        return self._cells

    def sense(self, time: float, poses: np.ndarray, settings: EventSettings) -> np.ndarray:
        """L and R for each pose (x, y, and the heading's unit vector), on the map at ``time``."""
        if time <= self.timeline.time[0]:
            return np.zeros((len(poses), 2))
        sums = integrate(self.relative(time), self.grid.in_cells(poses), sectors_of(settings, self.grid.cell))
        return self.worth * sums

    def _lay_until(self, time: float) -> None:
        if time <= self._now:
            return
        if self._rate * (time - self._reference) > _MAX_EXPONENT:
            self._cells *= math.exp(-self._rate * (time - self._reference))
            self._reference = float(time)
        stretch = _Stretch(self._now, float(time), self._rate, self._reference)
        _lay(self._cells, self.grid, self._piece.paths, self._piece.cover or _NO_COVER, stretch)
        self._now = float(time)


def by_time(times: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """Each distinct time in order, with the indices that have it."""
    order = np.argsort(times, kind="stable")
    changes = np.flatnonzero(np.diff(times[order])) + 1
    for first, last in pairwise([0, *changes, len(order)]):
        yield float(times[order[first]]), order[first:last]


def sense_all(trail: Trail, times: np.ndarray, poses: np.ndarray, settings: EventSettings) -> np.ndarray:
    """L and R for each time. ``poses`` is repeated if it is shorter than ``times``."""
    sums = np.zeros((len(times), 2))
    for time, group in by_time(times):
        for first in range(0, len(group), _POSES_AT_ONCE):
            some = group[first : first + _POSES_AT_ONCE]
            sums[some] = trail.sense(time, poses[some % len(poses)], settings)
    return sums


def flushed(sums: np.ndarray) -> np.ndarray:
    """Integrals with negligible ones set to 0, since the contrast between two of those would be noise."""
    return np.where(sums < _NOTHING, 0.0, sums)


@njit(cache=True, inline="always")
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


@njit(cache=True, nogil=True, error_model="numpy")
def _lay(cells: np.ndarray, grid: Grid, paths: Paths, cover: Cover, stretch: _Stretch) -> None:
    """Add what is laid within a stretch of time, in dabs that are less than a cell apart."""
    first = max(0, int(np.searchsorted(paths.time, stretch.begin, side="right")) - 1)
    for frame in range(first, np.searchsorted(paths.time, stretch.end)):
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
            for dab in range(dabs):
                lapse = begin + (dab + 0.5) * dab_s
                shift_x = speed_x * lapse - grid.x0 / grid.cell
                shift_y = speed_y * lapse - grid.y0 / grid.cell
                if covers_pixels:
                    runs = cover.runs[cover.start[row] : cover.start[row + 1]]
                    _splat_pixels(cells, runs, cover.to_mm, grid.cell, (shift_x, shift_y), amount)
                else:
                    x = shift_x + paths.x[row] / grid.cell
                    y = shift_y + paths.y[row] / grid.cell
                    _splat(cells, x, y, amount)
                    # The cell that the next frame will need.
                    prefetch(cells, int(y + speed_y * duration), int(x + speed_x * duration))
                amount *= growth


@njit(cache=True, inline="always")
def _splat_pixels(
    cells: np.ndarray,
    runs: np.ndarray,
    to_mm: np.ndarray,
    cell: float,
    shift: tuple[float, float],
    amount: float,
) -> None:
    """Spread an amount evenly over runs of pixels, which have moved by ``shift`` cells."""
    area = 0
    for run in range(len(runs)):
        area += runs[run, 2] - runs[run, 1]
    for run in range(len(runs)):
        for column in range(runs[run, 1], runs[run, 2]):
            x_mm = to_mm[0, 0] * column + to_mm[0, 1] * runs[run, 0] + to_mm[0, 2]
            y_mm = to_mm[1, 0] * column + to_mm[1, 1] * runs[run, 0] + to_mm[1, 2]
            _splat(cells, shift[0] + x_mm / cell, shift[1] + y_mm / cell, amount / area)
