"""How often the hierarchical model's 95 % intervals hold the truth, for simulated colonies whose β spreads.

Usage: python benchmarks/colonies.py [DATA_SETS]. Each row takes about a CPU second for each data set.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.hierarchy import fit_hierarchical
from weberlaw.inference.fit.turning import Spec
from weberlaw.model.laws import as_law

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from scenes import planted_colonies, planted_events

COLONIES = 8
EVENTS = 5000
STEPS = 72  # enough for the ends of an interval, though not for convergence


def holds(events: pd.DataFrame, seed: int, **truth: float) -> dict[str, bool]:
    table = fit_hierarchical(Evidence(events), Spec(as_law("general")), seed, STEPS).parameters
    return {name: table.loc[name, "low"] < value < table.loc[name, "high"] for name, value in truth.items()}


def spread_colonies(spread: float, seed: int) -> dict[str, bool]:
    rng = np.random.default_rng([seed, round(100 * spread)])
    events = planted_colonies(rng.normal(28, 4, COLONIES), rng.normal(1, spread, COLONIES), EVENTS, seed)
    return holds(events, seed, beta=1, beta_spread=spread, T0=10.53)


def doubled_threshold(seed: int) -> dict[str, bool]:
    events = pd.concat(
        planted_events(EVENTS, [seed, j], T0=10.53 * (1 + j % 2)).assign(trial=j, group=j % 2)
        for j in range(COLONIES)
    )
    return holds(events, seed, beta_diff_1=0, T0_ratio_1=2)


def main(data_sets: int = 100) -> None:
    seeds = range(data_sets)
    for spread in (0.1, 0.2, 0.3):
        held = pd.DataFrame([spread_colonies(spread, seed) for seed in seeds]).sum()
        print(f"β spreads by {spread}: {held.to_dict()} of {data_sets}", flush=True)
    held = pd.DataFrame([doubled_threshold(seed) for seed in seeds]).sum()
    print(f"One group's T0 doubled: {held.to_dict()} of {data_sets}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
