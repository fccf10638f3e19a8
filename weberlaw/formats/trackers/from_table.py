"""Any table of tracks, long or wide, to positions."""

from dataclasses import asdict, astuple, dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.formats.table import Table, check_rows, key
from weberlaw.formats.trackers import headerless, motion, wide
from weberlaw.formats.trackers.columns import DURATIONS, FRAMES, LENGTHS, Columns, PointColumns, whole
from weberlaw.formats.trackers.identities import ids_in, ids_without_a_column
from weberlaw.formats.trackers.layouts import PLAIN, RARER_NAMES, TableLayout, layout_of
from weberlaw.formats.trackers.poses import Poses, confident, part_named, place_at_centroids
from weberlaw.formats.trackers.positions import CLOCK_TIME, Positions, TrackerFormat, by_frame_and_ant, some
from weberlaw.model.reader import Reader, refuse_options

_WIDE = TrackerFormat("wide table")
_PART_COLUMNS = ("body_part", "keypoint", "node")

_Values: TypeAlias = dict[str, np.ndarray | pd.Categorical]


@dataclass(frozen=True)
class _Roles:
    """The column of each role, or None."""

    id: int | None
    frame: int | None
    time: int | None
    trial: int | None
    arena: int | None


def read_positions(table: Table, reader: Reader) -> Positions:
    if not table.headed and not reader.columns:
        headerless.name_columns(table)
    layout = layout_of(table)
    columns = Columns(table)
    if layout.before:
        layout.before(columns)
    columns.take_units_row()
    table.drop_totals()
    roles = _roles(columns, layout, reader)
    part = _keep_one_part(columns, roles, reader)
    if part is not None:
        reader = replace(reader, body_part=None)
    points = _points(columns, layout, reader, has_ids=roles.id is not None)
    ants = list(dict.fromkeys(point.ant for point in points if point.ant is not None))
    if ants:
        roles = _without_ids(table, roles, reader)
        check_rows(table.source, len(ants) * len(table.lines))
    if roles.id is not None and roles.frame is None and (roles.time is None or layout.rows_are_frames):
        raise _missing(table, "frame")
    for role, column in asdict(roles).items():
        if column is not None:
            table.use(role, column)
    poses = _poses(columns, points, ants, reader)
    table.forget({column for point in points for column in (point.x, point.y)} - set(astuple(roles)))
    found = np.isfinite(poses.xy[..., 0]) & np.isfinite(poses.xy[..., 1])
    seen = found.reshape(len(table.lines), -1).any(axis=1)

    time_unit = _time_unit(columns, layout, roles.time)
    each_row = _each_row(table, roles, seen)
    table.forget(column for column in (roles.frame, roles.time) if column is not None and column != roles.id)
    if "frame" not in each_row and _rows_are_frames(each_row, layout, side_by_side=bool(ants)):
        each_row["frame"] = _row_numbers(table, layout, None if ants or poses.parts else poses.xy[:, 0])
    rows = by_frame_and_ant(ants, each_row) if ants else pd.DataFrame(each_row, copy=False)
    positions = Positions(
        table.source,
        _WIDE if layout is PLAIN and ants else layout.format,
        rows,
        unit=_unit(columns, points, reader),
        time_unit=time_unit,
        read_from=[f"the point {part}"] if part else [],
        sheet=table.sheet,
        warnings=table.warnings,
    )
    if roles.frame is None and "frame" in each_row:
        positions.read_from.append("frames from the order of rows")
    if roles.id is not None:
        rows["id"] = pd.Series(ids_in(table, roles.id, seen, layout), copy=False)
    _place(positions, poses, reader)
    if roles.id is None and not ants:
        ids_without_a_column(table, positions, seen, layout)
    if layout.after:
        layout.after(table, positions)
    positions.reading = table.reading(positions.format.name)
    return positions


def _column_of(role: str, columns: Columns, layout: TableLayout, reader: Reader) -> int | None:
    if role in reader.columns:
        return columns.chosen(role, reader.columns[role])
    units = {"x": LENGTHS, "y": LENGTHS, "time": DURATIONS}.get(role, set())
    names = ("trial",) if role == "trial" else getattr(layout, role)
    return columns.find(names, units, ranked=layout is not PLAIN)


