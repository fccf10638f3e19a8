"""A formula laid over a table of choices. Its terms act on the probit of taking the more strongly marked arm.

A *stratum* is a set of choices that agree in every column of the formula. Where the arms are equal there is nothing to
follow, and the stratum is −1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.inference.choices.cells import COUNTS
from weberlaw.inference.design_matrix import FixedEffect, RandomIntercept, design_matrix, intercept_for
from weberlaw.model.formula import DesignFormula, Term, name_of

TREATMENT = ("treatment",)
COLONY = ("colony",)
PAIRING = ("colony", "treatment")
ANT = ("ant",)
NO_STRATUM = -1
_OUTCOMES = ("choice", "correct", "branch", "n_followed", "n_other", "n", *COUNTS)


@dataclass(frozen=True, eq=False)
class ChoiceTerms:
    """The terms beside the treatments' own functions and the colonies' own effects, which the model has anyway.

    ``random`` has each stratum's level. The ``fixed`` values are (treatments, strata): what each stratum would have
    under each treatment. ``has_side`` says that they tell on which side the pheromone was.
    """

    formula: DesignFormula = field(default_factory=DesignFormula)
    fixed: Sequence[FixedEffect] = ()
    random: Sequence[RandomIntercept] = ()
    has_side: bool = False


def informative(rows: pd.DataFrame) -> np.ndarray:
    """The rows in which an ant had, or in a sequence may have had, a stronger arm to take."""
    return (rows["L"] != rows["R"] if "L" in rows else rows["chooses"]).to_numpy(bool)


def default_formula(rows: pd.DataFrame, has_treatments: bool) -> DesignFormula:
    """Treatments; colonies; how colonies differ in a treatment's effect; and ants that chose more than once.

    The ants of a sequence are a tracker's numbers, which do not last from one passage to the next.
    """
    random: list[Term] = [COLONY] * (rows["colony"].nunique() > 1)
    rows = rows[informative(rows)]
    if has_treatments and (rows.groupby("colony")["treatment"].nunique() > 1).sum() > 1:
        random.append(PAIRING)
    if "L" in rows and (rows["ant"] != "").any():
        ants = intercept_for(ANT, _with_every_ant_named(rows))
        choices = np.bincount(ants.level, rows[COUNTS].sum(axis=1))
        others = (intercept_for(term, rows) for term in random)
        if ants.levels > 1 and choices.max() > 1 and not any(map(ants.groups_like, others)):
            random.append(ANT)
    return DesignFormula((TREATMENT,) * has_treatments, tuple(random))


def _with_every_ant_named(rows: pd.DataFrame) -> pd.DataFrame:
    """An ant without a name counts as a new one."""
    number = pd.factorize(rows["ant"])[0]
    return rows.assign(ant=np.where(rows["ant"] == "", len(rows) + np.arange(len(rows)), number))


def terms_for(
    rows: pd.DataFrame, formula: DesignFormula, treatments: Sequence[str], reference: str, is_stated: bool
) -> tuple[ChoiceTerms, np.ndarray]:
    """The terms, and each row's stratum. A formula that the user has stated is refused if the rows cannot bear it."""
    chosen = informative(rows)
    units = rows[chosen]
    if "ant" in formula.columns and (units["ant"] != "").any():
        units = _with_every_ant_named(units)
    fixed = _checked_effects(units, formula, treatments, reference) if is_stated else []
    stratum = np.full(len(rows), NO_STRATUM)
    random = [intercept_for(term, units) for term in formula.random if term != COLONY]
    if not (fixed or random):
        return ChoiceTerms(formula), stratum
    columns = [*(values for one in fixed for values in one.values), *(one.level for one in random)]
    _, first, stratum[chosen] = np.unique(np.array(columns).T, axis=0, return_index=True, return_inverse=True)
    terms = ChoiceTerms(
        formula=formula,
        fixed=[replace(one, values=one.values[:, first]) for one in fixed],
        random=[replace(one, level=one.level[first]) for one in random],
        has_side="L" in units and any(_go_together(one.values[0], units["L"] > units["R"]) for one in fixed),
    )
    return terms, stratum


def _checked_effects(
    units: pd.DataFrame, formula: DesignFormula, treatments: Sequence[str], reference: str
) -> list[FixedEffect]:
    for column in formula.columns:
        if column in _OUTCOMES:
            raise InputError(
                f"`effects`: {column} is what is modelled, so it cannot be a term. Leave it out."
            )
        if column in ("colony", "treatment", "ant") and (units[column] == "").all():
            raise InputError(
                f"`effects` names {column}, and the table has no such column. Add it, or name it in `columns`."
            )
    as_tested = design_matrix(formula, units, reference)
    _require_apart_from_dose(units, formula)
    if not treatments[0]:
        return [replace(one, values=one.values[None]) for one in as_tested.fixed]
    under_each = pd.concat([units.assign(treatment=name) for name in treatments])
    return [
        replace(effect, values=effect.values.reshape(len(treatments), -1))
        for effect in design_matrix(replace(formula, random=()), under_each, reference).fixed
        if effect.term != TREATMENT
    ]


def _require_apart_from_dose(units: pd.DataFrame, formula: DesignFormula) -> None:
    """The choice function already says what the amounts do."""
    if "L" not in units:
        return
    amounts = np.sort(units[["L", "R"]].to_numpy(), axis=1)
    level = np.unique(amounts, axis=0, return_inverse=True)[1]
    recur = level.max() < len(level) / 2
    for term in formula.fixed:
        is_implied = term != TREATMENT and (units.groupby(level)[list(term)].nunique() == 1).all(axis=None)
        if {"dose", "L", "R"} & set(term) or (recur and is_implied):
            raise InputError(
                f"This design cannot separate {name_of(term)} from the dose, whose effect the choice function "
                "describes. Leave it out of `effects`."
            )


def _go_together(first: np.ndarray, second: pd.Series) -> bool:
    pairs = pd.DataFrame({"first": first, "second": second.to_numpy()}).drop_duplicates()
    return len(pairs) == 2 and bool((pairs.nunique() == 2).all())


def count_ants(rows: pd.DataFrame) -> int | None:
    """The different ants, or None if the table does not name them."""
    if "L" not in rows or (rows["ant"] == "").all():
        return None
    return intercept_for(ANT, _with_every_ant_named(rows)).levels
