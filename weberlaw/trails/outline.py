"""A stand-in for the wall when none is given: the outline of where ants went."""

import cv2
import numpy as np

from weberlaw.model.arena import Mask, distance_to_false

_CELLS_PER_RADIUS = 10


def outline(x: np.ndarray, y: np.ndarray, radius_mm: float) -> Mask:
    """The visited area, with gaps narrower than four sector radii closed and holes filled.

    Unlike a convex hull, it follows the neck between a nest and an arena.
    """
    cell, reach = radius_mm / _CELLS_PER_RADIUS, 2 * _CELLS_PER_RADIUS
    x0, y0 = x.min() - (reach + 2) * cell, y.min() - (reach + 2) * cell
    column, row = np.round((x - x0) / cell).astype(int), np.round((y - y0) / cell).astype(int)
    unvisited = np.ones((row.max() + reach + 3, column.max() + reach + 3), bool)
    unvisited[row, column] = False
    grown = (distance_to_false(unvisited) <= reach).astype(np.uint8)
    cv2.floodFill(grown, None, (0, 0), (2,))  # the outside; whatever it cannot reach is floor
    return Mask(distance_to_false(grown != 2) > reach, cell, (x0, y0), "the outline of where ants went")
