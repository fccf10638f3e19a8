"""The posterior of a choice function, from counts of ants that went left and right."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import sympy as sp
from scipy import special

from weberlaw.inference.posterior import Posterior, make_posterior
from weberlaw.inference.priors import DEFAULTS, choose_priors
from weberlaw.inference.sampler import sample
from weberlaw.model.choices import CHOICES
from weberlaw.model.laws import L, R, beta, free_parameters

# A fork's few levels of L + R cannot tell β from the gain, so the erf choice is Weber's, with β = 1.
FITTED = {"erf": CHOICES["erf"].xreplace({beta: 1}), "deneubourg": CHOICES["deneubourg"]}
_TINY = 1e-300


def default_priors(table: pd.DataFrame) -> dict[str, str]:
    """Thresholds are in the table's own unit of pheromone, so their priors are centred on its typical amount."""
    total = (table["L"] + table["R"]).to_numpy()
    threshold = f"lognormal({np.median(total[total > 0]) / 10:.3g}, 2.5)"
    return {**DEFAULTS, "gain": "normal(0, 3)", "a": "lognormal(2, 1)", "T0": threshold, "h": threshold}


class ForkModel:
    """Binomial counts under one of the ``FITTED`` choice functions."""

    def __init__(self, table: pd.DataFrame, name: str, priors: Mapping[str, str]) -> None:
        symbols = free_parameters(FITTED[name])
        self.priors = choose_priors([s.name for s in symbols], priors, default_priors(table))
        self._chance = sp.lambdify(
            [L, R, *symbols], FITTED[name], [vars(special), "numpy"], docstring_limit=0
        )
        self._left, self._right, self._n_left, self._n_right = (
            table[["L", "R", "n_left", "n_right"]].to_numpy(float).T
        )

    def named(self, z: np.ndarray) -> dict[str, np.ndarray]:
        return {name: prior(z[:, i]) for i, (name, prior) in enumerate(self.priors.items())}

    def by_row(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """The log-likelihood of each row, as (sets, rows)."""
        columns = [values[name][:, None] for name in self.priors]
        left, right = (
            self._chance(self._left, self._right, *columns),
            self._chance(self._right, self._left, *columns),
        )
        return self._n_left * np.log(left + _TINY) + self._n_right * np.log(right + _TINY)

    def log_likelihood(self, z: np.ndarray) -> np.ndarray:
        return self.by_row(self.named(z)).sum(axis=1)


def fit_fork(
    table: pd.DataFrame, name: str, priors: Mapping[str, str], seed: int, max_steps: int
) -> Posterior:
    """Sample the posterior of one choice function."""
    model, total = ForkModel(table, name, priors), table["L"] + table["R"]
    samples = sample(model.log_likelihood, len(model.priors), model.named, seed, max_steps)
    facts = {
        "law": name,
        "choice": name,
        "priors": {key: str(prior) for key, prior in model.priors.items()},
        "typical_total": float(total.median()),
        "high_total": float(total.max()),
        "n_events": int(table["n_left"].sum() + table["n_right"].sum()),
        "seed": seed,
    }
    return make_posterior(samples, facts, [], [])
