"""What the API takes at most. Each limit lies well above the needs of a real plant."""

from __future__ import annotations

import time

MAX_BODY_BYTES = 1 << 20
MAX_PAGE = 1000
"""The most jobs in one list."""
MAX_STREAMS = 32
"""The most open event streams of each of the two tokens."""
MAX_WAITING = 500
"""The most requests that wait for the coordinator at one time."""
MAX_RATE, MAX_READ_ONLY_RATE = 5000, 200
"""Requests a second, for all clients that use one token together."""
PATIENCE = 10.0
"""Seconds that a client has to send a body, and that the coordinator has to answer."""


class RateLimit:
    """A token bucket that holds one second's requests."""

    def __init__(self, rate: float) -> None:
        self.rate = self._left = rate
        self._filled_at = time.monotonic()

    def take(self) -> bool:
        """Counts one request. Returns False if that is one too many."""
        now = time.monotonic()
        self._left = min(self._left + (now - self._filled_at) * self.rate, self.rate)
        self._filled_at = now
        if self._left < 1:
            return False
        self._left -= 1
        return True
