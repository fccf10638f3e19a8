"""The control for chance: the response that is left when turns are shuffled."""

from dataclasses import dataclass

import numpy as np

from weberlaw.inference.evidence import Evidence
from weberlaw.inference.softening import soft_contrast

_SHUFFLES = 199
_SHUFFLED_EVENTS = 30_000


@dataclass(frozen=True)
class Shuffled:
    """The slope of the turn on the contrast, against its values when turns are shuffled within each trial."""

    slope: float
    null_interval: list[float]
    p: float
    n_events: int


def shuffled_null(evidence: Evidence, seed: int) -> Shuffled | None:
    """This rules out chance, and nothing else: a wall passes it."""
    rng = np.random.default_rng(seed)
    rows = rng.permutation(len(evidence.alpha))[:_SHUFFLED_EVENTS]
    rows = rows[np.argsort(evidence.trial[rows], kind="stable")]
    contrast = soft_contrast(evidence.left[rows], evidence.right[rows])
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
