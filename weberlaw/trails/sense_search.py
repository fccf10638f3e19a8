"""How well each candidate radius, sector and half-life predicts a trial's turns.

One pass builds a coarse map with a layer for each half-life. Around each event it is summed over rings and wedges,
from which every candidate's L and R follow by subtraction. The law is left open: in each block of time the turn is
regressed on three contrasts that saturate at different totals. So neither a law other than Weber's nor a response
that changes during the trial favours a candidate.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.kernels import njit
from weberlaw.model.sense_candidates import EDGES_DEG, HALF_LIVES_S, RADII, SECTORS, SenseGains
from weberlaw.model.settings import EventSettings
from weberlaw.trails.paths import Paths, Timeline
from weberlaw.trails.pheromone import Grid, by_time
from weberlaw.trails.prefetch import prefetch

_BLOCKS = 16
_FEWEST_IN_BLOCK = 100
_MOST_IN_BLOCK = 1000
_CELLS_PER_RADIUS = 10
_MOST_CELLS = 4_000_000  # 128 MB
_LAYERS = len(HALF_LIVES_S)
_RATES = math.log(2) / HALF_LIVES_S
_MAX_EXPONENT = 30.0  # of a fresh mark's weight, in single precision
_NOTHING = 1e-12  # ant-seconds; arithmetic on far smaller numbers is slow
_SATURATIONS = (0.03, 0.3, 3.0)  # of the three contrasts, as multiples of the mean L + R
_RIDGE = 1e-5  # keeps rounding errors from passing for a fit where the contrasts are alike


class _Probes(NamedTuple):
    """Points to an ant's left, in cells. Those of bin b, a ring and a wedge, are ``start[b]:start[b + 1]``.

    Each stands for an ``area[b]``.
    """

    ahead: np.ndarray
    leftward: np.ndarray
    start: np.ndarray
    area: np.ndarray


def sense_gains(
    timeline: Timeline, grid: Grid, events: pd.DataFrame, poses: np.ndarray, settings: EventSettings
) -> SenseGains:
    """From an even sample of the events, which need their future map. Too few events give no block."""
    time = events["time_s"].to_numpy() - settings.lag_s
    alpha = events["alpha_deg"].to_numpy()
    future = events[["L_future", "R_future"]].to_numpy()
    blocks = _blocks(np.flatnonzero(time > timeline.time[0]))
    by_candidate = np.zeros((len(blocks), len(RADII), len(SECTORS), _LAYERS), np.float32)
    from_future = np.zeros((len(blocks), _LAYERS))
    layers = _Layers(timeline, _coarse_grid(grid, settings.radius_mm))
    probes = _probes(RADII * settings.radius_mm / layers.grid.cell)
    sums = np.empty((len(RADII), _MOST_IN_BLOCK, 2, len(EDGES_DEG), _LAYERS), np.float32)
    for block, rows in enumerate(blocks):
        for moment, group in by_time(time[rows]):
            worth = layers.advance(moment)
            _add_up(sums, group, layers.cells, layers.grid.in_cells(poses[rows[group]]), probes, worth)
        turns = (alpha[rows] - alpha[rows].mean()).astype(np.float32)
        by_candidate[block] = _gain(_explained(sums, turns, SECTORS), turns)

        so_far = by_candidate.sum(axis=0)
        radius, sector, _ = np.unravel_index(so_far.argmax(), so_far.shape)
        near, far = SECTORS[sector]
        best = sums[radius, : len(rows), :, far] - sums[radius, : len(rows), :, near]
        from_future[block] = [_added_by(future[rows], best[..., layer], turns) for layer in range(_LAYERS)]
    return SenseGains(by_candidate, from_future, float(timeline.end - timeline.time[0]))


def _blocks(rows: np.ndarray) -> list[np.ndarray]:
    if len(rows) > _BLOCKS * _MOST_IN_BLOCK:
        rows = np.sort(np.random.default_rng(0).choice(rows, _BLOCKS * _MOST_IN_BLOCK, replace=False))
    count = min(_BLOCKS, len(rows) // _FEWEST_IN_BLOCK)
    return np.array_split(rows, count) if count else []


def _gain(explained: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """The Gaussian log-likelihood that explaining this sum of squares gains."""
    share = explained / max(float(turns @ turns), _NOTHING)
    return -len(turns) / 2 * np.log1p(-np.minimum(share, 1 - _RIDGE))


def _added_by(future: np.ndarray, past: np.ndarray, turns: np.ndarray) -> float:
    """What one contrast of the future L and R gains beyond the three of the past."""
    contrasts = [_contrast(past, saturation) for saturation in _SATURATIONS]
    gains = []
    for columns in (contrasts, [*contrasts, _contrast(future, _SATURATIONS[1])]):
        table = np.array(columns, float).T
        fitted = table @ np.linalg.lstsq(table, turns)[0]
        gains.append(_gain(fitted @ fitted, turns))
    return float(gains[1] - gains[0])


def _contrast(sums: np.ndarray, saturation: float) -> np.ndarray:
    left, right = sums.T
    return (left - right) / (left + right + saturation * np.mean(left + right) + _NOTHING)


def _coarse_grid(grid: Grid, radius_mm: float) -> Grid:
    """The same floor, with room around it for the longest candidate."""
    border = RADII[-1] * radius_mm
    height = grid.height * grid.cell + 2 * border
    width = grid.width * grid.cell + 2 * border
    cell = max(radius_mm / _CELLS_PER_RADIUS, math.sqrt(height * width / _MOST_CELLS))
    return Grid(grid.x0 - border, grid.y0 - border, cell, int(height / cell) + 2, int(width / cell) + 2)


def _probes(radii: np.ndarray) -> _Probes:
    """About one point for each cell, and at least one in each bin."""
    points = []
    areas = []
    for inner, outer in zip([0, *radii[:-1]], radii, strict=True):
        distances = np.sqrt(_midpoints(inner**2, outer**2, outer - inner))
        for near, far in zip(np.radians(EDGES_DEG[:-1]), np.radians(EDGES_DEG[1:]), strict=True):
            angles = _midpoints(near, far, outer * (far - near))
            points.append(np.outer(distances, np.exp(1j * angles)).ravel())
            areas.append((outer**2 - inner**2) * (far - near) / 2 / len(points[-1]))
    joined = np.concatenate(points)
    start = np.cumsum([0, *map(len, points)], dtype=np.uint32)
    return _Probes(joined.real.copy(), joined.imag.copy(), start, np.array(areas, np.float32))


def _midpoints(first: float, last: float, length_in_cells: float) -> np.ndarray:
    count = max(1, round(length_in_cells))
    return first + (last - first) * (np.arange(count) + 0.5) / count


class _Layers:
    """A map that grows a frame at a time, as (rows, columns, half-lives)."""

    def __init__(self, timeline: Timeline, grid: Grid) -> None:
        self.grid = grid
        self.cells = np.zeros((grid.height, grid.width, _LAYERS), np.float32)
        self._timeline = timeline
        self._pieces = timeline.rows.pieces()
        self._frames_laid = 0
        self._reference = float(timeline.time[0])  # cells hold their worth at this time
        self._load()

    def _load(self) -> None:
        first, self._piece_ends = next(self._pieces)
        self._piece = self._timeline.piece(first, self._piece_ends)

    def advance(self, time: float) -> np.ndarray:
        """Lay the frames before ``time``. Returns each layer's factor to ant-seconds."""
        if _RATES[0] * (time - self._reference) > _MAX_EXPONENT:
            self.cells *= self._worth(time)
            self.cells[self.cells < _NOTHING] = 0
            self._reference = time
        wanted = int(np.searchsorted(self._timeline.time, time - self._timeline.usual / 2))
        while self._frames_laid < wanted:
            if self._frames_laid == self._piece_ends:
                self._load()
            frames = np.arange(self._frames_laid, min(wanted, self._piece_ends))
            weights = np.exp(np.outer(self._timeline.time[frames] - self._reference, _RATES))
            _lay(
                self.cells,
                self.grid,
                self._piece.paths,
                frames - self._piece.first,
                weights.astype(np.float32),
            )
            self._frames_laid += len(frames)
        return self._worth(time)

    def _worth(self, time: float) -> np.ndarray:
        return np.exp(-_RATES * (time - self._reference)).astype(np.float32)


