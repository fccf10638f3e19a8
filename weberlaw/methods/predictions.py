"""What a posterior implies for a colony: its choice at a fork, its mean field, and simulated ants that follow it."""

from collections.abc import Container

import numpy as np
import pandas as pd
import sympy as sp

from weberlaw.core.errors import InputError, ResultWarning, require_positive
from weberlaw.core.files import PathLike
from weberlaw.inference.posterior import Posterior, law_of
from weberlaw.model import choices
from weberlaw.model.laws import Law, free_parameters, is_built_in
from weberlaw.model.noise import NOISE_FACTOR, typical
from weberlaw.model.settings import EventSettings
from weberlaw.simulation.ants import Ants
from weberlaw.theory.prediction import ChoiceDraws, Forecast, predict

_DRAWS = 1000


def as_posterior(source: Posterior | PathLike) -> Posterior:
    return source if isinstance(source, Posterior) else Posterior.load(source)


def name_of(source: Posterior | PathLike) -> str:
    """As summary.json records it."""
    return "a Posterior" if isinstance(source, Posterior) else str(source)


def warnings_among(posterior: Posterior, codes: Container[str]) -> list[ResultWarning]:
    return [warning for warning in posterior.warnings if warning["code"] in codes]


def choice_draws(posterior: Posterior, law: Law | None, turns: float | None) -> tuple[sp.Expr, pd.DataFrame]:
    """The choice function that a posterior implies, and evenly spaced draws of its parameters."""
    require_positive("`turns`", turns)
    rows = np.unique(np.linspace(0, len(posterior.draws) - 1, _DRAWS).round().astype(int))
    sets = posterior.draws.iloc[rows].reset_index(drop=True)
    if "choice" in posterior.info:
        if turns is not None:
            message = (
                "`turns` applies to a posterior of turns, and this one is of choices at a fork. Drop it."
            )
            raise InputError(message)
        choice = choices.FITTED[posterior.info["choice"]]
    else:
        mean_turn = law_of(posterior, law).expression
        if "sigma_slope" in sets:
            mean_turn /= NOISE_FACTOR.subs(typical, posterior.info["typical_total"])
        choice = choices.after_turns(mean_turn)
        sets["sigma"] = sets.get("noise_sd", sets["sigma"])
        sets["turns"] = float(turns or choices.DEFAULT_TURNS)
    return choice, sets[[symbol.name for symbol in free_parameters(choice)] or ["sigma"]]


def forecast_of(
    posterior: Posterior, law: Law | None, turns: float | None, phi_max: float | None
) -> Forecast:
    """Carry evenly spaced draws through to the symmetric bridge."""
    require_positive("`phi_max`", phi_max)
    choice, sets = choice_draws(posterior, law, turns)
    draws = ChoiceDraws(
        choice=choice,
        sets=sets,
        observed_total=max(posterior.info["high_total"], posterior.info["typical_total"]),
        from_built_in_law=_is_of_built_in_law(posterior, law),
        from_prior=bool(posterior.info["not_identified"]),
    )
    warnings = [warning for warning in posterior.warnings if warning["code"] != "arena_assumed"]
    if "bias" in posterior.draws:
        message = "The side bias is left out of the prediction for the colony."
        warnings.append(ResultWarning(code="bias_ignored", message=message))
    return predict(draws, phi_max, warnings)


def _is_of_built_in_law(posterior: Posterior, given: Law | None) -> bool:
    """Whether the choice is the erf function of one of our turning laws, with constant noise."""
    if "choice" in posterior.info or "sigma_slope" in posterior.draws:
        return False
    law = law_of(posterior, given)
    return is_built_in(law.name, law.expression)


def ants_from_posterior(
    posterior: Posterior, ants: Ants, colonies: int, seed: int
) -> tuple[list[Ants], list[ResultWarning]]:
    """Colonies like ``ants``, each with the law and noise of one draw, and with the senses of the analysis."""
    if ants.parameters:
        raise InputError(
            f"`posterior` supplies the parameters, so `{next(iter(ants.parameters))}` cannot apply. Drop one."
        )
    law = law_of(posterior, ants.law if isinstance(ants.law, Law) else None)
    stored = posterior.info.get("event_settings", {})
    half_life_s = ants.half_life_s or stored.get("half_life_s")  # infinity may be stored as text
    settings = EventSettings(**stored | {"half_life_s": half_life_s and float(half_life_s)})
    rows = np.random.default_rng(seed).integers(len(posterior.draws), size=colonies)
    fitted = [
        ants.matching(
            settings,
            law=law,
            sigma=draw.get("noise_sd", draw["sigma"]),
            parameters={name: draw[name] for name in law.parameters},
        )
        for draw in posterior.draws.iloc[rows].to_dict("records")
    ]
    return fitted, _caveats_for_agents(posterior)


def _caveats_for_agents(posterior: Posterior) -> list[ResultWarning]:
    warnings = warnings_among(posterior, ("not_converged", "no_response", "not_identified"))
    if {"nu", "sigma_slope", "bias"} & set(posterior.draws):
        message = "The agents get the fitted SD as plain Gaussian noise: no tails, side bias or dependence on L + R."
        warnings.append(ResultWarning(code="noise_simplified", message=message))
    if "event_settings" not in posterior.info:
        message = "The posterior does not record its sectors and timing, so the analysis defaults were taken."
        warnings.append(ResultWarning(code="senses_assumed", message=message))
    return warnings
