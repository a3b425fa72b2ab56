"""Simulated doors."""

from __future__ import annotations

from collections.abc import Collection


class SimulatedDoors:
    """A door is open once it has been requested for `seconds`. It shuts when the request ends."""

    def __init__(self, seconds: float) -> None:
        self.open: set[str] = set()
        self.jammed: set[str] = set()
        """Doors that stay shut."""
        self._seconds = seconds
        self._requested_at: dict[str, float] = {}

    def step(self, requests: Collection[str], now: float) -> dict[str, bool]:
        """Returns the doors that have changed, each with whether it is now open."""
        working = (name for name in requests if name in self.open or name not in self.jammed)
        self._requested_at = {name: self._requested_at.get(name, now) for name in working}
        before = self.open
        self.open = {name for name, at in self._requested_at.items() if now - at >= self._seconds}
        return {name: name in self.open for name in before ^ self.open}
