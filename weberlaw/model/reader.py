"""How another tracker's file is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from weberlaw.core.errors import InputError, require_positive
from weberlaw.model.settings import Layer

Unit = Literal["px", "mm", "cm", "m", "um", "inch"]
Clock = Literal["frames", "s", "ms", "us", "ns", "min", "h"]
Points = Literal["ants", "parts"]
Files = Literal["animals", "consecutive", "trials"]

MIN_CONFIDENCE = 0.5
_COLUMN_ROLES = ("x", "y", "id", "frame", "time", "trial", "confidence")


@dataclass(frozen=True, kw_only=True)
class Reader(Layer):
    """How another tracker's file is read, where its content does not say or says it wrongly.

    Parameters
    ----------
    columns : mapping, optional
        The column of any of x, y, id, frame, time, trial and confidence: its name, as in ``{"x": "PosX"}``, or
        its position from 1, as in ``{"x": 2}``.
    body_part : str, optional
        The part of a pose to follow; by default the centroid of all parts.
    min_confidence : float, optional
        Points below this are not used. By default 0.5 for poses, or no limit if no point reaches that.
    y_up_height : float, optional
        Flips a y that points up, to this minus y: the picture's height in the file's unit, or 0.
    unit : {"px", "mm", "cm", "m", "um", "inch"}, optional
        The unit of x and y, whatever the file states. ``mm_per_px`` scales px, and otherwise only a mask.
    clock : {"frames", "s", "ms", "us", "ns", "min", "h"}, optional
        The unit of the time column, whatever the file states. "frames" sets the file's times and rate aside, and
        divides its frames by ``fps``.
    points : {"ants", "parts"}, optional
        What several pairs of x and y in a row are. By default their names and motion decide.
    files : {"animals", "consecutive", "trials"}, optional
        What several files or sheets are: animals filmed together, stretches of one recording, or separate trials.
        By default their names and frames decide.
    table : str, optional
        The sheet of a workbook, or the array of a MATLAB file, where several could be meant.

    Examples
    --------
    >>> table = pd.DataFrame({"frame": [0, 1], "across": [4, 6], "down": [2, 2]})
    >>> reader = wl.Reader(columns={"x": "across", "y": 3}, unit="cm")
    >>> wl.track(table, fps=10, reader=reader)["x_mm"].tolist()
    [40.0, 60.0]
    """

    columns: Mapping[str, str | int] = field(default_factory=dict)
    body_part: str | None = None
    min_confidence: float | None = None
    y_up_height: float | None = None
    unit: Unit | None = None
    clock: Clock | None = None
    points: Points | None = None
    files: Files | None = None
    table: str | None = None

    def __post_init__(self) -> None:
        require_positive("`min_confidence`", self.min_confidence, or_zero=True)
        require_positive("`y_up_height`", self.y_up_height, or_zero=True)
        _require_choice("`unit`", self.unit, Unit)
        _require_choice("`clock`", self.clock, Clock)
        _require_choice("`points`", self.points, Points)
        _require_choice("`files`", self.files, Files)
        for role, name in self.columns.items():
            if role not in _COLUMN_ROLES or not isinstance(name, str | int) or isinstance(name, bool):
                raise InputError(
                    f"`columns` {role}={name}: give a column's name or position for one of {', '.join(_COLUMN_ROLES)}."
                )


def flags_given(reader: Reader) -> list[str]:
    """The flags of the settings that say how to read one file."""
    values = {
        "`columns`": reader.columns or None,
        "`body_part`": reader.body_part,
        "`min_confidence`": reader.min_confidence,
        "`y_up_height`": reader.y_up_height,
        "`unit`": reader.unit,
        "`clock`": reader.clock,
        "`points`": reader.points,
        "`table`": reader.table,
    }
    return [flag for flag, value in values.items() if value is not None]


def refuse_flags(reader: Reader, source: object, kind: str, *flags: str) -> None:
    """Refuse any of these settings, which mean nothing for a file of this kind."""
    for flag in flags_given(reader):
        if flag in flags:
            raise InputError(f"{source}: {flag} does not apply to {kind}. Leave it out for this file.")


def _require_choice(flag: str, value: str | None, choices: object) -> None:
    if value is not None and value not in get_args(choices):
        raise InputError(f"{flag} is one of {', '.join(get_args(choices))}, not {value!r}.")
