"""Short bursts of agents on a bridge whose pheromone is held at a chosen imbalance.

Probes shuttle between nest and food without resting. Each finished leg joins the trail of the branch that it
took. Every half crossing, the map is rebuilt from those two trails in the held proportion, at the concentration
that the whole colony would keep up. So the trails take the shape that ants give them, the lean before each fork
included, and only the imbalance is imposed. Where the probes split as the pheromone is held, holding changes
nothing: that is an equilibrium of the free colony.

A trail is renewed here in about a minute, whatever the half-life, and that is what makes a burst cheap.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from weberlaw.core import progress
from weberlaw.core.kernels import njit
from weberlaw.model.declaration import decay_rate
from weberlaw.simulation.ants import STEP_S, Ants
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.habit_effects import Seed
from weberlaw.simulation.patches import LEFT
from weberlaw.simulation.world import World

PROBES = 160
_ROUNDS_PER_CROSSING = 2
_TRAIL_KEPT = 0.55  # of the older legs, at each round
_PACE_KEPT = 0.7  # the same, for the mean duration of a leg
_LONGEST_LEG = 10  # crossings; a longer one joins the trails in pieces
_LONGEST_LIFETIME_S = 1e6  # stands in for pheromone that does not evaporate
_FORGOTTEN = 1e-20  # visits; fewer would soon be denormal numbers, which are slow


class Hold(NamedTuple):
    """Keep this ``share`` of the pheromone on the left: for some rounds to ``settle``, then for some to ``measure``."""

    share: float
    settle: int
    measure: int


# From high to low, because the first ants on a clean floor nearly all follow each other. The first hold is long:
# a lone trail takes dozens of renewals to start meandering, and only then loses ants at the forks.
HOLDS = (Hold(0.99, 60, 30), Hold(0.9, 15, 30), Hold(0.75, 15, 30), Hold(0.6, 12, 28))


@dataclass(frozen=True)
class HoldResponse:
    """What the probes did during one hold. The three shares are those of the left branch."""

    held: float
    share: float  # of the time spent on the branches
    outbound: float
    inbound: float
    passages_per_s: float  # of the whole colony, both ways


class Journal(NamedTuple):
    """Each probe's present leg: the first ``length`` patches of its ``path``, its latest ``branch`` and its way."""

    path: np.ndarray
    length: np.ndarray
    branch: np.ndarray
    homing: np.ndarray


class LegCounts(NamedTuple):
    """``steps`` on each branch, and finished ``legs`` by direction and branch."""

    steps: np.ndarray
    legs: np.ndarray

    @staticmethod
    def empty() -> "LegCounts":
        return LegCounts(steps=np.zeros(2), legs=np.zeros((2, 2)))


@njit(cache=True)
def _note(
    trace: np.ndarray,
    homing: np.ndarray,
    zones: np.ndarray,
    journal: Journal,
    trails: np.ndarray,
    tally: LegCounts,
) -> None:
    """Add one turn's walk to the journal, and the legs that it finished to ``trails`` (branch, patch)."""
    path, length, branch, was_homing = journal
    for ant in range(len(trace)):
        for step in range(trace.shape[1]):
            if trace[ant, step, 0] < 0:
                continue
            row = int(trace[ant, step, 1])
            column = int(trace[ant, step, 0])
            path[ant, length[ant]] = row * zones.shape[1] + column
            length[ant] += 1
            if zones[row, column] >= LEFT:
                branch[ant] = zones[row, column] - LEFT
                tally.steps[branch[ant]] += 1
        arrived = homing[ant] != was_homing[ant]
        if arrived:
            tally.legs[int(was_homing[ant]), branch[ant]] += 1
            was_homing[ant] = homing[ant]
        if arrived or length[ant] + trace.shape[1] > path.shape[1]:
            for step in range(length[ant]):
                trails[branch[ant], path[ant, step]] += 1
            length[ant] = 0


def crossing_s(world: World, ants: Ants) -> float:
    """The time that a straight walk from end to end would take."""
    return float(world.settings["length_mm"] / ants.speed_mm_s)


