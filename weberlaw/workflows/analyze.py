"""The whole chain, from recordings to a report."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import announce
from weberlaw.core.files import PathLike, check_outputs
from weberlaw.formats.stored import write_table
from weberlaw.inference.controls import wall_control
from weberlaw.inference.posterior import Posterior
from weberlaw.inference.sampler import MAX_STEPS
from weberlaw.inference.turning import Spec
from weberlaw.model.laws import Law, as_law
from weberlaw.model.recording import Recording
from weberlaw.model.settings import Detector, EventSettings
from weberlaw.report.scene import scene_of
from weberlaw.report.words import answer
from weberlaw.trails.turns import Turns
from weberlaw.workflows import findings as inferring
from weberlaw.workflows.colony import predict_colony
from weberlaw.workflows.inputs import Arenas, Sources, listed, name_of, side_inputs
from weberlaw.workflows.measure import join_events, measure_trials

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
    sources, settings = listed(source), settings or EventSettings()
    request = inferring.FitRequest(
        Spec(as_law(law), priors or {}, noise, side_bias, varying_noise), model, seed, max_steps, turns
    )
    check_outputs([Path(out) / name for name in OUTPUTS], [*sources, *side_inputs(arena, detector)])
    detection = vars(detector or Detector())
    used = {
        "inputs": [name_of(item) for item in sources],
        "mm_per_px": mm_per_px,
        "fps": fps,
        "arena": arena,
        **asdict(settings),
        **{name: "an array" if isinstance(v, np.ndarray) else v for name, v in detection.items()},
    }
    trials = measure_trials(sources, mm_per_px, fps, arena, settings, detector)
    return conclude("analyze", Path(out), trials, request, used)


def conclude(
    command: str,
    out: Path,
    trials: Iterable[tuple[Recording, Turns]],
    request: inferring.FitRequest,
    settings: Mapping[str, Any],
    **more: Any,
) -> Analysis:
    """Fit measured trials and write the results."""
    scenes, measured, facts = [], [], []
    for recording, turns in trials:
        scenes.append(scene_of(recording, turns))
        measured.append(turns)
        facts.append(
            {
                "trial": recording.trial,
                "duration_s": np.ptp(recording.tracks["time_s"].to_numpy()),
                "n_events": len(turns.events),
                "dropped": turns.dropped,
                "wall_margin_mm": turns.wall_margin_mm,
                **recording.facts,
            }
        )
    events = join_events(measured)
    findings = inferring.infer(
        ", ".join(settings["inputs"]), events, events.attrs["warnings"], request, thorough=True
    )
    everywhere = pd.concat([turns.everywhere for turns in measured], ignore_index=True)
    findings.results["wall"] = wall_control(everywhere, findings.evidence.typical, request.seed)
    findings.posterior.info["event_settings"] = {
        field.name: settings[field.name] for field in fields(EventSettings)
    }
    if findings.posterior.converged and request.spec.law.parameters:
        prediction = predict_colony(findings.posterior, request.spec.law, request.turns, None)
        findings.results["colony"], findings.figures["colony"] = prediction.summary, prediction.figure()
    summary = findings.summary(command, settings, dropped=events.attrs["dropped"], trials=facts, **more)
    write_table(events, out / "events.csv")
    findings.write(out, summary, scenes)
    announce(summary["warnings"])
    return Analysis(summary, events, findings.posterior, out / "report.html")
