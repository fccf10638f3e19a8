"""What a posterior predicts for a colony at a fork."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import sympy as sp

from weberlaw.core.errors import InputError, ResultWarning, require_positive
from weberlaw.inference.posterior import Posterior, law_of
from weberlaw.model import choices
from weberlaw.model.laws import Law, free_parameters, is_built_in
from weberlaw.model.noise import NOISE_FACTOR, typical
from weberlaw.report.predict.colony import colony_answer, colony_figure
from weberlaw.theory.prediction import DRAWS, Draws, Outlook, predict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Prediction(Outlook):
    """What the mean-field model predicts from a posterior, for a bridge with two equal branches.

    Flows are in the unit of L + R, ant-seconds. An interval has a ``median``, and the 95 % from ``low`` to ``high``.

    Attributes
    ----------
    p_pitchfork : float
        The posterior probability of a pitchfork at any flow.
    p_pitchfork_in_range, p_second_pitchfork_in_range : float
        That of one up to ``phi_max``, and of a second one, at which consensus is lost again.
    critical_flow : interval or None
        Of the first pitchfork, among the draws that have one.
    gain : interval or None
        Of the erf choice function, for the built-in turning laws.
    turns : float or None
        How many turns an ant was taken to make before the fork. None for a posterior of choices.
    p_broken_by_turns : dict of int to float, or None
        For other numbers of turns, the probability that one branch wins at some flow up to ``phi_max``.
    phi_max, observed_total : float
        The greatest flow covered, and about the greatest L + R in the data.
    from_prior : bool
        Whether the data leave a parameter open, so that the figures owe much to the prior.
    n_draws : int
        The number of draws used.
    summary : dict
        The figures above, as in summary.json.
    bands : pandas.DataFrame
        The majority share's ``low``, ``median`` and ``high``, and ``p_broken``, against ``phi``.
    sets : pandas.DataFrame
        The draws used, each with its ``critical_flow``.
    choice : sympy.Expr
        The choice function whose parameters they are.
    warnings : list of dict
        Each has a ``code`` and a ``message``.

    Examples
    --------
    >>> prediction = wl.bifurcation("posterior.nc", turns=5)
    >>> prediction.turns, 0 <= prediction.p_pitchfork <= 1
    (5.0, True)
    """

    bands: pd.DataFrame
    sets: pd.DataFrame
    choice: sp.Expr
    warnings: list[ResultWarning]

    def figure(self) -> "Figure":
        """Draw the diagram with its credible band, beside the distribution of the critical flow.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure with two panels.

        Examples
        --------
        >>> len(wl.bifurcation("posterior.nc").figure().axes)
        2
        """
        return colony_figure(self, self.bands, self.sets["critical_flow"].to_numpy())

    def __repr__(self) -> str:
        return "\n".join(colony_answer(self))


def choice_draws(posterior: Posterior, law: Law | None, turns: float | None) -> tuple[sp.Expr, pd.DataFrame]:
    """The choice function that a posterior implies, and evenly spaced draws of its parameters."""
    require_positive("`turns`", turns)
    rows = np.unique(np.linspace(0, len(posterior.draws) - 1, DRAWS).round().astype(int))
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


def predict_colony(
    posterior: Posterior, law: Law | None, turns: float | None, phi_max: float | None
) -> Prediction:
    """Carry evenly spaced draws through to the symmetric bridge."""
    require_positive("`phi_max`", phi_max)
    choice, sets = choice_draws(posterior, law, turns)
    draws = Draws(
        choice=choice,
        sets={name: column.to_numpy() for name, column in sets.items()},
        observed_total=max(posterior.info["high_total"], posterior.info["typical_total"]),
        from_built_in_law=_is_of_built_in_law(posterior, law),
        from_prior=bool(posterior.info["not_identified"]),
    )
    forecast = predict(draws, phi_max)
    warnings = [warning for warning in posterior.warnings if warning["code"] != "arena_assumed"]
    if "bias" in posterior.draws:
        message = "The side bias is left out of the prediction for the colony."
        warnings.append(ResultWarning(code="bias_ignored", message=message))
    return Prediction(
        **vars(forecast.outlook),
        bands=forecast.bands,
        sets=sets.assign(critical_flow=forecast.critical_flows),
        choice=choice,
        warnings=warnings,
    )


def _is_of_built_in_law(posterior: Posterior, given: Law | None) -> bool:
    """Whether the choice is the erf function of one of our turning laws, with constant noise."""
    if "choice" in posterior.info or "sigma_slope" in posterior.draws:
        return False
    law = law_of(posterior, given)
    return is_built_in(law.name, law.expression)
