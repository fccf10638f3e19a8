"""Simulated ants that follow a fitted law."""

from dataclasses import replace

import numpy as np

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.core.files import PathLike
from weberlaw.inference.posterior import Posterior, law_of
from weberlaw.model.laws import Law
from weberlaw.model.settings import EventSettings
from weberlaw.simulation.ants import Ants

_INHERITED_WARNINGS = ("not_converged", "no_response", "not_identified")


def ants_from_posterior(
    source: Posterior | PathLike, ants: Ants, colonies: int, seed: int
) -> tuple[list[Ants], list[ResultWarning]]:
    """Colonies like ``ants``, each with the law and noise of one draw, and with the senses of the analysis."""
    posterior = source if isinstance(source, Posterior) else Posterior.load(source)
    if ants.parameters:
        raise InputError(
            f"`posterior` supplies the parameters, so `{next(iter(ants.parameters))}` cannot apply. Drop one."
        )
    law = law_of(posterior, ants.law if isinstance(ants.law, Law) else None)
    settings = EventSettings(**posterior.info.get("event_settings", {}))
    settings = replace(settings, half_life_s=ants.half_life_s or settings.half_life_s)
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
    return fitted, _warnings_of(posterior)


def _warnings_of(posterior: Posterior) -> list[ResultWarning]:
    warnings = [warning for warning in posterior.warnings if warning["code"] in _INHERITED_WARNINGS]
    if {"nu", "sigma_slope", "bias"} & set(posterior.draws):
        message = "The agents get the fitted SD as plain Gaussian noise: no tails, side bias or dependence on L + R."
        warnings.append(ResultWarning(code="noise_simplified", message=message))
    if "event_settings" not in posterior.info:
        message = "The posterior does not record its sectors and timing, so the analysis defaults were taken."
        warnings.append(ResultWarning(code="senses_assumed", message=message))
    return warnings
