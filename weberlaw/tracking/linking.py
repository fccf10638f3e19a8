"""Linking detections into short tracks. Any doubt about who is who ends a track.

Area alone cannot tell a large or laden ant from two that overlap, so ants are also counted as they join and leave a
blob.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba.extending import register_jitable

from weberlaw.core.kernels import njit

_OVERLAPPING = 1.3  # ant areas; after a meeting, a blob this large is still two ants
_LARGEST = 1.9  # ant areas; a blob that starts a track this large is not one ant
_STEADY = 0.5  # ant areas by which one ant's blob can change in a frame
_HIDDEN_S = 1.0  # how long one ant can hide behind another
_CLEAR_LEAD = 1.5  # the runner-up must be this many times further away than the match
_LONG_STEP_QUANTILE = 0.95
_GATE_IN_LONG_STEPS = 2.5  # how far an ant may be from where it was expected
_FRAMES_FOR_STEPS = 500


class Detections(NamedTuple):
    """Frame f, taken at ``time[f]``, holds the rows ``start[f]:start[f + 1]``. ``size`` is each one's area in ants."""

    start: np.ndarray
    time: np.ndarray
    xy: np.ndarray
    size: np.ndarray


class Linked(NamedTuple):
    """For each detection: its track, whether it is in a meeting, its velocity, and the ants that went into it.

    ``members`` sinks back to 1 while a blob is no larger than one ant.
    """

    ids: np.ndarray
    met: np.ndarray
    velocity: np.ndarray
    members: np.ndarray

    def n_ants(self, by_area: np.ndarray) -> np.ndarray:
        """Counting comes first for one or two ants. In a larger clump its errors add up, and area is surer."""
        return np.where(self.members <= 2, np.minimum(by_area, np.ceil(self.members)), by_area).astype(int)


# The kernels take records, since one array of them compiles far faster than a tuple of arrays.
# ``arriving`` counts the ants that come into a blob from those that are nearest to it in the frame before.
_BLOB = np.dtype(
    (np.record, [("size", "f8"), ("id", "i8"), ("met", "?"), ("members", "f8"), ("arriving", "f8")]),
    align=True,
)
# A blob's ``nearest`` in the next frame, or in the one before. That one ``is_near`` if it lies within the gate.
# ``suitors`` counts that frame's blobs to which this one is nearest and near.
_NEIGHBOUR = np.dtype(
    (
        np.record,
        [("nearest", "i8"), ("distance", "f8"), ("runner_up", "f8"), ("is_near", "?"), ("suitors", "i8")],
    ),
    align=True,
)
_Blob: TypeAlias = Any  # one record of each kind
_Neighbour: TypeAlias = Any


def link(found: Detections, body: float, first: Linked | None = None, next_id: int = 0) -> Linked:
    """Link detections of ants that are ``body`` long, in the unit of their positions.

    ``first`` is what is known of frame 0 from the batch before, and new tracks are numbered from ``next_id``.
    """
    rows = len(found.xy)
    blobs = np.zeros(rows, _BLOB)
    blobs["size"] = found.size
    blobs["id"] = -1
    blobs["members"] = 1
    linked = Linked(blobs["id"], blobs["met"], np.zeros((rows, 2)), blobs["members"])
    for column, known in zip(linked, first or (), strict=False):
        column[: found.start[1]] = known
    intervals = np.diff(found.time, prepend=found.time[0])
    usual_interval = float(np.median(intervals[1:])) if len(intervals) > 1 else 1.0
    gates = max(body, _GATE_IN_LONG_STEPS * _long_step(found)) * np.maximum(1, intervals / usual_interval)
    _link_frames(
        found.start,
        intervals,
        gates,
        found.xy,
        linked.velocity,
        np.zeros((rows, 2)),
        blobs,
        np.zeros(rows, _NEIGHBOUR),
        np.zeros(rows, _NEIGHBOUR),
        int(first is not None),
        next_id,
    )
    return linked


