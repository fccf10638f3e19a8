"""How often ``beta_robust`` covers the planted β, and what is concluded, for simulated untidy ants.

Each run is appended to a table as it ends, so the script can be stopped, continued, or only asked for its summary.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import weberlaw as wl
from weberlaw.inference.controls.rivals import run_tests
from weberlaw.inference.controls.time_arrow import time_arrow
from weberlaw.inference.controls.verdict import judge
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.trials import quick_fit
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.methods.robust.interval import from_gaits, may_follow
from weberlaw.methods.robust.weber import RobustBeta, held_to_verdict
from weberlaw.model.laws import as_law

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from beta_worlds import RIVALS, SETTINGS, WEBER, measure

WORLDS = WEBER | RIVALS  # seeds go by this order
DESIGNS = {"trial": (1, 50, 15), "study": (8, 30, 10)}  # trials, ants and minutes
FIRST_SEED = 4000


def run(world: str, design: str, seed: int) -> dict[str, object]:
    trials, ants, minutes = DESIGNS[design]
    first = 10_000 * seed + 100 * list(WORLDS).index(world) + trials
    filmed = (WORLDS[world].tracks(ants, minutes, first + trial) for trial in range(trials))
    tables, gaits = zip(
        *(measure(tracks, WORLDS[world].dish, controls=True) for tracks in filmed), strict=True
    )
    evidence = Evidence(pd.concat(events.assign(trial=i) for i, events in enumerate(tables)))
    model = TurningModel(Spec(as_law("general")), evidence.typical)
    posterior, _ = quick_fit(model, evidence.sums(model.law).whole(), np.random.default_rng(seed))
    judgement = judge(run_tests(evidence), posterior["turn"], time_arrow(evidence), None)
    following = judgement.verdict == "following"
    start = time.process_time()
    robust = RobustBeta.undecided("No following.")
    if may_follow(judgement):
        robust = held_to_verdict(from_gaits(gaits, SETTINGS, wl.Known(), seed, following), judgement)
    return {
        "world": world,
        "design": design,
        "seed": seed,
        "following": following,
        "posterior": posterior["beta"].mean,
        "posterior_covers": posterior["beta"].low <= 1 <= posterior["beta"].high,
        "low": robust.low,
        "high": robust.high,
        "conclusion": robust.conclusion,
        "cpu_s": time.process_time() - start,
    }


def summary(runs: pd.DataFrame) -> str:
    lines = [
        "| Ants | Design | Runs | `following` | Posterior β, median | It covers 1 | `beta_robust` covers 1 "
        "| Median width | compatible, undecided, departs |",
        "|---" * 9 + "|",
    ]
    for world in WORLDS:
        for design, rows in runs[runs["world"] == world].groupby("design", sort=False):
            conclusions = [
                (rows["conclusion"] == name).sum() for name in ("compatible", "undecided", "departs")
            ]
            cells = [
                world,
                design,
                len(rows),
                rows["following"].sum(),
                f"{rows['posterior'].median():.2f}",
                rows["posterior_covers"].sum(),
                ((rows["low"] <= 1) & (rows["high"] >= 1)).sum(),
                f"{(rows['high'] - rows['low']).fillna(np.inf).median():.2f}",
                ", ".join(map(str, conclusions)),
            ]
            lines.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join([*lines, "", f"The twins took a median of {runs['cpu_s'].median():.1f} CPU-seconds."])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="seeds for single trials")
    parser.add_argument("--studies", type=int, default=20, help="seeds for studies of eight")
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=WORLDS, metavar="NAME")
    parser.add_argument("--out", type=Path, default=Path("beta-runs.csv"))
    arguments = parser.parse_args()
    done = set()
    if arguments.out.exists():
        done = set(pd.read_csv(arguments.out)[["world", "design", "seed"]].itertuples(index=False, name=None))
    wanted = {"trial": arguments.trials, "study": arguments.studies}
    for repeat in range(max(wanted.values())):
        for design in (design for design, count in wanted.items() if repeat < count):
            for world in arguments.worlds:
                if (world, design, FIRST_SEED + repeat) not in done:
                    row = pd.DataFrame([run(world, design, FIRST_SEED + repeat)])
                    row.to_csv(arguments.out, mode="a", header=not arguments.out.exists(), index=False)
    print(summary(pd.read_csv(arguments.out)))


if __name__ == "__main__":
    main()
