"""Figures of a fitted turning law."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from weberlaw.inference.fit.binned import power_law
from weberlaw.inference.parameter_sets import law_at, values_of
from weberlaw.inference.posterior import Posterior
from weberlaw.model.laws import Law
from weberlaw.report.style import BLUE, GREY, ORANGE, RED, Margins, Sheet, label, plain_decades

_DRAWS_FOR_A_MEAN = 40
_DRAWS_FOR_A_BAND = 1000
_MOST_IN_CORNER = 6
_RANGES_MARGINS = Margins(left=0.8, top=0.65, bottom=0.55, between_columns=0.55)
_CORNER_MARGINS = Margins(left=0.9, right=0.25, top=0.3, between_columns=0.2, between_rows=0.25)


def turn_against_difference(events: pd.DataFrame, posterior: Posterior, law: Law) -> Figure | None:
    """α against L − R, in up to six equally filled ranges of L + R. None if no event has a difference."""
    alpha, left, right = (events[name].to_numpy() for name in ("alpha_deg", "L", "R"))
    total = left + right
    uneven = np.flatnonzero(left != right)
    if not len(uneven):
        return None
    n = 6 if len(uneven) >= 1200 else 3 if len(uneven) >= 150 else 1
    sheet = Sheet(-(-n // 3), min(n, 3), 9 if n > 1 else 5, 5.9 if n > 3 else 3.5, _RANGES_MARGINS)
    axes = [sheet.panel(*divmod(i, 3)) for i in range(n)]
    for ax, rows in zip(axes, np.array_split(uneven[np.argsort(total[uneven])], n), strict=True):
        ax.set_title(f"L + R from {_short(total[rows[0]])} to {_short(total[rows[-1]])}", fontsize=10)
        _mean_turns(ax, alpha[rows], left[rows], right[rows], posterior, law)
        if ax is not axes[0]:
            ax.sharey(axes[0])
    axes[0].autoscale(axis="y")
    sheet.legend_of(axes[0])
    sheet.figure.supxlabel("L − R (ant-seconds)", fontsize=10)
    sheet.figure.supylabel("turn α (°, left positive)", fontsize=10, x=0.01)
    return sheet.figure


def _mean_turns(
    ax: Axes, alpha: np.ndarray, left: np.ndarray, right: np.ndarray, posterior: Posterior, law: Law
) -> None:
    """The observed and the fitted mean turn, in equally filled groups of L − R."""
    difference = left - right
    groups = np.array_split(np.argsort(difference), int(np.clip(len(alpha) // 15, 1, 13)))
    x = [difference[rows].mean() for rows in groups]
    observed = [alpha[rows].mean() for rows in groups]
    error = [1.96 * alpha[rows].std() / np.sqrt(len(rows)) for rows in groups]
    few = [rows[:: max(1, len(rows) // 300)] for rows in groups]
    values = values_of(posterior.draws, _DRAWS_FOR_A_MEAN)
    fitted = [law_at(law, values, left[rows], right[rows]).mean() for rows in few]
    ax.axhline(0, color="0.85", linewidth=0.8)
    ax.plot(x, fitted, color=BLUE, label="posterior mean")
    ax.errorbar(x, observed, error, fmt="ko", ms=3, lw=1, label="mean turn, 95 %")


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{round(value, 2):g}"


def slope_against_total(bins: pd.DataFrame, posterior: Posterior, law: Law) -> Figure | None:
    """k against L + R, log-log and as the turn k·(L + R). None without bins."""
    if bins.empty:
        return None
    line = power_law(bins)
    bins = bins[bins["total"] > bins["total"].max() / 1e4]
    total = np.geomspace(bins["total"].min() / 1.5, bins["total"].max() * 1.5, 100)
    by_draw = np.atleast_2d(law_at(law, values_of(posterior.draws, _DRAWS_FOR_A_BAND), total, 0.0))
    turn = np.quantile(by_draw, [0.025, 0.5, 0.975], axis=0)
    sheet = Sheet(1, 2, 9, 4.2, Margins())
    left = sheet.panel(0, 0)
    right = sheet.panel(0, 1)
    for ax, power in ((left, 0), (right, 1)):
        low, middle, high = turn * total ** (power - 1.0)
        ax.fill_between(total, low, high, color=BLUE, alpha=0.25, linewidth=0, label="posterior, 95 %")
        ax.plot(total, middle, color=BLUE, linewidth=1)
        k = bins["k"] * bins["total"] ** power
        half = (bins["high"] - bins["k"]) * bins["total"] ** power
        ax.errorbar(bins["total"], k, half, fmt="ko", ms=3, lw=0.8, label="slope in a bin, 95 %")
        if line.A and line.beta and np.isfinite(line.A.estimate):
            above = total[total >= line.min_total]
            fitted = line.A.estimate * above ** (power - line.beta.estimate)
            ax.plot(above, fitted, "--", color=ORANGE, zorder=3, label="the paper's estimator")
        ax.set(xscale="log", xlabel="L + R (ant-seconds)")
        plain_decades(ax.xaxis)
    positive = bins["k"][bins["k"] > 0]
    if len(positive) >= 0.75 * len(bins) and (turn[0] > 0).all():
        left.set(yscale="log", ylim=(min(positive.min(), (turn[1] / total).min()) / 2, positive.max() * 3))
        plain_decades(left.yaxis)
    else:  # a logarithm would hide the slopes that are zero or negative
        left.axhline(0, color=GREY, linewidth=0.6)
    right.axhline(0, color=GREY, linewidth=0.6)
    left.set_ylabel("slope k (° per ant-second)")
    right.set_ylabel("k·(L + R): turn at full contrast (°)")
    sheet.legend_of(left)
    return sheet.figure


def corner(posterior: Posterior, planted: Mapping[str, float]) -> Figure:
    """Each parameter's distribution, and each pair's. Planted values are marked."""
    names = [name for name in posterior.draws if name not in ("turn", "noise_sd")][:_MOST_IN_CORNER]
    loose = posterior.info["not_identified"]
    if "A" in loose and "turn" in posterior.draws:
        names[names.index("A")] = "turn"
    columns = []
    truths = []
    titles = []
    for name in names:
        values = posterior.draws[name].to_numpy()
        low, high = np.quantile(values, [0.025, 0.975])
        log = values.min() > 0 and high > 20 * low and name != "beta"
        columns.append(np.log10(values) if log else values)
        truth = planted.get(name, np.nan)
        truths.append(np.log10(truth) if log else truth)
        titles.append(("log₁₀ " if log else "") + label(name, terms=posterior.info.get("terms")))
    spans = []
    for values, truth in zip(columns, truths, strict=True):
        ends = [*np.quantile(values, [0.001, 0.999]), truth]
        spans.append(np.nanmin(ends) + (np.nanmax(ends) - np.nanmin(ends)) * np.array([-0.06, 1.06]))
    n = len(names)
    sheet = Sheet(n, n, 1.2 + 1.7 * max(n, 2), 0.8 + 1.7 * n, _CORNER_MARGINS)
    for i, j in np.transpose(np.tril_indices(n)).tolist():
        ax = sheet.panel(i, j)
        if i == j:
            ax.hist(
                columns[i],
                bins=40,
                range=tuple(spans[i]),
                color=GREY if names[i] in loose else BLUE,
                histtype="stepfilled",
            )
            ax.set_title("not pinned down" if names[i] in loose else "", fontsize=9, color=GREY)
            ax.set_yticks([])
            ax.spines["left"].set_visible(False)
            ax.axvline(truths[i], color=RED)
        else:
            ax.hist2d(columns[j], columns[i], bins=36, range=[spans[j], spans[i]], cmap="Blues", cmin=1)
            ax.plot(truths[j], truths[i], "+", color=RED, ms=10, mew=2)
            ax.set_ylabel(titles[i] if j == 0 else "")
            ax.yaxis.set_major_locator(MaxNLocator(4))
        ax.set(xlim=spans[j], xlabel=titles[j] if i == n - 1 else "")
        ax.xaxis.set_major_locator(MaxNLocator(3))
        ax.tick_params(labelsize=8, labelbottom=i == n - 1, labelleft=j == 0)
    return sheet.figure
