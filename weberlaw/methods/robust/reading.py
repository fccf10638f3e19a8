"""Simulating a look-alike, and reading it with the code that reads real ants."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.methods.robust.summaries import MIN_TURNS, Bands, summarise
from weberlaw.methods.robust.synthetic import Bank, at_face_value
from weberlaw.model.gait import Gait
from weberlaw.model.recording import Recording, RowsInMemory
from weberlaw.model.settings import EventSettings
from weberlaw.simulation.lookalike import Habits, Lookalike, TurningRule
from weberlaw.trails.grid import Grid
from weberlaw.trails.paths import Timeline
from weberlaw.trails.pheromone import PheromoneMap
from weberlaw.trails.three_maps import ThreeMaps
from weberlaw.trails.windows import find_candidates

_MIN_TURNS = MIN_TURNS // 2  # or half the look-alikes of a trial that just counts would not


class Planting(NamedTuple):
    """All that sets one look-alike apart from the others of its gait."""

    law: TurningRule
    habits: Habits
    seed: np.random.SeedSequence


class ReadColony(NamedTuple):
    law: TurningRule
    summaries: np.ndarray
    bands: Bands

    def as_bank(self) -> Bank:
        values = {name: np.array([value]) for name, value in self.law._asdict().items()}
        return Bank(at_face_value(values, [self.bands]), self.summaries[None])


def read_lookalike(gait: Gait, settings: EventSettings, planted: Planting) -> ReadColony | None:
    """None if the colony gives too few turns."""
    tracks = Lookalike(gait, settings, *planted).tracks()
    read = summarise(turns_in(tracks, gait, settings), settings.radius_mm, _MIN_TURNS)
    return read and ReadColony(planted.law, *read)


def turns_in(tracks: pd.DataFrame, gait: Gait, settings: EventSettings) -> pd.DataFrame:
    """The turns of tracks on a gait's floor, as ``ThreeMaps`` gives them."""
    timeline = Timeline(Recording("", "a simulated colony", RowsInMemory(tracks), 1.0))
    found = find_candidates(timeline, 0.0, settings)
    inside = gait.arena().depth_mm(*found.poses.T[:2]) >= gait.wall_margin_mm
    pheromone = PheromoneMap(timeline, Grid(*gait.corner_mm, gait.cell_mm, *gait.floor.shape))
    maps = ThreeMaps(pheromone, found.turns[inside], found.poses[inside], settings, gait.duration_s)
    pheromone.lay()
    return maps.turns()
