"""What a user hands over: paths and tables, and which of them belong together."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.core.files import PathLike, existing_file, is_path
from weberlaw.formats.table import TableSource
from weberlaw.formats.trackers.joining import NAMES_AN_ANIMAL
from weberlaw.formats.trackers.quirks import ANIMALTA_FILE
from weberlaw.formats.tracks import holds_tracks, show_one_film
from weberlaw.model.reader import Reader

Sources: TypeAlias = TableSource | Sequence[TableSource | Sequence[TableSource]]
Footage: TypeAlias = PathLike | Sequence[PathLike]

# Trackers that write one recording as many files: for each animal, or in anTraX for each stretch of time.
_ONE_OF_MANY = [
    re.compile(r"(?P<before>.+)_(?:fish|id)(?P<number>\d+)(?P<after>\.npz|\.csv)"),  # TRex
    re.compile(r"(?P<before>xy)_(?P<number>\d+)_\d+(?P<after>(_untagged)?\.(csv|mat))"),  # anTraX
    re.compile(r"(?P<before>.*Arena_\d+)Ind(?P<number>\d+)(?P<after>\.csv)"),  # AnimalTA
    re.compile(r"(?P<before>Track-.+)-Subject +(?P<number>\d+)(?P<after>\.txt)"),  # EthoVision
]


def as_list(items: Any) -> list[Any]:
    return list(items) if isinstance(items, list | tuple) else [items]


def listed(sources: Any) -> list[TableSource]:
    """One source or several as a flat list, each checked to exist and to be given once."""
    parts = [part for item in as_list(sources) for part in as_list(item)]
    if not parts:
        raise InputError("No input was given. Name a video or a table.")
    seen = set()
    for part in parts:
        if is_path(part):
            path = Path(part) if os.path.isdir(part) else existing_file(part)
            if path.resolve() in seen:
                raise InputError(f"{part}: it is given twice, so it would count twice. Give it once.")
            seen.add(path.resolve())
        elif not isinstance(part, pd.DataFrame) and not hasattr(part, "data_vars"):
            raise InputError(
                f"An input must be a path, a DataFrame or a movement dataset, not {type(part).__name__}."
            )
    return parts


def name_of(source: TableSource) -> str:
    """How settings and messages refer to a source."""
    return str(source) if is_path(source) else f"the {type(source).__name__}"


def is_footage(source: TableSource) -> bool:
    """A video, or a folder of images."""
    return is_path(source) and not holds_tracks(Path(source))


def grouped(items: Sequence[Any], reader: Reader | None = None) -> list[list[Any]]:
    """The parts of each recording. Files whose names show that they belong together are joined, in order.

    A name such as ant3.csv could also be that of a lone ant's film, so there the frames must show it too.
    """
    reader = reader or Reader()
    if reader.files == "trials":
        return [as_list(item) for item in items]
    if reader.files is not None and not any(isinstance(item, list | tuple) for item in items):
        return [in_order(items)]
    recordings = []
    for parts in _by_name(items, [*_ONE_OF_MANY, ANIMALTA_FILE, NAMES_AN_ANIMAL]):
        sure = len(parts) == 1 or _match(parts[0], _ONE_OF_MANY)
        if sure or (not any(map(is_footage, parts)) and show_one_film(parts, reader)):
            recordings.append([part for item in parts for part in as_list(item)])
        else:
            recordings += [[part] for part in parts]
    position = {id(part): i for i, item in enumerate(items) for part in as_list(item)}
    return sorted(recordings, key=lambda parts: min((position[id(part)] for part in parts), default=0))


def in_order(parts: Sequence[Any]) -> list[Any]:
    """The parts of one recording, those that a tracker has numbered in the order of their numbers."""
    return [part for series in _by_name(parts, _ONE_OF_MANY) for part in series]


def _match(item: Any, patterns: Sequence[re.Pattern[str]]) -> re.Match[str] | None:
    name = Path(item).name if is_path(item) else ""
    return next(filter(None, (pattern.fullmatch(name) for pattern in patterns)), None)


def _by_name(items: Sequence[Any], patterns: Sequence[re.Pattern[str]]) -> list[list[Any]]:
    """Series of files in one folder whose names differ only in a number, each in that order."""
    series: dict[object, list[tuple[int, Any]]] = {}
    for position, item in enumerate(items):
        if match := _match(item, patterns):
            shared = (Path(item).parent, match["before"], match["after"])
            series.setdefault(shared, []).append((int(match.groupdict().get("number", 0)), item))
        else:
            series[position] = [(0, item)]
    return [
        [item for _, item in sorted(files, key=lambda numbered: numbered[0])] for files in series.values()
    ]


def unused_name(name: str, taken: set[str]) -> str:
    """``name``, numbered if need be, and added to ``taken``. Trials from different inputs stay apart."""
    unique = name
    number = 1
    while unique in taken:
        number += 1
        unique = f"{name} ({number})"
    taken.add(unique)
    return unique
