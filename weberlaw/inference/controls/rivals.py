"""Tests of what else could make ants that smell nothing look like followers.

Each works on the turns that are left once each ant's habit is taken out: its handedness and its last turn.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.inference.controls.jackknife import Regression, Slope, regress
from weberlaw.inference.controls.time_arrow import MIN_EVENTS, mirrored
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.softening import soft_contrast, softening
from weberlaw.model.blocks import independent_blocks, stretch_at, tiles
from weberlaw.model.laws import PUBLISHED, as_law
from weberlaw.model.settings import ARROW_COLUMNS, MARK_COLUMNS

_HABIT_TURNS = 20  # an ant's handedness is the mean of this many of its earlier turns


@dataclass(frozen=True)
class OverallResponse:
    """The slope of the turn on the contrast in the whole map, and what the published law would give in its place."""

    slope: Slope
    argentine: float


@dataclass(frozen=True)
class OtherAnts:
    """Slopes of the turn on the marks of other ants than the one that turns.

    ``past`` and ``future`` come from one regression on the contrast in each map, and ``arrow`` is their difference.
    Its error is over stretches of time, so that a landmark of one stretch does not count many times.

    ``exchange`` is on past marks minus future marks, over the total of both. Two ants that one landmark draws
    predict each other's turns equally, whichever came first, so this is 0 however the landmark comes or goes.
    """

    past: Slope
    future: Slope
    arrow: Slope
    exchange: Slope


@dataclass(frozen=True)
class OwnPath:
    """The slope on the ant's own past marks, and its ``excess`` over that on as many marks of other ants."""

    slope: Slope
    excess: Slope | None


@dataclass(frozen=True)
class RivalTests:
    """What the events allow, and each test that they could give."""

    habits_known: bool
    future_known: bool
    identities_last: bool
    alone: bool
    response: OverallResponse | None
    others: OtherAnts | None
    own: OwnPath | None


class _MapAtEvents(NamedTuple):
    """One map's sectors at each event."""

    left: np.ndarray
    right: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return self.left + self.right


class _TestedEvents:
    """Some of the events, with what every regression needs of them."""

    def __init__(self, evidence: Evidence, habits: np.ndarray, rows: np.ndarray | slice) -> None:
        self._events = evidence.events
        self._rows = rows
        self.trial = evidence.trial[rows]
        self.alpha = evidence.alpha[rows]
        self.habits = habits[:, rows]
        self.stretch = evidence.stretch[rows]

    def column(self, name: str) -> np.ndarray:
        return self._events[name].to_numpy(float)[self._rows]

    def map(self, suffix: str) -> _MapAtEvents:
        return _MapAtEvents(self.column(f"L{suffix}"), self.column(f"R{suffix}"))

    @cached_property
    def places(self) -> np.ndarray:
        """Blocks of events that share no trail. Where positions are not known, stretches of time stand in."""
        if any(name not in self._events or np.isnan(self.column(name)).any() for name in ("x_mm", "y_mm")):
            return independent_blocks(self.trial, self.stretch)
        return independent_blocks(self.trial, tiles(self.column("x_mm"), self.column("y_mm"), self.trial))

    def regress(
        self, columns: list[np.ndarray], block: np.ndarray, weight: np.ndarray | None = None
    ) -> Regression | None:
        left_over = np.array([self._without_habit(column) for column in columns])
        return regress(self._alpha_without_habit, left_over.T, block, weight)

    @cached_property
    def _alpha_without_habit(self) -> np.ndarray:
        return self._without_habit(self.alpha)

    @cached_property
    def _inverse_of_habits(self) -> np.ndarray:
        return np.linalg.pinv(self.habits @ self.habits.T)

    def _without_habit(self, values: np.ndarray) -> np.ndarray:
        coefficients = self._inverse_of_habits @ (self.habits @ values)
        return values - coefficients @ self.habits


