"""MATLAB files, each turned into the table that its tracker would export."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.formats.reading import from_frame
from weberlaw.formats.table import Table, by_position, check_rows
from weberlaw.formats.text import check_size
from weberlaw.formats.trackers.hdf5 import is_own_array, own_members
from weberlaw.formats.trackers.positions import some

_MOST_COLUMNS = 2000
_NAMES_X = re.compile(r"(?i)xy?|x_\w+|\w+_x|posx|xpos")
_ANTRAX_COLUMNS = ("X", "Y", "OR", "ass_type")
_ANTRAX_WIDEST_M = 10
_TRX_FIELDS = ("x", "y", "firstframe")

Arrays = dict[str, np.ndarray]


def read_mat(path: Path, chosen: str | None) -> Table:
    """The tracks of Ctrax, anTraX or idTracker, arrays of one length as named columns, or one plain array."""
    try:
        arrays = _variables(path)
    except InputError:
        raise
    except Exception as error:  # SciPy and h5py pass on whatever their parsers raise
        raise InputError(
            f"{path}: the MATLAB file is damaged ({error}). Save it again, or export CSV."
        ) from error
    shown = some([f"{name} ({'×'.join(map(str, values.shape))})" for name, values in arrays.items()], 12)
    if chosen is not None:
        if chosen not in arrays:
            raise InputError(f"{path}: it has no array {chosen!r}. For `table`, choose from {shown}.")
        return plain_array(f"{path}, array {chosen}", arrays[chosen])
    if "ntargets" in arrays and "identity" in arrays:
        return _as_table(path, _ctrax(path, arrays))
    arrays = {name: values for name, values in arrays.items() if values.size > max(1, values.ndim)}
    if not arrays:
        raise _no_array(path)
    if _is_antrax(path, arrays):
        return _as_table(path, _antrax(arrays))
    if "trajectories" in arrays or len(arrays) == 1:
        return plain_array(str(path), arrays.get("trajectories", next(iter(arrays.values()))))
    columns = _named_columns(arrays)
    if columns is None:
        raise InputError(f"{path}: it holds several arrays: {shown}. Choose one with `table`.")
    return _as_table(path, columns)


def _no_array(path: Path) -> InputError:
    return InputError(
        f"{path}: it holds no plain array of numbers. A MATLAB table or other object can be read by MATLAB alone: "
        "export it there with writetable(T, 'tracks.csv')."
    )


def plain_array(source: str, values: np.ndarray) -> Table:
    """Rows and columns without names, or x and y for each frame and ant."""
    if values.ndim == 3 and values.shape[2] == 2:
        ants = range(values.shape[1])
        return _as_table(
            source, {f"{axis}{ant + 1}": values[:, ant, i] for ant in ants for i, axis in enumerate("xy")}
        )
    if values.ndim != 2 or not 1 < min(values.shape) <= _MOST_COLUMNS or values.dtype.kind not in "fiub":
        raise InputError(
            f"{source}: an array of shape {values.shape} is neither rows and columns of numbers nor frames × ants × 2. "
            "Export a CSV table."
        )
    values = values.T if values.shape[1] > max(len(values), 20) else values
    table = _as_table(source, dict(zip(by_position(values.shape[1]), values.T, strict=True)))
    table.headed = False
    return table


def _as_table(source: object, columns: Arrays) -> Table:
    table = from_frame(
        pd.DataFrame({name: values.astype(float) for name, values in columns.items()}), str(source)
    )
    table.lines = table.lines + 1
    return table


def _variables(path: Path) -> Arrays:
    """The numeric arrays. A struct ``trx`` of Ctrax's tracks comes as Ctrax's own arrays."""
    import h5py
    from scipy.io import loadmat, whosmat

    if h5py.is_hdf5(path):  # version 7.3, which stores each array transposed
        with h5py.File(path) as file:
            stored = own_members(file)
            if isinstance(stored.get("trx"), h5py.Group):
                raise InputError(f"{path}: a struct in MATLAB's version 7.3 is not read. Save it with '-v7'.")
            stored = {name: data for name, data in stored.items() if _holds_numbers(data)}
            check_size(path, sum(8 * data.size for data in stored.values()))
            return {name: np.asarray(data[()]).T for name, data in stored.items()}
    try:
        shapes = [shape for _, shape, _ in whosmat(path)]
    except TypeError as error:  # an object has no shape
        raise _no_array(path) from error
    check_size(path, sum(8 * int(np.prod(shape)) for shape in shapes))
    # MATLAB keeps the contents of its objects as bytes, under a name that no variable can have.
    variables = {name: value for name, value in loadmat(path).items() if name[:1].isalpha()}
    variables = {name: value for name, value in variables.items() if isinstance(value, np.ndarray)}
    if "trx" in variables and set(variables["trx"].dtype.names or ()) >= set(_TRX_FIELDS):
        return _from_trx(variables["trx"].ravel())
    return {name: values for name, values in variables.items() if values.dtype.kind in "fiub"}


def _holds_numbers(data: Any) -> bool:
    is_text = data.attrs.get("MATLAB_class") == b"char"
    if "MATLAB_object_decode" in data.attrs:
        return False
    return (
        is_own_array(data) and data.dtype.kind in "fiub" and not is_text and "MATLAB_empty" not in data.attrs
    )


def _from_trx(flies: np.ndarray) -> Arrays:
    x, y = (np.concatenate([fly[axis].ravel() for fly in flies]) for axis in "xy")
    lengths = [fly["x"].size for fly in flies]
    frame = np.concatenate([int(fly["firstframe"].item()) + np.arange(fly["x"].size) for fly in flies])
    ids = [fly["id"].item() for fly in flies] if "id" in (flies.dtype.names or ()) else []
    identity = np.repeat(ids if len(set(ids)) == len(flies) else np.arange(len(flies)) + 1, lengths)
    order = np.argsort(frame, kind="stable")
    return {
        "ntargets": np.bincount(frame - frame.min()),
        "startframe": frame.min(keepdims=True),
        "identity": identity[order],
        "x_pos": x[order],
        "y_pos": y[order],
    }


def _ctrax(path: Path, arrays: Arrays) -> Arrays:
    """Ctrax lists its detections frame by frame, and in ``ntargets`` how many each frame has."""
    counts = arrays["ntargets"].ravel()
    columns: Arrays = {
        name: arrays[name].ravel() for name in ("identity", "x_pos", "y_pos") if name in arrays
    }
    if (
        (counts < 0).any()
        or (counts % 1).any()
        or any(len(values) != counts.sum() for values in columns.values())
    ):
        raise InputError(f"{path}: Ctrax's ntargets does not add up to its positions. Export it again.")
    check_rows(path, int(counts.sum()))
    frame = np.repeat(np.arange(len(counts)), counts.astype(int))
    times = arrays.get("timestamps", np.zeros(0)).ravel()
    if len(times) == len(counts) and (np.diff(times) > 0).all():
        columns["timestamps"] = times[frame]
    start = arrays.get("startframe", np.zeros(1)).ravel()[0]
    return {"frame": start + frame, "ntargets": counts[frame], **columns}


def _is_antrax(path: Path, arrays: Arrays) -> bool:
    """An array for each ant, named by its colour tags: x and y in metres, the orientation and perhaps a type."""
    shapes = {values.shape for values in arrays.values()}
    if len(shapes) > 1 or shapes.pop()[1:] not in ((3,), (4,)):
        return False
    tagged = path.name.startswith("xy_") or all(re.fullmatch(r"[A-Z]{2,4}", name) for name in arrays)
    in_metres = not any((np.abs(values[:, :2]) > _ANTRAX_WIDEST_M).any() for values in arrays.values())
    return tagged and in_metres


def _antrax(arrays: Arrays) -> Arrays:
    return {
        f"{ant}_{name}": column
        for ant, values in arrays.items()
        for name, column in zip(_ANTRAX_COLUMNS, values.T, strict=False)
    }


def _named_columns(arrays: Arrays) -> Arrays | None:
    """Arrays of one length side by side, a matrix as ``name_1``, ``name_2``…, if their names say where x is."""
    matrices = {
        name: values.T if len(values) == 1 else values for name, values in arrays.items() if values.ndim == 2
    }
    lengths = [len(values) for name, values in matrices.items() if _NAMES_X.fullmatch(name)]
    if not lengths:
        return None
    columns: Arrays = {}
    for name, values in matrices.items():
        if len(values) == lengths[0] and values.shape[1] <= _MOST_COLUMNS:
            names = [name] if values.shape[1] == 1 else [f"{name}_{i + 1}" for i in range(values.shape[1])]
            columns |= dict(zip(names, values.T, strict=True))
    return columns
