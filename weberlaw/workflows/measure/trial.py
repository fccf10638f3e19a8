"""One trial's measurements: all that the findings and the report need of it, without its tracks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from weberlaw.core.errors import ResultWarning
from weberlaw.core.files import jsonable
from weberlaw.core.memory import release_freed
from weberlaw.formats.trial_columns import TrialColumns
from weberlaw.model.recording import Recording
from weberlaw.model.settings import EventSettings
from weberlaw.trails.gait import observe
from weberlaw.trails.measurements import take_census
from weberlaw.trails.trial_turns import TrialTurns as TrialTurns
from weberlaw.trails.trial_turns import measure_turns
from weberlaw.trails.turns import REASONS, Floor, NoEvents, find_turns
from weberlaw.workflows.measure.sources import unused_name
from weberlaw.workflows.measure.study_input import Input

if TYPE_CHECKING:
    from weberlaw.report.measure.trial_pictures import Pictures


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
    columns: TrialColumns = field(default_factory=dict)

    def summary(self) -> dict[str, Any]:
        """This trial's entry in summary.json."""
        entry = {"trial": self.name, "duration_s": self.duration_s, **self.recording_facts}
        if self.turns:
            entry["n_events"] = len(self.turns.events)
            entry["dropped"] = self.turns.dropped
            entry["wall_margin_mm"] = self.turns.wall_margin_mm
        entry["mm_per_px"] = self.mm_per_px
        entry["arena"] = self.arena
        entry["group"] = self.columns.get("group")
        entry["colony"] = self.columns.get("colony")
        entry["columns"] = dict(self.columns)
        return entry


def measure_input(
    source: Input,
    recordings: Sequence[Recording],
    settings: EventSettings,
    need_events: bool = True,
    with_gait: bool = True,
) -> list[Trial]:
    """Each trial of an input, under the name that its recording gives.

    Only a fit has to ``need_events``, and only one that simulates look-alikes of the ants wants their gait.
    """
    floors = (source.floor(recording, settings.radius_mm) for recording in recordings)
    return [_measure(floor, settings, need_events, need_events and with_gait) for floor in floors]


def _measure(floor: Floor, settings: EventSettings, need_events: bool, with_gait: bool) -> Trial:
    from weberlaw.report.measure.trial_pictures import draw_trial  # `events` need not wait for Matplotlib

    timeline = floor.timeline
    census = take_census(timeline, floor.grid, floor.wall, floor.origin)
    try:
        found = find_turns(floor, settings)
    except NoEvents as error:
        if need_events:
            raise
        message = f"{error} Speeds and turns are left out."
        warnings = [*floor.warnings, ResultWarning(code="no_events", message=message)]
        turns = None
        final_map = floor.trail(settings.half_life_s).at(timeline.end)
    else:
        warnings = found.turns.warnings
        turns, final_map = measure_turns(floor, found, settings, with_senses=need_events, with_gait=with_gait)
        del found
    release_freed()
    return Trial(
        name=floor.recording.trial,
        duration_s=float(timeline.time[-1] - timeline.time[0]),
        recording_facts=jsonable(floor.recording.facts),
        counts=census.counts,
        turns=turns,
        pictures=draw_trial(floor, final_map, census, turns.wall_margin_mm if turns else None),
        warnings=warnings,
    )


def with_its_gait(trial: Trial, floor: Floor, settings: EventSettings) -> Trial:
    """For a trial that was measured without."""
    assert trial.turns
    observation = observe(floor, find_turns(floor, settings).turns, settings)
    return replace(trial, turns=replace(trial.turns, observation=observation))


def labelled(trials: Sequence[Trial], source: Input, taken_names: set[str]) -> list[Trial]:
    """An input's trials as the study knows them: with its set-up and columns, and a name that no other has."""
    return [
        replace(
            trial,
            name=unused_name(source.name_of_trial(trial.name, len(trials)), taken_names),
            mm_per_px=source.setup.mm_per_px,
            arena=jsonable(source.setup.arena),
            columns=source.columns,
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
    """Every trial's events, with the columns that the study gives it."""
    events = stacked({name: turns.events for name, turns in turns_by_trial(trials).items()})
    return with_columns(events, {trial.name: trial.columns for trial in trials})


def with_columns(events: pd.DataFrame, columns: Mapping[str, TrialColumns]) -> pd.DataFrame:
    """The events, with the ``columns`` of each trial. What a trial lacks is blank."""
    of_trials = pd.DataFrame([dict(own) for own in columns.values()], index=list(columns))
    return events.assign(**{name: events["trial"].map(values) for name, values in of_trials.items()})


def total_dropped(counts: Sequence[Mapping[str, int]]) -> dict[str, int]:
    return {reason: sum(dropped[reason] for dropped in counts) for reason in REASONS}
