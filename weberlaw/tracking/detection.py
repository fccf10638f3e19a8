"""Finding ants in a picture, and learning from a video how to find them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.model.images import read_image
from weberlaw.model.settings import Detector
from weberlaw.tracking.blobs import Blobs, find_blobs

_BRIGHT_QUANTILE = 0.9  # the background ignores an ant that rests for less than this share of the video
_NOISE_SDS = 6.0
_MIN_CONTRAST = 10.0  # levels of 255; compression alone makes patches almost this strong
_SHARE_OF_CONTRAST = 0.4
_MIN_SHARE_OF_ANT = 0.3


@dataclass(frozen=True)
class Calibration:
    """Everything needed to turn a picture into ants."""

    background: np.ndarray
    threshold: float
    ant_area_px: float

    @cached_property
    def _limit(self) -> np.ndarray:
        return _subtract(self.background, self.threshold)

    def detect(self, picture: np.ndarray) -> Blobs:
        """The ants and clumps in a picture."""
        mask = _darker(picture, self._limit)
        return find_blobs(mask, _reach(self.ant_area_px), _MIN_SHARE_OF_ANT * self.ant_area_px)

    def count(self, area: np.ndarray) -> np.ndarray:
        """Ants in blobs of these areas."""
        return np.maximum(1, np.round(area / self.ant_area_px)).astype(np.int32)


def calibrate(name: str, pictures: Sequence[np.ndarray], given: Detector) -> Calibration:
    """Estimate, from pictures spread over the video, whatever ``given`` leaves open."""
    if given.background is None:
        background = _bright_background(pictures)
    else:
        background = _read_background(given.background, pictures[0].shape)
    threshold = given.threshold or _threshold(pictures, background)
    limit = _subtract(background, threshold)
    area = given.ant_area_px or _ant_area([_darker(picture, limit) for picture in pictures])
    if not area:
        raise no_ants(name, threshold)
    return Calibration(background, threshold, area)


def no_ants(name: str, threshold: float) -> InputError:
    """The error for a video in which nothing was detected."""
    return InputError(
        f"{name}: no ants found: nothing of an ant's size is {threshold:.0f} levels darker than the "
        "background. Lower --threshold or --ant-area, or give a picture of the empty arena with --background."
    )


def _subtract(background: np.ndarray, threshold: float) -> np.ndarray:
    return np.clip(np.ceil(background - float(threshold)), 0, 255).astype(np.uint8)


def _darker(picture: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """Non-zero where all three channels are below the limit."""
    return cv2.inRange(cv2.subtract(limit, picture), (1, 1, 1), (255, 255, 255))  # type: ignore[call-overload]


def _reach(ant_area_px: float) -> int:
    """Gap in pixels across which pieces count as one body, such as head and gaster across a thin waist."""
    return 1 + int(0.2 * np.sqrt(ant_area_px))


def _bright_background(pictures: Sequence[np.ndarray]) -> np.ndarray:
    """Each pixel's bright level, less the lift that noise gives a high quantile over the median."""
    n = len(pictures)
    background, lift = np.empty_like(pictures[0]), []
    for top in range(0, len(background), 64):
        ordered = np.sort(np.stack([picture[top : top + 64] for picture in pictures], -1), kind="stable")
        background[top : top + 64] = bright = ordered[..., round(_BRIGHT_QUANTILE * (n - 1))]
        lift.append(np.median(bright - ordered[..., n // 2]))
    return _subtract(background, float(np.median(lift)))


def _read_background(source: object, shape: tuple[int, ...]) -> np.ndarray:
    image = source if isinstance(source, np.ndarray) else read_image(str(source))
    image = np.dstack([image] * 3) if image.ndim == 2 else image
    if image.shape != shape:
        raise InputError(
            f"{'--background' if isinstance(source, np.ndarray) else source}: its shape is {image.shape}, "
            f"and the video's is {shape}. Take the background from the same camera at the same size."
        )
    return np.ascontiguousarray(image, np.uint8)


def _threshold(pictures: Sequence[np.ndarray], background: np.ndarray) -> float:
    """A fixed share of the typical ant's contrast, but clear of the noise."""
    peaks, masses, floors = [], [], []
    for picture in pictures[:: max(1, len(pictures) // 16)]:
        darkness = np.minimum.reduce(cv2.split(cv2.subtract(background, picture, dtype=cv2.CV_16S)))
        coarse = darkness[::3, ::3]
        level = float(np.median(coarse))
        floor = max(_MIN_CONTRAST, level + _NOISE_SDS * 1.4826 * float(np.median(np.abs(coarse - level))))
        mask = darkness > floor
        count, labels = cv2.connectedComponents(mask.astype(np.uint8))
        peak = np.zeros(count)
        np.maximum.at(peak, labels[mask], darkness[mask])
        peaks.append(peak)
        masses.append(np.bincount(labels[mask], (darkness[mask] - floor) ** 2, count))
        floors.append(floor)
    floor, mass = float(np.median(floors)), np.concatenate(masses)
    if not mass.any():
        return floor
    contrast = np.quantile(np.concatenate(peaks), 0.5, weights=mass, method="inverted_cdf")
    return max(floor, round(_SHARE_OF_CONTRAST * float(contrast)))


def _ant_area(masks: Sequence[np.ndarray]) -> float:
    """The mode of the blob areas, or 0 if there is nothing but specks.

    Blobs weigh by their area, so that specks and legs do not outvote ants. Joining a body's pieces needs
    the area that is being sought, hence the repeats.
    """
    area = 0.0
    for _ in range(3):
        areas = np.concatenate([find_blobs(mask, _reach(area), 2).area for mask in masks])
        if len(areas) < len(masks) / 4:
            return 0.0
        sizes, counts = np.unique(areas, return_counts=True)
        grid = np.geomspace(sizes[0], sizes[-1], 200)
        # Weights stop growing at twice the size of the large blobs, or one passing hand would win.
        weights = counts * np.minimum(sizes, 2 * np.quantile(areas, 0.99))
        density = np.exp(-0.5 * (np.log(grid[:, None] / sizes) / 0.2) ** 2) @ weights
        area = float(grid[density.argmax()])
    return round(area, 1)
