"""Colonies that differ: each has its own turn and β, drawn from its group's normal distribution.

Those are integrated out, so emcee samples only the population's parameters, however many colonies there are.
"""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.inference.evidence import Evidence, HeldOutSets
from weberlaw.inference.fit.likelihood import GaussianSums
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.inference.parameter_sets import Values, in_batches, law_at
from weberlaw.inference.posterior import Posterior, interval
from weberlaw.inference.sampler import sample
from weberlaw.model.laws import is_scaled_by_A

if TYPE_CHECKING:
    from weberlaw.inference.fit.colony_effects import Population

MIN_TRIALS = 3
MAX_GROUPS = 6
_BETA_STEP = 1e-4  # for the derivative
_COLONY_DRAWS = 1000


def varying(spec: Spec) -> list[str]:
    """The quantities in which colonies differ."""
    return ["turn", "beta"] if "beta" in spec.law.parameters else ["turn"]


def between_colonies(spec: Spec) -> list[str]:
    """The names of the priors that the hierarchical model adds."""
    return [*_spreads(spec), *_between_groups(spec)]


def _spreads(spec: Spec) -> list[str]:
    return [f"{name}_spread" for name in varying(spec)]


def _between_groups(spec: Spec) -> list[str]:
    differences = [f"{name}_diff" for name in varying(spec)]
    return [*differences, "T0_ratio"] if "T0" in spec.law.parameters else differences


def why_not(spec: Spec, trials: int) -> str | None:
    """What rules a hierarchical fit out, if anything does."""
    if trials < MIN_TRIALS:
        return f"needs at least {MIN_TRIALS} trials, and these events have {trials}. Use `model=pooled`."
    if not is_scaled_by_A(spec.law):
        return "needs a law that A multiplies. Use `model=pooled`, or another law."
    if spec.noise != "gaussian":
        return "needs Gaussian noise. Drop `noise`, or use `model=pooled`."
    return None


def groups_of(evidence: Evidence) -> tuple[list[str], np.ndarray]:
    """The groups' names, and each trial's group. The first is the reference: "control", if there is one."""
    if "group" not in evidence.events or evidence.events["group"].isna().all():
        return [""], np.zeros(len(evidence.trials), int)
    of_trial = evidence.events["group"].astype(object).groupby(evidence.trial).unique()
    for trial, found in of_trial.items():
        if len(found) > 1 or pd.isna(found[0]):
            raise InputError(
                f"Trial {evidence.trials[trial]!r} must be in exactly one group. Correct its group column."
            )
    labels = [str(found[0]) for found in of_trial]
    names = sorted(set(labels), key=lambda name: (name.casefold() != "control", name))
    if len(names) > MAX_GROUPS:
        raise InputError(
            f"There are {len(names)} groups, and a fit takes up to {MAX_GROUPS}. Merge or split them."
        )
    return names, np.array([names.index(label) for label in labels])


