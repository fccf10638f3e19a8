"""The manuscript's figures. Those numbered 1 to 9 answer to the source's figures of the same number."""

from pathlib import Path

import meta
import numpy as np
import pandas as pd
from experiments import COMPOSITE_MM, WINDOW, Results
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle, Wedge

import weberlaw as wl

BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#777777"
CONDITIONS = "no evaporation", "half-life 30 min"
PUBLISHED_POWER_LAWS = (42.41, 1.058), (43.46, 1.064)  # A and β, from the legend of the source's Fig. 6


def panels(rows: int, columns: int, height: float, **options: bool) -> tuple[Figure, np.ndarray]:
    figure = Figure((7.2, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def snapshots(results: Results) -> Figure:
    figure, axes = panels(1, 4, 2.05)
    x0, y0, x1, y1 = WINDOW
    for ax, (period, visits) in zip(axes, results.first.composites.items(), strict=True):
        side = COMPOSITE_MM * len(visits)
        top = np.quantile(visits[visits > 0], 0.99) ** 0.7
        ax.imshow(visits**0.7, cmap="gray_r", vmax=top, extent=(0, side, side, 0))
        ax.add_patch(Circle((500, 500), 500, fill=False, color=GREY, linewidth=0.5))
        ax.add_patch(Rectangle((x0, y0), x1 - x0, y1 - y0, fill=False, color=ORANGE, linewidth=0.7))
        ax.set_title(period)
        ax.axis("off")
    return figure


def sectors(_: Results) -> Figure:
    figure, axes = panels(1, 2, 2.2)
    for ax, senses, title in zip(axes, (wl.EventSettings(), wl.Ants()), ("analysis", "agents"), strict=True):
        radius, centre, half = senses.radius_mm, senses.sector_centre_deg, senses.sector_width_deg / 2
        for side, name, colour in ((1, "L", BLUE), (-1, "R", ORANGE)):
            middle = 90 + side * centre
            ax.add_patch(Wedge((0, 0), radius, middle - half, middle + half, color=colour, alpha=0.3))
            ax.text(*0.7 * radius * np.array([-side, 0.8]) * np.sin(np.radians(centre)), name, ha="center")
        ax.plot([0, 0, -2.7], [-8, 0, 7.5], "k.-")
        ax.plot([0, 0], [0, 9], "k:")
        ax.text(-1.1, 6.5, "α", ha="center")
        ax.set(xlim=(-21, 21), ylim=(-9, 20), aspect="equal", xlabel="mm", title=title)
    return figure


def counts(results: Results) -> Figure:
    figure, axes = panels(1, 2, 2.1)
    table = results.counts
    means = table.groupby([(table["time_s"] // 30 + 0.5) / 2, "trial"]).mean().groupby(level=0)
    for ax, name, text in zip(
        axes, ("in_arena", "near_border"), ("in the arena", "at its border"), strict=True
    ):
        mean, sd = means[name].mean(), means[name].std()
        ax.fill_between(mean.index, mean - sd, mean + sd, color=BLUE, alpha=0.25, linewidth=0)
        ax.plot(mean, color=BLUE)
        ax.set(xlabel="time (min)", ylabel=f"ants {text}", ylim=(0, None))
    return figure


def speeds(results: Results) -> Figure:
    figure, (left, right) = panels(1, 2, 2.0)
    spread, by_total = (results.first.description[name] for name in ("speeds", "speed_by_total"))
    left.hist(spread["speed_mm_s"], np.arange(-0.5, 60), weights=spread["n"], color=BLUE)
    left.set(xlabel="speed (mm/s)", ylabel="segments")
    by_total = by_total[by_total["total_from"] > 0]
    right.fill_between(by_total["total_from"], by_total["q05"], by_total["q95"], color=BLUE, alpha=0.25)
    right.semilogx(by_total["total_from"], by_total["median"], "o-", color=BLUE, ms=3)
    right.set(xlabel="L + R (ant-seconds)", ylabel="speed (mm/s)", ylim=(0, 60))
    return figure


def turns(results: Results) -> Figure:
    figure, axes = panels(2, 3, 3.7, sharey=True)
    events = results.events[0]
    for ax, low in zip(axes, 25 * 2 ** np.arange(6), strict=True):
        part = events[(events["L"] + events["R"]).between(low, 2 * low)]
        ax.set_title(f"L + R from {low} to {2 * low}")
        if len(part) < 10:
            continue
        x, alpha = part["L"] - part["R"], part["alpha_deg"]
        bins = alpha.groupby(np.round(6 * x / low) * low / 6).agg(["mean", "std", "size"]).query("size >= 10")
        k = x @ alpha / (x @ x)
        ax.errorbar(bins.index, bins["mean"], bins["std"], fmt="o", color=BLUE, ms=2, linewidth=0.6)
        ax.plot(bins.index, k * bins.index, color=ORANGE)
        ax.text(0.04, 0.88, f"k = {k:.3g}", transform=ax.transAxes)
    figure.supxlabel("L − R (ant-seconds)", fontsize=8)
    figure.supylabel("α (degrees)", fontsize=8)
    return figure


def slopes(results: Results) -> Figure:
    figure, axes = panels(1, 2, 2.7, sharey=True)
    for ax, events, title, source in zip(axes, results.events, CONDITIONS, PUBLISHED_POWER_LAWS, strict=True):
        fit = wl.binned_fit(events)
        bins = fit["bins"].query("k > 0 and total > 3")
        grid = np.array([50, bins["total"].max()])
        ax.errorbar(bins["total"], bins["k"], bins["high"] - bins["k"], fmt="o", color=BLUE, ms=2.5, lw=0.6)
        ours = fit["A"]["estimate"], fit["beta"]["estimate"]
        for (A, beta), name, colour in ((ours, "simulated", BLUE), (source, "published", ORANGE)):
            ax.loglog(grid, A * grid**-beta, color=colour, label=f"{name}: A = {A:.1f}, β = {beta:.3f}")
        ax.set(xlabel="L + R (ant-seconds)", title=title, ylim=(0.005, 50))
        ax.legend(loc="upper right")
    axes[0].set_ylabel("k (degrees per ant-second)")
    return figure


def correlations(results: Results) -> Figure:
    figure, (left, right) = panels(1, 2, 2.5)
    figure.get_layout_engine().set(wspace=0.1)
    tables = results.first.description
    r = tables["correlation_map"].pivot(index="ahead_mm", columns="aside_mm", values="r")
    top = r.abs().max(axis=None)
    image = left.pcolormesh(r.columns, r.index, r, cmap="RdBu_r", vmin=-top, vmax=top)
    left.set(xlabel="aside (mm)", ylabel="ahead (mm)", aspect="equal")
    figure.colorbar(image, ax=left, label="correlation with the turn")
    right.axhline(0, color=GREY, linewidth=0.5)
    right.plot("lag_s", "r", "o-", data=tables["autocorrelation"], color=BLUE, ms=3)
    right.set(xlabel="time between two turns (s)", ylabel="their correlation")
    return figure


def boundaries(_: Results) -> Figure:
    figure, (left, right) = panels(1, 2, 2.4)
    wl.Bridge().plot_boundary("gain", (0.5, 2), 1e4, left)
    wl.Bridge(gain=1.4).plot_boundary("beta", (0.9, 1.15), 1e4, right)
    return figure


def forest(results: Results) -> Figure:
    figure, axes = panels(1, 3, 2.7, sharex=True)
    tables = *(table for _, table in meta.published().groupby("table")), results.tables[0]
    titles = *(f"real ants, {condition}" for condition in CONDITIONS), "simulated, true β = 1"
    for ax, table, title, colour in zip(axes, tables, titles, (ORANGE, ORANGE, BLUE), strict=True):
        pooled = meta.pool_table(table)
        rows = pd.Index([*table["trial"], "mean"])
        ax.axvline(1, color=GREY, linewidth=0.5)
        ax.errorbar(
            table["beta"], rows[:-1], xerr=table["beta_high"] - table["beta"], fmt="o", color=colour, ms=3
        )
        ax.errorbar(pooled["mean"], rows[-1:], xerr=pooled["high"] - pooled["mean"], fmt="kD", ms=3)
        ax.set(xlabel="β", title=title, ylim=(len(rows) - 0.3, -0.7))
    return figure


def draw_all(results: Results, out: Path) -> None:
    style = {"font.size": 8, "axes.titlesize": 8, "legend.frameon": False}
    with plt.rc_context({**style, "axes.spines.top": False, "axes.spines.right": False}):
        for draw in (snapshots, sectors, counts, speeds, turns, slopes, correlations, boundaries, forest):
            draw(results).savefig(out / f"{draw.__name__}.png", dpi=220)