def lifetime_s(ants: Ants) -> float:
    """The mean lifetime of the pheromone."""
    return 1 / max(decay_rate(ants.half_life_s), 1 / _LONGEST_LIFETIME_S)


class HeldBridge:
    """Probes that stand in for a colony."""

    def __init__(self, world: World, ants: Ants, seed: Seed) -> None:
        self._ants = ants
        self._probes = Colony(world, replace(ants, number=PROBES, entry_s=0, half_life_s=None, lag_s=0), seed)
        steps_per_turn = self._probes.steps_per_turn
        crossing = math.ceil(crossing_s(world, ants) / STEP_S)
        self._probes.state.leaves[:] = np.linspace(0, 2 * crossing, PROBES, endpoint=False)
        self._turns_per_round = math.ceil(crossing / _ROUNDS_PER_CROSSING / steps_per_turn)
        self._journal = Journal(
            path=np.zeros((PROBES, _LONGEST_LEG * crossing + steps_per_turn), np.int32),
            length=np.zeros(PROBES, np.int64),
            branch=np.arange(PROBES) % 2,
            homing=np.zeros(PROBES, bool),
        )
        self._trails = np.zeros((2, self._probes.patches.zones.size), np.float32)
        self._recent_legs = 0.0
        self._recent_s = 0.0

    def respond(self, hold: Hold) -> HoldResponse:
        for _ in range(hold.settle):
            self._round(hold.share, LegCounts.empty())
        tally = LegCounts.empty()
        for _ in range(hold.measure):
            self._round(hold.share, tally)
        return HoldResponse(
            held=hold.share,
            share=_left_share(tally.steps),
            outbound=_left_share(tally.legs[0]),
            inbound=_left_share(tally.legs[1]),
            passages_per_s=2 * self._ants.number / (self._round_trip_s + self._ants.entry_s),
        )

    def pheromone(self) -> np.ndarray:
        """The map as it is held now, in ant-seconds on each patch."""
        return self._probes.pheromone()

    @property
    def _round_trip_s(self) -> float:
        return 2 * self._recent_s / max(self._recent_legs, 1)

    def _round(self, share: float, tally: LegCounts) -> None:
        probes = self._probes
        legs_before = tally.legs.sum()
        for _ in range(self._turns_per_round):
            trace = probes.walk()
            homing = probes.state.homes <= probes.step
            _note(trace, homing, probes.patches.zones, self._journal, self._trails, tally)
        walked_s = PROBES * self._turns_per_round * probes.steps_per_turn * STEP_S
        self._recent_s = _PACE_KEPT * self._recent_s + walked_s
        self._recent_legs = _PACE_KEPT * self._recent_legs + tally.legs.sum() - legs_before
        self._rebuild_map(share)

    def _rebuild_map(self, share: float) -> None:
        ants = self._ants
        outside = ants.number * self._round_trip_s / (self._round_trip_s + ants.entry_s)
        wanted = outside * ants.marking.share * lifetime_s(ants) * np.array([share, 1 - share])
        weights = wanted / np.maximum(self._trails.sum(axis=1), _FORGOTTEN)
        ant_seconds = weights.astype(np.float32) @ self._trails
        self._probes.scent.impose(ant_seconds.reshape(self._probes.patches.zones.shape))
        self._trails *= _TRAIL_KEPT
        self._trails[self._trails < _FORGOTTEN] = 0


def _left_share(counts: np.ndarray) -> float:
    """Half a count on each side keeps the share off 0 and 1."""
    return float((counts[0] + 0.5) / (counts.sum() + 1))


def measure_responses(world: World, ants: Ants, seed: Seed) -> list[HoldResponse]:
    """The response to each of ``HOLDS``, in one sweep."""
    bridge = HeldBridge(world, ants, seed)
    responses = []
    with progress.step("Bursts of agents", len(HOLDS)) as advance:
        for hold in HOLDS:
            responses.append(bridge.respond(hold))
            advance(1)
    return responses
