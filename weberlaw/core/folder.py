"""The one way to write a folder of results: lock it, check it, stage the files, and summarise the run.

A folder holds one run, whole or not at all. summary.json comes last, so it marks a finished run.
"""

import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from weberlaw.core import files
from weberlaw.core.errors import ResultWarning, log_warnings, spelled
from weberlaw.core.files import PathLike
from weberlaw.core.locks import lock
from weberlaw.core.version import FORMAT_VERSION, __version__

SUMMARY = "summary.json"
_UNDELIVERED = "new-result"
_COMMAND_NAME = re.compile(r"[a-z]{1,30}")


@dataclass(eq=False)
class ResultFolder:
    """One run's folder. It is false if the user wants no files, and gives a summary all the same.

    ``folder / name`` is where to write a file. It reaches ``path`` together with the others, when the run ends.
    """

    command: str
    reads: Sequence[object]
    may_write: Sequence[str] = ()
    path: Path | None = None
    scratch: Path | None = None
    notices: list[ResultWarning] = field(default_factory=list)
    summary: dict[str, Any] | None = None

    def __bool__(self) -> bool:
        return self.path is not None

    def __truediv__(self, name: PathLike) -> Path:
        if self.scratch is None:
            raise RuntimeError(f"{self.command} has no folder to write {name} in.")
        return self.scratch / name

    def summarise(
        self,
        settings: Mapping[str, Any],
        warnings: Iterable[ResultWarning],
        *,
        seed: int | None = None,
        sha256: Mapping[str, str] | None = None,
        **results: Any,
    ) -> dict[str, Any]:
        """Settle the content of summary.json, once the files that only some runs write are written.

        Its ``warnings`` include the folder's own. ``sha256`` spares reading the inputs again.
        """
        every_warning = [*warnings, *self.notices, *self._left_over()]
        content = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "command": self.command,
            "settings": settings,
            "seed": seed,
            "sha256": files.checksums(self.reads) if sha256 is None else sha256,
            "warnings": [{**warning, "message": spelled(warning["message"])} for warning in every_warning],
            **results,
        }
        summary: dict[str, Any] = files.jsonable(content)
        self.summary = summary
        return summary

    def _left_over(self) -> list[ResultWarning]:
        """A warning about an earlier run's files that this one does not replace."""
        if self.path is None:
            return []
        found = sorted(file for pattern in self.may_write for file in self.path.glob(pattern))
        old = [file for file in found if not (self / file.relative_to(self.path)).exists()]
        if not old:
            return []
        and_others = f" and {len(old) - 1:,} more are" if len(old) > 1 else " is"
        message = (
            f"{old[0]}{and_others} left from an earlier run, "
            "and no part of this result. Delete what you no longer need, or use another `out`."
        )
        return [ResultWarning(code="earlier_files", message=message)]


@contextmanager
def result_folder(
    command: str,
    out: PathLike | None,
    *,
    writes: Iterable[str] = (),
    may_write: Sequence[str] = (),
    reads: Iterable[object] = (),
) -> Iterator[ResultFolder]:
    """Do a command's work, and call ``summarise``, within this context. The summary's warnings are then logged.

    ``writes`` names the files of every run, and ``may_write`` has patterns for those of some runs. None of them may
    be among those that it ``reads``.
    """
    folder = ResultFolder(command, list(reads), may_write)
    if out is None:
        yield folder
    else:
        folder.path = path = Path(out)
        sometimes = [file for pattern in may_write for file in path.glob(pattern)]
        files.check_outputs([path / SUMMARY, *(path / name for name in writes), *sometimes], folder.reads)
        with _locked(path), files.scratch_folder(path) as scratch:
            folder.scratch = scratch.absolute()  # workers may have another working folder
            _keep_other_summary(folder, path)
            yield folder
            files.write_text(
                folder / SUMMARY, json.dumps(_summary_of(folder), indent=2, allow_nan=False) + "\n"
            )
            _deliver(scratch, path)
    log_warnings(_summary_of(folder)["warnings"])


def _summary_of(folder: ResultFolder) -> dict[str, Any]:
    if folder.summary is None:
        raise RuntimeError(f"{folder.command} did not summarise its run.")
    return folder.summary


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Refuse other runs here meanwhile, and clear away what killed ones left."""
    with files.existing_folder(path), lock(path) as locked:
        if locked:
            # A scratch file, unlike a scratch folder, may be that of a running command with one file as output.
            for scratch in filter(Path.is_dir, path.glob(files.SCRATCH_PATTERN)):
                shutil.rmtree(scratch, ignore_errors=True)
        yield


def _keep_other_summary(folder: ResultFolder, path: Path) -> None:
    """Stage a copy of a summary.json that this command did not write."""
    earlier = path / SUMMARY
    if not earlier.is_file():
        return
    author = _command_of(earlier)
    if author == folder.command:
        return
    kept = files.unused_path(earlier.with_stem(f"summary-{author or 'earlier'}"))
    shutil.copyfile(earlier, folder / kept.name)
    whose = f"the summary of {author}" if author else "not a summary of this command"
    message = (
        f"{earlier} was {whose}, and is kept as {kept.name}. Other files of the same name as this run's were "
        "replaced. Give each command its own `out`."
    )
    folder.notices.append(ResultWarning(code="summary_kept", message=message))


def _command_of(summary: Path) -> str | None:
    try:
        command = json.loads(summary.read_bytes())["command"]
        return command if _COMMAND_NAME.fullmatch(command) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _deliver(scratch: Path, path: Path) -> None:
    """Move all files or none. The earlier summary goes first and the new one comes last."""
    # A worker that was killed, and whose task ran again, leaves scratch files of its own.
    finished = [
        file for file in scratch.rglob("*") if file.is_file() and not file.match(files.SCRATCH_PATTERN)
    ]
    names = [file.relative_to(scratch) for file in finished]
    names.sort(key=lambda name: (name == Path(SUMMARY), name))
    target = path / SUMMARY
    try:
        with ExitStack() as undo:

            def move(file: Path, new_place: Path) -> None:
                new_place.parent.mkdir(parents=True, exist_ok=True)
                os.replace(file, new_place)
                undo.callback(new_place.rename, file)

            if target.is_file():
                move(target, scratch / files.scratch_name())
            for name in names:
                target = path / name
                if target.is_file():
                    move(target, scratch / files.scratch_name())
                move(scratch / name, target)
            undo.pop_all()
    except OSError as error:
        kept = scratch.rename(files.unused_path(path / _UNDELIVERED))
        raise files.not_replaced(target, error, kept) from error
