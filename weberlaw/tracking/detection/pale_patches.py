"""Solid patches that are too pale for the threshold, or differ from the floor in colour alone.

A thing whose contrast is about the threshold breaks into specks that look like ants. Ants have darker cores and
floor between them, so they never fill a square as wide as an ant is long with such a level.
"""

import cv2
import numpy as np

from weberlaw.tracking.detection.blobs import NO_BLOBS, AntBody, Blobs, group_runs, runs_of
from weberlaw.tracking.detection.foreground import UNWATCHED, EmptyFloor, gains_at
from weberlaw.tracking.footage.picture import NO_COLOUR, Picture

_PALE = (0.65, 1.6)  # thresholds
_OTHER_COLOUR = 25  # levels of a colour plane
_PROBES_A_SIDE = 3
_LEAST_STRIDE = 4  # pixels between probes
_MOST_PROBES_ACROSS = 200


class PalePatches:
    """``empty`` gives the floor's colour, unless that is not to be looked at."""

    def __init__(self, floor: EmptyFloor, empty: Picture | None, body: AntBody) -> None:
        height, width = floor.level.shape
        stride = max(_LEAST_STRIDE, round(body.length / (_PROBES_A_SIDE - 1)), width // _MOST_PROBES_ACROSS)
        self._stride = stride
        self._rows = np.arange(height // stride) * stride + stride // 2
        self._columns = np.arange(width // stride) * stride + stride // 2
        self._floor = floor
        self._level = self._probed(floor.level) - floor.zero
        threshold = self._probed(floor.threshold)
        self._threshold = np.where(threshold == UNWATCHED, np.nan, threshold)
        self._solid: np.ndarray = np.zeros(threshold.shape, bool)
        self._colour = None if empty is None else self._colour_of(empty)

    def find(self, plane: np.ndarray, picture: Picture, gains: np.ndarray) -> Blobs:
        if not self._level.size:
            return NO_BLOBS
        gain = gains_at(gains, self._rows, self._columns, self._floor)
        contrast = abs((self._probed(plane) - self._floor.zero) / gain - self._level) / self._threshold
        differs = contrast > _PALE[0]
        if self._colour is not None:
            for seen, usual in zip(self._colour_of(picture), self._colour, strict=True):
                change = seen - gain * usual
                white_balance = np.median(change[::4, ::4])
                differs |= abs(change - white_balance) > _OTHER_COLOUR
        is_pale = (differs & (contrast < _PALE[1])).view(np.uint8)
        square = np.ones((_PROBES_A_SIDE, _PROBES_A_SIDE), np.uint8)
        opened = cv2.morphologyEx(
            is_pale, cv2.MORPH_OPEN, square, borderType=cv2.BORDER_CONSTANT, borderValue=0
        )
        self._solid = (opened > 0) | (self._solid & differs)  # it stays a patch while ants walk over it
        if not self._solid.any():
            return NO_BLOBS
        runs = runs_of(self._solid.repeat(self._stride, axis=0))
        runs[:, 1:] *= self._stride
        return group_runs(runs)

    def _probed(self, plane: np.ndarray, down: int = 0, across: int = 0) -> np.ndarray:
        rows = plane.take(self._rows >> down, axis=0, mode="clip")
        return rows.take(self._columns >> across, axis=1, mode="clip").astype(np.float32)

    def _colour_of(self, picture: Picture) -> list[np.ndarray]:
        return [self._probed(plane, *picture.colour_shift) - NO_COLOUR for plane in (picture.u, picture.v)]
