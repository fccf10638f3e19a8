"""Results that several analyses share, and the view of any result that summary.json holds."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from weberlaw.core.files import jsonable

NOT_IDENTIFIED = "not pinned down by these data"


def summary_of(result: Any) -> Any:
    """A result in JSON's types. A dataclass becomes a dictionary, without the optional fields that are None."""
    if is_dataclass(result):
        values = {field: getattr(result, field.name) for field in fields(result)}
        present = [field for field, value in values.items() if value is not None or field.default is not None]
        return {field.name: summary_of(values[field]) for field in present}
    if isinstance(result, Mapping):
        return {str(key): summary_of(value) for key, value in result.items()}
    if isinstance(result, list | tuple):
        return [summary_of(item) for item in result]
    return jsonable(result)


@dataclass(frozen=True)
class Estimate:
    """A quantity's posterior mean, SD and 95 % interval. Only one from emcee has ``r_hat`` and ``ess``."""

    mean: float
    sd: float
    low: float
    high: float
    r_hat: float | None = None
    ess: float | None = None
    identified: bool = True

    def __str__(self) -> str:
        if not self.identified:
            return NOT_IDENTIFIED
        return with_interval(self.mean, self.low, self.high, "95 %: ")


def with_interval(value: float, low: float, high: float, level: str = "") -> str:
    """A value and its interval, with the digits that the interval's width earns."""
    if not np.isfinite([value, low, high]).all() or max(abs(low), abs(high)) >= 1e9:
        return f"{value:.3g} ({level}{low:.3g} to {high:.3g})"
    digits = int(np.clip(1 - np.floor(np.log10(max(high - low, 1e-12))), 0, 12))
    return f"{value:z.{digits}f} ({level}{low:z.{digits}f} to {high:z.{digits}f})"


@dataclass(frozen=True)
class TimeArrow:
    """The time-arrow control: do turns follow where ants have been more than where they will be?

    Attributes
    ----------
    supported : bool
        Whether the past predicts turns, and does so better than the future.
    n_events : int
        The events that have both a past and a future map.
    past, future, difference : float or None
        The turn at full contrast in each map, and the first minus the second, in degrees. None with too few events.
    past_interval, future_interval, difference_interval : list of float or None
        The two ends of each one's 95 % interval, in degrees.

    Examples
    --------
    >>> arrow = wl.Posterior.load("posterior.nc").time_arrow
    >>> arrow.supported, arrow.past > arrow.future
    (True, True)
    """

    supported: bool
    n_events: int
    past: float | None
    future: float | None
    difference: float | None = None
    past_interval: list[float] | None = None
    future_interval: list[float] | None = None
    difference_interval: list[float] | None = None

    @classmethod
    def from_summary(cls, entry: Mapping[str, Any]) -> "TimeArrow":
        """Read the ``time_arrow`` entry of a summary.json.

        Parameters
        ----------
        entry : mapping
            The entry. Keys that this release does not know are left out.

        Returns
        -------
        TimeArrow

        Examples
        --------
        >>> wl.TimeArrow.from_summary({"supported": False, "n_events": 12, "past": None, "future": None}).supported
        False
        """
        return cls(**{field.name: entry[field.name] for field in fields(cls) if field.name in entry})
