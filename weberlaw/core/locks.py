"""One run at a time in a folder.

Each run locks a file of its own there, and then tries the others'. The system lifts a lock when its process ends,
however that happens, so a killed run blocks nobody. One shared file would do too, but could never be removed safely.
"""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from weberlaw.core.errors import InputError

_PREFIX = ".weberlaw-lock-"


@contextmanager
def lock(folder: Path) -> Iterator[bool]:
    """Keep other runs out of an existing folder. Yields False where its file system cannot lock."""
    from filelock import FileLock, Timeout

    own_file = folder / (_PREFIX + uuid.uuid4().hex)
    own_lock = FileLock(own_file, timeout=0)
    try:
        try:
            own_lock.acquire()
            _remove_abandoned_locks(folder, own_file)
            if not own_file.exists():  # another run, starting at the same moment, took it for abandoned
                raise Timeout(str(own_file))
            locked = True
        except Timeout:
            raise InputError(
                f"{folder}: another run is writing here. Wait until it has finished, or choose another `out`."
            ) from None
        except (OSError, NotImplementedError):
            locked = False
        yield locked
    finally:
        own_lock.release()
        with suppress(OSError):
            own_file.unlink()


def _remove_abandoned_locks(folder: Path, own_file: Path) -> None:
    """Raises ``Timeout`` at one that is still held."""
    from filelock import FileLock

    for file in folder.glob(_PREFIX + "*"):
        if file != own_file:
            # Windows does not remove an open file, but there the library does so on release.
            with FileLock(file, timeout=0), suppress(OSError):
                file.unlink()
