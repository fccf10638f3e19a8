"""A first study file, from the recordings in a folder."""

import os
from pathlib import Path

from weberlaw.core.errors import InputError
from weberlaw.core.files import PathLike, check_outputs, write_text
from weberlaw.formats.study import starter
from weberlaw.tracking.footage.chapters import chapter_groups
from weberlaw.workflows.measure.sources import grouped

_MOVIES = ".mp4 .mov .avi .mkv .mpg .mpeg .mts .m2ts .ts .dv .wmv .m4v .webm .h264 .mjpeg .mjpg"
_TRACKS = ".csv .tsv .txt .gz .xlsx .parquet .npz .h5 .hdf5 .mat"
_RECORDING_SUFFIXES = {*_MOVIES.split(), *_TRACKS.split()}
_HIDDEN = (".", "~$")  # the second marks a file that Excel has open
_LEAST_IMAGES = 5


def start_study(folder: PathLike, out: PathLike | None = None) -> Path:
    """Write a commented study file that lists the videos, track files and folders of images in a folder.

    Parameters
    ----------
    folder : path
        Where the recordings are. Folders within it are searched too. A camera's chapters become one trial.
    out : path, optional
        The .toml file to write; by default study.toml in ``folder``. An existing file is never replaced.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> path = wl.start_study(".", "first.toml")
    >>> 'input = "ants.mp4"' in path.read_text(encoding="utf-8")
    True
    """
    folder = Path(folder)
    path = folder / "study.toml" if out is None else Path(out)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Name the folder that holds the recordings.")
    if path.exists() or path.suffix.lower() != ".toml":
        raise InputError(
            f"{path}: it exists already, or does not end in .toml. Edit it, or choose another `out`."
        )
    check_outputs([path])
    chapters = chapter_groups(_recordings_in(folder))
    recordings = grouped([parts if len(parts) > 1 else parts[0] for parts in chapters])
    if not recordings:
        raise InputError(
            f"{folder}: it holds no videos, track files or folders of images. Name another folder."
        )
    names = _names([parts[0].relative_to(folder) for parts in recordings])
    trials = {}
    for name, parts in zip(names, recordings, strict=True):
        trials[name] = [Path(os.path.relpath(part, path.parent)).as_posix() for part in parts]
    write_text(path, starter(trials))
    return path


def _recordings_in(folder: Path) -> list[Path]:
    from weberlaw.tracking.footage.stills import SUFFIXES as IMAGE_SUFFIXES

    found = []
    for place, subfolders, names in os.walk(folder):
        is_subfolder = Path(place) != folder
        if is_subfolder and "summary.json" in names:  # earlier results
            subfolders.clear()
            continue
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        files = [Path(place, name) for name in sorted(names) if not name.startswith(_HIDDEN)]
        found += [file for file in files if file.suffix.lower() in _RECORDING_SUFFIXES]
        images = sum(file.suffix.lower() in IMAGE_SUFFIXES for file in files)
        if is_subfolder and images >= _LEAST_IMAGES:
            found.append(Path(place))
    return found


def _names(paths: list[Path]) -> list[str]:
    """The paths without their suffixes, unless that makes two alike."""
    stems = [path.as_posix().removesuffix(path.suffix) for path in paths]
    return stems if len(set(stems)) == len(paths) else [path.as_posix() for path in paths]