def _roles(columns: Columns, layout: TableLayout, reader: Reader) -> _Roles:
    ant, frame, time, trial, arena = (
        _column_of(role, columns, layout, reader) for role in ("id", "frame", "time", "trial", "arena")
    )
    if layout is PLAIN and ant is None:
        ant = columns.find(RARER_NAMES["id"])
    if layout is PLAIN and frame is None and time is None:
        frame = columns.find(RARER_NAMES["frame"])
        time = columns.find(RARER_NAMES["time"], DURATIONS)
    if (
        time is not None
        and frame is None
        and columns.units[time] in FRAMES
        and reader.clock in (None, "frames")
    ):
        return _Roles(ant, time, None, trial, arena)
    return _Roles(ant, frame, time, trial, arena)


def _without_ids(table: Table, roles: _Roles, reader: Reader) -> _Roles:
    if "id" in reader.columns:
        raise InputError(
            f"{table.source}: its columns name the ants, so `columns` id does not apply. Leave it out."
        )
    return replace(roles, id=None)


def _keep_one_part(columns: Columns, roles: _Roles, reader: Reader) -> str | None:
    """Where each part of a pose has a row of its own, keep those of the part that was asked for, and return it."""
    table = columns.table
    column = columns.find(_PART_COLUMNS)
    if column is None:
        return None
    labels = table.labels(column)
    parts = list(labels.categories)
    if reader.body_part is not None:
        part = parts[part_named(table.source, parts, reader.body_part)]
        table.use("body part", column)
        table.keep(labels == part)
        return part
    place = [table.labels(role).codes for role in astuple(roles) if role is not None]
    if len(parts) > 1 and pd.DataFrame(dict(enumerate(place))).duplicated().any():
        raise InputError(
            f"{table.source}: it has a row for each of {some(parts)}. Choose one with `body_part`."
        )
    return None


def _points(columns: Columns, layout: TableLayout, reader: Reader, has_ids: bool) -> list[PointColumns]:
    table = columns.table
    x, y = (_column_of(axis, columns, layout, reader) for axis in "xy")
    if "x" in reader.columns or "y" in reader.columns:
        refuse_options(
            reader, table.source, "an x and y that `columns` has chosen", "`body_part`", "`points`"
        )
    elif x is None and y is None:
        if layout.points:
            points = layout.points(columns, reader)
        else:
            pairs = columns.pairs()
            points = wide.sort_out(table, pairs, reader, has_ids) if pairs else []
        if points:
            return points
        x, y = (columns.find(RARER_NAMES[axis], LENGTHS) for axis in "xy")
    elif reader.body_part is not None:
        pairs = columns.pairs()
        part_named(table.source, list(pairs), reader.body_part)
        return wide.as_parts(pairs)
    if x is None or y is None:
        raise _missing(table, "x" if x is None else "y")
    refuse_options(reader, table.source, "a table with one point in a row", "`points`")
    if layout is PLAIN and not has_ids and "x" not in reader.columns:
        _warn_of_other_ants(columns)
    if reader.min_confidence is None:
        return [PointColumns(x, y)]
    return [next((point for point in columns.pairs().values() if point.x == x), PointColumns(x, y))]


def _warn_of_other_ants(columns: Columns) -> None:
    if numbered := [name for name in columns.pairs() if name.isdecimal()]:
        columns.table.warn(
            "points_left_out",
            f"only the plain x and y were read, and not the pairs numbered {some(numbered)}. "
            "If each is an ant, give the first pair a number too.",
        )


def _missing(table: Table, role: str) -> InputError:
    if not table.headed:
        return headerless.no_header(table)
    return InputError(
        f"{table.source}: it has no column {role!r} (found: {table.shown_names()}). Name it with `columns` {role}=NAME."
    )


def _poses(columns: Columns, points: list[PointColumns], ants: list[str], reader: Reader) -> Poses:
    """The points' values, with a row for each of the table's rows and each ant in it. A whole ant has no part."""
    table = columns.table
    parts = list(dict.fromkeys(point.part for point in points if point.part is not None))
    shape = (len(table.lines), max(len(ants), 1), max(len(parts), 1))
    scores = _confidence_columns(columns, points, reader)
    xy = np.empty((2, *shape))
    if len(points) < shape[1] * shape[2]:
        xy.fill(np.nan)
    confidence = np.full(shape, np.nan) if any(score is not None for score in scores) else None
    place_of_ant = {ant: i for i, ant in enumerate(ants)}
    for point, score in zip(points, scores, strict=True):
        ant = 0 if point.ant is None else place_of_ant[point.ant]
        part = 0 if point.part is None else parts.index(point.part)
        of = "".join(f" of {name}" for name in (point.part, point.ant) if name is not None)
        table.numbers(table.use(f"x{of}", point.x), out=xy[0, :, ant, part])
        table.numbers(table.use(f"y{of}", point.y), out=xy[1, :, ant, part])
        if confidence is not None and score is not None:
            confidence[:, ant, part] = table.numbers(table.use(f"confidence{of}", score))
    by_row = np.moveaxis(xy.reshape(2, -1, shape[2]), 0, -1)
    return Poses(by_row, None if confidence is None else confidence.reshape(-1, shape[2]), parts)


