"""A stand-in for the wall when none is given: the outline of where ants went."""

from collections.abc import Iterable

import cv2
import numpy as np

from weberlaw.model.arena import Mask, distance_to_false
from weberlaw.trails.grid import Grid

_CELLS_PER_RADIUS = 10


def outline(positions: Iterable[np.ndarray], grid: Grid, radius_mm: float) -> Mask:
    """The visited area, with gaps narrower than four sector radii closed and holes filled.

    Unlike a convex hull, it follows the neck between a nest and an arena.
    """
    cell = radius_mm / _CELLS_PER_RADIUS
    reach = 2 * _CELLS_PER_RADIUS
    x0 = grid.x0 - (reach + 2) * cell
    y0 = grid.y0 - (reach + 2) * cell
    unvisited = np.ones([int(n * grid.cell / cell) + 2 * reach + 6 for n in (grid.height, grid.width)], bool)
    for x, y in positions:
        unvisited[np.round((y - y0) / cell).astype(int), np.round((x - x0) / cell).astype(int)] = False
    grown = (distance_to_false(unvisited) <= reach).astype(np.uint8)
    cv2.floodFill(grown, None, (0, 0), (2,))  # the outside; whatever it cannot reach is floor
    return Mask(distance_to_false(grown != 2) > reach, cell, (x0, y0), "the outline of where ants went")
