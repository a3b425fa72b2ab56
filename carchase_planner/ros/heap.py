"""Hands freed memory back to the system, so that a node does not stay as large as its peak."""

import ctypes

_libc = ctypes.CDLL(None)
# Only glibc has it.
_malloc_trim = getattr(_libc, "malloc_trim", None)
_M_ARENA_MAX = -8


def share_heaps() -> None:
    """Later threads get no heap of their own, whose gaps the others could not use."""
    if _malloc_trim:
        _libc.mallopt(_M_ARENA_MAX, 1)


def release_free_memory() -> None:
    if _malloc_trim:
        _malloc_trim(0)
