"""From events to findings: the fits, and every control."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core import progress
from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.inference.controls import rivals
from weberlaw.inference.controls.shuffle import shuffled_null
from weberlaw.inference.controls.time_arrow import time_arrow
from weberlaw.inference.controls.verdict import Judgement, judge
from weberlaw.inference.controls.wall import wall_control
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit import binned, comparison, hierarchy, trials
from weberlaw.inference.fit.identification import check_events
from weberlaw.inference.fit.study_design import StudyDesign
from weberlaw.inference.fit.turning import Spec, TurningModel, fit_pooled
from weberlaw.inference.posterior import Posterior, estimates_of
from weberlaw.inference.priors import choose_priors
from weberlaw.inference.results import Estimate
from weberlaw.methods.findings import Findings
from weberlaw.model.declaration import stated
from weberlaw.model.laws import HELD, Law, as_law, is_built_in
from weberlaw.model.settings import ARROW_COLUMNS, FitSettings, ModelName


def spec_of(fit: FitSettings) -> Spec:
    """The model that these settings ask for. Call it before any slow step, since it checks that they go together."""
    spec = Spec(as_law(fit.law), fit.priors, fit.noise, fit.side_bias, fit.varying_noise)
    if reason := hierarchy.why_not(spec, hierarchy.MIN_TRIALS):
        if fit.model == "hierarchical":
            raise InputError(f"`model=hierarchical` {reason}")
        if fit.effects and (reason := hierarchy.why_not(spec.gaussian(), hierarchy.MIN_TRIALS)):
            raise InputError(f"`effects` {reason.partition('. ')[0]}. Leave it out, or choose another `law`.")
    choose_priors([*spec.sampled, *hierarchy.between_colonies(spec)], spec.priors)
    return spec


def infer(
    source: str,
    events: pd.DataFrame,
    warnings: Sequence[ResultWarning],
    fit: FitSettings,
    *,
    thorough: bool,
    with_wall: pd.DataFrame | None = None,
) -> Findings:
    """The posterior, each trial's own fit, and the controls that the events' columns allow.

    If ``thorough``, also the rival laws, and both the pooled and the hierarchical model where there are colonies.
    ``with_wall`` has the events again, with those near the wall.
    """
    spec = spec_of(fit)
    warnings = [*check_events(source, events, spec.law), *warnings]
    evidence = Evidence(events)
    design = StudyDesign.of(evidence, fit.effects)
    quoted = _model_to_quote(design, spec, fit)
    posteriors, model_warnings = _fit_models(evidence, design, spec, fit, quoted, thorough)
    converged = {model: posterior for model, posterior in posteriors.items() if posterior.converged}
    chosen = posteriors[quoted]
    if "hierarchical" in converged:
        chosen.info["effects"] = converged["hierarchical"].info["effects"]

    with progress.step("Fitting each trial, and the controls"):
        bins = binned.slopes(events)
        each_trial = trials.fit_each_trial(evidence, spec, fit.seed)
        shuffled = shuffled_null(evidence, fit.seed)
        arrow = time_arrow(evidence) if set(ARROW_COLUMNS) <= set(events) else None
        wall = None if with_wall is None else wall_control(with_wall, evidence.typical, fit.seed)
        turn = estimates_of(chosen).get("turn")
        judgement = judge(rivals.run_tests(evidence), turn, arrow, wall) if turn else None
        rival_laws = _compare_laws(evidence, spec) if thorough else None
    warnings += [
        *design.warnings,
        *model_warnings,
        *trials.dependence_warnings(each_trial, quoted == "pooled"),
    ]
    return Findings(
        evidence=evidence,
        design=design,
        law=spec.law,
        posterior=replace(chosen, warnings=[*chosen.warnings, *warnings]),
        models=converged,
        both_models=len(posteriors) > 1,
        bins=bins,
        binned=binned.power_law(bins),
        each_trial=each_trial,
        shuffled=shuffled,
        time_arrow=arrow,
        wall=wall,
        judgement=judgement,
        weber=comparison.weber_support(converged.get("hierarchical", chosen)),
        comparison=rival_laws,
    )


class QuickLook(NamedTuple):
    judgement: Judgement
    beta: Estimate


def quick_look(evidence: Evidence, seed: int, judgement: Judgement | None = None) -> QuickLook:
    """The general law's β without sampling, and the verdict unless it is known. For a part of a study."""
    model = TurningModel(Spec(as_law("general")), evidence.typical)
    estimates, _ = trials.quick_fit(model, evidence.sums(model.law).whole(), np.random.default_rng(seed))
    judgement = judgement or judge(rivals.run_tests(evidence), estimates["turn"], time_arrow(evidence), None)
    return QuickLook(judgement, estimates["beta"])


def _model_to_quote(design: StudyDesign, spec: Spec, fit: FitSettings) -> ModelName:
    """Where the design is stated, the answer is for colonies in general, unless the user asks for another."""
    is_stated = fit.effects is not None or design.colonies is not None
    if is_stated and "model" not in stated(fit) and not hierarchy.why_not(spec, len(design.trial)):
        return "hierarchical"
    return fit.model


def _fit_models(
    evidence: Evidence, design: StudyDesign, spec: Spec, fit: FitSettings, quoted: ModelName, thorough: bool
) -> tuple[dict[str, Posterior], list[ResultWarning]]:
    """The model to quote and, where it is wanted and possible, the other one with Gaussian noise."""
    samplers: dict[str, Callable[..., Posterior]] = {
        "pooled": fit_pooled,
        "hierarchical": partial(hierarchy.fit_hierarchical, design=design),
    }
    reason = hierarchy.why_not(spec.gaussian(), len(design.trial))
    need = reason and reason.partition(". ")[0]  # its advice is to pool, which compares nothing
    if need and fit.effects:
        raise InputError(f"`effects` {need}. Add trials, or leave it out.")
    posteriors: dict[str, Posterior] = {quoted: samplers[quoted](evidence, spec, fit.seed, fit.max_steps)}
    if need:
        uncompared = ResultWarning(code="no_contrast", message=f"The groups were not compared: that {need}.")
        return posteriors, [uncompared] if len(design.groups) > 1 else []
    if not (thorough or design.formula.columns or fit.effects or quoted == "hierarchical"):
        return posteriors, []
    other = "hierarchical" if quoted == "pooled" else "pooled"
    posteriors[other] = samplers[other](evidence, spec.gaussian(), fit.seed, fit.max_steps)
    if posteriors[other].converged:
        return posteriors, []
    message = f"The {other} fit did not converge, and is left out. Raise `max_steps`."
    return posteriors, [ResultWarning(code="side_fit_not_converged", message=message)]


def _compare_laws(evidence: Evidence, spec: Spec) -> pd.DataFrame | None:
    if len(set(evidence.stretch_of_cell)) < comparison.MIN_FOLDS:
        return None
    laws = [as_law(name) for name in HELD]
    own = spec.law
    if not is_built_in(own.name, own.expression):
        laws.append(Law(own.expression, f"{own.name} (own)") if own.name in HELD else own)
    return comparison.compare_laws(evidence, spec, laws)
