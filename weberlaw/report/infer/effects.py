"""A design's effects and spreads, as a forest plot. templates/effects.html sets it above their table."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from weberlaw.report.style import BLUE, GREY, ORANGE, panels

_KINDS = {"effect": ("o", BLUE, "effect"), "spread": ("s", ORANGE, "spread (SD)")}
_NAME_LENGTH = 40


def effects_figure(effects: pd.DataFrame, unit: str) -> Figure | None:
    """``effects`` is a result's table of that name. None unless it has an effect, or more than one spread."""
    if len(effects) < 2 and not (effects["kind"] == "effect").any():
        return None
    figure, (ax,) = panels(1, 1, 6.4, 1.2 + 0.32 * len(effects))
    rows = np.arange(len(effects))
    for kind, (marker, colour, name) in _KINDS.items():
        chosen = (effects["kind"] == kind).to_numpy()
        if chosen.any():
            own = effects[chosen]
            ax.hlines(rows[chosen], own["low"], own["high"], color=colour, linewidth=1.5)
            ax.plot(own["mean"], rows[chosen], marker, markersize=5, color=colour, label=name)
    ax.axvline(0, color=GREY, linewidth=0.7, linestyle="--")
    names = [term[:_NAME_LENGTH] for term in effects.index]
    ax.set_yticks(rows, names, parse_math=False)
    ax.set(xlabel=unit, ylim=(len(effects) - 0.4, -0.6))
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure
