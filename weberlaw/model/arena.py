"""The floor that ants can walk on."""

import os
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass, field
from functools import cached_property
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import ArrayLike

from weberlaw.core.errors import InputError, require_finite, require_positive
from weberlaw.core.files import PathLike, is_path
from weberlaw.model.images import read_image

Bounds = tuple[float, float, float, float]
_ROUNDING = 1e-6


class Arena(ABC):
    """A floor with walls, in mm, in the picture's frame (y down).

    Make one with ``circle``, ``rect``, ``polygon`` or ``mask``.

    Examples
    --------
    >>> events = wl.events("tracks.csv", arena=wl.Arena.circle(150, 150, 145))
    >>> events.empty
    False
    """

    @staticmethod
    def circle(x_mm: float, y_mm: float, radius_mm: float) -> "Arena":
        """A round dish.

        Parameters
        ----------
        x_mm, y_mm : float
            Its centre, in mm.
        radius_mm : float
            Its radius, in mm.

        Returns
        -------
        Arena

        Examples
        --------
        >>> wl.Arena.circle(150, 150, 145).bounds_mm
        (5, 5, 295, 295)
        """
        require_finite("The arena's x", x_mm)
        require_finite("The arena's y", y_mm)
        require_positive("The arena's radius", radius_mm)
        return Circle(x_mm, y_mm, radius_mm)

    @staticmethod
    def rect(x0_mm: float, y0_mm: float, x1_mm: float, y1_mm: float) -> "Arena":
        """A rectangle with its sides along the axes.

        Parameters
        ----------
        x0_mm, y0_mm, x1_mm, y1_mm : float
            Two opposite corners, in mm.

        Returns
        -------
        Arena

        Examples
        --------
        >>> wl.Arena.rect(200, 0, 0, 100).bounds_mm
        (0, 0, 200, 100)
        """
        for value in (x0_mm, y0_mm, x1_mm, y1_mm):
            require_finite("Each corner of the arena", value)
        if x0_mm == x1_mm or y0_mm == y1_mm:
            raise InputError("The arena's rectangle has no area. Give two opposite corners: X0,Y0,X1,Y1.")
        return Rect(min(x0_mm, x1_mm), min(y0_mm, y1_mm), max(x0_mm, x1_mm), max(y0_mm, y1_mm))

    @staticmethod
    def polygon(corners_mm: ArrayLike) -> "Arena":
        """A floor with straight walls, such as a Y-maze.

        Parameters
        ----------
        corners_mm : array_like, shape (n, 2)
            The x and y of three or more corners, in mm, in order along the wall.

        Returns
        -------
        Arena

        Examples
        --------
        >>> wl.Arena.polygon([(0, 0), (80, 0), (40, 60)]).bounds_mm
        (0.0, 0.0, 80.0, 60.0)
        """
        try:
            corners = np.asarray(corners_mm, float).reshape(-1, 2)
        except (TypeError, ValueError):
            corners = np.empty((0, 2))
        if (
            len(corners) < 3
            or not np.isfinite(corners).all()
            or np.linalg.matrix_rank(corners - corners[0]) < 2
        ):
            raise InputError(
                "A polygon needs three or more corners that are not in a line. Give each as X,Y."
            )
        corners = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
        if _sides_cross(corners):
            raise InputError("The polygon's sides cross. Give its corners in order along the wall.")
        return Polygon(tuple((x, y) for x, y in corners.tolist()))

    @staticmethod
    def mask(image: PathLike | np.ndarray, mm_per_px: float) -> "Arena":
        """Any shape, from a picture.

        Parameters
        ----------
        image : path or ndarray
            Black is wall, and white or a bright colour is floor.
        mm_per_px : float
            Size of its pixels, in mm.

        Returns
        -------
        Arena

        Examples
        --------
        >>> wl.Arena.mask(np.ones((10, 20)), mm_per_px=2).bounds_mm
        (-1.0, -1.0, 39.0, 19.0)
        """
        require_positive("The mask's mm_per_px", mm_per_px)
        name = "the mask" if isinstance(image, np.ndarray) else str(image)
        pixels = image if isinstance(image, np.ndarray) else read_image(image)
        if pixels.ndim not in (2, 3) or not pixels.any():
            raise InputError(f"{name}: it shows no floor. Paint the floor white and the rest black.")
        brightness = pixels.max(axis=2) if pixels.ndim == 3 else pixels
        return Mask(brightness > brightness.max() / 2, mm_per_px, name=name)

    @property
    @abstractmethod
    def bounds_mm(self) -> Bounds:
        """x0, y0, x1, y1 of a box around the floor."""

    @abstractmethod
    def depth_mm(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Distance to the nearest wall.

        Parameters
        ----------
        x, y : ndarray
            Places, in mm.

        Returns
        -------
        ndarray
            In mm, and negative outside.

        Examples
        --------
        >>> wl.Arena.circle(0, 0, 10).depth_mm(np.array([3, 12]), np.array([4, 0]))
        array([ 5., -2.])
        """


@dataclass(frozen=True)
class Circle(Arena):
    x_mm: float
    y_mm: float
    radius_mm: float

    @property
    def bounds_mm(self) -> Bounds:
        r = self.radius_mm
        return self.x_mm - r, self.y_mm - r, self.x_mm + r, self.y_mm + r

    def depth_mm(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self.radius_mm - np.hypot(x - self.x_mm, y - self.y_mm)


@dataclass(frozen=True)
class Rect(Arena):
    x0_mm: float
    y0_mm: float
    x1_mm: float
    y1_mm: float

    @property
    def bounds_mm(self) -> Bounds:
        return self.x0_mm, self.y0_mm, self.x1_mm, self.y1_mm

    def depth_mm(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.minimum(
            np.minimum(x - self.x0_mm, self.x1_mm - x), np.minimum(y - self.y0_mm, self.y1_mm - y)
        )


@dataclass(frozen=True)
class Polygon(Arena):
    corners_mm: tuple[tuple[float, float], ...]

    @property
    def bounds_mm(self) -> Bounds:
        x, y = zip(*self.corners_mm, strict=True)
        return min(x), min(y), max(x), max(y)

    def depth_mm(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        nearest_squared = np.full(np.broadcast(x, y).shape, np.inf)
        inside = np.zeros(nearest_squared.shape, bool)
        for (x0, y0), (x1, y1) in pairwise([*self.corners_mm, self.corners_mm[0]]):
            dx = x1 - x0
            dy = y1 - y0
            along = np.clip(((x - x0) * dx + (y - y0) * dy) / (dx**2 + dy**2), 0, 1)
            squared = (x - x0 - along * dx) ** 2 + (y - y0 - along * dy) ** 2
            nearest_squared = np.minimum(nearest_squared, squared)
            if dy:  # a ray to the right from inside crosses an odd number of sides
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * dx / dy)
        return np.where(inside, 1, -1) * np.sqrt(nearest_squared)


def _sides_cross(corners: np.ndarray) -> bool:
    starts = corners[:, 0] + 1j * corners[:, 1]
    sides = np.roll(starts, -1) - starts
    side_of_start = ((starts - starts[:, None]) * sides[:, None].conj()).imag
    side_of_end = np.roll(side_of_start, -1, axis=1)
    straddles = side_of_start * side_of_end < -_ROUNDING
    return bool((straddles & straddles.T).any())


@dataclass(frozen=True)
class WithHoles(Arena):
    """A floor from which a nest or food is left out. Their edges count as walls."""

    wall: Arena
    holes: tuple[Arena, ...]

    @property
    def bounds_mm(self) -> Bounds:
        return self.wall.bounds_mm

    def depth_mm(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        depth = self.wall.depth_mm(x, y)
        for hole in self.holes:
            depth = np.minimum(depth, -hole.depth_mm(x, y))
        return depth


@dataclass(frozen=True)
class InPixels(Arena):
    """A floor that takes and gives pixels in place of mm."""

    arena: Arena
    mm_per_px: float

    @property
    def bounds_mm(self) -> Bounds:
        x0, y0, x1, y1 = (edge / self.mm_per_px for edge in self.arena.bounds_mm)
        return x0, y0, x1, y1

    def depth_mm(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self.arena.depth_mm(x * self.mm_per_px, y * self.mm_per_px) / self.mm_per_px


@dataclass(frozen=True, eq=False)
class Mask(Arena):
    floor: np.ndarray = field(repr=False)
    mm_per_px: float
    origin_mm: tuple[float, float] = (0.0, 0.0)  # centre of the top-left pixel
    name: str = "the mask"

    @property
    def bounds_mm(self) -> Bounds:
        height, width = self.floor.shape
        x, y = self.origin_mm
        size = self.mm_per_px
        return x - size / 2, y - size / 2, x + (width - 0.5) * size, y + (height - 0.5) * size

    @cached_property
    def depth_px(self) -> np.ndarray:
        floor = np.pad(self.floor, 1)
        inside = distance_to_false(floor)
        outside = distance_to_false(~floor)
        return np.where(floor, inside - 0.5, 0.5 - outside)

    def depth_mm(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        height, width = self.depth_px.shape
        column = np.floor((x - self.origin_mm[0]) / self.mm_per_px + 1.5)
        row = np.floor((y - self.origin_mm[1]) / self.mm_per_px + 1.5)
        near_column = np.clip(column, 0, width - 1)
        near_row = np.clip(row, 0, height - 1)
        beyond = np.hypot(column - near_column, row - near_row)
        return (self.depth_px[near_row.astype(int), near_column.astype(int)] - beyond) * self.mm_per_px


def distance_to_false(mask: ArrayLike) -> np.ndarray:
    """Euclidean distance, in pixels, from each pixel to the nearest false one."""
    return cv2.distanceTransform(np.asarray(mask, np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)


def is_shape(text: str) -> bool:
    """Whether text is written as a shape, and not as a path."""
    return text.strip().lower().startswith(("circle:", "rect:", "polygon:"))


def as_arena(
    arena: "Arena | PathLike", mm_per_unit: float, mask_mm_per_px: float, flag: str = "`arena`"
) -> Arena:
    """The arena that a shape written as text, or a mask's path, stands for."""
    if isinstance(arena, Arena):
        return arena
    text = os.fspath(arena) if is_path(arena) else repr(arena)
    if not is_shape(text) and os.path.exists(text):
        return Arena.mask(text, mask_mm_per_px)
    kind, _, numbers = text.strip().lower().partition(":")
    try:
        values = [float(number) * mm_per_unit for number in numbers.split(",")]
    except ValueError:
        values = []
    if kind == "circle" and len(values) == 3:
        return Arena.circle(*values)
    if kind == "rect" and len(values) == 4:
        return Arena.rect(*values)
    if kind == "polygon":
        return Arena.polygon(values)
    raise InputError(
        f"{flag} {text}: neither a shape nor a file that exists. "
        "Write circle:X,Y,R, rect:X0,Y0,X1,Y1 or polygon:X0,Y0,X1,Y1,X2,Y2,..., or name a mask image."
    )


def as_text(shape: Arena) -> str:
    """A circle, rectangle or polygon as ``as_arena`` reads it, to a tenth of a unit."""
    kind = {Circle: "circle", Rect: "rect", Polygon: "polygon"}[type(shape)]
    numbers = np.ravel(astuple(shape))  # type: ignore[call-overload]
    return f"{kind}:" + ",".join(f"{round(number, 1):g}" for number in numbers)
