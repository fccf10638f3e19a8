"""Simulated studies at a Y-maze, one row a choice, as labs design them. All effects are in probits of following."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from mazes import quick_draws
from scipy.special import ndtr

from weberlaw.formats.choices import read_choices
from weberlaw.inference.choices.design import design_for_counts, lay_out
from weberlaw.inference.choices.effect_rows import effect_rows
from weberlaw.inference.choices.following import following_by_treatment
from weberlaw.inference.choices.model import ForkModel
from weberlaw.inference.effect_table import effect_table
from weberlaw.model.formula import DesignFormula

KINDS = {
    "nested": {"colonies": 8, "treated": "colony", "ants": 40, "colony_sd": 0.4},
    "paired": {"colonies": 8, "ants": 60, "colony_sd": 0.4, "pairing_sd": 0.25},
    "repeated ants": {"colonies": 6, "ants": 8, "visits": 10, "colony_sd": 0.2, "ant_sd": 0.9},
    "a covariate": {"colonies": 8, "ants": 60, "colony_sd": 0.4, "days": 6, "day_sd": 0.25},
    "no response": {"colonies": 8, "ants": 12, "visits": 5, "probit": 0, "colony_sd": 0.2, "ant_sd": 0.4},
}
WITH_A_COVARIATE = "treatment + temperature + (1|colony) + (1|colony:day)"


def choice_study(rng, colonies, ants, visits=1, treated="ant", probit=0.7, days=1, doses=(1,), **sizes):
    """Half of the colonies, or of each one's ants, are treated. Each colony has its own temperature on each day.

    ``sizes`` has the ``effect`` of the treatment, the ``slope`` for each degree, and the SDs: ``colony_sd``,
    ``pairing_sd``, ``ant_sd``, ``day_sd`` for each colony's days and ``date_sd`` for days that all share.
    """
    index = pd.MultiIndex.from_product(map(range, (colonies, ants, visits)), names=["colony", "ant", "visit"])
    rows = index.to_frame(index=False)
    is_treated = rows[treated] % 2
    rows["treatment"] = np.where(is_treated, "starved", "control")
    rows["day"] = rows["ant"] // 2 % days

    def own(*columns):
        level = rows.groupby(list(columns)).ngroup()
        return rng.normal(size=level.max() + 1)[level]

    rows["temperature"] = np.round(24 + 2 * own("colony", "day"), 1)
    rows["dose"] = rng.choice(doses, len(rows))
    parts = {
        "effect": is_treated,
        "slope": rows["temperature"] - rows["temperature"].mean(),
        "colony_sd": own("colony"),
        "pairing_sd": own("colony", "treatment"),
        "ant_sd": own("colony", "ant"),
        "day_sd": own("colony", "day"),
        "date_sd": own("day"),
    }
    response = probit * (rows["dose"] / (rows["dose"] + 10) if len(doses) > 1 else 1)
    chance = ndtr(response + sum(size * parts[name] for name, size in sizes.items()))
    rows["pheromone_side"] = rng.choice(["left", "right"], len(rows))
    rows["correct"] = (rng.random(len(rows)) < chance).astype(int)
    return rows.drop(columns="visit")


def model_of(table, effects=None):
    formula = DesignFormula.parse(effects) if effects else None
    layout = lay_out(read_choices(table, further=formula.columns if formula else ()).rows, None, formula)
    return ForkModel(design_for_counts(layout, False, None, {}), "erf"), layout


def quick_fit(table, effects=None, draws=1000):
    """The effects and the probability of following, from importance sampling of the model that emcee would sample."""
    model, layout = model_of(table, effects)
    posterior = SimpleNamespace(draws=quick_draws(model, draws))
    rows = effect_rows(model, posterior, layout)
    return effect_table(rows), following_by_treatment(model, posterior, layout.treatments)


def outcomes(kind, rng, effect):
    """For one study, whether each 95 % interval holds the truth. The covariate's slope is a fifth of the effect."""
    sizes = KINDS[kind] | {"effect": effect, "slope": effect / 5 * (kind == "a covariate")}
    table = choice_study(rng, **sizes)
    effects, following = quick_fit(table, WITH_A_COVARIATE if "days" in sizes else None)
    variance = sum(size**2 for name, size in sizes.items() if name.endswith("_sd"))
    shift = sizes["slope"] * (table["temperature"] - table["temperature"].mean())
    truths = {
        "treatment": effect,
        "temperature": sizes["slope"],
        "control": ndtr((sizes.get("probit", 0.7) + shift) / np.sqrt(1 + variance)).mean(),
        "colony": sizes["colony_sd"],
        "ant": sizes.get("ant_sd"),
    }
    found = pd.concat([effects, following])
    return {
        name: found.loc[name, "low"] < truth < found.loc[name, "high"]
        for name, truth in truths.items()
        if name in found.index
    }
