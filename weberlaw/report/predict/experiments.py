"""Simulated bridge experiments, in words and as a figure."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from weberlaw.inference.choices.power import MAX_COLONIES, POWER, SIGNIFICANCE
from weberlaw.report.style import BLUE, GREY, panels

_BARS = 10


def experiments_answer(summary: Mapping[str, Any]) -> list[str]:
    settings = summary["settings"]
    wins = (
        f"Branch 1 wins {100 * summary['p_first_wins']:.0f} ± {100 * summary['p_first_wins_error']:.0f} % "
        f"of {settings['runs']:,} simulated runs."
    )
    if ends := summary["p_first_wins_interval"]:
        wins += f" The posterior allows {100 * ends[0]:.0f} to {100 * ends[1]:.0f} % (95 %)."
    fifths = " ".join(f"{100 * share:.0f}" for share in summary["histogram"])
    test = f"sign test at {100 * SIGNIFICANCE:.0f} %, with {100 * POWER:.0f} % power"
    if summary["colonies_needed"]:
        needed = f"It takes about {summary['colonies_needed']} colonies to show this preference ({test})."
    else:
        needed = f"These runs show no preference that up to {MAX_COLONIES} colonies would reveal ({test})."
    return [wins, f"Percent of runs in each fifth of its share: {fifths}.", needed]


def shares_figure(shares: np.ndarray, summary: Mapping[str, Any]) -> Figure:
    settings = summary["settings"]
    first, last = settings["passages"]
    one, other = settings["travel_s"]
    figure, (ax,) = panels(1, 1, 5, 3.6)
    percent = np.full(len(shares), 100 / len(shares))
    ax.hist(shares, bins=_BARS, range=(0, 1), weights=percent, color=BLUE, edgecolor="white")
    ax.axvline(0.5, color=GREY, linewidth=0.8, linestyle=":")
    ax.set(
        xlim=(0, 1), xlabel=f"share of passages {first:,}–{last:,} on branch 1", ylabel="% of simulated runs"
    )
    title = f"Branch 1 ({one:g} s, against {other:g} s) wins {100 * summary['p_first_wins']:.0f} % of runs"
    ax.set_title(title, fontsize=10)
    return figure
