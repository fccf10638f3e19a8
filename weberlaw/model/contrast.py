"""The contrast between the pheromone to an ant's left and right."""

import numpy as np


def contrast(left: np.ndarray, right: np.ndarray, softening: float = 0.0) -> np.ndarray:
    """(L − R)/(L + R + softening), and 0 on a clean floor.

    ``softening`` is in the unit of L and R. It keeps the faintest marks from counting as much as a trail.
    """
    total = left + right + softening
    return (left - right) / np.where(total > 0, total, 1)
