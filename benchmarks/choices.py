"""Coverage of the intervals from choices at a fork, on simulated colonies that differ in several ways.

Run as ``python benchmarks/choices.py [STUDIES]``. For speed, each posterior is drawn by importance sampling from the
model that ``fit_choices`` would sample; the tests hold the two against each other.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from mazes import WAYS_TO_DIFFER, colony_counts, covered


def coverage(name: str, differ: str, colonies: int, studies: int) -> list[float]:
    """Of the strength and the threshold: with the colonies' effects, and then with all ants taken as independent."""
    rng = np.random.default_rng(2026)
    tables = [colony_counts(rng, name, differ, colonies) for _ in range(studies)]
    found = [pd.DataFrame([covered(table, name, pooled) for table in tables]) for pooled in (False, True)]
    return pd.concat(found, axis=1).mean().tolist()


if __name__ == "__main__":
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    cases = [("erf", differ, 6 if differ == "one test each" else 12) for differ in WAYS_TO_DIFFER]
    cases += [("erf", "following", 6), ("deneubourg", "following", 12)]
    print("| Function | Colonies differ in | Colonies | gain or a | T0 or h | The same, pooled | |")
    for case in cases:
        shares = [f"{100 * share:.0f} %" for share in coverage(*case, studies)]
        print("|", " | ".join(map(str, [*case, *shares])), "|", flush=True)
