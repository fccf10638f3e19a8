"""The files of one recording: animals side by side, or stretches of time one after another."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.formats.trackers.positions import Positions, along_tracks, as_ids
from weberlaw.formats.trackers.timing import clash
from weberlaw.model.reader import Files

NAMES_AN_ANIMAL = re.compile(
    r"(?i)(?P<before>(?:.*[^a-z])?(?:ant|ind|individual|animal|worker|track|id|fish)[ _-]?)(?P<number>\d{1,9})"
    r"(?P<after>\D*)"
)
_NAMES_A_STRETCH = re.compile(r"(?i)(part|chunk|segment|clip|hour|day)[ _-]?\d")
_CARRIES_ON_WITHIN_STEPS = 3
_SAME_SPOT_SHARE_OF_ARENA = 0.02


def join(parts: Sequence[Positions], files: Files | None) -> pd.DataFrame:
    """The rows of all parts. Warnings go to the first."""
    first = parts[0]
    _name_by_arena(parts)
    if len(parts) == 1:
        return first.rows
    if len({("frame" in part.rows, "trial" in part.rows) for part in parts}) > 1:
        raise InputError(
            f"{parts[-1].source}: its columns differ from those of {first.source}. Join only files of one kind."
        )
    share_ids = _share_ids(parts)
    if (files or _what_they_are(parts, share_ids)) == "consecutive":
        _put_in_sequence(parts)
        if share_ids and first.tracklets:
            _name_by_file(parts)
    elif share_ids:
        _name_by_file(parts)
    rows = pd.concat([part.rows for part in parts], ignore_index=True)
    rows = rows.assign(**{name: rows[name].eq(True) for name in ("met", "cut") if name in rows})
    if "n_ants" in rows:
        rows["n_ants"] = rows["n_ants"].fillna(1).astype(np.int64)
    if "frame" in rows and (contradiction := clash(rows)) is not None:
        raise InputError(
            f"{parts[-1].source}: its times differ from the other files' at frame {rows['frame'][contradiction[0]]}. "
            "Join only files of one recording."
        )
    return rows


def filmed_together(parts: Sequence[Positions]) -> bool:
    """Whether files of one animal each show one film: all span the same frames, or start at their own within it.

    Films of lone animals each start at the same frame and end at their own, or start at the same spot.
    """
    if any(part.rows["id"].nunique() > 1 or "trial" in part.rows for part in parts):
        return False
    when = "frame" if all("frame" in part.rows for part in parts) else "time_s"
    if any(when not in part.rows for part in parts):
        return False
    starts, ends = np.array([(part.rows[when].min(), part.rows[when].max()) for part in parts]).T
    order = np.argsort(starts)
    overlapping = (starts[order][1:] <= np.maximum.accumulate(ends[order])[:-1]).mean() > 0.5
    same_span = np.ptp(starts) == np.ptp(ends) == 0
    staggered = overlapping and np.ptp(starts) > np.median(ends - starts) / 10
    xy = [part.rows[["x", "y"]].replace(np.inf, np.nan).dropna().to_numpy() for part in parts]
    arena = np.linalg.norm(np.ptp(np.vstack(xy), axis=0))
    same_spot = np.linalg.norm(np.ptp([own[0] for own in xy], axis=0)) < _SAME_SPOT_SHARE_OF_ARENA * arena
    return bool(staggered or (same_span and not same_spot))


def _name_by_arena(parts: Sequence[Positions]) -> None:
    """Each arena numbers its ants anew, so where there are several, the arena is part of the name."""
    arenas = {
        arena for part in parts if "arena" in part.rows for arena in part.rows["arena"].dropna().unique()
    }
    for part in parts:
        if len(arenas) > 1 and "arena" in part.rows:
            rows = part.rows
            arena = rows["arena"].astype(str).str.replace(r"^(?=\d)", "Arena", regex=True)
            rows["id"] = pd.Categorical(
                arena + "_" + rows["id"].astype(str).str.replace(r"^(?=\d)", "Ind", regex=True)
            )
    ids = parts[0].rows["id"]
    names = ids.cat.categories if isinstance(ids.dtype, pd.CategoricalDtype) else []
    named = {match[1] for name in names if (match := re.match(r"(?i)arena(\d+)_ind", name))}
    if len(arenas) > 1 or len(named) > 1:
        apart = ", or make each a trial with `columns` trial=Arena" if arenas else ""
        parts[0].warn(
            "several_arenas",
            f"it holds several arenas, which count as one trial. Give their walls as a mask with `arena`{apart}.",
        )


def _share_ids(parts: Sequence[Positions]) -> bool:
    each = [set(map(str, part.rows["id"].unique())) for part in parts]
    return sum(map(len, each)) > len(set().union(*each))


def _what_they_are(parts: Sequence[Positions], share_ids: bool) -> Files:
    """What files are, by their format, their ids, their names and their motion. A guess comes with a warning."""
    first = parts[0]
    if first.format.files == "consecutive":
        return "consecutive"
    lone = all(part.rows["id"].nunique() == 1 for part in parts)
    if lone and _animal_numbers(parts):
        return "animals" if first.format.files == "animals" else _guess(parts, "animals")
    if not share_ids:
        return "animals"
    neighbours = list(pairwise(part.rows for part in parts))
    overlap = any(later["time_s"].min() <= earlier["time_s"].max() for earlier, later in neighbours)
    if not overlap or all(_carries_on(earlier, later) for earlier, later in neighbours):
        return "consecutive"
    stretches = _NAMES_A_STRETCH.search(Path(first.source).name)
    return _guess(parts, "animals" if lone and not stretches else "consecutive")


def _guess(parts: Sequence[Positions], files: Files) -> Files:
    if files == "animals":
        parts[0].warn(
            "files_side_by_side",
            f"it is one of {len(parts)} files of one animal each, which were read as animals filmed together. "
            "If they are not, give `files=trials` or `files=consecutive`.",
        )
    else:
        parts[0].warn(
            "files_in_sequence",
            f"it is one of {len(parts)} files that hold the same ids at the same times, which were put end to end. "
            "If they were filmed together, give `files=animals`.",
        )
    return files


def _animal_numbers(parts: Sequence[Positions]) -> list[int] | None:
    """The number in each file's name, if they name different animals."""
    matches = [NAMES_AN_ANIMAL.fullmatch(Path(part.source).name) for part in parts]
    numbers = [int(match["number"]) for match in matches if match]
    return numbers if len(set(numbers)) == len(parts) else None


