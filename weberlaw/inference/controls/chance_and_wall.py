"""The controls for chance and for the wall."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.identification import MIN_EVENTS
from weberlaw.inference.fit.trials import quick_fit
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.inference.results import Estimate
from weberlaw.model.laws import as_law

_SHUFFLES = 199
_SHUFFLED_EVENTS = 30_000


@dataclass(frozen=True)
class Shuffled:
    """The slope of the turn on the contrast, against its values when turns are shuffled within each trial."""

    slope: float
    null_interval: list[float]
    p: float
    n_events: int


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


def shuffled_null(evidence: Evidence, seed: int) -> Shuffled | None:
    """This rules out chance, and nothing else: a wall passes it."""
    rng = np.random.default_rng(seed)
    rows = rng.permutation(len(evidence.alpha))[:_SHUFFLED_EVENTS]
    rows = rows[np.argsort(evidence.trial[rows], kind="stable")]
    left = evidence.left[rows]
    right = evidence.right[rows]
    contrast = (left - right) / (left + right + evidence.typical / 4)
    if not contrast.any():
        return None

    def slope_of(turns: np.ndarray) -> float:
        return float(contrast @ turns / (contrast @ contrast))

    trials = np.split(evidence.alpha[rows], np.flatnonzero(np.diff(evidence.trial[rows])) + 1)
    shuffles = (np.concatenate([rng.permutation(turns) for turns in trials]) for _ in range(_SHUFFLES))
    null = np.array([slope_of(turns) for turns in shuffles])
    slope = slope_of(evidence.alpha[rows])
    as_extreme = int(np.sum(abs(null - null.mean()) >= abs(slope - null.mean())))
    p = (1 + as_extreme) / (_SHUFFLES + 1)
    return Shuffled(slope, np.quantile(null, [0.025, 0.975]).tolist(), p, len(rows))


def wall_control(everywhere: pd.DataFrame, typical: float, seed: int) -> WallControl:
    """Weber's law with and without the events whose ``near_wall`` is true."""
    model = TurningModel(Spec(as_law("weber")), typical)

    def fit(events: pd.DataFrame) -> WallFit:
        if len(events) < MIN_EVENTS:
            return WallFit(len(events))
        sums = Evidence(events, typical).sums(model.law)
        estimates, _ = quick_fit(model, sums.whole(), np.random.default_rng(seed))
        return WallFit(len(events), estimates["A"], estimates["turn"])

    return WallControl(fit(everywhere), fit(everywhere[~everywhere["near_wall"]]))
