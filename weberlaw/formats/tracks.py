"""Tables of positions to recordings."""

from pathlib import Path

import numpy as np
import pandas as pd

from weberlaw.core.errors import Doubt, InputError
from weberlaw.formats.table import Table, TableSource, key, read_table
from weberlaw.model.recording import Recording, RowsInMemory

_FRAME = ("frame",)
_TIME = ("time_s", "t_s", "seconds")
_ID = ("id", "track", "track_id", "particle", "individual", "ant", "ant_id")
_X, _Y = ("x", "x_px"), ("y", "y_px")


def read_tracks(source: TableSource, mm_per_px: float | None, fps: float | None) -> list[Recording]:
    """One recording, or one for each value of a ``trial`` column."""
    table = read_table(source, [*_FRAME, *_TIME, *_ID, *_X, *_Y, "x_mm", "y_mm"])
    doubts = table.doubts
    x, y, mm_per_unit = _positions(table, mm_per_px)
    seen = np.isfinite(x) & np.isfinite(y)
    if not seen.any():
        raise InputError(f"{table.source}: no ants found: no row has a position. Export the tracks again.")
    if not seen.all():
        doubts.append(
            Doubt(
                code="rows_without_position",
                message=f"{table.source}: {(~seen).sum():,} rows have no position (the first is row "
                f"{table.lines[~seen][0]}). They count as frames in which the ant was not seen.",
            )
        )
    tracks = pd.DataFrame({"id": _ids(table, seen), "x_mm": x, "y_mm": y, "n_ants": 1, "line": table.lines})
    for name, values in _clock(table, seen, fps, doubts).items():
        tracks[name] = values
    if (column := table.find("n_ants")) is not None:
        tracks["n_ants"] = _whole(table, column, seen, least=1)
    if (column := table.find("met")) is not None:
        tracks["met"] = np.asarray(table.labels(column).map(key, "ignore").isin(["true", "1", "10"]))

    trials = {"trial" if isinstance(source, pd.DataFrame) else Path(source).stem: tracks[seen]}
    if (column := table.find("trial")) is not None:
        labels = table.labels(column)
        _refuse(table, column, seen & labels.isna(), "names no trial. Fill it in.")
        trials = {str(name): part for name, part in tracks[seen].groupby(labels[seen], observed=True)}
    return [
        Recording(
            name, table.source, RowsInMemory(_ordered(table.source, part)), mm_per_unit, doubts=list(doubts)
        )
        for name, part in sorted(trials.items())
    ]


def _refuse(table: Table, column: int, bad: np.ndarray, problem: str) -> None:
    if bad.any():
        raise table.fault(bad.argmax(), column, problem)


def _positions(table: Table, mm_per_px: float | None) -> tuple[np.ndarray, np.ndarray, float]:
    if table.find("x_mm") is not None:
        return table.numbers(table.need("x_mm")), table.numbers(table.need("y_mm")), 1.0
    x, y = table.numbers(table.need(*_X)), table.numbers(table.need(*_Y))
    if mm_per_px is None:
        raise InputError(
            f"{table.source}: x and y have no scale. Give --mm-per-px, the length in mm of one unit of x "
            "(1 if they are mm, 1000 if they are metres)."
        )
    return x * mm_per_px, y * mm_per_px, mm_per_px


def _whole(table: Table, column: int, seen: np.ndarray, least: float = -np.inf) -> np.ndarray:
    values = np.where(seen, table.numbers(column), 1.0)
    whole = (np.abs(values) < 2**53) & (values == np.round(values)) & (values >= least)
    _refuse(table, column, ~whole, f"is not a whole number{' above 0' if least > 0 else ''}. Correct it.")
    return values.astype(np.int64)


def _ids(table: Table, seen: np.ndarray) -> np.ndarray | pd.Categorical:
    column = table.need(*_ID)
    try:
        return _whole(table, column, seen)
    except InputError:
        labels = table.labels(column)
    unnamed = labels.isna() | labels.isin(["NA", "NaN", "nan"])
    _refuse(table, column, seen & unnamed, "names no ant. Give the row an id, or remove it.")
    return labels.reorder_categories(sorted(labels.categories))


def _clock(table: Table, seen: np.ndarray, fps: float | None, doubts: list[Doubt]) -> dict[str, np.ndarray]:
    column = table.find(*_TIME)
    if column is None:
        frame = _whole(table, table.need(*_FRAME), seen)
        if fps is None:
            raise InputError(f"{table.source}: it states no frame rate. Give --fps, or add a column time_s.")
        return {"frame": frame, "time_s": frame / fps}
    time = table.numbers(column)
    _refuse(table, column, seen & ~np.isfinite(time), "is no time. Fill it in, or remove the row.")
    if fps is not None:
        doubts.append(Doubt(code="fps_ignored", message=f"{table.source} has times, so --fps was not used."))
    column = table.find(*_FRAME)
    frame = np.unique(time, return_inverse=True)[1] if column is None else _whole(table, column, seen)
    return {"frame": frame, "time_s": time}


def _ordered(source: str, tracks: pd.DataFrame) -> pd.DataFrame:
    """The rows by frame and id, once they are known not to contradict each other."""
    tracks = tracks.sort_values(["frame", "id"], kind="stable", ignore_index=True)
    line, frame = tracks["line"].to_numpy(), tracks["frame"].to_numpy()
    same_frame, elapsed = np.diff(frame) == 0, np.diff(tracks["time_s"])
    twice = same_frame & (np.diff(pd.factorize(tracks["id"])[0]) == 0)
    if twice.any():
        i = twice.argmax()
        raise InputError(
            f"{source}, rows {line[i]} and {line[i + 1]}: ant {tracks['id'][i]} is in frame {frame[i]} twice. "
            "Remove one row, or tell trials apart in a column named trial."
        )
    clash = np.where(same_frame, elapsed != 0, elapsed <= 0)
    if clash.any():
        i = clash.argmax()
        raise InputError(
            f"{source}, rows {line[i]} and {line[i + 1]}: the times do not follow the frame numbers. "
            "Correct them, or remove the time column and give --fps."
        )
    return tracks[[c for c in ("frame", "time_s", "id", "x_mm", "y_mm", "n_ants", "met") if c in tracks]]
