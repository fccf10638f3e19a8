"""Reading and writing files so that nothing is lost."""

import hashlib
import io
import json
import math
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path
from typing import Any, TypeGuard

from weberlaw.core.errors import InputError

PathLike = str | os.PathLike[str]
_PARTIAL = ".partial-"
_SCRATCH_DIGITS = 12
SCRATCH_PATTERN = _PARTIAL + "[0-9a-f]" * _SCRATCH_DIGITS + "*"


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, str | os.PathLike)


def existing_file(path: PathLike) -> Path:
    """``path``, once it is known to be a readable file with something in it."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file in it.")
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path}: no permission to read it. Check the file's permissions.")
    if path.stat().st_size == 0:
        raise InputError(f"{path}: the file is empty. Copy or export it again.")
    return path


def check_outputs(outputs: Iterable[Path], inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work is done, outputs that cannot be written or that are among the inputs."""
    sources = [Path(source) for source in inputs if is_path(source) and os.path.exists(source)]
    for output in outputs:
        if output.is_dir():
            raise InputError(f"{output}: this is a folder, and a file is to be written. Change `out`.")
        if output.exists() and any(output.samefile(source) for source in sources):
            raise InputError(f"{output}: this input would be overwritten. Choose another `out`.")
        parent = next(folder for folder in output.absolute().parents if folder.exists())
        if not parent.is_dir():
            raise InputError(f"{parent}: this is a file, and a folder is needed. Choose another `out`.")
        if not os.access(parent, os.W_OK):
            raise InputError(f"{parent}: no permission to write here. Choose another `out`.")


def scratch_name() -> str:
    return _PARTIAL + uuid.uuid4().hex[:_SCRATCH_DIGITS]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, which replaces ``path`` only if the block finishes."""
    path = Path(path)
    scratch = path.with_name(scratch_name() + path.suffix)
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            try:
                os.replace(scratch, path)
            except PermissionError as error:
                kept = scratch.rename(unused_path(path.with_stem(f"{path.stem}-new")))
                raise not_replaced(path, error, kept) from error
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        shown = Path(*(part for part in path.parts if not part.startswith(_PARTIAL)))
        remedy = "Check the permissions" if isinstance(error, PermissionError) else "Make room"
        raise InputError(
            f"{shown}: cannot write it ({error.strerror or error}). {remedy}, or choose another `out`."
        ) from error


def unused_path(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(name for name in chain([path], numbered) if not name.exists())


def not_replaced(path: Path, error: OSError, kept: Path) -> InputError:
    return InputError(
        f"{path}: cannot replace it ({error.strerror or error}). It may be open in another program, such as Excel. "
        f"The earlier result is unchanged, and the new one is kept as {kept}. Close the file before the next run."
    )


@contextmanager
def existing_folder(folder: Path) -> Iterator[None]:
    """Make a folder, and remove it again if nothing comes of it."""
    new_folders = [path for path in (folder, *folder.parents) if not path.exists()]
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        for path in new_folders:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new folder in ``parent``, which is removed afterwards unless it has been renamed."""
    scratch = parent / scratch_name()
    with existing_folder(parent), _writing(parent):
        scratch.mkdir(parents=True)
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def remove_scratch_files(folder: Path) -> None:
    """Remove the scratch files that a killed run left in a folder that no other run is using."""
    for path in folder.glob(SCRATCH_PATTERN):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)


def checksum(path: PathLike) -> str:
    """The SHA-256 of a file, or of the names and contents of the files in a folder."""
    path = Path(path)
    if path.is_dir():
        listing = [(file.name, checksum(file)) for file in sorted(path.iterdir()) if file.is_file()]
        return hashlib.sha256(json.dumps(listing).encode()).hexdigest()
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"{path}: cannot read it ({error.strerror}). Check the path and its permissions."
        ) from error


def checksums(inputs: Iterable[object], known: Mapping[Path, str] | None = None) -> dict[str, str]:
    """Those of the inputs that are on disk, each with its checksum. ``known`` has some already, by absolute path."""
    known = known or {}
    names = [str(source) for source in inputs if is_path(source) and os.access(source, os.R_OK)]
    return {name: known.get(Path(name).absolute()) or checksum(name) for name in dict.fromkeys(names)}


@contextmanager
def written_from_memory(path: PathLike) -> Iterator[io.BytesIO]:
    """Yield a buffer that becomes the file. HDF5 needs this: it crashes the process when a write of its own fails."""
    buffer = io.BytesIO()
    yield buffer
    with atomic(path) as scratch:
        scratch.write_bytes(buffer.getvalue())


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")


def jsonable(value: Any) -> Any:
    """``value`` in JSON's own types. NaN and infinity, which JSON lacks, become None."""
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
