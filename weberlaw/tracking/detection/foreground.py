"""From a picture to the runs of pixels that differ from the floor, in one pass."""

from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np
from numba.extending import register_jitable

from weberlaw.core.kernels import njit

UNWATCHED = 255  # the threshold of a pixel that is never looked at
_TILE = 64  # pixels a side, at least
_TILES_ACROSS = 10  # at least
_PROBES = 6  # along each side of a tile
_BRIGHT_RANK = 0.65  # the probe that stands for a tile, counted from the ants' side
_SOFT_LIGHT = 1.2  # factor by which the light can change from one tile to the next
_LEAST_GAIN = 0.05
_BELOW_BLACK = 8  # light is counted from here; the gain on a black floor would otherwise be all noise
_UNIT_GAIN = 256  # gains are whole numbers in the scan
_PIXELS_PER_RUN = 8  # a picture with more runs than this allows is speckled all over


class EmptyFloor(NamedTuple):
    """The empty floor's ``level``, and the ``threshold`` by which each pixel must differ from it.

    ``sign`` is 1 for dark ants and −1 for light ones. ``black`` is the level of no light.
    """

    level: np.ndarray
    threshold: np.ndarray
    sign: int
    black: int

    @property
    def zero(self) -> int:
        """The level from which light is counted."""
        return self.black - _BELOW_BLACK


class Changes(NamedTuple):
    """Runs (y, first x, last x + 1) in reading order: those that differ as ants do, and the other way.

    ``gains`` are the picture's light over the floor's, tile by tile.
    """

    antlike: np.ndarray
    opposite: np.ndarray
    gains: np.ndarray


