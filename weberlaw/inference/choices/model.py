"""The likelihood of choices at a fork, and its parameters.

Each choice function has a *strength* (gain, a) and a *threshold* (T0, h), and each treatment has its own of both.
A formula's other terms add to the probit of following, in proportion to the contrast between the arms.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logit, ndtr, ndtri

from weberlaw.inference.choices.cells import COUNTS
from weberlaw.inference.choices.effects import RandomEffects, Terms, independent_cells
from weberlaw.inference.choices.spreads import Levers, levers, split_spread
from weberlaw.inference.choices.terms import COLONY, NO_STRATUM, ChoiceTerms
from weberlaw.inference.design_matrix import RandomIntercept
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
    ``spreads`` names the ways in which colonies differ, and ``priors`` holds the user's. The ``terms`` have their
    full size at the ``typical_contrast``.
    """

    versions: Sequence[pd.DataFrame]
    one_dose: Sequence[Level | None] = (None,)
    spreads: Sequence[str] = ()
    side_bias: bool = False
    half_lives_s: Sequence[float] = ()
    priors: Mapping[str, str] = field(default_factory=dict)
    is_sequence: bool = False
    terms: ChoiceTerms = field(default_factory=ChoiceTerms)
    typical_contrast: float = 1.0

    @property
    def is_mixed(self) -> bool:
        return bool(self.spreads or self.terms.random)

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
        "effect": "normal(0, 1.5)",
        "spread": "halfnormal(1)",
    }


