"""Settings of the measurement and the fit. The defaults are those of Perna et al. 2012, where the paper gives one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, TypeVar

from weberlaw.model.declaration import (
    Settings,
    declared,
    not_negative,
    positive,
    positive_or_infinite,
    setting,
)
from weberlaw.model.sectors import check_sectors

if TYPE_CHECKING:
    from weberlaw.model.laws import Law

BORDER_MM = 25.0  # ants this close to the wall count as at the border
COMPOSITE_S = 300
MAX_STEPS = 8_000
ARROW_COLUMNS = ("L_past", "R_past", "L_future", "R_future", "traffic_share")
MARK_COLUMNS = (
    "L_others_past",
    "R_others_past",
    "L_others_future",
    "R_others_future",
    "L_own_past",
    "R_own_past",
)

LawName: TypeAlias = Literal["general", "weber", "power", "linear", "null"]
ModelName: TypeAlias = Literal["pooled", "hierarchical"]
NoiseName: TypeAlias = Literal["gaussian", "circular"]


class Layer:
    """Settings that can be laid over others.

    A keyword that the caller wrote replaces a study's setting even where it equals the default, or is None. A
    dataclass cannot tell that from its values, so the keywords are noted as it is made.
    """

    _written: Mapping[str, Any]

    def __new__(cls, **written: Any) -> Self:
        layer = super().__new__(cls)
        object.__setattr__(layer, "_written", written)
        return layer

    def over(self, base: Self) -> Self:
        """Lay these settings over others.

        Parameters
        ----------
        base : settings of the same class
            Supplies each field that was not named when these were made.

        Returns
        -------
        settings of the same class

        Examples
        --------
        >>> both = wl.EventSettings(lag_s=16).over(wl.EventSettings(lag_s=8, radius_mm=4))
        >>> both.lag_s, both.radius_mm
        (16, 4)
        """
        return replace(base, **self._written)  # type: ignore[type-var]


AnyLayer = TypeVar("AnyLayer", bound=Layer)


def layer_of(kind: type[AnyLayer], **arguments: Any) -> AnyLayer:
    """Settings from a function's arguments, where None means that one was left out."""
    return kind(**{name: value for name, value in arguments.items() if value is not None})


@declared
class EventSettings(Settings):
    """What counts as a turning event, and how the pheromone ahead of it is measured.

    Parameters
    ----------
    {settings}

    Examples
    --------
    >>> slow_ants = wl.EventSettings(segment_s=0.5, min_step_mm=1, radius_mm=4)
    >>> slow_ants.lag_s
    16.0
    """

    segment_s: float = setting(
        0.4, "Duration of each of a turn's two straight segments.", unit="s", check=positive
    )
    min_step_mm: float = setting(4.0, "Least length of each segment.", unit="mm", check=not_negative)
    radius_mm: float = setting(10.0, "Length of each sector.", unit="mm", check=positive)
    sector_width_deg: float = setting(90.0, "Opening of each sector.", unit="degrees", check=positive)
    sector_centre_deg: float = setting(
        45.0, "From the heading to a sector's middle.", unit="degrees", check=positive
    )
    lag_s: float = setting(
        16.0, "The sectors read the map as it was this long before.", unit="s", check=not_negative
    )
    half_life_s: float | None = setting(
        None,
        "Of the pheromone. With inf, or by default, nothing evaporates.",
        unit="s",
        check=positive_or_infinite,
    )
    wall_margin_mm: float | None = setting(
        None,
        "Turns closer to a wall or edge are dropped. By default the radius plus a typical segment.",
        unit="mm",
        check=not_negative,
    )
    contact_mm: float = setting(
        2.0, "Ants whose centres come closer have met.", unit="mm", check=not_negative
    )
    auto_settings: bool = setting(
        False,
        "Choose the segment, minimum step and radius from the animals' speed and size, unless they are set.",
    )

    def _check_together(self) -> None:
        check_sectors(self.radius_mm, self.sector_width_deg, self.sector_centre_deg)


@dataclass(frozen=True, kw_only=True)
class FitSettings(Layer):
    """Which law is fitted, and how. The fields are arguments of ``analyze``."""

    law: "LawName | Law" = "general"
    model: ModelName = "pooled"
    noise: NoiseName = "gaussian"
    side_bias: bool = False
    varying_noise: bool = False
    priors: Mapping[str, str] = field(default_factory=dict)
    seed: int = 0
    max_steps: int = MAX_STEPS
    turns: float | None = None
    known: Mapping[str, Any] = field(default_factory=dict)
