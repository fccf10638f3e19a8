"""How much data it takes to reach a precision on β, or to find an effect on the turn."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from weberlaw.core.errors import InputError
from weberlaw.inference.evidence import Evidence
from weberlaw.model.blocks import MIN_BLOCKS
from weberlaw.model.laws import as_law

_COLONIES = (1, 3, 4, 6, 8, 12, 20, 50, 100)
_MOST_COLONIES = 1e9
_RELATIVE_STEP = 1e-5
_LEAST_OWN_SHARE = 1e-12  # of β's effect, that A and T0 cannot mimic
_TINY = 1e-300
_TRIALS_PER_COLONY = {"paired": (2, 4, 6, 8), "unpaired": (1, 2, 4, 6, 8)}
_MOST_FOR_AN_EFFECT = 10_000  # colonies


def usual_amounts() -> tuple[np.ndarray, np.ndarray]:
    """L and R where there is no pilot: L + R even in log from 1 to 10,000, with contrasts up to 0.7."""
    total, contrast = np.meshgrid(np.geomspace(1, 1e4, 400), np.linspace(-0.7, 0.7, 141))
    return (total * (1 + contrast) / 2).ravel(), (total * (1 - contrast) / 2).ravel()


def variance_of_beta(values: Mapping[str, float], left: np.ndarray, right: np.ndarray) -> float:
    """The variance of β times the number of events, from Fisher's information with A and T0 unknown too."""
    law = as_law("general")
    columns = []
    for name in ("beta", "A", "T0") if values["T0"] else ("beta", "A"):
        step = _RELATIVE_STEP * (abs(values[name]) or 1)
        up = law(left, right, **{**values, name: values[name] + step})
        down = law(left, right, **{**values, name: values[name] - step})
        columns.append((up - down) / (2 * step))
    others = np.array(columns[1:]).T
    others /= np.linalg.norm(others, axis=0) + _TINY
    own = columns[0] - others @ np.linalg.lstsq(others, columns[0])[0]
    if not own @ own > _LEAST_OWN_SHARE * (columns[0] @ columns[0]):
        raise InputError(
            "No number of events can measure β here. It takes A other than 0, and a range of L + R."
        )
    return float(values["sigma"] ** 2 / np.mean(own**2))


def needs(variance: float, precision: float, spread: float) -> pd.DataFrame:
    """For several numbers of colonies, the events in each that give β to ± ``precision``; NA if none do."""
    colonies = np.array(_COLONIES[1:] if spread > 0 else _COLONIES)
    while True:
        # The spread between colonies is itself estimated from them, hence Student's t.
        quantile = stdtrit(colonies - 1, 0.975) if spread else ndtri(0.975)
        room = colonies * (precision / quantile) ** 2 - spread**2
        if room[-1] > spread**2 or colonies[-1] > _MOST_COLONIES:
            break
        colonies = np.append(colonies, 2 * colonies[-1])
    each = np.where(room > 0, np.ceil(variance / np.maximum(room, _TINY)), np.nan)
    return pd.DataFrame({"colonies": colonies, "events_per_colony": each, "events": each * colonies})


def variance_of_turn(values: Mapping[str, float], left: np.ndarray, right: np.ndarray) -> float:
    """The variance of one trial's turn times its number of events, where the whole study fixes β and T0."""
    law = as_law("general")
    shape = {**values, "A": 1.0}
    typical = Evidence(pd.DataFrame({"alpha_deg": 0.0, "L": left, "R": right})).typical
    shares = law(left, right, **shape) / law(np.array([typical]), np.zeros(1), **shape)
    if not np.mean(shares**2) > 0:
        raise InputError("No number of events can measure the turn here. It takes an L that differs from R.")
    return float(values["sigma"] ** 2 / np.mean(shares**2))


@dataclass(frozen=True)
class TurnVariances:
    """Of the turn between colonies, of the effect between colonies, and of a measured turn within a colony."""

    colony: float
    effect: float
    trial: float


def power_of(effect: float, variances: TurnVariances, design: str, trials: int, colonies: int) -> float:
    """The chance that a two-sided t test at 5 % on the colonies' means finds the effect, from the noncentral t.

    Paired colonies have half of their ``trials`` under each treatment. Of unpaired ones, half get each treatment.
    """
    from scipy.stats import nct

    if design == "paired":
        variance = (variances.effect + 4 * variances.trial / trials) / colonies
        freedom = colonies - 1
    else:
        variance = 4 * (variances.colony + variances.effect / 4 + variances.trial / trials) / colonies
        freedom = colonies - 2
    return float(nct.sf(stdtrit(freedom, 0.975), freedom, abs(effect) / np.sqrt(variance)))


def needs_for_effect(effect: float, variances: TurnVariances, power: float) -> pd.DataFrame:
    """For each design and number of trials, the fewest colonies that reach ``power``; NaN if too many.

    It is never fewer than a fit needs to tell how much colonies differ.
    """
    rows = []
    for design, trial_counts in _TRIALS_PER_COLONY.items():
        step = 1 if design == "paired" else 2
        counts = range(MIN_BLOCKS + MIN_BLOCKS % step, _MOST_FOR_AN_EFFECT + 1, step)
        for trials in trial_counts:
            power_with = partial(power_of, effect, variances, design, trials)
            enough = counts[bisect_left(counts, power, key=power_with) :]
            colonies, reached = (enough[0], power_with(enough[0])) if enough else (np.nan, np.nan)
            rows.append((design, trials, colonies, colonies * trials, reached))
    return pd.DataFrame(rows, columns=["design", "trials_per_colony", "colonies", "trials", "power"])
