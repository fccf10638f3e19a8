"""The study: flags, a study.toml and Python's arguments, resolved once.

What a trial says for itself wins over the arguments, which win over the file's ``[settings]``, which win over the
declared defaults.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.core.files import is_path
from weberlaw.formats.study import blaming, read_study
from weberlaw.model.arena_geometry import overlap
from weberlaw.model.declaration import given_values
from weberlaw.model.recording import Recording
from weberlaw.model.settings import EventSettings, FitSettings
from weberlaw.model.setup import Setup
from weberlaw.tracking.footage.chapters import chapter_warnings
from weberlaw.workflows.measure.auto_arena import each_dish
from weberlaw.workflows.measure.scale import scale
from weberlaw.workflows.measure.sources import (
    Sources,
    as_list,
    grouped,
    is_footage,
    listed,
    name_of,
    unused_name,
)
from weberlaw.workflows.measure.study_input import Input


@dataclass(frozen=True, eq=False)
class Study:
    """The recordings, each with its whole set-up, and the settings that they share.

    ``source_names`` and ``setup`` are what the user gave for all trials, kept for the record.
    """

    inputs: list[Input]
    events: EventSettings
    fit: FitSettings
    source_names: list[str]
    setup: Setup
    file: Path | None = None

    @property
    def files(self) -> list[Any]:
        """Whatever a run may read, and so must not write."""
        return [self.file, *(file for source in self.inputs for file in source.files)]

    def each_recording(self) -> Iterator[tuple[Input, Recording]]:
        """The trials in turn under their final names, so that one at a time is in memory."""
        taken: set[str] = set()
        for source in self.inputs:
            recordings = source.recordings()
            for recording in recordings:
                name = source.name_of_trial(recording.trial, len(recordings))
                recording.trial = unused_name(name, taken)
                yield source, recording

    def settings_summary(self, trials: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """The inputs and the set-up, as summary.json records them beside these entries of its ``trials``.

        A value that all trials share is that value. Any other is what the user gave for all.
        """
        first, *others = (trial["settings"] for trial in trials)
        shared = {name: value for name, value in first.items() if all(own[name] == value for own in others)}
        return {"inputs": self.source_names, **self.setup.record(), **shared}


def resolve_study(
    source: Sources,
    setup: Setup,
    *,
    events: EventSettings | None = None,
    fit: FitSettings | None = None,
) -> Study:
    """The study that a public function's arguments describe. The arena may be a list, with one for each trial."""
    parts = listed(source)
    events = events or EventSettings()
    fit = fit or FitSettings()
    study_files = [Path(part) for part in parts if is_path(part) and Path(part).suffix.lower() == ".toml"]
    if not study_files:
        inputs = _inputs(source, setup)
        return Study(inputs, events, fit, [name_of(part) for part in parts], setup)
    path = study_files[0]
    if len(parts) > 1:
        raise InputError(f"{path}: a study lists its own inputs. Give it alone.")
    if isinstance(setup.arena, list | tuple):
        raise InputError(f"{path}: a study takes one `arena` for all. Give each trial's own in the file.")
    return _study_of_file(path, setup, events, fit)


def _inputs(source: Sources, setup: Setup) -> list[Input]:
    """Each item of a list is a recording. An item that is itself a list holds the parts of one."""
    recordings = grouped(as_list(source), setup.reader)
    arena = setup.arena
    arenas: list[Any] = as_list(arena) if isinstance(arena, list | tuple) else [arena] * len(recordings)
    if len(arenas) != len(recordings):
        raise InputError(
            f"There are {len(arenas)} arenas for {len(recordings)} inputs. Give one for all, or one each."
        )
    inputs = []
    for parts, own_arena in zip(recordings, arenas, strict=True):
        inputs += settled(Input(listed(parts), replace(setup, arena=own_arena)))
    return with_shared_warnings(inputs)


def with_shared_warnings(inputs: Sequence[Input], more: Sequence[ResultWarning] = ()) -> list[Input]:
    """Warnings about the inputs as a whole. Each carries them, so that they do not go with one that fails."""
    recordings = dict.fromkeys(tuple(source.resolved_parts) for source in inputs if source.resolved_parts)
    warnings = [*more, *chapter_warnings(list(recordings)), *_unused_options(inputs)]
    return [replace(source, warnings=[*source.warnings, *warnings]) for source in inputs]


def _unused_options(inputs: Sequence[Input]) -> list[ResultWarning]:
    try:
        are_footage = [is_footage(source.parts[0]) for source in inputs]
    except InputError:  # a missing file fails its own trial, later
        return []
    setup = inputs[0].setup
    if all(are_footage):
        # ``files`` groups footage too.
        unused = [name for name in given_values(setup.reader) if name != "files"]
        kind = "footage"
    elif not any(are_footage):
        unused = list(given_values(setup.detector))
        kind = "a table"
    else:
        return []
    arguments = ", ".join(f"`{name}`" for name in unused)
    message = f"{name_of(inputs[0].parts[0])}: it is {kind}, so {arguments} did not apply."
    return [ResultWarning(code="option_unused", message=message)] if unused else []


def _study_of_file(path: Path, setup: Setup, events: EventSettings, fit: FitSettings) -> Study:
    file = read_study(path, fit.effects)
    shared = setup.over(file.setup)
    inputs = []
    entries: list[Input] = []
    for number, trial in enumerate(file.trials, 1):
        with blaming(path, f"trial {number}"):
            entry = Input(trial.parts, trial.setup.over(shared), trial.name, trial.columns)
            if any(_same_ants(entry, earlier) for earlier in entries):
                raise InputError(
                    "its input is that of an earlier trial, so it would count twice. "
                    "Remove one, or give them different dishes or times."
                )
            entries.append(entry)
            inputs += settled(entry)
    return Study(
        inputs=with_shared_warnings(inputs, file.warnings),
        events=events.over(file.events),
        fit=fit.over(file.fit),
        source_names=[str(path)],
        setup=shared,
        file=path,
    )


def _same_ants(one: Input, other: Input) -> bool:
    """Whether two trials overlap in their files, their times and their arenas."""
    if one.resolved_parts != other.resolved_parts or not one.setup.span.overlaps(other.setup.span):
        return False
    wall = one.wall(1.0)
    other_wall = other.wall(1.0)
    return wall is None or other_wall is None or overlap(wall, other_wall)


def settled(source: Input) -> list[Input]:
    """The input with its wall and scale as numbers. With ``arena="auto"``, one for each dish."""
    return [replace(dish, setup=_with_scale(dish.setup)) for dish in each_dish(source)]


def _with_scale(setup: Setup) -> Setup:
    """The set-up with the size of a pixel that its diameter gives."""
    if setup.diameter_mm is None:
        return setup
    if setup.mm_per_px is not None:
        raise InputError("`mm_per_px` and `diameter_mm` each set the scale. Give one of them.")
    if not is_path(setup.arena):
        raise InputError(
            "`diameter_mm` needs `arena` in pixels: circle:X,Y,R, a mask or auto. "
            "Draw the circle on the page of 'weberlaw preview'."
        )
    return replace(setup, mm_per_px=scale(setup.diameter_mm, setup.arena))
