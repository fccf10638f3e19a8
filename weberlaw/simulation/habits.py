"""Ways in which real ants, their surroundings and a camera are less tidy than the paper's agents."""

from dataclasses import dataclass
from typing import Literal

from weberlaw.core.errors import InputError, require_finite, require_positive
from weberlaw.model.declaration import (
    check_each,
    documented,
    finite,
    not_negative,
    positive,
    positive_or_infinite,
    setting,
    within,
)

STEP_S = 0.1
_MAX_SPAN_S = 36_000.0
_MAX_DOT_INTERVAL_S = 3600.0


def require_amount(name: str, value: float) -> None:
    """Refuse anything but a positive number, None included."""
    require_finite(name, value)
    require_positive(name, value)


@documented
@dataclass(frozen=True, kw_only=True)
class Marking:
    """Which simulated ants lay pheromone, and how evenly. By default all do, all the time.

    Parameters
    ----------
    {settings}

    Examples
    --------
    >>> ants = wl.Ants(marking=wl.Marking(share=0.2, dot_interval_s=2))
    >>> ants.marking.share
    0.2
    """

    share: float = setting(
        1.0,
        "Share of the colony that marks, rounded to whole ants. They are those with the lowest ids.",
        check=within(0, 1),
        flag="marking-share",
        placeholder="SHARE",
    )
    dot_interval_s: float | None = setting(
        None,
        "Lay dots this long apart. A dot holds all that the ant would have laid in that time.",
        unit="s",
        check=within(STEP_S, _MAX_DOT_INTERVAL_S),
    )

    def __post_init__(self) -> None:
        check_each(self)


@documented
@dataclass(frozen=True, kw_only=True)
class Steering:
    """When simulated ants turn, and what they add to each turn whatever they smell. Left is positive.

    Parameters
    ----------
    {settings}

    Examples
    --------
    >>> ants = wl.Ants(turn_s=0.25, steering=wl.Steering(rhythm="random", handedness_deg=5))
    >>> ants.steering.rhythm
    'random'
    """

    rhythm: Literal["together", "staggered", "random"] = setting(
        "together",
        "Whether ants turn all at once, each on its own beat, or at random with the same mean interval.",
        placeholder="KIND",
    )
    bias_deg: float = setting(0.0, "Added to every ant's turns, left positive.", unit="degrees", check=finite)
    handedness_deg: float = setting(
        0.0, "SD between ants of a further constant that each adds.", unit="degrees", check=not_negative
    )
    wander_deg: float = setting(
        0.0, "SD of a turn that persists, and so makes arcs and loops.", unit="degrees", check=not_negative
    )
    persistence_s: float = setting(
        5.0, "Time in which the correlation of that turn falls to 1/e.", unit="s", check=positive
    )

    def __post_init__(self) -> None:
        check_each(self)


@documented
@dataclass(frozen=True, kw_only=True)
class Memory:
    """What a simulated ant remembers of its own walk. By default nothing.

    Parameters
    ----------
    {settings}

    Examples
    --------
    Ants that smell nothing, yet keep to trails:

    >>> ants = wl.Ants(number=30, law="null", homing_s=30, memory=wl.Memory(route="reuse"))
    >>> ants.memory.route
    'reuse'
    """

    path_deg: float = setting(
        0.0,
        "Turn towards the ant's own earlier path when all of that lies in one of its two sectors. "
        "The turn follows the contrast between them, and a negative one avoids the path.",
        unit="degrees",
        check=finite,
        flag="path-memory",
    )
    route: Literal["none", "retrace", "reuse"] = setting(
        "none",
        "Whether an ant goes home along its way out, and also takes that way on its next outing.",
        placeholder="KIND",
    )
    span_s: float = setting(
        600.0,
        "Walking that an ant can hold: the latest of its path, and the first of its route.",
        unit="s",
        check=within(1, _MAX_SPAN_S),
        flag="memory-span",
    )

    def __post_init__(self) -> None:
        check_each(self)


@documented
@dataclass(frozen=True)
class Landmark:
    """A place that draws simulated ants without any pheromone, as the sight or smell of food does.

    Parameters
    ----------
    x_mm, y_mm : float
        Where it is, in mm.
    {settings}

    Examples
    --------
    >>> food = wl.Landmark(200, 150, vanishes_s=300)
    >>> wl.World.arena(wl.Arena.circle(150, 150, 150), landmarks=[food]).landmarks[0].reach_mm
    40.0
    """

    x_mm: float
    y_mm: float
    reach_mm: float = setting(40.0, "Distance from which ants notice it.", unit="mm", check=positive)
    pull_deg: float = setting(
        30.0,
        "They add this, times the sine of its bearing, to each turn. A negative pull repels.",
        unit="degrees",
        check=finite,
    )
    appears_s: float = setting(0.0, "When it comes.", unit="s", check=not_negative)
    vanishes_s: float | None = setting(None, "When it goes.", unit="s", check=positive)
    half_life_s: float | None = setting(
        None,
        "Of its pull, from when it came. With inf, or by default, it never fades.",
        unit="s",
        check=positive_or_infinite,
    )

    def __post_init__(self) -> None:
        require_finite("A landmark's x", self.x_mm)
        require_finite("A landmark's y", self.y_mm)
        check_each(self)
        if self.vanishes_s is not None and self.vanishes_s <= self.appears_s:
            raise InputError(
                f"A landmark that appears at {self.appears_s:g} s cannot vanish at {self.vanishes_s:g} s. "
                "Make it vanish later."
            )


@documented
@dataclass(frozen=True, kw_only=True)
class Camera:
    """Errors in the tracks of a simulation. The ants themselves, their counts and their map stay the same.

    Parameters
    ----------
    {settings}

    Examples
    --------
    >>> camera = wl.Camera(jitter_mm=0.3, lost=0.2, gap_s=1)
    >>> run = wl.simulate("bridge", wl.Ants(number=20, entry_s=0), minutes=1, camera=camera)
    >>> round(len(run.tracks()) / (10 * int(run.counts["outside"].sum())), 1)
    0.8
    """

    jitter_mm: float = setting(0.0, "SD of the error in each coordinate.", unit="mm", check=not_negative)
    lost: float = setting(
        0.0, "Share of the positions that are missing.", check=not_negative, placeholder="SHARE"
    )
    gap_s: float = setting(
        STEP_S,
        "Length of each loss, to the nearest frame of 0.1 s. Gaps may adjoin.",
        unit="s",
        check=positive,
    )

    def __post_init__(self) -> None:
        check_each(self)
        if self.lost >= 1:
            raise InputError(f"`lost` is a share below 1, so {self.lost:g} leaves nothing. Lower it.")
        if self.gap_s > _MAX_SPAN_S:
            raise InputError(f"`gap_s` can be up to {_MAX_SPAN_S:,.0f} s.")
