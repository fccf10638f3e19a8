"""The Gaussian likelihood of a turning law, at a cost that does not grow with the number of events.

A law of the form (L − R)·f(L + R) predicts c·g(L + R), with c = (L − R)/(L + R) and g the turn when all the
pheromone is on the left. The log-likelihood is then a sum over events of 1, α, α², c, αc and c², each times a
smooth function of log(L + R). Within a decade those functions equal their Chebyshev interpolants to rounding, so
the events collapse into six weights for each node. For any other law, each event is its own node, with c = 1.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy import sparse

from weberlaw.model.laws import Law, depends_on_total_only
from weberlaw.model.noise import noise_factor

_NODES = 16  # for each decade of L + R
_BATCH_CELLS = 100_000  # parameter sets times nodes; this many stay in the processor's cache

# Parameter sets: each value has the shape (sets,).
Values = Mapping[str, np.ndarray]


def in_batches(function: Callable[[Values], np.ndarray], values: Values, nodes: int = 100) -> np.ndarray:
    """A function of many parameter sets, applied to a few at a time to bound its memory."""
    sets = len(next(iter(values.values())))
    size = max(1, _BATCH_CELLS // nodes)
    batches = ({name: value[i : i + size] for name, value in values.items()} for i in range(0, sets, size))
    return np.concatenate([function(batch) for batch in batches])


@dataclass(frozen=True)
class Sums:
    """Nodes (``left``, ``right``), and for each of the six products its weights, as (nodes, groups of events)."""

    left: np.ndarray
    right: np.ndarray
    weights: dict[str, Any]

    def regrouped(self, group: np.ndarray) -> "Sums":
        """The sums with old group i moved into ``group[i]``, or left out where that is −1."""
        kept = np.flatnonzero(group >= 0)
        move = sparse.csr_array((np.ones(len(kept)), (kept, group[kept])), (len(group), group.max() + 1))
        return replace(self, weights={name: weight @ move for name, weight in self.weights.items()})

    def only(self, chosen: np.ndarray) -> "Sums":
        """The groups for which ``chosen`` is true, as one."""
        return self.regrouped(np.where(chosen, 0, -1))

    def each_of(self, chosen: np.ndarray) -> "Sums":
        """The groups for which ``chosen`` is true, kept apart."""
        return self.regrouped(np.where(chosen, np.cumsum(chosen) - 1, -1))

    def whole(self) -> "Sums":
        """All the groups as one."""
        return self.only(np.ones(self.groups, bool))

    @property
    def groups(self) -> int:
        return self.weights["1"].shape[1]

    def mean(self, law: Law, values: Values) -> np.ndarray:
        """The law at the nodes, as (sets, nodes)."""
        return law(self.left, self.right, **{name: values[name][:, None] for name in law.parameters})

    def precision(self, values: Values, typical: float) -> np.ndarray:
        """1/σ² at the nodes, as (sets, nodes)."""
        sigma = values["sigma"][:, None]
        if "sigma_slope" in values:
            sigma = sigma * noise_factor(self.left, self.right, typical, values["sigma_slope"][:, None])
        return sigma**-2 * np.ones(len(self.left))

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
        return (np.log(precision / (2 * np.pi)) @ w["1"] - np.maximum(squares, 0)) / 2


def collapse(law: Law, alpha: np.ndarray, left: np.ndarray, right: np.ndarray, group: np.ndarray) -> Sums:
    """The sums of events that are numbered by ``group`` from 0."""
    groups = int(group.max()) + 1
    if not depends_on_total_only(law):
        place = (np.arange(len(alpha)), group)
        products = _products(alpha, np.ones(len(alpha)))
        shape = (len(alpha), groups)
        return Sums(left, right, {name: sparse.csr_array((v, place), shape) for name, v in products.items()})
    total = left + right
    marked = total > 0
    contrast = (left - right) / np.where(marked, total, 1)
    position = np.log10(np.where(marked, total, 1))
    decade = np.floor(position)
    decades = np.unique(decade[marked])
    points = chebpts1(_NODES)
    to_nodes = np.linalg.inv(chebvander(points, _NODES - 1))

    on_clean_floor = _products(alpha[~marked], contrast[~marked])
    by_decade = np.zeros((len(on_clean_floor), len(decades), _NODES, groups))
    rows = np.flatnonzero(marked)
    for cell, members in members_of(np.searchsorted(decades, decade[rows]) * groups + group[rows]):
        own = rows[members]
        basis = chebvander(2 * (position[own] - decade[own]) - 1, _NODES - 1)
        stacked = np.array(list(_products(alpha[own], contrast[own]).values()))
        by_decade[:, cell // groups, :, cell % groups] = stacked @ basis @ to_nodes
    weights = {
        name: np.vstack([at_nodes.reshape(-1, groups), np.bincount(group[~marked], product, groups)])
        for at_nodes, (name, product) in zip(by_decade, on_clean_floor.items(), strict=True)
    }
    nodes = np.append(10 ** (decades[:, None] + (points + 1) / 2), 0.0)
    return Sums(nodes, np.zeros_like(nodes), weights)


def members_of(labels: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each label that occurs, from 0 up, with the indices that have it."""
    counts = np.bincount(labels)
    # NumPy sorts 16-bit numbers in linear time.
    order = np.argsort(labels.astype(np.min_scalar_type(len(counts))), kind="stable")
    ends = np.cumsum(counts)
    return [
        (int(label), order[ends[label] - counts[label] : ends[label]]) for label in np.flatnonzero(counts)
    ]


def _products(alpha: np.ndarray, c: np.ndarray) -> dict[str, np.ndarray]:
    return {"1": np.ones_like(c), "α": alpha, "α²": alpha**2, "c": c, "αc": alpha * c, "c²": c**2}
