"""Finding the ants in one picture after another."""

from typing import NamedTuple

import cv2
import numpy as np
import pandas as pd

from weberlaw.tracking.calibration.calibrate import FootageCalibration
from weberlaw.tracking.calibration.movement import edge_allowance
from weberlaw.tracking.camera.following import CameraFollower
from weberlaw.tracking.camera.pose import UNMOVED, Pose
from weberlaw.tracking.detection.blobs import NO_BLOBS, AntBody, Blobs, group_runs
from weberlaw.tracking.detection.foreground import UNWATCHED, EmptyFloor, changes
from weberlaw.tracking.detection.intrusions import Intrusions
from weberlaw.tracking.detection.pale_patches import PalePatches
from weberlaw.tracking.footage.picture import Picture

_DARK = 0.12  # of the usual light; the lamp is off, or the lens covered
_PATCH_SEARCH_S = 0.35  # between searches for pale patches
_OTHER_COLOUR = 60  # distance from the ants' colour, in levels of the colour planes
_RGB_PER_COLOUR = np.array([[0, 1.402], [-0.344, -0.714], [1.772, 0]])  # for a level of U and of V


class Move(NamedTuple):
    """The camera's pose from this time on."""

    time_s: float
    pose: Pose


class Finder:
    """Gives ants in the stored pixels of the first view, and keeps note of whatever else it meets."""

    def __init__(self, calibration: FootageCalibration, body: AntBody) -> None:
        self.intrusions = Intrusions(body, calibration.floor.level.shape)
        self.moves: list[Move] = []
        self.n_other_colour = 0
        self._calibration = calibration
        self._body = body
        self._camera = CameraFollower(calibration.landmarks)
        self._next_patch_search_s = 0.0
        self._patches = NO_BLOBS
        self._set_view(UNMOVED)

    def find(self, time_s: float, picture: Picture) -> Blobs:
        """The ants and clumps in the next frame."""
        calibration = self._calibration
        pose = self._follow_camera(time_s, picture)
        plane = calibration.channel.of(picture)
        found = changes(plane, self._floor)
        if found is None or found.gains.max() < _DARK:
            self.intrusions.note_hidden(time_s)
            return NO_BLOBS
        antlike = self._body.blobs(found.antlike)
        if time_s >= self._next_patch_search_s:
            self._next_patch_search_s = time_s + _PATCH_SEARCH_S
            self._patches = self._pale.find(plane, picture, found.gains)
        unlike = self._body.blobs(found.opposite)
        if len(self._patches.x):
            unlike = Blobs.joined([unlike, self._patches])
        if pose != UNMOVED:
            antlike = self._in_first_view(antlike, pose)
            unlike = self._in_first_view(unlike, pose)
        ants = self.intrusions.without_foreign(time_s, antlike, unlike)
        if ants.area.sum() > calibration.most_area:
            self.intrusions.note_hidden(time_s)
            return NO_BLOBS
        if calibration.walls.arena:
            ants = ants.where(calibration.walls.hold(ants.x, ants.y))
        return self._of_the_ants_colour(ants, picture, pose) if calibration.ant_colour else ants

    def shown(self, picture: Picture) -> np.ndarray:
        """The last frame in RGB, as the first view would show it."""
        layout = self._calibration.layout
        image = layout.stored_rgb(picture)
        if self._camera.pose != UNMOVED:
            image = self._camera.pose.steadied(image, np.zeros_like(image))
        return layout.show(image)

    def mask(self, picture: Picture) -> np.ndarray:
        """What passes the threshold in the last frame, as 255, in the picture that ``shown`` gives."""
        mask = np.zeros_like(self._floor.level)
        if found := changes(self._calibration.channel.of(picture), self._floor):
            mask[group_runs(found.antlike).pixels()] = 255
        return self._calibration.layout.show(self._camera.pose.steadied(mask, np.zeros_like(mask)))

    def table(self, blobs: Blobs, mm_per_px: float) -> pd.DataFrame:
        """One frame's detections."""
        x, y = mm_per_px * self._calibration.layout.shown_at(blobs.x, blobs.y)
        return pd.DataFrame({"x_mm": x, "y_mm": y, "n_ants": self._body.ants_in(blobs.area)})

    def _follow_camera(self, time_s: float, picture: Picture) -> Pose:
        """The floor is moved rather than each picture, since that is needed only when the pose changes."""
        before = self._camera.pose
        pose = self._camera.follow(picture.y)
        if pose != before:
            self.moves.append(Move(time_s, pose))
            self._set_view(pose)
        return pose

    def _set_view(self, pose: Pose) -> None:
        calibration = self._calibration
        self._floor = calibration.floor
        empty = calibration.empty
        if pose != UNMOVED:
            self._floor = _moved_floor(calibration, pose)
            in_colour = pose.in_colour_planes(empty)
            empty = Picture(
                empty.y, *(in_colour.moved(plane, cv2.INTER_LINEAR) for plane in (empty.u, empty.v))
            )
        self._pale = PalePatches(self._floor, empty if calibration.ant_colour else None, self._body)

    def _in_first_view(self, blobs: Blobs, pose: Pose) -> Blobs:
        """Each blob's runs move with its centre, by whole pixels."""
        x, y = pose.undone().of(np.column_stack([blobs.x, blobs.y])).T
        shifts = np.column_stack([y - blobs.y, x - blobs.x, x - blobs.x]).round().astype(np.int16)
        height, width = self._floor.level.shape
        runs = np.clip(
            blobs.runs + np.repeat(shifts, blobs.n_runs, axis=0), [0, 0, 1], [height - 1, width - 1, width]
        )
        return blobs._replace(x=x.clip(0, width - 1), y=y.clip(0, height - 1), runs=runs.astype(np.int16))

    def _of_the_ants_colour(self, blobs: Blobs, picture: Picture, pose: Pose) -> Blobs:
        """Leave out what has a colour far from the ants', and differs the other way in red, green or blue."""
        calibration = self._calibration
        seen_at = (blobs.x, blobs.y) if pose == UNMOVED else pose.of(np.column_stack([blobs.x, blobs.y])).T
        colour = picture.colour_at(*seen_at)
        is_other = np.hypot(*(colour.T - calibration.ant_colour).T) > _OTHER_COLOUR
        if not is_other.any():
            return blobs
        empty = calibration.empty
        brighter = picture.brightness_at(*seen_at) - empty.brightness_at(blobs.x, blobs.y)
        brighter_in_rgb = brighter + _RGB_PER_COLOUR @ (colour - empty.colour_at(blobs.x, blobs.y))
        is_other &= (self._floor.sign * brighter_in_rgb > 0).any(axis=0)
        self.n_other_colour += int(is_other.sum())
        return blobs.where(~is_other)


def _moved_floor(calibration: FootageCalibration, pose: Pose) -> EmptyFloor:
    floor = calibration.floor
    threshold = floor.threshold
    if not calibration.allows_for_moves:
        threshold = cv2.add(threshold, edge_allowance(floor.level))
    return floor._replace(
        level=pose.moved(floor.level, cv2.INTER_LINEAR),
        threshold=pose.moved(threshold, cv2.INTER_NEAREST, beyond=UNWATCHED),
    )
