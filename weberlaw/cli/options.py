"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from weberlaw.core.errors import InputError


def option(flag: str, metavar: str, text: str, panel: str | None = None) -> Any:
    return Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


OutDir = Annotated[Path, option("--out", "DIR", "Folder for the results.")]
OutTable = Annotated[Path, option("--out", "FILE", "The .csv or .parquet file to write.")]
Jobs = Annotated[int | None, option("--jobs", "N", "Processes to use; every core unless set.")]
Scheduler = Annotated[str | None, option("--scheduler", "ADDRESS", "Run on this Dask scheduler instead.")]
Seed = Annotated[int, option("--seed", "N", "Seed of all randomness.")]

Scale = Annotated[
    float | None, option("--mm-per-px", "MM", "Size of a pixel, or of a table's unit of x and y.")
]
Fps = Annotated[float | None, option("--fps", "N", "Frame rate of a table. Overrides a video's own.")]
ArenaShape = Annotated[
    str | None,
    option(
        "--arena", "SHAPE", "circle:X,Y,R, rect:X0,Y0,X1,Y1 or a mask image, in the input's own coordinates."
    ),
]

TwoPoints = Annotated[
    str | None, option("--scale", "X0,Y0,X1,Y1,MM", "Or the scale from two points and their distance.")
]
Diameter = Annotated[
    float | None, option("--diameter", "MM", "Or the scale from the diameter of a round --arena.")
]
Join = Annotated[bool, Option("--join", help="The inputs are the parts of one trial, in order.")]

_VIDEO = "Detection (estimated from the video unless set)"
Background = Annotated[Path | None, option("--background", "IMAGE", "Picture of the empty arena.", _VIDEO)]
Threshold = Annotated[float | None, option("--threshold", "LEVELS", "Least contrast, of 255.", _VIDEO)]
AntArea = Annotated[float | None, option("--ant-area", "PX", "Pixels that one ant covers.", _VIDEO)]
Polarity = Annotated[str | None, option("--ants", "dark|light", "Against the floor.", _VIDEO)]

_FILES = "Other trackers' files"
Columns = Annotated[
    list[str] | None, option("--column", "ROLE=NAME", "Such as x=PosX. May be repeated.", _FILES)
]
BodyPart = Annotated[str | None, option("--body-part", "NAME", "Follow this part, not the centroid.", _FILES)]
MinConfidence = Annotated[
    float | None, option("--min-confidence", "P", "Least confidence of a part.", _FILES)
]
YUp = Annotated[float | None, option("--y-up", "HEIGHT", "Flip a y that points up.", _FILES)]

_EVENTS = "Events"
Segment = Annotated[float, option("--segment", "S", "Duration of each straight segment.", _EVENTS)]
MinStep = Annotated[float, option("--min-step", "MM", "Least length of a segment.", _EVENTS)]
Radius = Annotated[float, option("--radius", "MM", "Length of the sectors.", _EVENTS)]
SectorWidth = Annotated[float, option("--sector-width", "DEG", "Opening of each sector.", _EVENTS)]
SectorCentre = Annotated[
    float, option("--sector-centre", "DEG", "From the heading to a sector's middle.", _EVENTS)
]
Lag = Annotated[float, option("--lag", "S", "Age of the map that the sectors read.", _EVENTS)]
HalfLife = Annotated[float | None, option("--half-life", "S", "Of the pheromone; none unless set.", _EVENTS)]
WallMargin = Annotated[
    float | None,
    option("--wall-margin", "MM", "Drop turns this near a wall; unless set, radius plus a segment.", _EVENTS),
]
Contact = Annotated[float, option("--contact", "MM", "Ants closer than this have met.", _EVENTS)]

_FIT = "Fit"
LawName = Annotated[str, option("--law", "LAW", "general (the default), weber, power, linear or null.", _FIT)]
Model = Annotated[
    str, option("--model", "MODEL", "pooled (the default), or hierarchical over three or more trials.", _FIT)
]
Noise = Annotated[
    str, option("--noise", "NOISE", "gaussian (the default), or circular with heavy tails.", _FIT)
]
SideBias = Annotated[
    bool, Option("--side-bias", help="Add a constant turn to one side.", rich_help_panel=_FIT)
]
VaryingNoise = Annotated[bool, Option("--varying-noise", help="Let σ depend on L + R.", rich_help_panel=_FIT)]
Compare = Annotated[
    bool, Option("--compare", help="Also compare rival laws and both models.", rich_help_panel=_FIT)
]
Priors = Annotated[
    list[str] | None,
    option("--prior", "NAME=PRIOR", "Such as 'beta=normal(1, 0.3)'. May be repeated.", _FIT),
]
Turns = Annotated[float | None, option("--turns", "N", "Turns that an ant makes before a fork.")]
MaxSteps = Annotated[
    int | None, option("--max-steps", "N", "Give up converging after this many steps.", _FIT)
]


def pairs(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    """The values of a repeated option that are written as NAME=VALUE."""
    if wrong := [text for text in texts or [] if "=" not in text]:
        raise InputError(f"{flag} {wrong[0]}: write NAME=VALUE, such as {example}.")
    return {name.strip(): value.strip() for name, _, value in (text.partition("=") for text in texts or [])}


def numbers(flag: str, text: str) -> list[float]:
    """A list written as 1,2,3."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} {text}: write numbers separated by commas, such as 1,0.9.") from None
