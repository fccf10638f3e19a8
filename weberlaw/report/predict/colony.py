"""What a posterior predicts at a fork, in words and as a figure."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weberlaw.inference.results import with_interval
from weberlaw.report.page import number
from weberlaw.report.predict.diagrams import FLOW
from weberlaw.report.predict.labels import annotate
from weberlaw.report.style import BLUE, GREY, RED, panels
from weberlaw.theory.prediction import Forecast, Outlook

_USEFUL_RANGE = 1e4  # between the ends of an interval
_WORTH_MENTIONING = 0.05  # a probability
_MEASURED_ERROR = (  # docs/measurements.md has the method
    "That is a statement about the equations, and it overstates what ants do. In 14 settings of simulated ants on a "
    "bridge the equations predicted a majority above 90 % every time, yet in 6 no majority lasted, chiefly those in "
    "which ants smell least far ahead. To test your own law and bridge, simulate a bridge with `posterior` "
    "and `half_life_s`."
)


def colony_answer(outlook: Outlook) -> list[str]:
    """One paragraph for each thing that there is to say."""
    given = f"If an ant makes {outlook.turns:g} turns on its way into a fork, the" if outlook.turns else "The"
    lines = [
        f"{given} probability that the mean-field equations have a pitchfork at some flow is "
        f"{_percent(outlook.p_pitchfork)}. The probability of one up to φ = {outlook.phi_max:,.0f} is "
        f"{_percent(outlook.p_pitchfork_in_range)}."
    ]
    if outlook.turns and outlook.p_pitchfork >= _WORTH_MENTIONING:
        lines.append(_MEASURED_ERROR)
    if outlook.from_prior:
        lines.append("The data do not pin down the whole law, so these figures owe much to the prior.")
    flow = outlook.critical_flow
    if flow and outlook.p_pitchfork >= _WORTH_MENTIONING:
        if flow.high > _USEFUL_RANGE * flow.low:
            where = f"at least {flow.low:.3g} (97.5 % probable), with no useful upper bound"
        else:
            where = _flow_with_interval(flow.median, flow.low, flow.high)
        lines.append(
            f"Where it exists, the critical flow is {where}. It is in units of L + R, and the data reach about "
            f"{outlook.observed_total:,.0f}; anything beyond is extrapolation."
        )
    if outlook.p_second_pitchfork_in_range >= _WORTH_MENTIONING:
        lines.append(
            f"With probability {_percent(outlook.p_second_pitchfork_in_range)}, "
            "consensus is lost again within that range."
        )
    return lines


def _flow_with_interval(median: float, low: float, high: float) -> str:
    """The ends of a wide interval lie decades apart, so each keeps its own three digits."""
    if high > 2 * low:
        return f"{number(median)} (95 %: {number(low)} to {number(high)})"
    return with_interval(median, low, high, "95 %: ")


def _percent(probability: float) -> str:
    if probability > 0.99:
        return "over 99 %"
    if probability < 0.01:
        return "under 1 %"
    return f"{100 * probability:.0f} %"


def colony_figure(forecast: Forecast) -> Figure:
    """The diagram with its credible band, and the distribution of the critical flow."""
    figure, (left, right) = panels(1, 2, 8.5, 3.6)
    bands = forecast.bands
    flows = bands["phi"].to_numpy()
    _draw_shares(left, bands)
    _draw_probabilities(right, bands, forecast.sets["critical_flow"].to_numpy())
    for ax in (left, right):
        ax.set(
            xscale="log", xlim=(flows[0], flows[-1]), ylim=(-0.02, 1.02), xlabel=f"{FLOW} (units of L + R)"
        )
        if forecast.observed_total < flows[-1]:
            ax.axvspan(forecast.observed_total, flows[-1], color="0.93", zorder=0, label="beyond the data")
        annotate(ax, [])
    return figure


def _draw_shares(ax: Axes, bands: pd.DataFrame) -> None:
    flows = bands["phi"]
    majority = bands[["low", "median", "high"]]
    for shares in (majority, 1 - majority):
        band = ax.fill_between(flows, shares["low"], shares["high"], color=BLUE, alpha=0.22, linewidth=0)
        (line,) = ax.plot(flows, shares["median"], color=BLUE, linewidth=1.8)
    band.set_label("95 % band")
    line.set_label("stable, median")
    unstable = bands["p_broken"] > 0.5
    if unstable.any():
        ax.plot(flows, np.where(unstable, 0.5, np.nan), "--", color=GREY, linewidth=1.2, label="unstable")
    ax.set_ylabel("share on branch 1")


def _draw_probabilities(ax: Axes, bands: pd.DataFrame, critical_flows: np.ndarray) -> None:
    flows = bands["phi"].to_numpy()
    shown = np.sort(critical_flows[critical_flows <= flows[-1]])
    cumulative = np.arange(len(shown) + 1) / len(critical_flows)
    steps = [shown.min(initial=flows[0]), *shown, flows[-1]]
    ax.step(steps, [*cumulative, cumulative[-1]], where="post", color=RED, label="critical flow is below φ")
    ax.plot(flows, bands["p_broken"], ":", color=BLUE, linewidth=2, label="one branch wins at φ")
    ax.set_ylabel("posterior probability")
