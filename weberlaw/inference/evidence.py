"""Events as the models see them: arrays, cut into cells by trial and stretch of time."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.inference.fit.likelihood import GaussianSums, collapse
from weberlaw.inference.softening import soft_contrast
from weberlaw.model.blocks import STRETCHES, stretches, trials_suffice
from weberlaw.model.laws import Law, as_law, depends_on_total_only

MAX_FOLDS = STRETCHES  # each takes a fit of its own


class HeldOutSets(NamedTuple):
    """The parts of the events that are held out in turn: each cell's fold, and the folds' names."""

    of_cell: np.ndarray
    names: list[str]
    by_trial: bool


class Evidence:
    """Events, cut into cells. A cell is one stretch of time in one trial, so any independent block is made of cells.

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
        self.stretch = stretches(_times(events), self.trial)
        key = self.trial * STRETCHES + self.stretch
        in_use = np.bincount(key) > 0
        self.cell = (np.cumsum(in_use) - 1)[key]
        self.trial_of_cell, self.stretch_of_cell = np.divmod(np.flatnonzero(in_use), STRETCHES)

    @cached_property
    def _collapsed(self) -> GaussianSums:
        return collapse(as_law("general"), self.alpha, self.left, self.right, self.cell)

    def sums(self, law: Law) -> GaussianSums:
        """The Gaussian sums of each cell."""
        if depends_on_total_only(law):
            return self._collapsed
        return collapse(law, self.alpha, self.left, self.right, self.cell)

    def folds(self) -> HeldOutSets:
        """Whole colonies or trials if they suffice, dealt into ``MAX_FOLDS`` sets at most. Otherwise stretches."""
        for of_trial, labels in (self._colonies(), (np.arange(len(self.trials)), self.trials)):
            if trials_suffice(len(labels)):
                names = [", ".join(labels[fold::MAX_FOLDS]) for fold in range(min(len(labels), MAX_FOLDS))]
                return HeldOutSets(of_trial[self.trial_of_cell] % MAX_FOLDS, names, by_trial=True)
        of_cell, in_use = pd.factorize(self.stretch_of_cell)
        return HeldOutSets(of_cell, [f"period {stretch + 1}" for stretch in in_use], by_trial=False)

    def _colonies(self) -> tuple[np.ndarray, list[str]]:
        """Each trial's colony, and their names; none if the events do not say."""
        if "colony" not in self.events:
            return np.empty(0, int), []
        of_trial, names = pd.factorize(self.events["colony"].groupby(self.trial).first(), sort=True)
        return of_trial, [str(name) for name in names]


def _times(events: pd.DataFrame) -> np.ndarray:
    """Without times, the order of the rows is the best guess."""
    timed = "time_s" in events and events["time_s"].notna().all()
    return events["time_s"].to_numpy() if timed else np.arange(len(events))


def _typical_total(left: np.ndarray, right: np.ndarray) -> float:
    """The median L + R, with events weighted by what they can tell: their squared contrast."""
    total = left + right
    if not (left != right).any():
        return 1.0
    weights = soft_contrast(left, right) ** 2
    order = np.argsort(total)
    cumulative = np.cumsum(weights[order])
    return float(total[order[np.searchsorted(cumulative / cumulative[-1], 0.5)]])
