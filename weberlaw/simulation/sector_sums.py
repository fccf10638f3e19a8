"""Summing the pheromone in an ant's two sectors.

A patch counts when its centre lies in the sector, seen from the centre of the ant's patch along its heading to
the nearest degree. For each heading, the sector is stored as short runs along rows, and a run is one vector load.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from weberlaw.core.errors import log
from weberlaw.core.kernels import njit
from weberlaw.model.sectors import Sectors, ahead_and_left, depth_between_edges
from weberlaw.simulation.vector_sums import LANES as LANES
from weberlaw.simulation.vector_sums import sum_runs

HEADINGS = 360
_CACHE_LINE_BYTES = 64
_ROUNDING = 1e-10  # in patches; one on the edge of a sector is outside it

_ahead_and_left = njit()(ahead_and_left)
_depth_between_edges = njit()(depth_between_edges)


class Runs(NamedTuple):
    """For (heading, run, side): the run's offset in the flat map, and its length times ``LANES``.

    Every heading has the same number of runs, padded with empty ones, so the loop over them never mispredicts.
    """

    offset: np.ndarray
    length: np.ndarray
    weights: np.ndarray  # row n has n ones, then zeros


@lru_cache(maxsize=8)
def sector_runs(sectors: Sectors, row_length: int) -> Runs:
    """The runs of both sectors, for a radius in patches and a map with rows of this length."""
    size = 2 * int(sectors.radius) + 1
    offset = np.zeros((HEADINGS, size * (size // LANES + 2), 2), np.int32)
    length = np.zeros_like(offset)
    most = _find_runs(offset, length, sectors, row_length)
    weights = _on_a_cache_line(np.tri(LANES + 1, LANES, -1, np.float32).ravel())
    return Runs(offset[:, :most].copy(), length[:, :most].copy(), weights)


def _on_a_cache_line(values: np.ndarray) -> np.ndarray:
    """A copy that begins where a cache line does, so that loading a row touches one line and not two."""
    room = np.empty(len(values) + _CACHE_LINE_BYTES, values.dtype)
    first = -room.ctypes.data % _CACHE_LINE_BYTES // values.itemsize
    copy = room[first : first + len(values)]
    copy[:] = values
    return copy


@njit(cache=True)
def _find_runs(offset: np.ndarray, length: np.ndarray, sectors: Sectors, row_length: int) -> int:
    """Fill ``offset`` and ``length``, and return the most runs that a sector has."""
    reach = int(sectors.radius)
    most = 1
    for heading in range(HEADINGS):
        heading_x = math.cos(heading * math.tau / HEADINGS)
        heading_y = math.sin(heading * math.tau / HEADINGS)
        for side in range(2):
            count = 0
            for dy in range(-reach, reach + 1):
                run = LANES
                for dx in range(-reach, reach + 1):
                    ahead, left = _ahead_and_left(dx, dy, heading_x, heading_y)
                    depth = _depth_between_edges(sectors, ahead, -left if side else left)
                    if depth < _ROUNDING or math.hypot(dx, dy) > sectors.radius:
                        run = LANES
                        continue
                    if run == LANES:
                        offset[heading, count, side] = dy * row_length + dx
                        count = count + 1
                        run = 0
                    run += 1
                    length[heading, count - 1, side] = run * LANES
            most = max(most, count)
    return most


@njit(cache=True)
def sense(
    cells: np.ndarray, runs: Runs, pose: np.ndarray, noise: np.ndarray, worth: float, out: np.ndarray
) -> None:
    """Fill ``out`` (2, ants) with L and R, with ``noise`` added to their difference.

    ``pose`` is (ants, 3): x and y in patches, and the heading in degrees from 0 to 360.
    """
    for i in range(len(pose)):
        centre = int(pose[i, 1]) * cells.shape[1] + int(pose[i, 0])
        heading = int(pose[i, 2] * (HEADINGS / 360) + 0.5) % HEADINGS
        left, right = _sides(cells, runs, centre, heading)
        out[0, i] = worth * left + noise[i] / 2
        out[1, i] = worth * right - noise[i] / 2


def _sides(cells: Any, runs: Any, centre: Any, heading: Any) -> tuple[float, float]:
    """L and R in plain loops. They add in the order that vectors do, so a seed gives the same ants either way."""
    patches = cells.ravel()
    lanes = np.zeros((2, LANES), np.float32)
    for side in range(2):
        for run in range(runs.offset.shape[1]):
            for lane in range(runs.length[heading, run, side] // LANES):
                lanes[side, lane] += patches[centre + runs.offset[heading, run, side] + lane]
        for half in (8, 4, 2, 1):
            for lane in range(half):
                lanes[side, lane] += lanes[side, lane + half]
    return lanes[0, 0], lanes[1, 0]


def _sides_in_vectors(cells: Any, runs: Any, centre: Any, heading: Any) -> tuple[float, float]:
    count = runs.offset.shape[1]
    return sum_runs(cells, centre, runs.offset, runs.length, runs.weights, heading * count, count)  # type: ignore[call-arg]


@overload(_sides)
def _fastest_sides(cells: Any, runs: Any, centre: Any, heading: Any) -> Callable[..., tuple[float, float]]:
    """What a kernel calls in place of ``_sides``: the vectors, unless this release of Numba cannot compile them."""
    try:
        njit()(_sides_in_vectors).compile((cells, runs, centre, heading))
    except Exception as error:
        log.debug("The sectors are summed without vector instructions: %r", error)
        return _sides
    return _sides_in_vectors
