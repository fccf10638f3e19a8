"""How a trial's ants walked, and where: what is measured in tracks, and replayed by simulated ants."""

from dataclasses import dataclass

import numpy as np

from weberlaw.model.arena import Mask

STEPS_PER_SEGMENT = 4


@dataclass(frozen=True, eq=False)
class Gait:
    """A step lasts ``step_s``, a quarter of a segment.

    ``strides_mm`` has the steps of real tracks, one track after another, with 0 for an ant that stands. ``breaks``
    marks the steps with which a track ends. ``ants`` is the number of ants in equal parts of ``duration_s``, which
    is less than the trial's length if ``cut_short``. ``floor`` is a raster, whose first cell is at ``corner_mm``.
    Ants that are ``in_step`` all turn at the ends of the analysis's segments, as only simulated ones do.
    """

    step_s: float
    duration_s: float
    cut_short: bool
    strides_mm: np.ndarray
    breaks: np.ndarray
    jitter_mm: float
    in_step: bool
    ants: np.ndarray
    floor: np.ndarray
    cell_mm: float
    corner_mm: tuple[float, float]
    wall_margin_mm: float
    busiest_mm: tuple[float, float]

    @property
    def steps(self) -> int:
        return round(self.duration_s / self.step_s)

    def arena(self, magnified: float = 1.0) -> Mask:
        x, y = self.corner_mm
        return Mask(self.floor, self.cell_mm * magnified, (x * magnified, y * magnified))
