"""The options that describe simulated ants, their world and the camera."""

from dataclasses import dataclass
from typing import Annotated, Any

import weberlaw as wl
from weberlaw.cli.groups import OptionGroup
from weberlaw.cli.options import numbers, option, pairs
from weberlaw.core.errors import InputError
from weberlaw.simulation.habits import Camera, Landmark, Marking, Memory, Steering

_ANTS = "Ants (by default those of the paper)"
_HABITS = "Untidy ants (none of this unless set)"
_CAMERA = "Errors in the tracks (none unless set)"
_BRIDGE = "Bridge"
_ARENA = "Arena"
_LANDMARK_FIELDS = {
    "reach": "reach_mm",
    "pull": "pull_deg",
    "appears": "appears_s",
    "vanishes": "vanishes_s",
    "half-life": "half_life_s",
}


@dataclass(frozen=True)
class AntOptions(OptionGroup):
    number: Annotated[int | None, option("--ants", "N", "Size of the colony.", _ANTS)] = None
    law: Annotated[str | None, option("--law", "LAW", "general, weber, power, linear or null.", _ANTS)] = None
    A: Annotated[float | None, option("--A", "DEG", "Amplitude of the law.", _ANTS)] = None
    beta: Annotated[float | None, option("--beta", "BETA", "Exponent of the law.", _ANTS)] = None
    T0: Annotated[float | None, option("--T0", "T0", "Threshold of the law.", _ANTS)] = None
    sigma: Annotated[float | None, option("--sigma", "DEG", "Noise of a turn.", _ANTS)] = None
    sense_noise: Annotated[float | None, option("--sense-noise", "SD", "Noise of L − R.", _ANTS)] = None
    speed_mm_s: Annotated[float | None, option("--speed", "MM/S", "Walking speed.", _ANTS)] = None
    turn_s: Annotated[float | None, option("--turn-interval", "S", "Time between turns.", _ANTS)] = None
    radius_mm: Annotated[float | None, option("--radius", "MM", "Length of the sectors.", _ANTS)] = None
    sector_width_deg: Annotated[float | None, option("--sector-width", "DEG", "Their opening.", _ANTS)] = None
    sector_centre_deg: Annotated[
        float | None, option("--sector-centre", "DEG", "From the heading to their middle.", _ANTS)
    ] = None
    lag_s: Annotated[float | None, option("--lag", "S", "Time until a mark can be sensed.", _ANTS)] = None
    half_life_s: Annotated[float | None, option("--half-life", "S", "Of the pheromone.", _ANTS)] = None
    entry_s: Annotated[float | None, option("--entry", "S", "Mean wait in the nest.", _ANTS)] = None
    homing_s: Annotated[
        float | None, option("--homing", "S", "Mean time until an ant wants to go home.", _ANTS)
    ] = None

    def keywords(self) -> dict[str, Any]:
        typed = self.typed()
        parameters = {name: typed.pop(name) for name in ("A", "beta", "T0") if name in typed}
        return {**typed, "parameters": parameters}


@dataclass(frozen=True)
class MarkingOptions(OptionGroup):
    share: Annotated[
        float | None, option("--marking-share", "SHARE", "Of the ants that lay pheromone.", _HABITS)
    ] = None
    dot_interval_s: Annotated[
        float | None, option("--dot-interval", "S", "Lay dots, this long apart.", _HABITS)
    ] = None

    def keywords(self) -> dict[str, Any]:
        return {"marking": Marking(**self.typed())}


@dataclass(frozen=True)
class SteeringOptions(OptionGroup):
    rhythm: Annotated[
        str | None,
        option("--rhythm", "KIND", "Ants turn together, staggered or at random.", _HABITS, "together"),
    ] = None
    bias_deg: Annotated[
        float | None, option("--bias", "DEG", "Added to every ant's turns, left positive.", _HABITS)
    ] = None
    handedness_deg: Annotated[
        float | None, option("--handedness", "DEG", "SD of each ant's own constant turn.", _HABITS)
    ] = None
    wander_deg: Annotated[float | None, option("--wander", "DEG", "SD of a turn that persists.", _HABITS)] = (
        None
    )
    persistence_s: Annotated[
        float | None,
        option("--persistence", "S", "How long that turn lasts.", _HABITS, Steering.persistence_s),
    ] = None

    def keywords(self) -> dict[str, Any]:
        if self.persistence_s is not None and self.wander_deg is None:
            raise InputError("--persistence is that of the turn that --wander adds. Give --wander too.")
        return {"steering": Steering(**self.typed())}


