"""An imposed imbalance on the bridge, against the reduced model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weberlaw.report.predict.checks.verdict import Estimate, Verdict
from weberlaw.report.predict.simulations import draw_shares
from weberlaw.report.style import BLUE, GREY, ORANGE, panels
from weberlaw.simulation.bridge.traffic import Traffic

_LIMITS = (-0.03, 1.03)  # of a share, with room for markers


@dataclass(frozen=True, eq=False)
class Releases:
    """Colonies of one kind, let loose on a bridge with most of the pheromone on one branch.

    Each run has its ``counts``, its last quarter's ``traffic`` and ``left`` share, and the branch that was
    ``favoured``, 0 for left. ``responses`` and the ``predicted`` share are the reduced model's.
    """

    name: str
    counts: pd.DataFrame
    traffic: list[Traffic]
    left: np.ndarray
    favoured: np.ndarray
    responses: pd.DataFrame
    predicted: float

    @property
    def majority(self) -> np.ndarray:
        return np.maximum(self.left, 1 - self.left)

    @property
    def on_favoured(self) -> float:
        """The median share of the branch that had more pheromone at first."""
        return float(np.median(abs(self.favoured - self.left)))

    def runs_with(self, pattern: str) -> int:
        return sum(traffic.pattern == pattern for traffic in self.traffic)


@dataclass(frozen=True, eq=False)
class BridgeVerdict(Verdict):
    """``mean_field`` is the majority share that each choice function predicts for the ants ``below`` the threshold."""

    title = "An imbalance on the bridge grows or decays as predicted"

    above: Releases
    below: Releases
    blind: Releases
    imposed: float
    tolerance: float
    grows: bool
    decays: bool
    united_runs: int
    unites: bool
    blind_is_even: bool
    below_majority: Estimate
    blind_majority: Estimate
    mean_field: dict[str, float]

    @property
    def criteria(self) -> dict[str, bool]:
        united = (
            f"There the favoured branch leads at both forks and in both directions, in {self.united_runs} of "
            f"{len(self.above.left)} runs (need most)"
        )
        blind = f"With A = 0 every run ends evenly split, and not as a roundabout: {self.blind_majority:.3f}"
        return {
            self._fate("Above the threshold", self.above, "grows"): self.grows,
            united: self.unites,
            self._fate("Below it", self.below, "decays"): self.decays,
            blind: self.blind_is_even,
        }

    def _fate(self, where: str, runs: Releases, verb: str) -> str:
        return (
            f"{where} ({runs.name}), a share of {self.imposed:g} {verb} to a median of {runs.on_favoured:.2f}, "
            f"within {self.tolerance:g} of the predicted {runs.predicted:.2f}"
        )

    @property
    def findings(self) -> list[str]:
        below = self.below
        return [
            f"Of {len(below.left)} runs below the threshold, {below.runs_with('roundabout')} end as a roundabout, "
            f"out by one branch and back by the other, and {below.runs_with('even')} as an even split.",
            f"For those ants the mean field predicts a majority of {self.mean_field['erf']:.2f} from their turning "
            f"law, and {self.mean_field['deneubourg']:.2f} with Deneubourg's usual function. They keep "
            f"{self.below_majority:.2f}: they follow the trail that leads up to a fork, and not the contrast beyond.",
        ]

    def numbers(self) -> dict[str, Any]:
        return {
            "majority_share": self.below_majority,
            "blind": self.blind_majority,
            "left_wins": [int((self.above.left > 0.5).sum()), len(self.above.left)],
            "mean_field": self.mean_field,
            "imposed": self.imposed,
            "above": _numbers_of(self.above),
            "below": _numbers_of(self.below),
        }

    def draw(self) -> Figure:
        figure, (choice, course, directions) = panels(1, 3, 11, 3.9)
        for runs, colour, marker in (
            (self.blind, GREY, "x"),
            (self.below, ORANGE, "s"),
            (self.above, BLUE, "o"),
        ):
            choice.plot(
                runs.responses["held"], runs.responses["share"], f"{marker}-", color=colour, label=runs.name
            )
            draw_shares(course, runs.counts, colour)
            end = runs.counts["time_s"].max() / 60
            course.plot(
                [end, end], [runs.predicted, 1 - runs.predicted], "<", color=colour, mec="k", clip_on=False
            )
            outbound = [traffic.outbound for traffic in runs.traffic]
            directions.plot(outbound, [traffic.inbound for traffic in runs.traffic], marker, color=colour)
        choice.plot([0.5, 1], [0.5, 1], "k--", linewidth=0.8)
        choice.set(xlabel="share of the pheromone, held", ylabel="share of the ants")
        choice.set_title("Bursts: above the dashes, a lead grows", fontsize=10)
        course.set_ylim(_LIMITS)
        course.set_title("Free runs; triangles mark the prediction", fontsize=10)
        _name_patterns(directions)
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
        return figure


def _numbers_of(runs: Releases) -> dict[str, Any]:
    return {
        "median": runs.on_favoured,
        "predicted": runs.predicted,
        "pattern": [traffic.pattern for traffic in runs.traffic],
        "left_shares": [traffic.left_shares for traffic in runs.traffic],
    }


def _name_patterns(ax: Axes) -> None:
    corners = [(0, 0, "consensus"), (1, 1, "consensus"), (0, 1, "roundabout"), (1, 0, "roundabout")]
    for x, y, name in corners:
        ax.text(
            x, 1.07 if y else -0.07, name, ha="right" if x else "left", va="center", color=GREY, fontsize=8
        )
    ax.set(xlabel="outbound share on the left branch", ylabel="inbound share on it")
    ax.set(xlim=_LIMITS, ylim=(-0.12, 1.12))
    ax.set_title("The last quarter of each run", fontsize=10)
