"""Which branch ants take, at both forks of a bridge and in both directions."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.patches import LEFT, RIGHT

Pattern = Literal["consensus", "roundabout", "even"]
CLEAR_LEAD = 0.3  # a split of 65 to 35
_MANY = 100
_HARDLY_ANY = 0.2
_GATE = 0.1  # of the island's length, from each of its ends


@dataclass(frozen=True)
class Traffic:
    """Passages through the gates, by fork (nest's, food's), direction (outbound, inbound) and branch (left, right)."""

    passages: np.ndarray

    @property
    def left_shares(self) -> np.ndarray:
        """By fork and direction; ½ where no ant passed."""
        total = self.passages.sum(axis=2)
        return np.where(total > 0, self.passages[..., 0] / np.maximum(total, 1), 0.5)

    @property
    def outbound(self) -> float:
        """The share that goes left at the nest's fork."""
        return float(self.left_shares[0, 0])

    @property
    def inbound(self) -> float:
        """The share that comes back by that same branch, from the food's fork."""
        return float(self.left_shares[1, 1])

    @property
    def has_dead_end(self) -> bool:
        """Whether many ants enter a branch from the nest, and hardly any come out at its far end."""
        entered = self.passages[0, 0]
        through = self.passages[1, 0]
        return bool(((entered >= _MANY) & (through < _HARDLY_ANY * entered)).any())

    @property
    def pattern(self) -> Pattern:
        """A roundabout, out by one branch and back by the other, has as many ants on each as an even split."""
        together = abs(self.outbound + self.inbound - 1)
        opposed = abs(self.outbound - self.inbound)
        if max(together, opposed) < CLEAR_LEAD:
            return "even"
        return "consensus" if together > opposed else "roundabout"


class Gates:
    """A watcher that counts passages across both branches, just inside each fork, from the step ``first`` on."""

    def __init__(self, colony: Colony, first: int) -> None:
        self._zones = colony.patches.zones
        beside_island = np.flatnonzero((self._zones == LEFT).any(axis=0))
        self._columns = np.quantile(beside_island, [_GATE, 1 - _GATE]).round()
        self._first = first
        self._last_x = np.full(colony.ants.number, -1.0)
        self.traffic = Traffic(np.zeros((2, 2, 2), np.int64))

    def __call__(self, trace: np.ndarray, first: int) -> None:
        if first >= self._first:
            _count(trace, self._zones, self._columns, self._last_x, self.traffic.passages)


@njit(cache=True)
def _count(
    trace: np.ndarray, zones: np.ndarray, columns: np.ndarray, last_x: np.ndarray, passages: np.ndarray
) -> None:
    for ant in range(len(trace)):
        for step in range(trace.shape[1]):
            x = trace[ant, step, 0]
            for fork in range(2):
                inbound = x < columns[fork]
                if min(x, last_x[ant]) >= 0 and inbound != (last_x[ant] < columns[fork]):
                    zone = zones[int(trace[ant, step, 1]), int(x)]
                    if LEFT <= zone <= RIGHT:
                        passages[fork, int(inbound), zone - LEFT] += 1
            last_x[ant] = x
