"""What events can and cannot tell."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.inference.priors import DEFAULTS, POSITIVE, Prior, parse_prior
from weberlaw.model.laws import Law

MIN_EVENTS = 10
FEW_EVENTS = 200
MAX_BETA_WIDTH = 0.5
MAX_T0_RATIO = 10.0
_EDGE_SDS = 2.5  # a bound this close to the mean cuts off about 1 % of a normal posterior


def check_events(source: str, events: pd.DataFrame, law: Law) -> list[ResultWarning]:
    """Refuse events from which nothing can be learnt, and warn of few."""
    if len(events) < MIN_EVENTS:
        raise InputError(
            f"{source}: only {len(events)} events, and a fit needs at least {MIN_EVENTS}. "
            "Record for longer, or lower `min_step_mm` or `wall_margin_mm`."
        )
    if law.parameters and (events["L"] == events["R"]).all():
        raise InputError(
            f"{source}: no event has more pheromone on one side than on the other. "
            "Record for longer than the lag, or lower `lag_s`."
        )
    if events["alpha_deg"].std() < 1e-9:
        raise InputError(f"{source}: every event has the same angle. Check the tracks or alpha_deg.")
    if len(events) >= FEW_EVENTS:
        return []
    message = f"There are only {len(events)} events. It takes hundreds to see a response, and far more to measure β."
    return [ResultWarning(code="few_events", message=message)]


def identification(
    draws: Mapping[str, np.ndarray], priors: Mapping[str, Prior] | None = None
) -> tuple[list[str], list[ResultWarning]]:
    """The parameters that the data do not pin down, and why. Without ``priors``, β has its default."""
    interval = {name: np.quantile(values, [0.025, 0.975]) for name, values in draws.items()}
    shape = [name for name in ("beta", "T0") if name in draws]
    if "turn" in draws and interval["turn"][0] <= 0 <= interval["turn"][1]:
        message = "No response to pheromone was detected: the interval of the turn covers 0."
        if shape:
            message += f" Without a response, {_listed(shape)} cannot be pinned down."
        return [*shape, "A"] if shape else [], [ResultWarning(code="no_response", message=message)]

    loose = []
    if "beta" in draws and np.ptp(interval["beta"]) > MAX_BETA_WIDTH:
        loose.append("beta")
    if "T0" in draws and interval["T0"][1] > MAX_T0_RATIO * interval["T0"][0]:
        loose.append("T0")
    warnings = [_too_loose(loose)] if loose else []
    for name, prior in (priors or {"beta": parse_prior("beta", DEFAULTS["beta"])}).items():
        if (
            name in draws
            and name not in loose
            and (edge := _edge_reached(name, draws[name], prior)) is not None
        ):
            loose.append(name)
            warnings.append(_at_edge(name, edge))
    return [*loose, "A"] if "beta" in loose and "A" not in loose else loose, warnings


def _edge_reached(name: str, values: np.ndarray, prior: Prior) -> float | None:
    """The bound of a uniform prior that the posterior leans on, if any. One that nature sets does not count."""
    if prior.family != "uniform":
        return None
    bounds = [prior.b] if prior.a == 0 and name in POSITIVE else [prior.a, prior.b]
    nearest = min(bounds, key=lambda bound: abs(bound - values.mean()))
    return nearest if abs(nearest - values.mean()) <= _EDGE_SDS * values.std() else None


def _too_loose(names: list[str]) -> ResultWarning:
    message = f"These data cannot pin down {_listed(names)}: the prior shapes the interval."
    if "beta" in names:
        message += " The value of A depends on β, so read the turn at a typical concentration instead."
    message += " It takes more events, over a wider range of L + R."
    return ResultWarning(code="not_identified", message=message)


def _at_edge(name: str, edge: float) -> ResultWarning:
    message = (
        f"These data do not pin down {_listed([name])}: it lies at {edge:g}, the edge of its prior. "
        f"Widen that of {name} with `priors`, and check that the law has the shape of the response."
    )
    return ResultWarning(code="not_identified", message=message)


def _listed(names: list[str]) -> str:
    return " or ".join(names).replace("beta", "β")
