"""The time-arrow control. A landmark loads the past and the future map alike; only the past can be smelt."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from weberlaw.inference.turning import Evidence

COLUMNS = ("time_s", "L_past", "R_past", "L_future", "R_future")
_TRIALS_AS_BLOCKS = 8
_MIN_BLOCKS = 5
_MIN_EVENTS = 100


def time_arrow(evidence: Evidence) -> dict[str, Any]:
    """Regress the turn on the contrast in both maps together.

    Errors come from a jackknife over trials if there are eight, or else over blocks of time, since
    neighbouring events share ants
    and trails. ``supported`` needs the past slope to exceed both 0 and the future slope, each beyond its
    95 % interval. With too few events the slopes are None.
    """
    events = evidence.events
    sums = events[list(COLUMNS[1:])].to_numpy(float).reshape(-1, 2, 2)
    total = sums.sum(axis=2)
    used = (total > 0).any(axis=1) & np.isfinite(events[list(COLUMNS)].to_numpy(float)).all(axis=1)
    result: dict[str, Any] = {"past": None, "future": None, "supported": False, "n_events": int(used.sum())}
    if used.sum() < _MIN_EVENTS:
        return result
    # The offset keeps the faintest marks from counting as full contrast. It is the same for both maps.
    x = ((sums[..., 0] - sums[..., 1]) / (total + 0.25 * np.median(total[total > 0])))[used]
    events = events[used]
    block = pd.factorize(
        (evidence.trial if len(evidence.trials) >= _TRIALS_AS_BLOCKS else evidence.block)[used]
    )[0]
    n = block.max() + 1
    xx, xy = np.zeros((n, 2, 2)), np.zeros((n, 2))
    np.add.at(xx, block, x[:, :, None] * x[:, None, :])
    np.add.at(xy, block, x * events["alpha_deg"].to_numpy()[:, None])
    without_xx, without_xy = xx.sum(axis=0) - xx, xy.sum(axis=0) - xy
    if n < _MIN_BLOCKS or (np.linalg.matrix_rank(without_xx) < 2).any():
        return result
    views = np.array([[1, 0], [0, 1], [1, -1]])
    estimate = views @ np.linalg.solve(xx.sum(axis=0), xy.sum(axis=0))
    leave_one_out = np.linalg.solve(without_xx, without_xy[..., None])[..., 0] @ views.T
    half = stdtrit(n - 1, 0.975) * np.sqrt((n - 1) * leave_one_out.var(axis=0))
    for name, value, width in zip(("past", "future", "difference"), estimate, half, strict=True):
        result |= {name: float(value), f"{name}_interval": [float(value - width), float(value + width)]}
    result["supported"] = bool(estimate[0] > half[0] and estimate[2] > half[2])
    return result
