"""The options that say how a recording was made."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import weberlaw as wl
from weberlaw.cli.groups import OptionGroup, without_none
from weberlaw.cli.options import numbers, option, pairs, switch
from weberlaw.core.errors import InputError
from weberlaw.model.setup import is_auto

Trials = Annotated[
    list[Path], Argument(metavar="INPUT...", help="Videos, folders of images or tracks, each a trial.")
]
Parts = Annotated[list[Path], Argument(metavar="INPUT...", help="One recording, or its parts in order.")]
Join = Annotated[bool, switch("--join", "The inputs are the parts of one trial, in order.")]


def trials_of(inputs: list[Path], join: bool) -> list[Any]:
    return [inputs] if join else inputs


@dataclass(frozen=True)
class RecordingOptions(OptionGroup):
    mm_per_px: Annotated[
        float | None, option("--mm-per-px", "MM", "Size of a pixel, or of a table's unit of x and y.")
    ] = None
    scale: Annotated[
        str | None, option("--scale", "X0,Y0,X1,Y1,MM", "Or the scale from two points and their distance.")
    ] = None
    diameter_mm: Annotated[
        float | None, option("--diameter", "MM", "Or the scale from the diameter of a round --arena.")
    ] = None
    fps: Annotated[float | None, option("--fps", "N", "Frame rate of a table. Overrides a video's own.")] = (
        None
    )
    arena: Annotated[
        str | None,
        option(
            "--arena",
            "SHAPE",
            "circle:X,Y,R, rect:X0,Y0,X1,Y1, polygon:X0,Y0,... or a mask image, in the input's own coordinates. "
            "Or auto, which makes each dish in the footage a trial.",
        ),
    ] = None
    exclude: Annotated[
        list[str] | None, option("--exclude", "SHAPE", "A nest or food to leave out. May be repeated.")
    ] = None
    start_s: Annotated[
        str | None,
        option("--start", "TIME", "Use nothing earlier: seconds or h:mm:ss. The map begins empty then."),
    ] = None
    end_s: Annotated[str | None, option("--end", "TIME", "Use nothing later: seconds or h:mm:ss.")] = None

    def keywords(self) -> dict[str, Any]:
        return without_none(
            {
                **self._scale(),
                "fps": self.fps,
                "arena": self.arena,
                "exclude": self.exclude or None,
                "start_s": self.start_s,
                "end_s": self.end_s,
            }
        )

    def _scale(self) -> dict[str, float | None]:
        if sum(way is not None for way in (self.mm_per_px, self.scale, self.diameter_mm)) > 1:
            raise InputError("--mm-per-px, --scale and --diameter each set the scale. Give one of them.")
        if self.scale is not None:
            *points, length_mm = numbers("--scale", self.scale)
            return {"mm_per_px": wl.scale(length_mm, points)}
        if self.diameter_mm is None:
            return {"mm_per_px": self.mm_per_px}
        if self.arena is None:
            raise InputError(
                "--diameter needs --arena circle:X,Y,R, a mask or auto. "
                "Draw the circle on the page that 'weberlaw preview' writes with --out setup.html."
            )
        if is_auto(self.arena):
            return {"diameter_mm": self.diameter_mm}
        return {"mm_per_px": wl.scale(self.diameter_mm, self.arena)}


@dataclass(frozen=True)
class GateOptions(OptionGroup):
    gates: Annotated[
        list[str] | None,
        option(
            "--gate", "NAME=X0,Y0,X1,Y1", "A line across a branch, in the input's own coordinates. Repeat it."
        ),
    ] = None

    def keywords(self) -> dict[str, Any]:
        if not self.gates:
            return {}
        lines = pairs("--gate", self.gates, "left=120,80,160,80")
        if len(lines) < len(self.gates):
            raise InputError("Two of the --gate options have one name. Give each gate its own.")
        return {"gates": {name: numbers("--gate", line) for name, line in lines.items()}}
