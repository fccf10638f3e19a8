"""The report on choices at a fork."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weberlaw.inference.choices.following import chance_of_following, towards_pheromone
from weberlaw.inference.choices.model import ForkModel
from weberlaw.inference.parameter_sets import values_of
from weberlaw.inference.posterior import Posterior, describe
from weberlaw.report.infer.effects import effects_figure
from weberlaw.report.infer.fork_words import fork_answer
from weberlaw.report.page import render
from weberlaw.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, embedded, panels

_DRAWS = 400
_MOST_POINTS = 60
_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, GREY)


def fork_page(
    summary: Mapping[str, Any], models: Mapping[str, ForkModel], fits: Mapping[str, Posterior]
) -> str:
    cells = towards_pheromone(models["erf"].design.cells)
    if summary["one_dose"]:
        shown = "treatments"
        figure = _by_treatment(summary, cells)
    elif summary["form"] != "sequence" and (cells["low"] == 0).all():
        shown = "doses"
        figure = _by_dose(list(summary["following"]), models, fits)
    else:
        shown = "shares"
        figure = _observed_against_predicted(summary["branches"][0], models, fits)
    answer = fork_answer(summary)
    effects = fits[summary["following_from"]].effects
    forest = effects_figure(effects, "probits of following")
    return render(
        "forks.html",
        summary=summary,
        answer=answer,
        shown=shown,
        image=embedded(figure),
        effects=effects,
        forest=embedded(forest) if forest else None,
        describe=describe,
    )


def _as_text(name: str) -> str:
    """Matplotlib would read a user's dollar signs as mathematics."""
    return name.replace("$", r"\$")


def _by_treatment(summary: Mapping[str, Any], cells: pd.DataFrame) -> Figure:
    rows = summary["following"]
    figure, (ax,) = panels(1, 1, 3 + 0.9 * len(rows), 3.8)
    for k, row in enumerate(rows.values()):
        colonies = cells[cells["treatment"] == k].groupby("colony")[["followed", "n_ants"]].sum()
        beside = k + np.linspace(0.12, 0.3, len(colonies))
        ax.plot(beside, colonies["followed"] / colonies["n_ants"], ".", color=GREY, clip_on=False)
        ax.plot([k, k], [row["low"], row["high"]], color=BLUE, linewidth=2)
        ax.plot(k, row["mean"], "o", color=BLUE)
    ax.axhline(0.5, color=GREY, linewidth=0.8, linestyle=":")
    ax.set_xticks(range(len(rows)), [_as_text(name) for name in rows], rotation=20 * (len(rows) > 2))
    ax.set(xlim=(-0.6, len(rows) - 0.4), ylim=(0, 1), ylabel="share taking the marked arm")
    return figure


def _by_dose(treatments: list[str], models: Mapping[str, ForkModel], fits: Mapping[str, Posterior]) -> Figure:
    figure, axes = panels(1, len(fits), 9, 3.8)
    for ax, (name, fit) in zip(axes, fits.items(), strict=True):
        for k, treatment in enumerate(treatments):
            _draw_doses(ax, models[name], fit, k)
            ax.lines[-1].set_label(f" {_as_text(treatment)}")  # a label that starts with _ would be hidden
        ax.axhline(0.5, color=GREY, linewidth=0.8, linestyle=":")
        ax.set(title=name, xscale="log", xlabel="dose", ylabel="share taking the marked arm")
    axes[1].sharey(axes[0])
    axes[0].autoscale(axis="y")
    if len(treatments) > 1:
        figure.legend(
            *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
        )
    return figure


def _draw_doses(ax: Axes, model: ForkModel, fit: Posterior, treatment: int) -> None:
    cells = towards_pheromone(model.design.cells)
    doses = np.geomspace(cells["high"].min() / 2, 2 * cells["high"].max(), 60)
    levels = pd.DataFrame({"high": doses, "low": 0.0})
    chance = chance_of_following(model, values_of(fit.draws, _DRAWS), levels, treatment)
    low, median, high = np.quantile(chance, [0.025, 0.5, 0.975], axis=0)
    own = cells[cells["treatment"] == treatment]
    many = own["high"].nunique() > _MOST_POINTS
    groups = own.groupby(np.round(2 * np.log(own["high"])) if many else own["high"])
    colour = _COLOURS[treatment]
    ax.fill_between(doses, low, high, color=colour, alpha=0.2, linewidth=0)
    ax.plot(groups["high"].mean(), groups["followed"].sum() / groups["n_ants"].sum(), "o", color=colour, ms=4)
    ax.plot(doses, median, color=colour)


def _observed_against_predicted(
    branch: str, models: Mapping[str, ForkModel], fits: Mapping[str, Posterior]
) -> Figure:
    figure, axes = panels(1, len(fits), 9, 4.2)
    for ax, (name, fit) in zip(axes, fits.items(), strict=True):
        cells = models[name].design.cells
        ants = cells["n_left"] + cells["n_right"]
        chance = models[name].chance_left(values_of(fit.draws, _DRAWS), cells).mean(axis=0)
        rows = pd.DataFrame({"n": ants, "left": cells["n_left"], "expected": ants * chance})
        rows = rows.groupby(np.round(20 * chance)).sum() if len(rows) > _MOST_POINTS else rows
        expected = rows["expected"] / rows["n"]
        error = 1.96 * np.sqrt(np.maximum(expected * (1 - expected), 0) / rows["n"])
        ax.plot([0, 1], [0, 1], color=BLUE, linewidth=1)
        ax.set_ylim(-0.05, 1.05)
        ax.errorbar(expected, rows["left"] / rows["n"], error, fmt="ko", ms=3, lw=0.8)
        ax.set(title=name, xlabel=f"predicted share taking {branch}", ylabel="observed share", aspect="equal")
    return figure
