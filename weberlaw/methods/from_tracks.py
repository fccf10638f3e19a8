"""The findings of a whole analysis: those of its events, and those that need the tracks as well."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from weberlaw.inference.senses import estimate_senses
from weberlaw.methods.findings import Findings
from weberlaw.methods.robust.treatments import Simulator, judge_treatments
from weberlaw.model.settings import EventSettings, FitSettings
from weberlaw.trails.trial_turns import TrialTurns


def with_what_tracks_show(
    findings: Findings,
    trials: Mapping[str, TrialTurns],
    settings: EventSettings,
    fit: FitSettings,
    simulate: Simulator,
) -> Findings:
    """Add the robust posteriors and the senses. The posterior's ``info`` then records all the results."""
    judgement = findings.judgement
    if judgement and findings.weber:
        observations = {name: own.observation for name, own in trials.items() if own.observation}
        robust = judge_treatments(findings.evidence, judgement, observations, settings, fit, simulate)
        findings = replace(findings, treatments=robust.treatments)
        findings.posterior.warnings.extend(robust.warnings)
    if judgement and judgement.verdict == "following":  # a landmark too makes some sectors fit best
        gains = [own.senses for own in trials.values() if own.senses]
        findings = replace(findings, senses=estimate_senses(gains, settings, fit.seed))
    findings.posterior.info["event_settings"] = asdict(settings)
    findings.posterior.info["results"] = findings.results()
    return findings
