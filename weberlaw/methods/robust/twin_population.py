"""Twins of the observed ants: simulated colonies with a known β, and any habit that traffic cannot show."""

import math
from dataclasses import dataclass, fields, replace
from typing import Literal, NamedTuple

import numpy as np

from weberlaw.inference.controls.hidden_marks import Spots
from weberlaw.methods.robust.bands import Shape
from weberlaw.methods.robust.observed import MIN_EVENTS, Observed
from weberlaw.methods.robust.response import Reading, rival_share, tabulate
from weberlaw.model.known import Known
from weberlaw.model.settings import EventSettings
from weberlaw.simulation import twin
from weberlaw.trails.gait import STRAIGHT_DEG

Marking = Literal["as known", "by some", "in dots"]  # unless stated, all ants lay a continuous line

_ANTS = 25
_STEPS = 3840
_SIDES_IN_RADII = (9, 0.6 * twin.MAX_SIDE_IN_RADII)
_LONGEST_IN_HALF_LIVES = 30
_SHORTEST_LAG_STEPS = 40  # so that an ant's own fresh marks stay out of its sectors
# Where turns scatter twice as much on faint trails, look for noise as large as the total.
_NOISY_SENSES_TREND = -0.7
_GAPS_S = (0.3, 3.0)  # for which an ant is unseen where its track breaks
_MOST_UNSEEN = 0.5
_SENSE_NOISES = (1.0, 50.0)  # ant-seconds, up to that of the paper's agents


class Rhythm(NamedTuple):
    every_steps: int
    in_step: bool
    early_steps: int


class Upsets(NamedTuple):
    chance: float
    homing: bool


class Lure(NamedTuple):
    """A landmark's pull as a share of the turn to pheromone, and how far it reaches."""

    strength: float
    reach_mm: float


class TwinSectors(NamedTuple):
    radius_mm: float
    width_deg: float
    centre_deg: float

    @property
    def area_mm2(self) -> float:
        return self.radius_mm**2 * math.radians(self.width_deg)


@dataclass(frozen=True)
class Habits:
    """What the analysis assumes or ignores."""

    rhythm: Rhythm
    laying_share: float
    dot_interval_s: float
    half_life_s: float
    sectors: TwinSectors
    lag_s: float
    sense_noise: float
    jitter_mm: float
    gap_s: float
    upsets: Upsets
    lure: Lure

    def mixed(self, others: "Habits", chance: float, rng: np.random.Generator) -> "Habits":
        """Take each habit from the others with this chance."""
        names = [field.name for field in fields(self) if rng.random() < chance]
        return replace(self, **{name: getattr(others, name) for name in names})

    def marking_like(self, others: "Habits") -> "Habits":
        return replace(self, laying_share=others.laying_share, dot_interval_s=others.dot_interval_s)


class Tuning(NamedTuple):
    """Logarithms of what is tuned until a twin resembles the data."""

    log_turn: float  # in a segment, with all pheromone on one side: the mean over the bands
    log_scatter: float  # in a segment
    log_traffic: float  # the total that the analysis would find halfway through, if ants spread evenly


@dataclass(frozen=True, eq=False)
class Outcome:
    """A twin, and what the analysis read from it. ``distortion`` is that of each band, with a mean of 1."""

    shape: Shape
    habits: Habits
    tuning: Tuning
    reading: Reading
    summaries: np.ndarray
    distortion: np.ndarray
    noise: np.ndarray


def markings(known: Known) -> list[Marking]:
    """The ways of marking that are left open."""
    open_ways: list[Marking] = ["as known"]
    if known.laying_share is None:
        open_ways.append("by some")
    if known.dot_interval_s is None:
        open_ways.append("in dots")
    return open_ways


