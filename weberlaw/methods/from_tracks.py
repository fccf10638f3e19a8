"""The findings of a whole analysis: those of its events, and those that need the tracks as well."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

from weberlaw.inference.senses import Senses, estimate_senses
from weberlaw.methods.findings import Findings
from weberlaw.methods.robust.interval import robust_beta
from weberlaw.methods.robust.weber import RobustBeta
from weberlaw.model.known import Known
from weberlaw.model.sense_candidates import SenseGains
from weberlaw.model.settings import EventSettings, FitSettings
from weberlaw.trails.gait import Gait


def with_what_tracks_show(
    findings: Findings,
    gaits: Mapping[str, Gait],
    gains: Sequence[SenseGains],
    settings: EventSettings,
    fit: FitSettings,
) -> Findings:
    """Add the robust interval of β and the senses. The posterior's ``info`` then records all the results."""
    findings = replace(
        findings,
        robust=_robust(findings, gaits, settings, fit),
        senses=_senses(findings, gains, settings, fit.seed),
    )
    findings.posterior.info["event_settings"] = asdict(settings)
    findings.posterior.info["results"] = findings.results()
    return findings


def _senses(
    findings: Findings, gains: Sequence[SenseGains], settings: EventSettings, seed: int
) -> Senses | None:
    """Only for followers: a landmark too makes some sectors fit best."""
    if not (findings.judgement and findings.judgement.verdict == "following"):
        return None
    return estimate_senses(gains, settings, seed)


def _robust(
    findings: Findings, gaits: Mapping[str, Gait], settings: EventSettings, fit: FitSettings
) -> RobustBeta | None:
    if findings.weber is None or findings.judgement is None:
        return None
    posterior = findings.across_colonies or findings.posterior
    known = Known.from_mapping(fit.known)
    return robust_beta(findings.evidence, posterior, settings, gaits, findings.judgement, known, fit.seed)
