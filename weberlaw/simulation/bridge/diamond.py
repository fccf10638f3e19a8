"""The shape of the bridge."""

import math
from itertools import pairwise

import numpy as np

from weberlaw.model.arena import Arena, Bounds
from weberlaw.simulation.patches import FLOOR, LEFT, RIGHT, XY

STEM = 0.16  # of the bridge's length, at each end


class Diamond(Arena):
    """All within half a width of a centre line that forks and joins again. The nest's end is at (0, 0).

    ``lines`` are the centre lines of the two stems, the left branch and the right one. The island between the
    branches begins at x = ``tip``. Lengths are in mm.
    """

    def __init__(self, width: float, angle_deg: float, ratio: float, length: float) -> None:
        self.width = width
        self.length = length
        self._half_angle = math.radians(angle_deg / 2)
        self._fork = STEM * length
        self.tip = self._fork + width / 2 / math.sin(self._half_angle)
        self.lines = [
            [(width / 2, 0.0), (self._fork, 0.0)],
            [(length - self._fork, 0.0), (length - width / 2, 0.0)],
            self._branch(side=-1, stretch=max(ratio, 1)),
            self._branch(side=1, stretch=max(1 / ratio, 1)),
        ]

    def _branch(self, side: int, stretch: float) -> list[XY]:
        """Two legs. The first half of each keeps the angle of the fork, and the second makes up the length."""
        middle = self.length / 2
        leg = (middle - self._fork) / math.cos(self._half_angle)
        knee_x = (self._fork + middle) / 2
        knee_y = leg / 2 * math.sin(self._half_angle)
        apex_y = knee_y + math.sqrt((leg * (stretch - 0.5)) ** 2 - (middle - knee_x) ** 2)
        return [
            (self._fork, 0.0),
            (knee_x, side * knee_y),
            (middle, side * apex_y),
            (self.length - knee_x, side * knee_y),
            (self.length - self._fork, 0.0),
        ]

    @property
    def bounds_mm(self) -> Bounds:
        heights = [y for line in self.lines for _, y in line]
        return 0.0, min(heights) - self.width / 2, self.length, max(heights) + self.width / 2

    def depth_mm(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        nearest = np.full(np.broadcast_shapes(x.shape, y.shape), np.inf)
        for line in self.lines:
            for start, end in pairwise(line):
                nearest = np.minimum(nearest, _distance_to_segment(x, y, start, end))
        return self.width / 2 - nearest

    def branches(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The zone of each place: ``LEFT`` or ``RIGHT`` beside the island, else ``FLOOR``."""
        beside_island = (x > self.tip) & (x < self.length - self.tip)
        return np.where(beside_island, np.where(y < 0, LEFT, RIGHT), FLOOR)


def _distance_to_segment(x: np.ndarray, y: np.ndarray, start: XY, end: XY) -> np.ndarray:
    dx = end[0] - start[0]
    dy = end[1] - start[1]
    along = ((x - start[0]) * dx + (y - start[1]) * dy) / (math.dist(start, end) ** 2 or 1)
    along = np.clip(along, 0, 1)
    return np.hypot(x - start[0] - along * dx, y - start[1] - along * dy)
