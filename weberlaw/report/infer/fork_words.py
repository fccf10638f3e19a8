"""What choices at a fork show, in sentences."""

from collections.abc import Mapping
from typing import Any

from scipy.special import ndtr

from weberlaw.inference.posterior import describe


def fork_answer(summary: Mapping[str, Any]) -> list[str]:
    """The headline, and then the rest."""
    if not summary["converged"]:
        return ["Not converged: there is no answer yet.", "Raise `max_steps`."]
    following = [*_following(summary), *_effects(summary)]
    if summary["one_dose"]:
        return [*following, *_ants(summary)]
    if summary["colonies"]:
        return [*following, *_comparison(summary), *_ants(summary)]
    return [*_comparison(summary), *following, *_ants(summary)]


def _comparison(summary: Mapping[str, Any]) -> list[str]:
    if summary["comparison"] is None:
        return ["Both choice functions were fitted; there are too few rows or colonies to compare them."]
    best, other = summary["comparison"]
    row = summary["comparison"][other]
    held_out = "colonies" if summary["colonies"] else "rows"
    gap = f"On held-out {held_out}, {other} is behind by {-row['difference']:.1f} ± {row['se']:.1f} in log density."
    if row["worse"]:
        return [f"The {best} choice function predicts these {summary['n_ants']:,} choices better.", gap]
    return [f"These {summary['n_ants']:,} choices cannot tell the two functions apart.", gap]


def _following(summary: Mapping[str, Any]) -> list[str]:
    reference, row = next(iter(summary["following"].items()))
    who = "ants of colonies in general" if summary["colonies"] else "ants"
    who = f"In {reference}, {who}" if summary["contrasts"] else who.capitalize()
    where = "" if summary["one_dose"] else ", over the amounts that they met"
    lines = [f"{who} take the more strongly marked arm with probability {describe(row)}{where}."]
    if row["low"] < 0.5 < row["high"]:
        lines.append("That is no clear preference: the interval includes an even choice, 0.5.")
    for name, difference in summary["contrasts"].items():
        verdict = (
            "higher"
            if difference["low"] > 0
            else "lower"
            if difference["high"] < 0
            else "not clearly different"
        )
        lines.append(f"In {name} it is {verdict}: the difference is {describe(difference)}.")
    if summary["contrasts"]:
        numbered = ", ".join(f"{k} is {name}" for k, name in enumerate(summary["contrasts"], 1))
        lines.append(f"The functions' parameters are those of {reference}. In their differences, {numbered}.")
    return lines


def _effects(summary: Mapping[str, Any]) -> list[str]:
    return [
        f"The effect of {row['term']} on following ({row['meaning']}), in probits, is {describe(row)}."
        for row in summary["effects"]
        if row["kind"] == "effect"
    ]


def _counts(summary: Mapping[str, Any]) -> str:
    counts = summary["counts"]
    words = f"There are {counts['choices']:,} choices"
    if counts["ants"]:
        words += f" by {counts['ants']:,} {'ant' if counts['ants'] == 1 else 'ants'}"
    if counts["colonies"]:
        words += f" from {counts['colonies']:,} {'colony' if counts['colonies'] == 1 else 'colonies'}"
    if counts["ants"] or summary["form"] == "sequence":
        return f"{words}."
    return f"{words}. No ant is named, so each choice counts as another ant's."


def _ants(summary: Mapping[str, Any]) -> list[str]:
    parameters = summary["parameters"][summary["following_from"]]
    lines = [_counts(summary)]
    if "half_life_s" in parameters:
        row = parameters["half_life_s"]
        found = describe(row) if row["identified"] else f"only bounded, to above about {row['low']:,.0f}"
        lines.append(f"The half-life, in seconds, is {found}.")
    if "bias" in parameters:
        share = {end: float(ndtr(parameters["bias"][end])) for end in ("mean", "low", "high")}
        lines.append(
            f"Between equal marks, the share taking {summary['branches'][0]!r} is {describe(share)}."
        )
    if summary["formula"] != "1":
        lines.append(f"The intervals allow for the design {summary['formula']}.")
    if summary["n_undecided"]:
        lines.append(f"Undecided ants, left out: {summary['n_undecided']:,}.")
    return lines
