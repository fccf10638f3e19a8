"""The statistical model of turns: a law, its noise and their priors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from weberlaw.inference.evidence import Evidence, HeldOutSets
from weberlaw.inference.fit.identification import identification
from weberlaw.inference.fit.likelihood import GaussianSums
from weberlaw.inference.fit.predictive import Predictor
from weberlaw.inference.parameter_sets import Values, in_batches, law_at
from weberlaw.inference.posterior import Posterior, make_posterior
from weberlaw.inference.priors import DEFAULTS, Prior, choose_priors
from weberlaw.inference.sampler import LogLikelihood, Peak, Samples, laplace, log_posterior, sample
from weberlaw.model.laws import Law, depends_on_total_only, is_scaled_by_A
from weberlaw.model.noise import circular_sd

if TYPE_CHECKING:
    from weberlaw.inference.fit.circular import Circular

_COSTLY_EVENTS = 20_000


@dataclass(frozen=True)
class Spec:
    """What to fit. ``priors`` holds the user's, which may include some for other models."""

    law: Law
    priors: Mapping[str, str] = field(default_factory=dict)
    noise: str = "gaussian"
    side_bias: bool = False
    varying_noise: bool = False

    @property
    def sampled(self) -> list[str]:
        """A is almost collinear with β, so ``turn`` stands in for it unless the user puts a prior on A itself."""
        swap = is_scaled_by_A(self.law) and "A" not in self.priors
        names = ["turn" if swap and name == "A" else name for name in self.law.parameters]
        optional = {"nu": self.noise == "circular", "sigma_slope": self.varying_noise, "bias": self.side_bias}
        return [*names, "sigma", *(name for name, wanted in optional.items() if wanted)]

    def gaussian(self, law: Law | None = None) -> "Spec":
        """The same with Gaussian noise, for the side analyses. For another law, A has another meaning."""
        priors = self.priors if law is None else {k: v for k, v in self.priors.items() if k != "A"}
        return replace(self, noise="gaussian", law=law or self.law, priors=priors)


class TurningModel:
    """One law for all events. ``more`` names further quantities to sample."""

    def __init__(self, spec: Spec, typical: float, more: Sequence[str] = ()) -> None:
        self.spec = spec
        self.law = spec.law
        self.typical = typical
        names = [*spec.sampled, *more]
        self.priors: dict[str, Prior] = choose_priors(names, {}, {**DEFAULTS, **spec.priors})
        self.dimensions = len(names)

    def values(self, z: np.ndarray) -> dict[str, np.ndarray]:
        """The sampled quantities, A and turn, from (sets, dimensions) of standard normal variables."""
        values = {name: prior(z[:, i]) for i, (name, prior) in enumerate(self.priors.items())}
        if "turn" in values:
            values["A"] = self.amplitude(values)
        elif self.law.parameters:
            values["turn"] = self.law(self.typical, 0.0, **values)
        return values

    def amplitude(self, values: Values) -> np.ndarray:
        """The A that gives the turn in ``values``."""
        return values["turn"] / self.law(self.typical, 0.0, **{**values, "A": np.ones(1)})

    def named(self, z: np.ndarray) -> dict[str, np.ndarray]:
        """``values`` in the order in which they are reported, with the noise's SD where that is not σ."""
        values = self.values(z)
        if "nu" in values:
            values["noise_sd"] = in_batches(lambda some: circular_sd(some["sigma"], some["nu"]), values)
        first = [*self.law.parameters, "sigma"]
        return {name: values[name] for name in (*first, *(name for name in values if name not in first))}

    def by_group(self, sums: GaussianSums, z: np.ndarray) -> np.ndarray:
        """The Gaussian log-likelihood, as (sets, groups)."""
        return self._gaussian_by_group(sums, self.values(z))

    def _gaussian_by_group(self, sums: GaussianSums, values: Values) -> np.ndarray:
        mean = law_at(self.law, values, sums.left, sums.right)
        return sums.log_likelihood(mean, sums.precision(values, self.typical), values)

    def gaussian(self, sums: GaussianSums) -> LogLikelihood:
        return lambda z: self.by_group(sums, z).sum(axis=1)

    def circular(self, evidence: Evidence) -> tuple[LogLikelihood, Peak]:
        """The circular log-likelihood, and the posterior's peak, near which it is quick."""
        likelihood = self._circular(evidence, slice(None))

        def log_likelihood(z: np.ndarray) -> np.ndarray:
            return likelihood(self.values(z))

        peak = laplace(log_posterior(log_likelihood), self.dimensions)
        likelihood.expand_around(self.values(peak.centre[None]))
        return log_likelihood, peak

    def _circular(self, evidence: Evidence, rows: np.ndarray | slice) -> "Circular":
        from weberlaw.inference.fit.circular import Circular  # Numba is slow to import

        return Circular(
            self.law, evidence.alpha[rows], evidence.left[rows], evidence.right[rows], self.typical
        )

    def is_costly(self, evidence: Evidence) -> bool:
        """Whether the likelihood has to visit many events one by one."""
        collapses = self.spec.noise == "gaussian" and depends_on_total_only(self.law)
        return not collapses and len(evidence.alpha) > _COSTLY_EVENTS

    def by_fold(
        self, evidence: Evidence, folds: HeldOutSets, values: Values, rng: np.random.Generator
    ) -> np.ndarray:
        """The log-likelihood, as (sets, folds)."""
        if self.spec.noise == "circular":
            fold = folds.of_cell[evidence.cell]
            columns = []
            for k in range(len(folds.names)):
                likelihood = self._circular(evidence, fold == k)
                likelihood.expand_around(values)
                columns.append(in_batches(likelihood, values))
            return np.column_stack(columns)
        sums = evidence.sums(self.law).regrouped(folds.of_cell)
        return in_batches(partial(self._gaussian_by_group, sums), values, len(sums.left))

    def mean_turns(
        self, evidence: Evidence, rows: np.ndarray, values: Values, rng: np.random.Generator
    ) -> np.ndarray:
        """What the law predicts for some events, as (sets, events)."""
        return law_at(self.law, values, evidence.left[rows], evidence.right[rows])

    def posterior(self, samples: Samples, evidence: Evidence, seed: int, **more: Any) -> Posterior:
        facts = {
            "law": self.law.name,
            "expression": str(self.law.expression),
            "model": "pooled",
            "noise": self.spec.noise,
            "priors": {name: str(prior) for name, prior in self.priors.items()},
            "typical_total": self.typical,
            "high_total": float(np.quantile(evidence.left + evidence.right, 0.99)),
            "n_events": len(evidence.alpha),
            "seed": seed,
        }
        undetermined, warnings = identification(samples.draws, self.priors)
        posterior = make_posterior(samples, facts | more, undetermined, warnings)
        return replace(posterior, other_groups=Predictor(self, evidence, seed))


def fit_pooled(evidence: Evidence, spec: Spec, seed: int, max_steps: int) -> Posterior:
    """Sample the posterior of one law for all events."""
    model = TurningModel(spec, evidence.typical)
    peak = None
    if spec.noise == "circular":
        log_likelihood, peak = model.circular(evidence)
    else:
        log_likelihood = model.gaussian(evidence.sums(spec.law).whole())
    costly = model.is_costly(evidence)
    samples = sample(log_likelihood, model.dimensions, model.named, seed, max_steps, costly, peak)
    return model.posterior(samples, evidence, seed)
