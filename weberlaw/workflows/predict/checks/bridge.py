"""Check 3: with evaporation, an imposed imbalance grows or decays as the reduced model predicts.

Without evaporation any early lead stays, so a majority would show nothing.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.parallel import run_all
from weberlaw.model.laws import as_law
from weberlaw.report.predict.checks.bridge import BridgeVerdict, Releases
from weberlaw.simulation import watchers
from weberlaw.simulation.ants import STEP_S, Ants
from weberlaw.simulation.bridge.bursts import HeldBridge, Hold, lifetime_s
from weberlaw.simulation.bridge.traffic import CLEAR_LEAD, Gates, Traffic
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.world import World
from weberlaw.workflows.predict.bridge import Bridge
from weberlaw.workflows.predict.checks.finite import stable_share
from weberlaw.workflows.predict.checks.monte_carlo import estimate
from weberlaw.workflows.predict.consensus import reduced_model

BELOW = Ants(number=200, half_life_s=120)
ABOVE = replace(BELOW, radius_mm=40, sigma=12)
BLIND = replace(BELOW, parameters={"A": 0})
SECONDS = 3600
RUNS = 8
BLIND_RUNS = 2
IMPOSED = 0.85
TOLERANCE = 0.1
_ROUNDS_TO_IMPOSE = 30


class Measured(NamedTuple):
    above: Releases
    below: Releases
    blind: Releases


def _release(ants: Ants, left_share: float, seed: np.random.SeedSequence) -> tuple[pd.DataFrame, Traffic]:
    """Let probes lay trails with this share on the left, and then leave the bridge to a colony."""
    world = World.bridge()
    probe_seed, colony_seed = seed.spawn(2)
    held = HeldBridge(world, ants, probe_seed)
    held.respond(Hold(left_share, settle=_ROUNDS_TO_IMPOSE, measure=0))
    colony = Colony(world, ants, colony_seed)
    colony.scent.impose(held.pheromone())
    census = watchers.Headcount(colony, SECONDS)
    gates = Gates(colony, round(watchers.SETTLED * SECONDS / STEP_S))
    watchers.run(colony, SECONDS, [census, gates])
    return census.table(), gates.traffic


def measure(seed: int, jobs: int | None, scheduler: object = None) -> Measured:
    seeds = np.random.SeedSequence(seed)

    def releases(name: str, ants: Ants, runs: int) -> Releases:
        favoured = np.arange(runs) % 2
        tasks = [
            (ants, abs(side - IMPOSED), child)
            for side, child in zip(favoured, seeds.spawn(runs), strict=True)
        ]
        tables, traffic = zip(
            *run_all(f"On the bridge: {name}", _release, tasks, jobs, scheduler), strict=True
        )
        model = reduced_model(World.bridge(), ants, seed)
        return Releases(
            name=name,
            counts=pd.concat(table.assign(replicate=number) for number, table in enumerate(tables)),
            traffic=list(traffic),
            left=np.array([watchers.left_share(table) for table in tables]),
            favoured=favoured,
            responses=model.responses,
            predicted=model.share_from(IMPOSED),
        )

    return Measured(
        above=releases(f"reach {ABOVE.radius_mm:g} mm, σ = {ABOVE.sigma:g}°", ABOVE, RUNS),
        below=releases("the paper's agents", BELOW, RUNS),
        blind=releases("A = 0", BLIND, BLIND_RUNS),
    )


def judge(measured: Measured) -> BridgeVerdict:
    above, below, blind = measured
    united_runs = sum(map(_is_united, above.traffic, above.favoured))
    return BridgeVerdict(
        above=above,
        below=below,
        blind=blind,
        imposed=IMPOSED,
        tolerance=TOLERANCE,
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
            Bridge(as_law(ants.law), quality=(1, 1), sigma=ants.sigma, **ants.law_values), flow
        ),
        "deneubourg": stable_share(Bridge("deneubourg"), flow),
    }
