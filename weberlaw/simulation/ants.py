"""How simulated ants behave."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Union

from weberlaw.core.errors import InputError, require_finite, require_positive
from weberlaw.model.declaration import (
    check_each,
    documented,
    not_negative,
    positive,
    positive_or_infinite,
    setting,
    whole_from,
)
from weberlaw.model.sectors import check_sectors
from weberlaw.model.settings import EventSettings, LawName
from weberlaw.simulation.habits import STEP_S as STEP_S
from weberlaw.simulation.habits import Marking, Memory, Steering

if TYPE_CHECKING:
    from weberlaw.model.laws import Law

MAX_ANTS = 1_000_000
_MAX_TURN_S = 60.0
_MAX_SPEED_MM_S = 1000.0
_MAX_REMEMBERED_S = 5_000_000  # over all ants
_STEP_TOLERANCE = 1e-6


@documented
@dataclass(frozen=True, kw_only=True)
class Ants:
    """A simulated colony. The defaults are those of the paper's simulation.

    Parameters
    ----------
    {settings}

    Examples
    --------
    >>> ants = wl.Ants(number=50, parameters={"A": 60}, marking=wl.Marking(dot_interval_s=2))
    >>> ants.law_values
    {'A': 60, 'beta': 1.0, 'T0': 0.0}
    """

    number: int = setting(
        1000, "Size of the colony, all in the nest at first.", check=whole_from(1), flag="ants"
    )
    law: Union[LawName, "Law"] = setting("general", "The turning law.", placeholder="LAW")
    parameters: Mapping[str, float] = setting(
        dict, "The law's values by name. A, beta and T0 default to 30.8°, 1 and 0 ant-seconds."
    )
    sigma: float = setting(15.0, "SD of the noise added to each turn.", unit="degrees", check=not_negative)
    sense_noise: float = setting(
        50.0, "SD of the noise added to L − R.", unit="ant-seconds", check=not_negative, placeholder="SD"
    )
    speed_mm_s: float = setting(
        20.0,
        "Constant speed. An ant moves and lays 0.1 ant-seconds every 0.1 s.",
        unit="mm/s",
        check=positive,
    )
    turn_s: float = setting(
        0.4,
        "Time between turns: a multiple of 0.1 if the ants turn together.",
        unit="s",
        check=positive,
        flag="turn-interval",
    )
    radius_mm: float = setting(20.0, "Length of the two sectors that an ant senses.", unit="mm")
    sector_width_deg: float = setting(45.0, "Opening of each sector.", unit="degrees")
    sector_centre_deg: float = setting(45.0, "From the heading to a sector's middle.", unit="degrees")
    lag_s: float = setting(0.0, "Time until a mark can be sensed.", unit="s", check=not_negative)
    half_life_s: float | None = setting(
        None,
        "Of the pheromone. With inf, or by default, nothing evaporates.",
        unit="s",
        check=positive_or_infinite,
    )
    entry_s: float = setting(100.0, "Mean wait in the nest.", unit="s", check=not_negative)
    homing_s: float | None = setting(
        600.0,
        "Mean time outside until an ant wants to go home. Where there is food, reaching it does that instead.",
        in_python="With None, it never does.",
        unit="s",
        check=positive,
    )
    marking: Marking = setting(Marking, "Marking by some ants only, or in dots.")
    steering: Steering = setting(Steering, "Rhythm, handedness and persistent turning.")
    memory: Memory = setting(Memory, "Memory of the ant's own path or route.")

    def __post_init__(self) -> None:
        self._check_each()
        self._check_together()
        self._check_law()

    @property
    def law_values(self) -> dict[str, float]:
        """The value of each parameter of the law, defaults included."""
        from weberlaw.model.laws import PUBLISHED, as_law  # SymPy is slow to load, and help needs none

        names = as_law(self.law).parameters
        in_the_paper = {**PUBLISHED, "T0": 0.0}
        defaults = {name: value for name, value in in_the_paper.items() if name in names}
        return {**defaults, **self.parameters}

    def matching(self, settings: EventSettings, **changes: Any) -> "Ants":
        """Give these ants the senses and rhythm that an analysis assumes, and put all their noise in the turn.

        Parameters
        ----------
        settings : EventSettings
            Supplies the sectors, the lag, the half-life and the time between turns.
        **changes
            Other fields to replace.

        Returns
        -------
        Ants
            Ants whose parameters that analysis should return.

        Examples
        --------
        >>> wl.Ants(number=50).matching(wl.EventSettings()).radius_mm
        10.0
        """
        matched: dict[str, Any] = {
            "radius_mm": settings.radius_mm,
            "sector_width_deg": settings.sector_width_deg,
            "sector_centre_deg": settings.sector_centre_deg,
            "lag_s": settings.lag_s,
            "half_life_s": settings.half_life_s,
            "turn_s": max(1, round(settings.segment_s / STEP_S)) * STEP_S,
            "sense_noise": 0.0,
        }
        return replace(self, **(matched | changes))

    def _check_each(self) -> None:
        check_each(self)
        check_sectors(self.radius_mm, self.sector_width_deg, self.sector_centre_deg)
        if self.speed_mm_s > _MAX_SPEED_MM_S:
            raise InputError(
                f"`speed_mm_s` is in mm a second, and {self.speed_mm_s:g} is too fast for an ant."
            )
        for name, kind in (("marking", Marking), ("steering", Steering), ("memory", Memory)):
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"`{name}` must be a weberlaw.{kind.__name__}, not {getattr(self, name)!r}.")

    def _check_together(self) -> None:
        steps = self.turn_s / STEP_S
        if steps < 1 - _STEP_TOLERANCE or self.turn_s > _MAX_TURN_S:
            raise InputError(f"`turn_s` can be from the time step, {STEP_S} s, to {_MAX_TURN_S:g} s.")
        if self.steering.rhythm == "together" and abs(steps - round(steps)) > _STEP_TOLERANCE:
            raise InputError(
                f"Ants that turn together need a `turn_s` that is a multiple of {STEP_S} s. "
                "Round it, or choose another `rhythm` for their steering."
            )
        if self.half_life_s is not None and self.half_life_s < self.turn_s / 10:
            raise InputError("With this `half_life_s` the pheromone is gone before an ant turns. Raise it.")
        if self.number * (self.lag_s + self.turn_s) > MAX_ANTS:
            raise InputError(
                f"`number` times the lag plus the time between turns must not exceed {MAX_ANTS:,}. "
                "Lower one of them."
            )
        remembers = self.memory.path_deg or self.memory.route != "none"
        if remembers and self.number * self.memory.span_s > _MAX_REMEMBERED_S:
            raise InputError(
                f"`number` times `span_s` must not exceed {_MAX_REMEMBERED_S:,}. Lower one of them."
            )

    def _check_law(self) -> None:
        from weberlaw.model.laws import as_law

        law = as_law(self.law)
        values = self.law_values
        if wrong := set(law.parameters) ^ set(values):
            problem = "needs a value for" if min(wrong) in law.parameters else "has no parameter"
            raise InputError(
                f"The {law.name} law {problem} {min(wrong)}. It has: {', '.join(law.parameters) or 'none'}."
            )
        for name, value in values.items():
            require_finite(name, value)
        require_positive("T0", values.get("T0"), or_zero=True)
