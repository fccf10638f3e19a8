"""How much data an experiment needs."""

import pandas as pd

from weberlaw.core.errors import require_finite, require_positive
from weberlaw.inference.fit import planning
from weberlaw.model.laws import PUBLISHED
from weberlaw.workflows.infer.fit import gather_events
from weberlaw.workflows.measure.sources import Sources, listed

PAPER_SIGMA = 35.0


def plan(
    precision: float,
    *,
    A: float = PUBLISHED["A"],
    beta: float = PUBLISHED["beta"],
    T0: float = PUBLISHED["T0"],
    sigma: float = PAPER_SIGMA,
    beta_spread: float = 0.03,
    pilot: Sources | None = None,
) -> pd.DataFrame:
    """The events and colonies that it takes for the 95 % interval of β to be ± ``precision``.

    Parameters
    ----------
    precision : float
        The wanted half-width of the interval of β.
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

    Returns
    -------
    DataFrame
        One row for each number of ``colonies``, with ``events_per_colony`` and ``events``: NaN where no number of
        events is enough.

    Examples
    --------
    >>> list(wl.plan(0.05))
    ['colonies', 'events_per_colony', 'events']
    """
    values = {"A": A, "beta": beta, "T0": T0, "sigma": sigma}
    for name, value in values.items():
        require_finite(f"`{name}`", value)
    require_positive("The precision", precision)
    require_positive("`sigma`", sigma)
    require_positive("`T0`", T0, or_zero=True)
    require_positive("`beta_spread`", beta_spread, or_zero=True)
    if pilot is None:
        left, right = planning.usual_amounts()
    else:
        left, right = gather_events(listed(pilot))[0][["L", "R"]].to_numpy().T
    return planning.needs(planning.variance_of_beta(values, left, right), precision, beta_spread)
