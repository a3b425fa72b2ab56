"""Hands freed memory back to the system, so that a node does not stay as large as its peak."""

import ctypes

_libc = ctypes.CDLL(None)
# Only glibc has it.
_malloc_trim = getattr(_libc, "malloc_trim", None)
_M_ARENA_MAX = -8


def share_heaps() -> None:
    """Makes all later threads share one malloc arena, so that each can reuse what others freed."""
    if _malloc_trim:
        _libc.mallopt(_M_ARENA_MAX, 1)


def release_free_memory() -> None:
    if _malloc_trim:
        _malloc_trim(0)
