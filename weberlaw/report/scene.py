"""Pictures of one trial: a frame with its detections, and the pheromone map."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from weberlaw.model.recording import Recording
from weberlaw.report.style import BLUE, GREY, ORANGE, RED, embedded, panels
from weberlaw.trails.turns import Turns


class Scene(NamedTuple):
    """A trial's pictures, as data URIs. Only video has a frame."""

    trial: str
    frame: str | None
    map: str


def scene_of(recording: Recording, turns: Turns) -> Scene:
    frame = embedded(_frame(recording, *recording.snapshot)) if recording.snapshot else None
    return Scene(recording.trial, frame, embedded(_map(turns)))


def _floor_axes(width_mm: float, height_mm: float) -> tuple[Figure, Axes]:
    figure, (ax,) = panels(1, 1, 8, float(np.clip(6.4 * height_mm / width_mm + 0.9, 3, 7.3)))
    ax.set(xlabel="x (mm)", ylabel="y (mm)")
    return figure, ax


def _frame(recording: Recording, number: int, picture: np.ndarray) -> Figure:
    assert recording.view is not None
    x0, y0, x1, y1 = recording.view._bounds
    figure, ax = _floor_axes(x1 - x0, y1 - y0)
    ax.imshow(picture, extent=(x0, x1, y1, y0))
    seen = recording.tracks[recording.tracks["frame"] == number]
    size = max(90.0, 8 * recording.facts["ant_area_px"] * (480 / picture.shape[1]) ** 2)
    single, clumps = seen[seen["n_ants"] == 1], seen[seen["n_ants"] > 1]
    for group, colour, marker, name in (
        (single, BLUE, "o", "single ant"),
        (clumps, RED, "s", "clump, with its count"),
    ):
        ax.scatter(group["x_mm"], group["y_mm"], size, "none", marker=marker, edgecolors=colour, label=name)
    for x, y, count in clumps[["x_mm", "y_mm", "n_ants"]].itertuples(index=False):
        ax.annotate(str(count), (x, y), (size**0.5 / 2 + 2, 0), textcoords="offset points", color=RED)
    ax.set_title(f"Frame {number}: {seen['n_ants'].sum()} ants", loc="left")
    figure.legend(loc="outside lower center", ncols=2, frameon=False, markerscale=(90 / size) ** 0.5)
    return figure


def _map(turns: Turns) -> Figure:
    x0, x1, y1, y0 = turns.extent_mm
    figure, ax = _floor_axes(x1 - x0, y1 - y0)
    marked = turns.final_map[turns.final_map > 0]
    top = float(np.quantile(marked, 0.999)) if len(marked) else 1.0
    shown = np.maximum(turns.final_map, top / 300)
    image = ax.imshow(shown, extent=turns.extent_mm, cmap="Greys", norm=LogNorm(top / 300, top))
    figure.colorbar(image, label="pheromone (ant-seconds per mm²)", shrink=0.8)
    x, y = np.meshgrid(np.linspace(x0, x1, 500), np.linspace(y0, y1, 500))
    depth = turns.wall._depth(x, y)
    for level, colour, style, name in (
        (0, BLUE, "-", "wall"),
        (turns.wall_margin_mm, ORANGE, "--", "wall margin"),
    ):
        if depth.min() < level < depth.max():
            ax.contour(x, y, depth, [level], colors=colour, linestyles=style, linewidths=1.3)
            ax.plot([], [], style, color=colour, label=name)
    if ax.lines:
        figure.legend(loc="outside lower center", ncols=2, frameon=False, labelcolor=GREY)
    return figure
