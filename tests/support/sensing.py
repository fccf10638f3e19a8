"""Simulated ants with known senses, and the gains that their tracks give."""

import weberlaw as wl
from weberlaw.model.setup import setup_of
from weberlaw.trails.trial_turns import measure_turns
from weberlaw.trails.turns import find_turns
from weberlaw.workflows.measure.study import resolve_study

DISH = wl.Arena.circle(150, 150, 150)
ASSUMED = wl.EventSettings()
WORLDS = {
    "as assumed": {},
    "the paper's senses": {"radius_mm": 20, "sector_width_deg": 45, "lag_s": 0},
    "between the candidates": {"radius_mm": 13.3, "sector_width_deg": 52, "sector_centre_deg": 60},
    "short and wide": {"radius_mm": 7.4, "sector_width_deg": 110, "sector_centre_deg": 72},
    "β = 0.5": {"parameters": {"A": 12, "beta": 0.5, "T0": 2}},
    "half-life 80 s": {"half_life_s": 80},
    "half-life 200 s": {"half_life_s": 200},
    "half-life 300 s": {"half_life_s": 300},
    "one in five lays": {"marking": wl.Marking(share=0.2)},
    "one in two lays": {"marking": wl.Marking(share=0.5)},
    "dots": {"marking": wl.Marking(dot_interval_s=2)},
    "steers every 0.1 s": {"turn_s": 0.1},
    "no sense": {"parameters": {"A": 0}},
}


def ants_of(world, **changes):
    ants = wl.Ants(number=50, parameters={"A": 60, "T0": 2}, entry_s=20, homing_s=None)
    return ants.matching(ASSUMED, **(WORLDS[world] | changes))


def tracks_of(ants, seed, minutes=15):
    return wl.simulate(wl.World.arena(DISH), ants, minutes=minutes, seed=seed, jobs=1).tracks()


def gains_of(tracks, settings=ASSUMED):
    ((source, recording),) = resolve_study(tracks, setup_of(arena=DISH), events=settings).each_recording()
    floor = source.floor(recording, settings.radius_mm)
    turns, _ = measure_turns(floor, find_turns(floor, settings), settings, with_senses=True, with_gait=False)
    return turns.senses
