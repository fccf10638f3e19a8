"""The posterior of a turning law."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from weberlaw.core.errors import Doubt, InputError
from weberlaw.inference.likelihood import Squares
from weberlaw.inference.posterior import Posterior, make_posterior
from weberlaw.inference.priors import Prior, choose_priors
from weberlaw.inference.sampler import sample
from weberlaw.model.laws import Law, is_scaled_by_A

MIN_EVENTS = 10
MAX_BETA_WIDTH = 0.5
MAX_T0_RATIO = 10.0


def priors_for(law: Law, given: Mapping[str, str]) -> dict[str, Prior]:
    """The priors of the sampled quantities.

    A is almost collinear with β, so ``turn`` stands in for it unless the user puts a prior on A itself.
    """
    swap = is_scaled_by_A(law) and "A" not in given
    return choose_priors(["turn" if swap and p == "A" else p for p in (*law.parameters, "sigma")], given)


class TurningModel:
    """A law with Gaussian noise, and its priors.

    ``turn`` is the mean turn when an amount ``typical_total`` of pheromone lies wholly on the left.
    """

    def __init__(self, events: pd.DataFrame, law: Law, priors: Mapping[str, str]) -> None:
        alpha, left, right = (events[name].to_numpy(float) for name in ("alpha_deg", "L", "R"))
        self.law, self.priors = law, priors_for(law, priors)
        self.squares = Squares(law, alpha, left, right)
        self.typical_total = typical_total(left, right)

    def named(self, z: np.ndarray) -> dict[str, np.ndarray]:
        """The law's parameters, sigma and turn, from (sets, dimensions) of standard normal variables."""
        values = {name: prior(z[:, i]) for i, (name, prior) in enumerate(self.priors.items())}
        if "turn" in values:
            values["A"] = values["turn"] / self.law(self.typical_total, 0.0, **values, A=1.0)
        elif self.law.parameters:
            values["turn"] = self.law(self.typical_total, 0.0, **values)
        return {name: values[name] for name in (*self.law.parameters, "sigma", "turn") if name in values}

    def log_likelihood(self, z: np.ndarray) -> np.ndarray:
        values = self.named(z)
        sigma = values["sigma"]
        return -self.squares.n * np.log(sigma) - np.maximum(self.squares(values), 0) / (2 * sigma**2)


def typical_total(left: np.ndarray, right: np.ndarray) -> float:
    """The median L + R, with events weighted by what they can tell: their squared contrast.

    Totals far below the mean are damped, since ants that only graze a trail would otherwise dominate.
    """
    total = left + right
    if not (left != right).any():
        return 1.0
    weights = ((left - right) / (total + 0.5 * np.median(total[total > 0]))) ** 2
    return float(np.quantile(total, 0.5, weights=weights, method="inverted_cdf"))


def check_events(source: str, events: pd.DataFrame, law: Law) -> None:
    """Refuse events from which nothing can be learnt."""
    if len(events) < MIN_EVENTS:
        raise InputError(
            f"{source}: only {len(events)} events, and a fit needs at least {MIN_EVENTS}. "
            "Record for longer, or lower --min-step or --wall-margin."
        )
    if law.parameters and (events["L"] == events["R"]).all():
        raise InputError(
            f"{source}: no event has more pheromone on one side than on the other. "
            "Record for longer than the lag, or lower --lag."
        )
    if events["alpha_deg"].std() < 1e-9:
        raise InputError(f"{source}: every event has the same angle. Check the tracks or alpha_deg.")


def fit_turning(
    events: pd.DataFrame, law: Law, priors: Mapping[str, str], seed: int, max_steps: int
) -> Posterior:
    """Sample the posterior, and say what it leaves open."""
    model = TurningModel(events, law, priors)
    samples = sample(model.log_likelihood, len(model.priors), model.named, seed, max_steps)
    facts = {
        "law": law.name,
        "expression": str(law.expression),
        "priors": {name: str(prior) for name, prior in model.priors.items()},
        "typical_total": model.typical_total,
        "high_total": float(np.quantile(events["L"] + events["R"], 0.99)),
        "n_events": len(events),
        "seed": seed,
    }
    undetermined, doubts = identification(samples.draws)
    return make_posterior(samples, facts, undetermined, doubts)


def identification(draws: Mapping[str, np.ndarray]) -> tuple[list[str], list[Doubt]]:
    """The parameters that the data do not pin down, and why."""
    interval = {name: np.quantile(values, [0.025, 0.975]) for name, values in draws.items()}
    shape = [name for name in ("beta", "T0") if name in draws]
    if "turn" in draws and interval["turn"][0] <= 0 <= interval["turn"][1]:
        message = "No response to pheromone was detected: the interval of the turn covers 0."
        if shape:
            message += f" Without a response, {_listed(shape)} cannot be pinned down."
        return [*shape, "A"] if shape else [], [Doubt(code="no_response", message=message)]
    loose = []
    if "beta" in draws and np.ptp(interval["beta"]) > MAX_BETA_WIDTH:
        loose.append("beta")
    if "T0" in draws and interval["T0"][1] > MAX_T0_RATIO * interval["T0"][0]:
        loose.append("T0")
    if not loose:
        return [], []
    message = f"These data cannot pin down {_listed(loose)}: the prior shapes the interval."
    if "beta" in loose:
        message += " The value of A depends on β, so read the turn at a typical concentration instead."
    message += " It takes more events, over a wider range of L + R."
    return [*loose, "A"] if "beta" in loose else loose, [Doubt(code="not_identified", message=message)]


def _listed(names: list[str]) -> str:
    return " or ".join(names).replace("beta", "β")
