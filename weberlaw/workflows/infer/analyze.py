"""The whole chain, from recordings to a report."""

from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from weberlaw.core.files import PathLike, write_text
from weberlaw.core.folder import ResultFolder, result_folder
from weberlaw.core.memory import release_freed
from weberlaw.core.parallel import SideThreads, thread_limit
from weberlaw.formats.stored import write_table
from weberlaw.inference.controls.verdict import Explanation, Verdict
from weberlaw.inference.posterior import Posterior
from weberlaw.inference.senses import Senses
from weberlaw.methods.findings import Findings
from weberlaw.methods.from_tracks import with_what_tracks_show
from weberlaw.methods.infer import infer, spec_of
from weberlaw.methods.robust.result import Conclusion, Range
from weberlaw.methods.robust.treatments import Simulator
from weberlaw.model.declaration import declarations, recorded, settings_among
from weberlaw.model.known import Known
from weberlaw.model.settings import EventSettings, FitSettings
from weberlaw.model.setup import Setup, setup_of
from weberlaw.report.infer.analysis import AtAFork, analysis_page
from weberlaw.report.infer.senses import senses_section
from weberlaw.report.infer.words import answer, details
from weberlaw.report.measure import descriptions
from weberlaw.report.predict.colony import colony_answer
from weberlaw.workflows.arguments import accepting
from weberlaw.workflows.infer.design_check import check_design
from weberlaw.workflows.infer.fit_files import POSTERIOR, REPORT, save_findings
from weberlaw.workflows.measure.batch import Measurements, measure_study, suited_through_cache
from weberlaw.workflows.measure.cache import lookalikes_through_cache
from weberlaw.workflows.measure.describe import overview_of, what_was_seen
from weberlaw.workflows.measure.sources import Sources
from weberlaw.workflows.measure.study import Study, resolve_study
from weberlaw.workflows.measure.trial import all_events, stacked, total_dropped, turns_by_trial
from weberlaw.workflows.predict.from_posterior import predict_colony

