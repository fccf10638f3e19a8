"""The options that describe simulated ants, their world and the camera."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Annotated, Any

import weberlaw as wl
from weberlaw.cli.groups import OptionGroup, options_of
from weberlaw.cli.options import numbers, option, pairs
from weberlaw.core.errors import InputError
from weberlaw.model.declaration import declarations
from weberlaw.simulation.ants import Ants
from weberlaw.simulation.bridge.design import BridgeShape
from weberlaw.simulation.habits import Camera, Landmark, Marking, Memory, Steering

Typed = Mapping[str, Any]  # the options that were typed, by the name of their argument

_ANTS = "Ants (by default those of the paper)"
_HABITS = "Untidy ants (none of this unless set)"
_ARENA = "Arena"
_HABIT_KINDS = {"marking": Marking, "steering": Steering, "memory": Memory}
_LANDMARK_FIELDS = {detail.flag: name for name, detail in declarations(Landmark).items()}


@dataclass(frozen=True)
class LawOptions(OptionGroup):
    A: Annotated[float | None, option("--A", "DEG", "Amplitude of the law.", _ANTS)] = None
    beta: Annotated[float | None, option("--beta", "BETA", "Exponent of the law.", _ANTS)] = None
    T0: Annotated[float | None, option("--T0", "T0", "Threshold of the law.", _ANTS)] = None

    def keywords(self) -> dict[str, Any]:
        return {"parameters": self.typed()}


@dataclass(frozen=True)
class ArenaOptions(OptionGroup):
    arena: Annotated[
        str | None, option("--arena", "SHAPE", "circle:X,Y,R, rect:X0,Y0,X1,Y1 or a mask.", _ARENA)
    ] = None
    mm_per_px: Annotated[float | None, option("--mm-per-px", "MM", "Unit of --arena.", _ARENA, 1)] = None
    nest_mm: Annotated[str | None, option("--nest", "X,Y", "In mm; the middle unless set.", _ARENA)] = None
    food_mm: Annotated[str | None, option("--food", "X,Y,R", "A disc of food, in mm.", _ARENA)] = None

    def keywords(self) -> dict[str, Any]:
        return self.typed()


GROUPS = (
    options_of(Ants, _ANTS, without=("parameters", *_HABIT_KINDS)),
    LawOptions,
    *(options_of(kind, _HABITS) for kind in _HABIT_KINDS.values()),
    options_of(Camera, "Errors in the tracks (none unless set)"),
    options_of(BridgeShape, "Bridge"),
    ArenaOptions,
)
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


def _among(typed: Typed, kind: Any) -> dict[str, Any]:
    return {field.name: typed[field.name] for field in fields(kind) if field.name in typed}


def refuse_lone_details(typed: Typed) -> None:
    """Refuse an option that does nothing without another."""
    if "persistence_s" in typed and "wander_deg" not in typed:
        raise InputError("--persistence is that of the turn that --wander adds. Give --wander too.")
    if set(_among(typed, Memory)) == {"span_s"}:
        raise InputError("--memory-span needs something to remember. Give --path-memory or --route too.")
    if "gap_s" in typed and "lost" not in typed:
        raise InputError("--gap is the length of the gaps that --lost makes. Give --lost too.")


def ants_of(typed: Typed) -> Ants:
    habits = {name: kind(**_among(typed, kind)) for name, kind in _HABIT_KINDS.items()}
    return Ants(**_among(typed, Ants), **habits)


def camera_of(typed: Typed) -> Camera | None:
    errors = _among(typed, Camera)
    return Camera(**errors) if errors else None


def world_of(kind: str, typed: Typed, landmark_texts: list[str]) -> "wl.World":
    from weberlaw.model.arena import as_arena

    shapes = {"arena": _among(typed, ArenaOptions), "bridge": _among(typed, BridgeShape)}
    if kind not in shapes:
        raise InputError(f"There is no world {kind!r}. Choose arena or bridge.")
    for other, shape in shapes.items():
        if shape and other != kind:
            raise InputError(f"`{min(shape)}` belongs to 'simulate {other}'. Drop it, or simulate that.")
    landmarks = [_landmark(text) for text in landmark_texts]
    if kind == "bridge":
        return wl.World.bridge(**shapes["bridge"], landmarks=landmarks)
    unit = typed.get("mm_per_px", 1.0)
    floor = as_arena(typed["arena"], unit, unit) if "arena" in typed else None
    nest: Any = numbers("--nest", typed["nest_mm"]) if "nest_mm" in typed else None
    food: Any = numbers("--food", typed["food_mm"]) if "food_mm" in typed else None
    return wl.World.arena(floor, nest_mm=nest, food_mm=food, landmarks=landmarks)


def _landmark(text: str) -> Landmark:
    parts = text.split(",")
    named = pairs("--landmark", parts[2:], "vanishes=300")
    if len(parts) < 2 or set(named) - set(_LANDMARK_FIELDS):
        raise InputError(
            f"--landmark {text}: write X,Y and then any of {', '.join(_LANDMARK_FIELDS)}, "
            "such as 200,150,vanishes=300."
        )
    x_mm, y_mm = numbers("--landmark", ",".join(parts[:2]))
    details = {_LANDMARK_FIELDS[name]: numbers("--landmark", value)[0] for name, value in named.items()}
    try:
        return Landmark(x_mm, y_mm, **details)
    except InputError as error:
        message = str(error)
        for word, name in _LANDMARK_FIELDS.items():
            message = message.replace(f"`{name}`", word)
        raise InputError(f"--landmark {text}: {message}") from None
