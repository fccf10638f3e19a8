"""A picture as video stores it, and how a player shows it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import cv2
import numpy as np

NO_COLOUR = 128  # in the colour planes
# For the planes Y, Cr and Cb: limited range keeps brightness within 16 to 235, and colour within 16 to 240.
_TO_FULL_RANGE = np.array([[255 / 219, 0, 0, -18.63], [0, 255 / 224, 0, -17.71], [0, 0, 255 / 224, -17.71]])
_TO_LIMITED_RANGE = np.array([[219 / 255, 0, 0, 16], [0, 224 / 255, 0, 15.56], [0, 0, 224 / 255, 15.56]])


class Picture(NamedTuple):
    """Brightness and two colour-difference planes, in 8 bits, as video is stored.

    The colour planes may be smaller by a power of two. Rows may be longer than the picture is wide.
    """

    y: np.ndarray
    u: np.ndarray
    v: np.ndarray

    @classmethod
    def of_image(cls, image: np.ndarray, white: float = 255) -> "Picture":
        """A grey or RGB image of any depth, in which ``white`` is the brightest possible value."""
        if image.dtype != np.uint8:
            image = cv2.convertScaleAbs(image, alpha=255 / white)
        if image.ndim == 2:
            colourless = _colourless(*image.shape)
            return cls(image, colourless, colourless)
        y, v, u = cv2.split(cv2.cvtColor(image, cv2.COLOR_RGB2YCrCb))
        return cls(y, np.ascontiguousarray(u[::2, ::2]), np.ascontiguousarray(v[::2, ::2]))

    @property
    def colour_shift(self) -> tuple[int, int]:
        """By how many bits a row and a column number shrink in the colour planes."""
        down = round(math.log2(self.y.shape[0] / self.u.shape[0]))
        across = round(math.log2(self.y.shape[1] / self.u.shape[1]))
        return down, across

    def brightness_at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return _nearest_pixels(self.y, x, y)

    def colour_at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The rows U and V."""
        down, across = self.colour_shift
        return np.array([_nearest_pixels(plane, x / 2**across, y / 2**down) for plane in (self.u, self.v)])

    def without_padding(self, width: int) -> "Picture":
        """A copy that outlives the decoder's frame."""
        colour_width = -(-width >> self.colour_shift[1])
        return Picture(
            self.y[:, :width].copy(), self.u[:, :colour_width].copy(), self.v[:, :colour_width].copy()
        )


def _nearest_pixels(plane: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    places = (y + 0.5).astype(int) * plane.shape[1] + (x + 0.5).astype(int)
    return plane.take(places, mode="clip").astype(float)


@lru_cache(maxsize=2)
def _colourless(height: int, width: int) -> np.ndarray:
    return np.full((-(-height // 4), -(-width // 4)), NO_COLOUR, np.uint8)


def white_level(images: Iterable[np.ndarray]) -> float:
    """The value that stands for white. Cameras of 10 to 14 bits write 16-bit files and leave the top bits empty."""
    brightest = max((float(image.max()) for image in images), default=0.0)
    return 2 ** np.ceil(np.log2(brightest + 1e-9))


@dataclass(frozen=True)
class PixelLayout:
    """How stored pixels map to the picture that a player shows: upright, with square pixels.

    ``aspect`` is a stored pixel's width over its height. A ``mirrored`` picture is flipped left to right before the
    ``quarter_turns``, which go anticlockwise. Limited-range video spans 16 to 235 instead of 0 to 255.
    """

    width: int
    height: int
    aspect: float = 1.0
    quarter_turns: int = 0
    limited_range: bool = False
    interlaced: bool = False
    mirrored: bool = False

    @property
    def shown_size(self) -> tuple[int, int]:
        size = round(self.width * self.aspect), self.height
        return size[::-1] if self.quarter_turns % 2 else size

    @property
    def black(self) -> int:
        return 16 * self.limited_range

    @property
    def levels(self) -> float:
        """Levels of 255 in one stored level of brightness."""
        return 255 / 219 if self.limited_range else 1.0

    @cached_property
    def to_shown(self) -> np.ndarray:
        """The matrix that takes a stored (x, y, 1) to the shown (x, y)."""
        size = [round(self.width * self.aspect), self.height]
        stretch = size[0] / self.width
        matrix = np.array([[stretch, 0, (stretch - 1) / 2], [0, 1, 0], [0, 0, 1]])
        if self.mirrored:
            matrix = np.array([[-1, 0, size[0] - 1], [0, 1, 0], [0, 0, 1]]) @ matrix
        for _ in range(self.quarter_turns % 4):
            matrix = np.array([[0, 1, 0], [-1, 0, size[0] - 1], [0, 0, 1]]) @ matrix
            size.reverse()
        return matrix[:2]

    def shown_at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Where stored positions are shown, as the rows x and y."""
        return self.to_shown @ np.array([x, y, np.ones_like(x)])

    def show(self, image: np.ndarray) -> np.ndarray:
        """A stored image as it is shown."""
        image = cv2.resize(image[:, : self.width], (round(self.width * self.aspect), self.height))
        if self.mirrored:
            image = image[:, ::-1]
        return np.ascontiguousarray(np.rot90(image, self.quarter_turns))

    def stored_rgb(self, picture: Picture) -> np.ndarray:
        """A picture in RGB, pixel for pixel as it is stored."""
        y, u, v = picture.without_padding(self.width)
        size = self.width, self.height
        image = cv2.merge([y, cv2.resize(v, size), cv2.resize(u, size)])
        if self.limited_range:
            image = cv2.transform(image, _TO_FULL_RANGE)
        return cv2.cvtColor(image, cv2.COLOR_YCrCb2RGB)

    def rgb(self, picture: Picture) -> np.ndarray:
        """A picture in RGB, as it is shown."""
        return self.show(self.stored_rgb(picture))

    def store(self, rgb: np.ndarray, like: Picture) -> Picture:
        """A shown RGB image in the planes of ``like``."""
        image = np.rot90(rgb, -self.quarter_turns)
        if self.mirrored:
            image = image[:, ::-1]
        image = cv2.resize(np.ascontiguousarray(image), (self.width, self.height))
        image = cv2.cvtColor(image, cv2.COLOR_RGB2YCrCb)
        if self.limited_range:
            image = cv2.transform(image, _TO_LIMITED_RANGE)
        y, v, u = cv2.split(image)
        u, v = (cv2.resize(plane, like.u.shape[::-1], interpolation=cv2.INTER_AREA) for plane in (u, v))
        return Picture(y, u, v)
