"""Which ants of a frame are within reach of each other."""

import math

import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.trails.paths import Paths, frame_of_each_row

_ROUNDING_MM = 1e-3


def in_contact(paths: Paths, contact_mm: float) -> np.ndarray:
    """Whether each row has another within reach."""
    return _swept(paths, contact_mm)[0]


def leaders(paths: Paths, reach_mm: float) -> np.ndarray:
    """For each row, the first of those that a chain of contacts joins it to.

    Where a track begins or ends, its ant may have left or joined a clump, which reaches as far as its ants in a line.
    """
    leader = _swept(paths, reach_mm)[1]
    _join_clumps(leader, paths, float(reach_mm))
    return leader


def _swept(paths: Paths, contact_mm: float) -> tuple[np.ndarray, np.ndarray]:
    # With the frames laid side by side and out of each other's reach, one sweep from left to right does all.
    along = paths.x + frame_of_each_row(paths.start) * (np.ptp(paths.x) + 2 * contact_mm + 1)
    close = np.zeros(len(along), bool)
    leader = np.arange(len(along))
    _sweep(close, leader, np.argsort(along), along, paths.x, paths.y, float(contact_mm))
    return close, leader


@njit(cache=True, nogil=True)
def _sweep(
    close: np.ndarray,
    leader: np.ndarray,
    order: np.ndarray,
    along: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    contact_mm: float,
) -> None:
    for place in range(len(order)):
        row = order[place]
        for later in range(place + 1, len(order)):
            other = order[later]
            if along[other] - along[row] > contact_mm + _ROUNDING_MM:
                break
            dy = y[other] - y[row]
            if abs(dy) < contact_mm and math.hypot(x[other] - x[row], dy) < contact_mm:
                close[row] = True
                close[other] = True
                _join(leader, row, other)


@njit(cache=True, nogil=True)
def _join_clumps(leader: np.ndarray, paths: Paths, reach_mm: float) -> None:
    """Afterwards each row points straight at its leader."""
    for frame in range(len(paths.time)):
        rows = range(paths.start[frame], paths.start[frame + 1])
        for clump in rows:
            if paths.n_ants[clump] > 1:
                within_mm = reach_mm * paths.n_ants[clump]
                for row in rows:
                    is_an_end = paths.before[row] < 0 or paths.after[row] < 0
                    if is_an_end and _distance_mm(paths, row, clump) < within_mm:
                        _join(leader, row, clump)
        for row in rows:
            leader[row] = leader[leader[row]]


@njit()
def _distance_mm(paths: Paths, row: int, other: int) -> float:
    return math.hypot(paths.x[row] - paths.x[other], paths.y[row] - paths.y[other])


@njit()
def _join(leader: np.ndarray, row: int, other: int) -> None:
    """Union–find, in which a row always points at an earlier one or at itself."""
    while leader[row] != leader[other]:
        if leader[row] < leader[other]:
            row, other = other, row
        above = leader[row]
        leader[row] = leader[other]
        if above == row:
            return
        row = above
