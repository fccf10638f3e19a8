"""Handing freed memory back to the operating system.

Arrow, and glibc for each thread, keep what they have freed out of the others' reach. Left alone, the peaks of
stages that work on large tables would add up.
"""

import ctypes
import platform
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_LARGE_BLOCK = 4 << 20
_USUAL_LARGE_BLOCK = 32 << 20  # where glibc's own threshold settles once large arrays have been freed


def release_freed() -> None:
    """Hand back what has been freed so far."""
    pa.default_memory_pool().release_unused()
    if _GLIBC:
        _GLIBC.malloc_trim(ctypes.c_size_t(0))


@contextmanager
def sparing_memory() -> Iterator[None]:
    """Within this context, a large array is handed back as soon as it is freed. That would slow video down."""
    release_freed()
    _hand_back_from(_LARGE_BLOCK)
    try:
        yield
    finally:
        _hand_back_from(_USUAL_LARGE_BLOCK)
        release_freed()


@contextmanager
def arrow_on_malloc() -> Iterator[None]:
    """For large arrays, Arrow's own allocator takes half as much again as it is asked for."""
    usual = pa.default_memory_pool()
    pa.set_memory_pool(pa.system_memory_pool())
    try:
        yield
    finally:
        pa.set_memory_pool(usual)


def _hand_back_from(size: int) -> None:
    if _GLIBC:
        _GLIBC.mallopt(_M_MMAP_THRESHOLD, size)
        _GLIBC.mallopt(_M_TRIM_THRESHOLD, 2 * size)
