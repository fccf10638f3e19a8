"""Turns beside three readings of the traffic: as the analysis reads it, recent traffic alone, and further afield."""

from dataclasses import replace

import cv2
import numpy as np
import pandas as pd

from weberlaw.model.settings import EventSettings
from weberlaw.trails.grid import Grid
from weberlaw.trails.pheromone import FadingChannel, PheromoneMap, flushed

CELLS_PER_RADIUS = 5  # coarse, since hundreds of simulated colonies are read
_MOMENTS = 100  # of a trial, at which the maps are read
_RECENT = 0.1  # of a trial: the half-life of recent traffic
_WIDER = 1.5  # times the radius, which the usual wall margin still keeps off the wall


class ThreeMaps:
    """Asks a trial's map for the three readings at each turn. ``poses`` are x, y and the heading's unit vector."""

    def __init__(
        self,
        pheromone: PheromoneMap,
        turns: pd.DataFrame,
        poses: np.ndarray,
        settings: EventSettings,
        duration_s: float,
    ) -> None:
        timeline = pheromone.timeline
        elapsed = (turns["time_s"].to_numpy() - timeline.time[0]) / duration_s
        in_time = elapsed <= 1
        self._elapsed = elapsed[in_time]
        self._alpha = turns["alpha_deg"].to_numpy()[in_time]
        self._poses = poses[in_time]
        self.grid = _coarse(pheromone.grid, settings.radius_mm)
        self._usual = FadingChannel(timeline, self.grid, settings.half_life_s)
        recent = FadingChannel(timeline, self.grid, _RECENT * min(duration_s, settings.half_life_s or np.inf))
        pheromone.add(self._usual)
        pheromone.add(recent)

        moment = np.floor((self._elapsed - settings.lag_s / duration_s) * _MOMENTS) / _MOMENTS
        times = timeline.time[0] + moment * duration_s
        wider = replace(settings, radius_mm=_WIDER * settings.radius_mm)
        self._sums = {
            "": self._usual.sector_sums(times, self._poses, settings),
            "_recent": recent.sector_sums(times, self._poses, settings),
            "_wide": self._usual.sector_sums(times, self._poses, wider),
        }

    def traffic(self) -> np.ndarray:
        """The map at the trial's end, blurred by a sector's radius."""
        return cv2.GaussianBlur(self._usual.cells * self._usual.worth, (0, 0), CELLS_PER_RADIUS)

    def turns(self) -> pd.DataFrame:
        """Once the map is laid. ``elapsed`` is a share of the duration, and ``to_busiest`` the sine of a bearing."""
        x, y, heading_x, heading_y = self._poses.T
        traffic = self.traffic()
        row, column = np.unravel_index(traffic.argmax(), traffic.shape)
        to_x = self.grid.x0 + column * self.grid.cell - x
        to_y = self.grid.y0 + row * self.grid.cell - y
        heading = np.arctan2(heading_y, heading_x)
        columns = {
            "elapsed": self._elapsed,
            "x_mm": x,
            "y_mm": y,
            "heading_rad": heading,
            "to_busiest": np.sin(heading - np.arctan2(to_y, to_x)),
            "alpha_deg": self._alpha,
        }
        for suffix, sums in self._sums.items():
            columns[f"L{suffix}"], columns[f"R{suffix}"] = flushed(sums).T
        return pd.DataFrame(columns, dtype=np.float32)


def _coarse(grid: Grid, radius_mm: float) -> Grid:
    cell = radius_mm / CELLS_PER_RADIUS
    height, width = (int(cells * grid.cell / cell) + 1 for cells in (grid.height, grid.width))
    return Grid(grid.x0, grid.y0, cell, height, width)
