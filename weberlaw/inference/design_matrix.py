"""A formula laid over the units of an experiment, and the check that its terms can be told apart.

A factor's levels are compared with its first: "control" if there is one. A number counts from its mean.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.model.formula import DesignFormula, Term, name_of

MOST_EFFECTS = 20  # emcee samples each
MOST_CROSSED_LEVELS = 300  # of all random terms but the largest; the cost grows with their cube
LABELS = ("trial", "colony", "ant", "treatment", "group")  # factors, even if they are numbered
_SAME = 1e-8  # the relative error within which a column is a sum of others


@dataclass(frozen=True, eq=False)
class FixedEffect:
    """A column of the design matrix. ``scale`` is the SD of the numbers in it, by which its prior is measured."""

    term: Term
    name: str
    meaning: str
    values: np.ndarray
    scale: float = 1.0


@dataclass(frozen=True, eq=False)
class RandomIntercept:
    """``level`` has each unit's, counted from 0."""

    term: Term
    level: np.ndarray

    @property
    def name(self) -> str:
        return name_of(self.term)

    @property
    def meaning(self) -> str:
        return f"the SD between its {self.levels:,} levels"

    @property
    def levels(self) -> int:
        return int(self.level.max()) + 1

    def groups_like(self, other: "RandomIntercept") -> bool:
        return self.levels == other.levels == len(np.unique(self.level * other.levels + other.level))


class DesignMatrix(NamedTuple):
    formula: DesignFormula
    fixed: list[FixedEffect]
    random: list[RandomIntercept]


def in_lower_case(formula: DesignFormula) -> DesignFormula:
    """For the columns that have names of our own."""
    fixed, random = (
        tuple(tuple(map(usual_name, term)) for term in terms) for terms in (formula.fixed, formula.random)
    )
    return replace(formula, fixed=fixed, random=random)


def usual_name(column: str) -> str:
    """One of the ``LABELS`` in lower case, and any other column as it is written."""
    return column.lower() if column.lower() in LABELS else column


def in_order(levels: Sequence[str], reference: str | None = None) -> list[str]:
    first = (reference or "control").casefold()
    return sorted(set(levels), key=lambda name: (name.casefold() != first, name))


def design_matrix(formula: DesignFormula, units: pd.DataFrame, reference: str | None = None) -> DesignMatrix:
    """``units`` has a row for each, and the formula's columns. ``reference`` names the first treatment."""
    for column in formula.columns:
        if gaps := int(units[column].isna().sum()):
            raise InputError(
                f"`effects`: {column} is missing in {gaps:,} places. Fill it in, or leave it out."
            )
        if units[column].nunique() < 2:
            raise InputError(
                f"`effects`: {column} is the same throughout, so it has no effect. Leave it out."
            )
    fixed = [effect for term in formula.fixed for effect in _effects_of(term, formula, units, reference)]
    design = DesignMatrix(formula, fixed, [intercept_for(term, units) for term in formula.random])
    if len(fixed) > MOST_EFFECTS:
        raise _too_many_effects(len(fixed))
    require_few_levels(design.random)
    _require_separable(design, len(units))
    return design


def intercept_for(term: Term, units: pd.DataFrame) -> RandomIntercept:
    """An ant belongs to one colony, so those of two colonies are two ants even if they have one number."""
    nested_in = ["colony"] if "ant" in term and "colony" in units and "colony" not in term else []
    groups = units.groupby([*nested_in, *term], observed=True, dropna=False)
    return RandomIntercept(term, groups.ngroup().to_numpy())


def require_few_levels(random: Sequence[RandomIntercept]) -> None:
    crossed = sorted(random, key=lambda intercept: intercept.levels)[:-1]
    if sum(intercept.levels for intercept in crossed) > MOST_CROSSED_LEVELS:
        raise InputError(
            f"`effects`: beside the largest random term, the others may have {MOST_CROSSED_LEVELS} levels in all, and "
            f"{crossed[-1].name} has {crossed[-1].levels:,}. Leave one out."
        )


