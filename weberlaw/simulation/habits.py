"""Ways in which real ants, their surroundings and a camera are less tidy than the paper's agents."""

from dataclasses import dataclass
from typing import Literal, get_args

from weberlaw.core.errors import InputError, require_finite, require_positive

STEP_S = 0.1
_MAX_SPAN_S = 36_000.0
_MAX_DOT_INTERVAL_S = 3600.0

Rhythm = Literal["together", "staggered", "random"]
Route = Literal["none", "retrace", "reuse"]


def require_amount(name: str, value: float, *, or_zero: bool = False) -> None:
    """Refuse anything but a positive number, None included."""
    require_finite(name, value)
    require_positive(name, value, or_zero=or_zero)


def require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} cannot be {value!r}. Choose from {', '.join(map(str, choices))}.")


@dataclass(frozen=True, kw_only=True)
class Marking:
    """Which simulated ants lay pheromone, and how evenly. By default all do, all the time.

    Parameters
    ----------
    share : float, default 1
        Share of the colony that marks, rounded to whole ants. They are those with the lowest ids.
    dot_interval_s : float, optional
        Seconds between an ant's dots. A dot holds all that the ant would have laid in that time.

    Examples
    --------
    >>> ants = wl.Ants(marking=wl.Marking(share=0.2, dot_interval_s=2))
    >>> ants.marking.share
    0.2
    """

    share: float = 1.0
    dot_interval_s: float | None = None

    def __post_init__(self) -> None:
        require_amount("`share`", self.share, or_zero=True)
        if self.share > 1:
            raise InputError(f"`share` runs from 0 to 1, so {self.share:g} is too high.")
        interval = "`dot_interval_s`"
        require_positive(interval, self.dot_interval_s)
        if self.dot_interval_s and not STEP_S <= self.dot_interval_s <= _MAX_DOT_INTERVAL_S:
            raise InputError(
                f"{interval} can be from the time step, {STEP_S} s, to {_MAX_DOT_INTERVAL_S:g} s."
            )


@dataclass(frozen=True, kw_only=True)
class Steering:
    """When simulated ants turn, and what they add to each turn whatever they smell. Left is positive.

    Parameters
    ----------
    rhythm : {"together", "staggered", "random"}, default "together"
        Ants turn every ``Ants.turn_s``: all at once, each on its own beat, or at random with that mean interval.
    bias_deg : float, default 0
        Degrees that every ant adds to each turn.
    handedness_deg : float, default 0
        SD between ants of a further constant that each adds, in degrees.
    wander_deg : float, default 0
        SD of a turn that persists, and so makes arcs and loops, in degrees.
    persistence_s : float, default 5
        Seconds in which the correlation of that turn falls to 1/e.

    Examples
    --------
    >>> ants = wl.Ants(turn_s=0.25, steering=wl.Steering(rhythm="random", handedness_deg=5))
    >>> ants.steering.rhythm
    'random'
    """

    rhythm: Rhythm = "together"
    bias_deg: float = 0.0
    handedness_deg: float = 0.0
    wander_deg: float = 0.0
    persistence_s: float = 5.0

    def __post_init__(self) -> None:
        require_choice("`rhythm`", self.rhythm, get_args(Rhythm))
        require_finite("`bias_deg`", self.bias_deg)
        require_amount("`handedness_deg`", self.handedness_deg, or_zero=True)
        require_amount("`wander_deg`", self.wander_deg, or_zero=True)
        require_amount("`persistence_s`", self.persistence_s)


