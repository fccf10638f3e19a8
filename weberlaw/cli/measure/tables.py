"""The options for other trackers' files."""

from dataclasses import dataclass
from typing import Annotated, Any

from weberlaw.cli.groups import OptionGroup
from weberlaw.cli.options import option, pairs
from weberlaw.model.reader import Reader

_PANEL = "Other trackers' files"


@dataclass(frozen=True)
class TableOptions(OptionGroup):
    columns: Annotated[
        list[str] | None,
        option("--column", "ROLE=NAME", "Such as x=PosX, or x=2 by position. May be repeated.", _PANEL),
    ] = None
    body_part: Annotated[
        str | None, option("--body-part", "NAME", "Follow this part, not the centroid.", _PANEL)
    ] = None
    min_confidence: Annotated[
        float | None, option("--min-confidence", "P", "Least confidence of a part.", _PANEL)
    ] = None
    y_up_height: Annotated[float | None, option("--y-up", "HEIGHT", "Flip a y that points up.", _PANEL)] = (
        None
    )
    unit: Annotated[
        str | None,
        option("--unit", "UNIT", "Of x and y, whatever the file says: px, mm, cm, m, um or inch.", _PANEL),
    ] = None
    clock: Annotated[
        str | None,
        option(
            "--clock",
            "UNIT",
            "Of the time column: s, ms, us, ns, min or h. Or frames, to go by --fps.",
            _PANEL,
        ),
    ] = None
    points: Annotated[
        str | None, option("--points", "KIND", "What the x, y pairs in a row are: ants or parts.", _PANEL)
    ] = None
    files: Annotated[
        str | None,
        option(
            "--files", "KIND", "What several files or sheets are: animals, consecutive or trials.", _PANEL
        ),
    ] = None
    table: Annotated[str | None, option("--table", "NAME", "The sheet or MATLAB array to read.", _PANEL)] = (
        None
    )

    def keywords(self) -> dict[str, Any]:
        typed = self.typed()
        if self.columns:
            typed["columns"] = pairs("--column", self.columns, "x=PosX")
        return {"reader": Reader(**typed)}
