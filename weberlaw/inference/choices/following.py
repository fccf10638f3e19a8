"""What a posterior says in the experimenter's terms: how often ants follow, by treatment and by colony."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from weberlaw.inference.choices.cells import COUNTS
from weberlaw.inference.choices.model import ForkModel
from weberlaw.inference.parameter_sets import Values, values_of
from weberlaw.inference.posterior import Posterior, interval

_DRAWS = 4000
_EFFECT_DRAWS = 400


def towards_pheromone(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells whose arms differ, with ``high`` and ``low`` amounts, ``n_ants`` and those that ``followed``."""
    cells = cells[cells["L"] != cells["R"]]
    return cells.assign(
        high=cells[["L", "R"]].max(axis=1),
        low=cells[["L", "R"]].min(axis=1),
        n_ants=cells[COUNTS].sum(axis=1).astype(int),
        followed=cells["n_left"].where(cells["L"] > cells["R"], cells["n_right"]).astype(int),
    )


def chance_of_following(model: ForkModel, values: Values, levels: pd.DataFrame, treatment: int) -> np.ndarray:
    """At each of the ``high`` and ``low`` amounts, as (sets, levels). The two sides count alike."""
    on_left = pd.DataFrame({"L": levels["high"], "R": levels["low"], "treatment": treatment})
    on_right = on_left.rename(columns={"L": "R", "R": "L"})
    return (model.chance_left(values, on_left) + 1 - model.chance_left(values, on_right)) / 2


def _mean_following(model: ForkModel, values: Values, cells: pd.DataFrame, treatment: int) -> np.ndarray:
    levels = cells.groupby(["high", "low"], as_index=False)["n_ants"].sum()
    chance = chance_of_following(model, values, levels, treatment)
    return np.average(chance, axis=1, weights=levels["n_ants"])


def following_by_treatment(model: ForkModel, posterior: Posterior, names: Sequence[str]) -> pd.DataFrame:
    """The probability of taking the more strongly marked arm, over the amounts that each treatment's ants met."""
    values = values_of(posterior.draws, _DRAWS)
    rows = {}
    for k, cells in towards_pheromone(model.design.cells).groupby("treatment"):
        observed = cells[["n_ants", "followed"]].sum().to_dict()
        rows[names[k] or "all"] = observed | interval(_mean_following(model, values, cells, k))
    return pd.DataFrame.from_dict(rows, "index").rename_axis("treatment")


def contrasts(model: ForkModel, posterior: Posterior, names: Sequence[str]) -> pd.DataFrame:
    """Each treatment's probability of following minus the reference's, both over the amounts met in either."""
    values = values_of(posterior.draws, _DRAWS)
    cells = towards_pheromone(model.design.cells)
    rows = {}
    for k in range(1, len(names)):
        both = cells[cells["treatment"].isin([0, k])]
        difference = _mean_following(model, values, both, k) - _mean_following(model, values, both, 0)
        rows[names[k]] = interval(difference)
    columns = ["mean", "sd", "low", "high"]
    return pd.DataFrame.from_dict(rows, "index", float, columns).rename_axis("treatment")


def colony_effects(model: ForkModel, posterior: Posterior, names: Sequence[str]) -> pd.DataFrame:
    """Each colony's counts, and how much more than the rest it follows and goes left, in probits with their SD."""
    cells = model.design.cells
    table = pd.DataFrame({"n_ants": cells.groupby("colony")[COUNTS].sum().sum(axis=1).astype(int)})
    unequal = towards_pheromone(cells).groupby("colony")[["n_ants", "followed"]].sum()
    table["share_followed"] = unequal["followed"] / unequal["n_ants"]
    terms = model.terms(values_of(posterior.draws, _EFFECT_DRAWS))
    effects = model.effects(terms)
    for name, lever, effect, effect_sd in (
        ("following", terms.following, effects.following, effects.following_sd),
        ("side", terms.side, effects.side, effects.side_sd),
    ):
        typical = np.sqrt(np.average(lever**2, axis=1, weights=terms.n_left + terms.n_right, keepdims=True))
        likeliest = typical * effect
        sd = typical * effect_sd
        table[name] = likeliest.mean(axis=0)
        table[f"{name}_sd"] = np.sqrt(likeliest.var(axis=0) + (sd**2).mean(axis=0))
    return table.set_axis(pd.Index(names, name="colony"))
