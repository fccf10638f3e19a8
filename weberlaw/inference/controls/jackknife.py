"""Least squares with errors from leaving out one independent block of events at a time."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from weberlaw.model.blocks import MIN_BLOCKS


@dataclass(frozen=True)
class Slope:
    """A slope in degrees with its 95 % interval, and the one-sided ``p`` of its being no more than 0."""

    estimate: float
    low: float
    high: float
    p: float


@dataclass(frozen=True)
class Regression:
    """The coefficients, and those without each block in turn, as (blocks, coefficients)."""

    coefficients: np.ndarray
    without_each: np.ndarray

    def slope(self, *weights: float) -> Slope:
        """A weighted sum of the first coefficients: ``slope(1, -1)`` is the first minus the second."""
        estimate = float(self.coefficients[: len(weights)] @ weights)
        freedom = len(self.without_each) - 1
        error = np.sqrt(freedom * np.var(self.without_each[:, : len(weights)] @ weights))
        half_width = float(stdtrit(freedom, 0.975) * error)
        p = float(stdtr(freedom, -estimate / error)) if error > 0 else 1.0
        return Slope(estimate, estimate - half_width, estimate + half_width, p)


def regress(
    y: np.ndarray, x: np.ndarray, block: np.ndarray, weight: np.ndarray | None = None
) -> Regression | None:
    """Regress ``y`` on the columns of ``x``. None with too few blocks, or if one alone tells the columns apart."""
    in_use = np.bincount(block, weight) > 0
    if in_use.sum() < MIN_BLOCKS:
        return None

    def by_block(values: np.ndarray) -> np.ndarray:
        return np.bincount(block, values if weight is None else values * weight)[in_use]

    xx = np.array([[by_block(a * b) for b in x.T] for a in x.T]).transpose(2, 0, 1)
    xy = np.array([by_block(a * y) for a in x.T]).T
    xx_without = xx.sum(axis=0) - xx
    xy_without = xy.sum(axis=0) - xy
    if (np.linalg.matrix_rank(xx_without) < x.shape[1]).any():
        return None
    return Regression(
        coefficients=np.linalg.solve(xx.sum(axis=0), xy.sum(axis=0)),
        without_each=np.linalg.solve(xx_without, xy_without[..., None])[..., 0],
    )
