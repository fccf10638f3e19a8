"""How well each candidate radius, sector and half-life predicts a trial's turns.

The map's channel of ages has a layer for each half-life. Around each event it is summed over rings and wedges,
from which every candidate's L and R follow by subtraction. The law is left open: in each block of time the turn is
regressed on three contrasts that saturate at different totals. So neither a law other than Weber's nor a response
that changes during the trial favours a candidate.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.model.blocks import STRETCHES
from weberlaw.model.contrast import contrast
from weberlaw.model.sense_candidates import EDGES_DEG, RADII, SECTORS, SenseGains
from weberlaw.trails.ages import LAYERS, NOTHING, AgeChannel
from weberlaw.trails.grid import Grid
from weberlaw.trails.pheromone import PheromoneMap

_FEWEST_IN_BLOCK = 100
_MOST_IN_BLOCK = 800
_CELLS_PER_RADIUS = 10
_MOST_CELLS = 4_000_000  # 128 MB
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


class SenseSearch:
    """Reads an even sample of the events, each on the map at its ``time``. Too few events give no block."""

    def __init__(
        self,
        pheromone: PheromoneMap,
        time: np.ndarray,
        poses: np.ndarray,
        alpha: np.ndarray,
        radius_mm: float,
    ) -> None:
        timeline = pheromone.timeline
        self._duration_s = float(timeline.end - timeline.time[0])
        self._blocks = _blocks(np.flatnonzero(time > timeline.time[0]))
        self._turns = [(alpha[rows] - alpha[rows].mean()).astype(np.float32) for rows in self._blocks]
        self._gains = np.zeros((len(self._blocks), len(RADII), len(SECTORS), LAYERS), np.float32)
        self._best_sides: list[np.ndarray] = []  # for each block, L and R in the sectors that led until then
        self._poses = poses
        ages = AgeChannel(timeline, _coarse_grid(pheromone.grid, radius_mm))
        self._probes = _probes(RADII * radius_mm / ages.grid.cell)
        sums = np.empty((len(RADII), _MOST_IN_BLOCK, 2, len(EDGES_DEG), LAYERS), np.float32)
        for block, rows in enumerate(self._blocks):
            ages.read_at(time[rows], partial(self._read, ages, sums, block))
        if self._blocks:
            pheromone.add(ages)

    def gains(self, future: np.ndarray) -> SenseGains:
        """Once the map is laid, and given each event's L and R on its future map."""
        from_future = np.zeros((len(self._blocks), LAYERS))
        for block, (rows, best) in enumerate(zip(self._blocks, self._best_sides, strict=True)):
            for layer in range(LAYERS):
                from_future[block, layer] = _added_by(future[rows], best[..., layer], self._turns[block])
        return SenseGains(self._gains, from_future, self._duration_s)

    def _read(self, ages: AgeChannel, sums: np.ndarray, block: int, group: np.ndarray) -> None:
        rows = self._blocks[block]
        places = _places(self._probes, ages.grid.in_cells(self._poses[rows[group]]), ages.grid)
        in_ring = np.empty(LAYERS, np.float32)
        _add_up(sums, group, ages.cells.ravel(), places, self._probes, ages.worth, in_ring)
        if group[-1] == len(rows) - 1:  # events come in the order of time, so the block is complete
            self._score(block, sums[:, : len(rows)])

    def _score(self, block: int, sums: np.ndarray) -> None:
        turns = self._turns[block]
        self._gains[block] = [_gain(_explained(within_radius, turns), turns) for within_radius in sums]
        so_far = self._gains.sum(axis=0)
        radius, sector, _ = np.unravel_index(so_far.argmax(), so_far.shape)
        near, far = SECTORS[sector]
        self._best_sides.append(sums[radius, :, :, far] - sums[radius, :, :, near])


