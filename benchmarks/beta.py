"""How often ``beta_robust`` covers the planted β, what is concluded, and whether seeds and ranks behave.

Look-alikes and runs are kept in a folder as they end, so the script can be stopped and continued.
Trials of one gait share their look-alikes, which are run for a trial that is not among those judged.
"""

import argparse
import sys
import tempfile
import time
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import kstest

import weberlaw as wl
from weberlaw.formats.archive import load_archive, save_archive
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.priors import Prior, parse_prior
from weberlaw.inference.sampler import importance_draws, laplace, log_posterior
from weberlaw.methods.infer import quick_look
from weberlaw.methods.robust.estimate import estimate
from weberlaw.methods.robust.rounds import (
    ROUNDS,
    Assumptions,
    RealTrials,
    log_likelihood_of,
    run_lookalikes,
    run_rounds,
)
from weberlaw.methods.robust.synthetic import Bank, LawPriors
from weberlaw.methods.robust.treatments import judge_treatments, real_trials
from weberlaw.model.settings import MAX_STEPS, FitSettings

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from beta_worlds import SETTINGS, WORLDS, Apart, measure

FIRST_SEED = 7000
SEEDS_OF_LOOKALIKES = 5
PAPER = "β = 1"
# The world whose look-alikes each other one borrows. Those that are not named have their own.
LENDER = {
    **dict.fromkeys(["β = 0.7", "β = 1.3", "one in five lays", "dots every 2 s", "spreads and fades"], PAPER),
    **dict.fromkeys(["fixed turn", "saturating"], "keen"),
    **dict.fromkeys(
        ["in step, one in five lays", "in step, fixed turn", "in step, saturating"], "in step, β = 1"
    ),
}
RANKED = 256


def seed_of(world: str, repeat: int) -> int:
    return 1000 * (FIRST_SEED + repeat) + list(WORLDS).index(world)


@cache
def lending_trial(world: str) -> tuple[RealTrials, Assumptions]:
    events, observation = measure(WORLDS[world].tracks(seed_of(world, -1)), WORLDS[world].dish)
    real, _ = real_trials({world: observation}, SETTINGS)
    return real, Assumptions(SETTINGS, wl.Known(), LawPriors({}, Evidence(events).typical))


def lookalikes(world: str, seed: int, folder: Path, jobs: int | None) -> Bank:
    entry = folder / f"lookalikes-{list(WORLDS).index(world)}-{seed}.zip"
    if not entry.exists():
        save_archive(entry, run_rounds(*lending_trial(world), seed, jobs))
    return load_archive(entry, [Bank])


def run(world: str, repeat: int, folder: Path, jobs: int | None) -> dict[str, object]:
    """The first repeat of the independent ants goes through video."""
    ants = WORLDS[world]
    seed = seed_of(world, repeat)
    filmed = repeat == 0 and isinstance(ants, Apart)
    with tempfile.TemporaryDirectory() as scratch:
        source = ants.film(seed, Path(scratch) / "ants.mp4") if filmed else ants.tracks(seed)
        events, observation = measure(source, ants.dish, controls=True)
    evidence = Evidence(events.assign(trial="trial"))
    look = quick_look(evidence, seed)
    lender = LENDER.get(world, world)
    bank = lookalikes(lender, repeat % SEEDS_OF_LOOKALIKES if lender == PAPER else 0, folder, jobs)
    study = judge_treatments(
        evidence, look.judgement, {"trial": observation}, SETTINGS, FitSettings(seed=seed), lambda *_: bank
    )
    (robust,) = study.treatments.values()
    low, high = robust.beta or (np.nan, np.nan)
    return {
        "world": world,
        "repeat": repeat,
        "filmed": filmed,
        "following": look.judgement.verdict == "following",
        "plain": look.beta.mean,
        "plain_covers": look.beta.low <= ants.beta <= look.beta.high,
        "low": low,
        "high": high,
        "covers": low <= ants.beta <= high,
        "fit_p": robust.resemblance.fit_p if robust.resemblance else np.nan,
        "conclusion": robust.conclusion,
        "reason": robust.reasons[0],
    }


def table(runs: pd.DataFrame) -> str:
    lines = [
        "| Ants | Runs | Plain β, median | It covers | With `beta_robust` | It covers | Its median ends "
        "| Median width | compatible, undecided, departs |",
        "|---" * 9 + "|",
    ]
    for world in (world for world in WORLDS if world in set(runs["world"])):
        rows = runs[runs["world"] == world]
        given = rows.dropna(subset="low")
        has_beta = not np.isnan(WORLDS[world].beta)
        conclusions = [(rows["conclusion"] == name).sum() for name in ("compatible", "undecided", "departs")]
        cells = [
            world,
            len(rows),
            f"{rows['plain'].median():.2f}",
            rows["plain_covers"].sum() if has_beta else "",
            len(given),
            given["covers"].sum() if has_beta else "",
            f"{given['low'].median():.2f}–{given['high'].median():.2f}" if len(given) else "",
            f"{(given['high'] - given['low']).median():.2f}" if len(given) else "",
            ", ".join(map(str, conclusions)),
        ]
        lines.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join(lines)


