"""Check 3: with evaporation, an imposed imbalance grows or decays as the reduced model predicts.

Without evaporation any early lead stays, so a majority would show nothing.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.parallel import run_all
from weberlaw.methods.consensus import reduced_model
from weberlaw.methods.validation.monte_carlo import ReplicateMean, estimate
from weberlaw.model.laws import as_law
from weberlaw.simulation import watchers
from weberlaw.simulation.ants import Ants
from weberlaw.simulation.bridge.bursts import HeldBridge, Hold, lifetime_s
from weberlaw.simulation.bridge.traffic import CLEAR_LEAD, Traffic
from weberlaw.simulation.replicate import Replicate, RunRecord, stacked_counts
from weberlaw.simulation.world import World
from weberlaw.theory.mean_field import MeanField, stable_share

BELOW = Ants(number=200, half_life_s=120)
ABOVE = replace(BELOW, radius_mm=40, sigma=12)
BLIND = replace(BELOW, parameters={"A": 0})
SECONDS = 3600
RUNS = 8
BLIND_RUNS = 2
IMPOSED = 0.85
TOLERANCE = 0.1
_ROUNDS_TO_IMPOSE = 30


@dataclass(frozen=True, eq=False)
class Releases:
    """Colonies of one kind, let loose on a bridge with most of the pheromone on one branch.

    Each run has its ``counts``, its last quarter's ``traffic`` and ``left`` share, and the branch that was
    ``favoured``, 0 for left. ``responses`` and the ``predicted`` share are the reduced model's.
    """

    name: str
    counts: pd.DataFrame
    traffic: list[Traffic]
    left: np.ndarray
    favoured: np.ndarray
    responses: pd.DataFrame
    predicted: float

    @property
    def majority(self) -> np.ndarray:
        return np.maximum(self.left, 1 - self.left)

    @property
    def on_favoured(self) -> float:
        """The median share of the branch that had more pheromone at first."""
        return float(np.median(abs(self.favoured - self.left)))

    def runs_with(self, pattern: str) -> int:
        return sum(traffic.pattern == pattern for traffic in self.traffic)


@dataclass(frozen=True, eq=False)
class BridgeVerdict:
    """``mean_field`` is the majority share that each choice function predicts for the ants ``below`` the threshold."""

    above: Releases
    below: Releases
    blind: Releases
    grows: bool
    decays: bool
    united_runs: int
    unites: bool
    blind_is_even: bool
    below_majority: ReplicateMean
    blind_majority: ReplicateMean
    mean_field: dict[str, float]


class AllReleases(NamedTuple):
    above: Releases
    below: Releases
    blind: Releases


def _release(ants: Ants, left_share: float, seed: np.random.SeedSequence) -> RunRecord:
    """Let probes lay trails with this share on the left, and then leave the bridge to a colony."""
    world = World.bridge()
    probe_seed, colony_seed = seed.spawn(2)
    held = HeldBridge(world, ants, probe_seed)
    held.respond(Hold(left_share, settle=_ROUNDS_TO_IMPOSE, measure=0))
    run = Replicate(world, ants, colony_seed, SECONDS)
    colony = run.colony()
    colony.scent.impose(held.pheromone())
    return run.record(colony)


def measure(seed: int, jobs: int | None, scheduler: object = None) -> AllReleases:
    seeds = np.random.SeedSequence(seed)

    def releases(name: str, ants: Ants, runs: int) -> Releases:
        favoured = np.arange(runs) % 2
        tasks = [
            (ants, abs(side - IMPOSED), child)
            for side, child in zip(favoured, seeds.spawn(runs), strict=True)
        ]
        records = list(run_all(f"On the bridge: {name}", _release, tasks, jobs, scheduler))
        model = reduced_model(World.bridge(), ants, seed)
        return Releases(
            name=name,
            counts=stacked_counts(records),
            traffic=[record.traffic for record in records if record.traffic],
            left=np.array([watchers.left_share(record.counts) for record in records]),
            favoured=favoured,
            responses=model.responses,
            predicted=model.settles_at(start=IMPOSED),
        )

    return AllReleases(
        above=releases(f"reach {ABOVE.radius_mm:g} mm, σ = {ABOVE.sigma:g}°", ABOVE, RUNS),
        below=releases("the paper's agents", BELOW, RUNS),
        blind=releases("A = 0", BLIND, BLIND_RUNS),
    )


def judge(measured: AllReleases) -> BridgeVerdict:
    above, below, blind = measured
    united_runs = sum(map(_is_united, above.traffic, above.favoured))
    return BridgeVerdict(
        above=above,
        below=below,
        blind=blind,
        grows=min(above.on_favoured, above.predicted) > IMPOSED and _agrees(above),
        decays=max(below.on_favoured, below.predicted) < IMPOSED and _agrees(below),
        united_runs=united_runs,
        unites=united_runs > len(above.traffic) / 2,
        blind_is_even=blind.runs_with("even") == len(blind.traffic),
        below_majority=estimate(below.majority),
        blind_majority=estimate(blind.majority),
        mean_field=_mean_field(BELOW, below.responses["passages_per_s"].mean() * lifetime_s(BELOW)),
    )


def _agrees(runs: Releases) -> bool:
    return abs(runs.on_favoured - runs.predicted) <= TOLERANCE


def _is_united(traffic: Traffic, favoured: int) -> bool:
    """Whether the favoured branch has a clear lead at both forks, in both directions."""
    shares = abs(favoured - traffic.left_shares)
    return bool((2 * shares - 1 > CLEAR_LEAD).all())


def _mean_field(ants: Ants, flow: float) -> dict[str, float]:
    return {
        "erf": stable_share(
            MeanField(as_law(ants.law), quality=(1, 1), sigma=ants.sigma, **ants.law_values), flow
        ),
        "deneubourg": stable_share(MeanField("deneubourg"), flow),
    }