def changes(plane: np.ndarray, floor: EmptyFloor) -> Changes | None:
    """What differs from the floor, allowing for the light. None for a picture that is speckled all over."""
    gains = _gains(plane, floor.level, floor.zero, floor.sign)
    width = floor.level.shape[1]
    size = _tile_size(width)
    column_gains = (_UNIT_GAIN * gains + 0.5).astype(np.int32).repeat(size, axis=1)
    eight_marks = np.zeros(-(-width // 8), np.uint64)
    runs = np.empty((2, floor.level.size // _PIXELS_PER_RUN + 16, 3), np.int16)
    counts = np.zeros(2, np.int64)
    marks = eight_marks.view(np.uint8)
    if not _find_runs(
        plane, floor.level, floor.threshold, floor.zero, column_gains, size, marks, eight_marks, runs, counts
    ):
        return None
    darker = runs[0, : counts[0]].copy()
    lighter = runs[1, : counts[1]].copy()
    return Changes(darker, lighter, gains) if floor.sign > 0 else Changes(lighter, darker, gains)


def weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    order = values.argsort()
    below = weights[order].cumsum()
    return float(values[order[below.searchsorted(below[-1] / 2)]])


def gains_at(gains: np.ndarray, rows: np.ndarray, columns: np.ndarray, floor: EmptyFloor) -> np.ndarray:
    """The gain on a grid of pixels."""
    size = _tile_size(floor.level.shape[1])
    return gains.astype(np.float32).take(rows // size, axis=0).take(columns // size, axis=1)


def evenly_lit(plane: np.ndarray, level: np.ndarray, black: int, sign: int) -> np.ndarray:
    """A picture as it would be under the light of a floor with this level."""
    zero = black - _BELOW_BLACK
    dimming = 1 / _gains(plane, level, zero, sign).astype(np.float32)
    size = _tile_size(plane.shape[1])
    light = np.subtract(plane, zero, dtype=np.float32)
    light *= cv2.resize(dimming, None, fx=size, fy=size)[: plane.shape[0], : plane.shape[1]]
    light += zero
    light += 0.5
    return light.clip(0, 255, out=light).astype(np.uint8)


def _tile_size(width: int) -> int:
    return _TILE * max(1, width // (_TILES_ACROSS * _TILE))


def _gains(plane: np.ndarray, level: np.ndarray, zero: int, sign: int) -> np.ndarray:
    """How much brighter than the floor each tile of a picture is lit.

    Light changes softly from tile to tile. A tile beyond a sharp step shows an object, and gets the usual gain.
    """
    gains = _tile_ratios(plane, level, zero, sign)
    if gains.max() < _SOFT_LIGHT * gains.min():
        return gains
    # Bright tiles count most, since a black surround or border does not show how the light changes.
    brightness = cv2.resize(
        level[:: _TILE // 4, :: _TILE // 4], gains.shape[::-1], interpolation=cv2.INTER_AREA
    ) - float(zero)
    usual = weighted_median(gains.ravel(), np.maximum(brightness.ravel(), 1))
    is_light = (gains < usual * _SOFT_LIGHT) & (gains > usual / _SOFT_LIGHT)
    _spread_softly(gains, is_light)
    return np.where(is_light, gains, usual)


@njit(cache=True)
def _spread_softly(gains: np.ndarray, is_light: np.ndarray) -> None:
    """Add to ``is_light`` every tile that can be reached from it in soft steps."""
    rows, columns = gains.shape
    spreading = True
    while spreading:
        spreading = False
        for row, column in np.ndindex(rows, columns):
            for i, j in ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)):
                if 0 <= i < rows and 0 <= j < columns and is_light[i, j] and not is_light[row, column]:
                    is_light[row, column] = 1 / _SOFT_LIGHT < gains[row, column] / gains[i, j] < _SOFT_LIGHT
                    spreading |= is_light[row, column]


def _tile_ratios(plane: np.ndarray, level: np.ndarray, zero: int, sign: int) -> np.ndarray:
    """Each tile's level over the floor's, at probes that no ant covers."""
    down, across = _probes(*level.shape)
    ratios = np.empty((len(down), len(across), _PROBES**2), np.float32)
    _probe(plane, level, zero, down, across, ratios)
    ratios.sort()
    rank = int(_BRIGHT_RANK * _PROBES**2)
    return np.maximum(ratios[..., rank if sign > 0 else -1 - rank], _LEAST_GAIN, dtype=float)


@lru_cache(maxsize=4)
def _probes(height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows in which each row of tiles is probed, and the columns for each column of tiles."""
    size = _tile_size(width)

    def along(length: int) -> np.ndarray:
        edges = np.arange(0, length, size).clip(0, max(0, length - size))
        within = (2 * np.arange(_PROBES) + 1) * min(size, length) // (2 * _PROBES)
        return np.add.outer(edges, within).astype(np.uint32)

    return along(height), along(width)


@njit(cache=True)
def _probe(
    plane: np.ndarray, level: np.ndarray, zero: int, down: np.ndarray, across: np.ndarray, ratios: np.ndarray
) -> None:
    """Fill in the ratio of the picture's light to the floor's, at each probe of each tile."""
    for row in range(len(down)):
        for i in range(_PROBES):
            y = down[row, i]
            for column in range(len(across)):
                for j in range(_PROBES):
                    x = across[column, j]
                    usual = max(level[y, x] - zero, 1)
                    ratios[row, column, i * _PROBES + j] = np.float32(plane[y, x] - zero) / np.float32(usual)


@register_jitable
def _mark_row(
    seen: np.ndarray, level: np.ndarray, threshold: np.ndarray, gain: np.ndarray, zero: int, marks: np.ndarray
) -> bool:
    """Mark the pixels of a row as 1 if darker and 2 if lighter, and say if any is. In 32 bits, many go at once."""
    any_mark = np.uint8(0)
    offset = np.int32(zero)
    for x in range(len(level)):
        expected = np.int32(np.int32(np.int32(level[x]) - offset) * gain[x])
        darkness = np.int32(expected - np.int32(np.int32(np.int32(seen[x]) - offset) * np.int32(_UNIT_GAIN)))
        needed = np.int32(np.int32(threshold[x]) * gain[x])
        mark = np.uint8(np.uint8(darkness > needed) | np.uint8(np.uint8(np.int32(-darkness) > needed) << 1))
        marks[x] = mark
        any_mark = np.uint8(any_mark | mark)
    return bool(any_mark)


@njit(cache=True)
def _find_runs(
    plane: np.ndarray,
    level: np.ndarray,
    threshold: np.ndarray,
    zero: int,
    gains: np.ndarray,
    tile_size: int,
    marks: np.ndarray,
    eight_marks: np.ndarray,
    runs: np.ndarray,
    counts: np.ndarray,
) -> bool:
    """Fill ``runs`` with the darker and the lighter runs, count them, and say whether there was room.

    ``gains`` has a row for each row of tiles. ``marks`` is room for a row of pixels, and ``eight_marks`` views it.
    """
    for row in range(len(level)):
        if not _mark_row(plane[row], level[row], threshold[row], gains[row // tile_size], zero, marks):
            continue
        for word in range(len(eight_marks)):
            if eight_marks[word] == 0:
                continue
            for x in range(8 * word, 8 * word + 8):
                if marks[x] == 0 or threshold[row, x] == UNWATCHED:
                    continue
                side = marks[x] - 1
                count = counts[side]
                if count and runs[side, count - 1, 0] == row and runs[side, count - 1, 2] == x:
                    runs[side, count - 1, 2] += 1
                elif count == runs.shape[1]:
                    return False
                else:
                    runs[side, count, 0] = row
                    runs[side, count, 1] = x
                    runs[side, count, 2] = x + 1
                    counts[side] += 1
    return True
