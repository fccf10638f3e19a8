"""What a user knows about their ants, beyond what the tracks show."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from weberlaw.core.errors import InputError, require_positive

_TRUTH_VALUES = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True, kw_only=True)
class Known:
    """Facts about the ants and the camera. Each one that is stated leaves ``beta_robust`` less to allow for.

    Parameters
    ----------
    laying_share : float, optional
        The share of ants that lay pheromone, above 0 and up to 1.
    dot_interval_s : float, optional
        Time between an ant's marks, in s; 0 for a continuous line.
    steering_s : float, optional
        Time between an ant's turns, in s.
    half_life_s : float, optional
        Of the pheromone, in s; ``inf`` if it outlasts the trial. By default that of the event settings, if
        they have one.
    jitter_mm : float, optional
        SD of the tracker's error in each coordinate, in mm. By default it is measured from the tracks.
    sectors : bool, default False
        Whether ants sense just what the event settings measure: the same sectors, without noise.

    Examples
    --------
    >>> wl.Known(laying_share=1, dot_interval_s=0).stated()
    {'laying_share': 1, 'dot_interval_s': 0}
    """

    laying_share: float | None = None
    dot_interval_s: float | None = None
    steering_s: float | None = None
    half_life_s: float | None = None
    jitter_mm: float | None = None
    sectors: bool = False

    def __post_init__(self) -> None:
        require_positive("`known` laying_share", self.laying_share)
        require_positive("`known` dot_interval_s", self.dot_interval_s, or_zero=True)
        require_positive("`known` steering_s", self.steering_s)
        require_positive("`known` jitter_mm", self.jitter_mm, or_zero=True)
        if self.half_life_s != math.inf:
            require_positive("`known` half_life_s", self.half_life_s)
        if self.laying_share is not None and self.laying_share > 1:
            raise InputError(
                f"`known` laying_share is a share of the ants, up to 1, not {self.laying_share:g}."
            )
        if not isinstance(self.sectors, bool):
            raise InputError(f"`known` sectors is true or false, not {self.sectors!r}.")

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> "Known":
        """Read facts from names and values, which may be text.

        Parameters
        ----------
        values : mapping
            Any of this class's parameters.

        Returns
        -------
        Known

        Examples
        --------
        >>> wl.Known.from_mapping({"half_life_s": "inf", "sectors": "true"}).half_life_s
        inf
        """
        names = [field.name for field in fields(cls)]
        for name in values:
            if name not in names:
                raise InputError(f"`known` {name}: there is no such fact. Choose from {', '.join(names)}.")
        return cls(**{name: _parsed(name, value) for name, value in values.items()})

    def stated(self) -> dict[str, float | bool | str]:
        """The facts that were given, as ``from_mapping`` reads them and JSON can hold them.

        Returns
        -------
        dict

        Examples
        --------
        >>> wl.Known(half_life_s=float("inf")).stated()
        {'half_life_s': 'inf'}
        """
        given = {
            name: value for name, value in asdict(self).items() if value is not None and value is not False
        }
        return {name: "inf" if value == math.inf else value for name, value in given.items()}


def _parsed(name: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if name == "sectors":
        return _TRUTH_VALUES.get(value.strip().lower(), value)
    try:
        return float(value)
    except ValueError:
        raise InputError(f"`known` {name}={value}: give a number.") from None
