"""Keeps a node's memory small, and its garbage collections short."""

import ctypes
import gc
import time

_libc = ctypes.CDLL(None)
# Only glibc has it.
_malloc_trim = getattr(_libc, "malloc_trim", None)
_M_ARENA_MAX = -8

# The generation of a full garbage collection, and the seconds beyond which one counts as long.
_FULL, _LONG_COLLECTION = 2, 0.01


def share_heaps() -> None:
    """Makes all later threads share one malloc arena, so that each can reuse what others freed."""
    if _malloc_trim:
        _libc.mallopt(_M_ARENA_MAX, 1)


def release_free_memory() -> None:
    if _malloc_trim:
        _malloc_trim(0)


def keep_collections_short() -> None:
    """Exempts objects from garbage collection whenever there are so many that it would take long.

    A full collection stops all threads, for over 0.1 s with 10,000 open jobs. An exempt object is
    still freed when nothing refers to it, unless it is part of a cycle.
    """
    began = 0.0

    def note(phase: str, info: dict[str, int]) -> None:
        nonlocal began
        if phase == "start":
            began = time.thread_time()
        elif info["generation"] == _FULL and time.thread_time() - began > _LONG_COLLECTION:
            gc.freeze()

    gc.freeze()
    gc.callbacks.append(note)
