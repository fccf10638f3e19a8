"""Rival models, judged by how well they predict data that they were not fitted to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import bdtrc, stdtrit

from weberlaw.core.errors import InputError
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.inference.posterior import Posterior, estimates_of
from weberlaw.inference.priors import parse_prior
from weberlaw.inference.results import Estimate
from weberlaw.inference.sampler import Peak, climb, laplace, log_posterior
from weberlaw.model.laws import Law

MIN_FOLDS = 3
NEGLIGIBLE = 4.0  # in log predictive density
NEAR_WEBER = 0.1
_SIGN_TEST_LEVEL = 0.025
_KERNEL_WIDTH = 0.15  # in SDs
_QUARTILES_APART = 1.35  # SDs, in a normal distribution


def held_out(
    by_fold: Callable[[np.ndarray], np.ndarray], dimensions: int, near: Peak | None = None
) -> np.ndarray:
    """Each fold's log-likelihood at the optimum of the others. ``by_fold`` gives (sets, folds)."""
    start = laplace(log_posterior(lambda z: by_fold(z).sum(axis=1)), dimensions, near)
    scores = []
    for fold in range(by_fold(start.centre[None]).shape[1]):
        others = log_posterior(lambda z, fold=fold: np.delete(by_fold(z), fold, axis=1).sum(axis=1))  # type: ignore[misc]
        scores.append(by_fold(climb(others, start)[None])[0, fold])
    return np.array(scores)


def rank(scores: Mapping[str, np.ndarray], sizes: Mapping[str, int]) -> pd.DataFrame:
    """Models by falling score, with each one's ``difference`` from the top and its standard error over folds.

    ``worse`` marks those behind by more than 4, and either beyond the 95 % interval or in more folds than chance
    allows. The simplest of the rest is ``chosen``.
    """
    folds = pd.DataFrame(scores)
    behind = folds.sub(folds[folds.sum().idxmax()], axis=0)
    table = pd.DataFrame({"parameters": sizes, "score": folds.sum(), "difference": behind.sum()})
    table["se"] = behind.std() * np.sqrt(len(folds))
    beyond_error = -table["difference"] > stdtrit(len(folds) - 1, 0.975) * table["se"]
    # One fold far behind inflates the error, so the number of folds behind counts too.
    mostly_behind = bdtrc((behind < 0).sum() - 1, len(folds), 0.5) < _SIGN_TEST_LEVEL
    table["worse"] = (-table["difference"] > NEGLIGIBLE) & (beyond_error | mostly_behind)
    table = table.sort_values("score", ascending=False).rename_axis("law")
    return table.assign(chosen=table.index == table.loc[~table["worse"], "parameters"].idxmin())


def compare_laws(evidence: Evidence, spec: Spec, laws: Sequence[Law]) -> pd.DataFrame:
    """Hold out whole trials if they suffice, and otherwise stretches of time. ``attrs["folds"]`` says which."""
    folds = evidence.folds()
    if len(folds.names) < MIN_FOLDS:
        raise InputError("These events all have about the same time, so none can be held out. Check time_s.")
    scores = {}
    sizes = {}
    for law in laws:
        model = TurningModel(spec.gaussian(law), evidence.typical)
        sums = evidence.sums(law).regrouped(folds.of_cell)
        scores[law.name] = held_out(partial(model.by_group, sums), model.dimensions)
        sizes[law.name] = len(law.parameters)
    table = rank(scores, sizes)
    table.attrs["folds"] = f"{len(folds.names)} {'sets of trials' if folds.by_trial else 'blocks of time'}"
    return table


@dataclass(frozen=True)
class WeberSupport:
    """How much a posterior with a free β favours β = 1.

    The Bayes factor is Savage and Dickey's: the posterior's density at 1 over the prior's. It is None where the
    prior excludes 1, and it grows with the width of the prior.
    """

    model: str
    bayes_factor: float | None
    p_near_1: float
    beta: Estimate


def weber_support(posterior: Posterior) -> WeberSupport | None:
    if "beta" not in posterior.draws:
        return None
    beta = posterior.draws["beta"].to_numpy()
    lower_quartile, upper_quartile = np.quantile(beta, [0.25, 0.75])
    width = _KERNEL_WIDTH * min(beta.std(), (upper_quartile - lower_quartile) / _QUARTILES_APART)
    density = np.mean(np.exp(-0.5 * ((beta - 1) / width) ** 2)) / (width * np.sqrt(2 * np.pi))
    prior = parse_prior("beta", posterior.info["priors"]["beta"]).density(1.0)
    return WeberSupport(
        model=posterior.info["model"],
        bayes_factor=density / prior if prior > 0 else None,
        p_near_1=float(np.mean(abs(beta - 1) < NEAR_WEBER)),
        beta=estimates_of(posterior)["beta"],
    )
