"""Check 5: agents to video to tracker to posterior gives back what was planted."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from weberlaw.inference.fit.turning import Evidence, Spec, fit_pooled
from weberlaw.inference.posterior import Posterior
from weberlaw.inference.sampler import MAX_STEPS
from weberlaw.model.laws import as_law

# Filming adds error that the posterior does not know of, so the bounds are shares of the planted values.
TOLERANCE = {"A": 0.15, "beta": 0.05, "T0": 0.3, "sigma": 0.1}


@dataclass(frozen=True, eq=False)
class LoopVerdict:
    """The mappings are by parameter."""

    posterior: Posterior
    planted: Mapping[str, float]
    recovered: Mapping[str, bool]


def recover(events: pd.DataFrame, seed: int) -> Posterior:
    return fit_pooled(Evidence(events), Spec(as_law("general")), seed, MAX_STEPS)


def judge(measured: Posterior, planted: Mapping[str, float]) -> LoopVerdict:
    means = measured.parameters["mean"]
    recovered = {
        name: bool(abs(means[name] / planted[name] - 1) < bound) for name, bound in TOLERANCE.items()
    }
    return LoopVerdict(measured, planted, recovered)
