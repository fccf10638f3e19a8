"""Figures that test a fit: trial against trial, and prediction against observation."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from weberlaw.inference.parameter_sets import bias_of, draw_turns, law_at, values_of, wrapped
from weberlaw.inference.posterior import Posterior, estimates_of
from weberlaw.inference.results import Estimate
from weberlaw.methods.findings import Findings
from weberlaw.model.laws import Law
from weberlaw.report.style import BLUE, GREY, ORANGE, RED, Margins, Sheet, label, panels, plain_decades

_MOST_EVENTS = 20_000
_REPLICATES = 60
_NAMED_TRIALS = 60
_NAME_LENGTH = 28


def forest(findings: Findings) -> Figure | None:
    """Each trial's turn and β, with the pooled and hierarchical estimates. None for a single trial."""
    trials = {fit.trial: fit.parameters for fit in findings.each_trial if fit.parameters}
    if len(trials) < 2 or findings.turn is None:
        return None
    models = findings.models or {findings.posterior.info["model"]: findings.posterior}
    overall = {model: estimates_of(posterior) for model, posterior in models.items()}
    quantities = ["turn"]
    if any("beta" in estimates and estimates["beta"].identified for estimates in overall.values()):
        quantities.append("beta")
    ticks = [trial[:_NAME_LENGTH] if len(trials) <= _NAMED_TRIALS else "" for trial in trials]
    for model in overall:
        ticks.append(
            f"{model} (reference group)" if model == "hierarchical" and findings.contrasts else model
        )
    rows = np.arange(len(ticks))
    trial_rows = rows[: len(trials)]

    height = 1.5 + 0.3 * (min(len(trials), _NAMED_TRIALS) + 2)
    figure, axes = panels(1, len(quantities), 4.5 + 2.2 * len(quantities), height)
    for ax, name in zip(axes, quantities, strict=True):
        _intervals(ax, [own[name] for own in trials.values()], trial_rows - 0.12, "o", "k", "on its own")
        if findings.across_colonies:
            colonies = findings.across_colonies.info["colonies"]
            pooled = [Estimate(**colonies[trial][name]) for trial in trials]
            _intervals(ax, pooled, trial_rows + 0.12, "s", ORANGE, "within the hierarchy")
        _intervals(
            ax, [estimates[name] for estimates in overall.values()], rows[len(trials) :], "D", BLUE, None
        )
        ax.axvline(1 if name == "beta" else 0, color=GREY, linewidth=0.7, linestyle="--")
        ax.set_yticks(rows, ticks if ax is axes[0] else [], fontsize=9, parse_math=False)
        ax.set(xlabel=label(name), ylim=(len(ticks) - 0.4, -0.6))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    return figure


def _intervals(
    ax: Axes, estimates: list[Estimate], rows: np.ndarray, marker: str, colour: str, name: str | None
) -> None:
    lows = [estimate.low for estimate in estimates]
    highs = [estimate.high for estimate in estimates]
    ax.hlines(rows, lows, highs, color=colour, linewidth=1)
    ax.plot([estimate.mean for estimate in estimates], rows, marker, markersize=4, color=colour, label=name)


def predictive(events: pd.DataFrame, posterior: Posterior, law: Law) -> Figure:
    """Observed turns against turns drawn from the posterior for the same L and R."""
    rng = np.random.default_rng(0)
    rows = rng.choice(len(events), min(len(events), _MOST_EVENTS), replace=False)
    alpha, left, right = (events[name].to_numpy()[rows] for name in ("alpha_deg", "L", "R"))
    total = left + right
    values = values_of(posterior.draws, _REPLICATES)
    by_law = law_at(law, values, left, right)
    replicated = wrapped(draw_turns(by_law, values, total, posterior.info["typical_total"], rng))
    centre = np.atleast_2d(by_law + bias_of(values)).mean(axis=0)

    sheet = Sheet(1, 2, 9, 3.6, Margins())
    angles = sheet.panel(0, 0)
    scatter = sheet.panel(0, 1)
    edges = np.linspace(-1, 1, 42 if len(alpha) > 1000 else 16) * min(180, 1.3 * abs(alpha).max())
    middles = (edges[1:] + edges[:-1]) / 2
    _check(angles, middles, lambda turns: np.histogram(turns, edges)[0], alpha, replicated)
    parts = np.array_split(np.argsort(total), int(np.clip(len(alpha) // 100, 1, 12)))
    medians = np.array([np.median(total[part]) for part in parts])
    _check(
        scatter,
        medians,
        lambda turns: [(turns[part] - centre[part]).std() for part in parts],
        alpha,
        replicated,
    )
    angles.set_yscale("symlog", linthresh=1, linscale=0.3)
    angles.set(xlabel="turn α (°)", ylabel="events", ylim=(-0.3, None))
    scatter.set_xscale("symlog", linthresh=1, linscale=0.3)
    scatter.set_xlim(left=max(scatter.get_xlim()[0], -0.3))
    scatter.set(xlabel="L + R (ant-seconds)", ylabel="scatter around the law (°)")
    plain_decades(angles.yaxis)
    plain_decades(scatter.xaxis)
    sheet.legend_of(angles)
    return sheet.figure


def _check(
    ax: Axes,
    x: np.ndarray,
    statistic: Callable[[np.ndarray], ArrayLike],
    observed: np.ndarray,
    replicated: np.ndarray,
) -> None:
    """A statistic of the observed turns, over the range that it has in the replicated ones."""
    low, high = np.quantile(np.array([statistic(turns) for turns in replicated]), [0.025, 0.975], axis=0)
    ax.vlines(x, low, high, color=BLUE, alpha=0.35, linewidth=5, label="predicted, 95 %")
    ax.plot(x, statistic(observed), "o", color=RED, markersize=3, label="observed")
