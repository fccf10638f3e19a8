"""The samples of some footage, brought to one view."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weberlaw.tracking.calibration.background import median_of, showing_the_scene
from weberlaw.tracking.calibration.burnt_in_clocks import find_clocks
from weberlaw.tracking.camera import following as camera
from weberlaw.tracking.camera.landmarks import Landmarks
from weberlaw.tracking.camera.pose import UNMOVED, Pose
from weberlaw.tracking.detection.blobs import PixelBox
from weberlaw.tracking.footage.picture import Picture, PixelLayout
from weberlaw.tracking.footage.source import SampledFrame

_FEW_SAMPLES = 11
_COLOURED_RANGE = 20  # levels over which a colour plane must vary


@dataclass(frozen=True)
class AlignedSamples:
    """The samples that show the scene, as the first of them would have seen it.

    ``poses`` is None if there is nothing fixed in view to tell them by. A hand-held camera's view has a ``wander``, in
    pixels.
    """

    samples: list[SampledFrame]
    poses: list[Pose] | None
    wander: float | None
    clocks: list[PixelBox]

    @classmethod
    def of(cls, samples: Sequence[SampledFrame], layout: PixelLayout) -> "AlignedSamples":
        sound = [samples[i] for i in showing_the_scene([one.picture.y for one in samples], layout.black)]
        planes = [sample.picture.y for sample in sound]
        poses = camera.poses_of(planes)
        for index, pose in enumerate(poses or []):
            if pose != UNMOVED:
                steadied = _steadied(sound[index].picture, pose, sound[0].picture)
                sound[index] = sound[index]._replace(picture=steadied)
        is_steady = poses is not None and poses.count(UNMOVED) > len(poses) / 2
        wander = None if is_steady else camera.hand_held_wander(planes)
        return cls(sound, poses, wander, find_clocks(planes))

    @property
    def pictures(self) -> list[Picture]:
        return [sample.picture for sample in self.samples]

    @cached_property
    def has_colour(self) -> bool:
        return any(
            np.ptp(plane) > _COLOURED_RANGE for picture in self.pictures for plane in (picture.u, picture.v)
        )

    @property
    def camera_moved(self) -> bool:
        return any(pose != UNMOVED for pose in self.poses or [])

    @cached_property
    def landmarks(self) -> Landmarks | None:
        """The edges that stay in place in the steadied samples."""
        if self.poses is None:
            return None
        planes = [picture.y for picture in self.pictures]
        return Landmarks.of(median_of(a_few(planes)), planes)


def a_few(planes: Sequence[np.ndarray]) -> Sequence[np.ndarray]:
    """Enough for a rough floor, or for the noise."""
    return planes[:: max(1, len(planes) // _FEW_SAMPLES)]


def _steadied(picture: Picture, pose: Pose, first: Picture) -> Picture:
    in_colour = pose.in_colour_planes(picture)
    return Picture(
        pose.steadied(picture.y, first.y),
        in_colour.steadied(picture.u, first.u),
        in_colour.steadied(picture.v, first.v),
    )
