"""Integrating a map over the two sectors ahead of an ant. A cell that an edge cuts counts in part."""

import math

import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.model.sectors import Sectors, ahead_and_left, depth_between_edges
from weberlaw.trails.prefetch import prefetch

_CELLS_AT_ONCE = 8  # in a cache line; rows of a multiple of this leave no remainder to a vectorised loop

_ahead_and_left = njit(fastmath=True)(ahead_and_left)
_depth_between_edges = njit(fastmath=True)(depth_between_edges)


def integrate(cells: np.ndarray, poses: np.ndarray, sectors: Sectors) -> np.ndarray:
    """L and R for each pose: its column and row on the map, and its heading as a unit vector."""
    sums = np.zeros((len(poses), 2))
    across, left, right = np.empty((3, int(2 * sectors.radius) + 2 + _CELLS_AT_ONCE))
    _integrate(sums, cells, poses, sectors, across, left, right)
    return sums


@njit(cache=True, fastmath=True, nogil=True, error_model="numpy")
def _integrate(
    sums: np.ndarray,
    cells: np.ndarray,
    poses: np.ndarray,
    sectors: Sectors,
    across: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
) -> None:
    """``left`` and ``right`` hold sums by column, so that the lanes of a vector are added up once, not in every row.

    ``across`` holds each column's offset, since few processors turn a vector of whole numbers into floats.
    """
    for i in range(len(poses)):
        x = poses[i, 0]
        y = poses[i, 1]
        heading_x = poses[i, 2]
        heading_y = poses[i, 3]
        top, bottom = _span(sectors, y, heading_y, cells.shape[0])
        first, last = _span(sectors, x, heading_x, cells.shape[1])
        columns = min(last - first + (first - last) % _CELLS_AT_ONCE, cells.shape[1] - first)
        following = min(i + 1, len(poses) - 1)
        next_row, next_bottom = _span(sectors, poses[following, 1], poses[following, 3], cells.shape[0])
        next_first, next_last = _span(sectors, poses[following, 0], poses[following, 2], cells.shape[1])
        for column in range(columns):
            across[column] = first + column - x
            left[column] = right[column] = 0.0
        for row in range(top, top + max(bottom - top, next_bottom - next_row)):
            # The next pose's cells are asked for by rows, or the requests would queue.
            if next_row < next_bottom:
                for cell in range(next_first, next_last + _CELLS_AT_ONCE - 1, _CELLS_AT_ONCE):
                    prefetch(cells, next_row, cell)
                next_row += 1
            if row >= bottom:
                continue
            dy = row - y
            for column in range(np.uint64(columns)):
                dx = across[column]
                ahead, aside = _ahead_and_left(dx, dy, heading_x, heading_y)
                amount = cells[np.uint64(row), np.uint64(first) + column]
                amount *= _share_inside(sectors.radius - math.sqrt(dx * dx + dy * dy))
                left[column] += amount * _share_inside(_depth_between_edges(sectors, ahead, aside))
                right[column] += amount * _share_inside(_depth_between_edges(sectors, ahead, -aside))
        in_left = in_right = 0.0
        for column in range(columns):
            in_left += left[column]
            in_right += right[column]
        sums[i, 0] = in_left
        sums[i, 1] = in_right


@njit()
def _span(sectors: Sectors, place: float, heading: float, size: int) -> tuple[int, int]:
    """Along one axis of the map, the cells that can count: the first, and one beyond the last."""
    first = min(max(math.ceil(place - _reach(sectors, -heading)), 0), size)
    last = min(max(math.floor(place + _reach(sectors, heading)) + 1, 0), size)
    return first, last


@njit(error_model="numpy")
def _reach(sectors: Sectors, cosine: float) -> float:
    """How far cells can count in a direction that has this cosine with the heading."""
    outer = sectors.radius + 0.5
    if cosine >= sectors.cos_far:
        return outer
    # The direction lies beyond the far edge. Along that edge cells count up to half a cell outside, and behind the
    # apex up to where the two edges' margins meet.
    along_edge = cosine * sectors.cos_far + math.sqrt(max(0.0, 1 - cosine * cosine)) * sectors.sin_far
    cos_width = sectors.cos_near * sectors.cos_far + sectors.sin_near * sectors.sin_far
    behind_apex = 0.5 / math.sqrt(max((1 - cos_width) / 2, 1e-12))
    return min(outer, max(outer * along_edge + 0.5, behind_apex))


@njit(fastmath=True)
def _share_inside(depth: float) -> float:
    """The share of a cell that lies inside an edge, from how far inside its centre is."""
    return min(1.0, max(0.0, depth + 0.5))
