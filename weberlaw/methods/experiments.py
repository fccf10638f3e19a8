"""A series of simulated bridge experiments, from parameters or a posterior, and the preference that it shows."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import ResultWarning, require_positive, require_whole
from weberlaw.inference.choices.power import chances_of_winning, colonies_needed
from weberlaw.inference.posterior import Posterior
from weberlaw.methods.predictions import choice_draws, warnings_among
from weberlaw.model.choices import chance_function
from weberlaw.model.declaration import recorded
from weberlaw.model.laws import Law
from weberlaw.simulation.bridge.design import ExperimentDesign
from weberlaw.simulation.bridge.experiments import RunAnts, run_experiments, runs_of
from weberlaw.theory.mean_field import MeanField, settings_of

# The interval of the chance of winning needs many runs from each of a few draws.
_DRAWS_FOR_INTERVAL = 80
_RUNS_FOR_EACH_DRAW = 125


@dataclass(frozen=True, eq=False)
class Preference:
    """The figures of ``Experiments``, as summary.json names them."""

    p_first_wins: float
    p_first_wins_error: float
    p_first_wins_interval: tuple[float, float] | None
    colonies_needed: int | None
    histogram: np.ndarray


class ExperimentSeries(NamedTuple):
    """``settings`` are those that the runs really had."""

    runs: pd.DataFrame
    preference: Preference
    settings: dict[str, Any]
    warnings: list[ResultWarning]


def series_on(bridge: MeanField, design: ExperimentDesign, seed: int) -> ExperimentSeries:
    runs = runs_of(bridge.choice, bridge.parameters, bridge.quality, design, seed)
    return ExperimentSeries(runs, _preference(runs, None), settings_of(bridge) | recorded(design), [])


def series_from_posterior(
    posterior: Posterior,
    design: ExperimentDesign,
    seed: int,
    *,
    law: Law | None,
    turns: float | None,
    mark: float | None,
) -> ExperimentSeries:
    """Each run takes its own draw, with that draw's half-life if one was fitted and the design states none."""
    require_whole("`seed`", seed, 0)
    require_positive("`mark`", mark)
    choice, sets = choice_draws(posterior, law, turns)
    parameters = list(sets)
    half_life_is_drawn = design.half_life_s is None and "half_life_s" in posterior.draws
    half_life_s = None if half_life_is_drawn else design.half_life_s or _fitted_with(posterior)
    if half_life_is_drawn:
        sets = sets.merge(
            posterior.draws[[*parameters, "half_life_s"]].drop_duplicates(parameters), how="left"
        )
    else:
        sets = sets.assign(half_life_s=half_life_s or np.inf)
    laid = mark or 1.0
    rng = np.random.default_rng(seed)

    def evenly_spaced(number: int) -> np.ndarray:
        return ((np.arange(number) + 0.5) * len(sets) / number).astype(int)

    def run_each(rows: np.ndarray) -> pd.DataFrame:
        draws = sets.iloc[rows].reset_index(drop=True)
        ants = RunAnts(
            chance=chance_function(choice),
            parameters={name: draws[name].to_numpy() for name in parameters},
            half_life_s=draws["half_life_s"].to_numpy(float),
            mark=(laid, laid),
        )
        table = run_experiments(ants, design, rng)
        return table.join(draws.drop(columns=list(table), errors="ignore"))

    runs = run_each(rng.permutation(evenly_spaced(design.runs)))
    nested = run_each(np.repeat(evenly_spaced(_DRAWS_FOR_INTERVAL), _RUNS_FOR_EACH_DRAW))
    chances = chances_of_winning(_wins(nested).reshape(_DRAWS_FOR_INTERVAL, -1))
    settings = {
        "expression": str(choice),
        "turns": sets["turns"].iloc[0] if "turns" in sets else None,
        "mark": laid,
        **recorded(replace(design, half_life_s=half_life_s)),
        "half_life_from_draws": half_life_is_drawn,
    }
    return ExperimentSeries(runs, _preference(runs, chances), settings, _caveats(posterior, mark))


def _fitted_with(posterior: Posterior) -> float | None:
    """The half-life that a fit to a sequence was given. That of a fit to turns is of another setting."""
    stored = posterior.info.get("half_life_s") if "choice" in posterior.info else None
    return None if stored is None else float(stored)  # infinity may be stored as text


def _caveats(posterior: Posterior, mark: float | None) -> list[ResultWarning]:
    warnings = warnings_among(posterior, ("not_converged", "no_response"))

    def warn(code: str, message: str) -> None:
        warnings.append(ResultWarning(code=code, message=message))

    if loose := posterior.info["not_identified"]:
        warn(
            "from_prior",
            f"The data do not pin down {' or '.join(loose[:2])}, so this owes much to the prior.",
        )
    if mark is None and posterior.info.get("form") != "sequence":
        warn(
            "mark_assumed",
            "One passing ant was taken to leave 1 in the posterior's unit of pheromone. The prediction depends on "
            "that: give `mark`, the amount that one ant leaves.",
        )
    if {"bias", "colony_spread"} & set(posterior.draws):
        warn(
            "average_colony",
            "These are average colonies: a side bias and differences among colonies are left out.",
        )
    if len(treatments := posterior.info.get("treatments", [])) > 1:
        warn(
            "reference_only",
            f"This is for the treatment {treatments[0]!r}. For another, fit it as the reference.",
        )
    return warnings


def _wins(runs: pd.DataFrame) -> np.ndarray:
    return (np.sign(runs["share1"].to_numpy() - 0.5) + 1) / 2


def _preference(runs: pd.DataFrame, chances: np.ndarray | None) -> Preference:
    """``chances`` has branch 1's chance of winning under each of some draws, if there is a posterior."""
    p_first_wins = float(_wins(runs).mean())
    error = float(np.sqrt(max(p_first_wins * (1 - p_first_wins), 1 / len(runs)) / len(runs)))
    if chances is None:
        ends = None
        # The luck of a few runs must not pass for a preference.
        is_clear = abs(p_first_wins - 0.5) > 3 * np.sqrt(0.25 / len(runs))
        needed = colonies_needed(np.array([p_first_wins])) if is_clear else None
    else:
        # The runs shown and the nested ones differ by chance, so the interval is made to hold their mean.
        low, high = np.quantile(chances, [0.025, 0.975]).tolist()
        ends = (min(low, p_first_wins), max(high, p_first_wins))
        needed = colonies_needed(chances)
    histogram = np.histogram(runs["share1"], 5, (0, 1))[0] / len(runs)
    return Preference(p_first_wins, error, ends, needed, histogram)