class Hierarchy(TurningModel):
    """``sums`` has one group for each trial, and ``group`` says which treatment each trial had.

    ``turn_diff_k``, ``beta_diff_k`` and ``T0_ratio_k`` set group k apart from group 0. T0 may differ because a
    treatment that changed it would otherwise seem to change β.
    """

    def __init__(self, spec: Spec, typical: float, sums: GaussianSums, group: np.ndarray) -> None:
        from weberlaw.inference.fit.colony_effects import colony_sums  # Numba is slow to import

        self.varying = varying(spec)
        self.group = group
        differences = [f"{name}_{k}" for k in range(1, group.max() + 1) for name in _between_groups(spec)]
        super().__init__(spec, typical, [*_spreads(spec), *differences])
        self._sums = sums
        self._members = [group == k for k in range(group.max() + 1)]
        self._colonies = [colony_sums(sums.each_of(members)) for members in self._members]

    def _of_group(self, shared: Values, k: int) -> dict[str, np.ndarray]:
        values = dict(shared)
        for name in self.varying:
            values[name] = shared[name] + shared.get(f"{name}_diff_{k}", 0)
        if f"T0_ratio_{k}" in shared:
            values["T0"] = shared["T0"] * shared[f"T0_ratio_{k}"]
        return values

    def _unit_curve(self, values: Values, **changes: np.ndarray) -> np.ndarray:
        """The law at the nodes, with a turn of 1°."""
        values = {**values, **changes, "turn": np.ones_like(values["turn"])}
        return law_at(self.law, {**values, "A": self.amplitude(values)}, self._sums.left, self._sums.right)

    def _population(self, values: Values, precision: np.ndarray) -> "Population":
        """Where β is an exponent, as in the built-in laws, the logarithm of the law is exactly linear in it."""
        from weberlaw.inference.fit.colony_effects import Population

        unit = self._unit_curve(values)
        slope = np.zeros_like(unit)
        if "beta" in self.varying:
            raised = self._unit_curve(values, beta=values["beta"] + _BETA_STEP)
            slope = (
                np.log(np.divide(raised, unit, out=np.ones_like(unit), where=unit * raised > 0)) / _BETA_STEP
            )
        absent = np.zeros(len(unit))
        names = ("turn", "turn_spread", "beta_spread", "bias")
        return Population(unit, slope, precision, *(np.array(values.get(name, absent)) for name in names))

    def _by_trial(self, values: Values) -> np.ndarray:
        """Each colony's marginal log-likelihood, as (sets, trials)."""
        from weberlaw.inference.fit.colony_effects import marginal_gain

        precision = self._sums.precision(values, self.typical)
        table = self._sums.log_likelihood(np.zeros_like(precision), precision, values)
        for k, members in enumerate(self._members):
            population = self._population(self._of_group(values, k), precision)
            table[:, members] += marginal_gain(self._colonies[k], population)
        return table

    def log_likelihood(self, z: np.ndarray) -> np.ndarray:
        return self._by_trial(self.values(z)).sum(axis=1)

    def colonies(self, values: Values, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """A draw of each colony's own turn and β for each set of population values, as (sets, trials)."""
        drawn = in_batches(partial(self._draw_colonies, rng=rng), values, len(self._sums.left))
        return {name: drawn[..., i] for i, name in enumerate(self.varying)}

    def _draw_colonies(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        from weberlaw.inference.fit.colony_effects import draw_colonies

        precision = self._sums.precision(values, self.typical)
        drawn = np.empty((len(precision), len(self.group), len(self.varying)))
        for k, members in enumerate(self._members):
            own = self._of_group(values, k)
            turn, shift = draw_colonies(self._colonies[k], self._population(own, precision), rng)
            drawn[:, members, 0] = turn
            if "beta" in self.varying:
                drawn[:, members, 1] = own["beta"][:, None] + shift
        return drawn

    def _each_colony(self, values: Values, rng: np.random.Generator) -> list[Values]:
        """For each colony, a draw of all the parameters of its own law."""
        drawn = self.colonies(values, rng)
        each: list[Values] = []
        for trial, k in enumerate(self.group):
            own = self._of_group(values, k) | {name: drawn[name][:, trial] for name in drawn}
            each.append(own | {"A": self.amplitude(own)})
        return each

    def by_fold(
        self, evidence: Evidence, folds: HeldOutSets, values: Values, rng: np.random.Generator
    ) -> np.ndarray:
        """A trial that is held out stands for a new colony. A block of time stands for more of the same ones."""
        if folds.by_trial:
            fold_of_trial = np.zeros(len(self.group), int)
            fold_of_trial[evidence.trial_of_cell] = folds.of_cell
            by_trial = in_batches(self._by_trial, values, len(self._sums.left))
            return by_trial @ np.eye(len(folds.names))[fold_of_trial]
        table = np.zeros((len(values["turn"]), len(folds.names)))
        for trial, own in enumerate(self._each_colony(values, rng)):
            own_folds = folds._replace(of_cell=np.where(evidence.trial_of_cell == trial, folds.of_cell, -1))
            own_table = super().by_fold(evidence, own_folds, own, rng)
            table[:, : own_table.shape[1]] += own_table
        return table

    def mean_turns(
        self, evidence: Evidence, rows: np.ndarray, values: Values, rng: np.random.Generator
    ) -> np.ndarray:
        turns = np.empty((len(values["turn"]), len(rows)))
        for trial, own in enumerate(self._each_colony(values, rng)):
            inside = evidence.trial[rows] == trial
            turns[:, inside] = super().mean_turns(evidence, rows[inside], own, rng)
        return turns


def fit_hierarchical(evidence: Evidence, spec: Spec, seed: int, max_steps: int) -> Posterior:
    """Sample the population's posterior. ``info["colonies"]`` has each colony's partly pooled estimates."""
    if reason := why_not(spec, len(evidence.trials)):
        raise InputError(f"`model=hierarchical` {reason}")
    names, group = groups_of(evidence)
    sums = evidence.sums(spec.law).regrouped(evidence.trial_of_cell)
    model = Hierarchy(spec, evidence.typical, sums, group)
    samples = sample(model.log_likelihood, model.dimensions, model.named, seed, max_steps)
    some = {
        name: draws.ravel()[:: max(1, draws.size // _COLONY_DRAWS)] for name, draws in samples.draws.items()
    }
    drawn = model.colonies(some, np.random.default_rng(seed))
    colonies = {
        trial: {name: interval(drawn[name][:, j]) for name in drawn}
        for j, trial in enumerate(evidence.trials)
    }
    return model.posterior(samples, evidence, seed, model="hierarchical", groups=names, colonies=colonies)


@dataclass(frozen=True)
class GroupDifference:
    """How a group differs from the reference group in one quantity."""

    group: str
    reference: str
    quantity: str
    mean: float
    sd: float
    low: float
    high: float
    p_positive: float


def group_differences(posterior: Posterior) -> list[GroupDifference]:
    """Each group's difference from the reference group."""
    groups = posterior.info["groups"]
    return [
        GroupDifference(group, groups[0], name, **interval(draws), p_positive=(draws > 0).mean())
        for k, group in enumerate(groups)
        for name in ("turn", "beta")
        if (draws := posterior.draws.get(f"{name}_diff_{k}")) is not None
    ]
