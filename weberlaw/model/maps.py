"""Pheromone maps as users get them."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import xarray


def labelled_map(
    cells: np.ndarray, origin: tuple[float, float], cell: float, time_s: float
) -> "xarray.DataArray":
    """Ant-seconds in each cell, the first centred at ``origin``, as a density with coordinates in mm."""
    import xarray

    y, x = (start + cell * np.arange(n) for start, n in zip(origin[::-1], cells.shape, strict=True))
    attributes = {"units": "ant-seconds per mm²", "time_s": time_s}
    return xarray.DataArray(cells / cell**2, {"y_mm": y, "x_mm": x}, name="pheromone", attrs=attributes)
