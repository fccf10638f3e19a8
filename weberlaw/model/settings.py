"""Settings of the measurement and the fit. The defaults are those of Perna et al. 2012, where the paper gives one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from weberlaw.model.declaration import (
    Settings,
    declared,
    not_negative,
    positive,
    positive_or_infinite,
    setting,
    whole_from,
)
from weberlaw.model.formula import DesignFormula
from weberlaw.model.known import Known
from weberlaw.model.sectors import check_sectors

if TYPE_CHECKING:
    from weberlaw.model.laws import Law

BORDER_MM = 25.0  # ants this close to the wall count as at the border
COMPOSITE_S = 300
MAX_STEPS = 8_000
_LEAST_STEPS = 12
ARROW_COLUMNS = ("L_past", "R_past", "L_future", "R_future", "traffic_share")
MARK_COLUMNS = (
    "L_others_past",
    "R_others_past",
    "L_others_future",
    "R_others_future",
    "L_own_past",
    "R_own_past",
)
# Past marks that are surely other ants', and those that are likely the ant's own, whatever the ids say.
MEETING_COLUMNS = ("L_untied", "R_untied", "L_traced", "R_traced")
EVENT_COLUMNS = (
    *("trial", "time_s", "id", "x_mm", "y_mm", "alpha_deg", "L", "R", "speed_mm_s"),
    *ARROW_COLUMNS,
    *MARK_COLUMNS,
    *MEETING_COLUMNS,
)

LawName: TypeAlias = Literal["general", "weber", "power", "linear", "null"]
ModelName: TypeAlias = Literal["pooled", "hierarchical"]
NoiseName: TypeAlias = Literal["gaussian", "circular"]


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
        example=1800,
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
        example=True,
    )

    def _check_together(self) -> None:
        check_sectors(self.radius_mm, self.sector_width_deg, self.sector_centre_deg)


@declared
class FitSettings(Settings):
    """Which law is fitted, and how. The fields are arguments of ``analyze``."""

    law: LawName | "Law" = setting(
        "general", "The turning law. In the general one, A, β and T0 are all free.", placeholder="LAW"
    )
    model: ModelName = setting(
        "pooled",
        "Pooled is one law for all events. Hierarchical gives each of three or more trials its own turn and β. "
        "It is the default where colonies or `effects` are named.",
        placeholder="MODEL",
        example="hierarchical",
    )
    effects: str | None = setting(
        None,
        "The design, as in lme4. By default it has the treatment and (1|colony), where the trials name those.",
        check=lambda _, text: DesignFormula.parse(text),
        placeholder="FORMULA",
        example="treatment + temperature + (1|colony)",
    )
    noise: NoiseName = setting(
        "gaussian", "How turns scatter around the law. Circular noise has heavy tails.", placeholder="NOISE"
    )
    side_bias: bool = setting(False, "Add a constant turn to one side.", example=True)
    varying_noise: bool = setting(False, "Let σ depend on L + R.", example=True)
    priors: Mapping[str, str] = setting(
        dict,
        "Replace default priors.",
        flag="prior",
        placeholder="NAME=PRIOR",
        example={"beta": "normal(1, 0.3)"},
    )
    seed: int = setting(0, "Seed of all randomness.", check=whole_from(0))
    max_steps: int = setting(
        MAX_STEPS,
        "Steps of each walker after which sampling stops, unconverged.",
        check=whole_from(_LEAST_STEPS),
    )
    turns: float = setting(
        3, "Turns that an ant makes on its way into a fork, for the prediction of the colony.", check=positive
    )
    known: Mapping[str, Any] | Known = setting(
        dict,
        "What you know of the ants and the camera, which narrows the robust interval of β.",
        check=lambda _, facts: Known.from_mapping(facts),
        placeholder="FACT=VALUE",
        example={"laying_share": 1},
    )
    skip_robust: bool = setting(
        False, "Do without the robust posterior, whose simulations take a minute or more.", example=True
    )


# The fit settings that a table of events alone has no use for.
BEYOND_EVENTS = ("turns", "known", "skip_robust")
