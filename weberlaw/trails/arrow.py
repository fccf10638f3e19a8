"""The past and the future map of each event, for the time-arrow control."""

import numpy as np

from weberlaw.model.settings import ARROW_COLUMNS, EventSettings
from weberlaw.trails.marks import memory_s, shortest_age_s
from weberlaw.trails.pheromone import PheromoneMap, flushed


class ArrowReader:
    """The sector integrals of passages before t − lag and after t + lag, and the share of the traffic up to t.

    Nothing evaporates on either map. With a half-life, both are instead cut off at the same amount of traffic.
    """

    def __init__(
        self, pheromone: PheromoneMap, time: np.ndarray, poses: np.ndarray, settings: EventSettings
    ) -> None:
        frames = pheromone.timeline
        knots = np.maximum.accumulate(np.column_stack([frames.time, frames.time + frames.duration]).ravel())
        by_frame = np.cumsum(frames.rows.ants * frames.duration)
        traffic = np.append(0, np.repeat(by_frame, 2)[:-1])  # ant-seconds up to each frame's start and end
        self._share = np.interp(time, knots, traffic) / traffic[-1]
        gap = shortest_age_s(settings)
        most = memory_s(settings) * traffic[-1] / (knots[-1] - knots[0])
        earliest = np.interp(np.interp(time - gap, knots, traffic) - most, traffic, knots)
        latest = np.interp(np.interp(time + gap, knots, traffic) + most, traffic, knots)

        # A frame that is read midway is laid in two parts, whose dabs fall a little differently. So the arrow has a
        # channel of its own even where nothing evaporates, or L and R would depend on whether it is measured.
        lasting = pheromone.add_fading(None)
        self._past = lasting.sector_sums(time - gap, poses, settings)
        lasting.add_sector_sums(self._past, -1, earliest, poses, settings)
        self._future = lasting.sector_sums(latest, poses, settings)
        lasting.add_sector_sums(self._future, -1, time + gap, poses, settings)

    def columns(self) -> dict[str, np.ndarray]:
        """The ``ARROW_COLUMNS``, once the map is laid."""
        sides = [flushed(side) for side in (*self._past.T, *self._future.T)]
        return dict(zip(ARROW_COLUMNS, [*sides, self._share], strict=True))
