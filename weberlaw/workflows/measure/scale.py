"""The size of a pixel, from something of known length."""

import math
from collections.abc import Sequence

import numpy as np

from weberlaw.core.errors import InputError, require_finite, require_positive
from weberlaw.core.files import PathLike, is_path
from weberlaw.model.arena import as_arena
from weberlaw.model.arena_geometry import diameter_of


def scale(length_mm: float, across: Sequence[float] | PathLike) -> float:
    """The size of a pixel at which something in the picture has a known length.

    Parameters
    ----------
    length_mm : float
        The known length, in mm.
    across : sequence of float, str or path
        Two points, (x0, y0, x1, y1) in pixels. Or a round arena whose diameter is meant: ``"circle:X,Y,R"`` or a
        mask's path.

    Returns
    -------
    float
        The value for ``mm_per_px``.

    Examples
    --------
    >>> wl.scale(50, (0, 0, 60, 80))
    0.5
    >>> wl.scale(290, "circle:240,240,232")
    0.625
    """
    require_positive("The known length", length_mm)
    if is_path(across) or not isinstance(across, Sequence | np.ndarray):
        diameter_px = diameter_of(as_arena(across, 1.0, 1.0))  # type: ignore[arg-type]
        if diameter_px is None:
            raise InputError(
                f"A diameter needs a round arena, and {across} is not. Take the scale from two points."
            )
        return length_mm / diameter_px
    points = np.ravel(across).tolist()
    for coordinate in points:
        require_finite("Each coordinate of `across`", coordinate)
    if len(points) != 4 or points[:2] == points[2:]:
        raise InputError("`across` needs two different points and their distance: X0,Y0,X1,Y1,MM.")
    return length_mm / math.dist(points[:2], points[2:])
