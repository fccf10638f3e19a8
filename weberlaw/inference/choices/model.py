"""The likelihood of choices at a fork, and its parameters.

Each choice function has a *strength* (gain, a) and a *threshold* (T0, h), and each treatment has its own of both.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logit, ndtr, ndtri

from weberlaw.inference.choices.cells import COUNTS
from weberlaw.inference.choices.effects import Effects, Terms, independent_cells, integrate_effects
from weberlaw.inference.choices.spreads import levers, split_spread
from weberlaw.inference.parameter_sets import Values, bias_of
from weberlaw.inference.priors import Prior, choose_priors
from weberlaw.model.choices import FITTED, chance_function
from weberlaw.model.contrast import contrast

STRENGTH = {"erf": "gain", "deneubourg": "a"}
THRESHOLD = {"erf": "T0", "deneubourg": "h"}
_LINK = {"erf": ndtri, "deneubourg": logit}  # the scale on which the choice is proportional to its strength
_FOLLOWING = {"erf": Prior("uniform", 0, 1), "deneubourg": Prior("uniform", 0.5, 1)}
_UNIFORM = Prior("uniform", 0, 1)
_THRESHOLD_IN_MARKS = "lognormal(20, 2)"
_SUREST = 1e-300, 1 - 1e-16


class Level(NamedTuple):
    """The amounts on the more and the less strongly marked arm."""

    high: float
    low: float


@dataclass(frozen=True)
class Design:
    """The cells, and which model they call for.

    ``versions`` holds one table of cells, or one for each of the ``half_lives_s`` of a sequence. Their ``colony``
    and ``treatment`` count from 0. ``one_dose`` has each treatment's only level, or None if it has several.
    ``spreads`` names the ways in which colonies differ, and ``priors`` holds the user's.
    """

    versions: Sequence[pd.DataFrame]
    one_dose: Sequence[Level | None] = (None,)
    spreads: Sequence[str] = ()
    side_bias: bool = False
    half_lives_s: Sequence[float] = ()
    priors: Mapping[str, str] = field(default_factory=dict)
    is_sequence: bool = False

    @property
    def cells(self) -> pd.DataFrame:
        """The cells at the middle half-life."""
        return self.versions[len(self.versions) // 2]


def default_priors(design: Design) -> dict[str, str]:
    """Thresholds are in the table's own unit of pheromone, so their priors are centred on its typical amount."""
    total = (design.cells["L"] + design.cells["R"]).to_numpy()
    threshold = f"lognormal({np.median(total[total > 0]) / 10:.3g}, 2.5)"
    if design.is_sequence:
        threshold = _THRESHOLD_IN_MARKS
    return {
        "gain": "normal(0, 3)",
        "T0": threshold,
        "a": "lognormal(2, 1)",
        "h": threshold,
        "bias": "normal(0, 0.5)",
        "colony_spread": "halfnormal(0.5)",
    }


