"""Reading and writing files so that nothing is lost."""

import json
import math
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from weberlaw.core.errors import Doubt, InputError
from weberlaw.core.version import FORMAT_VERSION, __version__

PathLike = str | os.PathLike[str]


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
    sources = [Path(i) for i in inputs if isinstance(i, str | os.PathLike) and os.path.exists(i)]
    for output in outputs:
        if output.is_dir():
            raise InputError(f"{output}: this is a folder, and a file is to be written. Change --out.")
        if output.exists() and any(output.samefile(source) for source in sources):
            raise InputError(f"{output}: this input would be overwritten. Choose another --out.")
        parent = next(p for p in output.absolute().parents if p.exists())
        if not parent.is_dir():
            raise InputError(f"{parent}: this is a file, and a folder is needed. Choose another --out.")
        if not os.access(parent, os.W_OK):
            raise InputError(f"{parent}: no permission to write here. Choose another --out.")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, which replaces ``path`` only if the block finishes."""
    path = Path(path)
    scratch = path.with_name(f".partial-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it ({error.strerror or error}). Make room, or choose another --out."
        ) from error


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")


def plain(value: Any) -> Any:
    """``value`` in JSON's own types. NaN and infinity, which JSON lacks, become None."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def make_summary(
    command: str, settings: Mapping[str, Any], seed: int | None, warnings: Iterable[Doubt], **results: Any
) -> dict[str, Any]:
    """The content of a command's summary.json."""
    return plain(
        {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "command": command,
            "settings": settings,
            "seed": seed,
            "warnings": list(warnings),
            **results,
        }
    )


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    """Write summary.json. Commands call this last, so the file marks a finished run."""
    write_text(folder / "summary.json", json.dumps(summary, indent=2, allow_nan=False) + "\n")
