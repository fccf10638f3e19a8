"""The empty floor, from pictures that have ants and other things in them."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.tracking.detection.blobs import Blobs, group_runs
from weberlaw.tracking.detection.foreground import EmptyFloor, changes

_BRIGHT_QUANTILE = 0.85
_REVEALED = 0.15  # a dark shape of which this much was ever seen as floor is an ant, not dirt
_LARGEST_SLEEPER = 12  # ant areas
_SAME_LEVEL = 12  # a pixel this close to the floor's level shows floor
_PIXELS_AT_ONCE = 512  # so that all samples of them stay in the processor's nearest cache
_THUMBNAIL_PX = 160
_GARBLED = 6  # times the usual misfit of a sample
_BLANK = 0.1  # of the scene's contrast
_DARK = 0.15  # of the scene's light
_SHARPER_OUTLINE = 2.0  # factor by which an outline must be sharper in one picture, to belong to that one


class Levels(NamedTuple):
    """Each pixel's level over the samples, once the light is evened out."""

    lowest: np.ndarray
    low: np.ndarray
    median: np.ndarray
    high: np.ndarray
    highest: np.ndarray

    @classmethod
    def of(cls, planes: Sequence[np.ndarray]) -> "Levels":
        return cls(*_quantiles(planes, [0, 1 - _BRIGHT_QUANTILE, 0.5, _BRIGHT_QUANTILE, 1]))

    def floor(self, sign: int) -> np.ndarray:
        """Each pixel's level on the side away from the ants, less the lift that noise gives it over the median."""
        clear = self.high if sign > 0 else self.low
        lift = np.median(clear[::4, ::4].astype(int) - self.median[::4, ::4])
        return np.clip(clear.astype(np.int16) - int(lift), 0, 255).astype(np.uint8)


def median_of(planes: Sequence[np.ndarray]) -> np.ndarray:
    return _quantiles(planes, [0.5])[0]


def _quantiles(planes: Sequence[np.ndarray], shares: Sequence[float]) -> np.ndarray:
    """Each pixel's values at these rising shares of the way through its sorted values."""
    ranks = np.array([round(share * (len(planes) - 1)) for share in shares])
    stack = np.reshape(planes, (len(planes), -1))
    ranked = np.empty((len(ranks), stack.shape[1]), np.uint8)
    for first in range(0, stack.shape[1], _PIXELS_AT_ONCE):
        pixels = stack[:, first : first + _PIXELS_AT_ONCE].copy()
        _sort_columns(pixels, ranks[0])
        ranked[:, first : first + _PIXELS_AT_ONCE] = pixels[ranks]
    return ranked.reshape(-1, *planes[0].shape)


@njit(cache=True)
def _sort_columns(values: np.ndarray, from_rank: int) -> None:
    """Sort each column in place, from this rank up. A bubble sort has no branches, and takes many columns at once."""
    for last in range(len(values) - 1, from_rank - 1, -1):
        for i in range(last):
            low = values[i]
            high = values[i + 1]
            for k in range(len(low)):
                smaller = min(low[k], high[k])
                high[k] = max(low[k], high[k])
                low[k] = smaller


