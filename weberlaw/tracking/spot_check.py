"""What the detector makes of a few frames, without tracking."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core import progress
from weberlaw.core.errors import ResultWarning
from weberlaw.model.arena import Arena
from weberlaw.model.detector import Detector
from weberlaw.tracking.calibration.calibrate import FootageCalibration, calibrate
from weberlaw.tracking.checks import about_the_scene
from weberlaw.tracking.detection.blobs import NO_BLOBS, AntBody, Blobs
from weberlaw.tracking.detection.finder import Finder
from weberlaw.tracking.footage.source import SampledFrame, evenly_spread
from weberlaw.tracking.tracker import open_footage

_ANY_BODY = AntBody(area=16.0, reach=1, piece_reach=1, thickness=4.0)  # where none was found


class CheckedFrame(NamedTuple):
    """One frame as it is shown, in RGB; what passed the threshold, as 0 or 255; and the detections.

    ``place`` runs from 0 to 1 over the span. ``found`` has the columns of a tracks table, but in pixels.
    """

    place: float
    time_s: float
    picture: np.ndarray
    mask: np.ndarray
    found: pd.DataFrame


@dataclass(frozen=True)
class SpotCheck:
    """The empty floor in RGB, some frames, and what was learnt.

    ``refusal`` is the message with which tracking would stop, if it would. ``ant_area_px`` may then be 0.
    """

    background: np.ndarray
    frames: list[CheckedFrame]
    ants: Literal["dark", "light"]
    threshold: float
    ant_area_px: float
    warnings: list[ResultWarning]
    refusal: str | None


def spot_check(
    parts: Sequence[Path],
    detector: Detector,
    *,
    frames: int = 4,
    fps: float | None = None,
    arena: Arena | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
) -> SpotCheck:
    """Look at a sample of any footage that can be read, even if it cannot be tracked. ``arena`` is in pixels."""
    footage = open_footage(parts, fps, start_s=start_s, end_s=end_s)
    with progress.step("Learning the background"):
        calibration, samples = calibrate(footage, detector, arena)
    checked = [_checked(sample, calibration) for sample in _worth_showing(samples, frames, calibration)]
    for note in about_the_scene(calibration):
        footage.warn(*note)
    return SpotCheck(
        background=footage.layout.rgb(calibration.empty),
        frames=checked,
        ants=calibration.ants,
        threshold=calibration.threshold,
        ant_area_px=calibration.ant_area_px,
        warnings=footage.warnings,
        refusal=calibration.refusal and f"{footage.name}: {calibration.refusal}",
    )


def _worth_showing(
    samples: Sequence[SampledFrame], count: int, calibration: FootageCalibration
) -> list[SampledFrame]:
    """Samples spread over the footage; only those with ants, if most have none."""
    busy = [sample for sample in samples if len(_ants_in(sample, calibration)[1].x)]
    shown = busy if 0 < len(busy) < len(samples) / 2 else samples
    return [shown[index] for index in evenly_spread(range(len(shown)), count)]


def _ants_in(sample: SampledFrame, calibration: FootageCalibration) -> tuple[Finder, Blobs]:
    """Each sample is looked at alone, since they lie too far apart to follow anything from one to the next."""
    finder = Finder(calibration, calibration.body or _ANY_BODY)
    ants = finder.find(sample.time_s, sample.picture)
    return finder, ants if calibration.body else NO_BLOBS


def _checked(sample: SampledFrame, calibration: FootageCalibration) -> CheckedFrame:
    finder, ants = _ants_in(sample, calibration)
    return CheckedFrame(
        place=sample.place,
        time_s=sample.time_s,
        picture=finder.shown(sample.picture),
        mask=finder.mask(sample.picture),
        found=finder.table(ants, mm_per_px=1.0),
    )