@njit(cache=True, nogil=True, error_model="numpy")
def _lay(cells: np.ndarray, grid: Grid, paths: Paths, frames: np.ndarray, weights: np.ndarray) -> None:
    """Add these frames' marks to the nearest cells, with each frame's weight in each layer."""
    for k, frame in enumerate(frames):
        for row in range(paths.start[frame], paths.start[frame + 1]):
            onward = paths.after[row] if paths.after[row] >= 0 else row
            dx = (paths.x[onward] - paths.x[row]) / grid.cell
            dy = (paths.y[onward] - paths.y[row]) / grid.cell
            dabs = 1 + int(2 * math.sqrt(dx * dx + dy * dy))
            amount = np.float32(paths.n_ants[row] * paths.duration[frame] / dabs)
            for dab in range(dabs):
                share = (dab + 0.5) / dabs
                column = int((paths.x[row] - grid.x0) / grid.cell + share * dx + 0.5)
                line = int((paths.y[row] - grid.y0) / grid.cell + share * dy + 0.5)
                prefetch(cells, line + int(dy), column + int(dx))  # the next frame's
                if 0 <= column < grid.width and 0 <= line < grid.height:
                    for layer in range(_LAYERS):
                        cells[line, column, layer] += amount * weights[k, layer]


@njit(cache=True, fastmath=True, nogil=True)
def _add_up(
    sums: np.ndarray,
    places: np.ndarray,
    cells: np.ndarray,
    poses: np.ndarray,
    probes: _Probes,
    worth: np.ndarray,
) -> None:
    """Set ``sums[radius, place, side, edge, layer]`` to all that lies within that radius and edge of each pose."""
    radii, _, _, edges, _ = sums.shape
    flat = cells.ravel()
    for event, place in enumerate(places):
        for side in range(2):
            offsets = _offsets(probes, poses[event], side, cells.shape[0], cells.shape[1])
            in_disc = np.zeros((edges, _LAYERS), np.float32)
            in_ring = np.empty(_LAYERS, np.float32)
            for ring in range(radii):
                in_ring[:] = 0
                for edge in range(1, edges):
                    wedge = ring * (edges - 1) + edge - 1
                    area = probes.area[wedge]
                    for probe in range(probes.start[wedge], probes.start[wedge + 1]):
                        offset = offsets[probe]
                        for layer in range(_LAYERS):
                            in_ring[layer] += area * flat[offset + np.uint32(layer)]
                    for layer in range(_LAYERS):
                        in_disc[edge, layer] += in_ring[layer] * worth[layer]
                for edge in range(edges):
                    for layer in range(_LAYERS):
                        amount = in_disc[edge, layer]
                        sums[ring, place, side, edge, layer] = amount if amount > _NOTHING else 0


