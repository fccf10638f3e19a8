"""The answer of an analysis in plain words, from its summary."""

from collections.abc import Mapping
from typing import Any

from weberlaw.inference.posterior import describe
from weberlaw.model.laws import PUBLISHED, as_law


def answer(summary: Mapping[str, Any]) -> list[str]:
    """A headline, then the sentences that explain it."""
    if not summary["converged"]:
        return ["Not converged: there is no answer yet.", "Raise --max-steps, or fit a simpler --law."]
    parameters, turn = summary["parameters"], summary["turn"]
    scatter = f"Turns scatter around the law by σ = {describe(parameters['sigma'])} degrees."
    if turn is None:
        return ["This law has no response to pheromone; only the scatter was fitted.", scatter]
    lines = [
        *_verdict(summary),
        f"With a typical amount of pheromone ({turn['at_total']:.3g} ant-seconds) all on one side, an ant turns "
        f"towards it by {describe(turn)} degrees, from {summary['n_events']:,} turning events.",
    ]
    beta = parameters.get("beta")
    if beta and beta["identified"]:
        relation = "is within 0.1 of" if beta["low"] > 0.9 and beta["high"] < 1.1 else "departs from"
        relation = "is compatible with" if beta["low"] <= 1 <= beta["high"] else relation
        lines.append(f"The exponent β is {describe(beta)}, which {relation} Weber's law (β = 1).")
    loose = [
        name.replace("beta", "β")
        for name in ("beta", "T0")
        if not parameters.get(name, {}).get("identified", 1)
    ]
    if loose:
        ending = ", so they say nothing for or against Weber's law." if "β" in loose else "."
        lines.append(f"These data cannot pin down {' or '.join(loose)}{ending}")
    return [*lines, scatter]


def _verdict(summary: Mapping[str, Any]) -> list[str]:
    turn, arrow = summary["turn"], summary.get("time_arrow")
    if turn["low"] <= 0 <= turn["high"]:
        argentine = as_law("general")(turn["at_total"], 0.0, **PUBLISHED)
        if turn["high"] - turn["low"] > argentine:
            return ["These data are too few to tell whether the ants follow pheromone."]
        return ["No response to pheromone was detected."]
    if turn["high"] < 0:
        return ["These ants turn away from where others have walked."]
    if arrow is None:
        return [
            "These ants turn towards where others have walked.",
            "The events carry no future map, so attraction to a wall or landmark cannot be ruled out.",
        ]
    if arrow["supported"]:
        return [
            "The data support pheromone following.",
            "Turns follow where ants have been more than where ants will be, which no fixed landmark explains.",
        ]
    return [
        "These ants turn towards busy places, but the data do not show that pheromone is the cause.",
        "Turns do not follow past traffic clearly more than future traffic, so a wall or landmark could explain them.",
    ]


def colony_answer(colony: Mapping[str, Any]) -> list[str]:
    """What a posterior predicts at a fork."""
    given = (
        f"If an ant makes {colony['turns']:g} turns on its way into a fork, the"
        if "turns" in colony
        else "The"
    )
    lines = [
        f"{given} probability that a pitchfork exists at all, so that the colony picks one of two equal branches "
        f"at some flow, is {_percent(colony['p_pitchfork'])}. The probability of one up to φ = "
        f"{colony['phi_max']:,.0f} is {_percent(colony['p_pitchfork_in_range'])}."
    ]
    if colony["from_prior"]:
        lines.append("The data do not pin down the whole law, so these figures owe much to the prior.")
    if (flow := colony["critical_flow"]) and colony["p_pitchfork"] >= 0.05:
        lines.append(
            f"Where it exists, the critical flow is {flow['median']:.3g} (95 %: {flow['low']:.3g} to "
            f"{flow['high']:.3g}), in units of L + R. The data reach about {colony['observed_total']:,.0f}; "
            "anything beyond is extrapolation."
        )
    if colony["p_second_pitchfork_in_range"] >= 0.05:
        lines.append(
            f"With probability {_percent(colony['p_second_pitchfork_in_range'])}, "
            "consensus is lost again within that range."
        )
    return lines


def _percent(probability: float) -> str:
    return (
        "over 99 %"
        if probability > 0.99
        else "under 1 %"
        if probability < 0.01
        else f"{100 * probability:.0f} %"
    )
