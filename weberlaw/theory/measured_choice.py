"""A colony on two equal branches whose choice was measured at a few imbalances.

With s the left branch's share of the pheromone, u = 2s − 1, and time in lifetimes of the pheromone,

    ds/dt = ½[1 + tanh(a(u)·artanh(ρu))] − s.

For a constant exponent a, the first term is Deneubourg's choice function, with ρ = φ/(φ + 2h). Here a is the
polynomial in u² that reproduces each measurement. An imbalance grows roughly where a > 1.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import sympy as sp

share = sp.Symbol("share", real=True)
_GRID = 2000  # even, so that no point is ½ itself
_RHO = 0.99  # below 1, so that the equation is smooth up to the shares 0 and 1


def exponents(held: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The a at which each ``held`` share of the pheromone draws the ``chosen`` share of the ants."""
    return np.arctanh(2 * chosen - 1) / np.arctanh(_RHO * (2 * held - 1))


def coefficients(held: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """Those of a(u), by rising power of u²."""
    return np.polynomial.polynomial.polyfit((2 * held - 1) ** 2, exponents, len(held) - 1)


def rate(coefficients: Sequence[sp.Expr | float], gain: sp.Expr | float = 1) -> sp.Expr:
    """ds/dt, with the exponent multiplied by ``gain``."""
    lead = 2 * share - 1
    exponent = sp.Add(*(factor * lead ** (2 * power) for power, factor in enumerate(coefficients)))
    return (1 + sp.tanh(gain * exponent * sp.atanh(_RHO * lead))) / 2 - share


def guesses(rate: sp.Expr) -> np.ndarray:
    """A share close to each equilibrium of a rate without parameters, one a row."""
    shares = np.linspace(0, 1, _GRID)
    grows = sp.lambdify(share, rate, "numpy")(shares) > 0
    grows[0] = True  # as it does, unless rounding hides it
    before = np.flatnonzero(np.diff(grows))
    return (shares[before] + shares[before + 1])[:, None] / 2


def equilibria_at(branches: pd.DataFrame, parameter: str, value: float) -> pd.DataFrame:
    """The ``share`` of each branch where it passes that value, and whether it is ``stable`` there."""
    start = branches.iloc[:-1].reset_index(drop=True)
    end = branches.iloc[1:].reset_index(drop=True)
    along = (value - start[parameter]) / (end[parameter] - start[parameter])
    passes = (start["branch"] == end["branch"]) & along.between(0, 1)
    shares = start["share"] + along * (end["share"] - start["share"])
    stable = start["stable"] | end["stable"]  # a special point is not stable, but may end a stable stretch
    return pd.DataFrame({"share": shares, "stable": stable})[passes]


def settles_at(equilibria: pd.DataFrame, start: float) -> float:
    """Where a majority share of ``start`` ends up. One equation can only move to a neighbouring equilibrium."""
    shares = equilibria["share"]
    above = equilibria[shares >= start].nsmallest(1, "share")
    if above["stable"].any():
        return float(above["share"].iloc[0])
    return max(0.5, float(shares[shares < start].max()))
