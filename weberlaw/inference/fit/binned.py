"""The estimator of Perna et al. 2012: slopes in bins of L + R, then a straight line in log-log."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtrit

MIN_TOTAL = 50.0  # the paper's detection threshold, in ant-seconds
_BINS_PER_DOUBLING = 2
_MIN_EVENTS = 10
_MIN_BINS = 3
_TINY = 1e-300


@dataclass(frozen=True)
class Coefficient:
    """A least-squares estimate with its 95 % confidence interval."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class PowerLaw:
    """The straight line through the bins' slopes, or the ``reason`` why there is none."""

    n_bins: int
    n_bins_not_positive: int
    min_total: float
    reason: str | None = None
    A: Coefficient | None = None
    beta: Coefficient | None = None
    r_squared: float | None = None
    F: float | None = None
    df: tuple[int, int] | None = None
    p: float | None = None


def bin_of(total: np.ndarray, min_total: float = MIN_TOTAL) -> np.ndarray:
    """The bin of each positive total. Bin 0 starts at ``min_total``."""
    return np.floor(_BINS_PER_DOUBLING * np.log2(total / min_total)).astype(int)


def slopes(events: pd.DataFrame, min_total: float = MIN_TOTAL) -> pd.DataFrame:
    """For each bin with enough events: k in α = k·(L − R), with its 95 % interval.

    ``total`` is the geometric mean of L + R under the weights that the slope gives the events.
    """
    sums = _sums_by_bin(events, min_total)
    sums = sums[sums["n"] >= _MIN_EVENTS]
    k = sums["xy"] / sums["xx"]
    residual = np.maximum(sums["yy"] - k * sums["xy"], 0) / (sums["n"] - 1)
    half = stdtrit(sums["n"] - 1, 0.975) * np.sqrt(residual / sums["xx"])
    return pd.DataFrame(
        {
            "total": np.exp(sums["log"] / sums["xx"]),
            "n": sums["n"],
            "k": k,
            "low": k - half,
            "high": k + half,
            "fitted": (sums.index >= 0) & (k > 0),
        }
    ).reset_index(drop=True)


def _sums_by_bin(events: pd.DataFrame, min_total: float) -> pd.DataFrame:
    """Over the events with more pheromone on one side, for x = L − R and y = α."""
    alpha, left, right = (events[name].to_numpy(float) for name in ("alpha_deg", "L", "R"))
    uneven = left != right
    y = alpha[uneven]
    x = (left - right)[uneven]
    total = (left + right)[uneven]
    bins = bin_of(total, min_total)
    lowest = bins.min(initial=0)
    bins -= lowest
    sums = pd.DataFrame(
        {
            "n": np.bincount(bins),
            "xx": np.bincount(bins, x * x),
            "xy": np.bincount(bins, x * y),
            "yy": np.bincount(bins, y * y),
            "log": np.bincount(bins, x * x * np.log(total)),
        }
    )
    return sums.set_axis(sums.index + lowest)


def power_law(bins: pd.DataFrame, min_total: float = MIN_TOTAL) -> PowerLaw:
    """Unweighted least squares of log k on log(L + R)."""
    used = bins[bins["fitted"]]
    n_bins = len(used)
    not_positive = int(((bins["total"] >= min_total) & (bins["k"] <= 0)).sum())
    if n_bins < _MIN_BINS:
        reason = f"it needs three bins above L + R = {min_total:g} with a positive slope, and these data have {n_bins}"
        return PowerLaw(n_bins, not_positive, min_total, reason=reason)
    x = np.log(used["total"].to_numpy())
    y = np.log(used["k"].to_numpy())
    freedom = n_bins - 2
    (slope, intercept), unscaled = np.polyfit(x, y, 1, cov="unscaled")
    residual = max(((y - intercept - slope * x) ** 2).sum(), _TINY)
    spread = ((y - y.mean()) ** 2).sum()
    slope_error, intercept_error = stdtrit(freedom, 0.975) * np.sqrt(np.diag(unscaled) * residual / freedom)
    f = max(spread - residual, 0) / (residual / freedom)
    with np.errstate(over="ignore"):
        amplitude = Coefficient(
            *np.exp([intercept, intercept - intercept_error, intercept + intercept_error])
        )
    return PowerLaw(
        n_bins,
        not_positive,
        min_total,
        A=amplitude,
        beta=Coefficient(-slope, -slope - slope_error, -slope + slope_error),
        r_squared=1 - residual / max(spread, _TINY),
        F=f,
        df=(1, freedom),
        p=fdtrc(1, freedom, f),
    )
