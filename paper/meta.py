"""Random-effects meta-analysis of β over colonies."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats


def published() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("published.csv"), comment="#")


def standard_errors(table: pd.DataFrame) -> np.ndarray:
    """Each interval is a t interval with the regression's own degrees of freedom."""
    return (table["beta_high"] - table["beta_low"]).to_numpy() / (2 * stats.t.ppf(0.975, table["df"]))


def pool(values: np.ndarray, errors: np.ndarray) -> dict[str, float]:
    """REML for the spread ``tau``, and a Hartung–Knapp interval that is never narrower than the plain t interval."""
    n = len(values)

    def fitted(tau: float) -> tuple[np.ndarray, float, float]:
        weight = 1 / (errors**2 + tau**2)
        mean = weight @ values / weight.sum()
        return weight, mean, weight @ (values - mean) ** 2

    def deviance(tau: float) -> float:
        weight, _, scatter = fitted(tau)
        return scatter + np.log(weight.sum()) - np.log(weight).sum()

    bounds = 0, np.ptp(values) + errors.max()
    tau = optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-9}).x
    weight, mean, scatter = fitted(tau)
    error = np.sqrt(max(1, scatter / (n - 1)) / weight.sum())
    half, q = stats.t.ppf(0.975, n - 1) * error, fitted(0)[2]
    return {
        "mean": mean,
        "low": mean - half,
        "high": mean + half,
        "tau": tau,
        "p_weber": 2 * stats.t.sf(abs(mean - 1) / error, n - 1),
        "Q": q,
        "p_Q": stats.chi2.sf(q, n - 1),
    }


def pool_table(table: pd.DataFrame) -> dict[str, float]:
    return pool(table["beta"].to_numpy(), standard_errors(table))


def beta_under_threshold(T0: float, bins: int) -> float:
    """What the binned estimator reads for k ∝ 1/(L + R + T0), over half-octave bins from 50."""
    total = 50 * 2 ** ((np.arange(bins) + 0.5) / 2)
    return np.polyfit(np.log(total), np.log(total + T0), 1)[0]
