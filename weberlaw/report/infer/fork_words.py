"""What choices at a fork show, in sentences."""

from collections.abc import Mapping
from typing import Any

from scipy.special import ndtr

from weberlaw.inference.posterior import describe


def fork_answer(summary: Mapping[str, Any]) -> list[str]:
    """The headline, and then the rest."""
    if not summary["converged"]:
        return ["Not converged: there is no answer yet.", "Raise `max_steps`."]
    if summary["one_dose"]:
        return [*_following(summary), *_ants(summary)]
    return [*_comparison(summary), *_following(summary), *_ants(summary)]


def _comparison(summary: Mapping[str, Any]) -> list[str]:
    if summary["comparison"] is None:
        return ["Both choice functions were fitted; there are too few rows or colonies to compare them."]
    best, other = summary["comparison"]
    row = summary["comparison"][other]
    held_out = "colonies" if summary["colonies"] else "rows"
    gap = f"On held-out {held_out}, {other} is behind by {-row['difference']:.1f} ± {row['se']:.1f} in log density."
    if row["worse"]:
        return [f"The {best} choice function predicts these {summary['n_ants']:,} ants better.", gap]
    return [f"These {summary['n_ants']:,} choices cannot tell the two functions apart.", gap]


def _following(summary: Mapping[str, Any]) -> list[str]:
    reference, row = next(iter(summary["following"].items()))
    who = f"In {reference}, ants" if summary["contrasts"] else "Ants"
    where = "" if summary["one_dose"] else ", over the amounts that they met"
    lines = [f"{who} take the more strongly marked arm with probability {describe(row)}{where}."]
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


def _ants(summary: Mapping[str, Any]) -> list[str]:
    parameters = summary["parameters"][summary["following_from"]]
    lines = []
    if "half_life_s" in parameters:
        row = parameters["half_life_s"]
        found = describe(row) if row["identified"] else f"only bounded, to above about {row['low']:,.0f}"
        lines.append(f"The half-life, in seconds, is {found}.")
    if "bias" in parameters:
        share = {end: float(ndtr(parameters["bias"][end])) for end in ("mean", "low", "high")}
        lines.append(
            f"Between equal marks, the share taking {summary['branches'][0]!r} is {describe(share)}."
        )
    if summary["colonies"]:
        lines.append(f"The intervals allow for differences among the {len(summary['colonies']):,} colonies.")
    if summary["n_undecided"]:
        lines.append(f"Undecided ants, left out: {summary['n_undecided']:,}.")
    return lines
