"""Where each row is: one treatment of missing positions, units and the direction of y for every format."""

from typing import NamedTuple

import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.formats.trackers import motion
from weberlaw.formats.trackers.columns import MM_PER_UNIT
from weberlaw.formats.trackers.positions import Positions, has_position
from weberlaw.model.reader import Reader

_POSE_SHIFT_MM = 0.3
_OVERRULE = "If its x and y are pixels after all, give `unit=px` with `mm_per_px`."


class LengthUnit(NamedTuple):
    """The length of the file's own unit, and in words, the unit and the direction of y."""

    mm_per_unit: float
    unit: str
    direction: str


def put_in_mm(positions: Positions, mm_per_px: float | None, reader: Reader, has_mask: bool) -> LengthUnit:
    """Keep the rows that have a position, with x and y in mm."""
    _drop_unseen(positions)
    mm_per_unit, unit = _unit(positions, mm_per_px, reader, has_mask)
    direction = _point_y_down(positions, reader.y_up_height)
    rows = positions.rows
    if mm_per_unit != 1:
        rows["x"] *= mm_per_unit
        rows["y"] *= mm_per_unit
    if "shift" in rows and (cut := rows.pop("shift") * mm_per_unit > _POSE_SHIFT_MM).any():
        rows["cut"] = cut | rows.get("cut", False)
        positions.warn(
            "poses_incomplete",
            f"the centroid jumps {cut.sum():,} times as body parts come and go. "
            "No turn spans such a jump; `body_part` avoids them.",
        )
    return LengthUnit(mm_per_unit, unit, direction)


def _drop_unseen(positions: Positions) -> None:
    """Where there are only times, such a row stays as NaN until the frames are numbered, since it shows a frame."""
    rows = positions.rows
    missing = ~has_position(rows)
    if missing.any():
        first = (
            f" (the first is in row {rows['line'].to_numpy()[missing.argmax()]})" if "line" in rows else ""
        )
        positions.warn(
            "rows_without_position",
            f"{missing.sum():,} positions are missing{first}. The ant counts as not seen there.",
        )
        rows.loc[missing, ["x", "y"]] = np.nan
    lost = motion.lost_marks(rows, rows["x"].to_numpy(), rows["y"].to_numpy())
    motion.warn_of_lost_marks(positions, int(lost.sum()))
    unseen = missing | lost
    if not unseen.any():
        return
    if "frame" in rows:
        positions.keep(~unseen)
    else:
        rows.loc[unseen, ["x", "y"]] = np.nan
        positions.keep(~unseen | np.isfinite(rows["time_s"].to_numpy()))


def _unit(positions: Positions, mm_per_px: float | None, reader: Reader, has_mask: bool) -> tuple[float, str]:
    unit = reader.unit or positions.unit
    if unit not in MM_PER_UNIT:
        if mm_per_px is None:
            raise InputError(
                f"{positions.source}: x and y have no scale. Give `mm_per_px`, the length in mm of one unit of x "
                f"(1 if they are mm, 1000 if they are metres). {positions.format.scale_hint}".strip()
            )
        if has_mask and mm_per_px == MM_PER_UNIT["m"]:
            raise InputError(
                f"{positions.source}: `mm_per_px={mm_per_px:g}` would make each pixel of the mask a metre wide. "
                "Give `unit=m` for the table, and the size of the mask's pixels as `mm_per_px`."
            )
        if mm_per_px != 1 and (condition := positions.format.scaled_if):
            positions.warn(
                "scaled_twice",
                f"its x and y are already in a unit of length if {condition}, and `mm_per_px` then scales them "
                "twice. If so, give `unit` in its place.",
            )
        return mm_per_px, f"one unit is {mm_per_px:g} mm"
    spare_scale = mm_per_px not in (None, MM_PER_UNIT[unit]) and not has_mask
    if reader.unit is not None:
        if spare_scale:
            raise InputError(
                f"{positions.source}: `unit={unit}` and `mm_per_px` each set the scale. Give one of them, or "
                "`unit=px`; both go together only with a mask."
            )
        return MM_PER_UNIT[unit], f"unit {unit} by choice"
    if spare_scale:
        positions.warn(
            "scale_ignored",
            f"it states its own unit, {unit}, so `mm_per_px` applies only to a mask. {_OVERRULE}",
        )
    if condition := positions.format.unit_true_if:
        positions.warn(
            "scale_from_file", f"its {unit} were used. They are true only if {condition}. {_OVERRULE}"
        )
    return MM_PER_UNIT[unit], f"unit {unit} as it states"


def _point_y_down(positions: Positions, height: float | None) -> str:
    rows = positions.rows
    if height is not None:
        rows["y"] = height - rows["y"]
        return f"y flipped to {height:g} − y"
    if positions.format.y_points_up:
        sign = f"{positions.format.name}'s y points up."
    elif rows["y"].max() < 0 <= rows["x"].min():
        sign = "y is negative throughout, so it probably points up."
    else:
        return "y taken to point down"
    positions.warn(
        "y_points_up",
        f"{sign} That swaps left and right, and leaves A, β and T0 as they are. "
        "To flip it, give `y_up_height` with the picture's height in the unit of y, or with 0 to change its sign.",
    )
    return "y points up, not flipped"
