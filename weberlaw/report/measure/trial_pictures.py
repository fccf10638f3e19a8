"""Pictures of one trial: a frame with its detections, the pheromone map and the composites."""

import base64
import gc
import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from weberlaw.model.arena import Arena
from weberlaw.model.recording import Recording
from weberlaw.model.settings import COMPOSITE_S
from weberlaw.report.predict.simulations import composite_sheet
from weberlaw.report.style import BLUE, GREEN, ORANGE, RED, embedded
from weberlaw.trails.grid import Grid
from weberlaw.trails.measurements import Census
from weberlaw.trails.turns import Floor

_GREYS = colormaps["Greys"]
_MOST_COMPOSITES = 12
_MOST_MAP_PX = 1500
_MOST_THUMBNAIL_PX = 640
_SMALL_PX = 320
_SMALL_QUALITY = 60  # of JPEG's 100
_WALL_POINTS = 500  # along each side of the grid on which a wall is traced
_LEAST_MARKER = 90.0  # in points squared
_ABOVE_INCHES = 0.35  # room for a title
_BELOW_INCHES = 0.9  # room for the axis and a legend


class Extent(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


@dataclass(frozen=True)
class Pictures:
    """Data URIs. ``thumbnail`` is the map without its axes. Only footage has a ``frame``."""

    thumbnail: str
    map: str
    composites: str
    frame: str | None

    def small(self) -> list[str]:
        """The frame and the map, in under a tenth of the bytes."""
        return [_shrunk(picture) for picture in (self.frame, self.map) if picture]


def draw_trial(floor: Floor, final_map: np.ndarray, census: Census, wall_margin_mm: float | None) -> Pictures:
    density, extent = _density(floor.grid, final_map)
    shading = _shading(density)
    darkness = np.asarray(shading(np.clip(density, shading.vmin, shading.vmax)))
    pictures = Pictures(
        thumbnail=_thumbnail(darkness),
        map=embedded(_map_figure(darkness, shading, extent, floor.wall, wall_margin_mm)),
        composites=embedded(_composites_figure(census)),
        frame=embedded(_frame_figure(floor.recording)) if floor.recording.snapshot else None,
    )
    # A figure's parts refer to each other, so its pixels stay until Python next collects, dozens of trials later.
    gc.collect()
    return pictures


def _shrunk(uri: str) -> str:
    png = np.frombuffer(base64.b64decode(uri.partition(",")[2]), np.uint8)
    picture = cv2.imdecode(png, cv2.IMREAD_COLOR)
    assert picture is not None
    zoom = _SMALL_PX / picture.shape[1]
    smaller = cv2.resize(picture, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    _, jpeg = cv2.imencode(".jpg", smaller, [cv2.IMWRITE_JPEG_QUALITY, _SMALL_QUALITY])
    return "data:image/jpeg;base64," + base64.b64encode(jpeg.tobytes()).decode()


def ants_among(found: pd.DataFrame) -> str:
    """How many ants the detections hold, in words."""
    count = found["n_ants"].sum()
    return "1 ant" if count == 1 else f"{count} ants"


def draw_detections(ax: Axes, found: pd.DataFrame, size: float) -> None:
    """Circle the single ants, and box the clumps with their counts. ``size`` is a marker's, in points squared."""

    def mark(rows: pd.DataFrame, colour: str, marker: str, label: str) -> None:
        ax.scatter(rows["x_mm"], rows["y_mm"], size, "none", marker=marker, edgecolors=colour, label=label)

    clumps = found[found["n_ants"] > 1]
    mark(found[found["n_ants"] == 1], BLUE, "o", "single ant")
    mark(clumps, RED, "s", "clump, with its count")
    beside_the_box = (size**0.5 / 2 + 2, 0)
    for x, y, count in clumps[["x_mm", "y_mm", "n_ants"]].itertuples(index=False):
        ax.annotate(str(count), (x, y), beside_the_box, textcoords="offset points", color=RED)


def draw_wall(
    ax: Axes, wall: Arena, extent: Extent, margin_mm: float | None, label: str = "wall", colour: str = GREEN
) -> None:
    across = np.linspace(extent.left, extent.right, _WALL_POINTS)
    down = np.linspace(extent.bottom, extent.top, _WALL_POINTS)
    x, y = np.meshgrid(across, down)
    depth = wall.depth_mm(x, y)

    def trace(level: float, colour: str, style: str, label: str) -> None:
        if depth.min() < level < depth.max():
            ax.contour(x, y, depth, [level], colors=colour, linestyles=style, linewidths=1.3)
            ax.plot([], [], style, color=colour, label=label)

    trace(0, colour, "-", label)
    if margin_mm is not None:
        trace(margin_mm, ORANGE, "--", "wall margin")


def _floor_axes(width: float, height: float) -> tuple[Figure, Axes]:
    """The margins are fixed, because working them out takes longer than the drawing."""
    floor_inches = float(np.clip(6 * height / width, 2, 6))
    height_inches = _BELOW_INCHES + floor_inches + _ABOVE_INCHES
    figure = Figure(figsize=(8, height_inches))
    ax = figure.add_axes((0.11, _BELOW_INCHES / height_inches, 0.75, floor_inches / height_inches))
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel="x (mm)", ylabel="y (mm)")
    return figure, ax


def _frame_figure(recording: Recording) -> Figure:
    assert recording.view
    assert recording.snapshot
    left, top, right, bottom = recording.view.bounds_mm
    number, picture, found = recording.snapshot
    figure, ax = _floor_axes(right - left, bottom - top)
    ax.imshow(picture, extent=Extent(left, right, bottom, top))
    points_per_px = 430 / picture.shape[1]
    size = max(_LEAST_MARKER, 8 * recording.facts["ant_area_px"] * points_per_px**2)
    draw_detections(ax, found, size)
    ax.set_title(f"Frame {number}: {ants_among(found)}", loc="left")
    figure.legend(loc="lower center", ncols=2, frameon=False, markerscale=(_LEAST_MARKER / size) ** 0.5)
    return figure


def _density(grid: Grid, cells: np.ndarray) -> tuple[np.ndarray, Extent]:
    """Pheromone per mm², no finer than a screen shows."""
    block = 1 + max(cells.shape) // _MOST_MAP_PX
    rows = grid.height // block
    columns = grid.width // block
    blocks = cells[: rows * block, : columns * block].reshape(rows, block, columns, block)
    density = blocks.mean(axis=(1, 3)) / grid.cell**2
    left = grid.x0 - grid.cell / 2
    top = grid.y0 - grid.cell / 2
    return density, Extent(left, left + columns * block * grid.cell, top + rows * block * grid.cell, top)


def _thumbnail(darkness: np.ndarray) -> str:
    zoom = min(1, _MOST_THUMBNAIL_PX / max(darkness.shape))
    height, width = (math.ceil(zoom * side) for side in darkness.shape)
    smaller = cv2.resize(darkness, (width, height), interpolation=cv2.INTER_AREA)
    _, png = cv2.imencode(".png", _GREYS(smaller, bytes=True)[..., 0])
    return "data:image/png;base64," + base64.b64encode(png.tobytes()).decode()


def _map_figure(
    darkness: np.ndarray, shading: LogNorm, extent: Extent, wall: Arena, margin_mm: float | None
) -> Figure:
    rows, columns = darkness.shape
    figure, ax = _floor_axes(columns, rows)
    ax.imshow(darkness, extent=extent, cmap=_GREYS, vmin=0, vmax=1)
    room = ax.get_position(original=True)
    bar = figure.add_axes((ax.get_position().x1 + 0.015, room.y0, 0.02, room.height))
    figure.colorbar(ScalarMappable(shading, _GREYS), bar, format="{x:g}", label="ant-seconds per mm²")
    bar.minorticks_off()
    draw_wall(ax, wall, extent, margin_mm)
    if ax.lines:
        figure.legend(loc="lower center", ncols=2, frameon=False)
    return figure


def _shading(density: np.ndarray) -> LogNorm:
    """White lies lower where a nest would otherwise outshine the trails."""
    marked = density[density > 0] if density.any() else np.ones(1)
    faint, black = np.quantile(marked, [0.25, 0.999])
    white = np.clip(faint / 3, black / 1e5, black / 300)
    return LogNorm(white, black)


def _composites_figure(census: Census) -> Figure:
    """Up to twelve of the composites, all shaded alike."""
    starts = census.starts_s
    length_s = starts[1] if len(starts) > 1 else COMPOSITE_S
    last_s = census.counts["time_s"].iloc[-1]
    black = float(np.quantile(census.composites[census.composites > 0], 0.995))
    pictures = {}
    for index in range(0, len(starts), math.ceil(len(starts) / _MOST_COMPOSITES)):
        period = (starts[index], min(starts[index] + length_s, last_s))
        darkness = np.sqrt(np.minimum(census.composites[index] / black, 1))
        pictures[period] = 255 - 255 * darkness
    return composite_sheet(pictures, "Where the ants were")
