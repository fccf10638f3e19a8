"""Each trial on its own, and whether a pooled posterior is as certain as it looks."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from weberlaw.core.errors import ResultWarning
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit import binned
from weberlaw.inference.fit.identification import MIN_EVENTS, identification
from weberlaw.inference.fit.likelihood import GaussianSums
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.inference.posterior import interval
from weberlaw.inference.results import Estimate
from weberlaw.inference.sampler import Peak, importance_draws, laplace, log_posterior
from weberlaw.model.blocks import MIN_BLOCKS

MAX_WIDTH_RATIO = 1.5
_STEP = 1e-3  # in posterior SDs, for a derivative
_LEAST_SD = 1e-12
_LEVEL_OF_DIFFERENCE = 0.01


@dataclass(frozen=True)
class TrialFit:
    """One trial on its own: the paper's estimator, the posterior, and the bootstrap's width over the posterior's."""

    trial: str
    n_events: int
    binned: binned.PowerLaw
    parameters: dict[str, Estimate] | None = None
    bootstrap_ratio: dict[str, float] | None = None


def quick_fit(
    model: TurningModel, sums: GaussianSums, rng: np.random.Generator
) -> tuple[dict[str, Estimate], Peak]:
    """Intervals from importance sampling around the optimum, for the many side fits that need no chains."""
    density = log_posterior(model.gaussian(sums))
    peak = laplace(density, model.dimensions)
    draws = model.named(importance_draws(density, peak, rng))
    loose, _ = identification(draws, model.priors)
    estimates = {
        name: Estimate(**interval(values), identified=name not in loose) for name, values in draws.items()
    }
    return estimates, peak


def width_ratios(model: TurningModel, blocks: GaussianSums, peak: Peak) -> dict[str, float]:
    """How much wider a bootstrap over blocks of time is than the posterior, for each quantity of the law.

    A resample takes one Newton step from the optimum, which is a sum over its blocks. So the scatter of all possible
    resamples follows from that of the blocks, and none has to be drawn.
    """
    if blocks.groups < MIN_BLOCKS:
        return {}
    steps = _STEP * peak.axes.T
    with np.errstate(all="ignore"):
        above = model.by_group(blocks, peak.centre + steps)
        below = model.by_group(blocks, peak.centre - steps)
        scores = (above - below) / (2 * _STEP)
    shifts = scores.T @ peak.axes.T
    bootstrap_sd = shifts.std(axis=0, ddof=1) * np.sqrt(blocks.groups)
    ratios = dict(zip(model.priors, bootstrap_sd / np.linalg.norm(peak.axes, axis=1), strict=True))
    return {name: float(ratio) for name, ratio in ratios.items() if name in ("turn", "A", "beta")}


def fit_each_trial(evidence: Evidence, spec: Spec, seed: int) -> list[TrialFit]:
    model = TurningModel(spec.gaussian(), evidence.typical)
    sums = evidence.sums(spec.law)
    rng = np.random.default_rng(seed)
    fits = []
    for trial, events in evidence.events[["alpha_deg", "L", "R"]].groupby(evidence.trial):
        fit = TrialFit(evidence.trials[trial], len(events), binned.power_law(binned.slopes(events)))
        if len(events) >= MIN_EVENTS:
            own_cells = evidence.trial_of_cell == trial
            parameters, peak = quick_fit(model, sums.only(own_cells), rng)
            ratios = width_ratios(model, sums.each_of(own_cells), peak)
            fit = replace(fit, parameters=parameters, bootstrap_ratio=ratios)
        fits.append(fit)
    return fits


def dependence_warnings(fits: list[TrialFit], pooled: bool) -> list[ResultWarning]:
    """Signs that events carry less independent information than the posterior assumes."""
    warnings = []
    ratio = _worst_ratio(fits)
    if ratio > MAX_WIDTH_RATIO:
        message = (
            f"Events within a trial are not independent: a bootstrap over blocks of time is {ratio:.1f} times as "
            "wide as the posterior. The intervals of single trials, and the pooled ones, are too narrow by about that."
        )
        warnings.append(ResultWarning(code="dependent_events", message=message))
    if pooled and any(_differ(fits, name) for name in ("turn", "beta")):
        message = (
            "The trials differ by more than chance, so the pooled intervals are too narrow for a claim about "
            "colonies in general. Quote those of `model=hierarchical`."
        )
        warnings.append(ResultWarning(code="colonies_differ", message=message))
    return warnings


def _worst_ratio(fits: list[TrialFit]) -> float:
    """The largest of the quantities' bootstrap ratios, each as a root mean square over trials."""
    ratios = np.array([list(fit.bootstrap_ratio.values()) for fit in fits if fit.bootstrap_ratio])
    return float(np.sqrt((ratios**2).mean(axis=0)).max()) if len(ratios) else 0.0


def _differ(fits: list[TrialFit], name: str) -> bool:
    """Cochran's Q."""
    estimates = [fit.parameters[name] for fit in fits if fit.parameters and name in fit.parameters]
    if len(estimates) < 2:
        return False
    mean = np.array([estimate.mean for estimate in estimates])
    weight = np.array([max(estimate.sd, _LEAST_SD) ** -2 for estimate in estimates])
    q = weight @ (mean - np.average(mean, weights=weight)) ** 2
    return bool(chdtrc(len(estimates) - 1, q) < _LEVEL_OF_DIFFERENCE)
