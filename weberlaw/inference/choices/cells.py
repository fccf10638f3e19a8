"""Choices gathered into cells: those of one colony, treatment and stratum, at the same or similar amounts."""

import math

import numpy as np
import pandas as pd

from weberlaw.core.kernels import njit
from weberlaw.inference.evidence import MAX_FOLDS
from weberlaw.inference.fit.comparison import MIN_FOLDS
from weberlaw.model.contrast import contrast
from weberlaw.model.declaration import decay_rate

COUNTS = ["n_left", "n_right"]
MAX_EXACT_CELLS = 1000
_BIN = 0.2  # relative width, in the total and in the contrast; it moves the gain by under 1 %
_FINEST_CONTRAST = 0.1  # below this, the contrast's bins stop narrowing


def gathered(rows: pd.DataFrame) -> pd.DataFrame:
    """One cell for each colony, treatment, pair of amounts and stratum, whatever the order of the rows."""
    return rows.groupby(["colony", "treatment", "L", "R", "stratum"], as_index=False)[COUNTS].sum()


def contrasts_of(cells: pd.DataFrame) -> np.ndarray:
    return contrast(cells["L"].to_numpy(float), cells["R"].to_numpy(float))


def with_folds(cells: pd.DataFrame) -> pd.DataFrame:
    """Deal cells into the folds of the comparison in order of contrast, so that each fold has all kinds."""
    rank = np.argsort(np.argsort(contrasts_of(cells)))
    return cells.assign(fold=rank % MAX_FOLDS if len(cells) >= 2 * MIN_FOLDS else 0)


def binned(cells: pd.DataFrame) -> pd.DataFrame:
    """Fewer cells with almost the same likelihood: ants that met similar amounts and chose alike, at their mean.

    Keeping the two outcomes apart makes this a quadrature of the exact sum. A cell that mixed them would let an
    ant of a sequence be predicted from its own mark.
    """
    with np.errstate(divide="ignore"):
        total_bin = np.round(np.log(cells["L"] + cells["R"]) / _BIN)
        half_log_ratio = np.arctanh(contrasts_of(cells))
    contrast_bin = np.round(np.arcsinh(half_log_ratio / _FINEST_CONTRAST) / _BIN)
    cells = cells.assign(total_bin=total_bin, contrast_bin=contrast_bin)
    parts = []
    for outcome in COUNTS:
        some = cells[cells[outcome] > 0]
        weighted = some.assign(L=some["L"] * some[outcome], R=some["R"] * some[outcome])
        keys = ["colony", "treatment", "fold", "stratum", "total_bin", "contrast_bin"]
        sums = weighted.groupby(keys, as_index=False)[["L", "R", outcome]].sum()
        parts.append(sums.assign(L=sums["L"] / sums[outcome], R=sums["R"] / sums[outcome]))
    together = pd.concat(parts, ignore_index=True).fillna(dict.fromkeys(COUNTS, 0.0))
    return together[["colony", "treatment", "fold", "stratum", "L", "R", *COUNTS]]


def amounts_met(passages: pd.DataFrame, half_life_s: float) -> pd.DataFrame:
    """A cell for each choice of a sequence, with the marks that earlier ants had left at its fork.

    A mark is 1 when it is laid. The rows are those of ``formats.passages.Sequence``.
    """
    crossing = passages[passages["travel_s"].notna()]
    arrivals = crossing.assign(
        time_s=crossing["time_s"] + crossing["travel_s"], fork=1 - crossing["fork"], chooses=False
    )
    events = pd.concat([passages, arrivals])
    is_arrival = np.arange(len(events)) >= len(passages)
    events = events.iloc[np.lexsort([is_arrival, events.index, events["time_s"], events["run"]])]
    where = events[["run", "fork", "branch"]].to_numpy(np.int64)
    marks = _marks_before(events["time_s"].to_numpy(float), where, decay_rate(half_life_s))
    choices = events.assign(L=marks[:, 0], R=marks[:, 1])[events["chooses"].to_numpy()].sort_index()
    choices["n_right"] = choices["branch"].astype(float)
    choices["n_left"] = 1 - choices["n_right"]
    return choices[["colony", "treatment", "stratum", "L", "R", *COUNTS]].assign(fold=0)


@njit(cache=True)
def _marks_before(time: np.ndarray, where: np.ndarray, decay: float) -> np.ndarray:
    """The marks on both branches at each event's fork, just before it adds its own."""
    met = np.empty((len(time), 2))
    marks = np.zeros((2, 2))
    for i in range(len(time)):
        run, fork, branch = where[i]
        same_run = i > 0 and run == where[i - 1, 0]
        remaining = math.exp(-decay * (time[i] - time[i - 1])) if same_run else 0.0
        for side in range(2):
            marks[0, side] *= remaining
            marks[1, side] *= remaining
            met[i, side] = marks[fork, side]
        marks[fork, branch] += 1
    return met
