"""Bifurcation diagrams, boundaries and phase portraits."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weberlaw.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, label, panels

_MARKERS = {
    "pitchfork": ("o", RED, "P"),
    "branch": ("s", PURPLE, "BP"),
    "fold": ("D", ORANGE, "F"),
    "hopf": ("^", GREEN, "H"),
}
_NAMES = {"pitchfork": "pitchfork", "branch": "branch point", "fold": "fold", "hopf": "Hopf point"}
FLOW = "flow φ"


def axis_name(name: str) -> str:
    return (
        FLOW if name == "phi" else f"share on branch {name[5:]}" if name.startswith("share") else label(name)
    )


def draw_diagram(ax: Axes, branches: pd.DataFrame, special: pd.DataFrame, x: str, y: str) -> None:
    """Solid where stable, dashed where not, with the special points labelled."""
    named: set[str] = set()
    drawn: list[tuple[str, np.ndarray]] = []
    for _, branch in branches.groupby("branch"):
        points, stable = branch[[x, y]].to_numpy(), branch["stable"].to_numpy()
        piece = stable[:-1] | stable[1:]  # a special point is not stable itself, but may end a stable stretch
        for first, last in pairwise([0, *(np.flatnonzero(np.diff(piece)) + 1), len(piece)]):
            if first == last:
                continue
            line, name = points[first : last + 1], "stable" if piece[first] else "unstable"
            outline = np.array([line.min(axis=0), line.max(axis=0)])
            if any(n == name and np.allclose(outline, other, rtol=1e-6, atol=0) for n, other in drawn):
                continue  # a mirror image that projects onto the same line would fill in its dashes
            drawn.append((name, outline))
            style: dict[str, Any] = (
                {"color": BLUE, "lw": 1.8} if piece[first] else {"color": GREY, "lw": 1.2, "ls": "--"}
            )
            ax.plot(*line.T, **style, label=None if name in named else name)
            named.add(name)
    for kind, group in special.groupby("kind"):
        marker, colour, short = _MARKERS[str(kind)]
        ax.plot(
            group["parameter"],
            group[y],
            marker,
            color=colour,
            mec="k",
            mew=0.5,
            zorder=4,
            label=f"{short}: {_NAMES[str(kind)]}",
        )
        for px, py in {
            (float(f"{a:.4g}"), float(f"{b:.4g}"))
            for a, b in group[["parameter", y]].to_numpy().round(12) + 0.0
        }:
            text = f"{short} {px:.4g}" if len(special) <= 8 else short
            right = px > 0.85 * branches[x].max() + 0.15 * branches[x].min()
            left = px < 0.88 * branches[x].min() + 0.12 * branches[x].max()
            side = 1 if left and not right else -1
            box = {"boxstyle": "square,pad=0.05", "fc": "white", "ec": "none", "alpha": 0.7}
            ax.annotate(
                text,
                (px, py),
                (6 * side, 6),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                fontsize=8,
                bbox=box,
            )
    ax.set(xlabel=axis_name(x), ylabel=axis_name(y))
    ax.legend(frameon=False, fontsize=8)


def draw_boundary(
    ax: Axes,
    curves: pd.DataFrame,
    name: str,
    span: tuple[float, float],
    rate: Callable,
    flows: tuple[float, float],
) -> None:
    """The region of symmetry breaking, shaded, with its traced edge."""
    x, y = np.meshgrid(np.linspace(*span, 300), np.geomspace(*flows, 300))
    values = np.clip(np.nan_to_num(rate(x, y), nan=-1), -1, 1)
    ax.contourf(x, y, values, [0, 2], colors=[BLUE], alpha=0.2)
    ax.fill_between([], [], color=BLUE, alpha=0.2, linewidth=0, label="one branch wins")
    for _, curve in curves.groupby("curve"):
        ax.plot(curve[name], curve["phi"], color=BLUE, linewidth=1.8)
    ax.set(yscale="log", xlim=span, ylim=flows, xlabel=label(name), ylabel=FLOW)
    ax.legend(frameon=False, fontsize=8)


def draw_portrait(ax: Axes, rate: Callable, top: float, equilibria: pd.DataFrame) -> None:
    """Streamlines, nullclines and equilibria in (y1, y2)."""
    grid = np.linspace(top / 1000, top, 150)
    u, v = rate(*np.meshgrid(grid, grid))
    ax.streamplot(grid, grid, u, v, color="0.75", linewidth=0.6, density=0.9, arrowsize=0.8)
    for values, colour, style, name in ((u, BLUE, "-", "y1"), (v, ORANGE, "-.", "y2")):
        ax.contour(grid, grid, values, [0], colors=colour, linestyles=style, linewidths=1.2)
        ax.plot([], [], style, color=colour, label=f"d{name}/dt = 0")
    for stable, group in equilibria.groupby("stable"):
        face, name = ("k", "stable") if stable else ("w", "unstable")
        ax.plot(group["y1"], group["y2"], "ko", mfc=face, zorder=5, label=name)
    ax.set(xlim=(0, top), ylim=(0, top), xlabel="y1", ylabel="y2", aspect="equal")
    ax.legend(fontsize=8, loc="upper right", framealpha=0.9)


def colony_figure(summary: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Figure:
    """The diagram with its credible band, and the distribution of the critical flow."""
    figure, (left, right) = panels(1, 2, 8.5, 3.6)
    flow, unstable = arrays["phi"], arrays["p_broken"] > 0.5
    for mirror in (lambda share: share, lambda share: 1 - share):
        band = left.fill_between(
            flow, mirror(arrays["low"]), mirror(arrays["high"]), color=BLUE, alpha=0.22, linewidth=0
        )
        (line,) = left.plot(flow, mirror(arrays["median"]), color=BLUE, linewidth=1.8)
    band.set_label("95 % band")
    line.set_label("stable, median")
    if unstable.any():
        left.plot(flow, np.where(unstable, 0.5, np.nan), "--", color=GREY, linewidth=1.2, label="unstable")
    left.set(
        xscale="log",
        xlim=(flow[0], flow[-1]),
        ylim=(-0.02, 1.02),
        xlabel=f"{FLOW} (units of L + R)",
        ylabel="share on branch 1",
    )
    critical = np.sort(arrays["critical"][arrays["critical"] <= flow[-1]])
    cumulative = np.arange(len(critical) + 1) / len(arrays["critical"])
    right.step(
        [min(flow[0], *critical[:1], np.inf), *critical, flow[-1]],
        [*cumulative, cumulative[-1]],
        where="post",
        color=RED,
        label="critical flow is below φ",
    )
    right.plot(flow, arrays["p_broken"], ":", color=BLUE, linewidth=2, label="one branch wins at φ")
    right.set(
        xscale="log",
        xlim=(flow[0], flow[-1]),
        ylim=(-0.02, 1.02),
        xlabel=left.get_xlabel(),
        ylabel="posterior probability",
    )
    for ax in (left, right):
        if summary["observed_total"] < flow[-1]:
            ax.axvspan(summary["observed_total"], flow[-1], color="0.93", zorder=0, label="beyond the data")
        ax.legend(frameon=False, fontsize=8)
    return figure
