"""The past and the future map of each event, for the time-arrow control."""

import numpy as np

from weberlaw.model.recording import Recording
from weberlaw.model.settings import EventSettings
from weberlaw.trails.paths import Paths
from weberlaw.trails.pheromone import Grid, Trail, flushed, sense_all

COLUMNS = ("L_past", "R_past", "L_future", "R_future")
_HALF_LIVES_BACK = 3


def past_and_future(
    recording: Recording,
    paths: Paths,
    grid: Grid,
    time: np.ndarray,
    poses: np.ndarray,
    settings: EventSettings,
) -> np.ndarray:
    """The sector integrals in ``COLUMNS``, of passages before t − lag and after t + lag.

    A map with more traffic shows a landmark more sharply and would win for that reason alone. So both
    stretches hold the same number of ant-seconds: all that the poorer side has.
    """
    knots = np.maximum.accumulate(np.column_stack([paths.time, paths.time + paths.duration]).ravel())
    by_frame = np.cumsum(np.add.reduceat(paths.n_ants, paths.start[:-1]) * paths.duration)
    traffic = np.append(0, np.repeat(by_frame, 2)[:-1])  # ant-seconds up to each frame's start and end
    # With a short lag, the event's own two segments would be in the maps.
    gap = max(settings.lag_s, settings.segment_s)
    before, after = np.interp(time - gap, knots, traffic), np.interp(time + gap, knots, traffic)
    amount = np.minimum(before, traffic[-1] - after)
    if settings.half_life_s:
        horizon = time - gap - _HALF_LIVES_BACK * settings.half_life_s
        amount = np.minimum(amount, before - np.interp(horizon, knots, traffic))
    times = np.interp(np.concatenate([before - amount, before, after, after + amount]), traffic, knots)
    trail = Trail(recording, paths, grid, None)
    laid = sense_all(trail, times, np.tile(poses, (4, 1)), settings).reshape(4, -1, 2)
    return flushed(np.hstack([laid[1] - laid[0], laid[3] - laid[2]]))
