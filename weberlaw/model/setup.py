"""The set-up of a recording."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from weberlaw.core.errors import InputError, require_positive
from weberlaw.core.files import PathLike
from weberlaw.model.detector import Detector
from weberlaw.model.reader import Reader
from weberlaw.model.span import Time, TimeSpan, span_of

if TYPE_CHECKING:
    from weberlaw.model.arena import Arena


@dataclass(frozen=True, kw_only=True, eq=False)
class Setup:
    """How a recording was made, and how it is read. None stands for what was not said.

    Shapes written as text, and ``gates`` (X0, Y0, X1, Y1 for each name), are in the input's own coordinates.
    """

    mm_per_px: float | None = None
    diameter_mm: float | None = None
    fps: float | None = None
    arena: "Arena | PathLike | None" = None
    exclude: "Arena | PathLike | Sequence[Arena | PathLike] | None" = None
    gates: Mapping[str, Sequence[float]] | None = None
    start_s: Time | None = None
    end_s: Time | None = None
    detector: Detector = field(default_factory=Detector)
    reader: Reader = field(default_factory=Reader)

    def __post_init__(self) -> None:
        require_positive("`mm_per_px`", self.mm_per_px)
        require_positive("`diameter_mm`", self.diameter_mm)
        require_positive("`fps`", self.fps)
        span_of(self.start_s, self.end_s)
        if self.gates is not None:
            _check_gates(self.gates)

    @property
    def span(self) -> TimeSpan:
        return span_of(self.start_s, self.end_s)

    @property
    def excluded(self) -> "list[Arena | PathLike]":
        if self.exclude is None:
            return []
        return list(self.exclude) if isinstance(self.exclude, list | tuple) else [self.exclude]  # type: ignore[list-item]

    def over(self, base: "Setup") -> "Setup":
        """This, with what it leaves unsaid from ``base``. A scale replaces the other's in either form."""
        has_scale = self.mm_per_px is not None or self.diameter_mm is not None
        scaled = self if has_scale else base
        return Setup(
            mm_per_px=scaled.mm_per_px,
            diameter_mm=scaled.diameter_mm,
            fps=base.fps if self.fps is None else self.fps,
            arena=base.arena if self.arena is None else self.arena,
            exclude=base.exclude if self.exclude is None else self.exclude,
            gates=base.gates if self.gates is None else self.gates,
            start_s=base.start_s if self.start_s is None else self.start_s,
            end_s=base.end_s if self.end_s is None else self.end_s,
            detector=self.detector.over(base.detector),
            reader=self.reader.over(base.reader),
        )


def setup_of(**arguments: Any) -> Setup:
    """A set-up from a public function's arguments, where None means that one was left out."""
    return Setup(**{name: value for name, value in arguments.items() if value is not None})


def is_auto(arena: object) -> bool:
    """Whether the wall is to be found in the picture."""
    return isinstance(arena, str) and arena.strip().lower() == "auto"


class GivenOption(NamedTuple):
    flag: str
    key: str
    value: Any


def detector_options(detector: Detector) -> list[GivenOption]:
    """Those that were not left to be estimated."""
    flags = {"ant_area_px": "`ant_area_px`"}
    return [
        GivenOption(flags.get(name, "--" + name.replace("_", "-")), name, value)
        for name in (option.name for option in fields(detector))
        if (value := getattr(detector, name)) is not None
    ]


def _check_gates(gates: Any) -> None:
    if not isinstance(gates, Mapping):
        raise InputError('`gates` needs a name for each line, as in {"left": (X0, Y0, X1, Y1)}.')
    for name, line in gates.items():
        ends = list(line) if hasattr(line, "__len__") else []
        are_numbers = all(isinstance(value, Real) and math.isfinite(value) for value in ends)
        if not str(name).strip() or len(ends) != 4 or not are_numbers or ends[:2] == ends[2:]:
            raise InputError(
                f"`gates` {name}: a gate needs a name and a line across its branch. "
                "Give the line's two ends as X0,Y0,X1,Y1."
            )
