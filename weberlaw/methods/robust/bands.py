"""The turn in a few bands of L + R: how a measurement distorts it, and which laws give it."""

from typing import NamedTuple

import numpy as np

from weberlaw.methods.robust.response import DAMPED, LOG_TOTALS, Response, equal_parts

BANDS = 10
BETAS = np.linspace(-1, 4, 201)
_LOG_THRESHOLDS = np.linspace(-6, 6, 289)
_ROUGH = np.s_[::4, ::2]  # enough of the laws to draw twins from
_LEAK = 0.01  # of a band into the levels beside it, for twins that have no events within it
_USUAL_LOG_THRESHOLD = -2.0
_LOG_THRESHOLD_SD = 2.0


class Shape(NamedTuple):
    """The general law but for its A. ``log_threshold`` is that of T0 over the typical total."""

    beta: float
    log_threshold: float

    def turns(self) -> np.ndarray:
        """At each level of L + R, for a contrast of 1."""
        return _turns(np.array(self.beta), np.array(self.log_threshold))


def _turns(beta: np.ndarray, log_threshold: np.ndarray) -> np.ndarray:
    return np.exp(LOG_TOTALS - beta[..., None] * np.logaddexp(LOG_TOTALS, log_threshold[..., None]))


class Bands:
    """Bands of L + R, in which twins are read too.

    Those at the ends hold fewer events than those in the middle, since it is there that laws differ.
    """

    def __init__(self, response: Response) -> None:
        shares = equal_parts(np.sqrt(response.information()), BANDS) * DAMPED
        middles = shares @ LOG_TOTALS / shares.sum(axis=1)
        self._shares = shares + _LEAK * np.exp(-2 * abs(LOG_TOTALS - middles[:, None]))
        squares = self._shares * response.by_level().squares
        self._means = squares / squares.sum(axis=1, keepdims=True)
        self.log_totals = self._means @ LOG_TOTALS
        self._laws = _turns(BETAS, _LOG_THRESHOLDS[:, None]) @ self._means.T  # (thresholds, betas, bands)

    def turns(self, response: Response, weights: np.ndarray | None = None) -> np.ndarray:
        """The slope of α on the contrast in each band, with each group counted ``weights`` times."""
        sums = response.by_level(weights)
        return self._shares @ sums.products / (self._shares @ sums.squares)

    def mean_turn(self, shape: Shape) -> float:
        return float(np.mean(self._means @ shape.turns()))

    def distortion(self, response: Response, shape: Shape, weights: np.ndarray | None = None) -> np.ndarray:
        """The turn read over the turn planted, in each band."""
        sums = response.by_level(weights)
        return self._shares @ sums.products / (self._shares @ (sums.squares * shape.turns()))

    def misfits(self, turns: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        """χ² of each law with A at its best, as (thresholds, ``BETAS``)."""
        return _misfits(self._laws, turns, covariance)

    def draw(self, turns: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> Shape:
        """One of the laws that give these turns."""
        log_thresholds = _LOG_THRESHOLDS[_ROUGH[0]]
        prior = ((log_thresholds - _USUAL_LOG_THRESHOLD) / _LOG_THRESHOLD_SD) ** 2
        misfits = _misfits(self._laws[_ROUGH], turns, covariance) + prior[:, None]
        chances = np.exp((misfits.min() - misfits) / 2).ravel()
        threshold, beta = np.unravel_index(rng.choice(len(chances), p=chances / chances.sum()), misfits.shape)
        return Shape(float(BETAS[_ROUGH[1]][beta]), float(log_thresholds[threshold]))


def _misfits(laws: np.ndarray, turns: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    laws = laws @ whiten.T
    wanted = whiten @ turns
    return wanted @ wanted - (laws @ wanted) ** 2 / np.einsum("tbk,tbk->tb", laws, laws)