class ForkModel:
    """Binomial counts under one of the ``FITTED`` choice functions.

    ``priors`` has one entry for each of the sampler's variables. ``named`` turns those into what is reported.
    ``effects`` and ``intercepts`` have the formula's further terms, under the names of their parameters.

    Crossed terms join all colonies into one block. If ``apart``, each colony has its own levels of them instead. That
    leaves the likelihood of any one colony as it is, so colonies can be held out.
    """

    def __init__(self, design: Design, name: str, apart: bool = False) -> None:
        self.design = design
        self.name = name
        self.strength = STRENGTH[name]
        self.threshold = THRESHOLD[name]
        self._chance = chance_function(FITTED[name])
        self.effects = {f"effect_{k}": one for k, one in enumerate(design.terms.fixed, 1)}
        self.intercepts = {f"spread_{k}": one for k, one in enumerate(design.terms.random, 1)}
        self.priors = self._choose_priors()
        self._arrange_cells(apart)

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
            if len(design.spreads) > 1 and "colony_spread" not in design.priors:
                # Each part has the default prior by itself, so parts that are absent do not shrink one that is there.
                priors["colony_spread"] = Prior("chi", known["colony_spread"].a, len(design.spreads))
            priors |= {f"split_{k}": _UNIFORM for k in range(1, len(design.spreads))}
        priors |= dict.fromkeys(self.effects, known["effect"])
        priors |= dict.fromkeys(self.intercepts, known["spread"])
        if design.half_lives_s:
            priors["log_half_life"] = Prior("uniform", *np.log(design.half_lives_s)[[0, -1]])
        return priors

    def _arrange_cells(self, apart: bool) -> None:
        """Lay the versions side by side, padded with cells that have no ants.

        Cells of one *kind* have the same amounts and treatment, so their response is worked out once.
        """
        keys = ["colony", "treatment", "fold", "stratum"]
        slots = [
            cells.set_index([*keys, cells.groupby(keys).cumcount()])[["L", "R", *COUNTS]]
            for cells in self.design.versions
        ]
        wide = pd.concat(slots, axis=1, keys=range(len(slots))).sort_index().fillna(0)
        left, right, self._n_left, self._n_right = (
            np.array(wide.xs(name, axis=1, level=1), float, order="C") for name in ("L", "R", *COUNTS)
        )
        colony, treatment, fold, stratum = (wide.index.get_level_values(key).to_numpy() for key in keys)
        test = _numbered(colony, treatment, left, right)
        several = np.bincount(test, self._n_left[:, 0] + self._n_right[:, 0])[test] > 1
        self._kind = _numbered(treatment, left, right, several & ("test_spread" in self.design.spreads))
        first = np.unique(self._kind, return_index=True)[1]
        self._left = left[first].T
        self._right = right[first].T
        self._treatment = treatment[first]
        self._several_ants = several[first]
        self._matrix = self._design_matrix(treatment, stratum)
        self.fold_of_unit = fold
        if self.design.is_mixed:
            random = self._random_terms(colony, test, stratum, apart)
            self.random = RandomEffects(random, self._kind)
            self.fold_of_unit = np.unique(self.random.block)

    @property
    def colony_terms(self) -> list[str]:
        """The colonies' fields of ``Levers`` that are in use, which come first among the random terms."""
        kinds = list(self.design.spreads)
        if kinds == ["test_spread"]:
            return ["side"]
        names = {"follow_spread": "following", "side_spread": "side", "test_spread": "test"}
        return [names[kind] for kind in kinds if kind in names]

    def _random_terms(
        self, colony: np.ndarray, test: np.ndarray, stratum: np.ndarray, apart: bool
    ) -> list[RandomIntercept]:
        random = [RandomIntercept(COLONY, test if name == "test" else colony) for name in self.colony_terms]
        for one in self.intercepts.values():
            # Cells with equal arms have no lever. A level for each colony keeps them from joining its block to others.
            level = np.where(stratum == NO_STRATUM, one.levels + colony, one.level[stratum])
            random.append(RandomIntercept(one.term, _numbered(level)))
        if not apart:
            return random
        unit = colony if self.design.spreads else max(random, key=lambda one: one.levels).level
        return [RandomIntercept(one.term, _numbered(unit, one.level)) for one in random]

    def _design_matrix(self, treatment: np.ndarray, stratum: np.ndarray) -> np.ndarray:
        """As (cells, effects)."""
        columns = [effect.values[treatment, stratum] for effect in self.effects.values()]
        return np.reshape(columns, (-1, len(stratum))).T * (stratum != NO_STRATUM)[:, None]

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
        # An effect's prior is for one SD of its numbers, and its value for one of their units.
        values |= {name: drawn[name] / effect.scale for name, effect in self.effects.items()}
        return values | {name: drawn[name] for name in self.intercepts}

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

    def levers(self, values: Values, response: np.ndarray, contrasts: np.ndarray) -> Levers:
        """The SD of each random effect, for cells with this response and these contrasts."""
        further = [
            values[name][:, None] * contrasts / self.design.typical_contrast for name in self.intercepts
        ]
        return levers(self.design.spreads, values, response, contrasts)._replace(further=further)

    def _effects(self, values: Values) -> np.ndarray:
        """As (effects, sets), for each unit of contrast."""
        return np.array([values[name] for name in self.effects]) / self.design.typical_contrast

    def chance_left(self, values: Values, cells: pd.DataFrame) -> np.ndarray:
        """Averaged over colonies and ants, as (sets, cells).

        Cells without a ``stratum`` are at the first level of each factor, and at the mean of each number.
        """
        left, right, treatment = (cells[name].to_numpy() for name in ("L", "R", "treatment"))
        response = self.response(values, left, right, treatment)
        contrasts = contrast(left, right)
        shift = 0.0
        if self.effects and "stratum" in cells:
            matrix = self._design_matrix(treatment, cells["stratum"].to_numpy())
            shift = (matrix @ self._effects(values)).T * contrasts
        return ndtr(self.levers(values, response, contrasts).average(response + bias_of(values), shift))

    def _version(self, values: Values) -> np.ndarray:
        """The version of the cells that is nearest to each set's half-life."""
        if not self.design.half_lives_s:
            return np.zeros(len(values[self.strength]), int)
        knots = np.log(self.design.half_lives_s)
        return np.searchsorted((knots[1:] + knots[:-1]) / 2, np.log(values["half_life_s"]))

    def terms(self, values: Values) -> Terms:
        """The model's own cells under each set of values."""
        version = self._version(values)
        left = self._left[version]
        right = self._right[version]
        response = self.response(values, left, right, self._treatment)
        contrasts = contrast(left, right)
        found = self.levers(values, response, contrasts)
        # For a single ant, a test's own effect integrates out exactly: it only flattens the rest.
        flatten = 1 / np.sqrt(1 + ~self._several_ants * found.test**2)
        centre = (flatten * found.centre(response + bias_of(values))).T.take(self._kind, axis=0)
        if self.effects:
            centre += (self._matrix @ self._effects(values)) * (flatten * contrasts).T.take(
                self._kind, axis=0
            )
        found = found._replace(test=self._several_ants * found.test)
        used = [*(getattr(found, name) for name in self.colony_terms), *found.further]
        stacked = np.array([(flatten * lever).T for lever in used])
        return Terms(self._n_left, self._n_right, version, centre, stacked)

    def by_unit(self, z: np.ndarray) -> np.ndarray:
        """The log-likelihood of each independent unit: a block that shares random effects, or else a cell."""
        terms = self.terms(self.named(z))
        if self.design.is_mixed:
            return self.random.log_likelihood(terms)
        counts = (table.take(terms.version, axis=1) for table in (terms.n_left, terms.n_right))
        return independent_cells(terms.centre, *counts).T

    def log_likelihood(self, z: np.ndarray) -> np.ndarray:
        return self.by_unit(z).sum(axis=1)


def _numbered(*columns: np.ndarray) -> np.ndarray:
    """A number from 0 for each distinct row."""
    return np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1]