def showing_the_scene(planes: Sequence[np.ndarray], black: int) -> list[int]:
    """The samples that are not dark, blank or garbled. Those would make all dirt look as if it had walked off."""
    step = max(1, max(planes[0].shape) // _THUMBNAIL_PX)
    small = [cv2.blur(plane[::step, ::step], (3, 3)) for plane in planes]
    movement = np.maximum(median_of(small).ravel() - float(black), 1)
    seen = np.maximum(np.reshape(small, (len(small), -1)) - np.float32(black), 1)
    light = seen.mean(axis=1) / movement.mean()
    misfit = np.quantile(abs(seen / light[:, None] - movement), 0.7, axis=1)
    contrast = np.ptp(np.quantile(seen, [0.1, 0.9], axis=1), axis=0)
    is_blank = contrast < _BLANK * np.median(contrast) - 0.5
    is_garbled = misfit > _GARBLED * np.median(misfit) + _SAME_LEVEL
    sound = np.flatnonzero(~is_blank & ~is_garbled & (light > _DARK)).tolist()
    return sound if len(sound) >= 2 else list(range(len(planes)))


def without_objects(floor: EmptyFloor, evened: Sequence[np.ndarray], least_area: float) -> np.ndarray:
    """The floor's level, bare wherever any sample shows it so.

    Food that lies there for most of the time becomes part of a quantile. Where a sample and the floor differ over a
    large patch, the object is in whichever of them has the patch's outline.
    """
    level = floor.level.copy()
    for plane in evened:
        found = changes(plane, floor._replace(level=level))
        for runs in (found.antlike, found.opposite) if found else ():
            patches = group_runs(runs, 2, least_area)
            for patch in range(len(patches.x)):
                _bare(level, patches.where(np.arange(len(patches.x)) == patch), plane, evened)
    return level


def _bare(level: np.ndarray, patch: Blobs, plane: np.ndarray, evened: Sequence[np.ndarray]) -> None:
    """If ``plane`` shows bare floor in this patch, paint it over from all the samples that do."""
    rows, columns = patch.pixels()
    margin = 4
    top = max(rows.min() - margin, 0)
    left = max(columns.min() - margin, 0)
    box = np.s_[top : rows.max() + margin + 1, left : columns.max() + margin + 1]
    inside = np.zeros_like(level[box])
    inside[rows - top, columns - left] = 1
    square = np.ones((3, 3), np.uint8)
    outline = cv2.morphologyEx(inside, cv2.MORPH_GRADIENT, square) > 0
    if not outline.any():
        return

    def sharpness(image: np.ndarray) -> float:
        return float(cv2.morphologyEx(image[box], cv2.MORPH_GRADIENT, square)[outline].mean())

    def difference(a: np.ndarray, b: np.ndarray) -> float:
        return cv2.norm(a[box], b[box], cv2.NORM_L1, inside)

    if sharpness(level) > _SHARPER_OUTLINE * sharpness(plane):
        bare = median_of(
            [other[box] for other in evened if difference(other, plane) <= difference(other, level)]
        )
        # The closing takes in those parts of a patterned object that happen to match the floor.
        painted = cv2.dilate(
            cv2.morphologyEx(inside, cv2.MORPH_CLOSE, square, iterations=3), square, iterations=2
        )
        np.copyto(level[box], bare, where=painted > 0)


def without_sleepers(
    level: np.ndarray, levels: Levels, sign: int, threshold: float, ant_area: float
) -> np.ndarray:
    """The floor's level, with ants that rested for nearly the whole time painted over from their surroundings."""
    if sign < 0:
        inverted = Levels(*(255 - plane for plane in reversed(levels)))
        return 255 - without_sleepers(255 - level, inverted, 1, threshold, ant_area)
    wider_than_an_ant = 2 * round(1.2 * np.sqrt(ant_area)) + 1
    around = cv2.morphologyEx(level, cv2.MORPH_CLOSE, np.ones((wider_than_an_ant,) * 2, np.uint8))
    is_dark = cv2.subtract(around, levels.low) > threshold
    fringe = 2 * int(0.1 * np.sqrt(ant_area)) + 3
    count, shapes = cv2.connectedComponents(
        cv2.dilate(is_dark.view(np.uint8), np.ones((fringe,) * 2, np.uint8))
    )
    was_floor = cv2.subtract(levels.highest, levels.low) > threshold
    area = np.bincount(shapes[is_dark], minlength=count)
    revealed = np.bincount(shapes[is_dark & was_floor], minlength=count)
    is_sleeper = (revealed > _REVEALED * area) & (area < _LARGEST_SLEEPER * ant_area)
    return np.where(is_sleeper[shapes.astype(np.intp)], around, level)


def bare_colour(planes: Sequence[np.ndarray], least_area: float) -> np.ndarray:
    """One colour plane of the floor, without the objects of at least this area that came or went."""
    usual = median_of(planes)
    return without_objects(
        EmptyFloor(usual, np.full_like(usual, _SAME_LEVEL), sign=1, black=0), planes, least_area
    )


def patterned_share(floor: EmptyFloor, watched: np.ndarray, ant_length: float) -> float:
    """The share of the floor that lies within an ant's length of a mark that looks like an ant."""
    side = 2 * round(ant_length / 2) + 1
    square = np.ones((side, side), np.uint8)
    marks = cv2.morphologyEx(floor.level, cv2.MORPH_BLACKHAT if floor.sign > 0 else cv2.MORPH_TOPHAT, square)
    near_a_mark = cv2.dilate((marks > floor.threshold).view(np.uint8), square)
    return float(near_a_mark[watched].mean())
