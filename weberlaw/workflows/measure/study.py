"""The study: flags, a study.toml and Python's arguments, resolved once.

What a trial says for itself wins over the arguments, which win over the file's ``[settings]``, which win over the
defaults in ``model/settings.py``.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.core.files import is_path
from weberlaw.formats.spellings import one_spelling
from weberlaw.formats.study import blaming, read_study
from weberlaw.model.arena import Arena
from weberlaw.model.reader import flags_given
from weberlaw.model.recording import Recording
from weberlaw.model.settings import EventSettings, FitSettings
from weberlaw.model.setup import Setup, detector_options
from weberlaw.tracking.footage.chapters import chapter_warnings
from weberlaw.workflows.measure.auto_arena import each_dish
from weberlaw.workflows.measure.scale import scale
from weberlaw.workflows.measure.sources import (
    Arenas,
    Sources,
    as_list,
    grouped,
    is_footage,
    listed,
    name_of,
    unused_name,
)
from weberlaw.workflows.measure.study_input import Input

_OVERLAP_POINTS = 50  # along each side
_SLIGHT_OVERLAP = 0.05  # of a dish's area: two that touch are seldom drawn exactly


@dataclass(frozen=True, eq=False)
class Study:
    """The recordings, each with its whole set-up, and the settings that they share.

    ``source_names``, ``setup`` and ``arena`` are what the user gave for all trials, kept for the record.
    """

    inputs: list[Input]
    events: EventSettings
    fit: FitSettings
    source_names: list[str]
    setup: Setup
    arena: Arenas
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

    def settings_summary(self) -> dict[str, Any]:
        """The shared settings of the measurement, as summary.json records them."""
        detector = asdict(self.setup.detector)
        if isinstance(self.setup.detector.background, np.ndarray):
            detector["background"] = "an array"
        return {
            "inputs": self.source_names,
            "mm_per_px": self.setup.mm_per_px,
            "fps": self.setup.fps,
            "arena": self.arena,
            "exclude": self.setup.excluded,
            **self.setup.span._asdict(),
            **asdict(self.events),
            **detector,
            **asdict(self.setup.reader),
        }


def resolve_study(
    source: Sources,
    setup: Setup,
    arena: Arenas = None,
    events: EventSettings | None = None,
    fit: FitSettings | None = None,
) -> Study:
    """The study that a public function's arguments describe. ``arena`` is one for all, or a list with one each."""
    parts = listed(source)
    events = events or EventSettings()
    fit = fit or FitSettings()
    study_files = [Path(part) for part in parts if is_path(part) and Path(part).suffix.lower() == ".toml"]
    if not study_files:
        inputs = _inputs(source, setup, arena)
        return Study(inputs, events, fit, [name_of(part) for part in parts], setup, arena)
    path = study_files[0]
    if len(parts) > 1:
        raise InputError(f"{path}: a study lists its own inputs. Give it alone.")
    if not (arena is None or is_path(arena) or isinstance(arena, Arena)):
        raise InputError(f"{path}: a study takes one `arena` for all. Give each trial's own in the file.")
    return _study_of_file(path, replace(setup, arena=arena), events, fit)


def _inputs(source: Sources, setup: Setup, arena: Arenas) -> list[Input]:
    """Each item of a list is a recording. An item that is itself a list holds the parts of one."""
    recordings = grouped(as_list(source), setup.reader)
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
        unused = flags_given(setup.reader)
        kind = "footage"
    elif not any(are_footage):
        unused = [option.flag for option in detector_options(setup.detector)]
        kind = "a table"
    else:
        return []
    message = f"{name_of(inputs[0].parts[0])}: it is {kind}, so {', '.join(unused)} did not apply."
    return [ResultWarning(code="option_unused", message=message)] if unused else []


def _study_of_file(path: Path, setup: Setup, events: EventSettings, fit: FitSettings) -> Study:
    file = read_study(path)
    shared = setup.over(file.setup)
    inputs = []
    spelling, merged_groups = one_spelling(filter(None, (trial.group for trial in file.trials)), path)
    entries: list[Input] = []
    for number, trial in enumerate(file.trials, 1):
        with blaming(path, f"trial {number}"):
            group = trial.group and spelling[trial.group]
            entry = Input(trial.parts, trial.setup.over(shared), trial.name, group)
            if any(_same_ants(entry, earlier) for earlier in entries):
                raise InputError(
                    "its input is that of an earlier trial, so it would count twice. "
                    "Remove one, or give them different dishes or times."
                )
            entries.append(entry)
            inputs += settled(entry)
    return Study(
        inputs=with_shared_warnings(inputs, merged_groups),
        events=events.over(file.events),
        fit=fit.over(file.fit),
        source_names=[str(path)],
        setup=shared,
        arena=shared.arena,
        file=path,
    )


def _same_ants(one: Input, other: Input) -> bool:
    """Whether two trials overlap in their files, their times and their arenas."""
    if one.resolved_parts != other.resolved_parts or not one.setup.span.overlaps(other.setup.span):
        return False
    wall = one.wall(1.0)
    other_wall = other.wall(1.0)
    return wall is None or other_wall is None or _overlap(wall, other_wall) or _overlap(other_wall, wall)


def _overlap(wall: Arena, other: Arena) -> bool:
    x0, y0, x1, y1 = wall.bounds_mm
    x, y = np.meshgrid(np.linspace(x0, x1, _OVERLAP_POINTS), np.linspace(y0, y1, _OVERLAP_POINTS))
    inside = wall.depth_mm(x, y) > 0
    return bool(np.sum(other.depth_mm(x[inside], y[inside]) > 0) > _SLIGHT_OVERLAP * inside.sum())


def settled(source: Input) -> list[Input]:
    """The input with its wall and scale as numbers. With ``arena="auto"``, one for each dish."""
    return [replace(dish, setup=_with_scale(dish.setup)) for dish in each_dish(source)]


def _with_scale(setup: Setup) -> Setup:
    """The set-up with its diameter turned into the size of a pixel."""
    if setup.diameter_mm is None:
        return setup
    if not is_path(setup.arena) or setup.mm_per_px is not None:
        raise InputError("`diameter_mm` needs a round `arena` in pixels, and no `mm_per_px` beside it.")
    return replace(setup, mm_per_px=scale(setup.diameter_mm, setup.arena), diameter_mm=None)
