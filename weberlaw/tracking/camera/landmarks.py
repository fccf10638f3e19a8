"""Telling from the fixed edges in a picture how the view has moved."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np
from numba.extending import register_jitable

from weberlaw.core.kernels import njit
from weberlaw.tracking.camera.pose import UNMOVED, Pose
from weberlaw.tracking.footage.source import evenly_spread

_GRID = 24  # the strongest edge in each tile of this grid is a landmark, so that no one object has many votes
_LEAST_SLOPE = 2.5  # levels a pixel
_LEAST_LANDMARKS = 24
_MOST_LANDMARKS = 200
_LEAST_SPREAD = 0.15  # of the picture's shorter side; a resting ant that walks off is no jolt
_BORDER_PX = 6
_ASTRIDE_PX = 0.8  # a landmark is read this far to either side, which widens its edge
_FLANK_PX = 3.5  # and relative to the levels this far to either side
_FADED = 0.4  # of its step in level; a landmark with less is gone
STILL_PX = 0.3  # a smaller move is not followed
GOOD_MISFIT = 0.3  # misfits are mean errors of the landmarks, in pixels, each counted up to 1
_FITTING_MISFIT = 0.6
_CLEARLY_BETTER = 0.8  # share of the misfit that may remain, for a move to be believed
_REFINEMENTS = 8
_SEARCH_SIDE_PX = 360
_SEARCH_SHARE = 0.2  # of the picture, to either side
STABLE_SHARE = 0.7  # of the samples, in which a landmark must be in its place


class Fix(NamedTuple):
    """The best pose found for a picture."""

    pose: Pose
    misfit: float

    @property
    def fits(self) -> bool:
        return self.misfit < _FITTING_MISFIT

    @property
    def tolerated_next(self) -> float:
        """The misfit of the next picture that calls for no search. Noisy footage never fits well."""
        return min(max(self.misfit / _CLEARLY_BETTER, GOOD_MISFIT), _FITTING_MISFIT)


class Landmarks:
    """Points on the edges of one view, and how to find that view in another picture."""

    def __init__(self, view: np.ndarray, points: np.ndarray, normals: np.ndarray) -> None:
        self._view = view
        self._points = points
        self._normals = normals
        self._levels, steps = _looks(view, points, normals)
        self._faded_steps = _FADED * steps
        ahead = _looks(view, points + normals / 2, normals)[0]
        behind = _looks(view, points - normals / 2, normals)[0]
        self._slopes = np.maximum(ahead - behind, 1e-3)
        self._centre = points.mean(axis=0)
        arms = points - self._centre
        self._radius = float(np.sqrt((arms**2).sum(axis=1).mean()))
        leverage = (arms[:, 0] * normals[:, 1] - arms[:, 1] * normals[:, 0]) / self._radius
        # What the edges cannot tell, such as a shift along a line or the turn of a ring, is left as it is.
        self._to_shift = np.linalg.pinv(normals, rcond=0.15)
        self._to_shift_and_turn = np.linalg.pinv(np.column_stack([normals, leverage]), rcond=0.15)
        self._shrink = search_scale(view)

    @classmethod
    def of(cls, view: np.ndarray, others: Sequence[np.ndarray] = ()) -> "Landmarks | None":
        """The edges of a view that most ``others`` share. None if they are too few or too close together."""
        points, normals = _strongest_edges(view)
        if others and _suffice(points, view):
            every = cls(view, points, normals)
            in_place = [every.errors(other, UNMOVED)[1] < 1 for other in others]
            stable = np.mean(in_place, axis=0) >= STABLE_SHARE
            points = points[stable]
            normals = normals[stable]
        if not _suffice(points, view):
            return None
        kept = evenly_spread(range(len(points)), _MOST_LANDMARKS)
        return cls(view, points[kept], normals[kept])

    def errors(self, plane: np.ndarray, pose: Pose) -> tuple[np.ndarray, np.ndarray]:
        """How far across its edge each landmark is from where the pose puts it, in pixels up to 1, and its misfit.

        The misfit is the size of that error, or 1 where there is no such edge.
        """
        points = self._points if pose == UNMOVED else pose.of(self._points)
        levels, steps = _looks(plane, points, self._normals)
        errors = np.minimum(np.maximum((self._levels - levels) / self._slopes, -1.0), 1.0)
        return errors, np.where(steps < self._faded_steps, 1.0, abs(errors))

    def misfit(self, plane: np.ndarray, pose: Pose) -> float:
        return float(self.errors(plane, pose)[1].mean())

    def distance(self, a: Pose, b: Pose) -> float:
        """How far the landmarks move between two poses, as a root mean square in pixels."""
        return float(np.sqrt(((a.of(self._points) - b.of(self._points)) ** 2).sum(axis=1).mean()))

    def locate(self, plane: np.ndarray, last: Pose, tolerated: float = GOOD_MISFIT) -> Fix:
        """``last``, unless another pose is clearly better. Far ones are tried if the misfit is not ``tolerated``."""
        errors, misfits = self.errors(plane, last)
        misfit = misfits.sum() / len(misfits)
        if misfit < STILL_PX / 2:
            return Fix(last, misfit)
        if misfit < tolerated and math.hypot(*self._to_shift_and_turn @ errors) < STILL_PX:
            return Fix(last, misfit)
        best = last
        for guess in self._guesses(plane, last):
            for may_turn in (False, True):
                pose = self._refined(plane, guess, may_turn)
                remaining = self.misfit(plane, pose)
                if remaining < min(_CLEARLY_BETTER * misfit, _FITTING_MISFIT):
                    best = pose
                    misfit = remaining
            if misfit < tolerated:
                break
        return Fix(UNMOVED if self.distance(best, UNMOVED) < STILL_PX else best, misfit)

    def _refined(self, plane: np.ndarray, pose: Pose, may_turn: bool) -> Pose:
        for refinement in range(_REFINEMENTS):
            errors, misfits = self.errors(plane, pose)
            if refinement >= _REFINEMENTS // 2:
                errors[misfits == 1] = 0  # by now these are covered, not displaced
            step = self._to_shift_and_turn @ errors if may_turn else np.append(self._to_shift @ errors, 0)
            x, y = self._centre + step[:2]
            about_centre = Pose(x, y, step[2] / self._radius).after(Pose(*-self._centre))
            pose = pose.after(about_centre)
        return pose

    def _guesses(self, plane: np.ndarray, last: Pose) -> Iterator[Pose]:
        """Poses to refine, the cheapest first: the last, the best shift, and the best shift and turn."""
        yield last
        view = self._outlines(self._view)
        seen = self._outlines(plane[:, : self._view.shape[1]])
        reach = round(_SEARCH_SHARE * min(view.shape))
        match = cv2.matchTemplate(np.pad(seen, reach), view, cv2.TM_CCORR)
        shift = _summit(match) - reach
        yield Pose(*shift / self._shrink)
        start = Pose(*shift).matrix.astype(np.float32)
        limits = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 20, 1e-3)
        with suppress(cv2.error):  # raised where the pictures have nothing in common
            blurred = [cv2.GaussianBlur(image, (0, 0), 2) for image in (view, seen)]
            matrix = cv2.findTransformECC(blurred[0], blurred[1], start, cv2.MOTION_EUCLIDEAN, limits)[1]
            x, y = matrix[:, 2].astype(float) / self._shrink
            yield Pose(x, y, math.asin(matrix[1, 0]))

    def _outlines(self, plane: np.ndarray) -> np.ndarray:
        """A small picture without the light's gradients or the sensor's noise."""
        small = shrunk(plane, self._shrink).astype(np.float32)
        return cv2.GaussianBlur(small, (0, 0), 1) - cv2.blur(small, (13, 13))


def search_scale(plane: np.ndarray) -> float:
    """The factor by which a picture is shrunk for a wide search."""
    return min(1.0, _SEARCH_SIDE_PX / max(plane.shape))


def shrunk(plane: np.ndarray, factor: float) -> np.ndarray:
    return cv2.resize(plane, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)


def _summit(values: np.ndarray) -> np.ndarray:
    """Where a surface is highest, as (x, y), to a fraction of a step."""
    row, column = np.unravel_index(values[1:-1, 1:-1].argmax(), np.subtract(values.shape, 2))
    place = np.array([column + 1.0, row + 1.0])
    for axis, (left, top, right) in enumerate(
        [values[row + 1, column : column + 3], values[row : row + 3, column + 1]]
    ):
        if 2 * top > left + right:
            place[axis] += (right - left) / (2 * (2 * top - left - right))
    return place


def _strongest_edges(view: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points (x, y), and the direction in which the picture brightens at each."""
    smooth = cv2.GaussianBlur(view.astype(np.float32), (5, 5), 1)
    rightwards = cv2.Sobel(smooth, cv2.CV_32F, 1, 0, scale=1 / 8)
    downwards = cv2.Sobel(smooth, cv2.CV_32F, 0, 1, scale=1 / 8)
    slope = cv2.magnitude(rightwards, downwards)
    height, width = view.shape
    points = []
    for top, bottom in pairwise(np.linspace(_BORDER_PX, height - _BORDER_PX, _GRID + 1).astype(int).tolist()):
        for left, right in pairwise(
            np.linspace(_BORDER_PX, width - _BORDER_PX, _GRID + 1).astype(int).tolist()
        ):
            if top < bottom and left < right:
                _, steepest, _, (x, y) = cv2.minMaxLoc(slope[top:bottom, left:right])
                if steepest > _LEAST_SLOPE:
                    points.append((left + x, top + y))
    x, y = np.array(points, int).reshape(-1, 2).T
    normals = np.column_stack([rightwards[y, x], downwards[y, x]]) / slope[y, x, None]
    return np.column_stack([x, y]).astype(float), normals.astype(float)


