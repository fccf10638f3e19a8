"""How well the senses of simulated ants come back, and whether a half-life is ever invented.

Usage: python benchmarks/senses.py [SEEDS [FIRST_SEED]]. A seed takes about 40 CPU seconds.
"""

import sys
import time
from pathlib import Path

import pandas as pd

from weberlaw.inference.senses import Sensed, estimate_senses

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from sensing import ASSUMED, WORLDS, ants_of, gains_of, tracks_of


def covers(found: Sensed | None, truth: float | None) -> bool | None:
    return None if found is None or truth is None else found.low <= truth <= found.high


def main(seeds: int = 5, first_seed: int = 100) -> None:
    rows = []
    for world in WORLDS:
        ants = ants_of(world)
        for seed in range(first_seed, first_seed + seeds):
            tracks = tracks_of(ants, seed)
            start = time.process_time()
            senses = estimate_senses([gains_of(tracks)], ASSUMED, seed)
            row = {"world": world, "CPU s, with the events": time.process_time() - start}
            if senses:
                half_width = ants.sector_width_deg / 2
                row |= {
                    "radius": senses.radius_mm.estimate,
                    "near": senses.near_edge_deg.estimate,
                    "far": senses.far_edge_deg.estimate,
                    "half-life": senses.half_life_s and senses.half_life_s.estimate,
                    "evaporation": senses.evaporation,
                    "radius covered": covers(senses.radius_mm, ants.radius_mm),
                    "near covered": covers(senses.near_edge_deg, ants.sector_centre_deg - half_width),
                    "far covered": covers(senses.far_edge_deg, ants.sector_centre_deg + half_width),
                    "half-life covered": covers(senses.half_life_s, ants.half_life_s),
                }
            rows.append(row)
    print(pd.DataFrame(rows).round(1).to_string(index=False))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
