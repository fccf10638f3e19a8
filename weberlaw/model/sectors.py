"""The two sectors ahead of an ant, in which it senses pheromone. The analysis and the simulator share them.

A place is given from the ant: how far ``ahead`` it is, and how far ``aside`` towards the sector in question. The
functions of places are plain arithmetic, which a kernel can compile with ``njit``.
"""

import math
from typing import TYPE_CHECKING, NamedTuple, Protocol, Self, TypeVar

from weberlaw.core.errors import InputError, require_positive

if TYPE_CHECKING:
    import numpy as np

Length = TypeVar("Length", float, "np.ndarray")


class HasSectors(Protocol):
    """The settings of an analysis, or simulated ants."""

    @property
    def radius_mm(self) -> float: ...

    @property
    def sector_width_deg(self) -> float: ...

    @property
    def sector_centre_deg(self) -> float: ...


class Sectors(NamedTuple):
    """The left sector, which the right one mirrors: its radius, and the directions of its two edges."""

    radius: float
    cos_near: float
    sin_near: float
    cos_far: float
    sin_far: float

    @classmethod
    def opening(cls, radius: float, width_deg: float, centre_deg: float) -> Self:
        near, far = map(math.radians, edges_deg(width_deg, centre_deg))
        return cls(float(radius), math.cos(near), math.sin(near), math.cos(far), math.sin(far))

    @classmethod
    def of(cls, owner: HasSectors, cell_mm: float = 1.0) -> Self:
        """With the radius in cells of this size."""
        return cls.opening(owner.radius_mm / cell_mm, owner.sector_width_deg, owner.sector_centre_deg)


def edges_deg(width_deg: float, centre_deg: float) -> tuple[float, float]:
    """The angles from the heading at which a sector begins and ends."""
    return centre_deg - width_deg / 2, centre_deg + width_deg / 2


def check_sectors(radius_mm: float, width_deg: float, centre_deg: float) -> None:
    """Refuse sectors that are empty or that reach round to the ant's other side."""
    require_positive("`radius_mm`", radius_mm)
    require_positive("`sector_width_deg`", width_deg)
    require_positive("`sector_centre_deg`", centre_deg)
    near_deg, far_deg = edges_deg(width_deg, centre_deg)
    if near_deg < 0 or far_deg > 180:
        raise InputError(
            f"Sectors {width_deg:g}° wide centred at {centre_deg:g}° reach the ant's other side. "
            "Change `sector_width_deg` or `sector_centre_deg` so that they lie between 0° and 180°."
        )


def ahead_and_left(dx: Length, dy: Length, heading_x: Length, heading_y: Length) -> tuple[Length, Length]:
    """An offset on the floor, where y is down, as seen by an ant whose heading is this unit vector."""
    return dx * heading_x + dy * heading_y, dx * heading_y - dy * heading_x


def in_either(sectors: Sectors, ahead: float, squared_distance: float) -> bool:
    """Whether a point lies in one of the two sectors. It has no branch, so that a loop over points is vectorised."""
    distance = math.sqrt(squared_distance)
    between_edges = (sectors.cos_far * distance < ahead) & (ahead < sectors.cos_near * distance)
    return between_edges & (squared_distance <= sectors.radius * sectors.radius)


def depth_between_edges(sectors: Sectors, ahead: float, aside: float) -> float:
    """How far a place is inside the nearer of a sector's two straight edges. It is negative outside."""
    past_near = aside * sectors.cos_near - ahead * sectors.sin_near
    short_of_far = ahead * sectors.sin_far - aside * sectors.cos_far
    return past_near if past_near < short_of_far else short_of_far
