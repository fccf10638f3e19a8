"""Holding a study's design against its trials' columns, before anything is measured."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, to_paste
from weberlaw.inference.design_matrix import usual_name
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.study_design import TREATMENTS, StudyDesign
from weberlaw.methods.infer import spec_of
from weberlaw.model.blocks import MIN_BLOCKS
from weberlaw.model.formula import DesignFormula
from weberlaw.model.settings import EVENT_COLUMNS, FitSettings
from weberlaw.workflows.measure.sources import name_of
from weberlaw.workflows.measure.study import Study


def check_design(study: Study) -> list[ResultWarning]:
    """Refuse a design that the fit would refuse, and name the trials' columns that it leaves unused."""
    trials = pd.DataFrame([dict(source.columns) for source in study.inputs])
    if study.fit.effects is None:
        formula = _design(trials, None).formula
    else:
        formula = DesignFormula.parse(study.fit.effects)
        for column in formula.columns:
            _require_column(study, trials, column)
        _design(trials, formula)
    used = {*TREATMENTS, "colony", *map(usual_name, formula.columns)}  # the fit itself misses the first three
    unused = [column for column in trials if column not in used]
    if not unused:
        return []
    message = f"{study.file}: the model did not use the trials' {', '.join(unused)}."
    fuller = formula
    for column in unused:
        fuller = _with_column(fuller, column, trials, study.fit)
    if left := [column for column in unused if column not in fuller.columns]:
        message += f" In this study it cannot allow for {', '.join(left)}."
    if fuller != formula:
        added = ", ".join(column for column in unused if column not in left)
        message += f" To allow for {added}, give {to_paste('effects', str(fuller))}."
    return [ResultWarning(code="columns_unused", message=message)]


def _is_of_trials(column: str, trials: pd.DataFrame) -> bool:
    name = usual_name(column)
    return ("group" if name in TREATMENTS else name) in trials


def _require_column(study: Study, trials: pd.DataFrame, column: str) -> None:
    name = usual_name(column)
    if not _is_of_trials(name, trials) and name not in (*EVENT_COLUMNS, "ant"):
        others = f" They have {', '.join(trials)}." if len(trials.columns) else ""
        raise InputError(
            f"{study.source_names[0]}: `effects` names {column}, and the trials have no such column.{others} "
            f"Add {column} = … to each [[trial]] of a study file, or leave it out."
        )
    lacking = [source for source in study.inputs if name in trials and name not in source.columns]
    if lacking:
        trial = lacking[0].name or name_of(lacking[0].parts[0])
        raise InputError(
            f"{study.file}: `effects` names {column}, and trial {trial} has none. Fill it in, or leave it out."
        )


def _design(trials: pd.DataFrame, formula: DesignFormula | None) -> StudyDesign:
    """That of one blank event in each trial. Terms that change within an input must wait for the real events."""
    blank = trials.assign(trial=range(len(trials)), alpha_deg=0.0, L=0.0, R=0.0)
    if formula is None:
        return StudyDesign.of(Evidence(blank))
    fixed, random = (
        tuple(term for term in terms if all(_is_of_trials(column, trials) for column in term))
        for terms in (formula.fixed, formula.random)
    )
    return StudyDesign.of(Evidence(blank), str(DesignFormula(fixed, random)))


def _with_column(
    formula: DesignFormula, column: str, trials: pd.DataFrame, fit: FitSettings
) -> DesignFormula:
    """With a number or a few names as an effect, or many names as a random intercept, if the trials can tell it."""
    values = trials[column]
    is_random = not pd.api.types.is_numeric_dtype(values) and values.nunique() >= MIN_BLOCKS
    if is_random or column == "ant":
        if values.is_unique:  # each trial has an intercept already
            return formula
        fuller = replace(formula, random=(*formula.random, (column,)))
    else:
        fuller = replace(formula, fixed=(*formula.fixed, (column,)))
    with suppress(InputError):
        spec_of(replace(fit, effects=str(fuller)))
        design = _design(trials, fuller)
        if len(design.groups) + len(design.fixed) < len(trials):
            return fuller
    return formula
