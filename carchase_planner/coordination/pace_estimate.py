"""Measures how much slower than planned a robot drives, so that the forecast can allow for it."""

from __future__ import annotations

import math

from .itinerary import Itinerary

# Seconds of driving that the estimate is the mean of.
_WINDOW = 6.0
# A factor below the first value is taken for noise. A factor above the second is cut to it.
_LEAST_FACTOR, _MOST_FACTOR = 1.4, 20.0
# Metres before the end of its authority within which a robot may be slowing down for it.
_NEAR_END_OF_AUTHORITY = 1.0


class PaceEstimate:
    def __init__(self) -> None:
        self.factor = 1.0
        """The time that the robot takes to drive, divided by the planned time."""
        self._taken = self._planned = _WINDOW
        self._last: tuple[float, float] | None = None

    def skip(self) -> None:
        """Do not count the time since the last update."""
        self._last = None

    def update(self, itinerary: Itinerary, authority: float, now: float) -> None:
        """Counts only the time in which nothing held the robot up."""
        adapter = itinerary.adapter
        has_room = authority > adapter.stopping_point + _NEAR_END_OF_AUTHORITY
        drives_freely = has_room and adapter.is_under_way and not adapter.hindrance
        reached = adapter.reached
        last, self._last = self._last, (now, reached) if drives_freely else None
        leg = itinerary.leg_at(reached) if last and drives_freely else None
        if not (last and leg) or last[1] < leg.begin:
            return
        seconds, time_at = abs(now - last[0]), leg.alone.time_at
        kept = math.exp(-seconds / _WINDOW)
        self._taken = kept * self._taken + seconds
        self._planned = kept * self._planned + time_at(reached) - time_at(last[1])
        factor = self._taken / max(self._planned, self._taken / _MOST_FACTOR)
        self.factor = factor if factor > _LEAST_FACTOR else 1.0
