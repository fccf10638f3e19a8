"""Events as the models see them: arrays, cut into trials and blocks of time."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.inference.fit.likelihood import Sums, collapse, members_of
from weberlaw.model.laws import Law, as_law, depends_on_total_only

BLOCKS_PER_TRIAL = 20
MIN_TRIALS_AS_FOLDS = 5
MAX_FOLDS = 20
_BELOW_ONE = 1e-12  # keeps the last event's rank inside the last block


class Folds(NamedTuple):
    """The parts of the events that are held out in turn: each block's fold, and the folds' names."""

    of_block: np.ndarray
    names: list[str]
    by_trial: bool


class Evidence:
    """Events, cut into blocks of time within each trial.

    ``typical`` is the L + R at which ``turn``, the mean turn when it all lies on the left, is stated.
    """

    def __init__(self, events: pd.DataFrame, typical: float | None = None) -> None:
        self.events = events
        self.alpha = events["alpha_deg"].to_numpy(float)
        self.left = events["L"].to_numpy(float)
        self.right = events["R"].to_numpy(float)
        self.typical = typical or _typical_total(self.left, self.right)
        labels = events["trial"] if "trial" in events else np.zeros(len(events))
        self.trial, names = pd.factorize(labels, sort=True)
        self.trials = [str(name) for name in names]
        self.period = _periods(events, self.trial)
        key = self.trial * BLOCKS_PER_TRIAL + self.period
        in_use = np.bincount(key) > 0
        self.block = (np.cumsum(in_use) - 1)[key]
        self.trial_of_block, self.period_of_block = np.divmod(np.flatnonzero(in_use), BLOCKS_PER_TRIAL)

    @cached_property
    def _collapsed(self) -> Sums:
        return collapse(as_law("general"), self.alpha, self.left, self.right, self.block)

    def sums(self, law: Law) -> Sums:
        """The Gaussian sums of each block."""
        if depends_on_total_only(law):
            return self._collapsed
        return collapse(law, self.alpha, self.left, self.right, self.block)

    def folds(self) -> Folds:
        """Whole trials if there are five or more, in at most twenty sets, and otherwise blocks of time."""
        if len(self.trials) >= MIN_TRIALS_AS_FOLDS:
            count = min(len(self.trials), MAX_FOLDS)
            names = [", ".join(self.trials[fold::MAX_FOLDS]) for fold in range(count)]
            return Folds(self.trial_of_block % MAX_FOLDS, names, by_trial=True)
        of_block, periods = pd.factorize(self.period_of_block)
        return Folds(of_block, [f"period {period + 1}" for period in periods], by_trial=False)


def _periods(events: pd.DataFrame, trial: np.ndarray) -> np.ndarray:
    """Each event's block of time within its trial. Without times, the order of the rows is the best guess."""
    timed = "time_s" in events and events["time_s"].notna().all()
    time = events["time_s"].to_numpy() if timed else np.arange(len(events))
    return parts_by_rank(time, trial, lambda share: ((share - _BELOW_ONE) * BLOCKS_PER_TRIAL).astype(int))


def parts_by_rank(
    values: np.ndarray, group: np.ndarray, part_of: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Each value's ``part_of`` its rank, as a share of its group. Equal values all take the lowest of their ranks.

    Each is only compared with the greatest of every part, which is far quicker than ranking them all.
    """
    parts = np.empty(len(values), int)
    for _, rows in members_of(group):
        own = values[rows]
        in_order = part_of(np.arange(1, len(own) + 1) / len(own))
        last_of_each = np.append(np.flatnonzero(np.diff(in_order)), len(own) - 1)
        greatest = np.sort(own)[last_of_each]
        passed = np.sum(own > greatest[:, None], axis=0, dtype=np.int16)
        parts[rows] = in_order[last_of_each][passed]
    return parts


def _typical_total(left: np.ndarray, right: np.ndarray) -> float:
    """The median L + R, with events weighted by what they can tell: their squared contrast.

    Totals far below the median are damped, since ants that only graze a trail would otherwise dominate.
    """
    total = left + right
    if not (left != right).any():
        return 1.0
    weights = ((left - right) / (total + 0.5 * median_of_marked(total))) ** 2
    order = np.argsort(total)
    cumulative = np.cumsum(weights[order])
    return float(total[order[np.searchsorted(cumulative / cumulative[-1], 0.5)]])


def median_of_marked(total: np.ndarray) -> float:
    """The median of the totals above 0, which must exist. NumPy sorts several times faster than it finds medians."""
    ordered = np.sort(total[total > 0])
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2
