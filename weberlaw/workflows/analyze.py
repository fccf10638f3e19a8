"""The whole chain, from recordings to a report."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import announce, distinct
from weberlaw.core.files import PathLike, check_outputs
from weberlaw.formats.stored import write_table
from weberlaw.inference.controls import wall_control
from weberlaw.inference.posterior import Posterior
from weberlaw.inference.sampler import MAX_STEPS
from weberlaw.inference.turning import Spec
from weberlaw.model.laws import Law, as_law
from weberlaw.model.settings import Detector, EventSettings
from weberlaw.report import descriptions
from weberlaw.report.words import answer
from weberlaw.workflows import findings as inferring
from weberlaw.workflows.colony import predict_colony
from weberlaw.workflows.inputs import Arenas, Sources, files_of, inputs_of, listed, name_of
from weberlaw.workflows.measure import total_dropped
from weberlaw.workflows.trial import Measured, described, measure_input, name_apart, stacked

OUTPUTS = ("events.csv", *inferring.OUTPUTS)


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """The content of summary.json, the events, the posterior and the path of report.html."""

    summary: dict[str, Any]
    events: pd.DataFrame
    posterior: Posterior
    report: Path

    def __repr__(self) -> str:
        return "\n".join([*answer(self.summary), "", repr(self.posterior), "", f"Report: {self.report}"])


def analyze(
    source: Sources,
    *,
    out: PathLike,
    mm_per_px: float | None = None,
    fps: float | None = None,
    arena: Arenas = None,
    settings: EventSettings | None = None,
    detector: Detector | None = None,
    law: str | Law = "general",
    model: str = "pooled",
    noise: str = "gaussian",
    side_bias: bool = False,
    varying_noise: bool = False,
    priors: Mapping[str, str] | None = None,
    seed: int = 0,
    max_steps: int = MAX_STEPS,
    turns: float | None = None,
) -> Analysis:
    """Run ``events`` and ``fit`` on videos or tracks, each a trial, and write a report.

    The arguments are those of the two steps, and ``turns`` that of ``bifurcation``.
    The folder ``out`` gets events.csv, posterior.nc, summary.json
    and report.html. The result has ``summary``, ``events``, ``posterior`` and ``report``.
    """
    inputs = inputs_of(source, arena, mm_per_px=mm_per_px, fps=fps, detector=detector)
    settings = settings or EventSettings()
    request = inferring.FitRequest(
        Spec(as_law(law), priors or {}, noise, side_bias, varying_noise), model, seed, max_steps, turns
    )
    check_outputs([Path(out) / name for name in OUTPUTS], files_of(inputs))
    detection = vars(detector or Detector())
    used = {
        "inputs": [name_of(item) for item in listed(source)],
        "mm_per_px": mm_per_px,
        "fps": fps,
        "arena": arena,
        **asdict(settings),
        **{name: "an array" if isinstance(v, np.ndarray) else v for name, v in detection.items()},
    }
    trials = [trial for one in inputs for trial in measure_input(one, settings)]
    return conclude("analyze", Path(out), trials, request, used)


def conclude(
    command: str,
    out: Path,
    trials: Sequence[Measured],
    request: inferring.FitRequest,
    settings: Mapping[str, Any],
    **more: Any,
) -> Analysis:
    """Fit measured trials and write the results."""
    name_apart(trials)
    event_settings = {field.name: settings[field.name] for field in fields(EventSettings)}
    events, doubts = stacked(trials, "events"), distinct(doubt for one in trials for doubt in one.doubts)
    findings = inferring.infer(", ".join(settings["inputs"]), events, doubts, request, thorough=True)
    findings.posterior.info["event_settings"] = event_settings
    findings.results["wall"] = wall_control(
        stacked(trials, "everywhere"), findings.evidence.typical, request.seed
    )
    tables = described(trials, EventSettings(**event_settings))
    findings.results["description"], findings.figures = (
        descriptions.headlines(tables),
        descriptions.figures(tables),
    )
    if findings.posterior.converged and request.spec.law.parameters:
        prediction = predict_colony(findings.posterior, request.spec.law, request.turns, None)
        findings.results["colony"], findings.figures["colony"] = prediction.summary, prediction.figure()
    events.attrs = {"dropped": total_dropped([one.facts["dropped"] for one in trials]), "warnings": doubts}
    facts = [{"trial": one.trial, **one.facts} for one in trials]
    summary = findings.summary(command, settings, dropped=events.attrs["dropped"], trials=facts, **more)
    write_table(events, out / "events.csv")
    findings.write(out, summary, trials)
    announce(summary["warnings"])
    return Analysis(summary, events, findings.posterior, out / "report.html")
