"""Arrays in npz and HDF5 files, and ``movement`` datasets. Nothing is ever unpickled."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.formats.reading import from_frame
from weberlaw.formats.table import Table, check_rows
from weberlaw.formats.text import PICKLED, check_size
from weberlaw.formats.trackers.hdf5 import is_own_array, own_members
from weberlaw.formats.trackers.layouts import SLEAP
from weberlaw.formats.trackers.matlab import plain_array
from weberlaw.formats.trackers.poses import Poses, place_at_centroids
from weberlaw.formats.trackers.positions import Positions, TrackerFormat, by_frame_and_ant
from weberlaw.model.reader import Reader, refuse_options

_NPY_ERRORS = (ValueError, OSError, EOFError, MemoryError, IndexError, zipfile.BadZipFile, zlib.error)
_FOR_TABLES_ONLY = ("`columns`", "`points`", "`table`")


def is_npz(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return all(name.endswith(".npy") for name in archive.namelist())
    except zipfile.BadZipFile:
        return path.suffix.lower() == ".npz"


def read_npy(path: Path) -> Table:
    """A plain array."""
    check_size(path, path.stat().st_size)
    try:
        values = np.load(path, allow_pickle=False)
    except _NPY_ERRORS as error:
        raise _unreadable(path, error) from error
    return plain_array(str(path), values)


def read_npz(path: Path, reader: Reader) -> Table:
    """TRex's file for one animal: its arrays with a value for each frame are the columns of its CSV."""
    wanted = (
        "X",
        "Y",
        "frame",
        "time",
        "missing",
        *(str(name).split("#")[0] for name in reader.columns.values()),
    )
    try:
        with np.load(path, allow_pickle=False) as file:
            check_size(path, sum(entry.file_size for entry in file.zip.infolist()))
            if "frame" not in file:
                raise InputError(
                    f"{path}: it has no array 'frame'. Give TRex's file of positions, not that of postures."
                )
            arrays = {name: file[name] for name in file if name.split("#")[0] in wanted}
            calibrated = "cm_per_pixel" in file and float(file["cm_per_pixel"].ravel()[0]) not in (0.0, 1.0)
    except InputError:
        raise
    except _NPY_ERRORS as error:
        raise _unreadable(path, error) from error
    columns = {
        f"{name} (cm)" if calibrated and name[0] in "XY" else name: values
        for name, values in arrays.items()
        if values.shape == (arrays["frame"].size,)
    }
    return from_frame(pd.DataFrame(columns), str(path))


def _unreadable(path: Path, error: Exception) -> InputError:
    if "pickle" in str(error):
        return InputError(f"{path}: it holds {PICKLED}")
    return InputError(f"{path}: it is damaged ({error}). Export it again.")


def read_hdf5(path: Path, reader: Reader) -> Positions:
    """SLEAP's analysis file, or idtracker.ai's trajectories."""
    import h5py

    refuse_options(reader, path, "an HDF5 file", *_FOR_TABLES_ONLY)
    try:
        with h5py.File(path) as file:
            if "trajectories" in file:
                return _idtrackerai(path, file, reader)
            if "tracks" in file and "node_names" in file:
                return _sleap(path, file, reader)
            if "frames" in file and "instances" in file:
                raise InputError(f"{path}: a SLEAP project. Use File > Export Analysis HDF5 in SLEAP.")
            if any("pandas_type" in member.attrs for member in own_members(file).values()):
                raise InputError(f"{path}: a pandas table, as DeepLabCut writes, whose header is {PICKLED}")
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, IndexError) as error:
        raise InputError(
            f"{path}: the HDF5 file is damaged or of an unknown layout ({error}). Export it again."
        ) from error
    raise InputError(
        f"{path}: neither SLEAP's analysis file nor idtracker.ai's trajectories. Export a CSV table."
    )


def _array(path: Path, file: Any, name: str) -> np.ndarray:
    data: Any = own_members(file).get(name)
    if not is_own_array(data):
        raise InputError(f"{path}: its {name!r} is not stored in the file itself. Export it again.")
    check_size(path, data.size * 8)
    return data[()]