def draw_habits(observed: Observed, marking: Marking, rng: np.random.Generator) -> Habits:
    """Habits at random, but for what is known. Each is often just as the analysis assumes."""
    settings = observed.settings
    known = observed.known
    sectors = _sectors_of(settings)
    sense_noise = 0.0
    if not known.sectors and rng.random() < 0.4:
        sectors = TwinSectors(settings.radius_mm * _between(0.7, 2.2, rng), float(rng.choice([45, 90])), 45.0)
    if not known.sectors and observed.reading.scatter_trend < _NOISY_SENSES_TREND:
        if rng.random() < 0.8:
            sense_noise = math.exp(observed.reading.log_total) * _between(0.1, 1.5, rng)
    elif not known.sectors and rng.random() < 0.2:
        sense_noise = _between(*_SENSE_NOISES, rng)
    both = marking != "as known" and rng.random() < 0.1
    habits = Habits(
        rhythm=_draw_rhythm(observed, rng),
        laying_share=_between(0.12, 0.6, rng) if marking == "by some" or both else 1.0,
        dot_interval_s=settings.segment_s * _between(1.5, 10, rng) if marking == "in dots" or both else 0.0,
        half_life_s=_draw_half_life(observed, rng),
        sectors=sectors,
        lag_s=settings.lag_s if rng.random() < 0.5 else 0.0,
        sense_noise=sense_noise,
        jitter_mm=observed.jitter_mm * rng.uniform(0.85, 1.15),
        gap_s=_between(*_GAPS_S, rng) if observed.breaks_per_s and rng.random() < 0.7 else 0.0,
        upsets=_draw_upsets(rng),
        lure=_draw_lure(observed, rng),
    )
    stated = {name: getattr(known, name) for name in ("laying_share", "dot_interval_s", "jitter_mm")}
    return replace(habits, **{name: value for name, value in stated.items() if value is not None})


def _between(low: float, high: float, rng: np.random.Generator) -> float:
    """Uniform in the logarithm."""
    return low * (high / low) ** rng.random()


def _sectors_of(settings: EventSettings) -> TwinSectors:
    return TwinSectors(settings.radius_mm, settings.sector_width_deg, settings.sector_centre_deg)


def _draw_upsets(rng: np.random.Generator) -> Upsets:
    """Most floors have busy places, such as the nest, where traffic tells more of pheromone than elsewhere."""
    if rng.random() < 0.7:
        return Upsets(_between(4e-3, 4e-2, rng), homing=True)
    return Upsets(_between(1e-4, 1e-2, rng), homing=False)


def _draw_lure(observed: Observed, rng: np.random.Generator) -> Lure:
    if not observed.has_landmarks or rng.random() < 0.15:
        return Lure(0.0, 0.0)
    return Lure(_between(0.1, 1.5, rng), observed.settings.radius_mm * _between(2.5, 8, rng))


def _draw_half_life(observed: Observed, rng: np.random.Generator) -> float:
    shortest, longest = observed.half_lives_s
    if math.isinf(shortest) or (math.isinf(longest) and rng.random() < 0.5):
        return math.inf
    return _between(shortest, max(shortest, 4 * observed.duration_s) if math.isinf(longest) else longest, rng)


def _draw_rhythm(observed: Observed, rng: np.random.Generator) -> Rhythm:
    if observed.known.steering_s is None:
        every_steps = int(rng.choice([1, 2, 4, 8], p=[0.4, 0.15, 0.35, 0.1]))
    else:
        every_steps = min(max(1, round(observed.known.steering_s / _step_s(observed))), _ANTS)
    may_be_in_step = every_steps == twin.STEPS_PER_SEGMENT and not observed.brief
    bends = observed.bend_deg is None or observed.bend_deg > STRAIGHT_DEG
    early_steps = int(rng.integers(every_steps)) if bends and rng.random() < 0.5 else 0
    return Rhythm(every_steps, may_be_in_step and rng.random() < 0.7, early_steps)


def _step_s(observed: Observed) -> float:
    return observed.settings.segment_s / twin.STEPS_PER_SEGMENT


