"""What tracks look like, and what only passes for them: landmarks, parts of one body, and marks for a lost ant.

``xy`` is (frames, points, 2), with NaN where a point is not seen.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.formats.trackers.positions import Positions, along_tracks, moments, some
from weberlaw.model.recording import RowsInMemory

SAMPLE_FRAMES = 200
_ENOUGH_FRAMES = 30  # to tell jitter from walking
_MOST_POINTS = 100  # each is compared with each
_BODY_SHARE_OF_TRAVEL = 0.15
_NEARLY_ALWAYS = 0.95
_STEADY_BEARING = 0.9  # the mean resultant length of a bearing that does not turn
_STILL_SHARE_OF_TRAVEL = 0.005
_LOST_MARKS = (0, -1, -99, -999, -9999, 999, 9999, 99999)
_STRAY_SHARE = 0.02
_MISLABELLED_SHARE = 0.2
_ROAMING_SHARE = 0.25  # of its whole travel, that a walker covers in the middle of its range
_FAR_IN_BODIES = 5  # a body is the median distance of a part from the middle
_FEWEST_POSES = 10
_LEAP_IN_STEPS = 5
_FIRST_ROWS = 2000


class Attached(NamedTuple):
    """Two points that stay close wherever they go. Those of one body also turn about each other."""

    first: int
    second: int
    turning: bool


def sample(frames: int, most: int = SAMPLE_FRAMES) -> np.ndarray:
    """Some frames, spread evenly."""
    return np.unique(np.linspace(0, frames - 1, min(frames, most)).astype(int))


def travel(xy: np.ndarray, strays: float = _STRAY_SHARE) -> np.ndarray:
    """The diagonal of the box in which each point stays, but for this share of strays on each side."""
    low, high = _quantile(xy, [strays, 1 - strays])
    return np.hypot(*(high - low).T)


def still(xy: np.ndarray, share: float = 0.0) -> np.ndarray:
    """The points that never move while another does, or over enough frames, less than this share of the farthest."""
    reach = travel(xy)
    farthest = np.nanmax(reach, initial=0)
    frames = np.isfinite(xy[..., 0]).sum(axis=0)
    allowed = np.where(frames >= _ENOUGH_FRAMES, share * farthest, 0)
    return (reach <= allowed) & (frames > max(2, frames.max() / 4)) & (farthest > 0)


def landmarks(xy: np.ndarray, share: float) -> np.ndarray:
    """The parts of a pose that stay put, but for mislabelled frames, while the body roams or is far off."""
    usual = travel(xy, _MISLABELLED_SHARE)
    widest = np.nan_to_num(usual).argmax()
    roams = usual[widest] > _ROAMING_SHARE * travel(xy)[widest]
    left_behind = roams & (usual < share * usual[widest])
    body = _quantile(xy.swapaxes(0, 1), [0.5])[0]
    away = _quantile(np.linalg.norm(xy - body[:, None], axis=-1), [0.5])[0]
    body_size = _quantile(away, [0.5])[0]
    far_off = (away > _FAR_IN_BODIES * body_size) & (body_size > 0) & (usual < share * away)
    often_seen = np.isfinite(xy[..., 0]).sum(axis=0) >= max(_FEWEST_POSES, len(xy) / 4)
    return still(xy, share) | (often_seen & (left_behind | far_off))


def attached(xy: np.ndarray) -> list[Attached]:
    """The pairs of points that keep within a body's length, taken as a small share of how far they go."""
    if xy.shape[1] > _MOST_POINTS:
        return []
    first, second = np.triu_indices(xy.shape[1], 1)
    place = xy[..., 0] + 1j * xy[..., 1]
    reach = travel(xy)
    body = _BODY_SHARE_OF_TRAVEL * np.minimum(reach[first], reach[second])
    # A few frames rule out most pairs.
    glimpses = place[sample(len(place), 5)]
    possible = (np.abs(glimpses[:, first] - glimpses[:, second]) > body).sum(axis=0) < 3
    first = first[possible]
    second = second[possible]
    offset = place[:, first] - place[:, second]
    apart = np.abs(offset)
    near = apart < body[possible]
    both_seen = np.isfinite(apart).sum(axis=0)
    found = []
    throughout = both_seen >= max(_ENOUGH_FRAMES, len(xy) / 2)
    for pair in np.flatnonzero(throughout & (near.sum(axis=0) >= _NEARLY_ALWAYS * both_seen)):
        bearings = np.exp(1j * np.angle(offset[near[:, pair], pair]))
        found.append(Attached(first[pair], second[pair], abs(bearings.mean()) < _STEADY_BEARING))
    return found


