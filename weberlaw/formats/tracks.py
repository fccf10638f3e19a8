"""Any tracker's files to recordings: the kind of file, then units, time and order, and a line that says how."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, log
from weberlaw.core.files import existing_file
from weberlaw.core.memory import release_freed
from weberlaw.formats.clock_times import CLOCK_DECIMALS
from weberlaw.formats.reading import read_tables
from weberlaw.formats.record import details
from weberlaw.formats.table import EmptyTable, Table, key
from weberlaw.formats.text import PARQUET, ZIP, first_bytes
from weberlaw.formats.trackers import arrays, lengths, motion, plausibility, timing
from weberlaw.formats.trackers.from_table import read_positions
from weberlaw.formats.trackers.joining import filmed_together, join
from weberlaw.formats.trackers.layouts import ANIMALTA_DETAILED, header_weight
from weberlaw.formats.trackers.matlab import read_mat
from weberlaw.formats.trackers.positions import CLOCK_TIME, Positions, has_position, some, sorting
from weberlaw.model.reader import Reader, refuse_options
from weberlaw.model.recording import Recording, RowsInMemory

_HDF5 = b"\x89HDF"
_NPY = b"\x93NUM"
_MATLAB = b"MATLAB"
_TABLES = ".csv .tsv .tab .txt .dat .gz .parquet .xlsx .xls"
_OTHER_TRACKS = ".h5 .hdf5 .npz .npy .mat .slp .pkl .pickle .json .db .sqlite .xml .mdf"
_SUFFIXES = {*_TABLES.split(), *_OTHER_TRACKS.split()}
_COLUMNS = ("frame", "time_s", "id", "x_mm", "y_mm", "n_ants", "met", "cut")


class _Request(NamedTuple):
    """What the user says of the files. With a mask, ``mm_per_px`` has a use even where they state their unit."""

    mm_per_px: float | None
    fps: float | None
    reader: Reader
    has_mask: bool


def holds_tracks(path: Path) -> bool:
    """Whether a file is for these readers and not for the video decoder, by its name or its first bytes."""
    if path.is_dir() or path.suffix.lower() in _SUFFIXES:
        return not path.is_dir()
    start = first_bytes(existing_file(path))
    is_text = start.isascii() and b"\0" not in start and b"\n" in start
    is_table = is_text and sum(map(start.count, b",;\t ")) > 3
    return is_table or start.startswith((_HDF5, _NPY, ZIP, _MATLAB, PARQUET))


def show_one_film(files: Sequence[Any], reader: Reader) -> bool:
    """Whether these files hold one animal each, in frames that show them to have been filmed together."""
    try:
        parts = _read_each(files[:1], reader)
        if parts[0].rows["id"].nunique() > 1:
            return False
        parts += _read_each(files[1:], reader)
        return all(part.format == ANIMALTA_DETAILED for part in parts) or filmed_together(parts)
    except InputError:  # each then fails as a trial of its own
        return False


def read_tracks(
    parts: Sequence[Any], mm_per_px: float | None, fps: float | None, reader: Reader, has_mask: bool = False
) -> list[Recording]:
    """One recording from its parts, or one for each value of a ``trial`` column."""
    request = _Request(mm_per_px, fps, reader, has_mask)
    found = _read_each(parts, reader)
    release_freed()
    if reader.files == "trials" and len(found) > 1:
        return [recording for part in found for recording in _recordings([part], part.name, request)]
    is_file = isinstance(parts[0], str | os.PathLike)
    return _recordings(found, Path(parts[0]).name.partition(".")[0] if is_file else "trial", request)


def _read_each(sources: Sequence[Any], reader: Reader) -> list[Positions]:
    """The positions in each file or sheet. Empty ones are left out with a warning, unless all are empty."""
    found = []
    empty: dict[str, EmptyTable] = {}
    for source in sources:
        try:
            found += _read(source, reader)
        except EmptyTable as error:
            empty[str(source)] = error
    for part in found:
        if not has_position(part.rows).any():
            message = f"{part.source}: no ants found: no row has a position. Export the tracks again."
            empty[part.source] = EmptyTable(message)
    found = [part for part in found if part.source not in empty]
    if not found:
        raise next(iter(empty.values()))
    if empty:
        names = some(list(empty), longest=200)
        found[0].warn("empty_files", f"these other parts hold no position, and were left out: {names}.")
    return found


def _read(source: Any, reader: Reader) -> list[Positions]:
    if hasattr(source, "data_vars"):
        return [arrays.read_movement(source, reader)]
    start = b"" if isinstance(source, pd.DataFrame) else first_bytes(existing_file(source))
    if start.startswith(_HDF5):
        return [arrays.read_hdf5(Path(source), reader)]
    found = [read_positions(table, reader) for table in _tables(source, start, reader)]
    if len(found) > 1 and not (reader.files or found[0].format.files):
        raise InputError(
            f"{source}: it has tracks on {len(found)} filled sheets ({some([part.sheet for part in found])}). Choose "
            "one with `table`, or say what they are: `files=animals`, `files=consecutive` or `files=trials`."
        )
    return found


def _tables(source: Any, start: bytes, reader: Reader) -> list[Table]:
    if start.startswith(_MATLAB):
        return [read_mat(Path(source), reader.table)]
    if start.startswith(_NPY) or (start.startswith(ZIP) and arrays.is_npz(Path(source))):
        refuse_options(reader, source, "a NumPy file", "`table`")
        return [
            arrays.read_npy(Path(source)) if start.startswith(_NPY) else arrays.read_npz(Path(source), reader)
        ]
    chosen = set(map(key, reader.columns.values()))
    return read_tables(source, lambda name: header_weight(name) or key(name) in chosen, reader.table)


def _recordings(parts: list[Positions], name: str, request: _Request) -> list[Recording]:
    first = parts[0]
    _count_from_earliest([part for part in parts if part.time_unit == CLOCK_TIME])
    scales = {lengths.put_in_mm(part, request.mm_per_px, request.reader, request.has_mask) for part in parts}
    if len({scale.mm_per_unit for scale in scales}) > 1 or len({part.format for part in parts}) > 1:
        raise InputError(
            f"{parts[-1].source}: its format or unit differs from that of {first.source}. Join only files of one kind."
        )

    time_sources = [timing.put_in_seconds(part, request.fps, request.reader.clock) for part in parts]
    rows = join(parts, request.reader.files)
    warnings = _warnings_of(parts)
    trials = {name: rows}
    if "trial" in rows:
        trials = {
            str(trial): own for trial, own in rows.groupby("trial", observed=True) if has_position(own).any()
        }
    scale = min(scales)
    readings = [part.reading for part in parts if part.reading]
    recordings = []
    for trial, own in sorted(trials.items()):
        source = f"{first.source}, trial {trial}" if "trial" in rows else first.source
        positions = replace(first, source=source, rows=own, warnings=list(warnings))
        stored = _in_order(positions, time_sources[0], request)
        read_as = _in_words(positions, len(parts), stored, scale, time_sources[0])
        facts = {"format": first.format.name, "read_as": read_as, "readings": readings}
        announce_tracks(source, facts)
        recordings.append(
            Recording(trial, source, stored, scale.mm_per_unit, facts=facts, warnings=positions.warnings)
        )
    return recordings


def announce_tracks(source: str, facts: Mapping[str, Any]) -> None:
    """Say on the console how a recording was read. What its parts have in common is said once."""
    lines = [line for reading in facts["readings"] for line in details(reading)[1:]]
    log.info("%s", "\n  ".join([f"{source}: read as {facts['read_as']}", *dict.fromkeys(lines)]))


def _count_from_earliest(parts: list[Positions]) -> None:
    """Clock times count from the earliest in any of the files."""
    earliest = pd.Series([part.rows["time_s"].min() for part in parts], dtype=float).min()
    for part in parts:
        part.rows["time_s"] = (part.rows["time_s"] - earliest).round(CLOCK_DECIMALS)


def _warnings_of(parts: list[Positions]) -> list[ResultWarning]:
    """What is said in the same words of several parts is said of the first only."""
    by_words: dict[str, ResultWarning] = {}
    for part in parts:
        for warning in part.warnings:
            by_words.setdefault(warning["message"].removeprefix(part.source), warning)
    return list(by_words.values())


def _in_order(positions: Positions, time_source: timing.TimeSource, request: _Request) -> RowsInMemory:
    """One trial's rows by frame and id, checked against what tracks look like."""
    ours = "n_ants" in positions.rows and positions.format.name == "table"
    if "frame" not in positions.rows:
        positions.rows = timing.number_frames(positions)
    _sort(positions)
    if _has_doubles(positions.rows):
        plausibility.part_doubles(positions)
        _sort(positions)
    plausibility.leave_out_held_frames(positions)
    rows = positions.rows.rename(columns={"x": "x_mm", "y": "y_mm"})
    if "n_ants" not in rows:
        rows["n_ants"] = 1
    stored = RowsInMemory(rows[[name for name in _COLUMNS if name in rows]])
    if time_source.from_times and (request.fps or not ours):
        exact = timing.without_rounding(positions, stored.frame, stored.time, request.fps)
        if exact is not None:
            stored.time = exact
    plausibility.judge_speeds(positions, stored)
    if not ours:
        motion.warn_of_false_ants(positions, stored, judge_pairs=request.reader.points != "ants")
    return stored


