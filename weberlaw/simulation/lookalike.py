"""A look-alike: a simulated colony with the floor, numbers and gait of a real one, and a law and habits of our choice.

It senses, walks and lays with the engine's kernels. Hundreds of small colonies are run, so the loop over time is
compiled too, for the one law that they need.

The engine's time step is fixed, so it runs to scale: its step stands for the gait's, and its millimetre for a tenth
of the analysis's sector radius. L, R and all that goes in or out are in real units.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.kernels import njit
from weberlaw.model.gait import STEPS_PER_SEGMENT, Gait
from weberlaw.model.settings import EventSettings
from weberlaw.simulation import motion
from weberlaw.simulation.ants import STEP_S, Ants
from weberlaw.simulation.engine import Scent, ScentAhead, rules_for
from weberlaw.simulation.habit_effects import Seed, UnevenMarks
from weberlaw.simulation.habits import Marking
from weberlaw.simulation.patches import WALL
from weberlaw.simulation.sector_sums import sense
from weberlaw.simulation.world import World

STEPS_PER_FRAME = 2
PATCHES_PER_RADIUS = 10  # of the analysis's sectors
_FASTEST_QUANTILE = 0.999  # longer strides are the tracker's slips
_SPREADINGS = 20  # in a run, at least
_HALF_LIVES_AT_ONCE = 30  # a fresh mark's weight then stays far from overflow


class TurningRule(NamedTuple):
    """The general law, and the SD of its noise, for the turning that is done in one segment."""

    A: float
    beta: float
    T0: float
    sigma: float


@dataclass(frozen=True, kw_only=True)
class Habits:
    """What traffic does not show. The defaults are ants that are just as the analysis assumes.

    ``reach`` and ``width`` are the sectors' radius and opening, as shares of the analysis's. ``spread_mm2_s`` is the
    variance that a mark gains each second. Ants want to go home after ``homing_s`` on average, and then turn
    towards it by ``homing_deg`` a segment, times the sine of its bearing.
    """

    steering_steps: int = STEPS_PER_SEGMENT
    laying_share: float = 1.0
    dot_interval_s: float = 0.0
    lays_by_distance: bool = False
    half_life_s: float = math.inf
    spread_mm2_s: float = 0.0
    homing_s: float | None = None
    homing_deg: float = 0.0
    lays_homeward_only: bool = False
    reach: float = 1.0
    width: float = 1.0
    sense_noise: float = 0.0
    lag_s: float = 0.0
    jitter_mm: float = 0.0


class _Script(NamedTuple):
    """What the compiled loop follows. ``law`` and ``homing_deg`` are for one turn; the tables are (steps, ants)."""

    law: TurningRule
    homing_deg: float
    sense_noise: float
    steering_steps: int
    beats: np.ndarray  # for each ant, the steps at which it turns, modulo steering_steps
    lag_steps: int
    lays_homeward_only: bool
    pace: np.ndarray
    marks: np.ndarray


class Lookalike:
    """Whatever its habits, its floor gets about as much pheromone as if all ants laid, and its sectors sense as
    much of an even floor as the analysis's. So T0 keeps its meaning."""

    def __init__(
        self, gait: Gait, settings: EventSettings, law: TurningRule, habits: Habits, seed: Seed
    ) -> None:
        self._gait = gait
        self._habits = habits
        self._rng = np.random.Generator(np.random.SFC64(seed))
        self._per_mm = PATCHES_PER_RADIUS / settings.radius_mm
        self._per_s = STEP_S / gait.step_s
        fastest_mm = float(np.quantile(gait.strides_mm[gait.strides_mm > 0], _FASTEST_QUANTILE))
        stride = fastest_mm * self._per_mm
        ants = self._to_scale(settings, stride)
        nest_x, nest_y = (place * self._per_mm for place in gait.busiest_mm)
        world = World.arena(gait.arena(self._per_mm), nest_mm=(nest_x, nest_y))
        self.patches = world.patches(1.0, math.ceil(max(ants.radius_mm, stride)) + 2)
        self.scent = Scent(self.patches, ants, 1)
        self._rules = rules_for(self.patches, ants, 1)
        self.state = self._let_out(ants.number)

        first_step = self._rng.integers(len(gait.strides_mm), size=ants.number)
        replayed = (np.arange(gait.steps)[:, None] + first_step) % len(gait.strides_mm)
        pace = np.minimum(gait.strides_mm / fastest_mm, 1)[replayed]
        self._breaks = gait.breaks[replayed]
        segments = habits.steering_steps / STEPS_PER_SEGMENT
        self._script = _Script(
            law=law._replace(A=law.A * segments, sigma=law.sigma * math.sqrt(segments)),
            homing_deg=habits.homing_deg * segments,
            sense_noise=float(habits.sense_noise),
            steering_steps=habits.steering_steps,
            beats=self._beats(ants.number),
            lag_steps=round(habits.lag_s / gait.step_s),
            lays_homeward_only=habits.lays_homeward_only and habits.homing_s is not None,
            pace=pace,
            marks=self._marks_at(pace, seed),
        )

    def _to_scale(self, settings: EventSettings, stride: float) -> Ants:
        """What the engine's parts need to know. The law is the loop's."""
        habits = self._habits
        return Ants(
            number=max(1, round(self._gait.ants.max())),
            speed_mm_s=stride / STEP_S,
            turn_s=STEP_S,
            radius_mm=PATCHES_PER_RADIUS * habits.reach,
            sector_width_deg=settings.sector_width_deg * habits.width,
            sector_centre_deg=settings.sector_centre_deg,
            half_life_s=max(habits.half_life_s * self._per_s, STEP_S),
            entry_s=0,
            homing_s=habits.homing_s and habits.homing_s * self._per_s,
        )

    def _let_out(self, number: int) -> motion.State:
        """The n-th ant is out for as long as n real ones were. Those that are out from the start may be anywhere."""
        gait = self._gait
        share_out = (gait.ants > np.arange(number)[:, None] + 0.5).mean(axis=1)
        share_out[0] = 1
        state = motion.in_the_nest(number)
        for ant, leaves in enumerate(np.round((1 - share_out) * gait.steps)):
            motion.prepare_exit(self._rules, state, ant, int(leaves), self._rng)
        early = np.flatnonzero(state.leaves == 0)
        open_patches = self._rng.choice(np.flatnonzero(self.patches.zones != WALL), len(early))
        rows, columns = np.unravel_index(open_patches, self.patches.zones.shape)
        state.pose[early, :2] = np.column_stack([columns, rows]) + 0.5
        return state

    def _beats(self, number: int) -> np.ndarray:
        """Ants that turn more seldom than once a segment would, if in step, turn between the analysis's windows."""
        steps = self._habits.steering_steps
        in_step = self._gait.in_step and steps <= STEPS_PER_SEGMENT
        return self._rng.integers(1 if in_step else steps, size=number)

    def _marks_at(self, pace: np.ndarray, seed: Seed) -> np.ndarray:
        """What each ant lays at each step, in multiples of the engine's amount."""
        habits = self._habits
        steps, number = pace.shape
        share = max(1, round(habits.laying_share * number)) / number
        marking = Marking(share=share, dot_interval_s=max(habits.dot_interval_s * self._per_s, STEP_S))
        by_ant = UnevenMarks(marking, number, seed).during(0, steps)
        marks = np.ascontiguousarray(
            self._rng.permutation(by_ant).T
        )  # or those that lay would be the first out
        if habits.lays_by_distance:
            marks *= pace / pace.mean()
        if habits.homing_s and habits.lays_homeward_only:
            marks *= 1 + habits.homing_s / self._way_home_s()
        return marks / (share * self._per_s * habits.reach**2 * habits.width)

    def _way_home_s(self) -> float:
        """Roughly: the radius of a round floor of this area, at the ants' mean speed."""
        gait = self._gait
        radius_mm = gait.cell_mm * math.sqrt(gait.floor.sum() / math.pi)
        return float(radius_mm * gait.step_s / gait.strides_mm.mean())

    def run(self) -> np.ndarray:
        """The pose after each step, as (steps, ants, 3), in patches and with x = −1 for an ant in the nest."""
        gait = self._gait
        traces = np.empty((*self._script.pace.shape, 1, 3))
        work = np.zeros((4, traces.shape[1]))
        rng = motion.wrap(self._rng)
        half_lives = gait.duration_s / max(self._habits.half_life_s, gait.step_s)
        parts = max(_SPREADINGS, math.ceil(half_lives / _HALF_LIVES_AT_ONCE))
        for first, last in pairwise(np.unique(np.linspace(0, gait.steps, parts + 1).astype(int))):
            _run(
                self._script,
                self._rules,
                self.state,
                self.scent.ahead(last - first),
                first,
                traces,
                work,
                rng,
            )
            if variance := self._habits.spread_mm2_s * (last - first) * gait.step_s:
                self.scent.spread(math.sqrt(variance) * self._per_mm)
        return traces[:, :, 0]

    def tracks(self) -> pd.DataFrame:
        """Run the colony, and give its tracks as a tracker would: with the real jitter and breaks."""
        filmed = slice(STEPS_PER_SEGMENT - 1, None, STEPS_PER_FRAME)  # from the end of the first segment
        poses = self.run()[filmed]
        is_out = poses[..., 0] >= 0
        tracks_so_far = np.cumsum(self._breaks, axis=0)[filmed] + np.cumsum(~is_out, axis=0)
        frame, ant = np.nonzero(is_out)
        x, y = self.patches.in_mm(poses[frame, ant, 0], poses[frame, ant, 1])
        errors = self._rng.normal(0, self._habits.jitter_mm, (2, len(frame)))
        columns = {
            "frame": frame,
            "time_s": frame * (STEPS_PER_FRAME * self._gait.step_s),
            "id": tracks_so_far[is_out] * is_out.shape[1] + ant,
            "x_mm": x / self._per_mm + errors[0],
            "y_mm": y / self._per_mm + errors[1],
            "n_ants": np.ones(len(frame), np.int8),
        }
        return pd.DataFrame(columns, copy=False)


