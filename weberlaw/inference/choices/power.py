"""How many colonies it takes to show that one branch wins more often than the other."""

import numpy as np
from scipy.stats import binom

SIGNIFICANCE = 0.05
POWER = 0.8
MAX_COLONIES = 500


def chances_of_winning(wins: np.ndarray) -> np.ndarray:
    """For each row of (draws, runs), the chance of a win, with the scatter that finite runs add taken out."""
    shares = wins.mean(axis=1)
    if shares.var() == 0:
        return shares
    noise = (shares * (1 - shares)).mean() / (wins.shape[1] - 1)
    return shares.mean() + (shares - shares.mean()) * np.sqrt(max(1 - noise / shares.var(ddof=1), 0))


def colonies_needed(chances: np.ndarray) -> int | None:
    """The fewest from which on a two-sided sign test has the wanted power, averaged over ``chances`` of a win.

    Only a result in favour of the branch that wins on average counts. None if it takes over ``MAX_COLONIES``.
    """
    favoured = chances if chances.mean() >= 0.5 else 1 - chances
    colonies = np.arange(1, MAX_COLONIES + 1)
    most_by_chance = binom.isf(SIGNIFICANCE / 2, colonies, 0.5)
    power = binom.sf(most_by_chance, colonies, favoured[:, None]).mean(axis=0)
    too_few = colonies[power < POWER].max()
    return None if too_few == MAX_COLONIES else int(too_few) + 1