class ForkModel:
    """Binomial counts under one of the ``FITTED`` choice functions.

    ``priors`` has one entry for each of the sampler's variables. ``named`` turns those into what is reported.
    """

    def __init__(self, design: Design, name: str) -> None:
        self.design = design
        self.name = name
        self.strength = STRENGTH[name]
        self.threshold = THRESHOLD[name]
        self._chance = chance_function(FITTED[name])
        self.priors = self._choose_priors()
        self._arrange_cells()

    def _choose_priors(self) -> dict[str, Prior]:
        design = self.design
        defaults = default_priors(design)
        known = choose_priors(list(defaults), design.priors, defaults)
        priors = {}
        for k, level in enumerate(design.one_dose):
            suffix = f"_{k}" if k else ""
            if k == 0 or level is None:
                priors[self.threshold + suffix] = known[self.threshold]
            # One dose tells only the chance of following it. Sampling that chance straightens a curved ridge.
            if level and self.strength not in design.priors:
                priors["following" + suffix] = _FOLLOWING[self.name]
            else:
                priors[self.strength + suffix] = known[self.strength]
        if design.side_bias:
            priors["bias"] = known["bias"]
        if design.spreads:
            priors["colony_spread"] = known["colony_spread"]
            priors |= {f"split_{k}": _UNIFORM for k in range(1, len(design.spreads))}
        if design.half_lives_s:
            priors["log_half_life"] = Prior("uniform", *np.log(design.half_lives_s)[[0, -1]])
        return priors

    def _arrange_cells(self) -> None:
        """Lay the versions side by side, as (versions, cells), padded with cells that have no ants."""
        keys = ["colony", "treatment", "fold"]
        slots = [
            cells.set_index([*keys, cells.groupby(keys).cumcount()])[["L", "R", *COUNTS]]
            for cells in self.design.versions
        ]
        wide = pd.concat(slots, axis=1, keys=range(len(slots))).sort_index().fillna(0)
        self._left, self._right, self._n_left, self._n_right = (
            np.ascontiguousarray(wide.xs(name, axis=1, level=1).to_numpy(float).T)
            for name in ("L", "R", *COUNTS)
        )
        colony, self._treatment, fold = (wide.index.get_level_values(key).to_numpy() for key in keys)
        self._start = np.searchsorted(colony, np.arange(colony.max() + 2))
        self._contrast = contrast(self._left, self._right)
        self._several_ants = self._n_left + self._n_right > 1
        self.fold_of_unit = np.arange(colony.max() + 1) if self.design.spreads else fold

    def named(self, z: np.ndarray) -> dict[str, np.ndarray]:
        """The reported quantities, for sets of the sampler's variables. Treatment 0 is the reference."""
        drawn = {name: prior(z[:, i]) for i, (name, prior) in enumerate(self.priors.items())}
        values = {}
        for k, level in enumerate(self.design.one_dose):
            suffix = f"_{k}" if k else ""
            threshold = drawn.get(self.threshold + suffix, drawn[self.threshold])
            if level and "following" + suffix in drawn:
                strength = self._strength_for(drawn["following" + suffix], level, threshold)
            else:
                strength = drawn[self.strength + suffix]
            if k == 0:
                values = {self.strength: strength, self.threshold: threshold}
                continue
            values[f"{self.strength}_diff_{k}"] = strength - values[self.strength]
            if level is None:
                values[f"{self.threshold}_ratio_{k}"] = threshold / values[self.threshold]
        if self.design.side_bias:
            values["bias"] = drawn["bias"]
        if self.design.half_lives_s:
            values["half_life_s"] = np.exp(drawn["log_half_life"])
        if kinds := self.design.spreads:
            quantiles = [drawn[f"split_{k}"] for k in range(1, len(kinds))]
            values |= split_spread(kinds, drawn["colony_spread"], quantiles)
        return values

    def _strength_for(self, following: np.ndarray, level: Level, threshold: np.ndarray) -> np.ndarray:
        link = _LINK[self.name]
        straying = self._chance(level.low, level.high, **{self.strength: 1.0, self.threshold: threshold})
        return link(following) / -link(straying)

    def response(
        self, values: Values, left: np.ndarray, right: np.ndarray, treatment: np.ndarray
    ) -> np.ndarray:
        """The probit of going left, without the side bias, as (sets, cells)."""
        others = range(1, len(self.design.one_dose))
        strength = values[self.strength]
        threshold = values[self.threshold]
        strengths = [strength, *(strength + values[f"{self.strength}_diff_{k}"] for k in others)]
        thresholds = [threshold, *(threshold * values.get(f"{self.threshold}_ratio_{k}", 1) for k in others)]
        own = treatment if others else slice(None)
        parameters = {
            self.strength: np.column_stack(strengths)[:, own],
            self.threshold: np.column_stack(thresholds)[:, own],
        }
        # The smaller of the two chances is the one that keeps its digits.
        straying = self._chance(np.minimum(left, right), np.maximum(left, right), **parameters)
        return np.sign(right - left) * ndtri(np.clip(straying, *_SUREST))

    def chance_left(self, values: Values, cells: pd.DataFrame) -> np.ndarray:
        """Averaged over colonies, as (sets, cells)."""
        left, right, treatment = (cells[name].to_numpy() for name in ("L", "R", "treatment"))
        response = self.response(values, left, right, treatment)
        found = levers(self.design.spreads, values, response, contrast(left, right))
        return ndtr(found.average(response + bias_of(values)))

    def _version(self, values: Values) -> np.ndarray:
        """The version of the cells that is nearest to each set's half-life."""
        if not self.design.half_lives_s:
            return np.zeros(len(values[self.strength]), int)
        knots = np.log(self.design.half_lives_s)
        return np.searchsorted((knots[1:] + knots[:-1]) / 2, np.log(values["half_life_s"]))

    def terms(self, values: Values) -> Terms:
        """The model's own cells under each set of values."""
        version = self._version(values)
        response = self.response(values, self._left[version], self._right[version], self._treatment)
        found = levers(self.design.spreads, values, response, self._contrast[version])
        centre = found.centre(response + bias_of(values))
        # For a single ant, a test's own effect integrates out exactly: it only flattens the rest.
        several = self._several_ants[version]
        flatten = 1 / np.sqrt(1 + ~several * found.test**2)
        return Terms(
            n_left=self._n_left[version],
            n_right=self._n_right[version],
            centre=flatten * centre,
            side=flatten * found.side,
            following=flatten * found.following,
            test=several * found.test,
        )

    def effects(self, terms: Terms) -> Effects:
        """Each colony's effects and likelihood."""
        return integrate_effects(terms, self._start)

    def by_unit(self, z: np.ndarray) -> np.ndarray:
        """The log-likelihood of each independent unit: colonies if they differ, and otherwise cells."""
        values = self.named(z)
        if self.design.spreads:
            return self.effects(self.terms(values)).log_likelihood
        version = self._version(values)
        response = self.response(values, self._left[version], self._right[version], self._treatment)
        return independent_cells(response + bias_of(values), self._n_left[version], self._n_right[version])

    def log_likelihood(self, z: np.ndarray) -> np.ndarray:
        return self.by_unit(z).sum(axis=1)
