"""The candidates among which an animal's sectors and its pheromone's half-life are sought."""

from dataclasses import dataclass

import numpy as np

RADII = 2 ** (np.arange(-9, 10) / 6)  # as multiples of the radius that the analysis uses
EDGES_DEG = np.concatenate([np.arange(0, 105, 7.5), np.arange(105, 181, 15)])
HALF_LIVES_S = np.append(20 * 2.5 ** np.arange(7), np.inf)
LAW_TERMS = 3  # fitted anew in each block

_WIDEST_NEAR_DEG = 60
_NARROWEST_FAR_DEG = 30
# Each sector is a pair of indices into ``EDGES_DEG``: its near edge and its far one.
SECTORS = np.array(
    [
        (near, far)
        for near in np.flatnonzero(EDGES_DEG <= _WIDEST_NEAR_DEG)
        for far in np.flatnonzero(EDGES_DEG >= _NARROWEST_FAR_DEG)
        if near < far
    ]
)


@dataclass(frozen=True, eq=False)
class SenseGains:
    """How well each candidate predicts a trial's turns, as the log-likelihood gained over no response.

    ``by_candidate`` is (blocks of time, radii, sectors, half-lives). ``from_future`` is (blocks, half-lives): what the
    future map adds to the best sectors. It adds nothing if past traffic is a full account of the pheromone.
    """

    by_candidate: np.ndarray
    from_future: np.ndarray
    duration_s: float