def _confidence_columns(columns: Columns, points: list[PointColumns], reader: Reader) -> list[int | None]:
    """That of a part is always used; that of a whole ant or row only when asked for."""
    if "confidence" in reader.columns:
        return [columns.chosen("confidence", reader.columns["confidence"])] * len(points)
    if reader.min_confidence is None:
        return [None if point.part is None else point.confidence for point in points]
    of_row = columns.row_confidence() if any(point.confidence is None for point in points) else None
    return [of_row if point.confidence is None else point.confidence for point in points]


def _place(positions: Positions, poses: Poses, reader: Reader) -> None:
    if poses.parts or reader.body_part is not None:
        place_at_centroids(positions, poses, reader)
        return
    x, y = poses.xy[:, 0].T
    if poses.confidence is not None or reader.min_confidence is not None:
        x[~confident(positions, np.isfinite(x + y)[:, None], poses.confidence, reader)[:, 0]] = np.nan
    positions.rows["x"] = pd.Series(x, copy=False)
    positions.rows["y"] = pd.Series(y, copy=False)


def _each_row(table: Table, roles: _Roles, seen: np.ndarray) -> _Values:
    """What a row says of all the points in it."""
    values: _Values = {"line": table.lines}
    if roles.frame is not None:
        values["frame"] = whole(table, roles.frame, seen)
    if roles.time is not None:
        values["time_s"] = (
            table.clock(roles.time) if table.holds_clock(roles.time) else table.numbers(roles.time)
        )
    if roles.trial is not None:
        values["trial"] = table.labels(roles.trial)
        table.refuse(roles.trial, seen & pd.isna(values["trial"]), "names no trial. Fill it in.")
    if roles.arena is not None and roles.arena != roles.trial:
        values["arena"] = table.labels(roles.arena)
    if (column := table.find("n_ants")) is not None:
        values["n_ants"] = whole(table, table.use("n_ants", column), seen, least=1)
    for name in ("met", "cut"):
        if (column := table.find(name)) is not None:
            values[name] = table.truths(table.use(name, column))
    return values


def _rows_are_frames(each_row: _Values, layout: TableLayout, side_by_side: bool) -> bool:
    """Without times they must be. Where ants stand side by side, so are rows whose times were rounded to the same."""
    if "time_s" not in each_row or layout.rows_are_frames:
        return True
    return side_by_side and bool((np.diff(each_row["time_s"]) == 0).any())


def _row_numbers(table: Table, layout: TableLayout, lone_point: np.ndarray | None) -> np.ndarray:
    """Frames from the order of the rows. A row of empty cells is a frame in which nothing was seen."""
    if lone_point is not None and layout is PLAIN:
        if motion.interleaved(lone_point):
            raise InputError(
                f"{table.source}: its rows leap between several animals, and no column says which or when "
                f"(found: {table.shown_names()}). Name them with `columns` id=NAME and `columns` frame=NAME."
            )
        table.warn(
            "rows_as_frames",
            "it has no column of frames or times, so each row was taken for the next frame of one ant. "
            "If that is wrong, give `columns` frame=NAME and `columns` id=NAME.",
        )
    numbers = np.arange(len(table.lines)) + np.searchsorted(table.emptied, table.lines)
    blank = np.diff(table.lines) > np.diff(numbers)
    if blank.any() and not blank.all():
        table.warn("empty_rows", "it has blank lines and no frame column. They were not counted as frames.")
    return numbers


def _unit(columns: Columns, points: list[PointColumns], reader: Reader) -> str:
    stated = {columns.units[column] for point in points for column in (point.x, point.y)}
    units = {unit if unit in LENGTHS else "" for unit in stated}
    if len(units) > 1 and reader.unit is None:
        raise InputError(
            f"{columns.table.source}: x and y are in different units. Choose both with `columns`, or give `unit`."
        )
    return min(units)


def _time_unit(columns: Columns, layout: TableLayout, time: int | None) -> str:
    if time is None:
        return ""
    if columns.table.holds_clock(time):
        return CLOCK_TIME
    if columns.units[time] in DURATIONS:
        return columns.units[time]
    return "s" if key(columns.table.names[time]) == "seconds" else layout.time_unit
