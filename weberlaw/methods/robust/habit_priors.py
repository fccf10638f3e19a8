"""The priors of what traffic cannot show. docs/beta.md has them as a table.

Every number of habits is equally likely, from none to all (the beta-binomial prior; Scott and Berger 2010), so each
is present in half of the colonies. Its size is then uniform in its logarithm, between two limits.
"""

import math
from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from weberlaw.model.gait import STEPS_PER_SEGMENT, Gait
from weberlaw.model.known import Known
from weberlaw.model.settings import EventSettings
from weberlaw.simulation.lookalike import Habits

DIMENSIONS = len(fields(Habits))  # the jitter needs none, and the chance of a habit one
_STEERING_STEPS = (STEPS_PER_SEGMENT // 4, STEPS_PER_SEGMENT // 2, STEPS_PER_SEGMENT)
_LAYING_SHARE = (0.1, 1.0)
_DOT_INTERVAL_IN_SEGMENTS = (1.0, 10.0)
_HALF_LIFE_S = (120.0, 7200.0)
_SPREAD_IN_RADII = (0.1, 1.0)  # the SD that a mark has gained after _SPREAD_S
_SPREAD_S = 600.0
_HOMING_IN_SEGMENTS = (100.0, 2000.0)
_HOMING_DEG = (5.0, 60.0)
_REACH = (0.7, 2.0)
_WIDTH = (0.5, 1.0)
_SENSE_NOISE_IN_TOTALS = (0.01, 0.3)


def habits_at(
    quantiles: np.ndarray, gait: Gait, settings: EventSettings, known: Known, typical_total: float
) -> Habits:
    """The habits at a point of the unit cube, which has ``DIMENSIONS``. What is ``known`` stands in for its prior."""
    each: Iterator[float] = iter(quantiles.tolist())

    chance_of_a_habit = next(each)

    def present() -> bool:
        return next(each) < chance_of_a_habit

    def between(limits: tuple[float, float], quantile: float) -> float:
        return limits[0] * (limits[1] / limits[0]) ** quantile

    def size(
        limits: tuple[float, float], if_absent: float, stated: float | None = None, unit: float = 1
    ) -> float:
        quantile = next(each)
        if stated is not None:
            return stated
        return (
            unit * between(limits, quantile / chance_of_a_habit)
            if quantile < chance_of_a_habit
            else if_absent
        )

    segment_s = settings.segment_s
    rhythm = _STEERING_STEPS[int(next(each) * len(_STEERING_STEPS))]
    steering_steps = STEPS_PER_SEGMENT if gait.in_step else rhythm
    smells_late = not present() or known.sectors  # as only simulated ants do
    if known.steering_s:
        steering_steps = max(1, round(known.steering_s / gait.step_s))
    return Habits(
        laying_share=size(_LAYING_SHARE, 1.0, known.laying_share),
        dot_interval_s=size(_DOT_INTERVAL_IN_SEGMENTS, 0.0, known.dot_interval_s, segment_s),
        half_life_s=size(_HALF_LIFE_S, math.inf, known.half_life_s or settings.half_life_s),
        spread_mm2_s=size(_SPREAD_IN_RADII, 0.0, unit=settings.radius_mm) ** 2 / _SPREAD_S,
        homing_s=size(_HOMING_IN_SEGMENTS, 0.0, unit=segment_s) or None,
        lays_homeward_only=next(each) < 0.5,
        homing_deg=between(_HOMING_DEG, next(each)),
        reach=size(_REACH, 1.0, 1.0 if known.sectors else None),
        width=size(_WIDTH, 1.0, 1.0 if known.sectors else None),
        sense_noise=size(_SENSE_NOISE_IN_TOTALS, 0.0, 0.0 if known.sectors else None, typical_total),
        lays_by_distance=present(),
        lag_s=settings.lag_s if gait.in_step and smells_late else 0.0,
        steering_steps=steering_steps,
        jitter_mm=gait.jitter_mm if known.jitter_mm is None else known.jitter_mm,
    )
