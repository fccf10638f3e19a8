"""Finding the dishes in a picture of the empty floor.

Every area that edges enclose is a candidate, if an ellipse or a quadrilateral fits its outline. That finds lids,
rims and food too. The ants decide: a dish is the smallest candidate that they do not leave.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import cv2
import numpy as np

from weberlaw.model.arena import Arena, Circle, Rect, distance_to_false
from weberlaw.tracking.walls.from_tracks import in_reading_order, walls_around

_WORKING_PX = 720  # the longer side of the picture in which edges are found; sizes in px below refer to it
_EDGE_STRENGTHS = (180, 75, 30, 12)  # as Canny measures them: a step of one grey level gives about 2.5
_HALF_GAPS_PX = (1.5, 4.5, 10.5)  # gaps in a wall up to twice this wide are closed
_SAME_WALL_PX = 4  # compression puts faint echoes this near a strong edge
_LEAST_SIZE = 0.06  # of the picture's longer side
_ON_THE_WALL = 0.012  # of a dish's size
_LEAST_TOLERANCE_PX = 2.0
_LEAST_IN_VIEW = 0.55  # of a wall's length
_LEAST_SUPPORT = 0.72  # of the wall in view must lie on the outline
_LEAST_FILL = 0.8  # the areas of outline and shape are within this factor
_ROUND = 0.02  # an ellipse whose axes differ by less is a circle
_SQUARE = 0.01  # a quadrilateral within this share of its size of an upright rectangle is one
_OVAL_CORNERS = 24
_CORNER = 0.15  # the share at each end of a side that may be rounded
_LEAST_CORNER_SINE = 0.5
_LINE_ANCHORS = 10  # a side is sought among the lines through two of so many of its points
_ON_A_LINE_PX = 1.2
_TRIMMINGS = 6
_BEST_SHARE = 75  # per cent of an outline to which an ellipse is fitted again
_CLIMB = 0.05  # of a dish's size: ants on its wall are seen this far beyond the floor
_STRAY_SHARE = 0.04
_STRAY_PLACES = 2
_MOST_OUTSIDE = 0.55
_PLACE_PX = 8  # an ant that rests, or a digit of a clock, counts as one place


class Dishes(NamedTuple):
    """Walls in pixels, in reading order."""

    walls: list[Arena]
    seen: bool  # in the picture, and not only from how far the ants went
    share_outside: float = 0.0  # of the places where ants were


class _PossibleDish(NamedTuple):
    wall: Arena
    size: float  # the root of its area

    @property
    def centre(self) -> np.ndarray:
        return np.reshape(self.wall.bounds_mm, (2, 2)).mean(axis=0)

    def holds(self, points: np.ndarray, beyond: float = 0.0) -> np.ndarray:
        return self.wall.depth_mm(*np.atleast_2d(points).T) > -beyond * self.size


def find_dishes(background: np.ndarray, ants: np.ndarray) -> Dishes:
    """The dishes in an RGB picture. ``ants`` has the x and y, in pixels, of detections in several frames."""
    zoom = min(1.0, _WORKING_PX / max(background.shape[:2]))
    picture = cv2.resize(background, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    candidates = []
    boxes: list[np.ndarray] = []
    for outline in _enclosed_outlines(picture):
        box = np.array([outline.min(axis=0), outline.max(axis=0)])
        if any(abs(box - earlier).max() <= _SAME_WALL_PX for earlier in boxes):
            continue
        corners = _wall_along(outline, picture.shape[:2])
        if corners is not None:
            boxes.append(box)
            candidates.append(_simplest((corners + 0.5) / zoom - 0.5))
    _, first_there = np.unique(np.floor(ants * zoom / _PLACE_PX), axis=0, return_index=True)
    places = ants[first_there]
    dishes = _inhabited(candidates, places)
    share_outside = float(np.mean(_outside(dishes, places))) if len(places) else 1.0
    if share_outside > _MOST_OUTSIDE:
        return Dishes(walls_around(ants), seen=False)
    return Dishes(in_reading_order([dish.wall for dish in dishes]), seen=True, share_outside=share_outside)


def _enclosed_outlines(picture: np.ndarray) -> Iterator[np.ndarray]:
    """The points around each area that edges, or the picture's border, enclose. Strong edges come first."""
    smooth = cv2.GaussianBlur(picture, (0, 0), 1.0)
    least_area = (_LEAST_SIZE * max(picture.shape)) ** 2
    for strength, half_gap in product(_EDGE_STRENGTHS, _HALF_GAPS_PX):
        edges = cv2.Canny(smooth, strength / 2, strength, L2gradient=True)
        clear = (distance_to_false(edges == 0) > half_gap).astype(np.uint8)
        _, labels, statistics, _ = cv2.connectedComponentsWithStats(clear, connectivity=4)
        offsets = np.arange(-int(half_gap + 0.5), int(half_gap + 0.5) + 1)
        disc = (np.hypot(offsets, offsets[:, None]) <= half_gap + 0.5).astype(np.uint8)
        for label in 1 + np.flatnonzero(statistics[1:, cv2.CC_STAT_AREA] > least_area / 2):
            up_to_the_edges = cv2.dilate((labels == label).astype(np.uint8), disc)
            (outline,), _ = cv2.findContours(up_to_the_edges, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
            yield outline[:, 0].astype(np.float32)


def _wall_along(outline: np.ndarray, shape: tuple[int, ...]) -> np.ndarray | None:
    """The corners of the oval or quadrilateral that an outline follows, if it follows either."""
    in_view = _in_view(outline, shape)
    if in_view.mean() < _LEAST_IN_VIEW / 2:
        return None
    fits = [corners for corners in (_oval(outline[in_view]), _quadrilateral(outline)) if corners is not None]
    supports = [_support(corners, outline, shape) for corners in fits]
    return fits[np.argmax(supports)] if max(supports, default=0) >= _LEAST_SUPPORT else None


def _in_view(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return ((points > 0.5) & (points < np.array(shape[::-1]) - 1.5)).all(axis=1)


def _support(corners: np.ndarray, outline: np.ndarray, shape: tuple[int, ...]) -> float:
    """The share of a wall in view that lies on the outline; or 0 if too little is in view, or the areas differ."""
    closed = np.vstack([corners, corners[:1]])
    along = np.append(0, np.cumsum(np.hypot(*np.diff(closed, axis=0).T)))
    evenly = np.linspace(0, along[-1], 200, endpoint=False)
    points = np.column_stack([np.interp(evenly, along, coordinate) for coordinate in closed.T])
    in_view = _in_view(points, shape)
    area_in_view = cv2.contourArea(np.clip(points, 0, shape[::-1]).astype(np.float32))
    area = cv2.contourArea(outline)
    if in_view.mean() < _LEAST_IN_VIEW or min(area, area_in_view) < _LEAST_FILL * max(area, area_in_view):
        return 0.0
    gaps = [abs(cv2.pointPolygonTest(outline, point, measureDist=True)) for point in points[in_view].tolist()]
    return float(np.mean(np.array(gaps) <= max(_LEAST_TOLERANCE_PX, _ON_THE_WALL * np.sqrt(area))))


def _oval(points: np.ndarray) -> np.ndarray | None:
    """Points on the ellipse that most of an outline follows, whatever touches the wall."""
    best = points
    for _ in range(_TRIMMINGS):
        centre, axes, angle = cv2.fitEllipse(best)
        if not 0 < max(axes) < 2 * min(axes):
            return None
        turn = np.exp(1j * np.radians(angle))
        own = (points - centre) @ [1, 1j] / turn
        misfit = abs(np.hypot(2 * own.real / axes[0], 2 * own.imag / axes[1]) - 1)
        best = points[misfit <= np.percentile(misfit, _BEST_SHARE)]
    around = np.linspace(0, 2 * np.pi, _OVAL_CORNERS, endpoint=False)
    rim = turn * (axes[0] * np.cos(around) + 1j * axes[1] * np.sin(around)) / 2
    return np.column_stack([rim.real, rim.imag]) + centre


def _quadrilateral(outline: np.ndarray) -> np.ndarray | None:
    """Where four lines meet, each fitted to the middle of one side."""
    box = cv2.boxPoints(cv2.minAreaRect(outline)) @ [1, 1j]
    sides = np.roll(box, -1) - box
    along_and_across = ((outline @ [1, 1j])[:, None] - box) / sides
    nearest = np.argmin(abs(along_and_across.imag * sides), axis=1)
    lines = []
    for side in range(4):
        middle = (nearest == side) & (abs(along_and_across[:, side].real - 0.5) < 0.5 - _CORNER)
        if middle.sum() < _LINE_ANCHORS:
            return None
        lines.append(_line(outline[middle]))
    meetings = np.cross(lines, np.roll(lines, 1, axis=0))
    if abs(meetings[:, 2]).min() < _LEAST_CORNER_SINE:
        return None
    corners = meetings[:, :2] / meetings[:, 2:]
    return corners if cv2.isContourConvex(corners.astype(np.float32)) else None


def _line(points: np.ndarray) -> np.ndarray:
    """a, b and c of the line a·x + b·y + c = 0 that most of the points follow, with a² + b² = 1."""
    homogeneous = np.column_stack([points, np.ones(len(points))])
    anchors = np.unique(homogeneous[:: 1 + len(points) // _LINE_ANCHORS], axis=0)
    first, second = np.triu_indices(len(anchors), 1)
    lines = np.cross(anchors[first], anchors[second])
    on_line = abs(lines @ homogeneous.T) <= _ON_A_LINE_PX * np.hypot(lines[:, :1], lines[:, 1:2])
    followers = points[on_line[np.argmax(on_line.sum(axis=1))]]
    dx, dy, x, y = cv2.fitLine(followers, cv2.DIST_L2, 0, 0.01, 0.01).ravel().tolist()
    return np.cross([x, y, 1], [x + dx, y + dy, 1])


def _simplest(corners: np.ndarray) -> _PossibleDish:
    """A circle or an upright rectangle, where one will do."""
    size = float(np.sqrt(cv2.contourArea(corners.astype(np.float32))))
    if len(corners) == 4:
        x, y = np.sort(corners, axis=0).T
        if max(x[1] - x[0], x[3] - x[2], y[1] - y[0], y[3] - y[2]) < 2 * _SQUARE * size:
            return _PossibleDish(Rect(x[:2].mean(), y[:2].mean(), x[2:].mean(), y[2:].mean()), size)
    else:
        centre = corners.mean(axis=0)
        radii = np.hypot(*(corners - centre).T)
        if np.ptp(radii) < _ROUND * radii.mean():
            return _PossibleDish(Circle(centre[0], centre[1], radii.mean()), size)
    return _PossibleDish(Arena.polygon(corners), size)


def _outside(dishes: list[_PossibleDish], places: np.ndarray) -> np.ndarray:
    outside = np.ones(len(places), bool)
    for dish in dishes:
        outside &= ~dish.holds(places, _CLIMB)
    return outside


def _inhabited(candidates: list[_PossibleDish], places: np.ndarray) -> list[_PossibleDish]:
    """From small to large, a candidate replaces those within it if ants walk between them."""
    dishes: list[_PossibleDish] = []
    for candidate in sorted(candidates, key=lambda candidate: candidate.size):
        own_places = places[candidate.holds(places)]
        within = [dish for dish in dishes if candidate.holds(dish.centre) or dish.holds(candidate.centre)]
        strays = _outside(within, own_places).sum()
        if strays > max(_STRAY_PLACES, _STRAY_SHARE * len(own_places)):
            dishes = [dish for dish in dishes if dish not in within] + [candidate]
    return dishes
