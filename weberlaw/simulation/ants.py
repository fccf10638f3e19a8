"""How simulated ants behave."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from weberlaw.core.errors import InputError, require_finite, require_positive, require_whole
from weberlaw.model.laws import PUBLISHED, Law, as_law
from weberlaw.model.sectors import check_sectors
from weberlaw.model.settings import EventSettings
from weberlaw.simulation.habits import STEP_S as STEP_S
from weberlaw.simulation.habits import Marking, Memory, Steering, require_amount

MAX_ANTS = 1_000_000
_MAX_TURN_S = 60.0
_MAX_SPEED_MM_S = 1000.0
_MAX_REMEMBERED_S = 5_000_000  # over all ants
_STEP_TOLERANCE = 1e-6
_PAPER = {**PUBLISHED, "T0": 0.0}


@dataclass(frozen=True, kw_only=True)
class Ants:
    """A simulated colony. The defaults are those of the paper's simulation.

    Parameters
    ----------
    number : int, default 1000
        Ants in the colony, all in the nest at first.
    law : {"general", "weber", "power", "linear", "null"} or Law, default "general"
        The turning law.
    parameters : mapping, optional
        The law's values by name. A, beta and T0 default to 30.8°, 1 and 0 ant-seconds.
    sigma : float, default 15
        SD of the noise added to each turn, in degrees.
    sense_noise : float, default 50
        SD of the noise added to L − R, in ant-seconds.
    speed_mm_s : float, default 20
        Constant speed, in mm/s. An ant moves and lays 0.1 ant-seconds every 0.1 s.
    turn_s : float, default 0.4
        Seconds between turns: a multiple of 0.1 if the ants turn together.
    radius_mm : float, default 20
        Length of the two sectors that an ant senses, in mm.
    sector_width_deg : float, default 45
        Opening of each sector, in degrees.
    sector_centre_deg : float, default 45
        Degrees from the heading to the middle of a sector.
    lag_s : float, default 0
        Seconds until a mark can be sensed.
    half_life_s : float, optional
        Of the pheromone, in seconds. Without one, nothing evaporates.
    entry_s : float, default 100
        Mean wait in the nest, in seconds.
    homing_s : float or None, default 600
        Mean seconds outside until an ant wants to go home; None for never. Where there is food, reaching it does
        that instead.
    marking : Marking, optional
        Marking by some ants only, or in dots.
    steering : Steering, optional
        Rhythm, handedness and persistent turning.
    memory : Memory, optional
        Memory of the ant's own path or route.

    Examples
    --------
    >>> ants = wl.Ants(number=50, parameters={"A": 60}, marking=wl.Marking(dot_interval_s=2))
    >>> ants.law_values
    {'A': 60, 'beta': 1.0, 'T0': 0.0}
    """

    number: int = 1000
    law: str | Law = "general"
    parameters: Mapping[str, float] = field(default_factory=dict)
    sigma: float = 15.0
    sense_noise: float = 50.0
    speed_mm_s: float = 20.0
    turn_s: float = 0.4
    radius_mm: float = 20.0
    sector_width_deg: float = 45.0
    sector_centre_deg: float = 45.0
    lag_s: float = 0.0
    half_life_s: float | None = None
    entry_s: float = 100.0
    homing_s: float | None = 600.0
    marking: Marking = field(default_factory=Marking)
    steering: Steering = field(default_factory=Steering)
    memory: Memory = field(default_factory=Memory)

    def __post_init__(self) -> None:
        self._check_each()
        self._check_together()
        self._check_law()

    @property
    def law_values(self) -> dict[str, float]:
        """The value of each parameter of the law, defaults included."""
        names = as_law(self.law).parameters
        defaults = {name: value for name, value in _PAPER.items() if name in names}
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
        require_whole("`number`", self.number, 1)
        check_sectors(self.radius_mm, self.sector_width_deg, self.sector_centre_deg)
        require_amount("`sigma`", self.sigma, or_zero=True)
        require_amount("`sense_noise`", self.sense_noise, or_zero=True)
        require_amount("`lag_s`", self.lag_s, or_zero=True)
        require_amount("`entry_s`", self.entry_s, or_zero=True)
        require_amount("`speed_mm_s`", self.speed_mm_s)
        require_amount("`turn_s`", self.turn_s)
        require_positive("`half_life_s`", self.half_life_s)
        require_positive("`homing_s`", self.homing_s)
        if self.speed_mm_s > _MAX_SPEED_MM_S:
            raise InputError(
                f"`speed_mm_s` is in mm a second, and {self.speed_mm_s:g} is too fast for an ant."
            )
        for name, kind in (("marking", Marking), ("steering", Steering), ("memory", Memory)):
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"{name} must be a weberlaw.{kind.__name__}, not {getattr(self, name)!r}.")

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