def _too_many_effects(count: int) -> InputError:
    return InputError(
        f"`effects`: that makes {count:,} effects, and a fit takes up to {MOST_EFFECTS}. "
        "Make a column with many levels random, as in (1|day)."
    )


def _effects_of(
    term: Term, formula: DesignFormula, units: pd.DataFrame, reference: str | None
) -> list[FixedEffect]:
    """As in R, a factor keeps its first level where the rest of the term is not in the formula."""
    others = {frozenset(other) for other in (*formula.fixed, ())}
    parts = [
        _coded(column, units[column], frozenset(term) - {column} in others, reference) for column in term
    ]
    if (count := math.prod(map(len, parts))) > MOST_EFFECTS:
        raise _too_many_effects(count)
    return [
        FixedEffect(
            term=term,
            name=":".join(one.name for one in chosen),
            meaning="; ".join(one.meaning for one in chosen),
            values=np.prod([one.values for one in chosen], axis=0),
            scale=float(np.prod([one.scale for one in chosen])),
        )
        for chosen in product(*parts)
    ]


def _coded(column: str, values: pd.Series, as_contrasts: bool, reference: str | None) -> list[FixedEffect]:
    if column not in LABELS and pd.api.types.is_numeric_dtype(values) and values.dtype != bool:
        numbers = values.to_numpy(float)
        meaning = f"for each unit of {column} above its mean, {numbers.mean():.4g}"
        return [FixedEffect((column,), column, meaning, numbers - numbers.mean(), float(numbers.std()))]
    labels = values.astype(str).to_numpy()
    levels = in_order(labels, reference if column == "treatment" else None)
    compared = levels[1:] if as_contrasts else levels
    if len(compared) > MOST_EFFECTS:
        raise _too_many_effects(len(compared))
    return [
        FixedEffect(
            term=(column,),
            name=column if len(compared) == 1 else f"{column}[{level}]",
            meaning=f"{level} minus {levels[0]}" if as_contrasts else f"in {level}",
            values=(labels == level).astype(float),
        )
        for level in compared
    ]


def _require_separable(design: DesignMatrix, units: int) -> None:
    columns = [np.ones(units)]
    for count, effect in enumerate(design.fixed):
        if (shares := _as_a_sum(effect.values[:, None], columns)) is not None:
            rivals = _terms_in(shares, design.fixed[:count])
            raise _inseparable(
                name_of(effect.term),
                [name for name in rivals if name != name_of(effect.term)] or rivals,
                "they change together, or a combination is missing",
            )
        columns.append(effect.values / effect.scale)
    for first, second in combinations(design.random, 2):
        if first.groups_like(second):
            raise _inseparable(f"(1|{first.name})", [f"(1|{second.name})"], "they group the data alike")
    for intercept in design.random:
        if intercept.levels > len(columns):
            continue
        if (shares := _as_a_sum(np.eye(intercept.levels)[intercept.level], columns)) is not None:
            cause = f"every {intercept.name} already has an effect of its own"
            raise _inseparable(f"(1|{intercept.name})", _terms_in(shares, design.fixed), cause)


def _as_a_sum(targets: np.ndarray, columns: list[np.ndarray]) -> np.ndarray | None:
    """How much each column is needed to give the targets, or None if they cannot."""
    matrix = np.column_stack(columns)
    weights = np.linalg.lstsq(matrix, targets, rcond=None)[0]
    size = np.linalg.norm(targets)
    if np.linalg.norm(targets - matrix @ weights) > _SAME * size:
        return None
    return np.linalg.norm(weights, axis=1) / (size or 1)


def _terms_in(shares: np.ndarray, effects: Sequence[FixedEffect]) -> list[str]:
    needed = (effect for effect, share in zip(effects, shares[1:], strict=True) if share > _SAME)
    return list(dict.fromkeys(name_of(effect.term) for effect in needed)) or ["the overall mean"]


def _inseparable(term: str, rivals: Sequence[str], cause: str) -> InputError:
    return InputError(
        f"This design cannot separate {term} from {' and '.join(rivals)}: {cause}. "
        "Leave one of them out of `effects`, or add data in which they differ."
    )
