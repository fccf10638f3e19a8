"""The design of a study of turns: its units, and the effects and random intercepts on them.

A *unit* is a set of events that agree in every column of the formula. That is a trial, unless the formula names
something that changes within one, such as the ant. Each trial has a random intercept, whatever the formula.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.inference.design_matrix import (
    FixedEffect,
    RandomIntercept,
    design_matrix,
    in_lower_case,
    in_order,
    intercept_for,
    require_few_levels,
)
from weberlaw.inference.evidence import Evidence
from weberlaw.model.blocks import MIN_BLOCKS
from weberlaw.model.formula import DesignFormula

MAX_GROUPS = 6
MOST_UNITS = 2000
TREATMENTS = ("group", "treatment")  # two names of one column
COLONY = ("colony",)
TRIAL = ("trial",)


def groups_of(evidence: Evidence) -> tuple[list[str], np.ndarray]:
    """The groups' names, and each trial's group. The first is the reference: "control", if there is one."""
    labels = _one_for_each_trial(evidence, "group")
    if labels is None:
        return [""], np.zeros(len(evidence.trials), int)
    names = in_order(labels)
    if len(names) > MAX_GROUPS:
        raise InputError(
            f"There are {len(names)} groups, and a fit takes up to {MAX_GROUPS}. Merge or split them."
        )
    return names, np.array([names.index(label) for label in labels])


def _one_for_each_trial(evidence: Evidence, column: str) -> list[str] | None:
    if column not in evidence.events or evidence.events[column].isna().all():
        return None
    of_trial = evidence.events[column].astype(object).groupby(evidence.trial).unique()
    for trial, found in of_trial.items():
        if len(found) > 1 or pd.isna(found[0]):
            raise InputError(
                f"Trial {evidence.trials[trial]!r} must be in exactly one {column}. Correct its {column} column."
            )
    return [str(found[0]) for found in of_trial]


@dataclass(frozen=True, eq=False)
class StudyDesign:
    """``unit`` has each event's, and ``trial`` and ``group`` each unit's.

    ``fixed`` leaves out the effects of the ``groups`` alone, whose column is called ``treatment``.
    ``random`` begins with the colonies' intercept, or with
    the trials' if each is taken for a colony. ``colonies`` is None if they are not named.
    """

    formula: DesignFormula
    unit: np.ndarray
    trial: np.ndarray
    group: np.ndarray
    groups: list[str]
    treatment: str
    fixed: list[FixedEffect]
    random: list[RandomIntercept]
    colonies: int | None = None
    warnings: tuple[ResultWarning, ...] = ()

    @property
    def units_are_trials(self) -> bool:
        return len(self.trial) == self.trial.max() + 1

    @classmethod
    def of(cls, evidence: Evidence, effects: str | None = None) -> Self:
        """Without ``effects``, those of the treatments and the colonies, as far as the events name several."""
        groups, group_of_trial = groups_of(evidence)
        colony_of_trial = _one_for_each_trial(evidence, "colony")
        formula = None if effects is None else in_lower_case(DesignFormula.parse(effects))
        treatment = (
            "treatment" if "treatment" in (formula.columns if formula else evidence.events) else "group"
        )
        of_trials = pd.DataFrame({"trial": evidence.trials})
        if groups[0]:
            of_trials[treatment] = np.array(groups)[group_of_trial]
        if colony_of_trial:
            of_trials["colony"] = colony_of_trial
        colonies = len(set(colony_of_trial)) if colony_of_trial else None
        formula = formula or DesignFormula(
            ((treatment,),) * (len(groups) > 1), (COLONY,) * ((colonies or 0) > 1)
        )
        unit, trial, units = _units(evidence, formula, of_trials)
        matrix = design_matrix(formula, units)
        if (treatment,) not in formula.fixed:
            groups, group_of_trial = [""], 0 * group_of_trial
        return cls(
            formula=formula,
            unit=unit,
            trial=trial,
            group=group_of_trial[trial],
            groups=groups,
            treatment=treatment,
            fixed=[effect for effect in matrix.fixed if effect.term != (treatment,)],
            random=_with_trials(matrix.random, units),
            colonies=colonies,
            warnings=_doubts(formula, of_trials),
        )


def _units(
    evidence: Evidence, formula: DesignFormula, of_trials: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray, pd.DataFrame]:
    """Each event's unit, each unit's trial, and the units' columns."""
    own = {name: _column(evidence, name) for name in formula.columns if name not in of_trials}
    if not own:
        return evidence.trial, np.arange(len(of_trials)), of_trials
    events = pd.DataFrame({"trial": evidence.trial, **own})
    unit = events.groupby(list(events), observed=True, dropna=False).ngroup().to_numpy()
    if unit.max() >= MOST_UNITS:
        finest = max(own, key=lambda name: events[name].nunique())
        raise InputError(
            f"`effects`: {finest} cuts the events into {unit.max() + 1:,} sets, and a fit takes up to "
            f"{MOST_UNITS:,}. Round it, or leave it out."
        )
    units = events.iloc[np.unique(unit, return_index=True)[1]].reset_index(drop=True)
    trial = units.pop("trial").to_numpy()
    return unit, trial, units.join(of_trials.iloc[trial].reset_index(drop=True))


def _column(evidence: Evidence, name: str) -> pd.Series:
    events = evidence.events
    if name in events:
        return events[name].reset_index(drop=True)
    if name == "ant" and "id" in events:  # a tracker numbers the ants of each trial anew
        return pd.Series(events.groupby([evidence.trial, "id"], observed=True).ngroup().to_numpy())
    raise InputError(
        f"`effects` names {name}, and the events have no such column. "
        "Add it to them, or to each trial of the study file."
    )


def _with_trials(random: list[RandomIntercept], units: pd.DataFrame) -> list[RandomIntercept]:
    trials = intercept_for(TRIAL, units)
    if trials.levels > 1 and not any(trials.groups_like(other) for other in random):
        random = [*random, trials]
    require_few_levels(random)
    return sorted(random, key=lambda one: (one.term != COLONY, not trials.groups_like(one))) or [trials]


def _doubts(formula: DesignFormula, of_trials: pd.DataFrame) -> tuple[ResultWarning, ...]:
    warnings = []
    for column in (*TREATMENTS, "colony"):
        if column in of_trials and of_trials[column].nunique() > 1 and column not in formula.columns:
            message = (
                f"The trials differ in {column}, which `effects` leaves out. Its intervals may be too narrow."
            )
            warnings.append(ResultWarning(code="left_out_of_design", message=message))
    colonies = of_trials["colony"].nunique() if "colony" in of_trials else MIN_BLOCKS
    if colonies == 1:
        message = (
            "All trials are of one colony, so the intervals are for that colony, not for colonies in general."
        )
        warnings.append(ResultWarning(code="one_colony", message=message))
    elif colonies < MIN_BLOCKS:
        message = (
            f"With {colonies} colonies, how much colonies differ rests on the prior, and so do the intervals."
        )
        warnings.append(ResultWarning(code="few_colonies", message=message))
    return tuple(warnings)
