"""Simulated colonies whose β is known and whose habits the analysis does not expect."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import sympy as sp
from worlds import Habits, walk

import weberlaw as wl
from weberlaw.model.laws import L, R
from weberlaw.model.setup import Setup
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.watchers import tracks_of
from weberlaw.trails.gait import Gait, measure_gait
from weberlaw.trails.turns import extract_turns, prepare
from weberlaw.workflows.measure.study import resolve_study

DISH = wl.Arena.circle(150, 150, 145)
SETTINGS = wl.EventSettings()
_TIDY = wl.Ants(parameters={"A": 60, "T0": 2}, sigma=15, entry_s=20, homing_s=None).matching(SETTINGS)
_PAPERS_SECTORS = {"radius_mm": 20, "sector_width_deg": 45, "lag_s": 0}


@dataclass(frozen=True)
class Untidy:
    """``changes`` are to ants with A = 60, β = 1, T0 = 2 and σ = 15° that are just as the analysis assumes."""

    changes: dict[str, Any] = field(default_factory=dict)
    camera: wl.Camera | None = None
    longer: int = 1
    dish = DISH

    def tracks(self, number: int, minutes: float, seed: int) -> pd.DataFrame:
        ants = replace(_TIDY, number=number, **self.changes)
        return tracks_of(Colony(wl.World.arena(DISH), ants, seed), 60 * minutes * self.longer, self.camera)


@dataclass(frozen=True)
class Lured:
    """Such ants from the simulator that shares no code with the package's, with food that turns them too."""

    food: float
    foods: int
    dish = wl.Arena.circle(150, 150, 150)

    def tracks(self, number: int, minutes: float, seed: int) -> pd.DataFrame:
        return walk(
            Habits(sigma=15, others=60, T0=2, food=self.food, foods=self.foods), seed, number, minutes
        )


WEBER = {
    "tidy": Untidy(),
    "steer every 0.1 s": Untidy({"turn_s": 0.1}),
    "the same, with the paper's sectors": Untidy({"turn_s": 0.1, **_PAPERS_SECTORS}),
    "one in five lays": Untidy({"marking": wl.Marking(share=0.2)}),
    "dots 2 s apart": Untidy({"marking": wl.Marking(dot_interval_s=2)}),
    "half-life 5 min, four times as long": Untidy({"half_life_s": 300}, longer=4),
    "1 mm of jitter": Untidy(camera=wl.Camera(jitter_mm=1)),
    "20 % lost in gaps of 1 s": Untidy(camera=wl.Camera(lost=0.2, gap_s=1)),
    "also drawn to three foods, by up to 30°": Lured(30, 3),
}
RIVALS = {
    "β = 0.5": Untidy({"parameters": {"A": 12, "beta": 0.5, "T0": 2}}),
    "fixed turn": Untidy({"law": wl.Law(20 * sp.sign(L - R)), "parameters": {}}),
    "saturating": Untidy({"law": wl.Law(120 * (L / (L + 10) - R / (R + 10))), "parameters": {}}),
}


def measure(tracks: pd.DataFrame, dish: wl.Arena = DISH, controls: bool = False) -> tuple[pd.DataFrame, Gait]:
    """A trial's events and gait, without the pictures of ``analyze``."""
    (source,) = resolve_study(tracks, Setup(arena=dish)).inputs
    (recording,) = source.recordings()
    floor = prepare(recording, dish, SETTINGS.radius_mm)
    turns = extract_turns(floor, SETTINGS, controls=controls)
    return turns.events, measure_gait(floor, turns, SETTINGS)
