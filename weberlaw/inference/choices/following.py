"""What a posterior says in the experimenter's terms: how often ants follow, by treatment and by colony."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from weberlaw.inference.choices.cells import COUNTS
from weberlaw.inference.choices.model import ForkModel
from weberlaw.inference.parameter_sets import Values, in_batches, values_of
from weberlaw.inference.posterior import Posterior, interval

_OF_A_COLONY = ("following", "side")
_DRAWS = 4000
_EFFECT_DRAWS = 1000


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
    on_left = levels.rename(columns={"high": "L", "low": "R"}).assign(treatment=treatment)
    on_right = on_left.rename(columns={"L": "R", "R": "L"})
    return (model.chance_left(values, on_left) + 1 - model.chance_left(values, on_right)) / 2


def _mean_following(model: ForkModel, values: Values, cells: pd.DataFrame, treatment: int) -> np.ndarray:
    keys = ["high", "low", "stratum"] if model.effects else ["high", "low"]
    levels = cells.groupby(keys, as_index=False)["n_ants"].sum()

    def mean(some: Values) -> np.ndarray:
        return np.average(
            chance_of_following(model, some, levels, treatment), axis=1, weights=levels["n_ants"]
        )

    return in_batches(mean, values, len(levels))


def following_by_treatment(model: ForkModel, posterior: Posterior, names: Sequence[str]) -> pd.DataFrame:
    """The probability of taking the more strongly marked arm, over the conditions that each treatment's ants met."""
    values = values_of(posterior.draws, _DRAWS)
    rows = {}
    for k, cells in towards_pheromone(model.design.cells).groupby("treatment"):
        observed = cells[["n_ants", "followed"]].sum().to_dict()
        rows[names[k] or "all"] = observed | interval(_mean_following(model, values, cells, k))
    return pd.DataFrame.from_dict(rows, "index").rename_axis("treatment")


def contrasts(model: ForkModel, posterior: Posterior, names: Sequence[str]) -> pd.DataFrame:
    """Each treatment's probability of following minus the reference's, both over the conditions met in either."""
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
    rng = np.random.default_rng(posterior.info["seed"])
    drawn = in_batches(
        partial(_draw_colonies, model, rng), values_of(posterior.draws, _EFFECT_DRAWS), len(cells)
    )
    for k, name in enumerate(_OF_A_COLONY):
        likeliest, error = drawn[:, k].swapaxes(0, 1)
        table[name] = likeliest.mean(axis=0)
        table[f"{name}_sd"] = np.sqrt(likeliest.var(axis=0) + (error**2).mean(axis=0))
    return table.set_axis(pd.Index(names, name="colony"))


def _draw_colonies(model: ForkModel, rng: np.random.Generator, values: Values) -> np.ndarray:
    """As (sets, following and side, the likeliest effect and a draw of its error, colonies)."""
    terms = model.terms(values)
    of_levels = model.random.of_levels(terms, rng)
    ants = (terms.n_left + terms.n_right)[:, terms.version]
    found = np.zeros((len(_OF_A_COLONY), 2, *of_levels[0][0].shape))
    for k, name in enumerate(model.colony_terms):
        if name in _OF_A_COLONY:
            typical = np.sqrt(np.average(terms.levers[k, model.random.kind] ** 2, axis=0, weights=ants))
            found[_OF_A_COLONY.index(name)] = typical * np.array(of_levels[k])
    return np.moveaxis(found, -1, 0)
