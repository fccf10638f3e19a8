"""From a table of choices at a fork to findings: both choice functions, the better one, and how often ants follow."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, without_repeats
from weberlaw.formats.choices import Choices
from weberlaw.inference.choices import following
from weberlaw.inference.choices.design import (
    ChoiceLayout,
    design_for_counts,
    design_for_sequence,
    lay_out,
    with_blocks_of_time,
    with_free_half_life,
)
from weberlaw.inference.choices.effect_rows import effect_rows
from weberlaw.inference.choices.fitting import compare_forks, sample_fork, without_a_response
from weberlaw.inference.choices.model import Design, ForkModel
from weberlaw.inference.posterior import Posterior
from weberlaw.model.choices import FITTED
from weberlaw.model.formula import DesignFormula
from weberlaw.model.settings import FitSettings


@dataclass(frozen=True, eq=False)
class ChoiceFindings:
    """``models`` and ``fits`` have each choice function by name. The tables are those of the function ``used``.

    ``settings`` are those that the fit really had, whether they were given or decided by the table. ``counts`` has
    the colonies and ants, each None if the table does not name them, and the choices.
    """

    table: Choices
    settings: dict[str, Any]
    models: dict[str, ForkModel]
    fits: dict[str, Posterior]
    warnings: list[ResultWarning]
    comparison: pd.DataFrame | None
    used: str
    following: pd.DataFrame
    contrasts: pd.DataFrame
    colonies: pd.DataFrame | None
    counts: dict[str, int | None]

    def summary(self) -> dict[str, Any]:
        """This part of summary.json."""
        return {
            "form": self.table.form,
            "readings": [self.table.reading],
            "branches": self.table.branches,
            "n_ants": self.fits[self.used].info["n_events"],
            "counts": self.counts,
            "formula": self.fits[self.used].info["formula"],
            "effects": self.fits[self.used].info["effects"],
            "n_undecided": self.table.undecided,
            "one_dose": all(self.models[self.used].design.one_dose),
            "converged": all(fit.converged for fit in self.fits.values()),
            "parameters": {name: fit.parameters.to_dict("index") for name, fit in self.fits.items()},
            "comparison": None if self.comparison is None else self.comparison.to_dict("index"),
            "following_from": self.used,
            "following": self.following.to_dict("index"),
            "contrasts": self.contrasts.to_dict("index"),
            "colonies": None if self.colonies is None else self.colonies.to_dict("index"),
        }


def infer_choices(
    table: Choices,
    sampling: FitSettings,
    *,
    formula: DesignFormula | None,
    side_bias: bool | None,
    reference: str | None,
    half_life_s: float | None,
) -> ChoiceFindings:
    """The probabilities come from the erf function, unless it predicts worse and every treatment clearly follows.

    Only erf allows indifference and avoidance.
    """
    layout = lay_out(table.rows, reference, formula)
    design = _design(table, layout, side_bias, half_life_s, sampling.priors)
    estimated = design.is_sequence and half_life_s is None
    facts: dict[str, Any] = {
        "treatments": layout.treatments,
        "form": table.form,
        "formula": str(layout.terms.formula),
    }
    if half_life_s is not None:
        facts["half_life_s"] = half_life_s
    fits = {}
    models = {}
    for name in FITTED:
        sampled = with_free_half_life(design, layout, name) if estimated else design
        fits[name] = sample_fork(ForkModel(sampled, name), sampling.seed, sampling.max_steps, **facts)
        if design.is_sequence:
            likely = half_life_s or fits[name].draws["half_life_s"].median()
            models[name] = ForkModel(with_blocks_of_time(design, layout, likely), name)
        else:
            models[name] = ForkModel(design, name)
        rows = effect_rows(models[name], fits[name], layout)
        fits[name].info["effects"] = [asdict(row) for row in rows]

    comparison = compare_forks(models)
    chances = following.following_by_treatment(models["erf"], fits["erf"], layout.treatments)
    if chances["low"].iloc[0] < 0.5 < chances["high"].iloc[0] and not design.one_dose[0]:
        fits = {name: without_a_response(fit) for name, fit in fits.items()}
    used = "erf"
    if comparison is not None and comparison.loc["erf", "worse"] and (chances["low"] > 0.5).all():
        used = "deneubourg"
        chances = following.following_by_treatment(models[used], fits[used], layout.treatments)
    model = models[used]
    recorded_s = "inf" if half_life_s == math.inf else half_life_s  # JSON has no infinity
    shared = [*table.warnings, *layout.warnings]
    return ChoiceFindings(
        table=table,
        settings={
            "priors": {name: fit.info["priors"] for name, fit in fits.items()},
            "effects": sampling.effects,
            "side_bias": design.side_bias,
            "reference": layout.treatments[0] or None,
            "half_life_s": "estimated" if estimated else recorded_s,
            "max_steps": sampling.max_steps,
        },
        models=models,
        fits={name: replace(fit, warnings=[*fit.warnings, *shared]) for name, fit in fits.items()},
        warnings=without_repeats([*(warning for fit in fits.values() for warning in fit.warnings), *shared]),
        comparison=comparison,
        used=used,
        following=chances,
        contrasts=following.contrasts(model, fits[used], layout.treatments),
        colonies=following.colony_effects(model, fits[used], layout.colonies)
        if layout.colonies_differ
        else None,
        counts={
            "colonies": len(layout.colonies) if any(layout.colonies) else None,
            "ants": layout.ants,
            "choices": fits[used].info["n_events"],
        },
    )


def _design(
    table: Choices,
    layout: ChoiceLayout,
    side_bias: bool | None,
    half_life_s: float | None,
    priors: Mapping[str, str],
) -> Design:
    if table.form == "sequence":
        return design_for_sequence(layout, half_life_s or math.inf, side_bias, priors)
    if half_life_s is not None:
        raise InputError(f"{table.source}: `half_life_s` applies to a sequence of passages. Drop it.")
    if side_bias and not table.sides_known:
        raise InputError(f"{table.source}: `side_bias` needs the sides. Add a column pheromone_side.")
    return design_for_counts(
        layout, table.form == "counts", side_bias if table.sides_known else False, priors
    )
