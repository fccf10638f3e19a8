"""Things that are not ants: food, a hand, a lid. They are masked for as long as they are there.

A heap of ants can be as large as any of them, but it gathers ant by ant. So a thing is foreign if it comes from
nowhere, if it is solid and has come quickly, or if it is unlike ants: pale, or light where they are dark.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.tracking.detection.blobs import AntBody, Blobs, PixelBox

LEAST_OBJECT = 3.0  # ant areas; a smaller thing cannot be told from an ant
_LEAST_ARRIVAL = 3.5  # ant areas
_SOLID = 4.0  # times an ant's thickness
_MASSIVE = 10.0  # and this thick a thing is no heap, however slowly it came
_GATHERING_S = 1.0  # a heap of ants does not double in this time
_FASTEST_ANT = 15.0  # body lengths a second
_LEAST_STEP = 1.5  # body lengths by which an ant may have moved since the last frame
_MOST_CELLS_ACROSS = 160
_FLICKER_S = 0.5  # a place stays masked for this long after it was last covered
_SAME_VISIT_S = 1.0
_NEIGHBOURS = np.ones((3, 3), np.uint8)


@dataclass
class Intrusion:
    """One thing's stay. ``area`` and ``box``, in stored pixels, are those at its largest."""

    start_s: float
    end_s: float
    area: float
    box: PixelBox
    last_area: float
    last_box: PixelBox


class _RecentFrame(NamedTuple):
    time_s: float
    blobs: Blobs