def coverage(worlds: list[str], repeats: int, folder: Path, jobs: int | None) -> str:
    file = folder / "runs.csv"
    done = set()
    if file.exists():
        done = set(pd.read_csv(file)[["world", "repeat"]].itertuples(index=False, name=None))
    for repeat in range(repeats):
        for world in worlds:
            if (world, repeat) not in done:
                row = pd.DataFrame([run(world, repeat, folder, jobs)])
                row.to_csv(file, mode="a", header=not file.exists(), index=False)
    return table(pd.read_csv(file))


def seeds(folder: Path, jobs: int | None) -> str:
    """One trial, analysed with each seed."""
    real, assumed = lending_trial(PAPER)
    found = [
        estimate(real, lookalikes(PAPER, seed, folder, jobs), assumed.priors, seed, MAX_STEPS)
        for seed in range(SEEDS_OF_LOOKALIKES)
    ]
    ends = np.array([robust.beta for robust in found])
    moved = np.ptp(ends, axis=0) / np.diff(ends).mean()
    reported = np.mean([robust.monte_carlo_error for robust in found], axis=0)
    return (
        f"Seeds give {ends.round(2).tolist()}. The ends move by {moved.round(3)} of the width. "
        f"Their SDs are {ends.std(axis=0, ddof=1).round(3)}, and the reported errors {reported.round(3)}."
    )


class NearThePaper(LawPriors):
    """The priors of β, T0 and the habits, for ants whose turn and σ are such that they can share look-alikes."""

    @cached_property
    def each(self) -> dict[str, Prior]:
        narrowed = {"turn": "lognormal(50, 0.3)", "sigma": "lognormal(35, 0.2)"}
        return LawPriors({}, 1).each | {name: parse_prior(name, text) for name, text in narrowed.items()}


def ranks(jobs: int | None) -> str:
    """Simulation-based calibration (Talts et al. 2018): where a law from the prior falls in its own posterior."""
    real, assumed = lending_trial(PAPER)
    priors = NearThePaper({}, assumed.priors.typical_total)
    assumed = assumed._replace(priors=priors)
    rng = np.random.default_rng(FIRST_SEED)

    def from_prior(count: int) -> list:
        laws = priors.laws(rng.normal(size=(count, len(priors.each))))
        own_seeds = np.random.SeedSequence(rng.integers(2**32))
        return [colony for colony in run_lookalikes(real.gaits, assumed, laws, own_seeds, jobs) if colony]

    bank = Bank.joined([colony.as_bank() for count in ROUNDS for colony in from_prior(count)])
    rows = []
    for colony in from_prior(RANKED):
        trial = RealTrials(real.gaits, [colony.bands], colony.summaries[None])
        density = log_posterior(log_likelihood_of(trial, bank, priors))
        draws = priors.values(importance_draws(density, laplace(density, len(priors.each)), rng))
        rows.append({name: np.mean(draws[name] < value) for name, value in colony.law._asdict().items()})
    return "\n".join(
        f"{name}: in the 95 % interval in {rank.between(0.025, 0.975).sum()} of {len(rank)}; "
        f"tenths {np.histogram(rank, 10, (0, 1))[0]}; Kolmogorov–Smirnov p = {kstest(rank, 'uniform').pvalue:.2g}"
        for name, rank in pd.DataFrame(rows).items()
    )


def times(jobs: int | None) -> str:
    """What the robust posterior adds to the demo, and to a study of eight trials of 30 ants for 10 min."""
    trials = [WORLDS[PAPER].tracks(seed, 30, 10) for seed in range(8)]
    jobs_of = {"demo": wl.demo, "study": partial(wl.analyze, trials, arena=Apart.dish, jobs=jobs)}
    lines = []
    for name, job in jobs_of.items():
        for skip in (True, False):
            with tempfile.TemporaryDirectory() as out:
                start = time.perf_counter()
                found = job(out=out, skip_robust=skip).beta_robust
                lines.append(f"{name}, skip_robust={skip}: {time.perf_counter() - start:.0f} s, {found}")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["coverage", "seeds", "ranks", "time"])
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=list(WORLDS), metavar="NAME")
    parser.add_argument("--out", type=Path, default=Path("beta-runs"))
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    arguments.out.mkdir(exist_ok=True)
    if arguments.study == "coverage":
        print(coverage(arguments.worlds, arguments.repeats, arguments.out, arguments.jobs))
    elif arguments.study == "seeds":
        print(seeds(arguments.out, arguments.jobs))
    elif arguments.study == "ranks":
        print(ranks(arguments.jobs))
    else:
        print(times(arguments.jobs))


if __name__ == "__main__":
    main()
