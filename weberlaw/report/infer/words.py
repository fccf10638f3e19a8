"""The answer of an analysis in plain words."""

from typing import NamedTuple

from weberlaw.inference.fit.comparison import WeberSupport
from weberlaw.inference.posterior import Posterior, estimates_of
from weberlaw.inference.results import with_interval
from weberlaw.methods.findings import Findings
from weberlaw.report.infer.rival_words import doubts, verdict_sentences
from weberlaw.report.infer.robust import robust_sentences
from weberlaw.report.page import number

_TAKEN_AT_FACE_VALUE = (
    "Uneven marking, the rhythm of steering, evaporation and jitter can "
    "move β by 0.3; weberlaw analyze allows for them, from tracks."
)
_CLEAR_FACTOR = 3
_GREAT_FACTOR = 100


class Opening(NamedTuple):
    """What a reader needs first. ``doubts`` leaves out what the warnings say."""

    headline: str
    sentences: list[str]
    doubts: list[str]


def opening(findings: Findings) -> Opening:
    if not findings.posterior.converged:
        advice = "Raise `max_steps`, or fit a simpler `law`."
        return Opening("Not converged: there is no answer yet.", [advice], [])
    judgement = findings.judgement
    if judgement is None:
        headline = "This law has no response to pheromone; only the scatter was fitted."
        return Opening(headline, [_scatter(findings)], [])
    headline, *sentences = verdict_sentences(judgement)
    remaining = []
    if rivals := doubts(judgement):
        remaining.append(rivals)
    if findings.treatments:
        sentences += robust_sentences(findings.treatments)
    elif judgement.may_follow and findings.weber and findings.weber.beta.identified:
        sentences.append(_as_read(findings.weber))
        remaining.append(_TAKEN_AT_FACE_VALUE)
    return Opening(headline, sentences, remaining)


def answer(findings: Findings) -> list[str]:
    """The opening, for where no warnings stand beside it."""
    first = opening(findings)
    return [first.headline, *first.sentences, *first.doubts, *_not_pinned_down(findings)]


def of_the_design(findings: Findings) -> list[str]:
    """What was counted, the turn of colonies in general, and what changes it. Nothing without colonies or effects."""
    across = findings.across_colonies
    if across is None or not findings.design.formula.columns:
        return []
    return [
        f"{_counts(findings)} {_in_general(findings, across)}",
        *_each_effect(across),
    ]


def _counts(findings: Findings) -> str:
    design = findings.design
    evidence = findings.evidence
    counts = f"There are {len(evidence.alpha):,} turns from {len(evidence.trials):,} trials"
    for intercept in design.random:
        if intercept.term == ("ant",):
            counts += f" and {intercept.levels:,} ants"
    if design.colonies is None:
        return f"{counts}. No colony is named, so each trial counts as one of its own."
    return f"{counts}, of {design.colonies:,} {'colony' if design.colonies == 1 else 'colonies'}."


def _in_general(findings: Findings, across: Posterior) -> str:
    design = findings.design
    whose = f" in the group {design.groups[0]}" if len(design.groups) > 1 else ""
    others = ", with other factors at their first level and numbers at their mean" if design.fixed else ""
    scope = "For this colony" if design.colonies == 1 else "For colonies in general"
    return f"{scope}, the typical turn{whose} is {estimates_of(across)['turn']} degrees{others}."


def _each_effect(across: Posterior) -> list[str]:
    effects = across.effects
    return [
        f"The effect of {term} on the turn ({row['meaning']}) is "
        f"{with_interval(row['mean'], row['low'], row['high'], '95 %: ')} degrees."
        for term, row in effects[effects["kind"] == "effect"].iterrows()
    ]


def details(findings: Findings) -> list[str]:
    """The fitted law in words."""
    turn = findings.turn
    if turn is None or not findings.posterior.converged:
        return []
    typical = (
        f"a typical amount of pheromone ({number(findings.evidence.typical)} ant-seconds) all on one side"
    )
    if lines := _across_colonies(findings):
        lines.append(f"The typical turn is the mean turn towards {typical}.")
        if findings.posterior.info["model"] == "pooled":
            lines.append(f"With all events pooled, as if of one trial, it is {turn} degrees.")
    else:
        events = len(findings.evidence.alpha)
        lines = [
            f"With {typical}, the mean turn towards it is {turn} degrees, from {events:,} turning events."
        ]
    judgement = findings.judgement
    if judgement and judgement.verdict != "following":
        lines.append("Following is not shown, so that turn may owe nothing to other ants' trails.")
    if judgement and judgement.may_follow and findings.weber and findings.weber.beta.identified:
        # Beside beta_robust, a Bayes factor that takes traffic for pheromone would only mislead.
        lines += [_as_read(findings.weber)] if findings.robust else _bayes_factor(findings.weber)
    return [*lines, _scatter(findings)]


def _scatter(findings: Findings) -> str:
    return f"Turns scatter around the law by σ = {findings.parameters['sigma']} degrees."


def _across_colonies(findings: Findings) -> list[str]:
    across = findings.across_colonies
    if across is None:
        return []
    spread = estimates_of(across)["turn_spread"]
    between = "Colonies" if across.info["terms"]["turn_spread"] == "colony" else "Trials"
    return [
        _counts(findings),
        f"{_in_general(findings, across)} {between} spread around it by {spread}.",
        *_each_effect(across),
    ]


def _not_pinned_down(findings: Findings) -> list[str]:
    if not findings.posterior.converged or (findings.robust and findings.robust.posterior):
        return []
    shape = {"β": findings.parameters.get("beta"), "T0": findings.parameters.get("T0")}
    loose = [name for name, estimate in shape.items() if estimate and not estimate.identified]
    return [f"These data cannot pin down {' or '.join(loose)}."] if loose else []


def _as_read(support: WeberSupport) -> str:
    scope = "Across colonies, and taking" if support.model == "hierarchical" else "Taking"
    return f"{scope} traffic for pheromone, the exponent β reads {support.beta}. Weber's law has β = 1."


def _bayes_factor(support: WeberSupport) -> list[str]:
    factor = support.bayes_factor
    if factor is None:
        return []
    opening = "Read that way,"
    if 1 / _CLEAR_FACTOR < factor < _CLEAR_FACTOR:
        return [f"{opening} the Bayes factor favours neither β = 1 nor a free β."]
    if factor >= 1:
        return [f"{opening} the data favour β = 1 over a free β by a factor of about {factor:.0f}."]
    against = f"over {_GREAT_FACTOR}" if factor < 1 / _GREAT_FACTOR else f"about {1 / factor:.0f}"
    return [f"{opening} the data favour a free β over β = 1 by a factor of {against}."]
