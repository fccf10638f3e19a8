"""Pheromone that traffic does not show: ants at one spot then err from the fitted response in the same direction."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_AHEAD = 0.5  # the middle of the sectors, in sensing radii
_SMALL_CELL = 0.5  # marks look alike within this many radii
_LARGE_CELL = 2.5  # landmarks still do within this many, and marks no longer
_ERAS = (3, 30)  # in a trial
_BLOCKS_PER_ERA = 12
_CROWD = 10  # partners, beyond which more count for little
_MOST_CELLS = 1 << 21  # along each side


@dataclass(frozen=True, eq=False)
class Spots:
    """Where each event happened: ``places`` as x + iy in sensing radii, and ``headings`` as unit numbers.

    Events are compared within an era, in which the floor changes little. Each is compared with those of the other
    of two ``halves``, which are some time away, so that an ant's own persistence does not count.
    """

    places: np.ndarray
    headings: np.ndarray
    eras: np.ndarray
    halves: np.ndarray

    @classmethod
    def of(
        cls,
        places: np.ndarray,
        headings: np.ndarray,
        elapsed: np.ndarray,
        half_life: float,
        trials: np.ndarray | int = 0,
    ) -> "Spots":
        """``elapsed`` and the map's ``half_life`` are shares of a trial's length. Trials are numbered."""
        eras = round(np.clip(1 / half_life, *_ERAS))
        block = np.minimum(elapsed * eras * _BLOCKS_PER_ERA, eras * _BLOCKS_PER_ERA - 1).astype(np.int64)
        return cls(places, headings, trials * eras + block // _BLOCKS_PER_ERA, block % 2)

    def __getitem__(self, chosen: np.ndarray) -> "Spots":
        return Spots(self.places[chosen], self.headings[chosen], self.eras[chosen], self.halves[chosen])


def agreement(residual_deg: np.ndarray, spots: Spots) -> np.ndarray:
    """Four terms for each event, whose sums over any set of events give ``hidden_variance``."""
    return np.array(
        [term for size in (_SMALL_CELL, _LARGE_CELL) for term in _paired(residual_deg, spots, size)]
    )


def hidden_variance(sums: np.ndarray) -> np.ndarray:
    """The variance of turns, in square degrees, that neighbours share and ants further off do not."""
    near_products, near_pairs, _, _ = sums
    return near_products / (near_pairs + 1) - landmark_variance(sums)


def landmark_variance(sums: np.ndarray) -> np.ndarray:
    """The variance of turns that ants share from further apart than they smell."""
    _, _, far_products, far_pairs = sums
    return far_products / (far_pairs + 1)


def _paired(residual_deg: np.ndarray, spots: Spots, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Over each event's partners in its cell, Σ r·r′·cos(angle between their headings), and Σ cos².

    A slope of pheromone turns an ant by its part across the heading, so their ratio estimates the variance shared.
    Crowded cells are weighed down, or a few spots on a trail would stand for the whole floor.
    """
    ahead = (spots.places + _AHEAD * spots.headings) / size
    column, row = np.floor([ahead.real, ahead.imag]).astype(np.int64) % _MOST_CELLS
    cell, cells = pd.factorize((spots.eras * _MOST_CELLS + row) * _MOST_CELLS + column)
    later = spots.halves == 1  # each pair counts once, for its event of the first half

    def of_partners(values: np.ndarray) -> np.ndarray:
        return np.bincount(cell, values * later, len(cells))[cell]

    def along(directions: np.ndarray, weights: np.ndarray) -> np.ndarray:
        across = directions.real * of_partners(weights * directions.real)
        down = directions.imag * of_partners(weights * directions.imag)
        return across + down

    ones = np.ones(len(cell))
    partners = of_partners(ones)
    products = residual_deg * along(spots.headings, residual_deg)
    squared_cosines = (partners + along(spots.headings**2, ones)) / 2
    weights = ~later / (1 + partners / _CROWD)
    return weights * products, weights * squared_cosines
