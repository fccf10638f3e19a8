"""The conclusion on Weber's law, in words and as a figure."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from weberlaw.methods.robust.bands import BETAS
from weberlaw.methods.robust.weber import RobustBeta
from weberlaw.report.style import BLUE, GREY, ORANGE, panels

_CONCLUSIONS = {
    "compatible": "These ants are compatible with Weber's law (β = 1).",
    "departs": "These ants depart from Weber's law.",
    "undecided": "These data do not decide for or against Weber's law.",
}
_LARGEST_DOT = 45  # in square points


def robust_sentences(summary: Mapping[str, Any]) -> list[str]:
    """One paragraph: the conclusion, ``beta_robust`` and the reasons. Empty if the summary has no conclusion."""
    weber = summary.get("weber") or {}
    if "conclusion" not in weber:
        return []
    sentences = [_CONCLUSIONS[weber["conclusion"]]]
    if interval := summary.get("beta_robust"):
        sentences.append(f"Allowing for what traffic cannot show, {_range_of_beta(**interval)}.")
    return [" ".join([*sentences, *weber["reasons"]])]


def _range_of_beta(low: float, high: float) -> str:
    """An end that is also that of the β tried is no limit."""
    if high < BETAS[-1]:
        words = f"the exponent β is {low:.2f} to {high:.2f} (95 %)"
    elif low > BETAS[0]:
        words = f"the exponent β is above {low:.2f} (95 %), with no upper limit"
    else:
        words = "the exponent β has no lower and no upper limit"
    return words.replace("-", "−")


def robust_figure(robust: RobustBeta) -> Figure | None:
    """Each twin's planted β against the β read from it, with the real ants' reading and interval."""
    found = robust.calibration
    if found is None:
        return None
    figure, (ax,) = panels(1, 1, 6.4, 3.6)
    sizes = _LARGEST_DOT * found.weights / found.weights.max()
    ax.scatter(
        found.read_betas, found.planted_betas, sizes, BLUE, alpha=0.6, linewidths=0, label="simulated twins"
    )
    ax.plot([found.read_beta] * 2, found.interval, color=ORANGE, linewidth=3, label="these ants, 95 %")
    ends = np.array([found.planted_betas.min(), found.planted_betas.max()])
    ax.plot(ends, ends, color=GREY, linewidth=0.8, label="read as planted")
    ax.axhline(1, color=GREY, linewidth=0.8, linestyle=":", label="Weber's law")
    ax.set(xlabel="β as read from traffic", ylabel="true β")
    figure.legend(loc="outside right center", frameon=False)
    return figure