def _sort(positions: Positions) -> None:
    """Order the rows by frame and id."""
    rows = positions.rows
    ids = rows["id"]
    if not pd.api.types.is_integer_dtype(ids):
        ids = ids if isinstance(ids.dtype, pd.CategoricalDtype) else ids.astype(str).astype("category")
        rows = positions.rows = rows.assign(id=ids.cat.reorder_categories(sorted(ids.cat.categories)))
        ids = rows["id"].cat.codes
    order = sorting(rows["frame"].to_numpy(), ids.to_numpy())
    if not (order[1:] > order[:-1]).all():
        positions.keep(order)


def _has_doubles(rows: pd.DataFrame) -> bool:
    frame = rows["frame"].to_numpy()
    ant = rows["id"].array
    return bool(((frame[1:] == frame[:-1]) & (ant[1:] == ant[:-1])).any())


def _main_columns(positions: Positions) -> list[str]:
    roles = positions.reading["roles"] if positions.reading else {}
    x, y = ([name for role, name in roles.items() if role.split()[0] == axis] for axis in "xy")
    more = f" and the like, {len(x)} pairs in all" if len(x) > 1 else ""
    points = [f"x, y from {x[0]!r}, {y[0]!r}{more}"] if x else []
    return points + [
        f"{role} from {roles[role]!r}" for role in ("id", "frame", "time", "trial") if role in roles
    ]


def _in_words(
    positions: Positions,
    parts: int,
    rows: RowsInMemory,
    scale: lengths.LengthUnit,
    time_source: timing.TimeSource,
) -> str:
    """The format, columns, animals, unit, rate and direction of y."""
    ids = pd.concat([table["id"].drop_duplicates() for table in rows.tables()]).nunique()
    most = int(rows.ants.max())
    ants = f"{most:,} ant{'s' * (most > 1)}"
    duration = rows.time[-1] - rows.time[0]
    rate = f"{(rows.frame[-1] - rows.frame[0]) / duration:.5g} frames/s" if duration else "one frame"
    clauses = [
        positions.format.name + (f" in {parts} parts" if parts > 1 else ""),
        ", ".join([*_main_columns(positions), *positions.read_from]),
        ants if ids == most else f"{ids:,} ids, up to {ants} at once",
        scale.unit,
        f"{rate} by {time_source.origin}",
        scale.direction,
    ]
    return "; ".join(clauses)
