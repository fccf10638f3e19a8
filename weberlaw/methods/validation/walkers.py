"""Check 1: biased random walkers against the erf choice function."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import chi2

from weberlaw.methods.validation.monte_carlo import FALSE_ALARM
from weberlaw.model.laws import as_law
from weberlaw.simulation.stochastic import walkers_going_left
from weberlaw.theory.mean_field import MeanField

WALKERS = 40_000
TOTAL = 200.0
T0 = 10.53
CASES = [(30.8, 35.0, 1), (30.8, 35.0, 3), (30.8, 35.0, 10), (30.8, 15.0, 1)]  # A, sigma, turns


@dataclass(frozen=True, eq=False)
class WalkersVerdict:
    """``points`` has the share that went ``left``, that ``expected``, its ``error`` and the deviation ``z``.

    ``curves`` has the ``expected`` share alone, on a finer grid. Both are by ``sigma``, ``turns`` and ``contrast``.
    """

    points: pd.DataFrame
    curves: pd.DataFrame
    p: float
    is_noise: bool


def measure(seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    rows = []
    for A, sigma, turns in CASES:
        for contrast in np.linspace(-0.9, 0.9, 13):
            mean_turn = float(as_law("weber")(*_sides(contrast), A=A, T0=T0))
            left = walkers_going_left(mean_turn, sigma, turns, WALKERS, rng)
            rows.append((A, sigma, turns, contrast, left))
    return pd.DataFrame(rows, columns=["A", "sigma", "turns", "contrast", "left"])


def _sides(contrast: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return TOTAL * (1 + contrast) / 2, TOTAL * (1 - contrast) / 2


def theory(A: float, sigma: float, turns: int) -> MeanField:
    return MeanField(as_law("weber"), A=A, T0=T0, sigma=sigma, turns=turns)


def judge(
    measured: pd.DataFrame, predict: Callable[[float, float, int], MeanField] = theory
) -> WalkersVerdict:
    grid = np.linspace(-1, 1, 100)
    cases = []
    curves = []
    for (A, sigma, turns), case in measured.groupby(["A", "sigma", "turns"], sort=False):
        chance = predict(A, sigma, turns).probability
        cases.append(case.assign(expected=chance(*_sides(case["contrast"]))))
        curve = {"sigma": sigma, "turns": turns, "contrast": grid, "expected": chance(*_sides(grid))}
        curves.append(pd.DataFrame(curve))
    points = pd.concat(cases)
    points["error"] = np.sqrt(points["expected"] * (1 - points["expected"]) / WALKERS)
    points["z"] = (points["left"] - points["expected"]) / points["error"]
    p = float(chi2.sf((points["z"] ** 2).sum(), len(points)))
    return WalkersVerdict(points, pd.concat(curves), p, is_noise=p > FALSE_ALARM)
