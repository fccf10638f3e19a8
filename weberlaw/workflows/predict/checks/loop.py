"""Check 5: agents to video to tracker to posterior gives back what was planted."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from weberlaw.inference.fit.turning import Evidence, Spec, fit_pooled
from weberlaw.inference.posterior import Posterior
from weberlaw.inference.sampler import MAX_STEPS
from weberlaw.model.laws import as_law
from weberlaw.report.predict.checks.loop import LoopVerdict
from weberlaw.workflows.infer.demo import PLANTED, film_and_measure

# Filming adds error that the posterior does not know of, so the bounds are shares of the planted values.
TOLERANCE = {"A": 0.15, "beta": 0.05, "T0": 0.3, "sigma": 0.1}


def measure(seed: int, jobs: int | None, scheduler: object = None) -> Posterior:
    with tempfile.TemporaryDirectory() as folder:
        (trial,) = film_and_measure(Path(folder, "simulated.mp4"), seed)
    assert trial.turns  # a trial without events is refused before
    return fit_pooled(Evidence(trial.turns.events), Spec(as_law("general")), seed, MAX_STEPS)


def judge(measured: Posterior, planted: Mapping[str, float] = PLANTED) -> LoopVerdict:
    means = measured.parameters["mean"]
    recovered = {
        name: bool(abs(means[name] / planted[name] - 1) < bound) for name, bound in TOLERANCE.items()
    }
    return LoopVerdict(measured, planted, TOLERANCE, recovered)
