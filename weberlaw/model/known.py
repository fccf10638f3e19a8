"""What a user knows about their ants, beyond what the tracks show."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from weberlaw.core.errors import InputError
from weberlaw.model.declaration import (
    declarations,
    documented,
    not_negative,
    positive,
    positive_or_infinite,
    recorded,
    setting,
)

_TRUTH_VALUES = {"true": True, "yes": True, "false": False, "no": False}


def _share(name: str, value: float) -> None:
    positive(name, value)
    if value > 1:
        raise InputError(f"{name} is a share of the ants, up to 1, not {value:g}.")


def _truth(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} is true or false, not {value!r}.")


@documented
@dataclass(frozen=True, kw_only=True)
class Known:
    """Facts about the ants and the camera. Each one that is stated leaves ``beta_robust`` less to allow for.

    Parameters
    ----------
    {settings}

    Examples
    --------
    >>> wl.Known(laying_share=1, dot_interval_s=0).stated()
    {'laying_share': 1, 'dot_interval_s': 0}
    """

    laying_share: float | None = setting(
        None, "The share of ants that lay pheromone, above 0 and up to 1.", check=_share
    )
    dot_interval_s: float | None = setting(
        None, "Time between an ant's marks; 0 for a continuous line.", unit="s", check=not_negative
    )
    steering_s: float | None = setting(None, "Time between an ant's turns.", unit="s", check=positive)
    half_life_s: float | None = setting(
        None,
        "Of the pheromone; inf if it outlasts the trial. By default that of the event settings, if they have one.",
        unit="s",
        check=positive_or_infinite,
    )
    jitter_mm: float | None = setting(
        None,
        "SD of the tracker's error in each coordinate. By default it is measured from the tracks.",
        unit="mm",
        check=not_negative,
    )
    sectors: bool = setting(
        False,
        "Whether ants sense just what the event settings measure: the same sectors, without noise.",
        check=_truth,
    )

    def __post_init__(self) -> None:
        for name, fact in declarations(self).items():
            fact.require_valid(getattr(self, name), f"`known` {name}")

    @classmethod
    def from_mapping(cls, values: "Mapping[str, Any] | Known") -> "Known":
        """Read facts from names and values, which may be text.

        Parameters
        ----------
        values : mapping or Known
            Any of this class's parameters.

        Returns
        -------
        Known

        Examples
        --------
        >>> wl.Known.from_mapping({"half_life_s": "inf", "sectors": "true"}).half_life_s
        inf
        """
        if isinstance(values, Known):
            return values
        names = declarations(cls)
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
        facts = recorded(self)
        return {name: value for name, value in facts.items() if value is not None and value is not False}


def _parsed(name: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if bool in declarations(Known)[name].kinds:
        return _TRUTH_VALUES.get(value.strip().lower(), value)
    try:
        return float(value)
    except ValueError:
        raise InputError(f"`known` {name}={value}: give a number.") from None
