"""A mixed model of turns: the design's effects act on ``turn``, and colonies and trials differ in it and in β.

All that is random is integrated out, so emcee samples only the population's parameters, however large the study.
Units that share nothing are integrated one by one. Where they share a colony or another term, the turn's intercepts
are integrated together in closed form, and those of β by Laplace's approximation, as in lme4's nonlinear models.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.inference.design_matrix import RandomIntercept
from weberlaw.inference.effect_table import EffectRow
from weberlaw.inference.evidence import Evidence, HeldOutSets
from weberlaw.inference.fit.likelihood import collapse
from weberlaw.inference.fit.study_design import COLONY, TRIAL, StudyDesign
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.inference.parameter_sets import Values, in_batches, law_at
from weberlaw.inference.posterior import Posterior, interval
from weberlaw.inference.priors import DEFAULTS, parse_prior
from weberlaw.inference.sampler import sample
from weberlaw.model.laws import is_scaled_by_A

if TYPE_CHECKING:
    from weberlaw.inference.fit.unit_effects import Population
    from weberlaw.inference.intercepts import Integral

MIN_TRIALS = 3
_BETA_STEP = 1e-4  # for the derivative
_FAR = np.array([-5.0, 5.0])  # in SDs
_DEFAULT_BETA = parse_prior("beta", DEFAULTS["beta"])
_UNIT_DRAWS = 1000


def varying(spec: Spec) -> list[str]:
    """The quantities in which colonies differ."""
    return ["turn", "beta"] if "beta" in spec.law.parameters else ["turn"]


def between_colonies(spec: Spec) -> list[str]:
    """The names of the priors that the hierarchical model adds."""
    return [*(f"{name}_spread" for name in varying(spec)), *_between_groups(spec), "effect"]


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


class _Varying:
    """The random intercepts of the turn or of β, each under the name of its spread."""

    def __init__(self, quantity: str, random: Sequence[RandomIntercept], units: int) -> None:
        from weberlaw.inference.intercepts import Intercepts  # Numba is slow to import

        names = [f"{quantity}_spread_{k}" if k else f"{quantity}_spread" for k in range(len(random))]
        self.terms = dict(zip(names, random, strict=True))
        self.is_shared = any(intercept.levels < units for intercept in random)
        self._intercepts = Intercepts(random)

    def _spreads(self, values: Values) -> np.ndarray:
        return np.column_stack([values[name] for name in self.terms])

    def whole_spread(self, values: Values) -> np.ndarray:
        return np.linalg.norm(self._spreads(values), axis=1)

    def integrate(self, values: Values, score: np.ndarray, information: np.ndarray) -> "Integral":
        return self._intercepts.integrate(score, information, self._spreads(values))


class Hierarchy(TurningModel):
    """``turn_diff_k``, ``beta_diff_k`` and ``T0_ratio_k`` set group k apart from group 0. T0 may differ because a
    treatment that changed it would otherwise seem to change β. ``effect_k`` is the design's k-th other effect.
    """

    def __init__(self, spec: Spec, evidence: Evidence, design: StudyDesign) -> None:
        from weberlaw.inference.fit.unit_effects import unit_sums

        self.design = design
        units = len(design.trial)
        trials = RandomIntercept(TRIAL, design.trial)
        of_beta = [one for one in design.random if one.term == COLONY or one.groups_like(trials)]
        self.varying = {
            name: _Varying(name, design.random if name == "turn" else of_beta, units)
            for name in varying(spec)
        }
        self.effects = {f"effect_{k}": effect for k, effect in enumerate(design.fixed, 1)}
        spreads = [name for quantity in self.varying.values() for name in quantity.terms]
        differences = [f"{name}_{k}" for k in range(1, len(design.groups)) for name in _between_groups(spec)]
        super().__init__(spec, evidence.typical, [*spreads, *differences, *self.effects])
        if design.units_are_trials:
            self._sums = evidence.sums(spec.law).regrouped(evidence.trial_of_cell)
        else:
            self._sums = collapse(spec.law, evidence.alpha, evidence.left, evidence.right, design.unit)
        self._members = [design.group == k for k in range(len(design.groups))]
        self._units = [unit_sums(self._sums.each_of(members)) for members in self._members]

    def values(self, z: np.ndarray) -> dict[str, np.ndarray]:
        """An effect's prior is for one SD of its numbers, and its value for one of their units."""
        values = super().values(z)
        return values | {name: values[name] / effect.scale for name, effect in self.effects.items()}

    def _of_group(self, shared: Values, k: int) -> dict[str, np.ndarray]:
        """No group's β goes beyond both its prior and the default one, where the nodes could not follow the law."""
        values = dict(shared)
        for name in self.varying:
            values[name] = shared[name] + shared.get(f"{name}_diff_{k}", 0)
        if k and "beta" in self.varying:
            ends = [prior(_FAR) for prior in (self.priors["beta"], _DEFAULT_BETA)]
            values["beta"] = values["beta"].clip(np.min(ends), np.max(ends))
        if f"T0_ratio_{k}" in shared:
            values["T0"] = shared["T0"] * shared[f"T0_ratio_{k}"]
        return values

    def _unit_curve(self, values: Values, **changes: np.ndarray) -> np.ndarray:
        """The law at the nodes, with a turn of 1°."""
        values = {**values, **changes, "turn": np.ones_like(values["turn"])}
        return law_at(self.law, {**values, "A": self.amplitude(values)}, self._sums.left, self._sums.right)

    def _population(self, shared: Values, k: int, precision: np.ndarray) -> "Population":
        """Where β is an exponent, as in the built-in laws, the logarithm of the law is exactly linear in it."""
        from weberlaw.inference.fit.unit_effects import Population

        values = self._of_group(shared, k)
        curve = self._unit_curve(values)
        slope = np.zeros_like(curve)
        beta_spread = absent = np.zeros(len(curve))
        if "beta" in self.varying:
            raised = self._unit_curve(values, beta=values["beta"] + _BETA_STEP)
            ratio = np.divide(raised, curve, out=np.ones_like(curve), where=curve * raised > 0)
            slope = np.log(ratio) / _BETA_STEP
            beta_spread = self.varying["beta"].whole_spread(values)
        members = self._members[k]
        turn = np.repeat(values["turn"][:, None], members.sum(), axis=1)
        for name, effect in self.effects.items():
            turn += np.outer(values[name], effect.values[members])
        turn_spread = self.varying["turn"].whole_spread(values)
        bias = np.array(values.get("bias", absent))
        return Population(curve, slope, precision, turn, turn_spread, beta_spread, bias)

    def _side_by_side(self, of_groups: Sequence[Sequence[np.ndarray] | np.ndarray]) -> np.ndarray:
        """Each group's tables of (sets, its units), as tables of (sets, all units)."""
        tables = np.empty((len(of_groups[0]), len(of_groups[0][0]), self._sums.groups))
        for members, own in zip(self._members, of_groups, strict=True):
            tables[..., members] = own
        return tables

    def _of_sets(self, sets: Sequence[np.ndarray], values: Values) -> np.ndarray:
        """The marginal log-likelihood of each set of units, as (parameter sets, sets of units)."""
        from weberlaw.inference.fit.unit_effects import marginal_gain

        precision = self._sums.precision(values, self.typical)
        populations = [self._population(values, k, precision) for k in range(len(self._members))]
        counted = np.transpose(sets)
        if self.varying["turn"].is_shared:
            gains = np.column_stack(list(self._gains_together(sets, values, populations)))
        else:
            (alone,) = self._side_by_side([[gain] for gain in map(marginal_gain, self._units, populations)])
            gains = alone @ counted
        table = gains + self._sums.log_likelihood(np.zeros_like(precision), precision, values) @ counted
        # Far beyond the priors' reach, rounding can pass for a fit that is better than perfect.
        return np.where(table < self._sums.of_a_perfect_fit(precision) @ counted, table, -np.inf)

    def _gains_together(
        self, sets: Sequence[np.ndarray], values: Values, populations: list["Population"]
    ) -> Iterator[np.ndarray]:
        """Over no response, for each set of units."""
        from weberlaw.inference.fit.unit_effects import quadratic_in_beta, quadratic_in_turn

        (turn,) = self._side_by_side([[population.turn] for population in populations])
        if "beta" in self.varying:
            in_beta = self._side_by_side(list(map(quadratic_in_beta, self._units, populations)))
        for counts in sets:
            gain = np.zeros(len(turn))
            shift = np.zeros_like(turn)
            if "beta" in self.varying:
                # The quadratic finds the joint peak and its width. Its height there gives way to the true one.
                score, information = counts * in_beta
                gain, shift = self.varying["beta"].integrate(values, score, information)
                gain -= (shift * (score - information * shift / 2)).sum(axis=1)
            shifts = [shift[:, members] for members in self._members]
            in_turn = self._side_by_side(list(map(quadratic_in_turn, self._units, populations, shifts)))
            linear, square = counts * in_turn
            gain += (turn * (linear - turn * square / 2)).sum(axis=1)
            yield gain + self.varying["turn"].integrate(values, linear - turn * square, square).gain

    def log_likelihood(self, z: np.ndarray) -> np.ndarray:
        return self._of_sets([np.ones(self._sums.groups)], self.values(z))[:, 0]

    def units(self, values: Values, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """A draw of each unit's own turn and β, as (sets, units), given its events and the population's values."""
        drawn = in_batches(
            partial(self._draw_units, rng=rng), values, len(self._sums.left) + self._sums.groups
        )
        return {name: drawn[..., i] for i, name in enumerate(self.varying)}

    def _draw_units(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        from weberlaw.inference.fit.unit_effects import draw_units

        precision = self._sums.precision(values, self.typical)
        drawn = np.empty((len(precision), self._sums.groups, len(self.varying)))
        for k, members in enumerate(self._members):
            turn, shift = draw_units(self._units[k], self._population(values, k, precision), rng)
            drawn[:, members, 0] = turn
            if "beta" in self.varying:
                drawn[:, members, 1] = self._of_group(values, k)["beta"][:, None] + shift
        return drawn

    def _each_unit(self, values: Values, rng: np.random.Generator) -> Iterator[Values]:
        """For each unit, a draw of all the parameters of its own law."""
        drawn = self.units(values, rng)
        for unit, k in enumerate(self.design.group):
            own = self._of_group(values, k) | {name: drawn[name][:, unit] for name in drawn}
            yield own | {"A": self.amplitude(own)}

    def by_fold(
        self, evidence: Evidence, folds: HeldOutSets, values: Values, rng: np.random.Generator
    ) -> np.ndarray:
        """A colony that is held out stands for a new one. A block of time stands for more of the same trials."""
        if folds.by_trial or not self.design.units_are_trials:
            fold_of_unit = np.zeros(self._sums.groups, int)
            fold_of_unit[self.design.unit] = folds.of_cell[evidence.cell]
            sets = [1.0 * (fold_of_unit == fold) for fold in range(len(folds.names))]
            return in_batches(partial(self._of_sets, sets), values, len(self._sums.left) + self._sums.groups)
        table = np.zeros((len(values["turn"]), len(folds.names)))
        for trial, own in enumerate(self._each_unit(values, rng)):
            own_folds = folds._replace(of_cell=np.where(evidence.trial_of_cell == trial, folds.of_cell, -1))
            own_table = super().by_fold(evidence, own_folds, own, rng)
            table[:, : own_table.shape[1]] += own_table
        return table

    def mean_turns(
        self, evidence: Evidence, rows: np.ndarray, values: Values, rng: np.random.Generator
    ) -> np.ndarray:
        turns = np.empty((len(values["turn"]), len(rows)))
        for unit, own in enumerate(self._each_unit(values, rng)):
            inside = self.design.unit[rows] == unit
            turns[:, inside] = super().mean_turns(evidence, rows[inside], own, rng)
        return turns

    def effect_rows(self, draws: Values) -> list[EffectRow]:
        """The design's terms, in degrees of turn."""
        reference, *others = self.design.groups
        rows = []
        for k, group in enumerate(others, 1):
            term = self.design.treatment if len(others) == 1 else f"{self.design.treatment}[{group}]"
            name = f"turn_diff_{k}"
            rows.append(EffectRow.of(term, "effect", f"{group} minus {reference}", name, draws[name]))
        for name, effect in self.effects.items():
            rows.append(EffectRow.of(effect.name, "effect", effect.meaning, name, draws[name]))
        for name, intercept in self.varying["turn"].terms.items():
            rows.append(EffectRow.of(intercept.name, "spread", intercept.meaning, name, draws[name]))
        return rows


def fit_hierarchical(
    evidence: Evidence, spec: Spec, seed: int, max_steps: int, design: StudyDesign | None = None
) -> Posterior:
    """Sample the population's posterior. ``info["colonies"]`` has each trial's partly pooled estimates."""
    design = design or StudyDesign.of(evidence)
    if reason := why_not(spec, len(design.trial)):
        raise InputError(f"`model=hierarchical` {reason}")
    model = Hierarchy(spec, evidence, design)
    samples = sample(model.log_likelihood, model.dimensions, model.named, seed, max_steps)
    draws = {name: values.ravel() for name, values in samples.draws.items()}
    some = {name: values[:: max(1, len(values) // _UNIT_DRAWS)] for name, values in draws.items()}
    drawn = model.units(some, np.random.default_rng(seed))
    each_trial = {
        trial: {name: interval(drawn[name][:, design.trial == j].mean(axis=1)) for name in drawn}
        for j, trial in enumerate(evidence.trials)
    }
    terms = {name: one.name for quantity in model.varying.values() for name, one in quantity.terms.items()}
    return model.posterior(
        samples,
        evidence,
        seed,
        model="hierarchical",
        groups=design.groups,
        colonies=each_trial,
        formula=str(design.formula),
        terms=terms | {name: effect.name for name, effect in model.effects.items()},
        effects=[asdict(row) for row in model.effect_rows(draws)],
    )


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
