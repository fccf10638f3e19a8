"""Carrying out the habits of ``habits.py``. Lengths are in patches, and turns in degrees, left positive.

Each habit has random numbers of its own, so that switching one on leaves the colony's as they were.
"""

import math
from collections.abc import Callable
from enum import IntEnum

import numpy as np

from weberlaw.simulation.ants import Ants
from weberlaw.simulation.habits import STEP_S, Camera, Landmark, Marking, Steering
from weberlaw.simulation.motion import State
from weberlaw.simulation.patches import Patches

Seed = np.random.SeedSequence | int
# Gives what each ant adds to a turn made at this step. It is called whenever any ant may turn.
Urge = Callable[[State, int], np.ndarray]


class Stream(IntEnum):
    """The independent streams of random numbers beside a colony's own."""

    BEAT = 0
    TURNS = 1
    DOTS = 2
    CAMERA = 3

    def generator(self, seed: Seed) -> np.random.Generator:
        # Spawning would change the seed, and a run could then not be repeated from it.
        parent = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
        return np.random.default_rng(
            np.random.SeedSequence(parent.entropy, spawn_key=(*parent.spawn_key, self.value))
        )


class Beat:
    """Tells, a time step at a time, which ants turn when they do not turn together."""

    def __init__(self, ants: Ants, seed: Seed) -> None:
        self._rng = Stream.BEAT.generator(seed)
        self._is_random = ants.steering.rhythm == "random"
        self._turns_per_step = STEP_S / ants.turn_s
        self._phase = self._rng.random(ants.number)

    def due(self) -> np.ndarray:
        if self._is_random:
            return self._rng.random(len(self._phase)) < self._turns_per_step
        self._phase += self._turns_per_step
        due = self._phase >= 1
        self._phase -= due
        return due


class OwnTurns:
    """The colony's bias, each ant's handedness, and its wandering as an Ornstein–Uhlenbeck process."""

    def __init__(self, steering: Steering, number: int, interval_s: float, seed: Seed) -> None:
        self._rng = Stream.TURNS.generator(seed)
        self._constant = self._rng.normal(steering.bias_deg, steering.handedness_deg, number)
        self._wander = self._rng.normal(0, steering.wander_deg, number)
        self._kept = math.exp(-interval_s / steering.persistence_s)
        self._renewal_deg = steering.wander_deg * math.sqrt(1 - self._kept**2)

    def __call__(self, state: State, step: int) -> np.ndarray:
        self._wander = self._rng.normal(self._kept * self._wander, self._renewal_deg)
        return self._constant + self._wander


class Attraction:
    """The turn towards one landmark."""

    def __init__(self, landmark: Landmark, patches: Patches) -> None:
        self._landmark = landmark
        self._place = patches.in_cells((landmark.x_mm, landmark.y_mm))
        self._reach = landmark.reach_mm / patches.cell

    def __call__(self, state: State, step: int) -> np.ndarray:
        x, y, heading = state.pose.T
        to_x = self._place[0] - x
        to_y = self._place[1] - y
        to_left = np.radians(heading) - np.arctan2(to_y, to_x)
        return self._pull_deg(step * STEP_S) * np.sin(to_left) * (np.hypot(to_x, to_y) <= self._reach)

    def _pull_deg(self, time_s: float) -> float:
        landmark = self._landmark
        if not landmark.appears_s <= time_s < (landmark.vanishes_s or math.inf):
            return 0.0
        return landmark.pull_deg * 0.5 ** ((time_s - landmark.appears_s) / (landmark.half_life_s or math.inf))


class UnevenMarks:
    """How much each ant lays at each step, in multiples of what the paper's agents lay."""

    def __init__(self, marking: Marking, number: int, seed: Seed) -> None:
        self._marks = np.arange(number)[:, None] < round(marking.share * number)
        self._steps_per_dot = (marking.dot_interval_s or STEP_S) / STEP_S
        self._offset = self._steps_per_dot * Stream.DOTS.generator(seed).random((number, 1))

    def during(self, first: int, steps: int) -> np.ndarray:
        """An array (ants, steps), from the step ``first`` on."""
        dots_so_far = np.floor((np.arange(first - 1, first + steps) + self._offset) / self._steps_per_dot)
        return self._marks * np.diff(dots_so_far) * self._steps_per_dot


class Filming:
    """Loses and shakes positions, a frame at a time."""

    def __init__(self, camera: Camera, number: int, cell_mm: float, seed: Seed) -> None:
        self._rng = Stream.CAMERA.generator(seed)
        self._jitter = camera.jitter_mm / cell_mm
        self._gap = max(1, round(camera.gap_s / STEP_S))
        # A frame outside a gap starts one with this chance, which loses the wanted share in the long run.
        self._gap_chance = camera.lost / (camera.lost + self._gap * (1 - camera.lost))
        in_gap = self._rng.random(number) < camera.lost
        self._still_lost = in_gap * self._rng.integers(self._gap, size=number)

    def seen(self) -> np.ndarray:
        """Which ants the next frame shows."""
        starts = (self._still_lost == 0) & (self._rng.random(len(self._still_lost)) < self._gap_chance)
        self._still_lost[starts] = self._gap
        lost = self._still_lost > 0
        self._still_lost -= lost
        return ~lost

    def errors(self) -> np.ndarray:
        """The next frame's errors in x and y, (ants, 2)."""
        return self._rng.normal(0, self._jitter, (len(self._still_lost), 2))
