"""How far a contrast is softened wherever no law says: by half the median of L + R, over the places with marks.

Ants that only graze a trail would otherwise count as much as those on it. A typical trail keeps two thirds of its
contrast, in whatever unit it is measured.
"""

import numpy as np

from weberlaw.model.contrast import contrast


def softening(total: np.ndarray) -> float:
    """For these totals. On a clean floor any value gives the same."""
    marked = total[total > 0]
    if not len(marked):
        return 1.0
    marked.sort()  # NumPy sorts several times faster than it finds medians
    median = (marked[(len(marked) - 1) // 2] + marked[len(marked) // 2]) / 2
    return float(median / 2)


def soft_contrast(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The contrast, softened. Maps that are to be compared come stacked, so that they are softened alike."""
    return contrast(left, right, softening(left + right))
