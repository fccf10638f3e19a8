"""What a posterior predicts for a colony at a fork."""

from typing import TYPE_CHECKING

from weberlaw.inference.posterior import Posterior
from weberlaw.methods.predictions import forecast_of
from weberlaw.model.laws import Law
from weberlaw.report.predict.colony import colony_answer, colony_figure
from weberlaw.theory.prediction import Forecast

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Prediction(Forecast):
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
        return colony_figure(self)

    def __repr__(self) -> str:
        return "\n".join(colony_answer(self))


def predict_colony(
    posterior: Posterior, law: Law | None, turns: float | None, phi_max: float | None
) -> Prediction:
    return Prediction(**vars(forecast_of(posterior, law, turns, phi_max)))
