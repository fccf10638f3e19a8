"""Check 4: trails form in the open arena, and only with pheromone following."""

from dataclasses import dataclass

import numpy as np

from weberlaw.core.parallel import run_all
from weberlaw.methods.validation.monte_carlo import LIMIT_SE, ReplicateMean, estimate, excess
from weberlaw.simulation import pictures, watchers
from weberlaw.simulation.ants import Ants
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.trail_share import BUSIEST, trail_share
from weberlaw.simulation.world import World

SECONDS = 1800
REPLICATES = 5
TRAIL_SHARE = 2 * BUSIEST


@dataclass(frozen=True, eq=False)
class ArenaRuns:
    """Each run's share of the traffic on the busiest tenth of the floor, and one run's last five minutes."""

    shares: list[float]
    estimate: ReplicateMean
    picture: np.ndarray


@dataclass(frozen=True, eq=False)
class ArenaVerdict:
    followers: ArenaRuns
    blind: ArenaRuns
    trails_form: bool
    blind_form_none: bool


def _run(ants: Ants, seed: np.random.SeedSequence) -> tuple[float, np.ndarray]:
    """The share of the traffic on trails in the last five minutes, and their picture."""
    colony = Colony(World.arena(), ants, seed)
    composites: list[np.ndarray] = []
    census = watchers.Headcount(colony, SECONDS, lambda _first, _last, visits: composites.append(visits))
    watchers.run(colony, SECONDS, [census])
    latest = composites[-1]
    return trail_share(latest, colony.patches), pictures.shade(latest, colony.patches.zones > 0)


def measure(seed: int, jobs: int | None, scheduler: object = None) -> tuple[ArenaRuns, ArenaRuns]:
    """Followers, and ants with A = 0."""
    colonies = [Ants()] * REPLICATES + [Ants(parameters={"A": 0})] * REPLICATES
    tasks = list(zip(colonies, np.random.SeedSequence(seed).spawn(len(colonies)), strict=True))
    runs = list(run_all("Agents in the arena", _run, tasks, jobs, scheduler))
    return _pooled(runs[:REPLICATES]), _pooled(runs[REPLICATES:])


def _pooled(runs: list[tuple[float, np.ndarray]]) -> ArenaRuns:
    shares, last_minutes = zip(*runs, strict=True)
    return ArenaRuns(list(shares), estimate(shares), last_minutes[0])


def judge(measured: tuple[ArenaRuns, ArenaRuns]) -> ArenaVerdict:
    followers, blind = measured
    return ArenaVerdict(
        followers=followers,
        blind=blind,
        trails_form=followers.estimate.mean > TRAIL_SHARE
        and excess(followers.estimate, blind.estimate) > LIMIT_SE,
        blind_form_none=max(blind.shares) < TRAIL_SHARE,
    )
