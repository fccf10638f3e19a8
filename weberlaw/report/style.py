"""One look for every figure. Matplotlib's global settings are left alone."""

import base64
import io
import re
from collections.abc import Sequence
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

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
_PRINT_DPI = 300
_PNG_COMPRESSION = 3  # the usual 6 takes half as long again, for files a fifth smaller


def label(name: str, groups: Sequence[str] = ()) -> str:
    """A parameter's symbol, with its unit if it has a fixed one. ``groups`` names those that a difference is of."""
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
