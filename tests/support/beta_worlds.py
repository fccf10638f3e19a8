"""Simulated colonies whose β is known and whose habits the analysis does not expect."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import gaits
import pandas as pd
import sympy as sp

import weberlaw as wl
from weberlaw.formats.movies import write_video
from weberlaw.model.laws import L, R
from weberlaw.model.setup import Setup
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.pictures import draw_frames
from weberlaw.simulation.watchers import tracks_of
from weberlaw.trails.gait import Observation, observe
from weberlaw.trails.turns import extract_turns, prepare
from weberlaw.workflows.measure.study import resolve_study

DISH = wl.Arena.circle(150, 150, 145)
SETTINGS = wl.EventSettings()
_TIDY = wl.Ants(parameters={"A": 60, "T0": 2}, sigma=15, entry_s=20, homing_s=None).matching(SETTINGS)
_MOST_ANTS = 1000
_MM_PER_PX = 0.625


def _cut_every_20_s(tracks: pd.DataFrame) -> pd.DataFrame:
    return tracks.assign(id=tracks["id"] + _MOST_ANTS * ((tracks["time_s"] + tracks["id"]) // 20).astype(int))


@dataclass(frozen=True)
class Engine:
    """The package's own ants, with ``changes`` to A = 60, β = 1, T0 = 2 and σ = 15°. They turn in step."""

    changes: dict[str, Any] = field(default_factory=dict)
    beta: float = 1.0
    dish = DISH

    def tracks(self, seed: int, ants: int = 50, minutes: float = 15) -> pd.DataFrame:
        colony = Colony(wl.World.arena(DISH), replace(_TIDY, number=ants, **self.changes), seed)
        return _cut_every_20_s(tracks_of(colony, 60 * minutes))


@dataclass(frozen=True)
class Apart:
    """Ants that walk like real ones, from the simulator that shares no code with the package."""

    colony: gaits.Colony
    dish = wl.Arena.circle(150, 150, 150)

    @property
    def beta(self) -> float:
        return self.colony.beta

    def tracks(self, seed: int, ants: int = 50, minutes: float = 15) -> pd.DataFrame:
        return gaits.walk(self.colony, seed, ants, minutes)

    def film(self, seed: int, video: Path) -> Path:
        tracks = Apart(self.colony._replace(jitter_mm=0, ids="true")).tracks(seed)
        write_video(video, draw_frames(tracks, (480, 480), _MM_PER_PX, noise=1.5, seed=seed), 10)
        return video


WORLDS = {
    **{name: Apart(colony) for name, colony in (gaits.WEBER | gaits.RIVALS).items()},
    "in step, β = 1": Engine(),
    "in step, one in five lays": Engine({"marking": wl.Marking(share=0.2)}),
    "in step, β = 0.5": Engine({"parameters": {"A": 12, "beta": 0.5, "T0": 2}}, 0.5),
    "in step, fixed turn": Engine({"law": wl.Law(20 * sp.sign(L - R)), "parameters": {}}, math.nan),
    "in step, saturating": Engine(
        {"law": wl.Law(120 * (L / (L + 10) - R / (R + 10))), "parameters": {}}, math.nan
    ),
}


def measure(
    source: pd.DataFrame | Path, dish: wl.Arena = DISH, controls: bool = False
) -> tuple[pd.DataFrame, Observation]:
    """The events of tracks or of a film, and what the robust posterior needs, without the pictures of ``analyze``."""
    scale = _MM_PER_PX if isinstance(source, Path) else None
    (trial,) = resolve_study(source, Setup(arena=dish, mm_per_px=scale)).inputs
    (recording,) = trial.recordings()
    floor = prepare(recording, dish, SETTINGS.radius_mm)
    turns = extract_turns(floor, SETTINGS, controls=controls)
    return turns.events, observe(floor, turns, SETTINGS)
