"""The past and the future map of each event, for the time-arrow control."""

import numpy as np

from weberlaw.model.settings import EventSettings
from weberlaw.trails.marks import HALF_LIVES_BACK
from weberlaw.trails.paths import Timeline
from weberlaw.trails.pheromone import Grid, Trail, flushed, sense_all


class ArrowMaps:
    """The sector integrals of passages before t − lag and after t + lag, as (events, 2).

    Nothing evaporates on these maps. With a half-life, both are instead cut off at the same amount of traffic.
    """

    def __init__(self, timeline: Timeline, grid: Grid, settings: EventSettings) -> None:
        self._timeline = timeline
        self._grid = grid
        self._settings = settings
        ends = np.column_stack([timeline.time, timeline.time + timeline.duration])
        self._knots = np.maximum.accumulate(ends.ravel())
        by_frame = np.cumsum(timeline.rows.ants * timeline.duration)
        self._traffic = np.append(0, np.repeat(by_frame, 2)[:-1])  # ant-seconds up to each knot
        # With a short lag, the event's own two segments would be in the maps.
        self._gap_s = max(settings.lag_s, settings.segment_s)
        mean_ants = self._traffic[-1] / (self._knots[-1] - self._knots[0])
        self._most_traffic = HALF_LIVES_BACK * (settings.half_life_s or np.inf) * mean_ants

    @property
    def past_is_as_sensed(self) -> bool:
        """Whether the past map is the one that gives L and R."""
        return not self._settings.half_life_s and self._gap_s == self._settings.lag_s

    def past(self, time: np.ndarray, poses: np.ndarray) -> np.ndarray:
        until = time - self._gap_s
        return self._between(self._shifted(until, -self._most_traffic), until, poses)

    def future(self, time: np.ndarray, poses: np.ndarray) -> np.ndarray:
        since = time + self._gap_s
        return self._between(since, self._shifted(since, self._most_traffic), poses)

    def traffic_share(self, time: np.ndarray) -> np.ndarray:
        """The share of all traffic that has passed by each time."""
        return np.interp(time, self._knots, self._traffic) / self._traffic[-1]

    def _shifted(self, time: np.ndarray, by_traffic: float) -> np.ndarray:
        return np.interp(np.interp(time, self._knots, self._traffic) + by_traffic, self._traffic, self._knots)

    def _between(self, since: np.ndarray, until: np.ndarray, poses: np.ndarray) -> np.ndarray:
        trail = Trail(self._timeline, self._grid, None)
        earlier, later = sense_all(trail, np.append(since, until), poses, self._settings).reshape(2, -1, 2)
        return flushed(later - earlier)
