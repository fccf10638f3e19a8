"""What every reader returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import ResultWarning
from weberlaw.formats.record import TableReading
from weberlaw.model.reader import Files

CLOCK_TIME = "clock time"  # the unit of times that were written as h:mm:ss or as dates


@dataclass(frozen=True)
class TrackerFormat:
    """What is known of a tracker, whichever of its files is read."""

    name: str
    y_points_up: bool = False
    scale_hint: str = ""  # goes into the message that asks for the scale
    unit_true_if: str = ""  # where it states a unit even without a calibration
    scaled_if: str = ""  # where it states no unit even with one
    files: Files | None = None  # what the files of one recording are


@dataclass
class Positions:
    """``rows`` has ``id``, ``x`` and ``y``, NaN where the ant was not seen, and ``frame``, ``time_s`` or both.

    It may have ``n_ants``, ``met``, ``cut``, ``trial``, ``arena``, the ``line`` in the file, and the ``shift`` of a
    pose's centroid into the next frame that is due to parts coming and going. ``unit``, ``time_unit`` and ``fps``
    are set only where the file states them; until the clock is settled, ``time_s`` is in ``time_unit``.
    """

    source: str
    format: TrackerFormat
    rows: pd.DataFrame
    unit: str = ""
    time_unit: str = "s"
    fps: float | None = None
    tracklets: bool = False  # its ids mean nothing in the next file
    without_ids: str = ""  # if nothing tells its ants apart: that, and the remedy
    sheet: str | None = None  # its name, in a workbook of several
    reading: TableReading | None = None  # only of a table
    read_from: list[str] = field(default_factory=list)  # what else was used, in words
    warnings: list[ResultWarning] = field(default_factory=list)

    @property
    def name(self) -> str:
        """Its sheet's, or its file's without any ending."""
        return self.sheet or Path(self.source).name.partition(".")[0]

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(ResultWarning(code=code, message=f"{self.source}: {message}"))

    def keep(self, which: np.ndarray) -> None:
        """Keep the rows of a mask, or those at some positions. Each column goes as it is copied, to save memory."""
        old = self.rows
        self.rows = pd.DataFrame({name: old.pop(name).array[which] for name in old.columns}, copy=False)

    def leave_out(self, rows: np.ndarray, why: str) -> None:
        """Remove rows that the tracker itself disowns, and say so."""
        if rows.any():
            self.warn("rows_left_out", f"{rows.sum():,} rows {why}, and were left out.")
            self.keep(~rows)


def as_ids(names: Sequence[Any]) -> np.ndarray | pd.Categorical:
    """Names as whole numbers if all are written so, and otherwise as text."""
    texts = pd.Series(names).astype(str)
    return (
        texts.to_numpy().astype(np.int64)
        if texts.str.fullmatch(r"0|[1-9]\d{0,14}").all()
        else pd.Categorical(texts)
    )


def by_frame_and_ant(ants: Sequence[Any], each_frame: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each frame and, within it, each ant."""
    frames = len(next(iter(each_frame.values())))
    columns = {name: values.repeat(len(ants)) for name, values in each_frame.items()}
    return pd.DataFrame({**columns, "id": as_ids(ants)[np.tile(np.arange(len(ants)), frames)]}, copy=False)


def codes(rows: pd.DataFrame, *names: str) -> np.ndarray:
    """A number for each row that tells apart the values of those of these columns that it has."""
    combined = np.zeros(len(rows), np.int64)
    for name in names:
        if name in rows:
            own, values = pd.factorize(rows[name], use_na_sentinel=False)
            combined = combined * len(values) + own
    return combined


def sorting(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The order by two integer keys, stable where they tie."""
    if np.where(first[1:] == first[:-1], second[1:] >= second[:-1], first[1:] > first[:-1]).all():
        return np.arange(len(first))
    height, width = (int(keys.max()) - int(keys.min()) + 1 for keys in (first, second))
    if height * width >= 2**62:
        return np.lexsort((second, first))
    place = np.subtract(first, first.min(), dtype=np.int64)
    place *= width
    place += second
    place -= second.min()
    # Where most ants are in most frames, each row has a slot of its own.
    if height * width <= 2 * len(place) < 2**31:
        slots = np.full(height * width, -1, np.int32)
        slots[place] = np.arange(len(place), dtype=np.int32)
        order = slots[slots >= 0]
        if len(order) == len(place):
            return order.astype(np.intp)
    return np.argsort(place, kind="stable")


def has_position(rows: pd.DataFrame) -> np.ndarray:
    return np.isfinite(rows["x"].to_numpy()) & np.isfinite(rows["y"].to_numpy())


def moments(rows: pd.DataFrame) -> np.ndarray:
    """The frames, or failing those the times."""
    return rows["frame" if "frame" in rows else "time_s"].to_numpy()


def along_tracks(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The order by track and time, and for each row in it but the last, whether the next is of the same track."""
    track = codes(rows, "trial", "arena", "id")
    if "frame" in rows:
        order = sorting(track, rows["frame"].to_numpy())
    else:
        order = np.lexsort((rows["time_s"].to_numpy(), track))
    return order, np.diff(track[order]) == 0


def places(rows: pd.DataFrame, which: Sequence[int] | np.ndarray) -> str:
    """Where some rows stand in their file, for a message."""
    word, column = ("row", "line") if "line" in rows else ("frame", "frame")
    numbers = " and ".join(map(str, rows[column].to_numpy()[which]))
    return f"{word}s {numbers}" if len(which) > 1 else f"{word} {numbers}"


def some(names: Sequence[Any], most: int = 6, longest: int = 40) -> str:
    """The first few of a list, for a message."""
    shown = ", ".join(str(name)[:longest] for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