def _carries_on(earlier: pd.DataFrame, later: pd.DataFrame) -> bool:
    """Whether the ants start in one file where they ended in the one before."""
    earlier, later = (rows.iloc[along_tracks(rows)[0]].dropna(subset=["x", "y"]) for rows in (earlier, later))
    ended = earlier.groupby(earlier["id"].astype(str))[["x", "y"]]
    started = later.groupby(later["id"].astype(str))[["x", "y"]]
    leaps = np.hypot(*(started.first() - ended.last()).dropna().to_numpy().T)
    steps = np.hypot(*ended.diff().dropna().to_numpy().T)
    return bool(
        len(leaps) and len(steps) and np.median(leaps) <= _CARRIES_ON_WITHIN_STEPS * np.quantile(steps, 0.95)
    )


def _put_in_sequence(parts: Sequence[Positions]) -> None:
    """Frames and times that start again go on from the end of the file before."""
    for earlier, later in pairwise(part.rows for part in parts):
        end = earlier["time_s"].max()
        step = _frame_step(earlier) or _frame_step(later) or 1.0
        if later["time_s"].min() <= end:
            later["time_s"] += end + step - later["time_s"].min()
        if "frame" in later and later["frame"].min() <= earlier["frame"].max():
            stride = max(1, round((later["time_s"].min() - end) / step))
            later["frame"] += earlier["frame"].max() + stride - later["frame"].min()


def _frame_step(rows: pd.DataFrame) -> float:
    """The mean time between frames, or 0 for one frame."""
    frames = np.ptp(rows["frame"].to_numpy()) if "frame" in rows else rows["time_s"].nunique() - 1
    return np.ptp(rows["time_s"].to_numpy()) / max(frames, 1)


def _name_by_file(parts: Sequence[Positions]) -> None:
    """A lone animal takes the number or name of its file, and one of several takes it before its own."""
    stems = [part.name for part in parts]
    names = _animal_numbers(parts) or (stems if len(set(stems)) == len(parts) else range(1, len(parts) + 1))
    lone = all(part.rows["id"].nunique() == 1 for part in parts)
    for part, name in zip(parts, as_ids(names), strict=True):
        part.rows["id"] = name if lone else f"{name}_" + part.rows["id"].astype(str)
