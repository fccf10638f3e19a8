"""Connected components of runs of pixels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from weberlaw.core.kernels import njit

_LEAST_ANT = 0.3  # ant areas; a smaller blob is a speck
_PIECE = 0.7  # ant areas; a smaller blob may be part of a body
_WHOLE = 1.5  # ant areas that pieces may add up to


class PixelBox(NamedTuple):
    """Stored pixels from ``left`` and ``top`` up to, but without, ``right`` and ``bottom``."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def pixels(self) -> tuple[slice, slice]:
        return slice(max(self.top, 0), self.bottom), slice(max(self.left, 0), self.right)

    def grown(self, across: int, down: int) -> "PixelBox":
        return PixelBox(self.left - across, self.top - down, self.right + across, self.bottom + down)

    def overlaps(self, other: "PixelBox") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


class Blobs(NamedTuple):
    """Components of one picture. Blob i owns the next ``n_runs[i]`` rows of ``runs`` (y, first x, last x + 1)."""

    x: np.ndarray
    y: np.ndarray
    area: np.ndarray
    n_runs: np.ndarray
    runs: np.ndarray

    @staticmethod
    def joined(several: Sequence["Blobs"]) -> "Blobs":
        return Blobs(*map(np.concatenate, zip(*several, strict=True)))

    def where(self, kept: np.ndarray) -> "Blobs":
        if kept.all():
            return self
        runs = self.runs[np.repeat(kept, self.n_runs)]
        return Blobs(self.x[kept], self.y[kept], self.area[kept], self.n_runs[kept], runs)

    def pixels(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of all pixels. Blob i owns the next ``area[i]`` of them."""
        row, first, beyond = self.runs.T.astype(int)
        length = beyond - first
        columns = np.arange(length.sum()) + np.repeat(beyond - length.cumsum(), length)
        return np.repeat(row, length), columns

    def lengths(self) -> np.ndarray:
        """The longer side of each blob's box."""
        if not len(self.x):
            return np.zeros(0)
        starts = self.n_runs.cumsum() - self.n_runs
        least = np.minimum.reduceat(self.runs, starts)
        most = np.maximum.reduceat(self.runs, starts)
        return np.maximum(most[:, 0] + 1 - least[:, 0], most[:, 2] - least[:, 1]).astype(float)

    def thicknesses(self) -> np.ndarray:
        """The side of a solid square, and less for anything long, ragged or full of holes."""
        return self.area / np.maximum(self.lengths(), self.n_runs)


NO_BLOBS = Blobs(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, np.int64), np.zeros((0, 3), np.int16))


class AntBody(NamedTuple):
    """A typical ant, in stored pixels.

    Pixels within ``reach`` of each other are one blob. Pieces too small for an ant, such as a head and a gaster, are
    joined from as far as ``piece_reach``. An ant thus stays whole wherever the reach happens to be rounded.
    """

    area: float
    reach: int
    piece_reach: int
    thickness: float = 0.0

    @property
    def length(self) -> float:
        return 2 * self.area**0.5

    def blobs(self, runs: np.ndarray) -> Blobs:
        """The ants and clumps among runs that are in reading order."""
        return group_runs(runs, self.reach, _LEAST_ANT * self.area, self)

    def ants_in(self, area: np.ndarray) -> np.ndarray:
        """Ants in blobs of these areas."""
        return np.maximum(1, np.round(area / self.area)).astype(np.int32)


def runs_of(mask: np.ndarray) -> np.ndarray:
    """The runs of a mask's set pixels, in reading order."""
    rows, edges = np.nonzero(np.diff(mask > 0, prepend=False, append=False))
    return np.column_stack([rows[::2], edges[::2], edges[1::2]]).astype(np.int16)


def group_runs(runs: np.ndarray, reach: int = 1, min_area: float = 0.0, body: AntBody | None = None) -> Blobs:
    """Group runs, given in reading order, that lie within ``reach`` of each other in x and y; 1 is 8-connectivity.

    With a ``body``, its pieces are joined from further apart.
    """
    if not len(runs):
        return NO_BLOBS
    parent = np.arange(len(runs))
    area = (runs[:, 2] - runs[:, 1]).astype(float)
    _join(runs, parent, area, reach, np.inf)
    if body and body.piece_reach > reach:
        _join(runs, parent, area, body.piece_reach, float(body.area))
    blob_of = np.empty_like(parent)
    count, kept_runs = _number_blobs(parent, area, float(min_area), blob_of)
    blobs = Blobs(
        x=np.zeros(count),
        y=np.zeros(count),
        area=np.zeros(count),
        n_runs=np.zeros(count, np.int64),
        runs=np.empty((kept_runs, 3), np.int16),
    )
    _collect(runs, blob_of, *blobs, np.empty(count, np.int64))
    return blobs


@register_jitable
def _root(parent: np.ndarray, run: int) -> int:
    while parent[run] != run:
        parent[run] = parent[parent[run]]
        run = parent[run]
    return run


@njit(cache=True)
def _join(runs: np.ndarray, parent: np.ndarray, area: np.ndarray, reach: int, ant_area: float) -> None:
    """Join neighbours of which one is a piece of an ant of this area. Each group's root holds its ``area``."""
    for rows_up in range(reach + 1):
        first = 0  # the first run of that row which does not end too far to the left
        for run in range(len(runs)):
            row = runs[run, 0] - rows_up
            left = runs[run, 1] - reach
            right = runs[run, 2] + reach
            while first < run and (
                runs[first, 0] < row or (runs[first, 0] == row and runs[first, 2] <= left)
            ):
                first += 1
            other = first
            while other < run and runs[other, 0] == row and runs[other, 1] < right:
                a = _root(parent, run)
                b = _root(parent, other)
                together = area[a] + area[b]
                if a != b and min(area[a], area[b]) < _PIECE * ant_area and together < _WHOLE * ant_area:
                    root, joined = (a, b) if a < b else (b, a)
                    parent[joined] = root
                    area[root] = together
                other += 1


@njit(cache=True)
def _number_blobs(
    parent: np.ndarray, area: np.ndarray, min_area: float, blob_of: np.ndarray
) -> tuple[int, int]:
    """Give each run its blob, or −1 if that is too small. Count the blobs and their runs."""
    count = 0
    kept_runs = 0
    for run in range(len(parent)):
        if parent[run] != run:
            blob_of[run] = blob_of[parent[run]]  # a parent comes before its runs
        elif area[run] >= min_area:
            blob_of[run] = count
            count += 1
        else:
            blob_of[run] = -1
        kept_runs += blob_of[run] >= 0
    return count, kept_runs


@njit(cache=True)
def _collect(
    runs: np.ndarray,
    blob_of: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    area: np.ndarray,
    n_runs: np.ndarray,
    ordered: np.ndarray,
    next_row: np.ndarray,
) -> None:
    """Fill in the fields of ``Blobs``, which start at zero."""
    for run in range(len(runs)):
        blob = blob_of[run]
        if blob >= 0:
            length = runs[run, 2] - runs[run, 1]
            area[blob] += length
            x[blob] += length * (runs[run, 1] + (length - 1) / 2)
            y[blob] += length * runs[run, 0]
            n_runs[blob] += 1
    rows = 0
    for blob in range(len(area)):
        x[blob] /= area[blob]
        y[blob] /= area[blob]
        next_row[blob] = rows
        rows += n_runs[blob]
    for run in range(len(runs)):
        blob = blob_of[run]
        if blob >= 0:
            for column in range(3):
                ordered[next_row[blob], column] = runs[run, column]
            next_row[blob] += 1
