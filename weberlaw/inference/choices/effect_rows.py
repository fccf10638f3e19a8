"""A design's effects and spreads, in probits of taking the more strongly marked arm.

They are conditional, as lme4's are: what a term does to a given ant of a given colony. The choice function and the
probability of following are averages over ants and colonies, and such averages differ by less.
"""

from functools import partial

import numpy as np
import pandas as pd

from weberlaw.inference.choices.design import ChoiceLayout
from weberlaw.inference.choices.following import towards_pheromone
from weberlaw.inference.choices.model import ForkModel
from weberlaw.inference.choices.spreads import Levers
from weberlaw.inference.effect_table import EffectRow
from weberlaw.inference.parameter_sets import Values, in_batches, values_of
from weberlaw.inference.posterior import Posterior
from weberlaw.model.contrast import contrast

_DRAWS = 4000
_DERIVED = ""  # from several parameters, so no one has its draws


def effect_rows(model: ForkModel, posterior: Posterior, layout: ChoiceLayout) -> list[EffectRow]:
    """What depends on the amounts, as a treatment's effect does, is averaged over those that the ants met."""
    treatments = layout.treatments
    every = values_of(posterior.draws)
    some = values_of(posterior.draws, _DRAWS)
    cells = towards_pheromone(model.design.cells)
    levels = cells.groupby(["treatment", "high", "low"], as_index=False)["n_ants"].sum()
    rows = []
    for k, name in enumerate(treatments[1:], 1):
        both = levels[levels["treatment"].isin([0, k])]
        draws = in_batches(partial(_treatment_effect, model, both, k), some, len(both))
        term = "treatment" if len(treatments) == 2 else f"treatment[{name}]"
        rows.append(EffectRow.of(term, "effect", f"{name} minus {treatments[0]}", _DERIVED, draws))
    for name, effect in model.effects.items():
        rows.append(EffectRow.of(effect.name, "effect", effect.meaning, name, every[name]))
    of_colonies = [
        EffectRow.of(
            term, "spread", meaning, _DERIVED, in_batches(partial(_spread, model, levels, lever), some)
        )
        for lever, (term, meaning) in _colony_meanings(model, layout).items()
    ]
    further = [
        EffectRow.of(one.name, "spread", one.meaning, name, every[name])
        for name, one in model.intercepts.items()
    ]
    return [*rows, *of_colonies[:1], *further, *of_colonies[1:]]


def _colony_meanings(model: ForkModel, layout: ChoiceLayout) -> dict[str, tuple[str, str]]:
    """For each lever in use, its term and what that means."""
    between = ("colony", f"the SD between its {len(layout.colonies):,} levels")
    if model.colony_terms == ["side"]:  # one test each
        return {"side": between if layout.colonies_differ else ("(row)", "the SD between rows of counts")}
    meanings = {
        "following": between,
        "side": ("(side)", "the SD between colonies in their lean to one side"),
        "test": ("(test)", "the SD between a colony's tests, each one treatment and pair of amounts"),
    }
    return {name: meanings[name] for name in model.colony_terms}


def _at(model: ForkModel, levels: pd.DataFrame, values: Values) -> tuple[np.ndarray, Levers]:
    high, low, treatment = (levels[name].to_numpy() for name in ("high", "low", "treatment"))
    response = model.response(values, high, low, treatment)
    return response, model.levers(values, response, contrast(high, low))


def _treatment_effect(model: ForkModel, levels: pd.DataFrame, treatment: int, values: Values) -> np.ndarray:
    def probit(k: int) -> np.ndarray:
        response, levers = _at(model, levels.assign(treatment=k), values)
        return np.average(levers.centre(response), axis=1, weights=levels["n_ants"])

    return probit(treatment) - probit(0)


def _spread(model: ForkModel, levels: pd.DataFrame, lever: str, values: Values) -> np.ndarray:
    response, levers = _at(model, levels, values)
    variance = np.broadcast_to(getattr(levers, lever) ** 2, response.shape)
    return np.sqrt(np.average(variance, axis=1, weights=levels["n_ants"]))
