"""Events to a posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from weberlaw.core.errors import Doubt, announce, require_positive, require_whole
from weberlaw.core.files import PathLike, check_outputs, make_summary, plain, write_summary, write_text
from weberlaw.formats.events import read_events
from weberlaw.formats.table import TableSource
from weberlaw.inference import binned
from weberlaw.inference.posterior import Posterior
from weberlaw.inference.sampler import MAX_STEPS
from weberlaw.inference.time_arrow import COLUMNS, time_arrow
from weberlaw.inference.turning import check_events, fit_turning, priors_for
from weberlaw.model.laws import Law, as_law
from weberlaw.workflows.inputs import Sources, listed, name_of, unused_name

OUTPUTS = ("posterior.nc", "report.html", "summary.json")


@dataclass
class FitRequest:
    """What to fit and how, checked before any slow step."""

    law: Law
    priors: Mapping[str, str]
    seed: int
    max_steps: int
    turns: float | None = None

    def __post_init__(self) -> None:
        require_whole("--seed", self.seed, 0)
        require_whole("--max-steps", self.max_steps, 12)
        require_positive("--turns", self.turns)
        priors_for(self.law, self.priors)


@dataclass
class Findings:
    """A posterior, and what stands beside it in the summary and the report."""

    request: FitRequest
    events: pd.DataFrame
    posterior: Posterior
    results: dict[str, Any] = field(default_factory=dict)
    figures: dict[str, Any] = field(default_factory=dict)

    def summary(self, command: str, settings: Mapping[str, Any], **more: Any) -> dict[str, Any]:
        info, table = self.posterior.info, self.posterior.parameters
        derived = table.index == "turn"
        return make_summary(
            command,
            {**settings, "law": info["law"], "priors": info["priors"], "max_steps": self.request.max_steps},
            self.request.seed,
            self.posterior.warnings,
            n_events=len(self.events),
            converged=self.posterior.converged,
            parameters=table[~derived].to_dict("index"),
            turn={**table.loc["turn"], "at_total": info["typical_total"]} if derived.any() else None,
            **self.results,
            **more,
        )


def fit(
    events: Sources,
    *,
    law: str | Law = "general",
    priors: Mapping[str, str] | None = None,
    seed: int = 0,
    max_steps: int = MAX_STEPS,
    out: PathLike | None = None,
) -> Posterior:
    """The posterior of a turning law, from one table of events or a list of them.

    A table needs ``alpha_deg, L, R``; rows where one is NaN are left out and counted. ``law`` is general,
    weber, power, linear, null or a ``Law``. ``priors`` replaces defaults, as in
    ``{"beta": "normal(1, 0.3)"}``. Sampling stops at convergence, or after ``max_steps`` steps of each
    walker. ``out`` names a folder for posterior.nc, summary.json and report.html.
    """
    sources, request = listed(events), FitRequest(as_law(law), priors or {}, seed, max_steps)
    if out is not None:
        check_outputs([Path(out) / name for name in OUTPUTS], sources)
    names = [name_of(source) for source in sources]
    findings = infer(", ".join(dict.fromkeys(names)), *_gather(sources), request)
    if out is not None:
        write_findings(Path(out), findings, findings.summary("fit", {"inputs": names}))
    announce(findings.posterior.warnings)
    return findings.posterior


def binned_fit(events: Sources, *, min_total: float = binned.MIN_TOTAL) -> dict[str, Any]:
    """The paper's own estimator of A and β.

    ``bins`` is a DataFrame of the slope k of α on L − R in each half-octave of L + R. The bins above
    ``min_total`` give ``A`` and ``beta`` (each an ``estimate``, ``low`` and ``high``), ``r_squared``, ``F``,
    ``df`` and ``p``. With fewer than three such bins, ``reason`` stands in their place.
    """
    require_positive("min_total", min_total)
    table, doubts = _gather(listed(events))
    announce(doubts)
    bins = binned.slopes(table, min_total)
    return {**plain(binned.power_law(bins, min_total)), "bins": bins}


def _gather(sources: Sequence[TableSource]) -> tuple[pd.DataFrame, list[Doubt]]:
    tables, doubts = [], []
    names: set[str] = set()
    for source in sources:
        table, more = read_events(source)
        table["trial"] = table["trial"].map(
            {name: unused_name(name, names) for name in table["trial"].unique()}
        )
        tables.append(table)
        doubts += more + (source.attrs.get("warnings", []) if isinstance(source, pd.DataFrame) else [])
    return pd.concat(tables, ignore_index=True), list({d["message"]: d for d in doubts}.values())


def infer(source: str, events: pd.DataFrame, doubts: Sequence[Doubt], request: FitRequest) -> Findings:
    """The posterior, the paper's estimator, and the controls that the events' columns allow."""
    check_events(source, events, request.law)
    posterior = fit_turning(events, request.law, request.priors, request.seed, request.max_steps)
    bins = binned.slopes(events)
    results = {"binned": {**binned.power_law(bins), "bins": bins.to_dict("list")}}
    if set(COLUMNS) <= set(events):
        results["time_arrow"] = time_arrow(events)
    return Findings(request, events, replace(posterior, warnings=[*posterior.warnings, *doubts]), results)


def write_findings(
    out: Path, findings: Findings, summary: dict[str, Any], scenes: Sequence[Any] = ()
) -> None:
    """Write the files in ``OUTPUTS``."""
    from weberlaw.report.analysis import analysis_page

    page = analysis_page(
        summary, findings.events, findings.posterior, findings.request.law, scenes, findings.figures
    )
    findings.posterior.save(out / "posterior.nc")
    write_text(out / "report.html", page)
    write_summary(out, summary)
