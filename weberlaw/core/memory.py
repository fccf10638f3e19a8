"""Handing freed memory back to the operating system."""

import pyarrow as pa


def release_freed() -> None:
    """Call this between stages that work on large tables.

    Arrow and each thread's C allocator keep what they have freed, out of the others' reach, so the stages' peaks
    would add up. Arrow's system pool is the portable way to ask the C library.
    """
    pa.default_memory_pool().release_unused()
    pa.system_memory_pool().release_unused()
