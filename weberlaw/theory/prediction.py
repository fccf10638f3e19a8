"""From posterior draws to what the colony will do at a fork."""

from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy as sp

from weberlaw.core.errors import ResultWarning
from weberlaw.core.files import jsonable
from weberlaw.model.choices import gain_of
from weberlaw.model.laws import A, free_parameters
from weberlaw.theory.ensemble import Sets, broken, critical_flows, evaluate, majority_shares

_TURNS_SHOWN = (1, 2, 3, 5, 10)
_QUANTILES = (0.025, 0.5, 0.975)
_WITHIN_REACH = 30  # times the observed L + R; the flows shown are not stretched for a critical flow beyond


@dataclass(frozen=True)
class Interval:
    """The median and the central 95 %."""

    low: float
    median: float
    high: float


@dataclass(frozen=True, eq=False)
class Outlook:
    """The figures of a ``Prediction``, which documents them."""

    n_draws: int
    phi_max: float
    observed_total: float
    p_pitchfork: float
    p_pitchfork_in_range: float
    p_second_pitchfork_in_range: float
    critical_flow: Interval | None
    turns: float | None
    p_broken_by_turns: dict[int, float] | None
    gain: Interval | None
    from_prior: bool

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The figures as in summary.json, without those that do not apply to this law."""
        figures = {}
        for name in (field.name for field in fields(Outlook)):
            value = getattr(self, name)
            if value is not None or name == "critical_flow":
                figures[name] = asdict(value) if isinstance(value, Interval) else value
        return jsonable(figures)


class ChoiceDraws(NamedTuple):
    """A choice function, and posterior draws of its parameters."""

    choice: sp.Expr
    sets: pd.DataFrame
    observed_total: float  # about the largest L + R in the data
    from_built_in_law: bool
    from_prior: bool  # whether the data leave a parameter open


@dataclass(frozen=True, eq=False)
class Forecast(Outlook):
    """An outlook with the tables behind it."""

    bands: pd.DataFrame
    sets: pd.DataFrame
    choice: sp.Expr
    warnings: list[ResultWarning]


def predict(draws: ChoiceDraws, phi_max: float | None, warnings: list[ResultWarning]) -> Forecast:
    """Carry each draw through to the bridge with two equal branches."""
    choice = draws.choice
    sets = {str(name): column.to_numpy() for name, column in draws.sets.items()}
    first, second = critical_flows(choice, sets).T
    exists = np.isfinite(first)
    if draws.from_built_in_law and "beta" in sets:
        exists |= (sets["A"] > 0) & (sets["beta"] < 1)  # certain, though it may lie beyond any number
    flows = _flows_shown(first, draws.observed_total, phi_max)
    shares = majority_shares(choice, sets, flows)
    low, median, high = np.quantile(shares, _QUANTILES, axis=0)
    bands = {
        "phi": flows,
        "low": low,
        "median": median,
        "high": high,
        "p_broken": (shares > 0.5).mean(axis=0),
    }
    has_turns = "turns" in sets
    has_gain = draws.from_built_in_law and "A" in sets
    return Forecast(
        n_draws=len(first),
        phi_max=float(flows[-1]),
        observed_total=draws.observed_total,
        p_pitchfork=float(exists.mean()),
        p_pitchfork_in_range=float((first <= flows[-1]).mean()),
        p_second_pitchfork_in_range=float((second <= flows[-1]).mean()),
        critical_flow=_interval(first),
        turns=float(sets["turns"][0]) if has_turns else None,
        p_broken_by_turns={n: _ever_broken(choice, sets, n, flows) for n in _TURNS_SHOWN}
        if has_turns
        else None,
        gain=_interval(evaluate(gain_of(A), {}, sets)) if has_gain else None,
        from_prior=draws.from_prior,
        bands=pd.DataFrame(bands),
        sets=draws.sets.assign(critical_flow=first),
        choice=choice,
        warnings=warnings,
    )


def central_draw(forecast: Forecast) -> dict[str, float]:
    """The draw whose ranks are most central. Separate medians would not lie on a curved ridge."""
    sets = forecast.sets.drop(columns="critical_flow")
    central = sets.iloc[((sets.rank(pct=True) - 0.5) ** 2).sum(axis=1).argmin()]
    return {symbol.name: central[symbol.name] for symbol in free_parameters(forecast.choice)}


def _flows_shown(critical: np.ndarray, observed_total: float, phi_max: float | None) -> np.ndarray:
    """From below the early critical flows to beyond the data and, if it is within reach, the typical one."""
    early, typical = np.quantile(
        np.where(np.isfinite(critical), critical, np.inf), [0.05, 0.5], method="lower"
    )
    if phi_max is None:
        within_reach = typical < _WITHIN_REACH * observed_total
        phi_max = max(observed_total, 3 * typical) if within_reach else observed_total
    return np.geomspace(np.clip(early / 4, phi_max / 1e5, phi_max / 30), phi_max, 200)


def _interval(values: np.ndarray) -> Interval | None:
    finite = values[np.isfinite(values)]
    return Interval(*np.quantile(finite, _QUANTILES).tolist()) if len(finite) else None


def _ever_broken(choice: sp.Expr, sets: Sets, turns: int, flows: np.ndarray) -> float:
    sets = {**sets, "turns": np.full_like(sets["turns"], turns)}
    return float(broken(choice, sets, flows).any(axis=1).mean())
