"""An imposed imbalance on the bridge, against the reduced model."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weberlaw.methods.validation.bridge import IMPOSED, TOLERANCE, BridgeVerdict, Releases
from weberlaw.report.predict.checks.account import CheckAccount
from weberlaw.report.predict.simulations import draw_shares
from weberlaw.report.style import BLUE, GREY, ORANGE, panels

_LIMITS = (-0.03, 1.03)  # of a share, with room for markers


def account(verdict: BridgeVerdict) -> CheckAccount:
    above = verdict.above
    united = (
        f"There the favoured branch leads at both forks and in both directions, in {verdict.united_runs} of "
        f"{len(above.left)} runs (need most)"
    )
    blind = f"With A = 0 every run ends evenly split, and not as a roundabout: {verdict.blind_majority:.3f}"
    return CheckAccount(
        title="An imbalance on the bridge grows or decays as predicted",
        criteria={
            _fate("Above the threshold", above, "grows"): verdict.grows,
            united: verdict.unites,
            _fate("Below it", verdict.below, "decays"): verdict.decays,
            blind: verdict.blind_is_even,
        },
        numbers={
            "majority_share": verdict.below_majority,
            "blind": verdict.blind_majority,
            "left_wins": [int((above.left > 0.5).sum()), len(above.left)],
            "mean_field": verdict.mean_field,
            "imposed": IMPOSED,
            "above": _numbers_of(above),
            "below": _numbers_of(verdict.below),
        },
        draw=lambda: _draw(verdict),
        findings=_findings(verdict),
    )


def _fate(where: str, runs: Releases, verb: str) -> str:
    return (
        f"{where} ({runs.name}), a share of {IMPOSED:g} {verb} to a median of {runs.on_favoured:.2f}, "
        f"within {TOLERANCE:g} of the predicted {runs.predicted:.2f}"
    )


def _findings(verdict: BridgeVerdict) -> list[str]:
    below = verdict.below
    return [
        f"Of {len(below.left)} runs below the threshold, {below.runs_with('roundabout')} end as a roundabout, "
        f"out by one branch and back by the other, and {below.runs_with('even')} as an even split.",
        f"For those ants the mean field predicts a majority of {verdict.mean_field['erf']:.2f} from their turning "
        f"law, and {verdict.mean_field['deneubourg']:.2f} with Deneubourg's usual function. They keep "
        f"{verdict.below_majority:.2f}: they follow the trail that leads up to a fork, and not the contrast beyond.",
    ]


def _draw(verdict: BridgeVerdict) -> Figure:
    figure, (choice, course, directions) = panels(1, 3, 11, 3.9)
    for runs, colour, marker in (
        (verdict.blind, GREY, "x"),
        (verdict.below, ORANGE, "s"),
        (verdict.above, BLUE, "o"),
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
