"""False effects and coverage from choices at a fork, on simulated studies of five designs.

Run as ``python benchmarks/choice_designs.py [STUDIES]``. Each kind has that many studies without an effect, and all
but the last as many with one. To keep within a quarter of an hour, each posterior is drawn by importance sampling from
the erf model that ``fit_choices`` would sample; the tests hold the two against each other.

``python benchmarks/choice_designs.py speed`` times ``fit_choices`` itself on 5,000 choices of 500 ants.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from choice_studies import KINDS, choice_study, outcomes

import weberlaw as wl

EFFECT = 0.4


def shares(kind: str, effect: float, studies: int) -> pd.Series:
    """Of studies whose interval holds the truth."""
    rng = np.random.default_rng([2026, list(KINDS).index(kind), effect > 0])
    return pd.DataFrame([outcomes(kind, rng, effect) for _ in range(studies)]).mean()


def listed(found: pd.Series) -> str:
    return ", ".join(f"{name} {100 * share:.1f} %" for name, share in found.items())


def calibration(studies: int) -> None:
    print("| Design | False effects | Intervals cover, with an effect | Over all studies |")
    for kind in KINDS:
        found = pd.DataFrame(
            [shares(kind, effect, studies) for effect in (0, EFFECT)[: 1 + (kind != "no response")]]
        )
        effects = found.filter(["treatment", "temperature"])
        columns = [1 - effects.iloc[0], effects.iloc[1:].mean().dropna(), found.mean()]
        print("|", " | ".join([kind, *map(listed, columns)]), "|", flush=True)


def speed() -> None:
    for doses in ((1,), (1, 5, 25, 125)):
        sizes = {"effect": EFFECT, "colony_sd": 0.3, "ant_sd": 0.6}
        table = choice_study(np.random.default_rng(2026), 10, 50, visits=10, doses=doses, **sizes)
        start = time.process_time()
        converged = wl.fit_choices(table).summary["converged"]
        print(f"{len(doses)} doses: {time.process_time() - start:.1f} CPU s, converged: {converged}")


if __name__ == "__main__":
    argument = sys.argv[1] if len(sys.argv) > 1 else "100"
    speed() if argument == "speed" else calibration(int(argument))
