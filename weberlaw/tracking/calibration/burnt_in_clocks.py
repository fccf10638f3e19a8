"""Finding a clock or counter that is burnt into the picture. Its digits are small things that change, like ants."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from weberlaw.tracking.detection.blobs import PixelBox

_MARGIN_SHARE = 0.25  # of the picture's height; a clock lies this close to the top or bottom
_TALLEST_SHARE = 0.15
_LOWEST_PX = 5
_LEAST_WIDTH = 1.3  # in heights
_STROKE_LEVELS = 30  # between pixels two apart
_LETTER_GAP_SHARE = 0.02  # of the picture's height
_ALWAYS = 0.9  # share of the samples in which there is writing
_MOSTLY = 0.7
_LASTING_SHARE = 0.08  # of a line's pixels; a queue of ants along a wall has fewer strokes that stay put
_OFTEN = 0.7  # of the number of times that the busiest stroke changes
_LEAST_CHANGES = 3
_QUIETER_AROUND = (
    0.1  # change just above and below, against change within; ants would have to walk in and out
)
_CHANGED_LEVELS = 30


def find_clocks(planes: Sequence[np.ndarray]) -> list[PixelBox]:
    """Lines of writing near the top or bottom that keep changing while nothing walks into them."""
    height = len(planes[0])
    margin = max(1, int(_MARGIN_SHARE * height))
    clocks = []
    for top in (0, height - margin):
        strips = [plane[top : top + margin] for plane in planes]
        for line in _lines_of_writing(strips, height):
            if _ticks(strips, line):
                tall = line.bottom - line.top
                found = line.grown(tall, 2 + tall // 4)
                clocks.append(found._replace(top=found.top + top, bottom=found.bottom + top))
    return clocks


def _lines_of_writing(strips: Sequence[np.ndarray], picture_height: int) -> list[PixelBox]:
    """Low, wide places that have upright strokes in nearly every sample, some of them in the very same pixels."""
    across_letters = np.ones((3, 2 * round(_LETTER_GAP_SHARE * picture_height) + 3), np.uint8)
    times_stroke = np.zeros(strips[0].shape, np.uint16)
    times_written = np.zeros(strips[0].shape, np.uint16)
    for strip in strips:
        contrast = cv2.morphologyEx(strip, cv2.MORPH_GRADIENT, np.ones((1, 3), np.uint8))
        is_stroke = (contrast > _STROKE_LEVELS).view(np.uint8)
        times_stroke += is_stroke
        times_written += cv2.dilate(is_stroke, across_letters) > 0
    is_written = (times_written >= _ALWAYS * len(strips)).view(np.uint8)
    is_lasting = times_stroke >= _MOSTLY * len(strips)
    lines = []
    for left, top, width, height, _ in cv2.connectedComponentsWithStats(is_written)[2][1:].tolist():
        line = PixelBox(left, top, left + width, top + height)
        is_low = _LOWEST_PX <= height - 2 <= _TALLEST_SHARE * picture_height
        is_wide = width - across_letters.shape[1] >= _LEAST_WIDTH * height
        if is_low and is_wide and is_lasting[line.pixels].mean() > _LASTING_SHARE:
            lines.append(line)
    return lines


def _ticks(strips: Sequence[np.ndarray], line: PixelBox) -> bool:
    """Whether some of a line's pixels change again and again, and hardly any above or below it do."""
    height = line.bottom - line.top
    surroundings = line.grown(0, height)

    def times_changed(box: PixelBox) -> np.ndarray:
        views = [strip[box.pixels] for strip in strips]
        return np.sum([cv2.absdiff(a, b) > _CHANGED_LEVELS for a, b in pairwise(views)], axis=0)

    within = times_changed(line)
    of_the_busiest_stroke = np.sort(within, axis=None)[-height]
    if of_the_busiest_stroke < _LEAST_CHANGES:
        return False
    often = max(_LEAST_CHANGES, _OFTEN * of_the_busiest_stroke)
    busy_within = np.count_nonzero(within >= often)
    busy_around = np.count_nonzero(times_changed(surroundings) >= often) - busy_within
    return bool(busy_around < _QUIETER_AROUND * busy_within)
