"""False effects and coverage in simulated studies of turns, for each design, and the time of a large one.

Chains are cut short, since an interval's ends need far fewer draws than convergence asks for. Each study is appended
to a table as it ends, so the script can be stopped and continued.
"""

import argparse
import sys
import time
from pathlib import Path

import pandas as pd

import weberlaw as wl
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.hierarchy import fit_hierarchical
from weberlaw.inference.fit.study_design import StudyDesign
from weberlaw.inference.fit.turning import Spec
from weberlaw.model.laws import as_law

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from studies import DESIGNS, TYPICAL, Study, events_of

FIRST_SEED = 5000
STEPS = 45


def run(design: str, seed: int) -> dict[str, object]:
    """Whether each interval holds the truth. The treatment has no effect."""
    study = DESIGNS[design]
    events = events_of(study, [seed, list(DESIGNS).index(design)])
    evidence = Evidence(events, TYPICAL)
    stated = StudyDesign.of(evidence, study.effects)
    found = fit_hierarchical(evidence, Spec(as_law("general")), seed, STEPS, stated).parameters
    truths = {
        "turn_diff_1": 0,
        "turn": study.turn + study.temperature * (events["temperature"].mean() - 24),
        "effect_1": study.temperature,
        "beta": 1,
        "beta_diff_1": 0,
    }
    return {
        "design": design,
        "seed": seed,
        **{
            name: int(found.loc[name, "low"] <= truth <= found.loc[name, "high"])
            if name in found.index
            else None
            for name, truth in truths.items()
        },
    }


def large() -> str:
    events = events_of(Study(colonies=12, events=12_500, paired=True, colony_beta_sd=0.1), FIRST_SEED)
    wl.fit(events[::50])  # compiles
    start = time.perf_counter(), time.process_time()
    posterior = wl.fit(events)
    return (
        f"{len(events):,} events: {time.perf_counter() - start[0]:.1f} s, {time.process_time() - start[1]:.1f} s of "
        f"CPU; {posterior.info['model']}, converged: {posterior.converged}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=100)
    parser.add_argument(
        "--large", action="store_true", help="time 12 colonies, 48 trials and 600,000 events instead"
    )
    parser.add_argument("--out", type=Path, default=Path("design-runs.csv"))
    arguments = parser.parse_args()
    if arguments.large:
        print(large())
        return
    out = arguments.out
    done = (
        set(pd.read_csv(out)[["design", "seed"]].itertuples(index=False, name=None))
        if out.exists()
        else set()
    )
    for seed in range(FIRST_SEED, FIRST_SEED + arguments.studies):
        for design in DESIGNS:
            if (design, seed) not in done:
                pd.DataFrame([run(design, seed)]).to_csv(out, mode="a", header=not out.exists(), index=False)
    runs = pd.read_csv(out).drop(columns="seed").groupby("design", sort=False)
    print("Studies in which the 95 % interval holds the truth:")
    print(runs.sum(min_count=1).assign(of=runs.size()).to_string())


if __name__ == "__main__":
    main()