@njit(cache=True, fastmath=True)
def _offsets(probes: _Probes, pose: np.ndarray, side: int, height: int, width: int) -> np.ndarray:
    """Where in the flat map each probe falls, on the left (0) or the right (1)."""
    x, y, ahead_x, ahead_y = pose
    mirror = 1 - 2 * side
    offsets = np.empty(len(probes.ahead), np.uint32)
    for probe in range(len(offsets)):
        leftward = mirror * probes.leftward[probe]
        column = x + probes.ahead[probe] * ahead_x + leftward * ahead_y + 0.5  # y is down
        line = y + probes.ahead[probe] * ahead_y - leftward * ahead_x + 0.5
        cell = np.int32(min(max(line, 0.0), height - 1)) * width + np.int32(min(max(column, 0.0), width - 1))
        offsets[probe] = cell * _LAYERS
    return offsets


@njit(cache=True, fastmath=True, error_model="numpy", nogil=True)
def _explained(sums: np.ndarray, turns: np.ndarray, sectors: np.ndarray) -> np.ndarray:
    """The sum of squares of the turns that each candidate explains, as (radii, sectors, half-lives)."""
    radii, _, _, edges, layers = sums.shape
    explained = np.zeros((radii, len(sectors), layers))
    difference = np.empty((layers, edges, len(turns)), np.float32)
    total = np.empty_like(difference)
    for radius in range(radii):
        mean_total = np.zeros((edges, layers))
        for i in range(len(turns)):
            for edge in range(edges):
                for layer in range(layers):
                    left = sums[radius, i, 0, edge, layer]
                    right = sums[radius, i, 1, edge, layer]
                    difference[layer, edge, i] = left - right
                    total[layer, edge, i] = left + right
                    mean_total[edge, layer] += (left + right) / len(turns)
        for layer in range(layers):
            for sector in range(len(sectors)):
                near, far = sectors[sector]
                scale = mean_total[far, layer] - mean_total[near, layer]
                if scale > _NOTHING:
                    square = _regress(turns, difference[layer], total[layer], (near, far), scale)
                    explained[radius, sector, layer] = square
    return explained


@njit(cache=True, fastmath=True, error_model="numpy")
def _regress(
    turns: np.ndarray, difference: np.ndarray, total: np.ndarray, edges: tuple[int, int], scale: float
) -> float:
    """The sum of squares that three contrasts a, b and c explain. y is the turn."""
    near, far = edges
    offset_a = np.float32(_SATURATIONS[0] * scale)
    offset_b = np.float32(_SATURATIONS[1] * scale)
    offset_c = np.float32(_SATURATIONS[2] * scale)
    aa = ab = ac = bb = bc = cc = ay = by = cy = np.float32(0)
    for i in range(len(turns)):
        lead = difference[far, i] - difference[near, i]
        amount = total[far, i] - total[near, i]
        a = lead / (amount + offset_a)
        b = lead / (amount + offset_b)
        c = lead / (amount + offset_c)
        aa += a * a
        ab += a * b
        ac += a * c
        bb += b * b
        bc += b * c
        cc += c * c
        ay += a * turns[i]
        by += b * turns[i]
        cy += c * turns[i]
    # Gaussian elimination: what a explains, then b beyond a, then c beyond both.
    square_a = aa * (1 + _RIDGE) + _NOTHING
    square_b = bb * (1 + _RIDGE) + _NOTHING - ab / square_a * ab
    b_with_c = bc - ab / square_a * ac
    square_c = cc * (1 + _RIDGE) + _NOTHING - ac / square_a * ac - b_with_c / square_b * b_with_c
    b_with_y = by - ab / square_a * ay
    c_with_y = cy - ac / square_a * ay - b_with_c / square_b * b_with_y
    return float(ay / square_a * ay + b_with_y / square_b * b_with_y + c_with_y / square_c * c_with_y)
