"""The options of detection in footage."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from weberlaw.cli.groups import OptionGroup
from weberlaw.cli.options import option
from weberlaw.model.detector import Detector

_PANEL = "Detection (estimated from the video unless set)"


@dataclass(frozen=True)
class DetectionOptions(OptionGroup):
    background: Annotated[
        Path | None, option("--background", "IMAGE", "Picture of the empty arena.", _PANEL)
    ] = None
    threshold: Annotated[float | None, option("--threshold", "LEVELS", "Least contrast, of 255.", _PANEL)] = (
        None
    )
    ant_area_px: Annotated[
        float | None, option("--ant-area", "PX", "Pixels that one ant covers.", _PANEL)
    ] = None
    ants: Annotated[str | None, option("--ants", "dark|light", "Against the floor.", _PANEL)] = None

    def keywords(self) -> dict[str, Any]:
        return {"detector": Detector(**self.typed())}
