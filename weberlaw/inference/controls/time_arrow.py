"""The time-arrow control. A landmark loads the past and the future map alike; only the past can be smelt.

A map that holds more traffic shows a landmark more sharply: early in a trial the future map wins, and late the
past map. So time is measured in traffic, and each stretch of it is given the same weight as its mirror image about
the middle. The two then cancel, however the traffic grows or fades.
"""

from typing import NamedTuple

import numpy as np

from weberlaw.inference.controls.jackknife import regress
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.results import TimeArrow
from weberlaw.inference.softening import soft_contrast
from weberlaw.model.blocks import STRETCHES, independent_blocks, stretch_at
from weberlaw.model.settings import ARROW_COLUMNS

MIN_EVENTS = 100


class Mirror(NamedTuple):
    """Each event's pair of mirrored stretches in its trial, and the weight that makes the two alike."""

    pair: np.ndarray
    weight: np.ndarray


def mirrored(trial: np.ndarray, traffic_share: np.ndarray) -> Mirror:
    from_the_end = np.minimum(traffic_share, 1 - traffic_share)
    pair = stretch_at(2 * from_the_end)
    stretch = 2 * (trial * STRETCHES + pair) + (traffic_share > 0.5)
    in_stretch = np.bincount(stretch, minlength=2 * STRETCHES * (trial.max() + 1))
    counts = in_stretch.reshape(-1, 2)  # early and late
    weights = counts.min(axis=1, keepdims=True) / np.maximum(counts, 1)
    return Mirror(pair, weights.ravel()[stretch])


def time_arrow(evidence: Evidence) -> TimeArrow:
    """Regress the turn on the contrast in both maps together.

    A stretch stays in one block with its mirror image, so that the jackknife keeps the balance.
    ``supported`` needs the past slope to exceed both 0 and the future slope, each beyond its 95 % interval.
    """
    *sums, traffic_share = (evidence.events[name].to_numpy(float) for name in ARROW_COLUMNS)
    measured = np.all([np.isfinite(one) & (one >= 0) for one in sums], axis=0) & np.isfinite(traffic_share)
    used = measured & np.any([one > 0 for one in sums], axis=0)
    n_events = int(used.sum())
    too_few = TimeArrow(supported=False, n_events=n_events, past=None, future=None)
    if n_events < MIN_EVENTS:
        return too_few
    in_maps = np.array([one[used] for one in sums])
    contrasts = soft_contrast(left=in_maps[0::2], right=in_maps[1::2])
    trial = evidence.trial[used]
    pair, weight = mirrored(trial, traffic_share[used])
    regression = regress(evidence.alpha[used], contrasts.T, independent_blocks(trial, pair), weight)
    if regression is None:
        return too_few
    past = regression.slope(1, 0)
    future = regression.slope(0, 1)
    difference = regression.slope(1, -1)
    return TimeArrow(
        supported=past.low > 0 and difference.low > 0,
        n_events=n_events,
        past=past.estimate,
        future=future.estimate,
        difference=difference.estimate,
        past_interval=[past.low, past.high],
        future_interval=[future.low, future.high],
        difference_interval=[difference.low, difference.high],
    )
