"""The synthetic likelihood (Wood 2010): how probable a colony's summaries are under a law, learnt from look-alikes.

Among the look-alikes whose signs of habits are most like the colony's, the reading of the law is regressed on those
signs and on what the law would give if traffic were pheromone (a local linear regression; Beaumont et al. 2002).
What is left is the work of chance, and of habits that leave no sign. It is taken to be Student's t.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import fdtrc
from scipy.stats import iqr

from weberlaw.inference.parameter_sets import Values
from weberlaw.inference.priors import DEFAULTS, Prior, choose_priors
from weberlaw.methods.robust.summaries import READING, SIGNS, Bands
from weberlaw.model.laws import as_law
from weberlaw.simulation.lookalike import TurningRule

_FREEDOM = 4  # the usual choice for robust regression (Lange, Little and Taylor 1989)
_REWEIGHTINGS = 30
_RIGHT_ANGLE = 90
_SHARE_USED = 0.25
_FEWEST_USED = 100  # in the early rounds, when a quarter would not determine the regression
_NEIGHBOURS = 10
_PRIORS = DEFAULTS | {"turn": "lognormal(30, 1)"}  # followers turn towards a trail
LAW = as_law("general")
_USERS_OWN = ("beta", "T0")


@dataclass(frozen=True)
class LawPriors:
    """Laws as functions of standard normal variables. Of the ``users`` priors, those of β and T0 apply."""

    users: Mapping[str, str]
    typical_total: float

    @cached_property
    def each(self) -> dict[str, Prior]:
        given = {name: prior for name, prior in self.users.items() if name in _USERS_OWN}
        return choose_priors(["turn", "beta", "T0", "sigma"], given, _PRIORS)

    def values(self, z: np.ndarray) -> dict[str, np.ndarray]:
        values = {name: prior(column) for (name, prior), column in zip(self.each.items(), z.T, strict=True)}
        return {"A": values["turn"] / LAW(self.typical_total, 0, A=1, **values), **values}

    def laws(self, z: np.ndarray) -> list[TurningRule]:
        values = self.values(z)
        return [
            TurningRule(*row)
            for row in np.column_stack([values[name] for name in TurningRule._fields]).tolist()
        ]


def at_face_value(values: Values, trials: Sequence[Bands]) -> np.ndarray:
    """For each law: the ``READING`` that it would give if traffic were pheromone, and a constant.

    The response, tilt and bend then come again, levelled off: an ant that has turned onto a trail turns no further.
    """
    laws = {name: values[name][:, None] for name in LAW.parameters}
    slopes = [LAW(bands.total, 0, **laws) / bands.contrast for bands in trials]
    levelled = [np.tanh(slope / _RIGHT_ANGLE) for slope in slopes]
    sigma = values["sigma"]
    return np.column_stack(
        [*_shape(slopes, trials), np.log(sigma), np.ones(len(sigma)), *_shape(levelled, trials)]
    )


def _shape(slopes: Sequence[np.ndarray], trials: Sequence[Bands]) -> np.ndarray:
    """The log response, tilt and bend of slopes in each trial's bands, as their mean over the trials."""
    shapes = []
    for slope, bands in zip(slopes, trials, strict=True):
        response, tilt, bend = bands.projection @ slope.T
        shapes.append([np.log(response), tilt / response, bend / response])
    return np.mean(shapes, axis=0)


@dataclass(frozen=True, eq=False)
class Bank:
    """Look-alikes that were run: a row for each, with its law ``at_face_value``, and its ``Summaries``."""

    predictors: np.ndarray
    summaries: np.ndarray

    @classmethod
    def joined(cls, banks: Sequence["Bank"]) -> Self:
        return cls(
            np.vstack([bank.predictors for bank in banks]), np.vstack([bank.summaries for bank in banks])
        )

    def __len__(self) -> int:
        return len(self.summaries)

    def __getitem__(self, rows: np.ndarray | slice) -> "Bank":
        return Bank(self.predictors[rows], self.summaries[rows])

    @cached_property
    def _spread(self) -> np.ndarray:
        return iqr(self.summaries[:, SIGNS], axis=0)

    def unlikeness(self, summaries: np.ndarray) -> np.ndarray:
        """Each look-alike's squared distance from a colony's signs of habits, in their interquartile ranges."""
        return (((self.summaries - summaries)[:, SIGNS] / self._spread) ** 2).sum(axis=1)

    def isolation(self, summaries: np.ndarray, but: int = 0) -> float:
        """The mean unlikeness of a colony's nearest look-alikes, ``but`` for the very nearest: itself, if it is one."""
        return float(np.sort(self.unlikeness(summaries))[but : but + _NEIGHBOURS].mean())

    def weights(self, summaries: np.ndarray) -> np.ndarray:
        """Epanechnikov's kernel, over the share that is most like a colony."""
        unlikeness = self.unlikeness(summaries)
        share = np.clip(_FEWEST_USED / len(self), _SHARE_USED, 1)
        return np.maximum(1 - unlikeness / np.quantile(unlikeness, share), 0)


@dataclass(frozen=True, eq=False)
class SyntheticLikelihood:
    """A colony's reading of the law is ``predictors @ slopes``, plus Student's t errors with this ``scale``."""

    slopes: np.ndarray
    scale: np.ndarray

    @classmethod
    def learnt_from(cls, bank: Bank, summaries: np.ndarray) -> Self:
        """For a colony with these signs of habits, by iteratively reweighted least squares."""
        alike = bank.weights(summaries)
        bank = bank[alike > 0]
        alike = alike[alike > 0, None]
        design = np.hstack([bank.predictors, (bank.summaries - summaries)[:, SIGNS]])
        readings = bank.summaries[:, READING]
        size = readings.shape[1]
        effective = alike.sum() ** 2 / (alike**2).sum()
        kept_freedom = (
            1 - (design.shape[1] + size + 1) / effective
        )  # with which the scale's inverse is unbiased
        weights = alike
        for _ in range(_REWEIGHTINGS):
            root = np.sqrt(weights)
            slopes = np.linalg.lstsq(root * design, root * readings, rcond=None)[0]
            errors = root * (readings - design @ slopes)
            fitted = cls(slopes, errors.T @ errors / weights.sum())
            weights = alike * (_FREEDOM + size) / (_FREEDOM + fitted.misfit(design, readings)[:, None])
        return cls(slopes[: bank.predictors.shape[1]], fitted.scale / kept_freedom)

    def of_mean(self, trials: np.ndarray) -> "SyntheticLikelihood":
        """For the mean of these trials' readings. They share their habits, so it is no surer than one trial's."""
        if len(trials) == 1:
            return self
        return SyntheticLikelihood(self.slopes, self.scale + np.cov(trials.T) / len(trials))

    @cached_property
    def _precision(self) -> np.ndarray:
        return np.linalg.inv(self.scale)

    def misfit(self, predictors: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """The squared Mahalanobis distance of readings from those expected."""
        errors = readings - predictors @ self.slopes
        return ((errors @ self._precision) * errors).sum(axis=1)

    def p_value(self, misfit: float) -> float:
        """The chance of a larger misfit."""
        size = len(self.scale)
        return float(fdtrc(size, _FREEDOM, misfit / size))

    def __call__(self, predictors: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """The log-likelihood, up to a constant."""
        return -(_FREEDOM + len(self.scale)) / 2 * np.log1p(self.misfit(predictors, readings) / _FREEDOM)
