"""From whatever a user hands over to recordings."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from weberlaw.core.errors import InputError, require_positive
from weberlaw.core.files import PathLike, existing_file
from weberlaw.formats.table import TableSource
from weberlaw.formats.tracks import read_tracks
from weberlaw.model.arena import Arena, as_arena
from weberlaw.model.recording import Recording
from weberlaw.model.settings import Detector

Sources: TypeAlias = TableSource | Sequence[TableSource | Sequence[TableSource]]
Arenas: TypeAlias = Arena | PathLike | Sequence[Arena | PathLike | None] | None

_TABLES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".gz", ".parquet", ".xlsx", ".xls", ".pkl", ".pickle"}


def listed(sources: Any) -> list[TableSource]:
    """One source or several as a flat list, each checked to exist and to be given once."""
    items = [part for item in _as_list(sources) for part in _as_list(item)]
    if not items:
        raise InputError("No input was given. Name a video or a table.")
    files = set()
    for item in items:
        if isinstance(item, str | os.PathLike):
            if (file := (Path(item) if os.path.isdir(item) else existing_file(item)).resolve()) in files:
                raise InputError(f"{item}: it is given twice, so it would count twice. Give it once.")
            files.add(file)
        elif not isinstance(item, pd.DataFrame):
            raise InputError(f"An input must be a path or a DataFrame, not {type(item).__name__}.")
    return items


def _as_list(items: Any) -> list[Any]:
    return list(items) if isinstance(items, list | tuple) else [items]


def name_of(source: TableSource) -> str:
    """How settings and messages refer to a source."""
    return str(source) if isinstance(source, str | os.PathLike) else f"the {type(source).__name__}"


def is_footage(source: TableSource) -> bool:
    """A folder holds images, and any file that is not named like a table is left to the video decoder."""
    return isinstance(source, str | os.PathLike) and (
        os.path.isdir(source) or Path(source).suffix.lower() not in _TABLES
    )


@dataclass(frozen=True, eq=False)
class Input:
    """One recording, in one or more parts, and how to read it."""

    parts: Sequence[TableSource]
    mm_per_px: float | None = None
    fps: float | None = None
    arena: Arena | PathLike | None = None
    detector: Detector | None = None

    def __post_init__(self) -> None:
        require_positive("--mm-per-px", self.mm_per_px)
        require_positive("--fps", self.fps)
        if self.arena is not None:
            as_arena(self.arena, 1.0, 1.0)  # a mistake shows now, not after an hour of tracking

    @property
    def files(self) -> list[Any]:
        """Whatever a run may read, and so must not write."""
        return [*self.parts, self.arena, self.detector.background if self.detector else None]

    @property
    def paths(self) -> list[Path]:
        """The parts of footage."""
        if wrong := [part for part in self.parts if not is_footage(part)]:
            raise InputError(f"{name_of(wrong[0])}: this needs footage. Give a video or a folder of images.")
        return [Path(part) for part in self.parts]

    def recordings(self) -> list[Recording]:
        """One recording, or those of a table that holds several trials."""
        if is_footage(self.parts[0]):
            from weberlaw.tracking.tracker import track_video

            return [track_video(self.paths, self.mm_per_px, self.fps, self.detector or Detector())]
        if len(self.parts) > 1:
            raise InputError(
                f"{name_of(self.parts[1])}: only videos can be joined into one recording. Give one table."
            )
        return read_tracks(self.parts[0], self.mm_per_px, self.fps)

    def wall(self, mm_per_unit: float) -> Arena | None:
        """The arena in mm."""
        return None if self.arena is None else as_arena(self.arena, mm_per_unit, self.mm_per_px or 1.0)


def inputs_of(source: Sources, arena: Arenas, **shared: Any) -> list[Input]:
    """Each item of a list is a recording. An item that is itself a list holds the parts of one."""
    listed(source)
    items = _as_list(source)
    arenas: list[Any] = _as_list(arena) if isinstance(arena, list | tuple) else [arena] * len(items)
    if len(arenas) != len(items):
        raise InputError(
            f"There are {len(arenas)} arenas for {len(items)} inputs. Give one for all, or one each."
        )
    return [Input(listed(item), arena=own, **shared) for item, own in zip(items, arenas, strict=True)]


def files_of(inputs: Sequence[Input]) -> list[Any]:
    return [file for one in inputs for file in one.files]


def each_trial(inputs: Sequence[Input]) -> Iterator[tuple[Recording, Arena | None]]:
    """The recordings in turn, each with its own name and its arena in mm."""
    names: set[str] = set()
    for one in inputs:
        for recording in one.recordings():
            recording.trial = unused_name(recording.trial, names)
            yield recording, one.wall(recording.mm_per_unit)


def unused_name(name: str, taken: set[str]) -> str:
    """``name``, numbered if need be, and added to ``taken``. Trials from different inputs stay apart."""
    unique, number = name, 1
    while unique in taken:
        number += 1
        unique = f"{name} ({number})"
    taken.add(unique)
    return unique
