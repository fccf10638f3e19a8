"""One trial's measurements: all that the findings and the report need of it, without its tracks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from weberlaw.core import progress
from weberlaw.core.errors import ResultWarning
from weberlaw.core.files import jsonable
from weberlaw.core.memory import release_freed
from weberlaw.core.parallel import SideThreads
from weberlaw.model.recording import Recording
from weberlaw.model.sense_candidates import SenseGains
from weberlaw.model.settings import EventSettings
from weberlaw.trails import measurements
from weberlaw.trails.gait import Gait, measure_gait
from weberlaw.trails.pheromone import Trail
from weberlaw.trails.sense_search import sense_gains
from weberlaw.trails.turns import REASONS, Floor, NoEvents, Turns, extract_turns
from weberlaw.workflows.measure.sources import unused_name
from weberlaw.workflows.measure.study_input import Input

if TYPE_CHECKING:
    from weberlaw.report.measure.trial_pictures import Pictures


@dataclass(frozen=True, eq=False)
class TrialTurns:
    """A trial's events, and what is measured beside them."""

    events: pd.DataFrame
    everywhere: pd.DataFrame  # alpha_deg, L and R with those near the wall too, marked by near_wall
    speeds: pd.DataFrame  # the number n of segments at each speed_mm_s
    correlation_sums: np.ndarray
    dropped: dict[str, int]
    wall_margin_mm: float
    gait: Gait | None  # this and the next only for a fit
    senses: SenseGains | None


@dataclass(frozen=True, eq=False)
class Trial:
    """``turns`` is None where a recording gave no event, which only ``describe`` accepts."""

    name: str
    duration_s: float
    recording_facts: dict[str, Any]  # what the tracker or the reader tells of it
    counts: pd.DataFrame
    turns: TrialTurns | None
    pictures: "Pictures"
    warnings: list[ResultWarning]
    mm_per_px: float | None = None
    arena: str | None = None
    group: str | None = None

    def summary(self) -> dict[str, Any]:
        """This trial's entry in summary.json."""
        entry = {"trial": self.name, "duration_s": self.duration_s, **self.recording_facts}
        if self.turns:
            entry["n_events"] = len(self.turns.events)
            entry["dropped"] = self.turns.dropped
            entry["wall_margin_mm"] = self.turns.wall_margin_mm
        entry["mm_per_px"] = self.mm_per_px
        entry["arena"] = self.arena
        entry["group"] = self.group
        return entry


def measure_input(
    source: Input, recordings: Sequence[Recording], settings: EventSettings, need_events: bool = True
) -> list[Trial]:
    """Each trial of an input, under the name that its recording gives."""
    trials = []
    for recording in recordings:
        floor = source.floor(recording, settings.radius_mm)
        trials.append(_measure(floor, settings, need_events))
    return trials


def _measure(floor: Floor, settings: EventSettings, need_events: bool) -> Trial:
    from weberlaw.report.measure.trial_pictures import draw_trial  # `events` need not wait for Matplotlib

    timeline = floor.timeline
    trail = floor.trail(settings.half_life_s)
    try:
        found = extract_turns(floor, settings)
    except NoEvents as error:
        if need_events:
            raise
        message = f"{error} Speeds and turns are left out."
        warnings = [*floor.warnings, ResultWarning(code="no_events", message=message)]
        turns = None
    else:
        warnings = found.warnings
        turns = _trial_turns(floor, found, trail, settings, need_events)
    release_freed()
    census = measurements.take_census(timeline, floor.grid, floor.wall, floor.origin)
    wall_margin_mm = turns.wall_margin_mm if turns else None
    return Trial(
        name=floor.recording.trial,
        duration_s=float(timeline.time[-1] - timeline.time[0]),
        recording_facts=jsonable(floor.recording.facts),
        counts=census.counts,
        turns=turns,
        pictures=draw_trial(floor, trail.at(timeline.end), census, wall_margin_mm),
        warnings=warnings,
    )


def _trial_turns(
    floor: Floor, turns: Turns, trail: Trail, settings: EventSettings, for_a_fit: bool
) -> TrialTurns:
    release_freed()
    gait = senses = None
    with progress.step("Comparing turns with other spots, sectors and half-lives"), SideThreads() as side:
        if for_a_fit:
            gait = side.start(measure_gait, floor, turns, settings)
            senses = side.start(sense_gains, floor.timeline, floor.grid, turns.events, turns.poses, settings)
        correlation_sums = measurements.correlation_sums(trail, turns.events, turns.poses, settings)
    return TrialTurns(
        events=turns.events,
        everywhere=turns.everywhere,
        speeds=turns.speeds.rename_axis("speed_mm_s").reset_index(name="n"),
        correlation_sums=correlation_sums,
        dropped=turns.dropped,
        wall_margin_mm=turns.wall_margin_mm,
        gait=gait.result() if gait else None,
        senses=senses.result() if senses else None,
    )


def labelled(trials: Sequence[Trial], source: Input, taken_names: set[str]) -> list[Trial]:
    """An input's trials as the study knows them: with its set-up and group, and a name that no other has."""
    return [
        replace(
            trial,
            name=unused_name(source.name_of_trial(trial.name, len(trials)), taken_names),
            mm_per_px=source.setup.mm_per_px,
            arena=jsonable(source.setup.arena),
            group=source.group,
        )
        for trial in trials
    ]


def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table from each trial's, with the ``trial`` as its first column."""
    table = pd.concat([table.assign(trial=name) for name, table in tables.items()], ignore_index=True)
    return table[["trial", *table.columns.drop("trial")]]


def turns_by_trial(trials: Sequence[Trial]) -> dict[str, TrialTurns]:
    return {trial.name: trial.turns for trial in trials if trial.turns}


def all_events(trials: Sequence[Trial]) -> pd.DataFrame:
    """Every trial's events, with its ``group`` if there are groups."""
    events = stacked({name: turns.events for name, turns in turns_by_trial(trials).items()})
    groups = {trial.name: trial.group for trial in trials if trial.group is not None}
    if groups:
        events["group"] = events["trial"].map(groups)
    return events


def total_dropped(counts: Sequence[Mapping[str, int]]) -> dict[str, int]:
    return {reason: sum(dropped[reason] for dropped in counts) for reason in REASONS}