def _blocks(rows: np.ndarray) -> list[np.ndarray]:
    if len(rows) > STRETCHES * _MOST_IN_BLOCK:
        rows = np.sort(np.random.default_rng(0).choice(rows, STRETCHES * _MOST_IN_BLOCK, replace=False))
    count = min(STRETCHES, len(rows) // _FEWEST_IN_BLOCK)
    return np.array_split(rows, count) if count else []


def _gain(explained: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """The Gaussian log-likelihood that explaining this sum of squares gains."""
    share = explained / max(float(turns @ turns), NOTHING)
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
    return contrast(left, right, saturation * np.mean(left + right) + NOTHING)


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


def _places(probes: _Probes, poses: np.ndarray, grid: Grid) -> np.ndarray:
    """Where in the flat map each probe falls, as (poses, left | right, probes)."""
    places = np.empty((len(poses), 2, len(probes.ahead)), np.uint32)
    _find_places(places, probes.ahead, probes.leftward, poses, grid.height, grid.width)
    return places


@njit(cache=True, fastmath=True, nogil=True)
def _find_places(
    places: np.ndarray, ahead: np.ndarray, leftward: np.ndarray, poses: np.ndarray, height: int, width: int
) -> None:
    for event in range(len(poses)):
        x = poses[event, 0] + 0.5
        y = poses[event, 1] + 0.5
        heading_x = poses[event, 2]
        heading_y = poses[event, 3]
        for side in range(2):
            for probe in range(len(ahead)):
                aside = (1 - 2 * side) * leftward[probe]
                column = min(max(x + ahead[probe] * heading_x + aside * heading_y, 0.0), width - 1.0)
                line = min(max(y + ahead[probe] * heading_y - aside * heading_x, 0.0), height - 1.0)
                places[event, side, probe] = (np.int32(line) * width + np.int32(column)) * LAYERS


@njit(cache=True, fastmath=True, nogil=True)
def _add_up(
    sums: np.ndarray,
    events: np.ndarray,
    cells: np.ndarray,
    places: np.ndarray,
    probes: _Probes,
    worth: np.ndarray,
    in_ring: np.ndarray,
) -> None:
    """Set ``sums[radius, event, side, edge, layer]`` to all that lies within that radius and edge."""
    edges = sums.shape[3]
    for k in range(len(events)):
        event = events[k]
        for side in range(2):
            for ring in range(len(sums)):
                for layer in range(LAYERS):
                    in_ring[layer] = sums[ring, event, side, 0, layer] = 0
                for edge in range(1, edges):
                    wedge = ring * (edges - 1) + edge - 1
                    area = probes.area[wedge]
                    for probe in range(probes.start[wedge], probes.start[wedge + 1]):
                        place = places[k, side, probe]
                        for layer in range(LAYERS):
                            in_ring[layer] += area * cells[place + np.uint32(layer)]
                    for layer in range(LAYERS):
                        amount = in_ring[layer] * worth[layer]
                        if ring:
                            amount += sums[ring - 1, event, side, edge, layer]
                        sums[ring, event, side, edge, layer] = amount if amount > NOTHING else 0


def _explained(sums: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """The sum of squares of the turns that each candidate of one radius explains, as (sectors, half-lives)."""
    left, right = sums.transpose(1, 3, 2, 0)  # each as (layers, edges, events)
    difference = np.subtract(left, right, order="C")
    total = np.add(left, right, order="C")
    explained = np.zeros((len(SECTORS), LAYERS))
    _regress_each(explained, turns, difference, total, total.mean(axis=2, dtype=float), SECTORS)
    return explained


@njit(cache=True, fastmath=True, error_model="numpy", nogil=True)
def _regress_each(
    explained: np.ndarray,
    turns: np.ndarray,
    difference: np.ndarray,
    total: np.ndarray,
    mean_total: np.ndarray,
    sectors: np.ndarray,
) -> None:
    """Set the sum of squares that three contrasts a, b and c explain. y is the turn."""
    for layer in range(LAYERS):
        for sector in range(len(sectors)):
            near = sectors[sector, 0]
            far = sectors[sector, 1]
            scale = mean_total[layer, far] - mean_total[layer, near]
            if scale <= NOTHING:
                continue
            offset_a = np.float32(_SATURATIONS[0] * scale)
            offset_b = np.float32(_SATURATIONS[1] * scale)
            offset_c = np.float32(_SATURATIONS[2] * scale)
            aa = ab = ac = bb = bc = cc = ay = by = cy = np.float32(0)
            for i in range(len(turns)):
                lead = difference[layer, far, i] - difference[layer, near, i]
                amount = total[layer, far, i] - total[layer, near, i]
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
            square_a = aa * (1 + _RIDGE) + NOTHING
            square_b = bb * (1 + _RIDGE) + NOTHING - ab / square_a * ab
            b_with_c = bc - ab / square_a * ac
            square_c = cc * (1 + _RIDGE) + NOTHING - ac / square_a * ac - b_with_c / square_b * b_with_c
            b_with_y = by - ab / square_a * ay
            c_with_y = cy - ac / square_a * ay - b_with_c / square_b * b_with_y
            by_a_and_b = ay / square_a * ay + b_with_y / square_b * b_with_y
            explained[sector, layer] = by_a_and_b + c_with_y / square_c * c_with_y
