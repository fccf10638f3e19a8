"""All that is measured on a trial's turns, from one laying of its map."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from weberlaw.core.memory import release_freed
from weberlaw.model.sense_candidates import SenseGains
from weberlaw.model.settings import EventSettings
from weberlaw.trails.gait import GaitReader, Observation
from weberlaw.trails.measurements import correlation_sums
from weberlaw.trails.pheromone import PheromoneMap
from weberlaw.trails.sense_search import SenseSearch
from weberlaw.trails.turns import Floor, FoundTurns, TurnReader


@dataclass(frozen=True, eq=False)
class TrialTurns:
    """A trial's events, and what is measured beside them."""

    events: pd.DataFrame
    everywhere: pd.DataFrame  # alpha_deg, L and R with those near the wall too, marked by near_wall
    speeds: pd.DataFrame  # the number n of segments at each speed_mm_s
    correlation_sums: np.ndarray
    dropped: dict[str, int]
    wall_margin_mm: float
    observation: Observation | None  # only for the robust posterior
    senses: SenseGains | None  # only for a fit


def measure_turns(
    floor: Floor, found: FoundTurns, settings: EventSettings, *, with_senses: bool, with_gait: bool
) -> tuple[TrialTurns, np.ndarray]:
    """The measurements, and the map at the trial's end in ant-seconds."""
    release_freed()
    pheromone = PheromoneMap(floor.timeline, floor.grid)
    reader = TurnReader(pheromone, found, settings, controls=True)
    channel = reader.channel
    map_time = found.time[found.kept] - settings.lag_s
    poses = found.turns.poses
    alpha = found.turns.events["alpha_deg"].to_numpy()
    correlation = correlation_sums(channel, map_time, poses, alpha, settings.radius_mm)
    search = SenseSearch(pheromone, map_time, poses, alpha, settings.radius_mm) if with_senses else None
    del map_time
    gait = GaitReader(pheromone, floor, found.turns, settings) if with_gait else None
    release_freed()
    pheromone.lay()
    release_freed()
    turns = reader.turns()
    measured = TrialTurns(
        events=turns.events,
        everywhere=turns.everywhere,
        speeds=turns.speeds.rename_axis("speed_mm_s").reset_index(name="n"),
        correlation_sums=correlation,
        dropped=turns.dropped,
        wall_margin_mm=turns.wall_margin_mm,
        observation=gait.observation() if gait else None,
        senses=search.gains(turns.events[["L_future", "R_future"]].to_numpy()) if search else None,
    )
    channel.cells *= channel.worth
    return measured, channel.cells
