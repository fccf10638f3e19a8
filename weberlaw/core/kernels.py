"""Compiling with Numba: saying so, and doing without a cache on a read-only install and home, or a full disk."""

import tempfile
from collections.abc import Callable
from functools import cache as once
from typing import Any

import numba
from numba.core import event

from weberlaw.core.errors import log

_ROOM_BYTES = 1 << 20  # more than any one kernel takes


def njit(*, cache: bool = False, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """``numba.njit``, except that code which cannot be stored is compiled again in each run."""

    def decorate(function: Callable[..., Any]) -> Any:
        if cache and not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            try:
                kernel: Any = numba.njit(cache=True, **options)(function)
                _require_room(kernel.stats.cache_path)
                return kernel
            except (RuntimeError, OSError):  # no folder is writable, or it is full
                _advise_a_cache_folder()
        return numba.njit(**options)(function)

    return decorate


@once
def _require_room(folder: str) -> None:
    """Numba would fail in the middle of a run, on storing what it has compiled."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(bytes(_ROOM_BYTES))


@once
def _advise_a_cache_folder() -> None:
    log.warning(
        "Compiled code cannot be stored beside the package or in your home folder, so every run compiles it again. "
        "To start faster, set NUMBA_CACHE_DIR to a folder that you can write to."
    )


@once
def _announce_compiling() -> None:
    log.info("Compiling for this computer. Later runs reuse the result, and are faster.")


class _CompilingNotice(event.Listener):
    """Hears when Numba compiles, which it does not for a kernel that it finds stored."""

    def on_start(self, compiling: event.Event) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("weberlaw."):
            _announce_compiling()

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
