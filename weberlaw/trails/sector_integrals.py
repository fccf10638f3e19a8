"""Integrating a map over the two sectors ahead of an ant. A cell that an edge cuts counts in part."""

import math
from typing import NamedTuple

import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.model.settings import EventSettings
from weberlaw.trails.prefetch import CELLS_AT_ONCE, prefetch


class Sectors(NamedTuple):
    """The left sector, which the right one mirrors: its radius in cells, and the directions of its two edges."""

    radius: float
    cos_near: float
    sin_near: float
    cos_far: float
    sin_far: float


def sectors_of(settings: EventSettings, cell_mm: float) -> Sectors:
    near = math.radians(settings.sector_centre_deg - settings.sector_width_deg / 2)
    far = math.radians(settings.sector_centre_deg + settings.sector_width_deg / 2)
    return Sectors(settings.radius_mm / cell_mm, math.cos(near), math.sin(near), math.cos(far), math.sin(far))


class _Box(NamedTuple):
    """Rows ``top:bottom`` and columns ``first:last`` of a map."""

    top: int
    bottom: int
    first: int
    last: int


@njit(cache=True, fastmath=True, nogil=True)
def integrate(cells: np.ndarray, poses: np.ndarray, sectors: Sectors) -> np.ndarray:
    """L and R for each pose: its column and row on the map, and its heading as a unit vector."""
    sums = np.zeros((len(poses), 2))
    widest = int(2 * sectors.radius) + 2 + CELLS_AT_ONCE
    # By column, so that the lanes of a vector are added up once and not in every row.
    left = np.empty(widest)
    right = np.empty(widest)
    across = np.empty(widest)  # few processors turn a vector of whole numbers into floats
    for i in range(len(poses)):
        following = _box_around(poses[min(i + 1, len(poses) - 1)], sectors, cells.shape)
        box = _box_around(poses[i], sectors, cells.shape)
        x, y, ahead_x, ahead_y = poses[i]
        columns = box.last - box.first
        for column in range(columns):
            across[column] = box.first + column - x
            left[column] = right[column] = 0.0
        for row in range(box.top, box.bottom):
            # A row at a time, or the requests would queue.
            _fetch(cells, following, following.top + row - box.top)
            dy = row - y
            for column in range(np.uint64(columns)):
                dx = across[column]
                ahead = dx * ahead_x + dy * ahead_y
                leftward = dx * ahead_y - dy * ahead_x  # y is down
                amount = cells[np.uint64(row), np.uint64(box.first) + column]
                amount *= _share_inside(sectors.radius - math.sqrt(dx * dx + dy * dy))
                left[column] += amount * _share_between_edges(sectors, ahead, leftward)
                right[column] += amount * _share_between_edges(sectors, ahead, -leftward)
        for row in range(following.top + box.bottom - box.top, following.bottom):
            _fetch(cells, following, row)
        sums[i, 0] = left[:columns].sum()
        sums[i, 1] = right[:columns].sum()
    return sums


@njit(cache=True, inline="always")
def _box_around(pose: np.ndarray, sectors: Sectors, shape: tuple[int, int]) -> _Box:
    """The cells that can count, in rows of a length that leaves no remainder to a vectorised loop."""
    x, y, ahead_x, ahead_y = pose
    height, width = shape
    top = max(0, math.ceil(y - _reach(sectors, -ahead_y)))
    bottom = min(height, math.floor(y + _reach(sectors, ahead_y)) + 1)
    first = max(0, math.ceil(x - _reach(sectors, -ahead_x)))
    columns = math.floor(x + _reach(sectors, ahead_x)) + 1 - first
    last = min(width, first + CELLS_AT_ONCE * math.ceil(columns / CELLS_AT_ONCE))
    return _Box(top, bottom, first, max(first, last))


@njit(cache=True, inline="always")
def _fetch(cells: np.ndarray, box: _Box, row: int) -> None:
    if row < box.bottom:
        for column in range(box.first, box.last + 1, CELLS_AT_ONCE):
            prefetch(cells, row, column)


@njit(cache=True, inline="always")
def _reach(sectors: Sectors, cosine: float) -> float:
    """How far cells can count in a direction that has this cosine with the heading."""
    outer = sectors.radius + 0.5
    if cosine >= sectors.cos_far:
        return outer
    # The direction lies beyond the far edge. Along that edge cells count up to half a cell outside, and behind the
    # apex up to where the two edges' margins meet.
    along_edge = cosine * sectors.cos_far + math.sqrt(max(0.0, 1 - cosine**2)) * sectors.sin_far
    cos_width = sectors.cos_near * sectors.cos_far + sectors.sin_near * sectors.sin_far
    behind_apex = 0.5 / math.sqrt(max((1 - cos_width) / 2, 1e-12))
    return min(outer, max(outer * along_edge + 0.5, behind_apex))


@njit(cache=True, inline="always")
def _share_between_edges(sectors: Sectors, ahead: float, aside: float) -> float:
    past_near = aside * sectors.cos_near - ahead * sectors.sin_near
    short_of_far = ahead * sectors.sin_far - aside * sectors.cos_far
    return _share_inside(min(past_near, short_of_far))


@njit(cache=True, inline="always")
def _share_inside(distance: float) -> float:
    """The share of a cell that lies inside an edge, from how far inside its centre is."""
    return min(1.0, max(0.0, distance + 0.5))
