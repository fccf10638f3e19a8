"""What moves in the samples once the light is evened out, and the threshold that follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import cv2
import numpy as np

from weberlaw.tracking.calibration.aligned_samples import AlignedSamples, a_few
from weberlaw.tracking.calibration.ant_candidates import AntCandidates, are_light, candidates_in
from weberlaw.tracking.calibration.background import Levels, median_of
from weberlaw.tracking.detection.blobs import NO_BLOBS
from weberlaw.tracking.detection.foreground import UNWATCHED, EmptyFloor, changes, evenly_lit
from weberlaw.tracking.footage.picture import NO_COLOUR, Picture, PixelLayout

_NOISE_SDS = 6.0
_SD_PER_MEDIAN_DEVIATION = 1.4826
_LEAST_CONTRAST = 10.0  # levels of 255; compression alone makes patches almost this strong
_NOISE_PIXELS = 20_000
_SHARE_OF_CONTRAST = 0.4  # of the typical ant, at which the threshold lies
_LEAST_PLACES = 2.5  # something that was seen in fewer does not move
_FAINT = 30  # levels of 255; below this contrast in brightness, colour is tried
_COLOUR_LEAD = 2.0  # by which a colour's contrast must be greater, to make up for its coarser pixels
_MISALIGNED_PX = 0.5  # by which a moved camera's picture may miss the floor's


class Channel(Enum):
    """The plane in which ants are looked for.

    Brightness is the sharpest, since video stores colour at half the size. Red or blue serves where ants differ from
    the floor in hue alone.
    """

    BRIGHTNESS = "brightness"
    RED = "red"
    BLUE = "blue"

    def of(self, picture: Picture) -> np.ndarray:
        if self is Channel.BRIGHTNESS:
            return picture.y
        colour, factor = (picture.v, 1.402) if self is Channel.RED else (picture.u, 1.772)
        down, across = picture.colour_shift
        height = len(picture.y)
        width = min(picture.y.shape[1], colour.shape[1] << across)
        enlarged = cv2.resize(colour, None, fx=2**across, fy=2**down)[:height, :width]
        return cv2.addWeighted(picture.y[:, :width], 1, enlarged, factor, -factor * NO_COLOUR)


def edge_allowance(level: np.ndarray) -> np.ndarray:
    """By how much more each pixel may differ from the floor once the camera has moved."""
    steepest = cv2.morphologyEx(level, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    return cv2.convertScaleAbs(steepest, alpha=_MISALIGNED_PX)


@dataclass(frozen=True)
class Premises:
    """What is known before the samples are looked at: where to look, and whatever the user said, in stored units."""

    layout: PixelLayout
    watched: np.ndarray
    sign: int | None
    empty: Picture | None
    threshold: float | None


@dataclass(frozen=True)
class Movement:
    """One channel of the samples under even light, and the things in it that may be ants.

    ``usual`` is the floor that they were told from, with a threshold of ``noise`` levels.
    """

    aligned: AlignedSamples
    known: Premises
    channel: Channel
    evened: list[np.ndarray]
    levels: Levels
    usual: EmptyFloor
    noise: float
    ants: AntCandidates

    @property
    def has_ants(self) -> bool:
        """Against a background that the user gave, an ant need not move."""
        return self.ants.places > (0 if self.known.empty else _LEAST_PLACES)

    @property
    def contrast(self) -> float:
        """Of the typical ant, in stored levels."""
        return self.ants.typical(self.ants.peak) if self.has_ants else 0.0

    @property
    def threshold(self) -> float:
        """The typical one, in stored levels: a fixed share of an ant's contrast, but clear of the noise."""
        light = self.ants.typical(self._light_on(self.ants.floor))
        return self.known.threshold or max(self.noise, self._threshold_per_light * light)

    def floor(self, level: np.ndarray, watched: np.ndarray, share: float = 1.0) -> EmptyFloor:
        """The floor with this level, and with a ``share`` of each pixel's threshold."""
        needed = self.known.threshold or self._threshold_per_light * self._light_on(level)
        if self.usual.sign > 0:  # nothing dark can be seen on black
            watched = watched & (level > self.usual.black + self.noise)
        threshold = _thresholds(np.maximum(self.noise, share * needed), level, watched, self.aligned)
        return self.usual._replace(level=level, threshold=threshold)

    def antlike_runs(self, floor: EmptyFloor) -> list[np.ndarray]:
        """Each sample's."""
        found = (changes(plane, floor) for plane in self.evened)
        return [one.antlike if one else NO_BLOBS.runs for one in found]

    @property
    def _threshold_per_light(self) -> float:
        return _SHARE_OF_CONTRAST * self.ants.typical(self.ants.peak / self._light_on(self.ants.floor))

    def _light_on(self, level: np.ndarray) -> np.ndarray:
        """A dark ant's contrast is in proportion to the light on the floor. A light ant's is not."""
        if self.usual.sign < 0:
            return np.ones(level.shape, np.float32)
        return np.maximum(level.astype(np.float32) - self.usual.black, 1)


