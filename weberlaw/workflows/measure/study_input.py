"""One input of a study, and how it becomes recordings."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.core.files import is_path, jsonable
from weberlaw.formats.table import TableSource
from weberlaw.formats.trackers.headerless import sidecars
from weberlaw.formats.tracks import read_tracks
from weberlaw.formats.trial_columns import TrialColumns
from weberlaw.model.arena import Arena, InPixels, Mask, WithHoles, as_arena
from weberlaw.model.recording import Recording, Rows
from weberlaw.model.setup import Setup, is_auto
from weberlaw.tracking.selection import late_start, within_area, within_span
from weberlaw.tracking.walls.auto import one_for_each_dish
from weberlaw.workflows.measure.sources import is_footage, name_of

if TYPE_CHECKING:
    from weberlaw.trails.turns import Floor

_FAR_MM = 1e7
_NO_WALL = Arena.rect(-_FAR_MM, -_FAR_MM, _FAR_MM, _FAR_MM)


@dataclass(frozen=True, eq=False)
class Input:
    """One recording, in one or more parts, and how to read it. ``warnings`` arose while that was settled.

    Footage that was ``tracked`` earlier in the run is not tracked again.
    """

    parts: Sequence[TableSource]
    setup: Setup
    name: str | None = None
    columns: TrialColumns = field(default_factory=dict)
    warnings: Sequence[ResultWarning] = ()
    tracked: Recording | None = None

    def __post_init__(self) -> None:
        # A mistake in a shape shows now, not after an hour of tracking.
        self.wall(1.0)
        self.holes(1.0)

    @property
    def group(self) -> str | None:
        return str(self.columns["group"]) if "group" in self.columns else None

    @property
    def files(self) -> list[Any]:
        """Whatever a run may read, and so must not write."""
        setup = self.setup
        beside = [file for part in self.parts if is_path(part) for file in sidecars(Path(part))]
        return [*self.parts, *beside, setup.arena, *setup.excluded, setup.detector.background]

    @cached_property
    def resolved_parts(self) -> list[Path]:
        return [Path(part).resolve() for part in self.parts if is_path(part)]

    @property
    def footage_paths(self) -> list[Path]:
        for part in self.parts:
            if not is_footage(part):
                raise InputError(f"{name_of(part)}: this needs footage. Give a video or a folder of images.")
        return [Path(part) for part in self.parts]

    def recordings(self, spool_in: Path | None = None) -> list[Recording]:
        """One recording, or those of a table that holds several trials."""
        if self.tracked:
            return [self.tracked]
        recordings = [self._track(spool_in)] if any(map(is_footage, self.parts)) else self._read()
        span = self.setup.span
        for recording in recordings:
            recording.warnings += self.warnings
            recording.facts |= {name: time for name, time in span._asdict().items() if time is not None}
            recording.facts["settings"] = self._settings_used(recording)
        return recordings

    def _settings_used(self, recording: Recording) -> dict[str, Any]:
        """The set-up, with what it left open as the file stated it or as it was estimated."""
        found = {"mm_per_px": recording.mm_per_unit, "fps": _mean_rate(recording.rows), **recording.facts}
        used = {
            name: found.get(name) if value is None else value for name, value in self.setup.record().items()
        }
        if is_auto(self.setup.arena):
            used["arena"] = self._wall_of(recording)
        return jsonable(used)

    def _track(self, spool_in: Path | None) -> Recording:
        from weberlaw.tracking.tracker import track_video

        setup = self.setup
        span = setup.span
        recording = track_video(
            self.footage_paths,
            setup.mm_per_px,
            setup.fps,
            setup.detector,
            spool_in,
            arena=self.area_in_pixels(),
            start_s=span.start_s,
            end_s=span.end_s,
        )
        if span.start_s:
            recording.warnings.append(late_start(recording, span.start_s))
        return recording

    def _read(self) -> list[Recording]:
        setup = self.setup
        has_mask = any(isinstance(shape, Mask) for shape in (self.wall(1.0), *self.holes(1.0)))
        recordings = read_tracks(self.parts, setup.mm_per_px, setup.fps, setup.reader, has_mask)
        recordings = within_span(recordings, setup.span)
        if is_auto(setup.arena):
            recordings = [part for recording in recordings for part in one_for_each_dish(recording)]
        if not setup.excluded:
            return recordings
        return [
            within_area(recording, self._cut(_NO_WALL, recording.mm_per_unit), "`exclude`")
            for recording in recordings
        ]

    def name_of_trial(self, own_name: str, trials: int) -> str:
        """The name of one of this input's trials."""
        if self.name is None:
            return own_name
        return self.name if trials == 1 else f"{self.name}: {own_name}"

    def with_absolute_paths(self) -> "Input":
        """The same for a process with another working folder."""
        setup = replace(
            self.setup,
            arena=_absolute(self.setup.arena),
            exclude=[_absolute(shape) for shape in self.setup.excluded] or None,
            detector=replace(self.setup.detector, background=_absolute(self.setup.detector.background)),
        )
        return replace(self, parts=[_absolute(part) for part in self.parts], setup=setup)

    def wall(self, mm_per_unit: float) -> Arena | None:
        """The outer wall in mm, if it is known."""
        if self.setup.arena is None or is_auto(self.setup.arena):
            return None
        return as_arena(self.setup.arena, mm_per_unit, self.setup.mm_per_px or 1.0)

    def holes(self, mm_per_unit: float) -> tuple[Arena, ...]:
        """What is left out, in mm."""
        mask_mm_per_px = self.setup.mm_per_px or 1.0
        return tuple(
            as_arena(shape, mm_per_unit, mask_mm_per_px, "`exclude`") for shape in self.setup.excluded
        )

    def area(self, mm_per_unit: float) -> Arena | None:
        """Where ants are looked for, in mm; None is everywhere."""
        wall = self.wall(mm_per_unit)
        return self._cut(wall or _NO_WALL, mm_per_unit) if self.setup.excluded else wall

    def area_in_pixels(self) -> Arena | None:
        mm_per_px = self.setup.mm_per_px or 1.0
        area = self.area(mm_per_px)
        return area and InPixels(area, mm_per_px)

    def floor(self, recording: Recording, radius_mm: float) -> "Floor":
        """One of this input's recordings, made ready for its events."""
        from weberlaw.trails.turns import prepare

        floor = prepare(recording, self._wall_of(recording), radius_mm)
        floor.wall = self._cut(floor.wall, recording.mm_per_unit)
        floor.tagged = bool(self.setup.tagged)
        if self.setup.span.start_s:  # or the time before it would count as a time without ants
            floor.origin = float(floor.timeline.time[0])
        return floor

    def _wall_of(self, recording: Recording) -> Arena | None:
        found = recording.facts.get("wall_mm")
        return as_arena(found, 1.0, 1.0) if found else self.wall(recording.mm_per_unit)

    def _cut(self, wall: Arena, mm_per_unit: float) -> Arena:
        holes = self.holes(mm_per_unit)
        return WithHoles(wall, holes) if holes else wall


def _mean_rate(rows: Rows) -> float | None:
    seconds = rows.time[-1] - rows.time[0]
    return round(float((rows.frame[-1] - rows.frame[0]) / seconds), 3) if seconds else None


def _absolute(value: Any) -> Any:
    return Path(value).absolute() if is_path(value) and os.path.exists(value) else value
