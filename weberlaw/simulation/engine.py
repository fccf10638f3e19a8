"""One run of a colony, a turn at a time.

Sensing and walking are compiled. The law is evaluated between them with NumPy, so any law runs at full speed and
nothing is ever compiled for it.
"""

import math
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.model.arena import distance_to_false
from weberlaw.model.declaration import decay_rate
from weberlaw.model.laws import as_law
from weberlaw.model.sectors import Sectors
from weberlaw.simulation import motion
from weberlaw.simulation.ants import STEP_S, Ants
from weberlaw.simulation.habit_effects import Attraction, Beat, OwnTurns, Seed, UnevenMarks, Urge
from weberlaw.simulation.habits import Marking
from weberlaw.simulation.memory import PathMemory, RouteMemory
from weberlaw.simulation.patches import FOOD, WALL, Patches
from weberlaw.simulation.sector_sums import LANES, Runs, sector_runs, sense
from weberlaw.simulation.world import World

HOMING_REACH_MM = 20.0
_PATCHES_PER_RADIUS = 20  # the paper's 1 mm patches; shorter sectors get finer ones
_MAX_RADIUS_MM = 100.0
_MAX_WEIGHT = 1e12
_NEGLIGIBLE = 1e-20  # anything less would soon be a denormal number, and those are slow


def patches_for(world: World, ants: Ants) -> Patches:
    """The world on a grid, with a border of wall wide enough that no sector or step reaches off it."""
    if ants.radius_mm > _MAX_RADIUS_MM:
        raise InputError(f"Sectors can be up to {_MAX_RADIUS_MM:g} mm long. Lower `radius_mm`.")
    cell = min(1.0, ants.radius_mm / _PATCHES_PER_RADIUS)
    return world.patches(cell, math.ceil(max(ants.radius_mm, ants.speed_mm_s * STEP_S) / cell) + 2)


def rules_for(patches: Patches, ants: Ants, steps_per_turn: int) -> motion.Rules:
    """What ``motion.walk`` needs to know of the world and the ants."""
    stride = ants.speed_mm_s * STEP_S / patches.cell
    nest_x, nest_y = patches.in_cells(patches.nest)
    food_x, food_y = patches.in_cells(patches.food or patches.nest)
    reach = HOMING_REACH_MM / patches.cell
    plain = (patches.zones != WALL) & (patches.zones != FOOD)
    rows, columns = np.ogrid[: len(plain), : plain.shape[1]]
    plain &= np.hypot(columns + 0.5 - nest_x, rows + 0.5 - nest_y) > max(reach, stride) + 1
    return motion.Rules(
        zones=patches.zones,
        eventful=distance_to_false(plain) < stride * steps_per_turn + 2,
        stride=float(stride),
        nest=(float(nest_x), float(nest_y)),
        food=(float(food_x), float(food_y)),
        has_food=patches.food is not None,
        homing_reach=reach,
        entry_rate=STEP_S / max(ants.entry_s, STEP_S),
        homing_rate=STEP_S / ants.homing_s if ants.homing_s and not patches.food else 0.0,
    )


class ScentAhead(NamedTuple):
    """For a compiled loop over turns of one step: the ``worth`` of ``cells`` in each, and a mark's ``amount``."""

    cells: np.ndarray
    runs: Runs
    worth: np.ndarray
    amount: np.ndarray