def clearest_movement(aligned: AlignedSamples, known: Premises) -> Movement:
    """In brightness, unless the ants are faint there and far clearer in a colour."""
    bright = _movement(aligned, known, Channel.BRIGHTNESS)
    if bright.contrast * known.layout.levels >= _FAINT or known.threshold or not aligned.has_colour:
        return bright

    def clarity(movement: Movement) -> float:
        return movement.contrast / movement.noise

    coloured = max(
        (_movement(aligned, known, channel) for channel in (Channel.RED, Channel.BLUE)), key=clarity
    )
    return coloured if clarity(coloured) > _COLOUR_LEAD * clarity(bright) else bright


def _movement(aligned: AlignedSamples, known: Premises, channel: Channel) -> Movement:
    black = known.layout.black
    planes = [channel.of(picture) for picture in aligned.pictures]
    rough = channel.of(known.empty) if known.empty else median_of(a_few(planes))
    evened = [evenly_lit(plane, rough, black, known.sign or 1) for plane in planes]
    levels = Levels.of(evened)
    level = rough if known.empty else levels.median
    noise = max(_LEAST_CONTRAST / known.layout.levels, _noise(a_few(evened), level, known.watched))
    if known.threshold:
        noise = min(noise, known.threshold)
    usual = EmptyFloor(level, _thresholds(noise, level, known.watched, aligned), sign=1, black=black)
    dark, light = (side.small_ones(noise) for side in candidates_in(evened, usual, noise))
    sign = known.sign or (-1 if are_light(dark, light, noise) else 1)
    ants = dark if sign > 0 else light
    return Movement(aligned, known, channel, evened, levels, usual._replace(sign=sign), noise, ants)


def _thresholds(
    needed: np.ndarray | float, level: np.ndarray, watched: np.ndarray, aligned: AlignedSamples
) -> np.ndarray:
    """Each pixel's threshold as the scan takes it."""
    if aligned.camera_moved:
        needed = needed + edge_allowance(level)
    threshold = np.where(watched, np.clip(np.round(needed), 1, UNWATCHED - 1).astype(np.uint8), UNWATCHED)
    for clock in aligned.clocks:
        threshold[clock.pixels] = UNWATCHED
    return threshold


def _noise(planes: Sequence[np.ndarray], level: np.ndarray, watched: np.ndarray) -> float:
    """The difference from the floor that noise does not reach."""
    places = np.flatnonzero(watched)
    places = places[:: 1 + len(places) // _NOISE_PIXELS]
    differences = np.array([plane.take(places) for plane in planes], np.float32) - level.take(places)
    deviations = np.median(abs(differences - np.median(differences, axis=1, keepdims=True)), axis=1)
    return _NOISE_SDS * _SD_PER_MEDIAN_DEVIATION * float(np.median(deviations))
