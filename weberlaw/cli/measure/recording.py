"""The options that say how a recording was made, how it is read, and what a turning event is."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import weberlaw as wl
from weberlaw.cli.groups import options_of
from weberlaw.cli.options import numbers, option, switch
from weberlaw.core.errors import InputError
from weberlaw.model.detector import Detector
from weberlaw.model.reader import Reader
from weberlaw.model.settings import EventSettings
from weberlaw.model.setup import PARTS, SCALES, Setup

Trials = Annotated[
    list[Path], Argument(metavar="INPUT...", help="Videos, folders of images or tracks, each a trial.")
]
Parts = Annotated[list[Path], Argument(metavar="INPUT...", help="One recording, or its parts in order.")]
Join = Annotated[bool, switch("--join", "The inputs are the parts of one trial, in order.")]


def trials_of(inputs: list[Path], join: bool) -> list[Any]:
    return [inputs] if join else inputs


GateOptions = options_of(Setup, None, only=["gates"])
DetectionOptions = options_of(Detector, "Detection (estimated from the video unless set)", "detector")
TableOptions = options_of(Reader, "Other trackers' files", "reader")
EventOptions = options_of(EventSettings, "Events", "settings")
_SetupOptions: Any = options_of(Setup, None, without=["gates", *PARTS])


@dataclass(frozen=True)
class RecordingOptions(_SetupOptions):
    """The set-up, and the flag that stands for the function ``scale``."""

    scale: Annotated[
        str | None, option("--scale", "X0,Y0,X1,Y1,MM", "The scale from two points and their distance.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        if len(self.typed().keys() & {*SCALES, "scale"}) > 1:
            raise InputError("--mm-per-px, --scale and --diameter each set the scale. Give one of them.")
        if self.scale is None:
            return super().keywords()
        *points, length_mm = numbers("--scale", self.scale)
        return super().keywords() | {"mm_per_px": wl.scale(length_mm, points)}