def _names(path: Path, file: Any, name: str) -> list[str]:
    stored = _array(path, file, name) if name in file else np.zeros(0)
    return [text.decode(errors="replace") if isinstance(text, bytes) else str(text) for text in stored]


def _idtrackerai(path: Path, file: Any, reader: Reader) -> Positions:
    refuse_options(reader, path, "idtracker.ai's trajectories", "`body_part`", "`min_confidence`")
    xy = _array(path, file, "trajectories")
    frames, ants, _ = xy.shape
    check_rows(path, frames * ants)
    rows = by_frame_and_ant(range(1, ants + 1), {"frame": np.arange(frames)})
    rows = rows.assign(x=xy[..., 0].ravel(), y=xy[..., 1].ravel())
    fps = file.attrs.get("frames_per_second")
    rate = None if fps is None else float(fps)
    return Positions(
        str(path), TrackerFormat("idtracker.ai"), rows, fps=rate, read_from=["x, y from 'trajectories'"]
    )


def _sleap_axes(file: Any) -> list[str]:
    if "dims" in file["tracks"].attrs:
        return json.loads(file["tracks"].attrs["dims"])
    if file.attrs.get("transpose", True):
        return ["track", "xy", "node", "frame"]
    return ["frame", "node", "xy", "track"]


def _sleap(path: Path, file: Any, reader: Reader) -> Positions:
    order = ["frame", "track", "node"]
    axes = _sleap_axes(file)
    xy = _array(path, file, "tracks").transpose([axes.index(axis) for axis in (*order, "xy")])
    frames, tracks, nodes, _ = xy.shape
    check_rows(path, frames * tracks)
    scores = None
    if "point_scores" in file:
        axes.remove("xy")
        scores = _array(path, file, "point_scores").transpose([axes.index(axis) for axis in order])
        scores = scores.reshape(-1, nodes)
    names = _names(path, file, "track_names")
    ants = names if len(set(names)) == tracks else range(tracks)
    positions = Positions(str(path), SLEAP, by_frame_and_ant(ants, {"frame": np.arange(frames)}))
    poses = Poses(xy.reshape(-1, nodes, 2).astype(float), scores, _names(path, file, "node_names"))
    place_at_centroids(positions, poses, reader)
    return positions


def read_movement(dataset: Any, reader: Reader) -> Positions:
    """A dataset of poses or boxes. Its dimensions were named in the plural before version 0.17."""
    if "position" not in dataset or not {"time", "space"} <= set(dataset.dims):
        raise InputError("The Dataset is not one of movement's: it needs a position over time and space.")
    refuse_options(reader, "the Dataset", "a movement dataset", *_FOR_TABLES_ONLY)
    dataset = dataset.rename({old: old[:-1] for old in ("individuals", "keypoints") if old in dataset.dims})
    order = ["time", "individual", "keypoint"]
    for name in order[1:]:
        dataset = dataset if name in dataset.dims else dataset.expand_dims(name)
    ants, parts = ([str(name) for name in dataset[axis].to_numpy()] for axis in order[1:])
    xy = dataset["position"].isel(space=[0, 1]).transpose(*order, "space")
    confidence = None
    if "confidence" in dataset:
        confidence = dataset["confidence"].broadcast_like(xy.isel(space=0)).transpose(*order)
        confidence = confidence.to_numpy().reshape(-1, len(parts))
    positions = Positions(
        "the Dataset", TrackerFormat("movement"), by_frame_and_ant(ants, _movement_times(dataset))
    )
    poses = Poses(xy.to_numpy().reshape(-1, len(parts), 2).astype(float), confidence, parts)
    place_at_centroids(positions, poses, reader)
    return positions


def _movement_times(dataset: Any) -> dict[str, np.ndarray]:
    time = dataset["time"].to_numpy()
    fps = dataset.attrs.get("fps")
    if dataset.attrs.get("time_unit", "seconds" if fps else "frames") != "seconds":
        return {"frame": time.astype(np.int64)}
    if not fps:
        return {"time_s": time.astype(float)}
    return {"time_s": time.astype(float), "frame": np.round(time * fps).astype(np.int64)}
