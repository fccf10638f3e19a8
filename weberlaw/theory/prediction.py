"""From posterior draws to what the colony will do at a fork."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from weberlaw.model.choices import gain_of
from weberlaw.model.laws import A
from weberlaw.theory.ensemble import Sets, broken, critical_flows, evaluate, majority_shares

DRAWS = 1000
_TURNS_SHOWN = (1, 2, 3, 5, 10)


def _interval(values: np.ndarray) -> dict[str, float] | None:
    values = values[np.isfinite(values)]
    if not len(values):
        return None
    return dict(
        zip(("low", "median", "high"), np.quantile(values, [0.025, 0.5, 0.975]).tolist(), strict=True)
    )


def predict(
    choice: sp.Expr, sets: Sets, phi_max: float | None, observed: float, weber_family: bool
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Summary figures, and arrays: the band of the majority share over ``phi``, and each draw's critical flow.

    ``observed`` is about the largest L + R in the data. ``weber_family`` says that the choice comes from one
    of the named turning laws.
    """
    critical = critical_flows(choice, sets)
    exists = np.isfinite(critical[:, 0])
    if weber_family and "beta" in sets:
        exists |= (sets["A"] > 0) & (sets["beta"] < 1)  # certain, though it may lie beyond any number
    if phi_max is None:
        typical = np.quantile(
            np.where(np.isfinite(critical[:, 0]), critical[:, 0], np.inf), 0.5, method="lower"
        )
        phi_max = float(max(observed, 3 * typical if typical < 30 * observed else 0))
    earliest = np.quantile(
        np.where(np.isfinite(critical[:, 0]), critical[:, 0], np.inf), 0.05, method="lower"
    )
    flows = np.geomspace(np.clip(earliest / 4, phi_max / 1e5, phi_max / 30), phi_max, 200)
    shares = majority_shares(choice, sets, flows)
    low, median, high = np.quantile(shares, [0.025, 0.5, 0.975], axis=0)
    summary: dict[str, Any] = {
        "n_draws": len(critical),
        "phi_max": phi_max,
        "observed_total": observed,
        "p_pitchfork": exists.mean(),
        "p_pitchfork_in_range": (critical[:, 0] <= phi_max).mean(),
        "p_second_pitchfork_in_range": (critical[:, 1] <= phi_max).mean(),
        "critical_flow": _interval(critical[:, 0]),
    }
    if "turns" in sets:
        summary["turns"] = float(sets["turns"][0])
        summary["p_broken_by_turns"] = {n: _ever_broken(choice, sets, n, flows) for n in _TURNS_SHOWN}
    if weber_family and "A" in sets:
        summary["gain"] = _interval(evaluate(gain_of(A), {}, sets))
    bands = {
        "phi": flows,
        "low": low,
        "median": median,
        "high": high,
        "p_broken": (shares > 0.5).mean(axis=0),
    }
    return summary, {**bands, "critical": critical[:, 0]}


def _ever_broken(choice: sp.Expr, sets: Mapping[str, np.ndarray], turns: int, flows: np.ndarray) -> float:
    return float(
        broken(choice, {**sets, "turns": np.full_like(sets["turns"], turns)}, flows).any(axis=1).mean()
    )
