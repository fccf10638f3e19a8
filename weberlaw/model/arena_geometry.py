"""What follows from the shapes of arenas: a diameter, and whether two share their floor."""

import math

import numpy as np

from weberlaw.model.arena import Arena, Circle, Mask

_LEAST_ROUNDNESS = 0.95  # a mask's widest inscribed circle, over a circle of its area
_OVERLAP_POINTS = 50  # along each side
_SLIGHT_OVERLAP = 0.05  # of a dish's area: two that touch are seldom drawn exactly


def diameter_of(arena: Arena) -> float | None:
    """None unless it is round. A mask's is in its pixels."""
    if isinstance(arena, Circle):
        return 2 * arena.radius_mm
    if isinstance(arena, Mask):
        diameter = 2 * math.sqrt(arena.floor.sum() / math.pi)
        if 2 * arena.depth_px.max() >= _LEAST_ROUNDNESS * diameter:
            return diameter
    return None


def overlap(one: Arena, other: Arena) -> bool:
    """Whether more than a sliver of either lies within the other."""
    return _is_covered(one, other) or _is_covered(other, one)


def _is_covered(wall: Arena, other: Arena) -> bool:
    x0, y0, x1, y1 = wall.bounds_mm
    x, y = np.meshgrid(np.linspace(x0, x1, _OVERLAP_POINTS), np.linspace(y0, y1, _OVERLAP_POINTS))
    inside = wall.depth_mm(x, y) > 0
    return bool(np.sum(other.depth_mm(x[inside], y[inside]) > 0) > _SLIGHT_OVERLAP * inside.sum())
