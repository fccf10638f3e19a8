"""How much data an experiment needs."""

import pandas as pd

from weberlaw.core.errors import InputError, require_finite, require_positive
from weberlaw.inference.fit import planning
from weberlaw.model.laws import PUBLISHED
from weberlaw.workflows.infer.fit import gather_events
from weberlaw.workflows.measure.sources import Sources, listed

PAPER_SIGMA = 35.0
_EVENTS_PER_TRIAL = 1000


def plan(
    precision: float | None = None,
    *,
    A: float = PUBLISHED["A"],
    beta: float = PUBLISHED["beta"],
    T0: float = PUBLISHED["T0"],
    sigma: float = PAPER_SIGMA,
    beta_spread: float = 0.03,
    pilot: Sources | None = None,
    effect: float | None = None,
    colony_spread: float | None = None,
    trial_spread: float | None = None,
    effect_spread: float = 0.0,
    events_per_trial: float | None = None,
    power: float = 0.8,
) -> pd.DataFrame:
    """The colonies that it takes to know β to ± ``precision``, or to find an ``effect`` of a treatment on the turn.

    Parameters
    ----------
    precision : float, optional
        The wanted half-width of the 95 % interval of β. Give this or ``effect``.
    A : float, default 30.8
        The expected amplitude, in degrees. This and the next three default to those of Argentine ants.
    beta : float, default 1.0
        The expected exponent.
    T0 : float, default 10.53
        The expected threshold, in ant-seconds.
    sigma : float, default 35.0
        The expected noise of a turn, in degrees.
    beta_spread : float, default 0.03
        The SD of β between colonies.
    pilot : path, DataFrame or list, optional
        Events to take L and R from. By default L + R is even in log from 1 to 10,000, with contrasts up to 0.7.
    effect : float, optional
        The difference in ``turn`` between two treatments that should be found, in degrees.
    colony_spread : float, optional
        The SD of ``turn`` between colonies, in degrees. ``effect`` needs this and the next.
    trial_spread : float, optional
        The SD of ``turn`` between the trials of one colony, in degrees.
    effect_spread : float, default 0.0
        The SD of the effect between colonies, in degrees.
    events_per_trial : float, optional
        By default the mean of the pilot's trials, or 1,000.
    power : float, default 0.8
        The wanted chance of finding the effect.

    Returns
    -------
    DataFrame
        For a precision, one row for each number of ``colonies``, with ``events_per_colony`` and ``events``: NaN
        where no number of events is enough.
        For an effect, one row for each ``design`` (paired or unpaired) and number of ``trials_per_colony``, with the
        ``colonies`` and ``trials`` in all, and the ``power`` that they give: NaN beyond 10,000 colonies.

    Examples
    --------
    >>> list(wl.plan(0.05))
    ['colonies', 'events_per_colony', 'events']
    >>> needs = wl.plan(effect=5, colony_spread=10, trial_spread=3)
    >>> list(needs)
    ['design', 'trials_per_colony', 'colonies', 'trials', 'power']
    """
    if (precision is None) == (effect is None):
        raise InputError(
            "Give either a precision for β, such as 0.05, or an `effect` on the turn in degrees."
        )
    values = {"A": A, "beta": beta, "T0": T0, "sigma": sigma}
    for name, value in values.items():
        require_finite(f"`{name}`", value)
    require_positive("The precision", precision)
    require_positive("`sigma`", sigma)
    require_positive("`T0`", T0, or_zero=True)
    require_positive("`beta_spread`", beta_spread, or_zero=True)
    require_positive("`colony_spread`", colony_spread, or_zero=True)
    require_positive("`trial_spread`", trial_spread, or_zero=True)
    require_positive("`effect_spread`", effect_spread, or_zero=True)
    require_positive("`events_per_trial`", events_per_trial)
    if pilot is None:
        left, right = planning.usual_amounts()
        usual_events = float(_EVENTS_PER_TRIAL)
    else:
        events = gather_events(listed(pilot))[0]
        left, right = events[["L", "R"]].to_numpy().T
        usual_events = len(events) / events["trial"].nunique()
    if precision is not None:
        if (colony_spread, trial_spread, events_per_trial) != (None, None, None) or effect_spread:
            raise InputError(
                "The spreads of the turn and `events_per_trial` are for an `effect`. Leave them out."
            )
        return planning.needs(planning.variance_of_beta(values, left, right), precision, beta_spread)

    assert effect is not None
    _check_aim(effect, power)
    if colony_spread is None or trial_spread is None:
        raise InputError(
            "`effect` needs `colony_spread` and `trial_spread`, the SDs of the turn in degrees. "
            "Take them from the table of effects in a pilot's report, or try several."
        )
    of_events = planning.variance_of_turn(values, left, right) / (events_per_trial or usual_events)
    variances = planning.TurnVariances(colony_spread**2, effect_spread**2, trial_spread**2 + of_events)
    return planning.needs_for_effect(effect, variances, power)


def _check_aim(effect: float, power: float) -> None:
    require_finite("`effect`", effect)
    require_finite("`power`", power)
    if effect == 0:
        raise InputError(
            "No study finds an `effect` of 0. Give the least difference in the turn that would matter."
        )
    if not 0 < power < 1:
        raise InputError(f"`power` is a chance between 0 and 1, such as 0.8, not {power:g}.")