@dataclass(frozen=True)
class MemoryOptions(OptionGroup):
    path_deg: Annotated[
        float | None, option("--path-memory", "DEG", "Turn towards the ant's own earlier path.", _HABITS)
    ] = None
    route: Annotated[
        str | None, option("--route", "KIND", "retrace the way out to go home, or also reuse it.", _HABITS)
    ] = None
    span_s: Annotated[
        float | None, option("--memory-span", "S", "Walking that an ant remembers.", _HABITS, Memory.span_s)
    ] = None

    def keywords(self) -> dict[str, Any]:
        if set(self.typed()) == {"span_s"}:
            raise InputError("--memory-span needs something to remember. Give --path-memory or --route too.")
        return {"memory": Memory(**self.typed())}


@dataclass(frozen=True)
class CameraOptions(OptionGroup):
    jitter_mm: Annotated[float | None, option("--jitter", "MM", "SD of each coordinate.", _CAMERA)] = None
    lost: Annotated[float | None, option("--lost", "SHARE", "Of the positions.", _CAMERA)] = None
    gap_s: Annotated[float | None, option("--gap", "S", "Length of each loss.", _CAMERA, Camera.gap_s)] = None

    def keywords(self) -> dict[str, Any]:
        if self.gap_s is not None and self.lost is None:
            raise InputError("--gap is the length of the gaps that --lost makes. Give --lost too.")
        return {"camera": Camera(**self.typed()) if self.typed() else None}


@dataclass(frozen=True)
class BridgeOptions(OptionGroup):
    width_mm: Annotated[float | None, option("--width", "MM", "Of a branch.", _BRIDGE)] = None
    angle_deg: Annotated[float | None, option("--angle", "DEG", "Between the branches.", _BRIDGE)] = None
    ratio: Annotated[
        float | None, option("--ratio", "X", "Left branch's length over the right's.", _BRIDGE)
    ] = None
    length_mm: Annotated[float | None, option("--length", "MM", "From end to end.", _BRIDGE)] = None
    tunnel_mm: Annotated[
        float | None, option("--tunnel", "MM", "Lengthen the left branch, and keep its shape.", _BRIDGE)
    ] = None

    def keywords(self) -> dict[str, Any]:
        return {"bridge": self}

    def world(self, landmarks: list[Landmark]) -> "wl.World":
        return wl.World.bridge(**self.typed(), landmarks=landmarks)


@dataclass(frozen=True)
class ArenaOptions(OptionGroup):
    arena: Annotated[
        str | None, option("--arena", "SHAPE", "circle:X,Y,R, rect:X0,Y0,X1,Y1 or a mask.", _ARENA)
    ] = None
    mm_per_px: Annotated[float | None, option("--mm-per-px", "MM", "Unit of --arena.", _ARENA, 1)] = None
    nest_mm: Annotated[str | None, option("--nest", "X,Y", "In mm; the middle unless set.", _ARENA)] = None
    food_mm: Annotated[str | None, option("--food", "X,Y,R", "A disc of food, in mm.", _ARENA)] = None

    def keywords(self) -> dict[str, Any]:
        return {"arena": self}

    def world(self, landmarks: list[Landmark]) -> "wl.World":
        from weberlaw.model.arena import as_arena

        unit = 1.0 if self.mm_per_px is None else self.mm_per_px
        floor = None if self.arena is None else as_arena(self.arena, unit, unit)
        nest: Any = None if self.nest_mm is None else numbers("--nest", self.nest_mm)
        food: Any = None if self.food_mm is None else numbers("--food", self.food_mm)
        return wl.World.arena(floor, nest_mm=nest, food_mm=food, landmarks=landmarks)


Landmarks = Annotated[
    list[str] | None,
    option(
        "--landmark",
        "X,Y,…",
        "A place that draws ants, in mm. Add any of reach=MM, pull=DEG, appears=S, vanishes=S and half-life=S, "
        "as in 200,150,vanishes=300. May be repeated.",
        _HABITS,
    ),
]


def parse_landmark(text: str) -> Landmark:
    parts = text.split(",")
    named = pairs("--landmark", parts[2:], "vanishes=300")
    if len(parts) < 2 or set(named) - set(_LANDMARK_FIELDS):
        raise InputError(
            f"--landmark {text}: write X,Y and then any of {', '.join(_LANDMARK_FIELDS)}, "
            "such as 200,150,vanishes=300."
        )
    x_mm, y_mm = numbers("--landmark", ",".join(parts[:2]))
    details = {_LANDMARK_FIELDS[name]: numbers("--landmark", value)[0] for name, value in named.items()}
    return Landmark(x_mm, y_mm, **details)
