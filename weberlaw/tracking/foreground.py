"""From a picture to the runs of pixels that belong to ants, in one pass.

A pixel can differ in all three colour channels only if its brightness does. So brightness is scanned a block at a
time, and colour is looked at only in the few blocks where something stands out.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from weberlaw.tracking.footage import Picture

BLOCK = 64
_PROBES = 6  # along each side of a tile
_BRIGHT_RANK = 0.65  # the probe that stands for a tile, counted from the ants' side
_LOCAL_LIGHT = 1.4  # a tile's gain stays within this factor of the picture's


class Reference(NamedTuple):
    """The empty floor, and the ``limit`` of brightness beyond which a pixel is an ant's.

    ``sign`` is 1 for dark ants and −1 for light ones. ``colour`` converts stored colour levels to stored
    brightness levels, and ``down`` and ``across`` are those of ``colour_shift``.
    """

    floor: Picture
    limit: np.ndarray
    sign: int
    black: int
    colour: float
    down: int
    across: int


@njit(cache=True)
def light(y: np.ndarray, floor: np.ndarray, black: int, sign: int) -> np.ndarray:
    """How much brighter than the floor each tile of a picture is lit. Tiles are ``tile_size`` pixels a side."""
    height, width = floor.shape
    size = tile_size(width)
    gains, ratios = np.ones((-(-height // size), -(-width // size))), np.empty(_PROBES**2)
    for row in range(gains.shape[0]):
        for column in range(gains.shape[1]):
            top, left = max(0, min(row * size, height - size)), max(0, min(column * size, width - size))
            for k in range(_PROBES**2):
                i = top + (2 * (k // _PROBES) + 1) * min(size, height) // (2 * _PROBES)
                j = left + (2 * (k % _PROBES) + 1) * min(size, width) // (2 * _PROBES)
                # The offset keeps a black floor, whose ratio would be all noise, near 1.
                ratios[k] = sign * (y[i, j] - black + 8.0) / max(floor[i, j] - black + 8.0, 1.0)
            gains[row, column] = sign * _select(ratios, int(_BRIGHT_RANK * _PROBES**2))
    overall = np.median(gains)
    return np.minimum(np.maximum(gains, overall / _LOCAL_LIGHT), overall * _LOCAL_LIGHT)


@njit(cache=True, inline="always")
def _select(values: np.ndarray, rank: int) -> float:
    """The value of this rank. Counting has no branches, and beats sorting for so few."""
    best = -np.inf
    for value in values:
        below = 0
        for other in values:
            below += other < value
        best = max(best, value if below <= rank else -np.inf)
    return best


@njit(cache=True, inline="always")
def tile_size(width: int) -> int:
    return BLOCK * max(1, width // (10 * BLOCK))


@njit(cache=True)
def ant_runs(picture: Picture, reference: Reference, runs: np.ndarray) -> int:
    """Fill ``runs`` with (y, first x, last x + 1) in reading order, and count them; −1 if there is no room."""
    floor, limit, sign, black = reference.floor, reference.limit, reference.sign, reference.black
    (height, width), gains = limit.shape, light(picture.y, floor.y, black, sign)
    size, count = tile_size(width), 0
    for row in range(height):
        for left in range(0, width, BLOCK):
            gain = gains[row // size, left // size]
            right = min(left + BLOCK, width)
            values, limits = picture.y[row, left:right], limit[row, left:right]
            scale, base = np.int32(256 * gain), np.int32(256 * (black - 8) * (1 - gain))
            furthest = np.int32(0)
            for k in range(len(values)):
                beyond = np.int32(np.int32(limits[k]) * scale + base - np.int32(values[k]) * np.int32(256))
                furthest = max(furthest, np.int32(np.int32(sign) * beyond))
            if furthest <= 0:
                continue
            for k in range(len(values)):
                margin = sign * (np.int32(limits[k]) * scale + base - np.int32(values[k]) * 256) / 256
                if margin <= 0:
                    continue
                i, j = row >> reference.down, (left + k) >> reference.across
                blue = sign * reference.colour * (gain * (floor.u[i, j] - 128.0) - (picture.u[i, j] - 128.0))
                red = sign * reference.colour * (gain * (floor.v[i, j] - 128.0) - (picture.v[i, j] - 128.0))
                if margin + min(1.402 * red, 1.772 * blue, -0.344 * blue - 0.714 * red) <= 0:
                    continue
                if count and runs[count - 1, 0] == row and runs[count - 1, 2] == left + k:
                    runs[count - 1, 2] += 1
                elif count == len(runs):
                    return -1
                else:
                    runs[count, 0], runs[count, 1], runs[count, 2] = row, left + k, left + k + 1
                    count += 1
    return count
