"""From real trials and their look-alikes to a posterior, its Monte Carlo error, and the check of fit."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from weberlaw.inference.fit.identification import identification
from weberlaw.inference.posterior import Posterior, make_posterior
from weberlaw.inference.sampler import sample
from weberlaw.methods.robust.result import Range, Resemblance, RobustBeta, conclude, interval_of
from weberlaw.methods.robust.rounds import RealTrials, log_likelihood_of
from weberlaw.methods.robust.summaries import POWER
from weberlaw.methods.robust.synthetic import LAW, Bank, LawPriors, at_face_value

_RESAMPLES = 50


class _Reweighting(NamedTuple):
    """Draws in order of their β, with what the likelihood needs of each."""

    betas: np.ndarray
    predictors: np.ndarray


def estimate(real: RealTrials, bank: Bank, priors: LawPriors, seed: int, max_steps: int) -> RobustBeta:
    posterior = _sampled(real, bank, priors, seed, max_steps)
    draws = posterior.draws.sort_values("beta")
    laws = {name: column.to_numpy() for name, column in draws.items()}
    reweighting = _Reweighting(laws["beta"], at_face_value(laws, real.bands))
    error = _monte_carlo_error(real, bank, reweighting, np.random.default_rng(seed))
    return conclude(_resemblance(real, bank, reweighting.predictors), posterior, error)


def _sampled(real: RealTrials, bank: Bank, priors: LawPriors, seed: int, max_steps: int) -> Posterior:
    samples = sample(log_likelihood_of(real, bank, priors), len(priors.each), priors.values, seed, max_steps)
    facts = {
        "law": LAW.name,
        "expression": str(LAW.expression),
        "model": "robust",
        "noise": "gaussian",
        "priors": {name: str(prior) for name, prior in priors.each.items()},
        "typical_total": priors.typical_total,
        "high_total": max(float(bands.total[-1]) for bands in real.bands),
        "n_events": sum(bands.turns for bands in real.bands),
        "seed": seed,
    }
    return make_posterior(samples, facts, *identification(samples.draws, priors.each))


def _monte_carlo_error(real: RealTrials, bank: Bank, draws: _Reweighting, rng: np.random.Generator) -> Range:
    """By the bootstrap: the likelihood is learnt again from resampled look-alikes, and the draws are reweighted."""
    as_sampled = real.learnt_from(bank)(draws.predictors, real.reading)
    ends = []
    for rows in rng.integers(len(bank), size=(_RESAMPLES, len(bank))):
        weights = softmax(real.learnt_from(bank[rows])(draws.predictors, real.reading) - as_sampled)
        ends.append(np.interp([0.025, 0.975], np.cumsum(weights), draws.betas))
    return Range(*np.std(ends, axis=0, ddof=1).tolist())


def _resemblance(real: RealTrials, bank: Bank, predictors: np.ndarray) -> Resemblance:
    """The check of fit asks whether the colony is an outlier among the look-alikes, in either of two ways.

    Its signs of habits may be far from its nearest neighbours'. Or no law that the posterior holds gives its reading.
    """
    alike = bank[bank.weights(real.mean) > 0]
    p_of_signs = _share_above(
        [bank.isolation(own, but=1) for own in bank.summaries], bank.isolation(real.mean)
    )
    learnt = real.learnt_from(bank)
    p_of_reading = learnt.p_value(np.median(learnt.misfit(predictors, real.reading)))
    read = interval_of(alike.summaries[:, POWER])
    power = float(real.mean[POWER])
    return Resemblance(
        n_run=len(bank),
        n_used=len(alike),
        fit_p=min(p_of_signs, p_of_reading),
        power=Range(power + 1 - read.high, power + 1 - read.low),
        twins_power=read,
    )


def _share_above(values: list[float], value: float) -> float:
    return (1 + sum(other >= value for other in values)) / (1 + len(values))