def _long_step(found: Detections) -> float:
    """Among the distances between mutual nearest neighbours, in a sample of consecutive frames."""
    xy = found.xy
    ahead = np.zeros(len(xy), _NEIGHBOUR)
    back = np.zeros(len(xy), _NEIGHBOUR)
    ahead["nearest"] = -1
    start = found.start.tolist()
    for frame in range(0, len(start) - 2, max(1, len(start) // _FRAMES_FOR_STEPS)):
        old = start[frame], start[frame + 1]
        new = start[frame + 1], start[frame + 2]
        _find_nearest(xy, old, ahead, xy, new, back, 0.0)
        _find_nearest(xy, new, back, xy, old, ahead, 0.0)
    followed = np.flatnonzero(ahead["nearest"] >= 0)
    mutual = followed[back["nearest"][ahead["nearest"][followed]] == followed]
    return float(np.quantile(ahead["distance"][mutual], _LONG_STEP_QUANTILE)) if len(mutual) else 0.0


@njit(cache=True)
def _link_frames(
    start: np.ndarray,
    intervals: np.ndarray,
    gates: np.ndarray,
    xy: np.ndarray,
    velocity: np.ndarray,
    expected: np.ndarray,
    blobs: np.ndarray,
    ahead: np.ndarray,
    back: np.ndarray,
    first_frame: int,
    next_id: int,
) -> None:
    """Continue the tracks that are beyond doubt, and begin a track at every other blob."""
    for frame in range(first_frame, len(intervals)):
        interval = intervals[frame]
        old = start[frame - 1 if frame else 0], start[frame]
        new = start[frame], start[frame + 1]
        for was in range(*old):
            for axis in range(2):
                expected[was, axis] = xy[was, axis] + velocity[was, axis] * interval
        _find_nearest(expected, old, ahead, xy, new, back, gates[frame])
        _find_nearest(xy, new, back, expected, old, ahead, gates[frame])
        for was in range(*old):
            if ahead[was].is_near:
                blobs[ahead[was].nearest].arriving += _handed_on(blobs[was], ahead[was])

        for now in range(*new):
            blob = blobs[now]
            was = back[now].nearest
            if not back[now].is_near:
                blob.members = 1.0 if blob.size < _LARGEST else _by_area(blob.size)
            elif _only_match(ahead[was], back[now], now) and _same_ants(blobs[was], blob):
                _continue_track(blobs[was], blob, interval)
                for axis in range(2):
                    velocity[now, axis] = (xy[now, axis] - xy[was, axis]) / interval
            else:
                _meet(blobs[was], blob, ahead[was], back[now])
            if blob.id < 0:
                blob.id = next_id
                next_id += 1
        for was in range(*old):
            if ahead[was].is_near and blobs[ahead[was].nearest].id != blobs[was].id:
                blobs[was].met = True


@njit(cache=True)
def _find_nearest(
    points: np.ndarray,
    rows: tuple[int, int],
    neighbours: np.ndarray,
    others: np.ndarray,
    other_rows: tuple[int, int],
    courted: np.ndarray,
    gate: float,
) -> None:
    """Fill in the ``neighbours`` of a range of points among a range of others, and count those others' suitors."""
    for point in range(*rows):
        nearest = -1
        least = np.inf
        next_least = np.inf
        for other in range(*other_rows):
            across = points[point, 0] - others[other, 0]
            down = points[point, 1] - others[other, 1]
            square = across * across + down * down
            if square < least:
                nearest = other
                next_least = least
                least = square
            elif square < next_least:
                next_least = square
        neighbour = neighbours[point]
        neighbour.nearest = nearest
        neighbour.distance = np.sqrt(least)
        neighbour.runner_up = np.sqrt(next_least)
        neighbour.is_near = neighbour.distance <= gate
        if neighbour.is_near:
            courted[nearest].suitors += 1


@register_jitable
def _by_area(size: float) -> float:
    return max(1.0, np.rint(size))


@register_jitable
def _handed_on(old: _Blob, ahead: _Neighbour) -> float:
    """What a blob hands on to a successor: its members, less one for each of its other successors."""
    return max(1.0, old.members - max(ahead.suitors - 1.0, 0.0))


@register_jitable
def _only_match(ahead: _Neighbour, back: _Neighbour, now: int) -> bool:
    """Whether two blobs are each other's nearest, with no rival."""
    is_mutual = ahead.nearest == now and ahead.suitors == 1 and back.suitors == 1
    return is_mutual and min(ahead.runner_up, back.runner_up) > _CLEAR_LEAD * ahead.distance


@register_jitable
def _same_ants(old: _Blob, new: _Blob) -> bool:
    may_be_one_large_ant = old.members == 1 and max(_by_area(old.size), _by_area(new.size)) == 2
    if may_be_one_large_ant:
        return abs(new.size - old.size) < _STEADY
    return _by_area(old.size) == _by_area(new.size)


@register_jitable
def _continue_track(old: _Blob, new: _Blob, interval: float) -> None:
    new.id = old.id
    if new.size > _OVERLAPPING:
        new.members = old.members
        new.met = old.members > 1
    else:
        new.members = max(1.0, old.members - interval / _HIDDEN_S)


@register_jitable
def _meet(old: _Blob, new: _Blob, ahead: _Neighbour, back: _Neighbour) -> None:
    """Count the ants in a blob that is near another, but does not plainly continue it."""
    new.met = True
    has_split_off = ahead.suitors > 1 and back.suitors <= 1 and new.size <= _OVERLAPPING
    if has_split_off:
        return
    inherited = max(new.arriving, _handed_on(old, ahead))
    members = max(inherited, np.ceil(new.size / _LARGEST))
    if new.size > old.size + _STEADY:  # perhaps joined by an ant that was not seen
        members = max(members, min(_by_area(new.size), old.members + 1))
    new.members = min(members, _by_area(new.size) + 1)
