"""How a robot's clock differs from the executor's, as far as its stamps show."""

from __future__ import annotations

import math

from ..settings import ExecutorSettings

# Seconds over which the message that was quickest on its way is looked for.
_WINDOW = 2.0
# Stamps that are this many seconds early, or late, are worth a warning.
_EARLY, _LATE = 0.1, 0.25
# The speed, in m/s, whose first command and first measurement are compared.
_SETTING_OFF = 0.1


class RobotClock:
    """A stamp from the future proves a clock that is ahead.

    One that is behind looks like delay, until the robot seems to set off before it was told to.
    """

    def __init__(self, settings: ExecutorSettings) -> None:
        self.lead = 0.0
        """The most that a recent stamp was ahead of the executor's clock on arrival."""
        self.correction = 0.0
        """Seconds to take off the robot's stamps."""
        self._settings = settings
        self._stamp = math.nan
        self._window_start = -math.inf
        self._earlier = self._latest = -math.inf
        self._behind = 0.0
        self._told_at: float | None = None
        self._stood = False

    def note_command(self, acts_at: float, speed: float) -> None:
        if abs(speed) < _SETTING_OFF:
            self._told_at = None
        elif self._told_at is None:
            self._told_at = acts_at

    def note_speed(self, stamp: float, speed: float) -> None:
        if abs(speed) < _SETTING_OFF / 4:
            self._stood = True
        elif abs(speed) > _SETTING_OFF and self._stood:
            self._stood = False
            if self._told_at is not None:
                # A robot that is slow to obey only makes this too small.
                self._behind = max(self._told_at - stamp, 0.9 * self._behind)

    def compare(self, stamp: float, now: float) -> bool:
        """Take in the latest stamp, and tell whether `correction` has changed."""
        if stamp == self._stamp:
            return False
        self._stamp = stamp
        if abs(now - self._window_start) > _WINDOW:
            self._window_start, self._earlier, self._latest = now, self._latest, -math.inf
        self._latest = max(self._latest, stamp - now)
        self.lead = lead = max(self._earlier, self._latest)
        before, self.correction = self.correction, 0.0
        if 0 < lead <= self._settings.max_clock_skew:
            # The lead hides the delay on the way, which is taken to be that of commands.
            self.correction = lead + min(lead, self._settings.command_latency)
        elif self._behind > _EARLY and lead < -_EARLY:
            self.correction = min(max(-self._behind, lead + self._settings.command_latency), 0.0)
        return self.correction != before

    @property
    def warning(self) -> str:
        if self.lead > _EARLY:
            return f"its clock is {self.lead:.2f} s ahead of the executor's"
        if self.correction < 0:
            return f"its clock is {-self.correction:.2f} s behind the executor's"
        if self.lead < -_LATE:
            return f"its odometry comes {-self.lead:.2f} s late, or its clock is behind"
        return ""
