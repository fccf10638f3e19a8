"""Tests of what else could make ants that smell nothing look like followers.

Each works on the turns that are left once each ant's habit is taken out: its handedness and its last turn.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
from weberlaw.model.settings import ARROW_COLUMNS, MARK_COLUMNS, MEETING_COLUMNS

_HABIT_TURNS = 20  # an ant's handedness is the mean of this many of its earlier turns


@dataclass(frozen=True)
class OverallResponse:
    """The slope of the turn on the contrast in the whole map, and what the published law would give in its place."""

    slope: Slope
    argentine: float


@dataclass(frozen=True)
class OtherAnts:
    """Slopes of the turn on the marks with another id than the turning ant's. Some may be its own all the same.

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
class UntiedMarks:
    """The slope on the ``past`` marks that are surely other ants', which no memory of the turning ant can give.

    A landmark can. But it loads a future mark as much as one of these, so their ``lead`` over the future is then 0.
    """

    past: Slope
    lead: Slope | None


@dataclass(frozen=True)
class OwnPath:
    """The slope on the ant's own past marks, and its ``excess`` over that on as many marks of other ants."""

    slope: Slope
    excess: Slope | None


@dataclass(frozen=True)
class RivalTests:
    """What the events allow, and each test that they could give. Ids that last may still be wrong."""

    habits_known: bool
    future_known: bool
    response: OverallResponse | None
    meetings_known: bool = False
    identities_last: bool = False
    identities_trusted: bool = False
    alone: bool = False
    others: OtherAnts | None = None
    untied: UntiedMarks | None = None
    own: OwnPath | None = None


class _MapAtEvents(NamedTuple):
    """One map's sectors at each event."""

    left: np.ndarray
    right: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return self.left + self.right

    @property
    def difference(self) -> np.ndarray:
        return self.left - self.right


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

    def has(self, names: Sequence[str]) -> bool:
        """Whether every event has an amount in each of these columns."""
        return all(name in self._events and (self.column(name) >= 0).all() for name in names)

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
    """Events that do not say whose the marks are get the tests of landmarks on the whole past and future maps."""
    events = evidence.events
    habits_known = "id" in events and "time_s" in events
    habits = _habits(evidence) if habits_known else np.ones((1, len(events)))
    sample = _TestedEvents(evidence, habits, slice(None))
    response = _response(sample)
    if not set(ARROW_COLUMNS) <= set(events):
        return RivalTests(habits_known, future_known=False, response=response)

    owners_known = set(MARK_COLUMNS) <= set(events)
    whose = "_others" if owners_known else ""
    columns = [f"{side}{whose}_{when}" for side in "LR" for when in ("past", "future")]
    mapped = np.all([sample.column(name) >= 0 for name in (*columns, *ARROW_COLUMNS)], axis=0)
    if not mapped.all():
        sample = _TestedEvents(evidence, habits, mapped)
    past = sample.map(f"{whose}_past")
    future = sample.map(f"{whose}_future")
    meetings_known = sample.has(MEETING_COLUMNS)
    identities_last = sample.has(MARK_COLUMNS)
    alone = identities_last and not (past.total.any() or future.total.any())
    trusted = alone or (identities_last and meetings_known and np.array_equal(sample.map("_untied"), past))
    known = RivalTests(habits_known, True, response, meetings_known, identities_last, trusted, alone)
    if len(sample.alpha) < MIN_EVENTS:
        return known

    own = None
    if meetings_known and not trusted:
        own = _own_path(sample, sample.map("_traced"), sample.map("_untied"), sample.map("_past"))
    elif identities_last:  # a wrong id can hide a memory, but cannot feign one
        own = _own_path(sample, sample.map("_own_past"), past)
    untied = _untied_marks(sample) if meetings_known else None
    return replace(known, others=_other_ants(sample, past, future), untied=untied, own=own)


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


def _untied_marks(sample: _TestedEvents) -> UntiedMarks | None:
    untied = sample.map("_untied")
    alone = sample.regress([soft_contrast(untied.left, untied.right)], sample.places)
    if alone is None:
        return None
    past = sample.map("_past")
    future = sample.map("_future")
    differences = [untied.difference, future.difference, past.difference - untied.difference]
    together = sample.regress(_mark_for_mark(differences, past.total + future.total), sample.places)
    return UntiedMarks(alone.slope(1), together.slope(1, -1) if together else None)


def _own_path(
    sample: _TestedEvents, own: _MapAtEvents, others: _MapAtEvents, whole: _MapAtEvents | None = None
) -> OwnPath | None:
    """Where those two hold only the latest marks, the ``whole`` map stands for the older trails that they lie on."""
    parts = [own.difference, others.difference] if others.total.any() else [own.difference]
    if whole is not None and len(parts) == 1:
        return None
    older = [] if whole is None else [soft_contrast(whole.left, whole.right)]
    regression = sample.regress(_mark_for_mark(parts, own.total + others.total) + older, sample.places)
    if regression is None:
        return None
    return OwnPath(regression.slope(1), regression.slope(1, -1) if len(parts) > 1 else None)


def _mark_for_mark(differences: list[np.ndarray], total: np.ndarray) -> list[np.ndarray]:
    """Each L − R as its part of the contrast in all the marks, so that their slopes are for as many marks."""
    divisor = total + softening(total)
    return [difference / divisor for difference in differences]
