"""From whatever a user hands over to recordings."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from weberlaw.core.errors import InputError, require_positive
from weberlaw.core.files import PathLike, existing_file
from weberlaw.formats.table import TableSource
from weberlaw.formats.tracks import read_tracks
from weberlaw.model.arena import Arena
from weberlaw.model.recording import Recording
from weberlaw.model.settings import Detector

Sources: TypeAlias = TableSource | Sequence[TableSource]
Arenas: TypeAlias = Arena | PathLike | Sequence[Arena | PathLike | None] | None

_TABLES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".gz", ".parquet", ".xlsx", ".xls", ".pkl", ".pickle"}


def listed(sources: Sources) -> list[TableSource]:
    """One source or several as a list, each checked to exist and to be given once."""
    items = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not items:
        raise InputError("No input was given. Name a video or a table.")
    files = set()
    for item in items:
        if isinstance(item, str | os.PathLike):
            if (file := existing_file(item).resolve()) in files:
                raise InputError(f"{item}: it is given twice, so it would count twice. Give it once.")
            files.add(file)
        elif not isinstance(item, pd.DataFrame):
            raise InputError(f"An input must be a path or a DataFrame, not {type(item).__name__}.")
    return items


def name_of(source: TableSource) -> str:
    """How settings and messages refer to a source."""
    return "the DataFrame" if isinstance(source, pd.DataFrame) else str(source)


def is_video(source: TableSource) -> bool:
    """Anything that is not named like a table is left to the video decoder."""
    return not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() not in _TABLES


def load(
    parts: Sequence[TableSource], mm_per_px: float | None, fps: float | None, detector: Detector | None
) -> list[Recording]:
    """The trials in one table, or the one trial in the consecutive parts of a video."""
    require_positive("--mm-per-px", mm_per_px)
    require_positive("--fps", fps)
    if all(map(is_video, parts)):
        from weberlaw.tracking.tracker import track_video

        return [track_video([Path(part) for part in parts], mm_per_px, fps, detector or Detector())]
    if len(parts) > 1:
        raise InputError(
            f"{name_of(parts[1])}: only videos can be joined into one recording. Give one table."
        )
    return read_tracks(parts[0], mm_per_px, fps)


def side_inputs(arena: object, detector: Detector | None) -> list[Any]:
    """The files other than recordings that a run may read."""
    return [
        *(arena if isinstance(arena, list | tuple) else [arena]),
        detector.background if detector else None,
    ]


def unused_name(name: str, taken: set[str]) -> str:
    """``name``, numbered if need be, and added to ``taken``. Trials from different inputs stay apart."""
    unique, number = name, 1
    while unique in taken:
        number += 1
        unique = f"{name} ({number})"
    taken.add(unique)
    return unique


def optional_path(path: PathLike | None) -> list[Path]:
    """A list of the path, or an empty one."""
    return [] if path is None else [Path(path)]
