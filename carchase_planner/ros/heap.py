"""Hands freed memory back to the system, so that a node does not stay as large as its peak."""

import ctypes

# Only glibc has it.
_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)


def release_free_memory() -> None:
    if _malloc_trim:
        _malloc_trim(0)