class _Scale:
    """From the real floor, clock and amounts to a twin's.

    A twin is short, so its clock is squeezed: pheromone fades as much in its length as in that of a trial. Its
    floor's size sets the traffic; beyond the limits of that, a mark counts for more or for less instead.
    """

    def __init__(self, observed: Observed, half_life_s: float, traffic: float) -> None:
        self.step_s = _step_s(observed)
        self.span_s = min(
            observed.duration_s, _LONGEST_IN_HALF_LIVES * min(half_life_s, observed.half_life_s)
        )
        self.read_sectors = _sectors_of(observed.settings)
        self.exposure = self.exposure_of(self.read_sectors, observed.half_life_s)
        area_per_mark = _ANTS * self.exposure / traffic
        limits_mm = observed.settings.radius_mm * np.array(_SIDES_IN_RADII)
        self.side_mm = float(np.clip(math.sqrt(area_per_mark * self.step_s), *limits_mm))
        self.mark_s = self.side_mm**2 / area_per_mark

    def decay(self, half_life_s: float) -> float:
        return math.log(2) * min(self.span_s / half_life_s, twin.MAX_HALF_LIVES) / _STEPS

    def exposure_of(self, sectors: TwinSectors, half_life_s: float) -> float:
        """The area of both sectors, times the steps' worth of marks that are left halfway through."""
        decay = self.decay(half_life_s)
        return sectors.area_mm2 * (-math.expm1(-decay * _STEPS / 2) / decay if decay else _STEPS / 2)

    def senses(self, sectors: TwinSectors, lag_s: float, half_life_s: float) -> twin.TwinSenses:
        lag_steps = max(lag_s / self.span_s * _STEPS, min(lag_s / self.step_s, _SHORTEST_LAG_STEPS))
        return twin.TwinSenses(
            radius=sectors.radius_mm / self.side_mm,
            width_deg=sectors.width_deg,
            centre_deg=sectors.centre_deg,
            lag_steps=min(round(lag_steps), _STEPS // 4),
            decay=self.decay(half_life_s),
        )


def run_twin(
    shape: Shape, habits: Habits, tuning: Tuning, observed: Observed, rng: np.random.Generator
) -> Outcome | None:
    """Simulate, film and read one twin. None if it gives too few events."""
    settings = observed.settings
    scale = _Scale(observed, habits.half_life_s, math.exp(tuning.log_traffic))
    unseen = min(1 - 1 / (1 + observed.breaks_per_s * habits.gap_s), _MOST_UNSEEN)
    sensed_share = scale.exposure_of(habits.sectors, habits.half_life_s) / scale.exposure / (1 - unseen)
    typical = observed.response.typical * sensed_share / scale.mark_s
    gain_deg = math.exp(tuning.log_turn) / observed.bands.mean_turn(shape) * typical ** (shape.beta - 1)
    turns_per_segment = twin.STEPS_PER_SEGMENT / habits.rhythm.every_steps
    steering = twin.TwinSteering(
        gain_deg=gain_deg / turns_per_segment,
        beta=shape.beta,
        T0=typical * math.exp(shape.log_threshold),
        sigma_deg=math.exp(tuning.log_scatter) / math.sqrt(turns_per_segment),
        sense_noise=habits.sense_noise / scale.mark_s,
        every_steps=habits.rhythm.every_steps,
        in_step=habits.rhythm.in_step,
        early_steps=habits.rhythm.early_steps,
    )
    colony = twin.Twin(
        steps=_STEPS,
        strides=np.full(_ANTS, observed.speed_mm_s * scale.step_s / scale.side_mm),
        steering=steering,
        senses=scale.senses(habits.sectors, habits.lag_s, habits.half_life_s),
        laying_share=habits.laying_share,
        dot_steps=min(max(1, round(habits.dot_interval_s / scale.step_s)), _STEPS // 4),
        upset=habits.upsets.chance,
        homing=habits.upsets.homing,
        landmark=twin.TwinLandmark(
            pull_deg=habits.lure.strength * math.exp(tuning.log_turn) / turns_per_segment,
            reach=habits.lure.reach_mm / scale.side_mm,
        ),
    )
    camera = twin.TwinCamera(
        senses=scale.senses(scale.read_sectors, settings.lag_s, observed.half_life_s),
        rival_decay=observed.rival_half_life_s and scale.decay(observed.rival_half_life_s),
        brief=observed.brief,
        jitter=habits.jitter_mm / scale.side_mm,
        unseen=unseen,
        gap_steps=max(1, round(habits.gap_s / scale.step_s)),
        min_stride=settings.min_step_mm / twin.STEPS_PER_SEGMENT / scale.side_mm,
    )
    events = twin.film_twin(colony, camera, rng)
    left, right = scale.mark_s * events.sides
    if np.count_nonzero(left != right) < MIN_EVENTS:
        return None
    places = events.places / camera.senses.radius
    spots = Spots.of(places, events.headings, events.elapsed, observed.half_life_s / scale.span_s)
    response = tabulate(
        events.alpha_deg,
        left,
        right,
        spots=spots,
        groups=np.arange(len(left)) % 2,
        typical=observed.response.typical,
        known_noise_deg=events.later_noise_deg,
    )
    reading = response.read()
    share, _ = rival_share(events.alpha_deg - events.later_noise_deg, events.sides, events.rival_sides)
    summaries = observed.summaries(reading, events.bend_deg, share)
    distortion = observed.bands.distortion(response, shape)
    if not (np.isfinite(summaries).all() and (distortion > 0).all()):
        return None
    first, second = (observed.bands.distortion(response, shape, half) for half in np.eye(2))
    noise = (first - second) / (2 * distortion)
    logs = np.log(distortion)
    return Outcome(
        shape, habits, tuning, reading, summaries, np.exp(logs - logs.mean()), noise - noise.mean()
    )
