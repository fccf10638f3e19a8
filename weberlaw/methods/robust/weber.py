"""Whether ants follow Weber's law, judged against twins: simulated colonies that read like the real one."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import stdtrit

from weberlaw.inference.controls.verdict import Judgement
from weberlaw.methods.robust.bands import BANDS, BETAS, Bands
from weberlaw.methods.robust.response import Reading

Conclusion = Literal["compatible", "departs", "undecided"]

# Halfway from Weber's law to a rival: β = 0 is the plain difference, and a power of 0 a fixed turn.
NEAR_WEBER = (0.5, 1.5)
SUMMARIES = (*Reading._fields, "bend", "rival_share")
POWER = SUMMARIES.index("power")
_HIDDEN = SUMMARIES.index("hidden_middle")
_LANDMARK = SUMMARIES.index("landmark_share")
_UNUSED = math.inf
# For each summary: how far apart two alike colonies may be, and how far a twin may be off by being only a model.
# Those of the response's own shape do not predict its distortion, or the twins' β would be taken for the ants'.
_ALIKE, _MISFIT = np.array(
    [
        (_UNUSED, _UNUSED),  # beta
        (_UNUSED, _UNUSED),  # log_threshold
        (0.25, _UNUSED),  # upper_slope
        (0.2, _UNUSED),  # lower_slope
        (0.3, 0.15),  # log_turn
        (0.2, 0.1),  # log_scatter
        (0.1, 0.03),  # scatter_trend
        (0.4, 0.15),  # log_contrast
        (0.6, 0.2),  # contrast_trend
        (0.6, 0.4),  # log_total
        (0.25, 0.1),  # log_spread
        (_UNUSED, _UNUSED),  # power
        (0.15, 0.1),  # hidden_low
        (0.08, 0.05),  # hidden_middle
        (0.07, 0.04),  # hidden_high
        (0.03, 0.02),  # landmark_share
        (0.25, 0.15),  # bend
        (0.15, 0.05),  # rival_share
    ]
).T
_SIGNS = np.isfinite(_MISFIT)
# A twin is only a model, so all of them may be off by this much.
_LEAST_MISFIT = 0.005  # of the turn in a band
_TILT_MISFIT = 0.04  # of the turn, for each factor e in L + R
_TILT_OF_HIDDEN = 0.2  # more for each unit of the share of hidden marks
_TILT_OF_LANDMARKS = 0.5  # more for each unit of their share, since a twin has only one
_MISFIT_OF_DISTORTION = 0.2  # of what is corrected in a band
# Hidden marks distort a twin's turns a fifth less than those of a full colony, so their share boosts the correction.
_MOST_HIDDEN_SHARE = 0.25
_SHRINKAGE = 0.5  # of correlations between bands, of which a few groups give a poor picture
_SHARE_USED = 0.4
_UNLIKE = 25.0  # in squared distance


class Range(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Target:
    """The real ants' summaries and turns in ``bands``, and the same for resamples of their ``groups`` of events."""

    bands: Bands
    summaries: np.ndarray
    turns: np.ndarray
    resamples: np.ndarray
    resampled_turns: np.ndarray
    groups: int

    @property
    def hidden_share(self) -> float:
        return float(np.clip(self.summaries[_HIDDEN], 0, _MOST_HIDDEN_SHARE))

    def distances(self, summaries: np.ndarray) -> np.ndarray:
        """How unlike the real ants each twin is."""
        return ((summaries - self.summaries) ** 2 / (_ALIKE**2 + self.resamples.var(axis=0))).sum(axis=1)


class Twins(NamedTuple):
    """A row for each twin. ``noises`` are draws of the error that its few events leave in its distortion."""

    betas: np.ndarray
    summaries: np.ndarray
    distortions: np.ndarray
    noises: np.ndarray


@dataclass(frozen=True, eq=False)
class Calibration:
    """What twins say of the real ants. The arrays have an entry for each twin that counts."""

    beta: float
    interval: Range
    read_beta: float
    power: Range
    twins_power: Range
    alike: bool
    planted_betas: np.ndarray
    read_betas: np.ndarray
    weights: np.ndarray


