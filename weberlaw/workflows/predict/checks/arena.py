"""Check 4: trails form in the open arena, and only with pheromone following."""

from typing import NamedTuple

import numpy as np

from weberlaw.core.parallel import run_all
from weberlaw.report.predict.checks.arena import ArenaRuns, ArenaVerdict
from weberlaw.simulation import pictures, watchers
from weberlaw.simulation.ants import Ants
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.measures import BUSIEST, trail_share
from weberlaw.simulation.world import World
from weberlaw.workflows.predict.checks.monte_carlo import LIMIT_SE, estimate, excess

SECONDS = 1800
REPLICATES = 5
_TRAILS = 2 * BUSIEST


class Run(NamedTuple):
    share: float
    picture: np.ndarray


def _run(ants: Ants, seed: np.random.SeedSequence) -> Run:
    colony = Colony(World.arena(), ants, seed)
    composites: list[np.ndarray] = []
    census = watchers.Headcount(colony, SECONDS, lambda _first, _last, visits: composites.append(visits))
    watchers.run(colony, SECONDS, [census])
    latest = composites[-1]
    return Run(trail_share(latest, colony.patches), pictures.shade(latest, colony.patches.zones > 0))


def measure(seed: int, jobs: int | None, scheduler: object = None) -> tuple[ArenaRuns, ArenaRuns]:
    """Followers, and ants with A = 0."""
    colonies = [Ants()] * REPLICATES + [Ants(parameters={"A": 0})] * REPLICATES
    tasks = list(zip(colonies, np.random.SeedSequence(seed).spawn(len(colonies)), strict=True))
    runs = list(run_all("Agents in the arena", _run, tasks, jobs, scheduler))
    return _pooled(runs[:REPLICATES]), _pooled(runs[REPLICATES:])


def _pooled(runs: list[Run]) -> ArenaRuns:
    shares = [run.share for run in runs]
    return ArenaRuns(shares, estimate(shares), runs[0].picture)


def judge(measured: tuple[ArenaRuns, ArenaRuns]) -> ArenaVerdict:
    followers, blind = measured
    return ArenaVerdict(
        followers=followers,
        blind=blind,
        minutes=SECONDS // 60,
        trail_share=_TRAILS,
        trails_form=followers.estimate.mean > _TRAILS
        and excess(followers.estimate, blind.estimate) > LIMIT_SE,
        blind_form_none=max(blind.shares) < _TRAILS,
    )
