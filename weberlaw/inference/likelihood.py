"""The sum of squared residuals of a turning law, at a cost that does not grow with the number of events."""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from weberlaw.model.laws import Law, depends_on_total_only

_NODES = 16  # for each decade of L + R


class Squares:
    """Σ(α − law)² for many parameter sets at once.

    A law of the form (L − R)·f(L + R) predicts c·g(L + R), with c = (L − R)/(L + R) and g the turn when all
    the pheromone is on the left. The sum is then Σα² − 2·Σαc·g + Σc²·g². Both g and g² are smooth in
    log(L + R), so within each decade they equal their Chebyshev interpolants to rounding, and the events
    collapse into two weights for each node. Any other law is evaluated event by event.
    """

    def __init__(self, law: Law, alpha: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
        self.law, self.n, self._constant = law, len(alpha), float(alpha @ alpha)
        if not depends_on_total_only(law):
            self._left, self._right, self._weights = left, right, np.array([alpha, np.ones(self.n)])
            return
        marked = left != right
        total = (left + right)[marked]
        contrast = (left - right)[marked] / total
        self._left, self._weights = collapse(total, np.array([alpha[marked] * contrast, contrast**2]))
        self._right = np.zeros_like(self._left)

    def __call__(self, parameters: Mapping[str, np.ndarray]) -> np.ndarray:
        """One sum for each parameter set. Each value has the shape (sets,)."""
        turn = self.law(self._left, self._right, **{k: v[:, None] for k, v in parameters.items()})
        return self._constant - 2 * (turn @ self._weights[0]) + turn**2 @ self._weights[1]


def collapse(total: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and node weights with Σ node weight·g(node) = Σ weight·g(total) for every smooth g."""
    position = np.log10(total)
    decade = np.floor(position)
    points = chebpts1(_NODES)
    to_nodes = np.linalg.inv(chebvander(points, _NODES - 1))
    nodes, sums = [total[:0]], [weights[:, :0]]
    for d in np.unique(decade):
        inside = decade == d
        if inside.sum() <= _NODES:
            nodes.append(total[inside])
            sums.append(weights[:, inside])
        else:
            nodes.append(10 ** (d + (points + 1) / 2))
            sums.append(
                weights[:, inside] @ chebvander(2 * (position[inside] - d) - 1, _NODES - 1) @ to_nodes
            )
    return np.concatenate(nodes), np.hstack(sums)