class Intrusions:
    """Follows foreign things from frame to frame, on a grid of cells about half an ant long."""

    def __init__(self, body: AntBody, shape: tuple[int, ...]) -> None:
        self.found: list[Intrusion] = []
        self._body = body
        self._shape = shape
        self._cell = max(2, round(body.length / 2), max(shape) // _MOST_CELLS_ACROSS)
        self._grid = -(-shape[0] // self._cell), -(-shape[1] // self._cell)
        self._last_covered_s: np.ndarray | None = None  # for masked cells; others have −∞
        self._recent: deque[_RecentFrame] = deque()
        self._present: list[Intrusion] = []

    def without_foreign(self, time_s: float, antlike: Blobs, unlike: Blobs) -> Blobs:
        """The ants of the next frame: its ``antlike`` blobs, less those at or beside a foreign thing."""
        every = Blobs.joined([antlike, unlike]) if len(unlike.x) else antlike
        ants = antlike
        if self._last_covered_s is not None or self._is_suspect(every):
            is_unlike = np.arange(len(every.x)) >= len(antlike.x)
            masked = self._mask(time_s, every, is_unlike)
            ants = antlike.where(~self._touch(antlike, masked))
        self._recent.append(_RecentFrame(time_s, every))
        while len(self._recent) > 1 and self._recent[1].time_s <= time_s - _GATHERING_S:
            self._recent.popleft()
        return ants

    def area_at(self, time_s: float) -> float:
        """How much was foreign in the last frame, which was taken at this time."""
        return sum(one.last_area for one in self._present if one.end_s == time_s)

    def note_hidden(self, time_s: float) -> None:
        """Count a frame in which nothing can be made out as covered all over."""
        self._note(time_s, PixelBox(0, 0, self._shape[1], self._shape[0]), float(np.prod(self._shape)))
        self._recent.clear()

    def _is_suspect(self, blobs: Blobs) -> bool:
        """A quick look that spares most frames the rest."""
        if not len(blobs.x):
            return False
        growth = blobs.area.sum() - self._recent[-1].blobs.area.sum() if self._recent else 0.0
        return max(blobs.area.max(), growth) >= LEAST_OBJECT * self._body.area

    def _mask(self, time_s: float, blobs: Blobs, is_unlike: np.ndarray) -> np.ndarray:
        """The cells at and beside foreign things."""
        cover = self._cover(blobs)
        last_covered_s = (
            np.full(self._grid, -np.inf) if self._last_covered_s is None else self._last_covered_s
        )
        held = last_covered_s >= time_s - _FLICKER_S
        held |= self._from_nowhere(time_s, cover)
        is_large = blobs.area >= LEAST_OBJECT * self._body.area
        large = blobs.where(is_large)
        is_foreign = is_unlike[is_large] | self._touch(large, held) | self._are_solid(large)
        if is_foreign.any():
            held |= self._cover(large.where(is_foreign)) > 0
        if not held.any():
            self._last_covered_s = None
            return held

        _, thing_of, boxes, _ = cv2.connectedComponentsWithStats(cv2.dilate(held.view(np.uint8), _NEIGHBOURS))
        areas = np.bincount(thing_of[held], cover[held], len(boxes))
        stays = areas >= LEAST_OBJECT * self._body.area
        for thing in np.flatnonzero(stays):
            left, top, width, height = (self._cell * boxes[thing, :4]).tolist()
            box = PixelBox(left, top, left + width, top + height).grown(-self._cell, -self._cell)
            self._note(time_s, box, float(areas[thing]))
        masked = stays[thing_of.astype(np.intp)]
        last_covered_s[held & (cover > 0)] = time_s
        last_covered_s[~masked] = -np.inf
        self._last_covered_s = last_covered_s if stays.any() else None
        return masked

    def _from_nowhere(self, time_s: float, cover: np.ndarray) -> np.ndarray:
        """The covered cells about which there is far more than could have walked there since the last frame."""
        if not self._recent:
            return np.zeros(self._grid, bool)
        before = self._recent[-1]
        cells_per_body = self._body.length / self._cell
        radius = int(np.ceil(1.5 * cells_per_body))
        step = int(np.ceil(cells_per_body * max(_LEAST_STEP, _FASTEST_ANT * (time_s - before.time_s))))
        here = _sum_within(cover, radius)
        within_reach = _sum_within(self._cover(before.blobs), radius + min(step, max(self._grid)))
        arrived = here - within_reach
        return (arrived >= np.maximum(_LEAST_ARRIVAL * self._body.area, within_reach)) & (cover > 0)

    def _are_solid(self, large: Blobs) -> np.ndarray:
        """Which blobs are too thick, or thick too soon, for a heap of ants."""
        thickness = large.thicknesses() / self._body.thickness
        solid = thickness >= _SOLID
        if self._recent and solid.any():
            earlier = self._cover(self._recent[0].blobs)
            for blob in np.flatnonzero(solid & (thickness < _MASSIVE)):
                cells = self._cover(large.where(np.arange(len(solid)) == blob)) > 0
                solid[blob] = earlier[cells].sum() < large.area[blob] / 2
        return solid

    def _note(self, time_s: float, box: PixelBox, area: float) -> None:
        last_frame_s = self._recent[-1].time_s if self._recent else time_s
        self._present = [one for one in self._present if one.end_s >= last_frame_s - _SAME_VISIT_S]
        known = next(
            (one for one in self._present if one.last_box.grown(self._cell, self._cell).overlaps(box)), None
        )
        if known is None:
            self.found.append(Intrusion(time_s, time_s, area, box, area, box))
            self._present.append(self.found[-1])
            return
        known.end_s = time_s
        known.last_area = area
        known.last_box = box
        if area > known.area:
            known.area = area
            known.box = box

    def _cover(self, blobs: Blobs) -> np.ndarray:
        """The pixels of these blobs in each cell."""
        return _cover(blobs.runs, self._cell, np.zeros(self._grid, np.float32))

    def _touch(self, blobs: Blobs, cells: np.ndarray) -> np.ndarray:
        """Which blobs begin a run in one of these cells."""
        is_in = cells[blobs.runs[:, 0] // self._cell, blobs.runs[:, 1] // self._cell]
        return np.bincount(np.repeat(np.arange(len(blobs.x)), blobs.n_runs), is_in, len(blobs.x)) > 0


def _sum_within(cover: np.ndarray, radius: int) -> np.ndarray:
    return cv2.boxFilter(cover, -1, (2 * radius + 1,) * 2, normalize=False, borderType=cv2.BORDER_CONSTANT)


@njit(cache=True)
def _cover(runs: np.ndarray, cell: int, grid: np.ndarray) -> np.ndarray:
    for run in range(len(runs)):
        first = runs[run, 1]
        beyond = runs[run, 2]
        for column in range(first // cell, (beyond - 1) // cell + 1):
            grid[runs[run, 0] // cell, column] += min(beyond, (column + 1) * cell) - max(first, column * cell)
    return grid
