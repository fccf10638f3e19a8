"""The reduced model and the mean field against long runs, in settings that neither was built on."""

import logging
import time

import numpy as np
import pandas as pd

import weberlaw as wl
from weberlaw.model.laws import as_law
from weberlaw.simulation.watchers import left_share

RUNS = 5
MINUTES = 120
SEED = 100
CLOSE = 0.1
# Changes to the bridge, and to 200 of the paper's ants with a half-life of 120 s.
SETTINGS = [
    ({}, {"radius_mm": 40, "sigma": 12}),
    ({}, {"radius_mm": 45, "number": 300, "half_life_s": 180}),
    ({"width_mm": 35}, {"radius_mm": 38, "number": 120}),
    ({"angle_deg": 45}, {"radius_mm": 36, "sigma": 13}),
    ({}, {"radius_mm": 40, "sigma": 10, "number": 100, "half_life_s": 300}),
    ({"width_mm": 40}, {"radius_mm": 50, "sigma": 18}),
    ({}, {"radius_mm": 32}),
    ({}, {"radius_mm": 30, "sigma": 10}),
    ({}, {"radius_mm": 15}),
    ({}, {"sigma": 20, "number": 300}),
    ({}, {"radius_mm": 22, "sigma": 12, "half_life_s": 90}),
    ({"width_mm": 15}, {"radius_mm": 25}),
    ({"angle_deg": 80}, {"radius_mm": 28, "sigma": 22}),
    ({}, {"radius_mm": 35, "parameters": {"A": 15}}),
]


def majority_shares(counts: pd.DataFrame, minutes: float) -> np.ndarray:
    """Each replicate's, over the last quarter of its first ``minutes``."""
    early = counts[counts["time_s"] <= 60 * minutes]
    left = np.array([left_share(one) for _, one in early.groupby("replicate")])
    return np.maximum(left, 1 - left)


def compare(shape: dict, changes: dict, minutes: float = MINUTES) -> dict:
    world = wl.World.bridge(**shape)
    ants = wl.Ants(**{"number": 200, "half_life_s": 120, **changes})
    start = time.process_time()
    model = wl.consensus(world, ants)
    modelled = time.process_time()
    runs = wl.simulate(world, ants, minutes=minutes, replicates=RUNS, seed=SEED, jobs=1)
    cost = (modelled - start) / (time.process_time() - modelled)
    shares = majority_shares(runs.counts, minutes)
    mean_field = wl.Bridge(as_law("general"), sigma=ants.sigma, **ants.law_values)
    return {
        "setting": {**shape, **changes},
        "lowest": shares.min(),
        "highest": shares.max(),
        "median": np.median(shares),
        "at half time": np.median(majority_shares(runs.counts, minutes / 2)),
        "reduced": model.share,
        "mean field": mean_field.diagram(quiet=True).branches.query("stable")["share1"].max(),
        "cost": cost,
        "warnings": [warning["code"] for warning in model.warnings],
    }


def main() -> None:
    logging.disable(logging.WARNING)
    wl.consensus("bridge", wl.Ants(half_life_s=120))  # compiles
    wl.simulate("bridge", minutes=0.1)
    table = pd.DataFrame([compare(*setting) for setting in SETTINGS])
    print(table.to_string(float_format="{:.2f}".format))
    for model in ("reduced", "mean field"):
        for truth in ("median", "at half time"):
            error = (table[model] - table[truth]).abs()
            print(f"{model} against {truth}: {(error <= CLOSE).sum()} of {len(table)} within {CLOSE}")


if __name__ == "__main__":
    main()
