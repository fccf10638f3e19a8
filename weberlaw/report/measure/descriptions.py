"""Figures and words for the paper's measurements other than the fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weberlaw.model.settings import BORDER_MM
from weberlaw.report.measure.trial_pictures import Pictures
from weberlaw.report.style import BLUE, GREY, panels
from weberlaw.trails.overview import Overview

FIGURE_NAMES = ("counts", "speeds", "correlations")
_MOST_TRIALS_IN_FULL = 12
_IN_FULL_OF_MANY = 3
_POINTS_IN_TIME = 120
_LEAST_EVENTS_IN_A_BOX = 10
_BOX_KEYS = {"q05": "whislo", "q25": "q1", "median": "med", "q75": "q3", "q95": "whishi"}
# Each count of segments stands for a step of 2 % in speed, and is spread over it.
_WITHIN_A_SPEED_STEP = np.exp(np.linspace(-0.009, 0.009, 10))
_FAINTEST_CORRELATION_SCALE = 0.01
_Z_95 = 1.96


@dataclass(frozen=True)
class SeenSection:
    """What seen.html shows: each trial's pictures, and the pooled sentences and figures (as data URIs)."""

    pictures: dict[str, Pictures]
    read_as: dict[str, str | None]  # how each trial's table was read
    sentences: list[str]
    figures: dict[str, str]

    @property
    def in_full(self) -> int:
        """How many trials have their pictures at full size. The report of a large study must stay fit to send."""
        return len(self.pictures) if len(self.pictures) <= _MOST_TRIALS_IN_FULL else _IN_FULL_OF_MANY


def figures(overview: Overview) -> dict[str, Figure]:
    drawn = {"counts": _counts_figure(overview.counts)}
    if overview.speeds is not None:
        drawn["speeds"] = _speeds_figure(overview)
        drawn["correlations"] = _correlations_figure(overview)
    return drawn


def _counts_figure(counts: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, 9, 3.2)
    longest_gap_s = float(counts.groupby("trial")["time_s"].diff().max() or 1)
    period_s = max(float(counts["time_s"].max()) / _POINTS_IN_TIME, longest_gap_s)
    minute = counts["time_s"] // period_s * period_s / 60
    labels = {"in_arena": "ants in the arena", "near_border": f"ants within {BORDER_MM:g} mm of its border"}
    for ax, (column, label) in zip(axes, labels.items(), strict=True):
        over_trials = counts.groupby([minute, "trial"])[column].mean().groupby(level=0)
        mean = over_trials.mean()
        sd = over_trials.std()
        ax.fill_between(mean.index, mean - sd, mean + sd, color=BLUE, alpha=0.25, linewidth=0)
        ax.plot(mean.index, mean, color=BLUE)
        highest = np.nanmax([*(mean + sd), *mean, 1])
        ax.set(xlabel="time (min)", ylabel=label, ylim=(0, 1.1 * highest))
    return figure


def _speeds_figure(overview: Overview) -> Figure:
    assert overview.speeds is not None
    assert overview.speed_by_total is not None
    figure, (histogram, boxplot) = panels(1, 2, 9, 3.3)
    parts = len(_WITHIN_A_SPEED_STEP)
    histogram.hist(
        np.outer(overview.speeds["speed_mm_s"], _WITHIN_A_SPEED_STEP).ravel(),
        bins=40,
        range=(0, 1.2 * overview.speed_quantile(0.995)),
        weights=np.repeat(overview.speeds["n"], parts) / parts,
        color=BLUE,
    )
    histogram.set(xlabel="speed (mm/s), slow ants included", ylabel="segments")

    boxes = overview.speed_by_total
    boxes = boxes[boxes["n"] >= min(_LEAST_EVENTS_IN_A_BOX, boxes["n"].max())]
    boxplot.bxp(
        boxes.rename(columns=_BOX_KEYS).to_dict("records"),
        showfliers=False,
        medianprops={"color": BLUE, "linewidth": 2},
    )
    boxplot.set_xticklabels([f"{total:,.0f}" for total in boxes["total_from"]], fontsize=8, rotation=45)
    boxplot.set(
        xlabel="L + R from (ant-seconds)",
        ylabel="speed after the turn (mm/s)",
        ylim=(0, 1.1 * boxes["q95"].max()),
    )
    return figure


def _correlations_figure(overview: Overview) -> Figure:
    assert overview.autocorrelation is not None
    figure, (in_space, in_time) = panels(1, 2, 9, 3.8)
    _draw_correlation_map(figure, in_space, overview.correlation_map)
    lags = overview.autocorrelation
    half_width = _Z_95 / np.sqrt(lags["n"].astype(float))
    in_time.axhline(0, color=GREY, linewidth=0.7)
    in_time.errorbar(lags["lag_s"], lags["r"], half_width, fmt="o-", color=BLUE, ms=4, lw=1)
    in_time.set(xlabel="time between two turns of an ant (s)", ylabel="their correlation")
    return figure


def _draw_correlation_map(figure: Figure, ax: Axes, spots: pd.DataFrame) -> None:
    table = spots.pivot(index="ahead_mm", columns="aside_mm", values="r")
    aside = table.columns.to_numpy()
    one_side = table.to_numpy()
    midline = np.full((len(table), 1), np.nan)
    both_sides = np.hstack([one_side[:, ::-1], midline, one_side])
    strongest = np.nanmax([*abs(one_side).ravel(), _FAINTEST_CORRELATION_SCALE])
    image = ax.pcolormesh(
        [*-aside[::-1], 0, *aside],
        table.index,
        both_sides,
        cmap="RdBu_r",
        vmin=-strongest,
        vmax=strongest,
        rasterized=True,
    )
    ax.plot(0, 0, "k^", markersize=7)
    ax.set(xlabel="aside (mm)", ylabel="ahead (mm)", aspect="equal")
    figure.colorbar(image, ax=ax, label="correlation with the turn")


def sentences(overview: Overview) -> list[str]:
    lines = [
        f"On average {overview.mean_count('in_arena'):.1f} ants were in the arena, "
        f"{overview.mean_count('near_border'):.1f} of them within {BORDER_MM:g} mm of its border."
    ]
    if overview.speeds is not None:
        lines.append(f"Their median speed was {overview.speed_quantile(0.5):.3g} mm/s.")
    spot = overview.best_spot
    if spot:
        direction = "behind" if spot.ahead_mm < 0 else "ahead"
        lines.append(
            f"Turns correlate best (r = {spot.r:.2f}) with the pheromone {abs(spot.ahead_mm):.3g} mm {direction} and "
            f"{spot.aside_mm:.3g} mm to each side. Where events are few, that place can be chance."
        )
    return lines
