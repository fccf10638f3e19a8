"""Sampling and comparing the choice functions, and saying what the choices cannot tell."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from weberlaw.core.errors import ResultWarning
from weberlaw.inference.choices.cells import COUNTS, MAX_EXACT_CELLS
from weberlaw.inference.choices.funnel import Unfunnelled
from weberlaw.inference.choices.model import ForkModel, Level
from weberlaw.inference.evidence import MAX_FOLDS
from weberlaw.inference.fit.comparison import MIN_FOLDS, held_out, rank
from weberlaw.inference.fit.identification import MAX_T0_RATIO
from weberlaw.inference.posterior import Posterior, make_posterior
from weberlaw.inference.sampler import Peak, laplace, log_posterior, sample

_MANY_CELLS = 200


def sample_fork(model: ForkModel, seed: int, max_steps: int, **facts: object) -> Posterior:
    """Sample a model's posterior. ``facts`` join its ``info``."""
    cells = model.design.cells
    total = cells["L"] + cells["R"]
    costly = len(cells) > _MANY_CELLS
    dimensions = len(model.priors)
    target = Unfunnelled(model)
    peak = laplace(log_posterior(target.log_likelihood), dimensions, _only_start(model))
    samples = sample(
        target.log_likelihood, dimensions, target.named, seed, max_steps, costly, peak, model.design.is_mixed
    )
    facts |= {
        "law": model.name,
        "choice": model.name,
        "priors": {key: str(prior) for key, prior in model.priors.items()},
        "typical_total": float(total.median()),
        "high_total": float(total.max()),
        "n_events": int(cells[COUNTS].to_numpy().sum()),
        "seed": seed,
    }
    found = [*_loose_function(model, samples.draws), *_loose_half_life(samples.draws)]
    loose = [name for names, _ in found for name in names]
    warnings = [ResultWarning(code="not_identified", message=message) for _, message in found]
    return make_posterior(samples, facts, loose, warnings)


def _only_start(model: ForkModel) -> Peak | None:
    """For a large mixed model the optimum is sought from the prior's centre alone, and not from several places."""
    design = model.design
    is_large = design.is_mixed and not design.is_sequence and len(design.cells) > MAX_EXACT_CELLS
    return Peak.of_the_prior(len(model.priors)) if is_large else None


def _loose_function(model: ForkModel, draws: Mapping[str, np.ndarray]) -> Iterator[tuple[list[str], str]]:
    """The parameters of the choice function that the choices do not pin down, each time with what would help."""
    design = model.design
    threshold = model.threshold
    low, high = np.quantile(draws[threshold], [0.025, 0.975])
    is_loose = high >= MAX_T0_RATIO * low
    if is_loose and (level := design.one_dose[0]):
        yield [name for name in draws if name.split("_")[0] in (model.strength, threshold)], _one_dose(level)
        return
    if single := [f"{model.strength}_diff_{k}" for k, level in enumerate(design.one_dose) if k and level]:
        yield (
            single,
            "A treatment with one dose has no function of its own. Read its probability of following.",
        )
    largest = (design.cells["L"] + design.cells["R"]).max()
    if is_loose and design.is_sequence:
        message = (
            f"These passages do not pin down {threshold}, which shows most in the first few of a run. "
            "Add runs that start on a clean bridge."
        )
        yield [model.strength, threshold] if high > largest else [threshold], message
    elif is_loose and high > largest:
        message = (
            f"These choices do not show where the response levels off, so {model.strength} and {threshold} rest on "
            f"the prior. Add tests with more pheromone: 10 and 100 times the largest amount, {largest:.3g}."
        )
        yield [model.strength, threshold], message
    elif is_loose:
        message = (
            f"These counts only bound {threshold}, to below about {high:.3g}. Add rows with less pheromone."
        )
        yield [threshold], message


def _loose_half_life(draws: Mapping[str, np.ndarray]) -> Iterator[tuple[list[str], str]]:
    if "half_life_s" not in draws:
        return
    low, high = np.quantile(draws["half_life_s"], [0.025, 0.975])
    if high >= MAX_T0_RATIO * low:
        message = (
            "These passages do not pin down the half-life, which steady traffic hides. Give it, if it is known; or "
            "stop the traffic for a while, and record how much of the choice is left when it resumes."
        )
        yield ["half_life_s"], message


def _one_dose(level: Level) -> str:
    dose = level.high
    return (
        "One dose cannot separate gain from T0, nor a from h: a weak response and a high threshold look alike. Read "
        f"the probability of following instead. To fit the functions, add doses of 1/100, 1/10 and 10 times this one "
        f"({dose / 100:.3g}, {dose / 10:.3g} and {10 * dose:.3g} beside {dose:.3g})."
    )


def without_a_response(posterior: Posterior) -> Posterior:
    """Where the reference shows no response, saying so replaces the advice on how to pin the function down."""
    message = (
        "The ants show no clear response (under the reference treatment, if there are several), so they say little "
        "about the shape of either function. Read the probability of following. Deneubourg's function cannot "
        "fall below an even choice."
    )
    others = [warning for warning in posterior.warnings if warning["code"] != "not_identified"]
    return replace(posterior, warnings=[*others, ResultWarning(code="no_response", message=message)])


def compare_forks(models: Mapping[str, ForkModel]) -> pd.DataFrame | None:
    """The functions by how well they predict held-out colonies, or else cells. None if the data cannot tell."""
    scores = {}
    for name, whole in models.items():
        model = ForkModel(whole.design, whole.name, apart=True)
        fold = pd.factorize(model.fold_of_unit % MAX_FOLDS, sort=True)[0]
        if fold.max() + 1 < MIN_FOLDS or all(model.design.one_dose):
            return None
        scores[name] = held_out(
            partial(_by_fold, model, np.eye(fold.max() + 1)[fold]), len(model.priors), _only_start(model)
        )
    return rank(scores, {name: len(model.priors) for name, model in models.items()})


def _by_fold(model: ForkModel, folds: np.ndarray, z: np.ndarray) -> np.ndarray:
    return model.by_unit(z) @ folds
