"""The control for the wall, along which even blind ants turn towards busy places."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from weberlaw.inference.fit.identification import MIN_EVENTS
from weberlaw.inference.fit.likelihood import collapse
from weberlaw.inference.fit.trials import quick_fit
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.inference.results import Estimate
from weberlaw.model.laws import as_law


@dataclass(frozen=True)
class WallFit:
    """Weber's law on some of the events, if there are enough."""

    n_events: int
    A: Estimate | None = None
    turn: Estimate | None = None


@dataclass(frozen=True)
class WallControl:
    """With β = 1, the two values of A are comparable."""

    with_wall: WallFit
    without_wall: WallFit

    @property
    def draws_ants(self) -> bool:
        """Whether the turns near the wall add a response that those clear of it rule out."""
        everywhere = self.with_wall.turn
        clear = self.without_wall.turn
        return bool(everywhere and clear and everywhere.low > max(clear.high, 0))


def wall_control(everywhere: pd.DataFrame, typical: float, seed: int) -> WallControl:
    """Weber's law with and without the events whose ``near_wall`` is true."""
    model = TurningModel(Spec(as_law("weber")), typical)
    alpha, left, right = (everywhere[name].to_numpy(float) for name in ("alpha_deg", "L", "R"))
    near_wall = everywhere["near_wall"].to_numpy(int)
    counts = np.bincount(near_wall)
    sums = collapse(model.law, alpha, left, right, near_wall)

    def fit(chosen: np.ndarray) -> WallFit:
        n_events = int(counts[chosen].sum())
        if n_events < MIN_EVENTS:
            return WallFit(n_events)
        estimates, _ = quick_fit(model, sums.only(chosen), np.random.default_rng(seed))
        return WallFit(n_events, estimates["A"], estimates["turn"])

    is_clear = np.arange(sums.groups) == 0
    return WallControl(with_wall=fit(np.ones_like(is_clear)), without_wall=fit(is_clear))
