"""How much a colony's traffic runs on trails."""

import numpy as np

from weberlaw.model.arena import distance_to_false
from weberlaw.simulation.patches import WALL, Patches

SQUARE_MM = 10.0
CLEAR_MM = 60.0
BUSIEST = 0.1


def trail_share(visits: np.ndarray, patches: Patches) -> float:
    """The share of the traffic in the busiest tenth of the floor's 10 mm squares; 0.1 if it is even.

    Walls and the nest gather ants without any trail. So squares within 60 mm of either are left out, and each
    square's traffic is first divided by the mean at its distance from the nest.
    """
    side = round(SQUARE_MM / patches.cell)
    rows = visits.shape[0] // side
    columns = visits.shape[1] // side
    squares = visits[: rows * side, : columns * side].reshape(rows, side, columns, side).sum(axis=(1, 3))
    row, column = np.mgrid[:rows, :columns] * side + side // 2
    x, y = patches.in_cells(patches.nest)
    from_nest = np.hypot(column - x, row - y) * patches.cell
    from_wall = distance_to_false(patches.zones != WALL)[row, column] * patches.cell
    clear = (from_wall > CLEAR_MM) & (from_nest > CLEAR_MM)
    ring = (from_nest[clear] // (2 * SQUARE_MM)).astype(int)
    traffic = squares[clear]
    ring_mean = np.maximum(np.bincount(ring, traffic)[ring], 1) / np.bincount(ring)[ring]
    relative = np.sort(traffic / ring_mean)
    return float(relative[-round(BUSIEST * len(relative)) :].sum() / relative.sum())
