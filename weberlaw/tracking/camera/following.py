"""Following a camera that is bumped or drifts, and knowing one that is held by hand."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from weberlaw.tracking.calibration.background import median_of
from weberlaw.tracking.camera.landmarks import (
    GOOD_MISFIT,
    STABLE_SHARE,
    STILL_PX,
    Fix,
    Landmarks,
    search_scale,
    shrunk,
)
from weberlaw.tracking.camera.pose import UNMOVED, Pose

_FRAMES_PER_SEARCH = 10  # while searches fail
_ANCHOR_SAMPLES = 5
_FARTHEST_DRIFT = 0.15  # of the picture's longer side; what travels on and on is ants that walk in step
_HAND_HELD_PAIRS = 10
_MOST_UNMATCHED_PAIRS = 4
_HAND_HELD_SHARE = 0.005  # of the picture's longer side, by which the view wanders between most samples
_HAND_HELD_PX = 2.5


class CameraFollower:
    """The pose in one picture after another. Without landmarks, no move can be seen."""

    def __init__(self, landmarks: Landmarks | None) -> None:
        self.landmarks = landmarks
        self.pose = UNMOVED
        self._tolerated = GOOD_MISFIT
        self._frames_lost = 0

    @property
    def is_lost(self) -> bool:
        return self._frames_lost > 0

    def follow(self, plane: np.ndarray) -> Pose:
        """A search is costly, so it is rare while something hides the landmarks or noise blurs them."""
        if self.landmarks is None:
            return self.pose
        pauses = self._frames_lost > _FRAMES_PER_SEARCH and self._frames_lost % _FRAMES_PER_SEARCH
        if pauses and not Fix(self.pose, self.landmarks.misfit(plane, self.pose)).fits:
            self._frames_lost += 1
            return self.pose
        fix = self.landmarks.locate(plane, self.pose, self._tolerated)
        self.pose = fix.pose
        self._frames_lost = 0 if fix.fits else self._frames_lost + 1
        if fix.fits:
            self._tolerated = fix.tolerated_next
        return self.pose


def poses_of(planes: Sequence[np.ndarray]) -> list[Pose] | None:
    """The pose of each sample, from the first's view. None if there is nothing fixed to go by.

    Landmarks come from a few neighbouring samples: enough to be rid of the ants, and too few to be blurred by drift.
    """
    middle = max(0, (len(planes) - _ANCHOR_SAMPLES) // 2)
    landmarks = Landmarks.of(median_of(planes[middle : middle + _ANCHOR_SAMPLES]))
    if landmarks is None:
        return None
    poses = [UNMOVED] * len(planes)
    unmatched = 0
    for outwards in (range(middle, len(planes)), range(middle, -1, -1)):
        camera = CameraFollower(landmarks)
        for index in outwards:
            poses[index] = camera.follow(planes[index])
            unmatched += camera.is_lost
            if unmatched > (1 - STABLE_SHARE) * len(planes):
                return None
    centre = np.array(planes[0].shape[::-1]) / 2
    usual_step = np.median(np.diff([pose.of(centre) for pose in poses], axis=0), axis=0)
    if np.hypot(*usual_step) * len(poses) > _FARTHEST_DRIFT * max(planes[0].shape):
        return None
    back = poses[0].undone()
    return [UNMOVED if landmarks.distance(pose, poses[0]) < STILL_PX else pose.after(back) for pose in poses]


def hand_held_wander(planes: Sequence[np.ndarray]) -> float | None:
    """By how many pixels the view wanders to and fro between samples, if by too much for a fixed camera."""
    chosen = planes[:: max(1, len(planes) // _HAND_HELD_PAIRS)]
    shrink = search_scale(planes[0])
    small = [shrunk(plane, shrink) for plane in chosen]
    centre = np.array(small[0].shape[::-1]) / 2
    steps = []
    for tried, (before, after) in enumerate(pairwise(small), 1):
        landmarks = Landmarks.of(before)
        if landmarks and (fix := landmarks.locate(after, UNMOVED)).fits:
            steps.append((fix.pose.of(centre) - centre) / shrink)
        if tried - len(steps) > _MOST_UNMATCHED_PAIRS:
            return None
    if len(steps) <= _MOST_UNMATCHED_PAIRS:
        return None
    wander = float(np.median(np.linalg.norm(steps - np.median(steps, axis=0), axis=1)))
    return wander if wander > max(_HAND_HELD_PX, _HAND_HELD_SHARE * max(planes[0].shape)) else None
