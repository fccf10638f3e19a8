"""A robust posterior for each treatment of a study, from all of its trials."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from weberlaw.core.errors import ResultWarning
from weberlaw.inference.controls.verdict import Judgement
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.study_design import groups_of
from weberlaw.methods.infer import quick_look
from weberlaw.methods.robust.estimate import estimate
from weberlaw.methods.robust.result import RobustBeta
from weberlaw.methods.robust.rounds import MOST_PATCHES, Assumptions, RealTrials, fits_in_memory
from weberlaw.methods.robust.summaries import MIN_TURNS, summarise
from weberlaw.methods.robust.synthetic import Bank, LawPriors
from weberlaw.model.known import Known
from weberlaw.model.settings import EventSettings, FitSettings
from weberlaw.trails.gait import Observation

# Runs the look-alikes with a seed, as ``run_rounds`` does.
Simulator = Callable[[RealTrials, Assumptions, int], Bank | None]

_SKIPPED = "That takes simulated colonies, which `skip_robust` left out."
_NOT_FOLLOWING = "Weber's law is a law of following, and following was not found."
_TOO_FEW = "These events are too few to measure β in this way."


class RobustStudy(NamedTuple):
    """``treatments`` begins with the reference group, whose name is empty if there are no groups."""

    treatments: dict[str, RobustBeta]
    warnings: list[ResultWarning]


def judge_treatments(
    evidence: Evidence,
    judgement: Judgement,
    observations: Mapping[str, Observation],
    settings: EventSettings,
    fit: FitSettings,
    simulate: Simulator,
) -> RobustStudy:
    """``judgement`` is that of the whole study. Where there are groups, each must show following by itself."""
    names, group_of_trial = groups_of(evidence)
    if fit.skip_robust:
        return RobustStudy(dict.fromkeys(names, RobustBeta.undecided(_SKIPPED)), [])
    study = RobustStudy({}, [])
    for group, name in enumerate(names):
        own = evidence
        if len(names) > 1:
            own = Evidence(evidence.events[group_of_trial[evidence.trial] == group])
        look = quick_look(own, fit.seed, judgement if own is evidence else None)
        if not look.judgement.may_follow:
            study.treatments[name] = RobustBeta.undecided(_NOT_FOLLOWING)
            continue
        real, warnings = real_trials({trial: observations[trial] for trial in own.trials}, settings)
        study.warnings.extend(warnings)
        assumed = Assumptions(settings, Known.from_mapping(fit.known), LawPriors(fit.priors, own.typical))
        robust = _judged(real, assumed, fit, simulate) if real else RobustBeta.undecided(_TOO_FEW)
        facts = _facts(real, assumed, look.beta.mean) if real else {}
        study.treatments[name] = replace(held_to_verdict(robust, look.judgement), facts=facts)
    return study


def real_trials(
    observations: Mapping[str, Observation], settings: EventSettings
) -> tuple[RealTrials | None, list[ResultWarning]]:
    """The trials that can be compared with look-alikes, and why any does not count in full."""
    usable = []
    warnings = []
    for name, observation in observations.items():
        gait = observation.gait
        read = summarise(observation.turns, settings.radius_mm)
        if read is None or not gait.strides_mm.any():
            warnings.append(_left_out(name, f"fewer than {MIN_TURNS:,} of its turns have marks ahead"))
        elif not fits_in_memory(gait, settings):
            warnings.append(_left_out(name, f"its floor has over {MOST_PATCHES:,} patches to simulate"))
        else:
            usable.append((gait, *read))
            if gait.cut_short:
                message = (
                    f"Only the first {gait.duration_s / 60:.0f} min of trial {name} count in beta_robust, "
                    "since hundreds of colonies of its size are simulated."
                )
                warnings.append(ResultWarning(code="robust_cut_short", message=message))
    if not usable:
        return None, warnings
    gaits, summaries, bands = zip(*usable, strict=True)
    return RealTrials(list(gaits), list(bands), np.array(summaries)), warnings


def _left_out(trial: str, cause: str) -> ResultWarning:
    return ResultWarning(
        code="robust_left_out", message=f"Trial {trial} does not count in beta_robust: {cause}."
    )


def _judged(real: RealTrials, assumed: Assumptions, fit: FitSettings, simulate: Simulator) -> RobustBeta:
    bank = simulate(real, assumed, fit.seed)
    if bank is None:
        return RobustBeta.undecided("Simulated colonies of this size give too few turns to compare with.")
    return estimate(real, bank, assumed.priors, fit.seed, fit.max_steps)


def _facts(real: RealTrials, assumed: Assumptions, read_beta: float) -> dict[str, object]:
    """The share that lays and that of landmarks are not estimated. Their keys stay for programs that read them."""
    return {
        "read_beta": read_beta,
        "n_trials": len(real.gaits),
        "segment_s": assumed.settings.segment_s,
        "half_life_s": assumed.settings.half_life_s,
        "jitter_mm": float(np.mean([gait.jitter_mm for gait in real.gaits])),
        "laying_share": None,
        "landmark_share": None,
        "known": assumed.known.stated(),
    }


def held_to_verdict(robust: RobustBeta, judgement: Judgement) -> RobustBeta:
    """Withhold a conclusion that the verdict leaves no ground for."""
    if robust.conclusion == "undecided":
        return robust
    if judgement.verdict != "following":
        reason = "The response is not shown to be one to pheromone."
    elif judgement.remembers:
        reason = "The ants also steer by their own path, and the interval does not allow for that."
    else:
        return robust
    return replace(robust, conclusion="undecided", reasons=(reason,))
