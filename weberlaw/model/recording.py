"""One trial's observations, as the stages hand them on."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import ResultWarning
from weberlaw.model.arena import Arena

ROWS_PER_PIECE = 50_000


class Cover(NamedTuple):
    """The pixels under each row of a tracks table.

    Row i owns ``runs[start[i]:start[i + 1]]``. A run is (y, first x, last x + 1) in pixels as they are stored,
    and ``to_mm`` @ (x, y, 1) is where such a pixel lies.
    """

    start: np.ndarray
    runs: np.ndarray
    to_mm: np.ndarray


class Rows(ABC):
    """Tracks in order of frame, read a piece at a time so that a long trial needs no more memory than a short one.

    The f-th frame with any ant has the number ``frame[f]``, the ``time[f]`` and rows ``start[f]:start[f + 1]``.
    """

    frame: np.ndarray
    time: np.ndarray
    start: np.ndarray
    ants: np.ndarray

    @abstractmethod
    def read(self, first: int, last: int) -> tuple[pd.DataFrame, Cover | None]:
        """The rows of frames ``first`` up to, but without, ``last``."""

    def pieces(self) -> Iterator[tuple[int, int]]:
        """Ranges of frames that together are all of them."""
        cuts = np.searchsorted(self.start, np.arange(0, self.start[-1], ROWS_PER_PIECE))
        return pairwise(np.unique([*cuts, len(self.frame)]).tolist())

    def tables(self) -> Iterator[pd.DataFrame]:
        return (self.read(*piece)[0] for piece in self.pieces())


class RowsInMemory(Rows):
    """A table in under half its size: frames and times are held once, and whole numbers in as few bytes as fit."""

    def __init__(self, tracks: pd.DataFrame, cover: Cover | None = None) -> None:
        self._cover = cover
        frame = tracks["frame"].to_numpy()
        first = np.append(0, np.flatnonzero(frame[1:] != frame[:-1]) + 1)
        self.frame = frame[first]
        self.time = tracks["time_s"].to_numpy(float)[first]
        self.start = np.append(first, len(frame))
        self.ants = np.add.reduceat(tracks["n_ants"].to_numpy(), first)
        self._types = tracks.dtypes.drop(["frame", "time_s"])
        self._columns = {name: _narrowed(tracks[name]) for name in self._types.index}

    def read(self, first: int, last: int) -> tuple[pd.DataFrame, Cover | None]:
        first_row = self.start[first]
        end_row = self.start[last]
        cover = self._cover and self._cover._replace(start=self._cover.start[first_row : end_row + 1])
        return self._table(slice(first, last), slice(first_row, end_row)), cover

    def of_frames(self, chosen: np.ndarray) -> pd.DataFrame:
        """The rows of some frames, counted as ``read`` counts them."""
        return self._table(
            chosen, np.concatenate([np.arange(self.start[f], self.start[f + 1]) for f in chosen])
        )

    def _table(self, frames: slice | np.ndarray, rows: slice | np.ndarray) -> pd.DataFrame:
        counts = self.start[1:][frames] - self.start[:-1][frames]
        columns = {"frame": self.frame[frames].repeat(counts), "time_s": self.time[frames].repeat(counts)}
        for name, kind in self._types.items():
            columns[name] = self._columns[name][rows].astype(kind, copy=False)
        return pd.DataFrame(columns, copy=False)


def _narrowed(column: pd.Series) -> np.ndarray | pd.Categorical:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array
    values = column.to_numpy()
    if values.dtype.kind != "i":
        return values
    return values.astype(np.min_scalar_type(min(int(values.min()), -1 - int(values.max()))))


class Snapshot(NamedTuple):
    """One frame of a video in RGB, as a player shows it, and what was found in it."""

    frame: int
    picture: np.ndarray
    found: pd.DataFrame


@dataclass
class Recording:
    """Tracks, and what else the input told.

    ``source`` names the input in messages. ``mm_per_unit`` converts the input's own coordinates. Only video
    has a ``view`` (the edges of the picture), a ``snapshot`` and ``filmed_s``, the times of its first and last
    frame, with or without ants.
    """

    trial: str
    source: str
    rows: Rows
    mm_per_unit: float
    view: Arena | None = None
    snapshot: Snapshot | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[ResultWarning] = field(default_factory=list)
    filmed_s: tuple[float, float] | None = None

    @property
    def tracks(self) -> pd.DataFrame:
        """All the rows at once."""
        return self.rows.read(0, len(self.rows.frame))[0]