def _suffice(points: np.ndarray, view: np.ndarray) -> bool:
    return len(points) >= _LEAST_LANDMARKS and np.hypot(*points.std(axis=0)) >= _LEAST_SPREAD * min(
        view.shape
    )


def _looks(plane: np.ndarray, points: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The level at each point, and the step in level across it.

    Both are relative to the level on its flanks, so they do not depend on the light.
    """
    levels = np.empty(len(points))
    steps = np.empty(len(points))
    _read_edges(plane, points, normals, levels, steps)
    return levels, steps


@register_jitable
def _level_at(plane: np.ndarray, x: float, y: float) -> float:
    x = min(max(x, 0.0), plane.shape[1] - 1.001)
    y = min(max(y, 0.0), plane.shape[0] - 1.001)
    column = int(x)
    row = int(y)
    right = x - column
    above = plane[row, column] * (1 - right) + plane[row, column + 1] * right
    below = plane[row + 1, column] * (1 - right) + plane[row + 1, column + 1] * right
    return above + (below - above) * (y - row)


@njit(cache=True)
def _read_edges(
    plane: np.ndarray, points: np.ndarray, normals: np.ndarray, levels: np.ndarray, steps: np.ndarray
) -> None:
    for i in range(len(points)):
        x = points[i, 0]
        y = points[i, 1]
        dx = normals[i, 0]
        dy = normals[i, 1]
        ahead = _level_at(plane, x + _ASTRIDE_PX * dx, y + _ASTRIDE_PX * dy)
        behind = _level_at(plane, x - _ASTRIDE_PX * dx, y - _ASTRIDE_PX * dy)
        flanks = 1 + _level_at(plane, x + _FLANK_PX * dx, y + _FLANK_PX * dy)
        flanks += _level_at(plane, x - _FLANK_PX * dx, y - _FLANK_PX * dy)
        levels[i] = (ahead + behind + 1) / flanks
        steps[i] = (ahead - behind) / flanks
