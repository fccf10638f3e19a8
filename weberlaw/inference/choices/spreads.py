"""The ways in which colonies differ, as normal effects on the probit of going left.

- ``side_spread``: a colony leans to one side.
- ``follow_spread`` and ``gain_spread``: it follows more or less than the rest. That is one effect, partly the same at
  every dose and partly in proportion to the response.
- ``test_spread``: each of its tests, one pair of amounts, differs again. Its variance grows with the response so as
  to keep the intraclass correlation about constant.

The probit is stretched so that the choice function stays the average over all that is random. The gain's effect is
left out of that, so where only the gain differs, the function has the colonies' mean gain.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from weberlaw.inference.parameter_sets import Values

_TEST_VARIANCE_GROWTH = 0.4  # for each squared probit; with it, a correlation of 0.1 holds from ½ to 0.92


class Levers(NamedTuple):
    """The SD of each effect, as (sets, cells) or (sets, 1). ``gain`` is the part of ``following`` that is its own.

    ``further`` has those of the formula's other intercepts.
    """

    side: np.ndarray
    following: np.ndarray
    test: np.ndarray
    gain: np.ndarray
    further: Sequence[np.ndarray] = ()

    @property
    def variance(self) -> np.ndarray:
        return self.side**2 + self.following**2 + self.test**2 + sum(one**2 for one in self.further)

    def centre(self, probit: np.ndarray) -> np.ndarray:
        """The probit of a colony whose effects are all 0."""
        return probit * np.sqrt(1 + self.variance - self.gain**2)

    def average(self, probit: np.ndarray, shift: np.ndarray | float) -> np.ndarray:
        """The probit of the chance averaged over colonies and ants, where fixed effects ``shift`` the centre."""
        return (self.centre(probit) + shift) / np.sqrt(1 + self.variance)


def split_spread(
    kinds: Sequence[str], whole: np.ndarray, quantiles: Sequence[np.ndarray]
) -> dict[str, np.ndarray]:
    """The whole spread and its parts. Uniform ``quantiles``, one fewer than the parts, give a uniform direction."""
    values = {"colony_spread": whole}
    if len(kinds) == 1:
        return values
    rest = whole**2
    for k, quantile in enumerate(quantiles):
        part = rest * betaincinv(0.5, (len(kinds) - 1 - k) / 2, quantile)
        values[kinds[k]] = np.sqrt(part)
        rest = rest - part
    return values | {kinds[-1]: np.sqrt(rest)}


def levers(kinds: Sequence[str], values: Values, response: np.ndarray, contrast: np.ndarray) -> Levers:
    """For cells with this ``response``, in probits, and ``contrast``."""

    def spread(kind: str) -> np.ndarray:
        if kind not in kinds:
            return np.zeros((len(response), 1))
        return values.get(kind, values["colony_spread"])[:, None]

    test = spread("test_spread") * np.sqrt(1 + _TEST_VARIANCE_GROWTH * response**2)
    gain = spread("gain_spread") * response
    if list(kinds) == ["test_spread"]:  # each colony has one test, whose effect is the colony's
        return Levers(side=test, following=gain, test=0 * gain, gain=gain)
    return Levers(spread("side_spread"), spread("follow_spread") * contrast + gain, test, gain)
