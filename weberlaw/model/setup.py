"""The set-up of a recording."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, Self, TypeAlias, Union

from weberlaw.core.errors import InputError
from weberlaw.core.files import PathLike
from weberlaw.model.declaration import Settings, declared, positive, recorded, setting, settings_among, stated
from weberlaw.model.detector import Detector
from weberlaw.model.reader import Reader
from weberlaw.model.span import Time, TimeSpan, span_of

if TYPE_CHECKING:
    from weberlaw.model.arena import Arena

Shape: TypeAlias = Union[PathLike, "Arena"]
PARTS = {"detector": Detector, "reader": Reader}  # whose own settings are the flags and the keys of a study
SCALES = ("mm_per_px", "diameter_mm")


def _check_gates(name: str, gates: Any) -> None:
    if not isinstance(gates, Mapping):
        raise InputError(f'{name} needs a name for each line, as in {{"left": (X0, Y0, X1, Y1)}}.')
    for gate, line in gates.items():
        ends = list(line) if hasattr(line, "__len__") else []
        are_numbers = all(isinstance(value, Real) and math.isfinite(value) for value in ends)
        if not str(gate).strip() or len(ends) != 4 or not are_numbers or ends[:2] == ends[2:]:
            raise InputError(
                f"{name} {gate}: a gate needs a name and a line across its branch. "
                "Give the line's two ends as X0,Y0,X1,Y1."
            )


@declared
class Setup(Settings):
    """How a recording was made, and how it is read. The fields are arguments of the functions that read one."""

    mm_per_px: float | None = setting(
        None,
        "Size of a pixel, or of a table's unit. Needed unless the file states its own.",
        unit="mm",
        check=positive,
        example=0.25,
    )
    diameter_mm: float | None = setting(
        None, "Or the scale from the diameter of a round arena.", unit="mm", check=positive, example=140
    )
    fps: float | None = setting(
        None, "Frames a second. By default the file's own times are used.", check=positive, example=25
    )
    arena: Shape | None = setting(
        None,
        "The wall: circle:X,Y,R, rect:X0,Y0,X1,Y1, polygon:X0,Y0,... or a mask image, in the input's own "
        "coordinates. Or auto, which finds it and makes each dish a trial.",
        placeholder="SHAPE",
        example="circle:360,288,280",
        in_python="An ``Arena`` is in mm. Where there are several trials, a list may give one for each. Without a "
        "wall, turns are kept away from the outline of where ants went.",
    )
    exclude: Sequence[Shape] | Shape | None = setting(
        None,
        "Places to leave out, such as a nest or food, each written as an arena is. Their edges count as walls.",
        placeholder="SHAPE",
        example=["circle:360,288,20"],
    )
    gates: Mapping[str, Sequence[float]] | None = setting(
        None,
        "Lines across the branches of a bridge, in the input's own coordinates. Name each after its branch; or, "
        "for travel times, two as left.nest and left.food.",
        check=_check_gates,
        flag="gate",
        placeholder="NAME=X0,Y0,X1,Y1",
        example={"left": [120, 80, 160, 80]},
    )
    start_s: Time | None = setting(
        None,
        "Use nothing earlier: seconds or h:mm:ss, on the input's own clock. The pheromone map begins empty then.",
        unit="s",
        placeholder="TIME",
        example="0:00:30",
    )
    end_s: Time | None = setting(
        None, "Use nothing later: seconds or h:mm:ss.", unit="s", placeholder="TIME", example="1:00:00"
    )
    tagged: bool = setting(
        False,
        "The ants carry tags that the tracker read, so an id stays with its ant through every meeting.",
        example=True,
    )
    detector: Detector = setting(Detector, "How ants are found in footage; by default all is estimated.")
    reader: Reader = setting(Reader, "How a table is read, where its content does not say.")

    def _check_together(self) -> None:
        span_of(self.start_s, self.end_s)

    @property
    def span(self) -> TimeSpan:
        return span_of(self.start_s, self.end_s)

    @property
    def excluded(self) -> list[Shape]:
        if self.exclude is None:
            return []
        return list(self.exclude) if isinstance(self.exclude, list | tuple) else [self.exclude]  # type: ignore[list-item]

    def over(self, base: Self) -> Self:
        """This, with what it leaves unsaid from ``base``. A scale replaces the other's in either form."""
        if stated(self).keys() & SCALES:
            base = replace(base, **dict.fromkeys(SCALES))  # type: ignore[arg-type]
        parts = {name: getattr(self, name).over(getattr(base, name)) for name in PARTS}
        return replace(super().over(base), **parts)

    def record(self) -> dict[str, Any]:
        """Every setting under its key in a study, with the times in seconds."""
        values = recorded(self, without=PARTS) | {"exclude": self.excluded} | self.span._asdict()
        return values | recorded(self.detector) | recorded(self.reader)


def setup_of(**arguments: Any) -> Setup:
    """The set-up among a public function's arguments, where None means that one was left out."""
    return settings_among(Setup, arguments)


def is_auto(arena: object) -> bool:
    """Whether the wall is to be found in the picture."""
    return isinstance(arena, str) and arena.strip().lower() == "auto"
