"""A video from end to end: calibrate, detect, link."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from weberlaw.core import progress
from weberlaw.core.errors import InputError
from weberlaw.model.arena import Arena
from weberlaw.model.recording import Cover, Recording
from weberlaw.model.settings import Detector
from weberlaw.tracking.blobs import Blobs
from weberlaw.tracking.detection import calibrate, no_ants
from weberlaw.tracking.linking import link
from weberlaw.tracking.video import Sample, Video


def track_video(
    parts: Sequence[Path], mm_per_px: float | None, fps: float | None, detector: Detector
) -> Recording:
    """Track one recording. The video is decoded twice: for the background, then for the ants."""
    video = Video(parts, fps)
    if mm_per_px is None:
        raise InputError(
            f"{video.name}: a video has no scale. Give --mm-per-px: a known length in mm, such as the "
            "arena's width, divided by that length in pixels."
        )
    sample, n_frames = Sample(), 0
    with progress.step("Learning the background", video.frames_expected or None) as advance:
        for _, frame in video.frames():
            if sample.wants(n_frames):
                sample.add(video.picture(frame))
            n_frames += 1
            advance(1)
    calibration = calibrate(video.name, sample.pictures, detector)
    middle = len(sample.pictures) // 2
    snapshot = middle * sample.stride, sample.pictures[middle]
    del sample

    times, found = [], []
    with progress.step("Finding ants", n_frames) as advance:
        for time, frame in video.frames():
            times.append(time)
            found.append(calibration.detect(video.picture(frame)))
            advance(1)
    counts = np.array([len(blobs.x) for blobs in found])
    blobs = Blobs(*map(np.concatenate, zip(*found, strict=True)))
    del found
    if not counts.any():
        raise no_ants(video.name, calibration.threshold)

    n_ants = calibration.count(blobs.area)
    body_px = 2 * float(np.sqrt(calibration.ant_area_px))
    ids, met = link(_starts(counts), np.array(times), np.column_stack([blobs.x, blobs.y]), n_ants, body_px)
    height, width = calibration.background.shape[:2]
    return Recording(
        trial=parts[0].stem,
        source=video.name,
        tracks=pd.DataFrame(
            {
                "frame": np.repeat(np.arange(len(times)), counts),
                "time_s": np.repeat(times, counts),
                "id": ids,
                "x_mm": blobs.x * mm_per_px,
                "y_mm": blobs.y * mm_per_px,
                "n_ants": n_ants,
                "met": met,
            }
        ),
        mm_per_unit=mm_per_px,
        cover=Cover(_starts(blobs.n_runs), blobs.runs),
        view=Arena.rect(*(mm_per_px * (edge - 0.5) for edge in (0, 0, width, height))),
        snapshot=snapshot,
        facts={"threshold": calibration.threshold, "ant_area_px": calibration.ant_area_px},
        doubts=list(video.doubts.values()),
    )


def _starts(counts: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(counts)])
