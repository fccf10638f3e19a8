"""The cells in which a trial's floor is mapped."""

import math
from typing import NamedTuple

import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.model.recording import Recording

CELLS_PER_RADIUS = 20
MAX_CELLS = 100_000_000


class Grid(NamedTuple):
    """Cell (row, column) is centred at (x0 + column·cell, y0 + row·cell), in mm."""

    x0: float
    y0: float
    cell: float
    height: int
    width: int

    def in_cells(self, poses: np.ndarray) -> np.ndarray:
        """Poses with their x and y as a column and a row."""
        return (poses - (self.x0, self.y0, 0, 0)) / (self.cell, self.cell, 1, 1)


def grid_for(recording: Recording, radius_mm: float) -> Grid:
    """A grid that holds all that the ants can lay or sense."""
    if recording.view:
        x0, y0, x1, y1 = recording.view.bounds_mm
    else:
        pieces = ((table["x_mm"].to_numpy(), table["y_mm"].to_numpy()) for table in recording.rows.tables())
        ends = np.array([(x.min(), y.min(), x.max(), y.max()) for x, y in pieces])
        x0, y0 = ends[:, :2].min(axis=0)
        x1, y1 = ends[:, 2:].max(axis=0)
    cell = radius_mm / CELLS_PER_RADIUS
    border = CELLS_PER_RADIUS + 3
    height = (y1 - y0) / cell + 2 * border + 2
    width = (x1 - x0) / cell + 2 * border + 2
    if height * width > MAX_CELLS:
        tracks = recording.tracks
        x = tracks["x_mm"]
        y = tracks["y_mm"]
        row = np.hypot(x - x.median(), y - y.median()).argmax()
        ant, frame = (tracks[name].iloc[row] for name in ("id", "frame"))
        raise InputError(
            f"{recording.source}: the positions span {x1 - x0:.4g} × {y1 - y0:.4g} mm, too much for a map of at "
            f"most {MAX_CELLS:,} cells. The furthest is ant {ant} in frame {frame}. "
            "Remove stray positions, check `mm_per_px`, or raise `radius_mm`."
        )
    left, top = (math.floor(edge / cell - border) * cell for edge in (x0, y0))
    return Grid(left, top, cell, int(height), int(width))
