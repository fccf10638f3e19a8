"""Handing freed memory back to the operating system. No setting of the process is changed.

Arrow, and glibc for each thread, keep what they have freed out of the others' reach. Left alone, the peaks of
stages that work on large tables would add up.
"""

import ctypes
import platform

import pyarrow as pa

_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def release_freed() -> None:
    """Hand back what has been freed so far."""
    pa.default_memory_pool().release_unused()
    if _GLIBC:
        _GLIBC.malloc_trim(ctypes.c_size_t(0))
