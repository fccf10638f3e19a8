"""The Gaussian likelihood of a turning law, at a cost that does not grow with the number of events.

A law of the form (L − R)·f(L + R) predicts c·g(L + R), with c = (L − R)/(L + R) and g the turn when all the
pheromone is on the left. The log-likelihood is then a sum over events of 1, α, α², c, αc and c², each times a
smooth function of log(L + R). Within a decade those functions equal their Chebyshev interpolants to rounding, so
the events collapse into six weights for each node. For any other law, each event is its own node, with c = 1.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy import sparse

from weberlaw.inference.parameter_sets import Values, sigma_at
from weberlaw.model.blocks import members_of
from weberlaw.model.contrast import contrast
from weberlaw.model.laws import Law, depends_on_total_only

_NODES = 16  # for each decade of L + R
_CHUNK = 8192  # events whose polynomials stay in the processor's cache


@dataclass(frozen=True)
class GaussianSums:
    """Nodes (``left``, ``right``), and for each of the six products its weights, as (nodes, groups of events)."""

    left: np.ndarray
    right: np.ndarray
    weights: dict[str, Any]

    def regrouped(self, group: np.ndarray) -> "GaussianSums":
        """The sums with old group i moved into ``group[i]``, or left out where that is −1."""
        kept = np.flatnonzero(group >= 0)
        move = sparse.csr_array((np.ones(len(kept)), (kept, group[kept])), (len(group), group.max() + 1))
        return replace(self, weights={name: weight @ move for name, weight in self.weights.items()})

    def only(self, chosen: np.ndarray) -> "GaussianSums":
        """The groups for which ``chosen`` is true, as one."""
        return self.regrouped(np.where(chosen, 0, -1))

    def each_of(self, chosen: np.ndarray) -> "GaussianSums":
        """The groups for which ``chosen`` is true, kept apart."""
        return self.regrouped(np.where(chosen, np.cumsum(chosen) - 1, -1))

    def whole(self) -> "GaussianSums":
        """All the groups as one."""
        return self.only(np.ones(self.groups, bool))

    @property
    def groups(self) -> int:
        return self.weights["1"].shape[1]

    def precision(self, values: Values, typical: float) -> np.ndarray:
        """1/σ² at the nodes, as (sets, nodes)."""
        return sigma_at(values, self.left + self.right, typical) ** -2 * np.ones(len(self.left))

    def log_likelihood(self, mean: np.ndarray, precision: np.ndarray, values: Values) -> np.ndarray:
        """As (sets, groups), for angles in degrees."""
        w = self.weights
        weighted = precision * mean
        squares = precision @ w["α²"] - 2 * (weighted @ w["αc"]) + (weighted * mean) @ w["c²"]
        if "bias" in values:
            bias = values["bias"][:, None]
            squares += bias * (
                bias * (precision @ w["1"]) - 2 * (precision @ w["α"]) + 2 * (weighted @ w["c"])
            )
        return self.of_a_perfect_fit(precision) - np.maximum(squares, 0) / 2

    def of_a_perfect_fit(self, precision: np.ndarray) -> np.ndarray:
        """The log-likelihood that no law can exceed, as (sets, groups)."""
        return np.log(precision / (2 * np.pi)) @ self.weights["1"] / 2


def collapse(
    law: Law, alpha: np.ndarray, left: np.ndarray, right: np.ndarray, group: np.ndarray
) -> GaussianSums:
    """The sums of events that are numbered by ``group`` from 0."""
    groups = int(group.max()) + 1
    if not depends_on_total_only(law):
        place = (np.arange(len(alpha)), group)
        products = _products(alpha, np.ones(len(alpha)))
        shape = (len(alpha), groups)
        return GaussianSums(
            left, right, {name: sparse.csr_array((v, place), shape) for name, v in products.items()}
        )
    marked = left + right > 0
    rows = np.flatnonzero(marked)
    position = np.log10((left + right)[rows])
    decade = np.floor(position).astype(int)
    lowest = decade.min(initial=0)
    points = chebpts1(_NODES)
    to_nodes = np.linalg.inv(chebvander(points, _NODES - 1))

    on_clean_floor = _products(alpha[~marked], np.zeros(len(alpha) - len(rows)))
    decades = lowest + np.flatnonzero(np.bincount(decade - lowest))
    by_decade = np.zeros((len(on_clean_floor), len(decades), _NODES, groups))
    for cell, members in members_of(np.searchsorted(decades, decade) * groups + group[rows]):
        for chunk in np.split(members, range(_CHUNK, len(members), _CHUNK)):
            own = rows[chunk]
            basis = chebvander(2 * (position[chunk] - decade[chunk]) - 1, _NODES - 1)
            products = _products(alpha[own], contrast(left[own], right[own]))
            by_decade[:, cell // groups, :, cell % groups] += (
                np.array([*products.values()]) @ basis @ to_nodes
            )
    weights = {
        name: np.vstack([at_nodes.reshape(-1, groups), np.bincount(group[~marked], product, groups)])
        for at_nodes, (name, product) in zip(by_decade, on_clean_floor.items(), strict=True)
    }
    nodes = np.append(10 ** (decades[:, None] + (points + 1) / 2), 0.0)
    return GaussianSums(nodes, np.zeros_like(nodes), weights)


def _products(alpha: np.ndarray, c: np.ndarray) -> dict[str, np.ndarray]:
    return {"1": np.ones_like(c), "α": alpha, "α²": alpha**2, "c": c, "αc": alpha * c, "c²": c**2}