@dataclass(frozen=True, kw_only=True)
class Memory:
    """What a simulated ant remembers of its own walk. By default nothing.

    Parameters
    ----------
    path_deg : float, default 0
        Degrees by which it turns towards its own earlier path when all of that lies in one of its two sectors.
        The turn follows the contrast between them, and a negative one avoids the path.
    route : {"none", "retrace", "reuse"}, default "none"
        Whether it goes home back along its way out, and whether it also takes that way on its next outing.
    span_s : float, default 600
        Seconds of walking that it can hold: the latest of its path, and the first of its route.

    Examples
    --------
    Ants that smell nothing, yet keep to trails:

    >>> ants = wl.Ants(number=30, law="null", homing_s=30, memory=wl.Memory(route="reuse"))
    >>> ants.memory.route
    'reuse'
    """

    path_deg: float = 0.0
    route: Route = "none"
    span_s: float = 600.0

    def __post_init__(self) -> None:
        require_finite("`path_deg`", self.path_deg)
        require_choice("`route`", self.route, get_args(Route))
        require_amount("`span_s`", self.span_s)
        if not 1 <= self.span_s <= _MAX_SPAN_S:
            raise InputError(f"`span_s` can be from 1 to {_MAX_SPAN_S:,.0f} s.")


@dataclass(frozen=True)
class Landmark:
    """A place that draws simulated ants without any pheromone, as the sight or smell of food does.

    Parameters
    ----------
    x_mm, y_mm : float
        Where it is, in mm.
    reach_mm : float, default 40
        Distance from which ants notice it, in mm.
    pull_deg : float, default 30
        They add this many degrees, times the sine of its bearing, to each turn. A negative pull repels.
    appears_s : float, default 0
        Second at which it comes.
    vanishes_s : float, optional
        Second at which it goes.
    half_life_s : float, optional
        Seconds in which its pull halves, from when it came.

    Examples
    --------
    >>> food = wl.Landmark(200, 150, vanishes_s=300)
    >>> wl.World.arena(wl.Arena.circle(150, 150, 150), landmarks=[food]).landmarks[0].reach_mm
    40.0
    """

    x_mm: float
    y_mm: float
    reach_mm: float = 40.0
    pull_deg: float = 30.0
    appears_s: float = 0.0
    vanishes_s: float | None = None
    half_life_s: float | None = None

    def __post_init__(self) -> None:
        require_finite("A landmark's x", self.x_mm)
        require_finite("A landmark's y", self.y_mm)
        require_amount("A landmark's reach", self.reach_mm)
        require_finite("A landmark's pull", self.pull_deg)
        require_amount("The time at which a landmark appears", self.appears_s, or_zero=True)
        require_positive("The time at which a landmark vanishes", self.vanishes_s)
        require_positive("A landmark's half-life", self.half_life_s)
        if self.vanishes_s is not None and self.vanishes_s <= self.appears_s:
            raise InputError(
                f"A landmark that appears at {self.appears_s:g} s cannot vanish at {self.vanishes_s:g} s. "
                "Make it vanish later."
            )


@dataclass(frozen=True, kw_only=True)
class Camera:
    """Errors in the tracks of a simulation. The ants themselves, their counts and their map stay the same.

    Parameters
    ----------
    jitter_mm : float, default 0
        SD of the error in each coordinate of each position, in mm.
    lost : float, default 0
        Share of the positions that are missing.
    gap_s : float, default 0.1
        Seconds that an ant is lost for each time, to the nearest frame of 0.1 s. Gaps may adjoin.

    Examples
    --------
    >>> camera = wl.Camera(jitter_mm=0.3, lost=0.2, gap_s=1)
    >>> run = wl.simulate("bridge", wl.Ants(number=20, entry_s=0), minutes=1, camera=camera)
    >>> round(len(run.tracks()) / (10 * int(run.counts["outside"].sum())), 1)
    0.8
    """

    jitter_mm: float = 0.0
    lost: float = 0.0
    gap_s: float = STEP_S

    def __post_init__(self) -> None:
        require_amount("`jitter_mm`", self.jitter_mm, or_zero=True)
        require_amount("`lost`", self.lost, or_zero=True)
        require_amount("`gap_s`", self.gap_s)
        if self.lost >= 1:
            raise InputError(f"`lost` is a share below 1, so {self.lost:g} leaves nothing. Lower it.")
        if self.gap_s > _MAX_SPAN_S:
            raise InputError(f"`gap_s` can be up to {_MAX_SPAN_S:,.0f} s.")
