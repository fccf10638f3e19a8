"""How simulated ants behave."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from weberlaw.core.errors import InputError, require_finite, require_positive, require_whole
from weberlaw.model.laws import PUBLISHED, Law, as_law
from weberlaw.model.settings import EventSettings, check_sectors

STEP_S = 0.1
MAX_ANTS = 1_000_000
_PAPER = {**PUBLISHED, "T0": 0.0}


@dataclass(frozen=True, kw_only=True)
class Ants:
    """A simulated colony. The defaults are those of the paper's simulation.

    number: ants in the colony, all in the nest at first.
    law, parameters: the turning law and its values. A, beta and T0 default to 30.8, 1 and 0.
    sigma: SD in degrees of the noise added to each turn.
    sense_noise: SD in ant-seconds of the noise added to L − R.
    speed_mm_s: constant. An ant moves and lays 0.1 ant-seconds every 0.1 s.
    turn_s: time between turns.
    radius_mm, sector_width_deg, sector_centre_deg: the two sectors that an ant senses.
    lag_s: time until a mark can be sensed.
    half_life_s: of the pheromone; None for no evaporation.
    entry_s: mean wait in the nest.
    homing_s: mean time outside until an ant wants to go home; None for never. Where there is food, reaching it
        does that instead.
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

    def __post_init__(self) -> None:
        require_whole("--ants", self.number, 1)
        check_sectors(self.radius_mm, self.sector_width_deg, self.sector_centre_deg)
        for name in ("sigma", "sense_noise", "lag_s", "entry_s"):
            require_positive(name, getattr(self, name), or_zero=True)
        for name in ("speed_mm_s", "turn_s", "half_life_s", "homing_s"):
            require_positive(name, getattr(self, name))
        if (
            abs(self.turn_s / STEP_S - round(self.turn_s / STEP_S)) > 1e-6
            or not STEP_S / 2 < self.turn_s <= 60
        ):
            raise InputError(f"turn_s must be a multiple of the time step, {STEP_S} s, up to 60 s.")
        if self.half_life_s is not None and self.half_life_s < self.turn_s / 10:
            raise InputError("With this --half-life the pheromone is gone before an ant turns. Raise it.")
        if self.speed_mm_s > 1000:
            raise InputError(f"speed_mm_s is in mm a second, and {self.speed_mm_s:g} is too fast for an ant.")
        if self.number * (self.lag_s + self.turn_s) > MAX_ANTS:
            raise InputError(
                f"--ants times the lag plus turn_s must not exceed {MAX_ANTS:,}. Lower one of them."
            )
        law = as_law(self.law)
        if wrong := set(law.parameters) ^ set(self._values):
            problem = "needs a value for" if min(wrong) in law.parameters else "has no parameter"
            raise InputError(
                f"The {law.name} law {problem} {min(wrong)}. It has: {', '.join(law.parameters) or 'none'}."
            )
        for name, value in self._values.items():
            require_finite(name, value)
        require_positive("T0", self._values.get("T0"), or_zero=True)

    @property
    def _values(self) -> dict[str, float]:
        return {**{k: v for k, v in _PAPER.items() if k in as_law(self.law).parameters}, **self.parameters}

    def _matching(self, settings: EventSettings, **changes: Any) -> "Ants":
        """These ants with the senses and rhythm that an analysis assumes, and with all their noise in the turn."""
        shared = ("radius_mm", "sector_width_deg", "sector_centre_deg", "lag_s", "half_life_s")
        turn_s = max(1, round(settings.segment_s / STEP_S)) * STEP_S
        return replace(
            self,
            **{name: getattr(settings, name) for name in shared},
            turn_s=turn_s,
            sense_noise=0.0,
            **changes,
        )