class Scent:
    """The pheromone on the floor.

    A patch holds a count of visits, each weighted by when it came, so evaporation is applied on reading.
    """

    def __init__(self, patches: Patches, ants: Ants, steps_per_turn: int) -> None:
        height, width = patches.zones.shape
        # The last run of a sector may read a few lanes past the last row.
        self._cells = np.zeros(height * width + LANES, np.float32)[:-LANES].reshape(height, width)
        self._zones = patches.zones
        self._runs = sector_runs(Sectors.of(ants, patches.cell), width)
        decay = decay_rate(ants.half_life_s) * STEP_S
        self._growth = math.exp(decay * steps_per_turn)
        self._amounts = np.exp(decay * (np.arange(steps_per_turn) + 1 - steps_per_turn)).astype(np.float32)
        self._weight = 1.0

    def sense(self, pose: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """L and R of each ant, (2, ants), with ``noise`` added to their difference."""
        sensed = np.empty((2, len(pose)))
        sense(self._cells, self._runs, pose, noise, STEP_S / self._weight, sensed)
        return sensed

    def lay(self, trace: np.ndarray, multiples: np.ndarray | None) -> None:
        """Let one turn's time pass, and mark along a trace: evenly, or in ``multiples`` (ants, steps) of that."""
        self._weight *= self._growth
        if self._weight > _MAX_WEIGHT:
            self._rescale()
        amounts = self._amounts * np.float32(self._weight)
        if multiples is None:
            motion.lay(self._cells, trace, amounts)
        else:
            motion.lay_unevenly(self._cells, trace, amounts * multiples)

    def ahead(self, turns: int) -> ScentAhead:
        """Let the time of some turns pass, in which the caller senses and lays."""
        self._rescale()
        weights = self._growth ** np.arange(turns + 1.0)
        self._weight = float(weights[-1])
        return ScentAhead(self._cells, self._runs, STEP_S / weights[:-1], weights[1:])

    def _rescale(self) -> None:
        self._cells /= self._weight
        self._cells[self._cells < _NEGLIGIBLE] = 0
        self._weight = 1.0

    def spread(self, sd: float) -> None:
        """Let every mark diffuse by this SD, in patches. None is lost into a wall."""
        kept = cv2.GaussianBlur(self._floor, (0, 0), sd, borderType=cv2.BORDER_CONSTANT)
        sources = self._cells / np.maximum(kept, _NEGLIGIBLE)
        self._cells[:] = self._floor * cv2.GaussianBlur(sources, (0, 0), sd, borderType=cv2.BORDER_CONSTANT)
        self._cells[self._cells < _NEGLIGIBLE] = 0

    @cached_property
    def _floor(self) -> np.ndarray:
        return (self._zones != WALL).astype(np.float32)

    def read(self) -> np.ndarray:
        """What can be sensed now, in ant-seconds on each patch."""
        return self._cells * np.float32(STEP_S / self._weight)

    def impose(self, ant_seconds: np.ndarray) -> None:
        """Replace what ``read`` gives."""
        self._cells[:] = ant_seconds / STEP_S
        self._weight = 1.0


class Tunnel:
    """Keeps each ant that passes the middle of a bridge's left branch out of sight for a while."""

    def __init__(self, world: World, ants: Ants, patches: Patches) -> None:
        self._middle_x, self._axis_y = patches.in_cells((world.settings["length_mm"] / 2, 0.0))
        self._steps = round(min(world.settings["tunnel_mm"] / ants.speed_mm_s / STEP_S, motion.NEVER))
        self._was_beyond = np.zeros(ants.number, bool)

    def take_in(self, state: motion.State, step: int) -> None:
        beyond = state.pose[:, 0] > self._middle_x
        on_left = state.pose[:, 1] < self._axis_y
        state.leaves[on_left & (beyond != self._was_beyond)] = step + self._steps
        self._was_beyond = beyond


class Colony:
    """``step`` counts the time steps done, and ``advance`` does ``steps_per_turn`` more.

    Ants that do not turn together are advanced one step at a time.
    """

    def __init__(self, world: World, ants: Ants, seed: Seed) -> None:
        together = ants.steering.rhythm == "together"
        interval_s = ants.turn_s if together else STEP_S
        number = ants.number
        self.ants = ants
        self.seed = seed
        self.step = 0
        self.steps_per_turn = round(interval_s / STEP_S)
        self.patches = patches_for(world, ants)
        self.scent = Scent(self.patches, ants, self.steps_per_turn)
        self.state = motion.in_the_nest(number)
        self._rng = np.random.Generator(np.random.SFC64(seed))
        self._wrapped_rng = motion.wrap(self._rng)
        self._law = as_law(ants.law)
        self._values = ants.law_values
        self._rules = rules_for(self.patches, ants, self.steps_per_turn)
        motion.fill_nest(self._rules, self.state, self._rng)
        # A ring of the latest traces. The oldest is the one that can now be smelt.
        self._traces = np.full((round(ants.lag_s / interval_s) + 1, number, self.steps_per_turn, 3), -1.0)
        self._noise = np.zeros((2, number))
        self._noise_sd = np.array([[ants.sense_noise], [ants.sigma]], float)
        self._beat = None if together else Beat(ants, seed)
        self._urges = self._urges_in(world)
        self._tunnel = Tunnel(world, ants, self.patches) if "tunnel_mm" in world.settings else None
        self._uneven = None if ants.marking == Marking() else UnevenMarks(ants.marking, number, seed)

    def _urges_in(self, world: World) -> list[Urge]:
        ants = self.ants
        steering = ants.steering
        urges: list[Urge] = [Attraction(landmark, self.patches) for landmark in world.landmarks]
        if steering.bias_deg or steering.handedness_deg or steering.wander_deg:
            urges.append(OwnTurns(steering, ants.number, self.steps_per_turn * STEP_S, self.seed))
        if ants.memory.path_deg:
            urges.append(PathMemory(ants, self.patches.cell, self.steps_per_turn))
        if ants.memory.route != "none":
            urges.append(RouteMemory(ants, self.patches))
        return urges

    def advance(self) -> np.ndarray:
        """Sense, turn, walk and mark. Returns the trace of ``motion.walk``, valid until the next call."""
        trace = self.walk()
        smelt_next = self._trace_slot()
        multiples = None
        if self._uneven:
            laid_from = self.step + 1 - len(self._traces) * self.steps_per_turn
            multiples = self._uneven.during(laid_from, self.steps_per_turn)
        self.scent.lay(smelt_next, multiples)
        return trace

    def walk(self) -> np.ndarray:
        """``advance`` on a frozen map: nothing is laid, and nothing evaporates."""
        turn = self._turns()
        trace = self._trace_slot()
        motion.walk(self._rules, self.state, turn, self.step, trace, self._wrapped_rng)
        self.step += self.steps_per_turn
        if self._tunnel:
            self._tunnel.take_in(self.state, self.step)
        return trace

    def _trace_slot(self) -> np.ndarray:
        return self._traces[self.step // self.steps_per_turn % len(self._traces)]

    def _turns(self) -> np.ndarray:
        noise = self._rng.standard_normal(out=self._noise)
        noise *= self._noise_sd
        sensed = self.scent.sense(self.state.pose, noise[0])
        turn = self._law(sensed[0], sensed[1], **self._values) + noise[1]
        if not math.isfinite(turn.sum()):
            left, right = sensed[:, np.argmin(np.isfinite(turn))]
            raise InputError(
                f"The {self._law.name} law is undefined at L = {left:.3g}, R = {right:.3g}. Sensing noise can "
                "make either negative: set `sense_noise` to 0, or change the law."
            )
        for urge in self._urges:
            turn += urge(self.state, self.step)
        if self._beat:
            turn *= self._beat.due()
        return turn

    def pheromone(self) -> np.ndarray:
        """What can be sensed now, in ant-seconds on each patch."""
        return self.scent.read()

    def in_mm(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.patches.in_mm(x, y)
