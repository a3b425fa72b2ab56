"""What a robot's brakes have been seen to do.

A load changes them, and the first real stop is too late to find out. So on each trip they count as
weak until a short, firm slowing has shown otherwise.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

UNTESTED_SHARE = 1 / 3
"""The share of the declared braking that is counted on before the test."""
PLANNED_SHARE = 0.8
"""Stops are planned with this share of the braking. The rest corrects errors."""
APPROACH_TIME = 0.2
"""The time constant, in seconds, that is allowed for the last centimetres before a stop."""
_WEAK_SHARE = 0.7
_LEAST_SHARE = 0.05
# Seconds of odometry that a deceleration is fitted to, and that a test lasts.
_WINDOW, _SHORTEST_TEST, _LONGEST_TEST = 0.5, 0.25, 1.2
# Seconds that sound brakes may need to take hold, and by which their speed may trail a command.
_RESPONSE_TIME, _LONGEST_LAG = 0.15, 0.7
# In m/s over the command: less may be a bias in the measurement.
_LEAST_EXCESS = 0.1
# In m/s: slower than this, a robot stops before anything is learnt.
_LEAST_TEST_SPEED = 0.15
_STANDING_SPEED = 0.03


def braking_room(speed: float, braking: float) -> float:
    """The metres that a robot needs to stop in."""
    return speed * (speed / (2 * braking) + APPROACH_TIME)


class _Sample(NamedTuple):
    time: float
    measured: float
    commanded: float


class _Fit(NamedTuple):
    deceleration: float
    error: float
    commanded: float


def _fit(samples: list[_Sample], noise: float) -> _Fit:
    """By least squares, with the standard error that the noise in speed gives it."""
    middle = sum(each.time for each in samples) / len(samples)
    spread = sum((each.time - middle) ** 2 for each in samples)
    measured = sum((middle - each.time) * each.measured for each in samples) / spread
    commanded = sum((middle - each.time) * each.commanded for each in samples) / spread
    return _Fit(measured, noise / math.sqrt(spread), commanded)


class Brakes:
    def __init__(self, tested: bool) -> None:
        self.declared = 1.0
        self.share = 1.0
        """Of `declared`: what can be counted on."""
        self.weak = False
        self._found = 1.0
        self._kept_up_at = 0.0
        self._tests = tested
        self._proven = True
        self._test_start: float | None = None
        self._test_speed = _LEAST_TEST_SPEED
        self._samples: deque[_Sample] = deque()
        self.doubt()

    @property
    def testing(self) -> bool:
        """While this holds, the robot is to be slowed at the declared rate."""
        return self._test_start is not None

    @property
    def is_known(self) -> bool:
        return self._proven

    @property
    def warning(self) -> str:
        if not self.weak:
            return ""
        return f"it brakes at {self._found:.2f} m/s², not the declared {self.declared:g}"

    def doubt(self) -> None:
        """The robot has stood at a goal, where its load may have changed."""
        if self._tests:
            self._proven, self._test_start, self._test_speed = False, None, _LEAST_TEST_SPEED
            self.share = min(self.share, UNTESTED_SHARE)

    def offer_test(self, speed: float, acts_at: float) -> None:
        """The robot has stopped gaining speed, and has `speed` to spare: a test costs little."""
        enough = max(self._test_speed, _SHORTEST_TEST * self.declared)
        if not self._proven and not self.testing and speed >= enough:
            self._test_start = acts_at
            # Should it stop before the test has told anything, the next one is from higher up.
            self._test_speed = 1.5 * speed

    def end_test(self) -> None:
        self._test_start = None

    def observe(self, time: float, measured: float, commanded: float, noise: float) -> None:
        """Take in a measured speed and the command in force at that time. Both are positive."""
        samples = self._samples
        if samples and abs(time - samples[-1].time) > _WINDOW:
            samples.clear()
        if samples and time <= samples[-1].time:
            return
        if not samples or measured < 1.05 * commanded + _STANDING_SPEED + 2 * noise:
            self._kept_up_at = time
        # At rest, a speed is only noise.
        if measured < _STANDING_SPEED or not (samples or commanded):
            samples.clear()
            self.end_test()
            return
        samples.append(_Sample(time, measured, commanded))
        while len(samples) > 3 and samples[1].time <= time - _WINDOW + 1e-6:
            samples.popleft()
        if self._test_start is not None:
            self._judge_test(self._test_start, noise)
        if samples[0].time > self._kept_up_at + _RESPONSE_TIME and len(samples) >= 3:
            self._watch(noise)

    def _judge_test(self, start: float, noise: float) -> None:
        samples = [each for each in self._samples if each.time >= start - 1e-6]
        if len(samples) < 3:
            return
        fit = _fit(samples, noise)
        if fit.deceleration - 2 * fit.error >= PLANNED_SHARE * self.declared:
            self._settle(self.declared, False)
        elif samples[-1].time > start + _LONGEST_TEST:
            self._settle(fit.deceleration, self._falls_short(fit, self.declared))

    def _falls_short(self, fit: _Fit, asked: float) -> bool:
        """By more than noise, or a speed loop that is merely slow to respond, could explain."""
        excess = self._samples[-1].measured - self._samples[-1].commanded
        if excess < max(_LONGEST_LAG * fit.deceleration, _LEAST_EXCESS):
            return False
        return fit.deceleration + 3 * fit.error < _WEAK_SHARE * min(asked, self.declared)

    def _watch(self, noise: float) -> None:
        """Brakes are weak if the robot is faster than commanded, and falls further behind."""
        fit = _fit(list(self._samples), noise)
        asked = fit.commanded if self._samples[-1].commanded else self.declared
        firm = asked >= self.share * self.declared / 2
        if firm and self._falls_short(fit, asked):
            self._settle(fit.deceleration - fit.error, True)

    def _settle(self, deceleration: float, weak: bool) -> None:
        self.share = min(max(deceleration / self.declared, _LEAST_SHARE), 1.0)
        self._found = max(deceleration, 0.0)
        self.weak, self._proven, self._test_start = weak, True, None
