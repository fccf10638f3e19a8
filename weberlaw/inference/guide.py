"""A distribution fitted to a posterior by adaptive importance sampling, from which to propose independent draws.

It is a multivariate Student t whose every coordinate is bent to have the posterior's quantiles. The bending follows
a spread that the data bound from above only, which is far from normal.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

_SCORES = np.linspace(-2, 2, 7)  # the standard normal values at which the quantiles are matched
_FREEDOM = 10
_ROUNDS = 3
_DRAWS = 1024  # in each round
_BATCH = 64
_LEAST_WIDTH = 0.05  # of a stretch between two quantiles, as a share of that in the round before


@dataclass(frozen=True, eq=False)
class Guide:
    """``quantiles`` is (scores, dimensions), and ``root`` the Cholesky factor of the correlation before bending."""

    quantiles: np.ndarray
    root: np.ndarray

    @classmethod
    def to(
        cls,
        density: Callable[[np.ndarray], np.ndarray],
        centre: np.ndarray,
        axes: np.ndarray,
        random: np.random.RandomState,
    ) -> Self:
        """Starting from a normal approximation to the log ``density``. Each round's draws count by their worth."""
        covariance = axes @ axes.T
        guide = cls(centre + np.outer(_SCORES, np.sqrt(np.diag(covariance))), _correlation_root(covariance))
        drawn = []
        weights = []
        for _ in range(_ROUNDS):
            z = guide.draw(_DRAWS, random)
            logs = np.concatenate(
                [density(part) for part in np.split(z, _DRAWS // _BATCH)]
            ) - guide.log_density(z)
            ratios = np.exp(logs - logs.max())
            ratios = np.minimum(ratios, ratios.mean() * np.sqrt(_DRAWS))  # truncated, after Ionides 2008
            drawn.append(z)
            weights.append(ratios * ratios.sum() / (ratios @ ratios))  # they sum to the effective sample size
            guide = guide._refitted(np.vstack(drawn), np.concatenate(weights))
        return guide

    def _refitted(self, z: np.ndarray, weights: np.ndarray) -> Self:
        quantiles = np.empty_like(self.quantiles)
        for k, order in enumerate(np.argsort(z.T)):
            below = np.cumsum(weights[order]) - weights[order] / 2
            quantiles[:, k] = np.interp(ndtr(_SCORES) * weights.sum(), below, z[order, k])
        widths = np.maximum(np.diff(quantiles, axis=0), _LEAST_WIDTH * np.diff(self.quantiles, axis=0))
        quantiles[1:] = quantiles[0] + np.cumsum(widths, axis=0)
        scores = _bend(z, quantiles, self._scores)[0]
        # As if there were one more draw for each dimension, without correlation.
        moments = (weights * scores.T) @ scores + z.shape[1] * np.eye(z.shape[1])
        return type(self)(quantiles, _correlation_root(moments))

    @property
    def _scores(self) -> np.ndarray:
        return np.broadcast_to(_SCORES[:, None], self.quantiles.shape)

    def draw(self, count: int, random: np.random.RandomState) -> np.ndarray:
        u = random.randn(count, len(self.root)) / np.sqrt(random.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        return _bend(u @ self.root.T, self._scores, self.quantiles)[0]

    def log_density(self, z: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        scores, slopes = _bend(z, self.quantiles, self._scores)
        distance = (np.linalg.solve(self.root, scores.T) ** 2).sum(axis=0)
        return np.log(slopes).sum(axis=1) - (_FREEDOM + len(self.root)) / 2 * np.log1p(distance / _FREEDOM)

    def propose(self, z: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        """New places for walkers, with the log of Hastings' ratio, as emcee's ``MHMove`` takes them."""
        new = self.draw(len(z), random)
        return new, self.log_density(z) - self.log_density(new)


def _bend(x: np.ndarray, old: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column by the broken line that takes its ``old`` knots to the ``new``, and that line's slope there."""
    piece = (x[:, None] > old[1:-1]).sum(axis=1), np.arange(x.shape[1])
    slope = (np.diff(new, axis=0) / np.diff(old, axis=0))[piece]
    return new[piece] + slope * (x - old[piece]), slope


def _correlation_root(covariance: np.ndarray) -> np.ndarray:
    sd = np.sqrt(np.diag(covariance))
    return np.linalg.cholesky(covariance / np.outer(sd, sd))
