"""A floor on a grid of square patches."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.model.arena import Arena, Mask

WALL, FLOOR, FOOD, LEFT, RIGHT = range(5)
MAX_CELLS = 40_000_000
_EDGE_TOLERANCE = 1e-9  # pixels by which a patch may overlap a wall

XY = tuple[float, float]


class Patches(NamedTuple):
    """A world on a grid. Cell (row, column) is centred at ``origin`` + (column, row)·``cell``, in mm."""

    zones: np.ndarray
    origin: XY
    cell: float
    nest: XY
    food: XY | None

    def in_cells(self, point: XY) -> XY:
        """Coordinates whose whole parts are the column and the row."""
        return (point[0] - self.origin[0]) / self.cell + 0.5, (point[1] - self.origin[1]) / self.cell + 0.5

    def in_mm(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.origin[0] + (x - 0.5) * self.cell, self.origin[1] + (y - 0.5) * self.cell

    def zone_at(self, point: XY) -> int:
        x, y = self.in_cells(point)
        inside = 0 <= x < self.zones.shape[1] and 0 <= y < self.zones.shape[0]
        return int(self.zones[int(y), int(x)]) if inside else WALL


def grid_over(floor: Arena, cell: float, border: int) -> tuple[np.ndarray, np.ndarray]:
    """The x of each column and the y of each row, in mm, with ``border`` more patches all round."""
    x0, y0, x1, y1 = floor.bounds_mm
    if ((x1 - x0) / cell + 2 * border) * ((y1 - y0) / cell + 2 * border) > MAX_CELLS:
        raise InputError(
            f"A floor of {x1 - x0:.4g} × {y1 - y0:.4g} mm needs more than {MAX_CELLS:,} patches of {cell:g} mm. "
            "Make it smaller, or check `mm_per_px`."
        )

    def centres(low: float, high: float) -> np.ndarray:
        return cell * np.arange(math.floor(low / cell) - border, math.ceil(high / cell) + border + 1)

    return centres(x0, x1), centres(y0, y1)


def open_patches(
    floor: Arena, xs: np.ndarray, ys: np.ndarray, depth_mm: np.ndarray, cell: float
) -> np.ndarray:
    """A patch is open only if all of it is floor, so an ant on an open patch is never inside a wall."""
    is_open = _free_of_walls(floor, xs, ys, cell) if isinstance(floor, Mask) else depth_mm >= cell / 2**0.5
    if not is_open.any():
        raise InputError(
            f"The floor is nowhere as wide as a patch, {cell:g} mm. Check its size or `mm_per_px`."
        )
    return is_open


def _free_of_walls(mask: Mask, xs: np.ndarray, ys: np.ndarray, cell: float) -> np.ndarray:
    """Counts the wall pixels under each patch, from the running sums of the mask with a wall around it."""
    walls = cv2.integral(np.pad(~mask.floor, 1, constant_values=True).astype(np.uint8))

    def pixels(centres: np.ndarray, origin: float, size: int) -> tuple[np.ndarray, np.ndarray]:
        first = np.floor((centres - cell / 2 - origin) / mask.mm_per_px + 1.5 + _EDGE_TOLERANCE)
        beyond = np.ceil((centres + cell / 2 - origin) / mask.mm_per_px + 1.5 - _EDGE_TOLERANCE)
        return np.clip(first, 0, size - 2).astype(int), np.clip(beyond, 1, size - 1).astype(int)

    left, right = pixels(xs, mask.origin_mm[0], walls.shape[1])
    top, bottom = pixels(ys, mask.origin_mm[1], walls.shape[0])
    rows = walls[bottom] - walls[top]
    return rows[:, right] == rows[:, left]


def furthest_from_walls(xs: np.ndarray, ys: np.ndarray, depth_mm: np.ndarray, is_open: np.ndarray) -> XY:
    depth = np.where(is_open, depth_mm, -np.inf)
    deepest = np.argwhere(depth == depth.max())
    row, column = deepest[len(deepest) // 2]
    return xs[column], ys[row]


def check_sites(patches: Patches) -> None:
    if patches.zone_at(patches.nest) in (WALL, FOOD):
        raise InputError(
            f"The nest at ({patches.nest[0]:g}, {patches.nest[1]:g}) mm is not on open floor. Move `nest_mm`."
        )
    if patches.food:
        rooms = cv2.connectedComponents((patches.zones != WALL).astype(np.uint8), connectivity=4)[1]
        x, y = patches.in_cells(patches.nest)
        if not (rooms[patches.zones == FOOD] == rooms[int(y), int(x)]).any():
            raise InputError(
                "No floor leads from the nest to the food. Move `food_mm`, or widen the passages."
            )
