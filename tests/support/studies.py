"""Simulated studies of turns, of the designs that labs run. The law is Weber's, with T0 = 10."""

from typing import NamedTuple

import numpy as np
import pandas as pd

T0 = 10.0
TYPICAL = 100.0


class Study(NamedTuple):
    """Turns are those at L + R = ``TYPICAL``, in degrees. ``paired`` colonies meet both treatments."""

    effects: str | None = None
    colonies: int = 6
    trials: int = 4
    events: int = 1000  # in each trial
    paired: bool = False
    turn: float = 30.0
    treatment: float = 0.0
    temperature: float = 0.0  # for each degree
    colony_sd: float = 10.0
    trial_sd: float = 1.5
    day_sd: float = 0.0
    ants: int = 1  # of each colony, which take part in all of its trials
    ant_sd: float = 0.0
    colony_beta_sd: float = 0.0


DESIGNS = {
    "nested": Study(),
    "paired": Study(paired=True),
    "repeated ants": Study("treatment + (1|colony) + (1|ant)", paired=True, trials=2, ants=6, ant_sd=6),
    "a covariate": Study("treatment + temperature + (1|colony) + (1|day)", temperature=1.5, day_sd=3),
    "no response": Study(turn=0, colony_sd=0, trial_sd=0, paired=True),
}


def events_of(study, seed):
    rng = np.random.default_rng(seed)
    trials = study.colonies * study.trials
    trial = np.repeat(np.arange(trials), study.events)
    colony, day = np.divmod(trial, study.trials)
    treated = (day + colony if study.paired else colony) % 2
    temperature = rng.uniform(20, 28, trials).round(1)[trial]
    ant = rng.integers(study.ants, size=len(trial))
    turn = study.turn + study.treatment * treated + study.temperature * (temperature - 24)
    for level, sd in (
        (colony, study.colony_sd),
        (trial, study.trial_sd),
        (day, study.day_sd),
        (colony * study.ants + ant, study.ant_sd),
    ):
        turn = turn + rng.normal(0, sd, level.max() + 1)[level]
    beta = rng.normal(1, study.colony_beta_sd, study.colonies)[colony]
    total = 10 ** rng.uniform(0.5, 3.5, len(trial))
    difference = total * rng.uniform(-0.8, 0.8, len(trial))
    mean = turn * difference / TYPICAL * ((TYPICAL + T0) / (total + T0)) ** beta
    return pd.DataFrame(
        {
            "trial": pd.Categorical.from_codes(trial, [f"t{number:03}" for number in range(trials)]),
            "colony": pd.Categorical.from_codes(colony, [f"c{number}" for number in range(study.colonies)]),
            "group": pd.Categorical.from_codes(treated, ["control", "starved"]),
            "day": day + 1,
            "temperature": temperature,
            "ant": ant + 1,
            "alpha_deg": mean + rng.normal(0, 35, len(trial)),
            "L": (total + difference) / 2,
            "R": (total - difference) / 2,
        }
    )
