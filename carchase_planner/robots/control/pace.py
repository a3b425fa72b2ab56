"""Times the control loop, and slows or halts the fleet while its ticks come late.

A *gap* is the time between two ticks. During a gap, each robot keeps obeying its last command.
"""

from __future__ import annotations

import math
from collections import deque

from ..settings import ExecutorSettings

MOST_LATENESS = 0.15
"""Seconds by which a tick may be late without harm. Beyond this, steering errors at full speed
begin to use up a usual clearance."""
# Seconds for which the fleet stays slowed after a single long gap, or halted after a pair of them.
_SLOW_AFTER_ONE = 5.0
# Seconds for which the fleet stays slowed if long gaps recur.
_SLOW_AFTER_SEVERAL = 60.0
# No gap counts as longer than this many seconds. By then a robot's own command timeout brakes it.
_LONGEST_GAP = 1.0
_EPSILON = 1e-6


class Pace:
    def __init__(self, settings: ExecutorSettings) -> None:
        self._nominal = 1 / settings.control_rate
        self._harmless = self._nominal + MOST_LATENESS
        self._blinding = max(settings.odometry_timeout, self._harmless)
        self.reset()

    def reset(self) -> None:
        self.period = self._nominal
        """Seconds for which the next commands are expected to last."""
        self.slowed = 1.0
        """The fraction of top speed at which a robot drives harmlessly little in a long gap."""
        self.halts = False
        """True while ticks keep coming too seldom to steer by."""
        self._long_gaps: deque[tuple[float, float]] = deque()
        self._blind_at = self._halt_until = -math.inf

    @property
    def share(self) -> float:
        """The fraction of their top speed at which robots may drive."""
        return 0.0 if self.halts else self.slowed

    @property
    def remark(self) -> str:
        if self.halts:
            return "stopped, as the control loop keeps being held up for over odometry_timeout"
        return "slowed, as the control loop was held up" if self.share < 1 else ""

    def shift_clock(self, seconds: float) -> None:
        self._long_gaps = deque((time + seconds, length) for time, length in self._long_gaps)
        self._blind_at += seconds
        self._halt_until += seconds

    def note_step(self, now: float, gap: float, moving: bool) -> None:
        """Record a tick. A long gap is ignored if the fleet is at rest, as it is at start-up."""
        long_gaps = self._long_gaps
        if (moving or self.halts) and gap > self._harmless + _EPSILON:
            self._note_long_gap(now, gap)
        while long_gaps and now - long_gaps[0][0] > _SLOW_AFTER_SEVERAL:
            long_gaps.popleft()
        recent = [length for time, length in long_gaps if now - time <= _SLOW_AFTER_ONE]
        second_longest = sorted(length for _, length in long_gaps)[-2:-1]
        expected = max([self._harmless, *recent, *second_longest])
        self.slowed, self.halts = self._harmless / expected, now < self._halt_until
        # A controller that counts on a shorter period than it gets oversteers.
        self.period = min(max(gap, self._nominal / 4), max(expected, 3 * self._nominal))

    def _note_long_gap(self, now: float, gap: float) -> None:
        self._long_gaps.append((now, min(gap, _LONGEST_GAP)))
        # Halt if two gaps in close succession exceed the odometry timeout. Driving through such
        # gaps, even slowly, would take robots beyond a usual clearance.
        if gap > self._blinding + _EPSILON:
            if now - gap - self._blind_at <= _SLOW_AFTER_ONE:
                self._halt_until = now + _SLOW_AFTER_ONE
            self._blind_at = now
