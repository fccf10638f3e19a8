"""What ArviZ needs beside the draws: a log-likelihood to compare models by, and predicted turns to check them by.

Neighbouring events are not independent, so the unit that ``arviz.loo`` leaves out is a trial or a block of time.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from weberlaw.core.netcdf import ArrayGroup, Variable
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.parameter_sets import draw_turns, values_of

if TYPE_CHECKING:
    from weberlaw.inference.fit.turning import TurningModel

SAMPLED_EVENTS = 1000
_PREDICTED_DRAWS = 50  # of each chain
_COSTLY_DRAWS = 250  # of each chain, where the likelihood visits every event


@dataclass(frozen=True, eq=False)
class Predictor:
    """Makes the groups only when called, so that a fit which is never saved does not pay for them."""

    model: "TurningModel"
    evidence: Evidence
    seed: int

    def __call__(self, draws: pd.DataFrame) -> dict[str, ArrayGroup]:
        evidence = self.evidence
        rng = np.random.default_rng(self.seed)
        # The same events for every law and seed, so that their plots can be compared.
        events = len(evidence.alpha)
        rows = np.sort(np.random.default_rng(0).choice(events, min(events, SAMPLED_EVENTS), replace=False))
        covariates = {
            "L": evidence.left[rows],
            "R": evidence.right[rows],
            "trial": np.array(evidence.trials)[evidence.trial[rows]],
        }
        return {
            "log_likelihood": self._log_likelihood(draws, rng),
            "posterior_predictive": self._predicted(_thinned(draws, _PREDICTED_DRAWS), rows, rng),
            "observed_data": _by_event(rows, {"alpha_deg": evidence.alpha[rows]}),
            "constant_data": _by_event(rows, covariates),
        }

    def _log_likelihood(self, draws: pd.DataFrame, rng: np.random.Generator) -> ArrayGroup:
        if self.model.is_costly(self.evidence):
            draws = _thinned(draws, _COSTLY_DRAWS)
        folds = self.evidence.folds()
        table = self.model.by_fold(self.evidence, folds, values_of(draws), rng)
        return _by_draw(draws, "block", np.array(folds.names), table)

    def _predicted(self, draws: pd.DataFrame, rows: np.ndarray, rng: np.random.Generator) -> ArrayGroup:
        evidence = self.evidence
        values = values_of(draws)
        by_law = self.model.mean_turns(evidence, rows, values, rng)
        turns = draw_turns(by_law, values, evidence.left[rows] + evidence.right[rows], evidence.typical, rng)
        return _by_draw(draws, "event", rows, turns.astype(np.float32))


def _thinned(draws: pd.DataFrame, count: int) -> pd.DataFrame:
    """About ``count`` evenly spaced draws of each chain, which keep their labels."""
    label = draws.index.get_level_values("draw")
    labels = np.unique(label)
    return draws[label.isin(labels[:: max(1, len(labels) // count)])]


def _by_draw(draws: pd.DataFrame, dimension: str, names: np.ndarray, table: np.ndarray) -> ArrayGroup:
    labels = {name: draws.index.unique(name).to_numpy() for name in ("chain", "draw")} | {dimension: names}
    shape = [len(along) for along in labels.values()]
    return ArrayGroup(labels, {"alpha_deg": Variable(tuple(labels), table.reshape(shape))})


def _by_event(rows: np.ndarray, columns: dict[str, np.ndarray]) -> ArrayGroup:
    return ArrayGroup(
        {"event": rows}, {name: Variable(("event",), column) for name, column in columns.items()}
    )