@njit(cache=True)
def _run(
    script: _Script,
    rules: motion.Rules,
    state: motion.State,
    scent: ScentAhead,
    first: int,
    traces: np.ndarray,
    work: np.ndarray,
    rng: motion.WrappedRng,
) -> None:
    """Sense, turn, walk and mark, for the steps that ``scent`` covers. ``work`` is room for a few numbers an ant."""
    sensed = work[:2]
    no_noise = work[2]
    turn = work[3]
    amount = turn[:1]
    for ahead in range(len(scent.worth)):
        step = first + ahead
        sense(scent.cells, scent.runs, state.pose, no_noise, scent.worth[ahead], sensed)
        for i in range(len(turn)):
            state.pace[i] = script.pace[step, i]
            is_homing = state.homes[i] <= step
            if script.lays_homeward_only and not is_homing:
                script.marks[step, i] = 0
            turn[i] = 0
            if step % script.steering_steps == script.beats[i]:
                turn[i] = _turn(script, sensed[0, i], sensed[1, i], rng[0])
                if is_homing:
                    bearing = math.atan2(rules.nest[1] - state.pose[i, 1], rules.nest[0] - state.pose[i, 0])
                    turn[i] += script.homing_deg * math.sin(math.radians(state.pose[i, 2]) - bearing)
        motion.walk(rules, state, turn, step, traces[step], rng)
        laid = step - script.lag_steps
        if laid >= 0:
            for i in range(len(turn)):
                amount[0] = script.marks[laid, i] * scent.amount[ahead]
                motion.lay(scent.cells, traces[laid, i : i + 1], amount)


@njit(inline="always")
def _turn(script: _Script, left: float, right: float, rng: np.random.Generator) -> float:
    A, beta, T0, sigma = script.law
    difference = left - right + (script.sense_noise * rng.standard_normal() if script.sense_noise else 0.0)
    return A * difference / (left + right + T0) ** beta + sigma * rng.standard_normal()
