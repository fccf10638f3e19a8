"""Stability found a second way: by integrating perturbed states, without any Jacobian's eigenvectors."""

from itertools import pairwise

import numpy as np
import pandas as pd

from weberlaw.theory.continuation.curve import Window
from weberlaw.theory.continuation.equations import Equations
from weberlaw.theory.continuation.formula import Undefined
from weberlaw.theory.continuation.system import System

_KICK = 1e-5
_FACTOR = 1000.0
# The growth or decay at a point is clear enough to test if it has these shares of the fastest:
_OF_ITS_STRETCH = 0.1
_OF_THE_DIAGRAM = 1e-7
_TIME_CONSTANTS = 20  # for how long a perturbed state is integrated


def check_by_integration(
    table: pd.DataFrame, places: np.ndarray, system: System, window: Window, points: int
) -> pd.DataFrame:
    """Some rows of each stable or unstable stretch, with whether a perturbation ``returns`` there.

    ``places`` has the states and the parameter of each row of the ``table`` of branches.
    """
    rates = np.where(table["stability"] == "neutral", 0.0, table["eig1_real"].abs())
    edges = np.flatnonzero(np.diff(table["branch"]) | np.diff(table["stable"].astype(int))) + 1
    rows: list[int] = []
    for first, last in pairwise([0, *edges, len(table)]):
        stretch = rates[first:last]
        least = max(_OF_ITS_STRETCH * stretch.max(), _OF_THE_DIAGRAM * rates.max())
        clear = first + np.flatnonzero(stretch > least)
        if len(clear):
            evenly = (np.arange(points) + 0.5) / points * len(clear)
            rows += np.unique(clear[evenly.astype(int)]).tolist()
    equations = Equations(system)
    outcomes = []
    for row in rows:
        x = places[row]
        outcomes.append(returns(equations, x, window.scale(x), _TIME_CONSTANTS / rates[row], seed=row))
    return table.iloc[rows].assign(returns=pd.Series(outcomes, rows, object))


def returns(
    equations: Equations, x: np.ndarray, scale: np.ndarray, horizon: float, seed: int = 0
) -> bool | None:
    """Whether a small random kick dies away. None if it neither grew nor shrank enough within ``horizon``."""
    from scipy.integrate import solve_ivp

    state = x[:-1]
    scale = scale[:-1]
    rng = np.random.default_rng(seed)
    kick = rng.normal(size=len(state))

    def rate(_: float, offset: np.ndarray) -> np.ndarray:
        return equations.linearise(np.append(state + _KICK * scale * offset, x[-1]))[0] / (_KICK * scale)

    def decided(_: float, offset: np.ndarray) -> float:
        return abs(np.log(np.linalg.norm(offset) + 1e-300)) - np.log(_FACTOR)

    decided.terminal = True  # type: ignore[attr-defined]
    try:
        start = kick / np.linalg.norm(kick)
        run = solve_ivp(rate, (0, horizon), start, "LSODA", events=decided, rtol=1e-4, atol=1e-6)
    except Undefined:
        return None
    size = np.linalg.norm(run.y[:, -1])
    return None if 0.1 < size < 10 else bool(size < 1)
