"""The past and the future map of each event, for the time-arrow control."""

import numpy as np

from weberlaw.model.settings import EventSettings
from weberlaw.trails.marks import HALF_LIVES_BACK
from weberlaw.trails.pheromone import Trail, flushed, sense_all


def past_and_future(trail: Trail, time: np.ndarray, poses: np.ndarray, settings: EventSettings) -> np.ndarray:
    """The sector integrals of passages before t − lag and after t + lag, and the share of the traffic up to t.

    Nothing evaporates on ``trail``. With a half-life, both maps are instead cut off at the same amount of traffic.
    """
    frames = trail.timeline
    knots = np.maximum.accumulate(np.column_stack([frames.time, frames.time + frames.duration]).ravel())
    by_frame = np.cumsum(frames.rows.ants * frames.duration)
    traffic = np.append(0, np.repeat(by_frame, 2)[:-1])  # ant-seconds up to each frame's start and end
    # With a short lag, the event's own two segments would be in the maps.
    gap = max(settings.lag_s, settings.segment_s)
    before = np.interp(time - gap, knots, traffic)
    after = np.interp(time + gap, knots, traffic)
    most = HALF_LIVES_BACK * (settings.half_life_s or np.inf) * traffic[-1] / (knots[-1] - knots[0])
    times = np.concatenate(
        [
            np.interp(before - most, traffic, knots),
            time - gap,
            time + gap,
            np.interp(after + most, traffic, knots),
        ]
    )
    laid = sense_all(trail, times, poses, settings).reshape(4, -1, 2)
    return np.column_stack(
        [
            flushed(laid[1] - laid[0]),
            flushed(laid[3] - laid[2]),
            np.interp(time, knots, traffic) / traffic[-1],
        ]
    )
