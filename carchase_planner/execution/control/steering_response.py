"""How late and how sharply a robot really turns, learnt from its yaw as it drives.

At full speed, wheels that trail their commands by a tenth of a second swing a car's nose out by a
hand's breadth, and tyres that slip make every bend too wide. Feedback alone is too slow for that.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..planar import relative
from ..signals import Odometry

# The standard deviations that are assumed at first: of the gain, and of the lag in seconds.
_DOUBT = 0.04, 0.08
# A lag is negative if the robot's clock is behind, or command_latency is set too high.
_GAIN_BOUNDS, _LAG_BOUNDS = (0.8, 1.1), (-0.2, 0.3)
# Radians by which yaw may wander from the model over one turning radius, as the root of that.
_WANDER = 0.02
# The share of the first doubt that returns over one turning radius: loads and floors change.
_FORGETTING = 0.05
# In radians: the least noise that yaw is taken to have.
_LEAST_NOISE = 0.005
# In standard deviations. A yaw that is further off has jumped.
_JUMP = 5.0
# A position has jumped if it misses the measured speed by this share, and so many metres more.
_SLIP, _LEAST_JUMP = 0.3, 0.015
_LONGEST_GAP, _MAX_HISTORY = 0.3, 400


class Steered(NamedTuple):
    """One command: its curvature, and the plan's with how fast that changes each second."""

    acts_at: float
    sent: float
    planned: float
    rate: float


class SteeringResponse:
    """A Kalman filter of yaw, gain and lag."""

    def __init__(self) -> None:
        self.gain, self.lag = 1.0, 0.0
        self._state = np.array([0.0, 0.0, 0.0])
        self._covariance = np.diag([0.0, *np.square(_DOUBT)])
        self._commands: deque[Steered] = deque(maxlen=_MAX_HISTORY)
        self._last: tuple[Odometry, Steered] | None = None

    def note_command(self, command: Steered) -> None:
        self._commands.append(command)

    def interrupt(self) -> None:
        """The wheels are not being steered, as at rest."""
        self._commands.clear()
        self._last = None

    def observe(self, odometry: Odometry, noise: float, radius: float) -> None:
        """`odometry` has the smoothed position, the measured yaw and the executor's clock.

        `noise` is that of yaw.
        """
        commands, last = self._commands, self._last
        while len(commands) > 1 and commands[1].acts_at <= odometry.stamp:
            commands.popleft()
        if not commands or commands[0].acts_at > odometry.stamp:
            return
        self._last = odometry, commands[0]
        elapsed = odometry.stamp - last[0].stamp if last else math.inf
        variance = max(noise, _LEAST_NOISE) ** 2
        if last is None or not 0 <= elapsed < _LONGEST_GAP:
            self._start_from(odometry.pose.yaw, variance)
        elif elapsed:
            # Measured speeds may be off by a tenth, which would look like a gain. But poses jump.
            rolled = elapsed * (odometry.speed + last[0].speed) / 2
            length = relative(last[0].pose, odometry.pose).x
            jumped = abs(length - rolled) > _SLIP * abs(rolled) + _LEAST_JUMP
            _, sent, planned, rate = (
                a / 2 + b / 2 for a, b in zip(last[1], commands[0], strict=True)
            )
            # A straight tells nothing, and most driving is straight.
            if jumped or abs(planned) * radius + abs(rate) * radius < 0.05:
                self._last = None
                return
            self._predict(length, sent, planned, rate, abs(length) / radius)
            self._correct(odometry.pose.yaw, variance)

    def _start_from(self, yaw: float, variance: float) -> None:
        self._state[0] = yaw
        self._covariance[0, :] = self._covariance[:, 0] = variance, 0.0, 0.0

    def _predict(
        self, length: float, sent: float, planned: float, rate: float, radii: float
    ) -> None:
        step = np.array([[1.0, length * planned, -length * rate], [0, 1, 0], [0, 0, 1]])
        self._state = step @ self._state
        self._state[0] += length * sent
        wander = radii * np.square([_WANDER, _FORGETTING * _DOUBT[0], _FORGETTING * _DOUBT[1]])
        self._covariance = step @ self._covariance @ step.T + np.diag(wander)

    def _correct(self, yaw: float, variance: float) -> None:
        surprise = math.remainder(yaw - self._state[0], math.tau)
        column, spread = self._covariance[0].copy(), self._covariance[0, 0] + variance
        if surprise**2 > _JUMP**2 * spread:
            self._start_from(yaw, variance)
            return
        self._state += column * (surprise / spread)
        self._covariance -= np.outer(column, column / spread)
        self.gain = min(max(1 + self._beyond_doubt(1), _GAIN_BOUNDS[0]), _GAIN_BOUNDS[1])
        self.lag = min(max(self._beyond_doubt(2), _LAG_BOUNDS[0]), _LAG_BOUNDS[1])

    def _beyond_doubt(self, index: int) -> float:
        """The estimate, less its standard deviation: early noise must not steer a sound robot."""
        value, doubt = float(self._state[index]), math.sqrt(self._covariance[index, index])
        return math.copysign(max(abs(value) - doubt, 0.0), value)
