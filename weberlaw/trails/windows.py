"""Cutting tracks into pairs of straight segments."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from weberlaw.trails.paths import Paths

_SAME_TIME = 1e-3  # share of a frame within which two times agree; stored times are rounded


class Windows(NamedTuple):
    """One entry for each ant or clump present at the middle of a window.

    ``points`` is (n, 3, 2): start, turn and end in mm. It is only meaningful where not ``lost``.
    """

    time: np.ndarray
    row: np.ndarray
    points: np.ndarray
    met: np.ndarray
    lost: np.ndarray


def cut_windows(paths: Paths, flagged: np.ndarray, origin: float, segment: float, contact: float) -> Windows:
    """Windows of two segments, back to back from the time ``origin``.

    ``flagged`` marks the rows already known to be in a meeting.
    """
    # Only windows whose middle falls in a frame with ants, so that an empty stretch costs nothing.
    slack = _SAME_TIME * float(np.median(paths.duration))
    first = np.ceil((paths.time - slack - origin - segment) / (2 * segment))
    middle = origin + segment * (2 * np.unique(first) + 1)
    middle = middle[(middle - segment >= origin - slack) & (middle + segment <= paths.time[-1] + slack)]
    frame = np.searchsorted(paths.time, middle + slack, side="right") - 1
    inside = (frame >= 0) & (middle < (paths.time + paths.duration)[frame] - slack)
    touching = flagged | (paths.n_ants > 1) | _in_contact(paths, contact)
    return Windows(*_follow(paths, touching, middle[inside], frame[inside], segment, slack))


@njit(cache=True)
def _in_contact(paths: Paths, contact: float) -> np.ndarray:
    close = np.zeros(len(paths.x), np.bool_)
    for f in range(len(paths.time)):
        rows = paths.start[f] + np.argsort(paths.x[paths.start[f] : paths.start[f + 1]])
        for a in range(len(rows)):
            for j in rows[a + 1 :]:
                i = rows[a]
                if paths.x[j] - paths.x[i] >= contact:
                    break
                if math.hypot(paths.x[j] - paths.x[i], paths.y[j] - paths.y[i]) < contact:
                    close[i] = close[j] = True
    return close


@njit(cache=True)
def _follow(
    paths: Paths, touching: np.ndarray, middles: np.ndarray, frames: np.ndarray, segment: float, slack: float
) -> tuple[np.ndarray, ...]:
    n = (paths.start[frames + 1] - paths.start[frames]).sum()
    time, rows, points = np.empty(n), np.empty(n, np.int64), np.zeros((n, 3, 2))
    met, lost = np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    k = -1
    for w in range(len(middles)):
        for row in range(paths.start[frames[w]], paths.start[frames[w] + 1]):
            k += 1
            time[k], rows[k] = middles[w], row
            i, f = row, frames[w]
            while paths.time[f] > middles[w] - segment + slack and paths.before[i] >= 0:
                i, f = paths.before[i], f - 1
            lost[k] = paths.time[f] > middles[w] - segment + slack
            met[k] = touching[i]
            for point in range(3):
                t = middles[w] + (point - 1) * segment
                while paths.time[f] < t - slack and paths.after[i] >= 0:
                    lost[k] |= paths.duration[f] > segment + slack  # the camera skipped a whole segment
                    i, f = paths.after[i], f + 1
                    met[k] |= touching[i]
                lost[k] |= paths.time[f] < t - slack
                back, j = 0.0, i
                if paths.time[f] > t + slack and paths.before[i] >= 0:
                    back, j = (paths.time[f] - t) / paths.duration[f - 1], paths.before[i]
                points[k, point, 0] = paths.x[i] + back * (paths.x[j] - paths.x[i])
                points[k, point, 1] = paths.y[i] + back * (paths.y[j] - paths.y[i])
    return time, rows, points, met, lost