OUTPUTS = ("events.csv", POSTERIOR, REPORT)
ROBUST_POSTERIOR = "robust_posterior.nc"
CACHE = "cache"


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What ``analyze`` or ``demo`` found. Printing it gives the answer in words.

    Attributes
    ----------
    verdict : str or None
        ``following``, ``own_path``, ``fixed_places``, ``too_few``, ``no_response`` or ``avoidance``. None for a
        law without a response.
    not_excluded : list of str
        What else could explain a response: any of ``chance``, ``turning_habit``, ``fixed_landmark``,
        ``changing_landmark`` and ``own_path_memory``.
    conclusion : {"compatible", "departs", "undecided"} or None
        On Weber's law. None for a law without a free β.
    beta_robust : tuple of float or None
        The ``low`` and ``high`` end of the 95 % interval for β in ``robust_posterior``.
    senses : Senses or None
        The radius, angles and half-life that the turns fit best. None unless the ants follow.
    answer : list of str
        The report's headline, and the sentences that explain it.
    posterior : Posterior
        Of the turning law. Its ``time_arrow`` and ``warnings`` are the analysis's.
    events : DataFrame
        The turning events, as ``events`` gives them.
    summary : dict
        The content of summary.json.
    report : Path
        Where report.html is.
    robust_posterior : Posterior or None
        Of A, β and T0, allowing for what traffic cannot show. None unless the ants may follow a trail, and
        simulated colonies resemble them. With groups it is the reference group's, as ``conclusion`` is.
    robust_posteriors : dict of Posterior
        With groups, the same for each that has one.

    Examples
    --------
    >>> result = wl.analyze("tracks.csv", arena="circle:150,150,145", law="weber", out="results")
    >>> result.verdict, result.not_excluded, result.posterior.time_arrow.supported
    ('following', [], True)
    """

    verdict: Verdict | None
    not_excluded: list[Explanation]
    conclusion: Conclusion | None
    beta_robust: Range | None
    senses: Senses | None
    answer: list[str]
    posterior: Posterior
    events: pd.DataFrame
    summary: dict[str, Any]
    report: Path
    robust_posterior: Posterior | None = None
    robust_posteriors: dict[str, Posterior] = field(default_factory=dict)

    @property
    def effects(self) -> pd.DataFrame:
        """A row for each term of the design, with its mean, low and high in degrees of turn."""
        return self.posterior.effects

    def __repr__(self) -> str:
        failed = [f"FAILED and left out: {failure['trial']}" for failure in self.summary["failed"]]
        return "\n".join([*failed, *self.answer, "", repr(self.posterior), "", f"Report: {self.report}"])


@accepting(declarations(Setup, without=["gates"]), declarations(FitSettings), none_by_default=True)
def analyze(
    source: Sources,
    *,
    out: PathLike,
    settings: EventSettings | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    **options: Any,
) -> Analysis:
    """Run ``events``, ``describe`` and ``fit`` on footage, tracks or a study.toml, and write one report.

    What is given here replaces a study's shared settings; of ``settings``, ``detector`` and ``reader``, the fields
    that you named do. A trial that fails is left out, and listed in ``summary["failed"]``.

    Parameters
    ----------
    {source}
    out : path
        The folder for events.csv, posterior.nc, robust_posterior.nc, summary.json, report.html and a cache of
        finished stages.
    {settings}
    {jobs}
    {scheduler}
    {options}

    Returns
    -------
    Analysis

    Examples
    --------
    >>> result = wl.analyze("tracks.csv", arena="circle:150,150,145", law="null", out="blind")
    >>> result.report.name
    'report.html'
    """
    study = resolve_study(
        source, setup_of(**options), events=settings, fit=settings_among(FitSettings, options)
    )
    spec_of(study.fit)
    of_design = check_design(study)
    cache = Path(out) / CACHE
    writes = [*OUTPUTS, f"{CACHE}/entry"]
    simulate = partial(lookalikes_through_cache, cache=cache, jobs=jobs, scheduler=scheduler)
    with (
        result_folder(
            "analyze", out, writes=writes, may_write=[ROBUST_POSTERIOR], reads=study.files
        ) as folder,
        thread_limit(jobs),
    ):
        study = suited_through_cache(study, cache, scheduler)
        measured = replace(measure_study(study, cache, jobs, scheduler), of_design=of_design)
        return fit_and_report(folder, study, measured, simulate, reused=measured.reused)


def fit_and_report(
    folder: ResultFolder, study: Study, measured: Measurements, simulate: Simulator, **more: Any
) -> Analysis:
    """Fit measured trials and write the results. ``more`` joins summary.json."""
    assert folder.path
    events = all_events(measured.trials)
    with SideThreads() as side:
        side.start(write_table, events.copy(deep=False), folder / "events.csv")
        findings = _findings(study, measured, events, simulate)
        release_freed()
        summary = _write_views(folder, findings, study, measured, more)
    events.attrs = {"dropped": _dropped(measured), "warnings": measured.warnings}
    robust = findings.robust
    return Analysis(
        verdict=summary["verdict"],
        not_excluded=summary["not_excluded"],
        conclusion=robust.conclusion if robust else None,
        beta_robust=robust.beta if robust else None,
        senses=findings.senses,
        answer=[*answer(findings), *details(findings)],
        posterior=findings.posterior,
        events=events,
        summary=summary,
        report=folder.path / REPORT,
        robust_posterior=robust.posterior if robust else None,
        robust_posteriors={
            name: own.posterior for name, own in findings.treatments.items() if name and own.posterior
        },
    )


def _findings(study: Study, measured: Measurements, events: pd.DataFrame, simulate: Simulator) -> Findings:
    turns = turns_by_trial(measured.trials)
    with_wall = stacked({name: own.everywhere for name, own in turns.items()})
    source = ", ".join(study.source_names)
    findings = infer(source, events, measured.warnings, study.fit, thorough=True, with_wall=with_wall)
    return with_what_tracks_show(findings, turns, study.events, study.fit, simulate)


def _write_views(
    folder: ResultFolder, findings: Findings, study: Study, measured: Measurements, more: dict[str, Any]
) -> dict[str, Any]:
    """Write the posterior and the report, and give the content of summary.json."""
    trials = measured.trials
    overview = overview_of(trials, study.events)
    colony = None
    if findings.posterior.converged and findings.law.parameters:
        colony = predict_colony(findings.posterior, findings.law, study.fit.turns, None)
        more = {**more, "colony": colony.summary}
    entries = [trial.summary() for trial in trials]
    beyond_events = {
        "turns": study.fit.turns,
        "known": Known.from_mapping(study.fit.known).stated(),
        "skip_robust": study.fit.skip_robust,
    }
    if findings.robust and findings.robust.posterior:
        findings.robust.posterior.save(folder / ROBUST_POSTERIOR)
    summary = save_findings(
        folder,
        findings,
        study.fit,
        study.settings_summary(entries) | recorded(study.events) | beyond_events,
        sha256=measured.sha256,
        description=overview.summary(),
        dropped=_dropped(measured),
        trials=entries,
        failed=[asdict(failure) for failure in measured.failed],
        **more,
    )
    seen = what_was_seen(trials, overview, descriptions.figures(overview))
    fork = AtAFork(colony_answer(colony), colony.figure(), colony.p_broken_by_turns or {}) if colony else None
    senses = senses_section(findings.senses, study.events)
    write_text(folder / REPORT, analysis_page(findings, summary, seen, fork, senses))
    return summary


def _dropped(measured: Measurements) -> dict[str, int]:
    return total_dropped([own.dropped for own in turns_by_trial(measured.trials).values()])
