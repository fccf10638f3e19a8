"""How a bridge is built, and how an experiment on one is run."""

from dataclasses import MISSING, dataclass
from typing import Any, Literal

from weberlaw.core.errors import InputError, require_finite
from weberlaw.model.declaration import (
    Check,
    check_each,
    not_negative,
    positive,
    positive_or_infinite,
    setting,
    whole_from,
    within,
)

MAX_PASSAGES = 1_000_000
MAX_CHOICES = 2_000_000_000  # over all runs

MarkedWays = Literal["both", "homeward"]


@dataclass(frozen=True, kw_only=True)
class BridgeShape:
    """The arguments of ``World.bridge``."""

    width_mm: float = setting(30.0, "Of the stems and of each branch.", unit="mm", check=positive)
    angle_deg: float = setting(60.0, "Between the branches at each fork.", unit="degrees", check=positive)
    ratio: float = setting(
        1.0,
        "Length of the left branch, as ants from the nest see it, over that of the right. The longer one makes "
        "a detour beyond the forks, with a bend so sharp from about 1.4 on that followers turn back there.",
        check=within(0.1, 10),
        placeholder="X",
    )
    length_mm: float = setting(440.0, "From end to end, along the x axis.", unit="mm", check=positive)
    tunnel_mm: float = setting(
        0.0,
        "Lengthens the left branch and keeps its shape: at its middle, ants walk this far out of sight. "
        "Meanwhile they are in no track or count.",
        unit="mm",
        check=not_negative,
    )

    def __post_init__(self) -> None:
        check_each(self)
        if self.angle_deg > 160 or self.width_mm < 4:
            raise InputError("A bridge needs an `angle_deg` up to 160°, and a `width_mm` from 4 mm.")


def _two(check: Check, wanted: str) -> Check:
    def check_both(name: str, values: Any) -> None:
        import numpy as np

        if np.shape(values) != (2,):
            raise InputError(f"{name} needs two numbers: {wanted}.")
        for value in values:
            require_finite(name, value)
            check(name, value)

    return check_both


@dataclass(frozen=True)
class ExperimentDesign:
    """The arguments that ``experiments`` and ``Bridge.experiments`` share."""

    flow_per_s: float = setting(
        MISSING, "Ants that enter at each end in a second.", check=positive, flag="flow"
    )
    travel_s: tuple[float, float] = setting(
        MISSING,
        "Seconds from fork to fork on each branch.",
        unit="s",
        check=_two(not_negative, "one time for each branch, such as 20,40"),
        placeholder="S1,S2",
    )
    passages: tuple[int, int] = setting(
        (501, 1000),
        "The first and last passage to count. Passages are numbered from 1, over both ends.",
        check=_two(whole_from(1), "the first and last to count, such as 501,1000"),
        placeholder="FIRST,LAST",
    )
    opens_after: tuple[int, int] = setting(
        (0, 0),
        "Passages before each branch opens.",
        check=_two(whole_from(0), "one count for each branch, such as 1000,0"),
        placeholder="N1,N2",
    )
    half_life_s: float | None = setting(
        None,
        "Of the pheromone; inf is no evaporation. By default that of a posterior from a sequence of passages, "
        "and otherwise inf.",
        unit="s",
        check=positive_or_infinite,
    )
    marking: MarkedWays = setting("both", "Whether ants mark both ways, or only on the way from the food.")
    runs: int = setting(1000, "Experiments to simulate.", check=whole_from(1))

    def __post_init__(self) -> None:
        check_each(self)
        first, last = self.passages
        if not first <= last <= MAX_PASSAGES:
            raise InputError(f"`passages` must run from the first to the last, at most {MAX_PASSAGES:,}.")
        if min(self.opens_after) > 0:
            raise InputError("`opens_after`: one branch must be open from the start. Set one count to 0.")
        if max(self.opens_after) >= last:
            raise InputError("`opens_after`: the run ends before that branch opens. Count later `passages`.")
        if self.runs * max(last, 100) > MAX_CHOICES:
            raise InputError(
                f"That is more than {MAX_CHOICES:,} passages in all. Lower `runs` or `passages`."
            )
