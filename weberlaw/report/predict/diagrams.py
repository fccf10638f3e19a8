"""Bifurcation diagrams, curves in two parameters, and phase portraits."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from weberlaw.report.predict.labels import annotate
from weberlaw.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, label
from weberlaw.theory.continuation.branch import UNBOUNDED
from weberlaw.theory.continuation.tables import Traced


class _Look(NamedTuple):
    marker: str
    colour: str
    letters: str
    name: str


_LOOKS = {
    "pitchfork": _Look("o", RED, "P", "pitchfork"),
    "branch": _Look("s", PURPLE, "BP", "branch point"),
    "fold": _Look("D", ORANGE, "F", "fold"),
    "hopf": _Look("^", GREEN, "H", "Hopf point"),
    "corner": _Look("v", "white", "C", "corner"),
    "cusp": _Look("*", "black", "CP", "cusp"),
}
_LINES: dict[str, dict[str, Any]] = {
    "stable": {"color": BLUE, "linewidth": 1.8},
    "neutral": {"color": GREEN, "linewidth": 1.8, "linestyle": ":"},
    "unstable": {"color": GREY, "linewidth": 1.2, "linestyle": "--"},
}
_MOST_NUMBERED = 8  # with more special points, the labels leave out their values
# A neutral stretch shorter than this share of the diagram is only the rounding at a special point.
_INVISIBLE = 0.01
_NEAR_ASYMPTOTE = 0.05  # as a share of the span
FLOW = "flow φ"


def axis_name(name: str) -> str:
    if name == "phi":
        return FLOW
    branch = name.removeprefix("share")
    return f"share on branch {branch}" if branch.isdigit() else label(name)


def limits_without_asymptotes(diagram: Traced, x: str, y: str) -> tuple[float, float] | None:
    """A branch on its way to infinity would flatten all the others."""
    parameter = diagram.branches.groupby("branch")[x]
    asymptotes = [
        *parameter.first()[diagram.ends["start"] == UNBOUNDED],
        *parameter.last()[diagram.ends["end"] == UNBOUNDED],
    ]
    if not asymptotes:
        return None
    distances = abs(diagram.branches[x].to_numpy()[:, None] - asymptotes).min(axis=1)
    clear = distances > _NEAR_ASYMPTOTE * np.ptp(diagram.branches[x])
    shown = np.append(diagram.branches[y][clear], diagram.special_points[y]).astype(float)
    if not len(shown):
        return None
    margin = 0.1 * np.ptp(shown) or 1.0
    return shown.min() - margin, shown.max() + margin


def draw_diagram(ax: Axes, branches: pd.DataFrame, special: pd.DataFrame, x: str, y: str) -> None:
    """Solid where stable, dashed where unstable and dotted where neutral, with the special points labelled."""
    extent = np.ptp(branches[[x, y]].to_numpy(), axis=0)
    outlines: dict[str, list[np.ndarray]] = {}
    for stability, line in _stretches(branches, x, y):
        if stability == "neutral" and (np.ptp(line, axis=0) <= _INVISIBLE * extent).all():
            stability = "unstable"
        outline = np.array([line.min(axis=0), line.max(axis=0)])
        drawn = outlines.setdefault(stability, [])
        if any(np.allclose(outline, other, rtol=1e-6, atol=0) for other in drawn):
            continue  # a mirror image that projects onto the same line would fill in its dashes
        ax.plot(*line.T, **_LINES[stability], label=None if drawn else stability)
        drawn.append(outline)
    ax.set(xlabel=axis_name(x), ylabel=axis_name(y))
    _mark(ax, special, "parameter", y)


def _stretches(branches: pd.DataFrame, x: str, y: str) -> Iterator[tuple[str, np.ndarray]]:
    """The lines of equal stability."""
    for _, branch in branches.groupby("branch"):
        points = branch[[x, y]].to_numpy()
        stable = branch["stable"].to_numpy()
        neutral = (branch["stability"] == "neutral").to_numpy()
        # A special point is not stable itself, but may end a stable stretch.
        cases = [stable[:-1] | stable[1:], neutral[:-1] & neutral[1:]]
        segments = np.select(cases, ["stable", "neutral"], "unstable")
        changes = np.flatnonzero(segments[:-1] != segments[1:]) + 1
        for first, last in pairwise([0, *changes, len(segments)]):
            if first < last:
                yield str(segments[first]), points[first : last + 1]


def _mark(ax: Axes, special: pd.DataFrame, x: str, y: str) -> None:
    """Draw the special points, and label each place once."""
    for kind, group in special.groupby("kind"):
        look = _LOOKS[str(kind)]
        style: dict[str, Any] = {
            "color": look.colour,
            "markeredgecolor": "black",
            "markeredgewidth": 0.5,
            "zorder": 4,
        }
        ax.plot(group[x], group[y], look.marker, **style, label=f"{look.letters}: {look.name}")
    places = {}
    for kind, across, up in special[["kind", x, y]].to_numpy():
        places[kind, _short(across), _short(up)] = across, up
    labels = []
    for (kind, x_value, y_value), place in places.items():
        text = _LOOKS[kind].letters
        if len(places) <= _MOST_NUMBERED:
            text += f" ({x_value}, {y_value})" if kind == "cusp" else f" {x_value}"
        labels.append((text, *place))
    annotate(ax, labels)


def _short(value: float) -> str:
    return f"{round(value, 12) + 0.0:.4g}"  # adding 0.0 drops the sign of −0


def draw_curves(ax: Axes, points: pd.DataFrame, cusps: pd.DataFrame, x: str, y: str) -> None:
    """Curves of special points in the plane of two parameters."""
    for kind, curves in points.groupby("kind"):
        look = _LOOKS[str(kind)]
        style: dict[str, Any] = {
            "color": look.colour if kind == "fold" else BLUE,
            "linestyle": "-." if kind == "branch" else "-",
        }
        for i, (_, curve) in enumerate(curves.groupby("curve")):
            ax.plot(curve[x], curve[y], **style, linewidth=1.8, label=None if i else f"{look.name}s")
    ax.set(xlabel=axis_name(x), ylabel=axis_name(y))
    _mark(ax, cusps, x, y)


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
    annotate(ax, [])


def draw_portrait(ax: Axes, rate: Callable, top: float, equilibria: pd.DataFrame) -> None:
    """Streamlines, nullclines and equilibria in (y1, y2)."""
    grid = np.linspace(top / 1000, top, 150)
    u, v = rate(*np.meshgrid(grid, grid))
    ax.streamplot(grid, grid, u, v, color="0.75", linewidth=0.6, density=0.9, arrowsize=0.8)
    for values, colour, style, name in ((u, BLUE, "-", "y1"), (v, ORANGE, "-.", "y2")):
        ax.contour(grid, grid, values, [0], colors=colour, linestyles=style, linewidths=1.2)
        ax.plot([], [], style, color=colour, label=f"d{name}/dt = 0")
    for stable, group in equilibria.groupby("stable"):
        name = "stable" if stable else "unstable"
        ax.plot(group["y1"], group["y2"], "ko", markerfacecolor="k" if stable else "w", zorder=5, label=name)
    ax.set(xlim=(0, top), ylim=(0, top), xlabel="y1", ylabel="y2", aspect="equal")
    ax.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