def calibrate(target: Target, twins: Twins) -> Calibration:
    """Learn from the most alike twins how the measurement distorts the turn, undo that, and fit the law."""
    distances = target.distances(twins.summaries)
    weights = 1 - distances / np.quantile(distances, _SHARE_USED)
    used = weights > 0
    weights = weights[used] / weights[used].sum()
    twins = Twins(*(column[used] for column in twins))
    distortion = _predict_distortion(target, twins, weights)

    turns = target.turns / distortion.expected
    resampled = target.resampled_turns / distortion.resampled
    sampling = np.cov(resampled.T) * target.groups / (target.groups - 1)
    sampling += _SHRINKAGE * (np.diag(np.diag(sampling)) - sampling)
    relative = distortion.covariance / np.outer(distortion.expected, distortion.expected)
    unknown = np.outer(turns, turns) * (relative + _misfit_of_twins(distortion.expected, target))
    misfits = target.bands.misfits(turns, sampling + unknown).min(axis=0)
    sampled_share = np.mean(np.diag(sampling) / np.diag(sampling + unknown))
    freedom = 1 / (sampled_share**2 / (target.groups - 1) + (1 - sampled_share) ** 2 * (weights @ weights))

    power = target.summaries[POWER]
    power_reach = stdtrit(target.groups - 1, 0.975) * target.resamples[:, POWER].std(ddof=1)
    return Calibration(
        beta=float(BETAS[misfits.argmin()]),
        interval=_profile_interval(misfits, freedom),
        read_beta=float(target.summaries[0]),
        power=Range(float(power - power_reach), float(power + power_reach)),
        twins_power=Range(*np.quantile(twins.summaries[:, POWER], [0.025, 0.975]).tolist()),
        alike=bool(weights @ distances[used] < _UNLIKE),
        planted_betas=twins.betas,
        read_betas=twins.summaries[:, 0],
        weights=weights,
    )


class _Distortion(NamedTuple):
    expected: np.ndarray
    resampled: np.ndarray
    covariance: np.ndarray


def _predict_distortion(target: Target, twins: Twins, weights: np.ndarray) -> _Distortion:
    """Regress the twins' distortions, in logarithms, on the signs of their habits."""
    middle = weights @ twins.summaries[:, _SIGNS]
    signs = twins.summaries[:, _SIGNS] - middle
    logs = np.log(twins.distortions)
    usual = weights @ logs

    # The real summaries carry errors that the twins' lack. Those enter as a ridge, and again in the variance.
    misfit = np.diag(_MISFIT[_SIGNS] ** 2)
    errors = np.cov(target.resamples[:, _SIGNS].T) + misfit
    inverse = np.linalg.inv(signs.T @ (weights[:, None] * signs) + errors)
    slopes = inverse @ signs.T @ (weights[:, None] * logs)
    leverages = weights * (1 + np.einsum("ij,jk,ik->i", signs, inverse, signs))
    left_out = (logs - usual - signs @ slopes) / (1 - leverages)[:, None]
    scatter = left_out.T @ (weights[:, None] * left_out)
    noise = twins.noises.T @ (weights[:, None] * twins.noises)
    offset = target.summaries[_SIGNS] - middle
    extrapolation = (weights @ weights) * (1 + offset @ inverse @ offset)
    boost = 1 + target.hidden_share
    expected = np.exp(boost * (usual + offset @ slopes))
    covariance = _positive(scatter - noise) + extrapolation * scatter + slopes.T @ misfit @ slopes
    return _Distortion(
        expected=expected,
        resampled=np.exp(boost * (usual + (target.resamples[:, _SIGNS] - middle) @ slopes)),
        covariance=covariance * np.outer(expected, expected),
    )


def _misfit_of_twins(distortion: np.ndarray, target: Target) -> np.ndarray:
    """The covariance of the relative errors that all twins may share."""
    corrected = np.log(distortion / np.median(distortion))
    log_totals = target.bands.log_totals
    slope = (
        _TILT_MISFIT
        + _TILT_OF_HIDDEN * target.hidden_share
        + _TILT_OF_LANDMARKS * target.summaries[_LANDMARK]
    )
    tilt = slope * (log_totals - log_totals.mean())
    return np.diag(_LEAST_MISFIT**2 + (_MISFIT_OF_DISTORTION * corrected) ** 2) + np.outer(tilt, tilt)


def _positive(covariance: np.ndarray) -> np.ndarray:
    variances, directions = np.linalg.eigh(covariance)
    return directions * np.maximum(variances, 0) @ directions.T


