"""Walls that only the ants show: a circle or rectangle that they reach all round, and do not pass."""

import numpy as np

from weberlaw.model.arena import Arena, Circle, Rect

_LEAST_POINTS = 150
_MOST_POINTS = 100_000
_GLITCHES = 0.001  # the share of positions, on each side, that may be a tracker's mistakes
_SECTORS = 24
_LEAST_REACHED = 0.75  # of the sectors
_AT_THE_WALL = 0.02  # of the width
_MOST_BEYOND = 0.005  # of the positions
_LEAST_GAP = 0.005  # between two dishes, of the width of both
_SMALLEST_DISH = 0.02  # of the positions


def walls_around(points: np.ndarray) -> list[Arena]:
    """The walls around these x and y, in reading order; none unless every group of them has one."""
    points = points[:: 1 + len(points) // _MOST_POINTS]
    if len(points) < _LEAST_POINTS:
        return []
    before = _before_a_gap(points)
    if before is not None:
        first = walls_around(points[before])
        second = first and walls_around(points[~before])
        if second:
            return in_reading_order(first + second)
    box = Rect(*np.quantile(points, [_GLITCHES, 1 - _GLITCHES], axis=0).ravel().tolist())
    if box.x0_mm == box.x1_mm or box.y0_mm == box.y1_mm:
        return []
    for wall in (_circle(points, box), box):
        if _holds_back(wall, points):
            return [wall]
    return []


def in_reading_order(walls: list[Arena]) -> list[Arena]:
    rows: list[list[Arena]] = []
    for wall in sorted(walls, key=lambda wall: wall.bounds_mm[1]):
        _, top, _, bottom = wall.bounds_mm
        if not rows or (top + bottom) / 2 > rows[-1][0].bounds_mm[3]:
            rows.append([])
        rows[-1].append(wall)
    return [wall for row in rows for wall in sorted(row, key=lambda wall: wall.bounds_mm[0])]


def _before_a_gap(points: np.ndarray) -> np.ndarray | None:
    """Which points lie before the widest empty band along either axis, if it is wide enough to part two dishes."""
    skipped = int(_SMALLEST_DISH * len(points))
    ordered = np.sort(points, axis=0)[skipped:-skipped]
    gaps = np.diff(ordered, axis=0)
    row, axis = np.unravel_index(np.argmax(gaps), gaps.shape)
    if gaps[row, axis] <= _LEAST_GAP * np.ptp(ordered[:, axis]):
        return None
    return points[:, axis] <= ordered[row, axis]


def _sector(points: np.ndarray, wall: Arena) -> np.ndarray:
    x0, y0, x1, y1 = wall.bounds_mm
    angle = np.arctan2((points[:, 1] - y0) / (y1 - y0) - 0.5, (points[:, 0] - x0) / (x1 - x0) - 0.5)
    return np.floor(angle / (2 * np.pi) * _SECTORS).astype(int) % _SECTORS


def _circle(points: np.ndarray, box: Rect) -> Circle:
    x = (box.x0_mm + box.x1_mm) / 2
    y = (box.y0_mm + box.y1_mm) / 2
    distance = np.hypot(points[:, 0] - x, points[:, 1] - y)
    return Circle(x, y, float(np.quantile(distance, 1 - _GLITCHES)))


def _holds_back(wall: Arena, points: np.ndarray) -> bool:
    x0, y0, x1, y1 = wall.bounds_mm
    tolerance = _AT_THE_WALL * min(x1 - x0, y1 - y0)
    depth = wall.depth_mm(*points.T)
    reached = np.unique(_sector(points[abs(depth) < tolerance], wall))
    share_beyond = float(np.mean(depth < -tolerance))
    return len(reached) >= _LEAST_REACHED * _SECTORS and share_beyond <= _MOST_BEYOND
