"""Times the control loop, and slows or stops the fleet while that is being held up."""

from __future__ import annotations

import math
from collections import deque

from ..settings import ExecutorSettings

MOST_LATENESS = 0.15
"""Seconds. Beyond this, steering errors at full speed begin to use up a usual clearance."""
# Seconds for which the fleet allows for a hold-up: one alone, and one that has come again.
_ONCE_MEMORY, _AGAIN_MEMORY = 5.0, 60.0
# Seconds of silence by which a driver's command timeout has taken over.
_LONGEST_GAP = 1.0
_EPSILON = 1e-6


class Pace:
    def __init__(self, settings: ExecutorSettings) -> None:
        self._nominal = 1 / settings.control_rate
        self._harmless = self._nominal + MOST_LATENESS
        self._blinding = max(settings.odometry_timeout, self._harmless)
        self.forget_hold_ups()

    def forget_hold_ups(self) -> None:
        self.period = self._nominal
        """Seconds for which the next commands are expected to hold."""
        self.slowed = 1.0
        """The share of their top speed at which a hold-up takes robots only harmlessly far."""
        self.halts = False
        """Whether commands keep coming too seldom to steer by."""
        self._hold_ups: deque[tuple[float, float]] = deque()
        self._blind_at = self._halt_until = -math.inf

    @property
    def share(self) -> float:
        """Of their top speed, that robots may drive at."""
        return 0.0 if self.halts else self.slowed

    @property
    def remark(self) -> str:
        if self.halts:
            return "stopped, as the control loop keeps being held up for over odometry_timeout"
        return "slowed, as the control loop was held up" if self.share < 1 else ""

    def shift_clock(self, seconds: float) -> None:
        self._hold_ups = deque((time + seconds, length) for time, length in self._hold_ups)
        self._blind_at += seconds
        self._halt_until += seconds

    def note_step(self, now: float, gap: float, moving: bool) -> None:
        """A hold-up while the fleet is at rest, as at start-up, says little about driving."""
        hold_ups = self._hold_ups
        if (moving or self.halts) and gap > self._harmless + _EPSILON:
            self._note_hold_up(now, gap)
        while hold_ups and now - hold_ups[0][0] > _AGAIN_MEMORY:
            hold_ups.popleft()
        recent = [length for time, length in hold_ups if now - time <= _ONCE_MEMORY]
        second_longest = sorted(length for _, length in hold_ups)[-2:-1]
        expected = max([self._harmless, *recent, *second_longest])
        self.slowed, self.halts = self._harmless / expected, now < self._halt_until
        # A controller that counts on a shorter period than it gets oversteers.
        self.period = min(max(gap, self._nominal / 4), max(expected, 3 * self._nominal))

    def _note_hold_up(self, now: float, gap: float) -> None:
        self._hold_ups.append((now, min(gap, _LONGEST_GAP)))
        # Driving on through such gaps, even slowed, takes robots beyond a usual clearance.
        if gap > self._blinding + _EPSILON:
            if now - gap - self._blind_at <= _ONCE_MEMORY:
                self._halt_until = now + _ONCE_MEMORY
            self._blind_at = now
