"""The whole chain, from recordings to a report."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from weberlaw.core.errors import log_warnings
from weberlaw.core.files import PathLike, check_outputs, locks_out_folder, staged_outputs
from weberlaw.core.memory import release_freed
from weberlaw.core.parallel import SideThreads, thread_limit
from weberlaw.formats.stored import write_table
from weberlaw.inference.controls.verdict import Explanation, Verdict
from weberlaw.inference.posterior import Posterior
from weberlaw.inference.senses import Senses, estimate_senses
from weberlaw.methods.findings import Findings
from weberlaw.methods.infer import infer, spec_of
from weberlaw.methods.robust.interval import robust_beta
from weberlaw.methods.robust.weber import Conclusion, Range, RobustBeta
from weberlaw.model.arena import Arena
from weberlaw.model.detector import Detector
from weberlaw.model.known import Known
from weberlaw.model.laws import Law
from weberlaw.model.reader import Reader
from weberlaw.model.settings import EventSettings, FitSettings, LawName, ModelName, NoiseName, layer_of
from weberlaw.model.setup import setup_of
from weberlaw.report.infer.analysis import AtAFork, analysis_page
from weberlaw.report.infer.senses import senses_section
from weberlaw.report.infer.words import answer, details
from weberlaw.report.measure import descriptions
from weberlaw.report.predict.colony import colony_answer
from weberlaw.workflows.infer.fit_files import FIT_OUTPUTS, summarise, write_outputs
from weberlaw.workflows.measure.batch import Measurements, measure_study, suited_through_cache
from weberlaw.workflows.measure.describe import overview_of, what_was_seen
from weberlaw.workflows.measure.sources import Arenas, Sources
from weberlaw.workflows.measure.study import Study, resolve_study
from weberlaw.workflows.measure.trial import TrialTurns, all_events, stacked, total_dropped, turns_by_trial
from weberlaw.workflows.predict.from_posterior import predict_colony

OUTPUTS = ("events.csv", *FIT_OUTPUTS)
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
        The ``low`` and ``high`` end of a 95 % interval for β that allows for what traffic cannot show.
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

    def __repr__(self) -> str:
        failed = [f"FAILED and left out: {failure['trial']}" for failure in self.summary["failed"]]
        return "\n".join([*failed, *self.answer, "", repr(self.posterior), "", f"Report: {self.report}"])


@locks_out_folder
def analyze(
    source: Sources,
    *,
    out: PathLike,
    mm_per_px: float | None = None,
    diameter_mm: float | None = None,
    fps: float | None = None,
    arena: Arenas = None,
    exclude: Sequence[Arena | PathLike] | None = None,
    start_s: float | str | None = None,
    end_s: float | str | None = None,
    settings: EventSettings | None = None,
    detector: Detector | None = None,
    reader: Reader | None = None,
    law: LawName | Law | None = None,
    model: ModelName | None = None,
    noise: NoiseName | None = None,
    side_bias: bool | None = None,
    varying_noise: bool | None = None,
    priors: Mapping[str, str] | None = None,
    seed: int | None = None,
    max_steps: int | None = None,
    turns: float | None = None,
    known: Known | Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
) -> Analysis:
    """Run ``events``, ``describe`` and ``fit`` on footage, tracks or a study.toml, and write one report.

    What is given here replaces a study's shared settings; of ``settings``, ``detector`` and ``reader``, the fields
    that you named do. A trial that fails is left out, and listed in ``summary["failed"]``.

    Parameters
    ----------
    source : path, DataFrame or list
        Videos, folders of images or tracks, each a trial; or one study.toml. A trial in several parts is a list
        within the list.
    out : path
        The folder for events.csv, posterior.nc, summary.json, report.html and a cache of finished stages.
    mm_per_px : float, optional
        Size of a pixel, or of a table's unit, in mm. Needed unless the file states its own.
    diameter_mm : float, optional
        Or the scale from the diameter of a round ``arena``, in mm.
    fps : float, optional
        Frames a second. By default the file's own times are used.
    arena : Arena, str, path or list, optional
        The wall: an ``Arena`` in mm; or ``"circle:X,Y,R"``, ``"rect:X0,Y0,X1,Y1"``, ``"polygon:X0,Y0,..."`` or a
        mask's path, in the input's own coordinates; or a list with one for each trial. ``"auto"`` finds it in
        footage, and makes each dish a trial. By default the outline of where ants went.
    exclude : list of Arena, str or path, optional
        Places to leave out, such as a nest or food, each written as an arena is. Their edges count as walls.
    start_s, end_s : float or str, optional
        The stretch to use, in s or as ``"h:mm:ss"``, on the input's own clock; by default all. The pheromone
        map begins empty at ``start_s``.
    settings : EventSettings, optional
        Segments, sectors and lag; by default those of the paper.
    detector : Detector, optional
        How ants are found in footage; by default all is estimated.
    reader : Reader, optional
        How a table is read, where its content does not say.
    law : {"general", "weber", "power", "linear", "null"} or Law, default "general"
        The turning law. In the general one, A, β and T0 are all free.
    model : {"pooled", "hierarchical"}, default "pooled"
        One law for all events; or, from three trials, each with its own turn and β.
    noise : {"gaussian", "circular"}, default "gaussian"
        How turns scatter around the law. Circular noise has heavy tails.
    side_bias : bool, default False
        Add a constant turn to one side.
    varying_noise : bool, default False
        Let σ depend on L + R.
    priors : mapping, optional
        Replace default priors, as in ``{"beta": "normal(1, 0.3)"}``.
    seed : int, default 0
        Of all randomness.
    max_steps : int, default 8000
        Steps of each walker after which sampling stops, unconverged.
    turns : float, default 3
        Turns that an ant makes on its way into a fork, for the prediction of the colony.
    known : Known or mapping, optional
        What you know of the ants and the camera, which narrows ``beta_robust``.
    jobs : int, optional
        Local cores to use. By default all.
    scheduler : str or distributed.Client, optional
        A Dask scheduler to run on instead.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> result = wl.analyze("tracks.csv", arena="circle:150,150,145", law="null", out="blind")
    >>> result.report.name
    'report.html'
    """
    setup = setup_of(
        mm_per_px=mm_per_px,
        diameter_mm=diameter_mm,
        fps=fps,
        exclude=exclude,
        start_s=start_s,
        end_s=end_s,
        detector=detector,
        reader=reader,
    )
    fit = layer_of(
        FitSettings,
        law=law,
        model=model,
        noise=noise,
        side_bias=side_bias,
        varying_noise=varying_noise,
        priors=priors,
        seed=seed,
        max_steps=max_steps,
        turns=turns,
        known=_facts(known),
    )
    study = resolve_study(source, setup, arena, settings, fit)
    spec_of(study.fit)
    out = Path(out)
    check_outputs([*(out / name for name in OUTPUTS), out / CACHE / "entry"], study.files)
    with thread_limit(jobs):
        if study.events.auto_settings:
            study = suited_through_cache(study, out / CACHE, scheduler)
        measured = measure_study(study, out / CACHE, jobs, scheduler)
        return fit_and_report("analyze", out, study, measured, reused=measured.reused)


def _facts(known: Known | Mapping[str, Any] | None) -> Mapping[str, Any] | None:
    return known.stated() if isinstance(known, Known) else known


def fit_and_report(command: str, out: Path, study: Study, measured: Measurements, **more: Any) -> Analysis:
    """Fit measured trials and write the results. ``more`` joins summary.json."""
    events = all_events(measured.trials)
    with staged_outputs(out) as scratch, SideThreads() as side:
        side.start(write_table, events.copy(deep=False), scratch / "events.csv")
        findings = _findings(study, measured, events)
        release_freed()
        summary, page = _views(command, findings, study, measured, more)
        write_outputs(scratch, findings.posterior, page, summary)
    events.attrs = {"dropped": _dropped(measured), "warnings": measured.warnings}
    log_warnings(findings.posterior.warnings)
    calibration = findings.robust.calibration if findings.robust else None
    return Analysis(
        verdict=summary["verdict"],
        not_excluded=summary["not_excluded"],
        conclusion=findings.robust.conclusion if findings.robust else None,
        beta_robust=calibration.interval if calibration else None,
        senses=findings.senses,
        answer=[*answer(findings), *details(findings)],
        posterior=findings.posterior,
        events=events,
        summary=summary,
        report=out / "report.html",
    )


def _findings(study: Study, measured: Measurements, events: pd.DataFrame) -> Findings:
    turns = turns_by_trial(measured.trials)
    with_wall = stacked({name: own.everywhere for name, own in turns.items()})
    source = ", ".join(study.source_names)
    findings = infer(source, events, measured.warnings, study.fit, thorough=True, with_wall=with_wall)
    findings = replace(
        findings, robust=_robust(findings, study, turns), senses=_senses(findings, study, turns)
    )
    findings.posterior.info["event_settings"] = asdict(study.events)
    findings.posterior.info["results"] = findings.results()
    return findings


def _views(
    command: str, findings: Findings, study: Study, measured: Measurements, more: dict[str, Any]
) -> tuple[dict[str, Any], str]:
    """The content of summary.json, and the report."""
    trials = measured.trials
    overview = overview_of(trials, study.events)
    colony = None
    if findings.posterior.converged and findings.law.parameters:
        colony = predict_colony(findings.posterior, findings.law, study.fit.turns, None)
        more = {**more, "colony": colony.summary}
    summary = summarise(
        command,
        findings,
        study.fit,
        study.settings_summary(),
        measured.sha256,
        description=overview.summary(),
        dropped=_dropped(measured),
        trials=[trial.summary() for trial in trials],
        failed=[asdict(failure) for failure in measured.failed],
        **more,
    )
    seen = what_was_seen(trials, overview, descriptions.figures(overview))
    fork = AtAFork(colony_answer(colony), colony.figure(), colony.p_broken_by_turns or {}) if colony else None
    return summary, analysis_page(
        findings, summary, seen, fork, senses_section(findings.senses, study.events)
    )


def _dropped(measured: Measurements) -> dict[str, int]:
    return total_dropped([own.dropped for own in turns_by_trial(measured.trials).values()])


def _senses(findings: Findings, study: Study, turns: Mapping[str, TrialTurns]) -> Senses | None:
    """Only for followers: a landmark too makes some sectors fit best."""
    if not (findings.judgement and findings.judgement.verdict == "following"):
        return None
    return estimate_senses([own.senses for own in turns.values() if own.senses], study.events, study.fit.seed)


def _robust(findings: Findings, study: Study, turns: Mapping[str, TrialTurns]) -> RobustBeta | None:
    if findings.weber is None or findings.judgement is None:
        return None
    gaits = {name: own.gait for name, own in turns.items() if own.gait}
    posterior = findings.across_colonies or findings.posterior
    known = Known.from_mapping(study.fit.known)
    return robust_beta(
        findings.evidence, posterior, study.events, gaits, findings.judgement, known, study.fit.seed
    )
