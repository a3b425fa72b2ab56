"""How far a robot's speed trails its commands, beyond `command_latency`.

A robot that follows closely can brake right up to a stop. One that lags must ease into it.
"""

from __future__ import annotations

from .brakes import APPROACH_TIME

# Seconds that are allowed for beyond the measured lag.
_LEAST_APPROACH_TIME = 0.04
# Seconds of changing speed that are remembered, and that the first guess counts as.
_MEMORY, _FIRST_GUESS = 4.0, 0.1


class Response:
    """A least-squares fit of the gap in speed to the commanded acceleration."""

    def __init__(self) -> None:
        self._lag, self._weight = APPROACH_TIME, _FIRST_GUESS
        self._last: tuple[float, float] | None = None

    @property
    def approach_time(self) -> float:
        """The time constant with which to close the last centimetres before a stop."""
        return min(max(2 * self._lag, 0.0) + _LEAST_APPROACH_TIME, APPROACH_TIME)

    def observe(self, time: float, measured: float, commanded: float, most: float) -> None:
        """Speeds are positive, and `most` is the vehicle's acceleration."""
        last, self._last = self._last, (time, commanded)
        if last is None or not 0 < time - last[0] < _MEMORY / 10:
            return
        elapsed = time - last[0]
        slope = (commanded - last[1]) / elapsed
        weight = min(abs(slope) / most, 1.0) ** 2 * elapsed
        if weight:
            # A stall is no lag, so one sample may say only so much.
            lag = min(max((commanded - measured) / slope, -APPROACH_TIME), 2 * APPROACH_TIME)
            self._weight = min(self._weight + weight, _MEMORY)
            self._lag += (lag - self._lag) * weight / self._weight
