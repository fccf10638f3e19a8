"""The report of ``fit``, ``analyze`` and ``demo``."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from matplotlib.figure import Figure

from weberlaw.core import progress
from weberlaw.inference.fit import binned
from weberlaw.inference.posterior import estimates_of
from weberlaw.inference.sampler import ENSEMBLES, MAX_R_HAT, MIN_ESS
from weberlaw.methods.findings import Findings
from weberlaw.report.infer import check_figures, fit_figures
from weberlaw.report.infer.effects import effects_figure
from weberlaw.report.infer.rival_words import verdict_table
from weberlaw.report.infer.robust import robust_figure
from weberlaw.report.infer.senses import SensesSection
from weberlaw.report.infer.words import details, of_the_design, opening
from weberlaw.report.page import render
from weberlaw.report.style import embedded, label

if TYPE_CHECKING:  # it would load Numba, which a plain fit does not need
    from weberlaw.report.measure.descriptions import SeenSection


class AtAFork(NamedTuple):
    """What the law predicts for a colony, and the chance that one branch wins for each number of turns."""

    sentences: list[str]
    figure: Figure
    p_broken_by_turns: Mapping[Any, float]


def analysis_page(
    findings: Findings,
    summary: Mapping[str, Any],
    seen: "SeenSection | None" = None,
    fork: AtAFork | None = None,
    senses: SensesSection | None = None,
) -> str:
    """One HTML page that needs no other file. ``summary`` supplies the settings and the record of the trials."""
    posterior = findings.posterior
    law = findings.law
    events = findings.evidence.events
    bins = findings.bins
    groups = posterior.info.get("groups", [""])
    # With treatments, a hierarchical posterior's law is that of the reference group, so only its turns are drawn.
    reference = groups[0] if len(groups) > 1 else None
    if reference is not None:
        events = events[events["group"].astype(str) == reference]
        bins = binned.slopes(events)
    with progress.step("Drawing the report"):
        figures = {
            "difference": fit_figures.turn_against_difference(events, posterior, law),
            "slope": fit_figures.slope_against_total(bins, posterior, law),
            "forest": check_figures.forest(findings),
            "effects": effects_figure(posterior.effects, "degrees of turn"),
            "predictive": check_figures.predictive(events, posterior, law),
            "corner": fit_figures.corner(posterior, summary.get("planted", {})),
            "robust": robust_figure(findings.treatments),
            "colony": fork and fork.figure,
        }
        return render(
            "analysis.html",
            findings=findings,
            summary=summary,
            opening=opening(findings),
            of_the_design=of_the_design(findings),
            details=details(findings),
            rivals=findings.judgement and verdict_table(findings.judgement),
            info=posterior.info,
            figures={name: figure and embedded(figure) for name, figure in figures.items()},
            scenes=seen,
            reference=reference,
            limits={"ensembles": ENSEMBLES, "r_hat": MAX_R_HAT, "ess": MIN_ESS},
            label=partial(label, groups=groups, terms=posterior.info.get("terms")),
            compared={name: own for name, own in findings.treatments.items() if own.resemblance},
            estimates_of=estimates_of,
            fork=fork,
            senses=senses,
        )
