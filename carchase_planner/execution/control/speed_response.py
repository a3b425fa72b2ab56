"""How far a robot's speed trails its commands, beyond `command_latency`.

A robot that follows closely can brake right up to a stop. One that lags must ease into it.
"""

from __future__ import annotations

from .brakes import APPROACH_TIME

# In seconds: the lag that is assumed at first, and the most that is allowed for.
_FIRST_GUESS, _LONGEST_LAG = 0.08, 0.3
_SHARE_OF_LAG, _SHARE_OF_UNSEEN = 0.5, 0.5
# Seconds of changing speed that are remembered, and that the first guess counts as.
_MEMORY, _GUESS_WEIGHT = 4.0, 0.1
# In seconds. Samples that are further apart tell no acceleration.
_LONGEST_GAP = 0.4


class SpeedResponse:
    """A least-squares fit of the gap in speed to the commanded acceleration."""

    def __init__(self) -> None:
        self._lag, self._weight = _FIRST_GUESS, _GUESS_WEIGHT
        self._last: tuple[float, float] | None = None

    @property
    def lag(self) -> float:
        return min(max(self._lag, 0.0), _LONGEST_LAG)

    def approach_time(self, unseen: float) -> float:
        """The time constant with which to close the last centimetres before a stop.

        `unseen` is the seconds from the latest odometry until a command acts.
        """
        return _SHARE_OF_LAG * self.lag + min(_SHARE_OF_UNSEEN * unseen, APPROACH_TIME)

    def observe(self, time: float, measured: float, commanded: float, most: float) -> None:
        """Speeds are positive, and `most` is the vehicle's acceleration."""
        last, self._last = self._last, (time, commanded)
        if last is None or not 0 < time - last[0] < _LONGEST_GAP or commanded == last[1]:
            return
        elapsed = time - last[0]
        slope = (commanded - last[1]) / elapsed
        lag = (commanded - measured) / slope
        # Anything else is a stall, or noise on a speed that hardly changes.
        if -_LONGEST_LAG / 2 < lag < 2 * _LONGEST_LAG:
            weight = min(abs(slope) / most, 1.0) ** 2 * elapsed
            self._weight = min(self._weight + weight, _MEMORY)
            self._lag += (lag - self._lag) * weight / self._weight