def interleaved(xy: np.ndarray) -> bool:
    """Whether one point's rows, (rows, 2), leap between several animals: a later row is nearer than the next."""
    xy = np.where(np.isfinite(xy[:_FIRST_ROWS]), xy[:_FIRST_ROWS], np.nan)
    lags = range(1, min(len(xy) // 3, _MOST_POINTS) + 1)
    steps = [_quantile(np.hypot(*(xy[lag:] - xy[:-lag]).T), [0.5])[0] for lag in lags]
    return len(steps) > 1 and min(steps[1:]) < steps[0] / _LEAP_IN_STEPS


def _quantile(values: np.ndarray, shares: list[float]) -> np.ndarray:
    """The nearest quantiles along the first axis, without NaN. NumPy's own loops in Python where there is any."""
    in_order = np.sort(values, axis=0)  # NaN last
    last = np.maximum(np.count_nonzero(~np.isnan(values), axis=0) - 1, 0)
    return np.take_along_axis(in_order, np.rint(np.multiply.outer(shares, last)).astype(int), axis=0)


def lost_marks(rows: pd.DataFrame, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The rows at a mark such as (0, 0), if ants leap there and back, as when a tracker writes that for a lost ant."""
    lost = np.zeros(len(x), bool)
    marks = np.intersect1d(_LOST_MARKS, x[x == y])
    if not len(marks):
        return lost
    order, same_track = along_tracks(rows)
    track = np.append(0, np.cumsum(~same_track))
    when = moments(rows)[order]
    x = x[order]
    y = y[order]

    def speeds(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        elapsed = when[later] - when[earlier]
        lengths = np.hypot(x[later] - x[earlier], y[later] - y[earlier])
        usable = (track[later] == track[earlier]) & (elapsed > 0) & np.isfinite(lengths)
        return lengths[usable] / elapsed[usable]

    sightings = np.flatnonzero(np.isfinite(x) & ~((x == y) & np.isin(x, marks)))
    strides = speeds(sightings[:-1], sightings[1:])
    for mark in marks:
        at_mark = (x == mark) & (y == mark)
        before = np.flatnonzero(np.diff(at_mark))
        leaps = speeds(before, before + 1)
        if len(leaps) and len(strides) and np.median(leaps) > _LEAP_IN_STEPS * np.quantile(strides, 0.95) > 0:
            lost[order[at_mark]] = True
    return lost


def warn_of_lost_marks(positions: Positions, count: int) -> None:
    if count:
        positions.warn(
            "lost_as_zero",
            f"{count:,} points lie at a mark such as (0, 0) or (−1, −1), far from the rest of their track. "
            "Trackers write that for a lost ant, so they count as not seen.",
        )


def warn_of_false_ants(positions: Positions, rows: RowsInMemory, judge_pairs: bool) -> None:
    """Warn of ids that do not behave as ants do."""
    frames = sample(len(rows.frame))
    tracks = rows.of_frames(frames)
    counts = tracks["id"].value_counts()
    names = counts.index[counts > 2][:_MOST_POINTS]
    if len(names) < 2:
        return
    ant = pd.Index(names).get_indexer(tracks["id"])
    frame = np.searchsorted(rows.frame[frames], tracks["frame"])
    xy = np.full((len(frames), len(names), 2), np.nan)
    xy[frame[ant >= 0], ant[ant >= 0]] = tracks[["x_mm", "y_mm"]].to_numpy()[ant >= 0]
    if (fixed := still(xy, _STILL_SHARE_OF_TRAVEL)).any():
        positions.warn(
            "ants_still",
            f"these ants never move: {some(names[fixed])}. If they are landmarks or dirt, remove them from the "
            "file, since they count as ants and lay pheromone.",
        )
    if judge_pairs and (pairs := attached(xy)):
        shown = some([f"{names[pair.first]} and {names[pair.second]}" for pair in pairs], 3)
        positions.warn(
            "ants_attached",
            f"these ants keep a body's length apart throughout: {shown}. If they are points of one animal, keep "
            "one of them, or for columns side by side give `points=parts`.",
        )