def run_tests(evidence: Evidence) -> RivalTests:
    """Events that do not say whose the marks are get the same tests on the whole past and future maps."""
    events = evidence.events
    habits_known = "id" in events and "time_s" in events
    habits = _habits(evidence) if habits_known else np.ones((1, len(events)))
    sample = _TestedEvents(evidence, habits, slice(None))
    response = _response(sample)
    if not set(ARROW_COLUMNS) <= set(events):
        return RivalTests(habits_known, False, False, False, response, None, None)

    owners_known = set(MARK_COLUMNS) <= set(events)
    whose = "_others" if owners_known else ""
    columns = [f"{side}{whose}_{when}" for side in "LR" for when in ("past", "future")]
    mapped = np.all([sample.column(name) >= 0 for name in (*columns, "traffic_share")], axis=0)
    if not mapped.all():
        sample = _TestedEvents(evidence, habits, mapped)
    past = sample.map(f"{whose}_past")
    future = sample.map(f"{whose}_future")
    identities_last = owners_known and bool(np.isfinite(sample.map("_own_past").total).all())
    alone = identities_last and not (past.total.any() or future.total.any())
    enough = len(sample.alpha) >= MIN_EVENTS
    others = _other_ants(sample, past, future) if enough else None
    own = _own_path(sample, past) if enough and identities_last else None
    return RivalTests(habits_known, True, identities_last, alone, response, others, own)


def _habits(evidence: Evidence) -> np.ndarray:
    """A constant, the same ant's last turn, and the mean of its earlier ones, as (3, events)."""
    order = np.argsort(evidence.events["time_s"].to_numpy(), kind="stable")
    track = pd.factorize(evidence.events["id"])[0]
    ant = (evidence.trial * (track.max() + 2) + track)[order]
    turns = pd.Series(evidence.alpha[order])
    so_far = turns.groupby(ant).cumsum().groupby(ant)
    earlier = so_far.shift(1, fill_value=0) - so_far.shift(1 + _HABIT_TURNS, fill_value=0)
    habits = np.ones((3, len(order)))
    habits[1, order] = turns.groupby(ant).shift(1, fill_value=0)
    habits[2, order] = earlier / _HABIT_TURNS
    return habits


def _response(sample: _TestedEvents) -> OverallResponse | None:
    whole = sample.map("")
    contrast = soft_contrast(whole.left, whole.right)
    regression = sample.regress([contrast], sample.places)
    if regression is None:
        return None
    published = as_law("general")(whole.left, whole.right, **PUBLISHED)
    return OverallResponse(regression.slope(1), float(contrast @ published / (contrast @ contrast)))


def _other_ants(sample: _TestedEvents, past: _MapAtEvents, future: _MapAtEvents) -> OtherAnts | None:
    contrasts = list(soft_contrast(np.array([past.left, future.left]), np.array([past.right, future.right])))
    share = sample.column("traffic_share")
    weight = mirrored(sample.trial, share).weight
    exchanged = soft_contrast(past.left + future.right, past.right + future.left)
    by_place = sample.regress(contrasts, sample.places, weight)
    by_time = sample.regress(contrasts, stretch_at(share), weight)
    exchange = sample.regress([exchanged], sample.places)
    if not (by_place and by_time and exchange):
        return None
    return OtherAnts(by_place.slope(1, 0), by_place.slope(0, 1), by_time.slope(1, -1), exchange.slope(1))


def _own_path(sample: _TestedEvents, others: _MapAtEvents) -> OwnPath | None:
    own = sample.map("_own_past")
    total = own.total + others.total
    # Each one's part of the contrast in all marks, so that the two slopes are for as many marks.
    divisor = total + softening(total)
    own_part, others_part = ((marks.left - marks.right) / divisor for marks in (own, others))
    if not others.total.any():
        regression = sample.regress([own_part], sample.places)
        return OwnPath(regression.slope(1), None) if regression else None
    regression = sample.regress([own_part, others_part], sample.places)
    return OwnPath(regression.slope(1), regression.slope(1, -1)) if regression else None
