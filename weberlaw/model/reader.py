"""How another tracker's file is read."""

from collections.abc import Mapping
from typing import Literal

from weberlaw.core.errors import InputError
from weberlaw.model.declaration import Settings, declared, given_values, not_negative, setting

Unit = Literal["px", "mm", "cm", "m", "um", "inch"]
Clock = Literal["frames", "s", "ms", "us", "ns", "min", "h"]
Points = Literal["ants", "parts"]
Files = Literal["animals", "consecutive", "trials"]

MIN_CONFIDENCE = 0.5
_COLUMN_ROLES = ("x", "y", "id", "frame", "time", "trial", "confidence")


def _roles(name: str, columns: Mapping[str, object]) -> None:
    for role, column in columns.items():
        if role not in _COLUMN_ROLES or not isinstance(column, str | int) or isinstance(column, bool):
            raise InputError(
                f"{name} {role}={column}: give a column's name or position for one of {', '.join(_COLUMN_ROLES)}."
            )


@declared
class Reader(Settings):
    """How another tracker's file is read, where its content does not say or says it wrongly.

    Parameters
    ----------
    {settings}

    Examples
    --------
    >>> table = pd.DataFrame({"frame": [0, 1], "across": [4, 6], "down": [2, 2]})
    >>> reader = wl.Reader(columns={"x": "across", "y": 3}, unit="cm")
    >>> wl.track(table, fps=10, reader=reader)["x_mm"].tolist()
    [40.0, 60.0]
    """

    columns: Mapping[str, str | int] = setting(
        dict,
        f"The column of any of {', '.join(_COLUMN_ROLES)}: its name, or its position from 1.",
        check=_roles,
        flag="column",
        placeholder="ROLE=NAME",
        example={"x": "PosX"},
    )
    body_part: str | None = setting(
        None, "The part of a pose to follow; by default the centroid of all parts.", placeholder="NAME"
    )
    min_confidence: float | None = setting(
        None,
        f"Points below this are not used. By default {MIN_CONFIDENCE} for poses, or no limit if no point reaches that.",
        check=not_negative,
        placeholder="P",
    )
    y_up_height: float | None = setting(
        None,
        "Flips a y that points up, to this minus y: the picture's height in the file's unit, or 0.",
        check=not_negative,
        flag="y-up",
        placeholder="HEIGHT",
    )
    unit: Unit | None = setting(
        None,
        "The unit of x and y, whatever the file states. The size of a pixel scales px, and otherwise only a mask.",
        placeholder="UNIT",
    )
    clock: Clock | None = setting(
        None,
        "The unit of the time column, whatever the file states. With frames, the file's times and rate are set "
        "aside for the frame rate that you give.",
        placeholder="UNIT",
    )
    points: Points | None = setting(
        None,
        "What several pairs of x and y in a row are. By default their names and motion decide.",
        placeholder="KIND",
    )
    files: Files | None = setting(
        None,
        "What several files or sheets are: animals filmed together, stretches of one recording, or separate "
        "trials. By default their names and frames decide.",
        placeholder="KIND",
    )
    table: str | None = setting(
        None,
        "The sheet of a workbook, or the array of a MATLAB file, where several could be meant.",
        placeholder="NAME",
    )


def refuse_options(reader: Reader, source: object, kind: str, *arguments: str) -> None:
    """Refuse any of these settings, named as in a message, which mean nothing for a file of this kind."""
    for name in given_values(reader):
        if f"`{name}`" in arguments:
            raise InputError(f"{source}: `{name}` does not apply to {kind}. Leave it out for this file.")
