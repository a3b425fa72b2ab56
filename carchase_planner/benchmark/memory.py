"""Measures this process's peak resident memory over one run. Needs Linux."""

from __future__ import annotations

import ctypes
import re
from pathlib import Path

_SLACK_BYTES = 8 << 20


def _status_bytes(key: str) -> int:
    found = re.search(rf"{key}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    if found is None:
        raise OSError(f"the kernel does not report {key}")
    return int(found[1]) * 1024


class PeakMeter:
    def __init__(self) -> None:
        self._lean_bytes = 0
        self._works = True
        self._trim = getattr(ctypes.CDLL(None), "malloc_trim", None)

    def reset(self) -> None:
        try:
            # Free memory that a large run left in the heap would count towards the next run's peak.
            # Trim only then: trimming before every run would slow it with page faults that a
            # long-running planner does not have.
            if self._trim and _status_bytes("VmRSS") > self._lean_bytes + _SLACK_BYTES:
                self._trim(0)
                self._lean_bytes = _status_bytes("VmRSS")
            Path("/proc/self/clear_refs").write_text("5")
        except OSError:
            self._works = False

    def peak_bytes(self) -> int | None:
        """Returns the peak since `reset`, or None if the system cannot measure it."""
        return _status_bytes("VmHWM") if self._works else None
