"""One look for every figure. Matplotlib's global settings are left alone."""

import base64
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from weberlaw.core.files import atomic

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
GREY = "#666666"
SYMBOLS = {
    "beta": "β",
    "sigma": "σ",
    "nu": "ν",
    "sigma_slope": "slope of σ",
    "beta_spread": "spread of β",
    "turn_spread": "spread of turn",
    "noise_sd": "SD of the noise",
    "bias": "side bias",
}
UNITS = {"turn": "°", "sigma": "°", "T0": "ant-seconds", "turn_spread": "°", "noise_sd": "°", "bias": "°"}
_LARGEST_PLAIN = 1e5  # longer numbers would run into each other
_PRINT_DPI = 300
_PNG_COMPRESSION = 3  # the usual 6 takes half as long again, for files a fifth smaller


def label(name: str, groups: Sequence[str] = (), terms: Mapping[str, str] | None = None) -> str:
    """A parameter's symbol, with its unit if it has a fixed one.

    ``groups`` names those that a difference is of, and ``terms`` the part of the design that a parameter is for.
    """
    if terms and name in terms:
        quantity, is_spread, _ = name.partition("_spread")
        return (
            f"spread of {label(quantity)}, {terms[name]}"
            if is_spread
            else f"Δ {label('turn')}, {terms[name]}"
        )
    difference = re.fullmatch(r"(?P<quantity>\w+)_(?P<kind>diff|ratio)_(?P<group>\d+)", name)
    if difference:
        group = int(difference["group"])
        is_ratio = difference["kind"] == "ratio"
        sign = "÷" if is_ratio else "−"
        compared = f"{groups[group]} {sign} {groups[0]}" if group < len(groups) else f"group {group}"
        quantity = difference["quantity"]
        return f"{quantity} ratio, {compared}" if is_ratio else f"Δ {label(quantity)}, {compared}"
    symbol = SYMBOLS.get(name, name)
    return f"{symbol} ({UNITS[name]})" if name in UNITS else symbol


def panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """A figure, sized in inches, and its axes row by row."""
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


class Margins(NamedTuple):
    """The room around and between panels, in inches. The defaults hold labels, and numbers of seven digits."""

    left: float = 0.95
    right: float = 0.3
    top: float = 0.4
    bottom: float = 0.52
    between_columns: float = 0.95
    between_rows: float = 0.6


class Sheet:
    """A figure with fixed margins. It is drawn in half the time of one from ``panels``, which measures its texts."""

    def __init__(self, rows: int, columns: int, width: float, height: float, margins: Margins) -> None:
        across = width - margins.left - margins.right - (columns - 1) * margins.between_columns
        down = height - margins.top - margins.bottom - (rows - 1) * margins.between_rows
        self.figure = Figure(figsize=(width, height))
        self.figure.set_layout_engine("none")
        self._grid = GridSpec(
            rows,
            columns,
            self.figure,
            left=margins.left / width,
            right=1 - margins.right / width,
            top=1 - margins.top / height,
            bottom=margins.bottom / height,
            wspace=margins.between_columns * columns / across,
            hspace=margins.between_rows * rows / down,
        )

    def panel(self, row: int, column: int) -> Axes:
        ax = self.figure.add_subplot(self._grid[row, column])
        ax.spines[["top", "right"]].set_visible(False)
        return ax

    def legend_of(self, ax: Axes) -> None:
        """Put one panel's legend in a row above them all."""
        handles, names = ax.get_legend_handles_labels()
        self.figure.legend(handles, names, loc="upper center", ncols=len(names), frameon=False)


def plain_decades(axis: Axis) -> None:
    """Mark a logarithmic axis with plain numbers, unless they would be long. Typeset powers are slow to draw."""
    low, high = axis.get_view_interval()
    if 0 < low < 1 / _LARGEST_PLAIN or high > _LARGEST_PLAIN:
        return
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(4))
    elif high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_locator(NullLocator())


def embedded(figure: Figure) -> str:
    """The figure as a data URI."""
    return "data:image/png;base64," + base64.b64encode(_png(figure, dpi=120)).decode()


def _png(figure: Figure, dpi: float) -> bytes:
    """The figure, laid out and drawn once. ``savefig`` would draw it twice."""
    buffer = io.BytesIO()
    own_dpi = figure.dpi
    figure.set_dpi(dpi)
    FigureCanvasAgg(figure).print_png(buffer, pil_kwargs={"compress_level": _PNG_COMPRESSION})
    figure.set_dpi(own_dpi)
    return buffer.getvalue()


def own_axes(ax: Axes | None) -> Axes:
    """The user's axes, or new ones that pyplot will show."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(5, 3.6), layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def figure_files(stem: Path) -> list[Path]:
    """Where ``save_figure`` writes."""
    return [stem.with_suffix(suffix) for suffix in (".png", ".svg", ".pdf")]


def figure_names(stem: str) -> list[str]:
    return [file.name for file in figure_files(Path(stem))]


def save_figure(figure: Figure, stem: Path) -> None:
    """Write PNG, SVG and PDF. Journals refuse Matplotlib's default Type 3 fonts."""
    png, *vector_files = figure_files(stem)
    save_png(figure, png, dpi=_PRINT_DPI)
    # The layout is settled now, and costs more than the drawing. None alone would choose an engine by the settings.
    with rc_context({"pdf.fonttype": 42, "figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
        for path in vector_files:
            with atomic(path) as scratch:
                figure.savefig(scratch, dpi=_PRINT_DPI)


def save_png(figure: Figure, path: Path, dpi: float = 150) -> None:
    """Write a figure, by default for the screen."""
    with atomic(path) as scratch:
        scratch.write_bytes(_png(figure, dpi))
