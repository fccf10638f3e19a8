"""Judging against Monte Carlo error."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

FALSE_ALARM = 1e-3  # the chance that one statistical criterion fails a true prediction
LIMIT_SE = 3.3  # the same in standard errors
_LEAST_ERROR = 1e-12


class ReplicateMean(NamedTuple):
    """The mean of independent replicates, and its Monte Carlo standard error."""

    mean: float
    error: float

    def __format__(self, spec: str) -> str:
        return f"{self.mean:{spec}} ± {self.error:{spec}}"


def estimate(replicates: ArrayLike) -> ReplicateMean:
    values = np.asarray(replicates, float)
    return ReplicateMean(float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))))


def excess(found: ReplicateMean, control: ReplicateMean) -> float:
    """By how many standard errors one mean exceeds another."""
    return (found.mean - control.mean) / max(float(np.hypot(found.error, control.error)), _LEAST_ERROR)
