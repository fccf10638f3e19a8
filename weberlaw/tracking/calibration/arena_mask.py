"""The arena, in the pixels of footage as it is stored."""

import cv2
import numpy as np

from weberlaw.model.arena import Arena
from weberlaw.tracking.footage.picture import PixelLayout

_GRID_POINTS = 250_000  # the depth is smooth, so it is interpolated between at most so many
_SLACK_PX = 1.0  # a centre is not known better
_JUST_BEYOND = (1.0, 4.0)  # ant lengths outside the wall
_BUSY_BEYOND = 0.25  # of the density of ants inside
_MOST_OUTSIDE = 0.05


class ArenaMask:
    """``arena`` is in pixels as they are shown. Without one, the whole picture is ``floor``."""

    def __init__(self, arena: Arena | None, layout: PixelLayout) -> None:
        self.arena = arena
        self._layout = layout
        self.depth_px = _depth(arena, layout)
        self.floor = self.within(0)
        self._well_inside = self.within(-_SLACK_PX)

    def within(self, margin_px: float) -> np.ndarray:
        """The pixels inside the wall, or at most this far outside."""
        return self.depth_px >= -margin_px

    def hold(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Which of these stored positions are in the arena."""
        if self.arena is None or self._well_inside[y.astype(int), x.astype(int)].all():
            return np.ones(len(x), bool)
        return self.arena.depth_mm(*self._layout.shown_at(x, y)) >= -_SLACK_PX

    def share_cut_off(self, x: np.ndarray, y: np.ndarray, ant_length: float) -> float:
        """The share of these ants that is outside, if the wall runs through their traffic, and otherwise 0.

        Ants in another dish are no sign of a wrong arena, and they keep some way off most of its wall.
        """
        depth = self.depth_px[y.round().astype(int), x.round().astype(int)]
        nearest, farthest = -ant_length * np.array(_JUST_BEYOND)
        area_beyond = np.count_nonzero((self.depth_px < nearest) & (self.depth_px > farthest))
        if not len(depth) or not area_beyond or not self.floor.any():
            return 0.0
        density_beyond = np.count_nonzero((depth < nearest) & (depth > farthest)) / area_beyond
        density_inside = np.count_nonzero(depth >= 0) / np.count_nonzero(self.floor)
        share = float(np.mean(depth < nearest))
        return share if density_beyond > _BUSY_BEYOND * density_inside and share > _MOST_OUTSIDE else 0.0


def _depth(arena: Arena | None, layout: PixelLayout) -> np.ndarray:
    if arena is None:
        return np.broadcast_to(np.float32(np.inf), (layout.height, layout.width))
    step = int(np.sqrt(layout.width * layout.height / _GRID_POINTS)) + 1
    rows, columns = np.mgrid[: layout.height : step, : layout.width : step] + (step - 1) / 2
    depth = arena.depth_mm(*layout.shown_at(columns.ravel(), rows.ravel())).reshape(rows.shape)
    return cv2.resize(depth.astype(np.float32), None, fx=step, fy=step)[: layout.height, : layout.width]
