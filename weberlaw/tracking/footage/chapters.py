"""Recognising, by their names, the files into which a camera cut one long recording."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from weberlaw.core.errors import ResultWarning

_NAMES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<prefix>G[HXS])(?P<number>\d\d)(?P<recording>\d{4})",  # GoPro: GH010042, GH020042
        r"(?P<prefix>G)(?:OPR|P(?P<number>\d\d))(?P<recording>\d{4})",  # older GoPro: GOPR0042, GP010042
        r"(?P<prefix>DJI)_(?P<recording>\d{4})_(?P<number>\d{3})",
        r"(?P<prefix>)(?P<recording>.+?)[-_. ]+(?:part|pt|chapter|segment)[-_. ]*(?P<number>\d+)",
    )
]


class _Chapter(NamedTuple):
    recording: tuple[Path, str, str]
    number: int


def _chapter_of(path: Path) -> _Chapter | None:
    for pattern in _NAMES:
        if match := pattern.fullmatch(path.stem):
            name = (match["prefix"] + match["recording"]).casefold()
            return _Chapter((path.absolute().parent, name, path.suffix.casefold()), int(match["number"] or 0))
    return None


def chapter_groups(paths: Sequence[Path]) -> list[list[Path]]:
    """The files of each recording, in order. A file that is no chapter stands alone."""
    groups: dict[object, list[tuple[int, Path]]] = {}
    for path in paths:
        chapter = _chapter_of(path)
        groups.setdefault(chapter.recording if chapter else path, []).append(
            (chapter.number if chapter else 0, path)
        )
    return [[path for _, path in sorted(group)] for group in groups.values()]


def chapter_warnings(recordings: Sequence[Sequence[Path]]) -> list[ResultWarning]:
    """A warning for each set of chapters that were given as separate recordings."""
    warnings = []
    for group in chapter_groups([parts[0] for parts in recordings]):
        if len(group) > 1:
            message = (
                f"{', '.join(path.name for path in group)}: by their names these are chapters of one recording, but "
                "they were taken as separate trials, each starting on a clean floor. If they are one, give them "
                "in this order with `join`, or as one list in the study."
            )
            warnings.append(ResultWarning(code="chapters_not_joined", message=message))
    return warnings


def misplaced_chapter(parts: Sequence[Path]) -> str | None:
    """What the names of a recording's parts say against their order, if anything."""
    named = [(part, chapter) for part in parts if (chapter := _chapter_of(part))]
    for (earlier, before), (later, after) in pairwise(named):
        if before.recording == after.recording and after.number != before.number + 1:
            return (
                f"by their names, {later.name} is not the chapter that follows {earlier.name}. The parts were "
                "joined as given. Give every chapter, in order."
            )
    return None