def _profile_interval(misfits: np.ndarray, freedom: float) -> Range:
    """The β that fit at some T0. If even the best law fits badly, the errors were too small, and are scaled up."""
    scale = max(1, misfits.min() / (BANDS - 3))
    fine = np.linspace(BETAS[0], BETAS[-1], 10 * len(BETAS))
    fitting = fine[np.interp(fine, BETAS, misfits - misfits.min()) <= scale * stdtrit(freedom, 0.975) ** 2]
    return Range(float(fitting[0]), float(fitting[-1]))


@dataclass(frozen=True, eq=False)
class RobustBeta:
    """A 95 % interval for β that allows for what traffic cannot show, and the conclusion on Weber's law.

    ``calibration`` is None, and so are ``low`` and ``high``, where no twins were run or none was alike.
    ``facts`` says how the ants were read, for summary.json.
    """

    conclusion: Conclusion
    reasons: tuple[str, ...]
    calibration: Calibration | None = None
    facts: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def undecided(cls, reason: str) -> "RobustBeta":
        return cls("undecided", (reason,))

    @property
    def low(self) -> float | None:
        return None if self.calibration is None else self.calibration.interval.low

    @property
    def high(self) -> float | None:
        return None if self.calibration is None else self.calibration.interval.high

    def interval(self) -> dict[str, float] | None:
        """``beta_robust`` in summary.json."""
        return None if self.calibration is None else self.calibration.interval._asdict()

    def summary(self) -> dict[str, Any]:
        """What ``weber`` in summary.json gains."""
        entries = {"conclusion": self.conclusion, "reasons": list(self.reasons), "shape": None, "twins": None}
        if self.calibration is None:
            return entries
        found = self.calibration
        shape = {"power": found.power._asdict(), "twins_power": found.twins_power._asdict()}
        twins = {
            "n_used": len(found.weights),
            "read_beta": found.read_beta,
            **self.facts,
        }
        return {**entries, "shape": shape, "twins": twins}


def conclude(found: Calibration) -> tuple[Conclusion, tuple[str, ...]]:
    """Weber's law asks for a turn in proportion to the contrast, and the same at any total."""
    departures = [reason for reason in (_departure_in_shape(found), _departure_in_beta(found)) if reason]
    if departures:
        return "departs", tuple(departures)
    if not found.alike:
        return "undecided", ("No simulated colony read like this one, so the bias of its β is not known.",)
    doubts = []
    if found.interval.low < NEAR_WEBER[0] or found.interval.high > NEAR_WEBER[1]:
        doubts.append("The interval for β is too wide to tell Weber's law from its rivals.")
    if found.power.low < min(NEAR_WEBER[0], found.twins_power.low):
        doubts.append("A fixed turn to the stronger side is not ruled out.")
    if doubts:
        return "undecided", tuple(doubts)
    return "compatible", (
        "The turn grows with the contrast between the sides, and hardly depends on their total.",
        "Fechner's law, a turn in proportion to log(L/R), cannot be told from Weber's here.",
    )


def held_to_verdict(robust: RobustBeta, judgement: Judgement) -> RobustBeta:
    """Withhold a conclusion that the rival tests leave no ground for."""
    if robust.conclusion != "undecided" and judgement.remembers:
        reason = "The ants also steer by their own path, and the interval does not allow for that."
    elif robust.conclusion == "compatible" and judgement.verdict != "following":
        reason = (
            "The response has the shape of Weber's law, and no landmark shows in it. "
            "But it is not shown to be one to pheromone."
        )
    else:
        return robust
    return replace(robust, conclusion="undecided", reasons=(reason,))


def _departure_in_shape(found: Calibration) -> str | None:
    if found.power.high < min(NEAR_WEBER[0], found.twins_power.low):
        return "The turn hardly grows with the contrast: it is more like a fixed turn to the stronger side."
    if found.power.low > max(NEAR_WEBER[1], found.twins_power.high):
        return "The turn grows faster than the contrast: ants all but ignore a small one."
    return None


def _departure_in_beta(found: Calibration) -> str | None:
    reaches_an_end = found.interval.low <= BETAS[0] or found.interval.high >= BETAS[-1]
    if not found.alike or reaches_an_end:
        return None
    if found.interval.high < 1:
        return "The same contrast gives a larger turn where there is more pheromone."
    if found.interval.low > 1:
        return (
            "The same contrast gives a smaller turn where there is more pheromone, as if the sense saturated."
        )
    return None
