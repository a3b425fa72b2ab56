"""Where one robot is, from odometry that is noisy and late and the commands sent since."""

from __future__ import annotations

import math
from collections import deque

from ..model import Pose, Vehicle
from .planar import advance, compose, displacement, relative
from .signals import Odometry

# Seconds over which noise is averaged out of the pose.
_SMOOTHING_TIME = 0.2
_MAX_HISTORY = 4000


class Estimator:
    def __init__(self) -> None:
        self.odometry: Odometry | None = None
        """The latest, with its pose smoothed."""
        self._sent: deque[tuple[float, float, float]] = deque(maxlen=_MAX_HISTORY)

    def observe(self, odometry: Odometry, vehicle: Vehicle, jump: float) -> None:
        """A pose more than `jump` metres from the expected one is believed at once."""
        last = self.odometry
        elapsed = odometry.stamp - last.stamp if last else math.inf
        if last and 0 < elapsed < _SMOOTHING_TIME:
            length = elapsed * (last.speed + odometry.speed) / 2
            turn = elapsed * (last.yaw_rate + odometry.yaw_rate) / 2
            expected = compose(last.pose, Pose(length, length * turn / 2, turn))
            along, across, yaw = surprise = relative(expected, odometry.pose)
            if displacement(vehicle, surprise) < jump:
                gain = elapsed / _SMOOTHING_TIME
                pose = compose(expected, Pose(gain * along, gain * across, gain * yaw))
                odometry = Odometry(odometry.stamp, pose, odometry.speed, odometry.yaw_rate)
        self.odometry = odometry

    def note_command(self, acts_at: float, speed: float, curvature: float) -> None:
        if speed or not self._sent or self._sent[-1][1]:
            self._sent.append((acts_at, speed, curvature))

    def forget_commands(self) -> None:
        self._sent.clear()

    def predict(self, odometry: Odometry, time: float) -> Pose:
        """The pose at `time`, if the robot stays as much slower than commanded as it was."""
        sent, (moment, pose, measured, _) = self._sent, odometry
        while len(sent) > 1 and sent[1][0] <= moment:
            sent.popleft()
        speed, curvature = sent[0][1:] if sent and sent[0][0] <= moment else (0.0, 0.0)
        shortfall = abs(speed) - abs(measured) if speed else 0.0
        for acts_at, next_speed, next_curvature in (*sent, (time, 0.0, 0.0)):
            if speed and acts_at > moment:
                length = max(abs(speed) - shortfall, 0) * (acts_at - moment)
                pose = advance(pose, math.copysign(length, speed), curvature)
            moment, speed, curvature = max(moment, acts_at), next_speed, next_curvature
        return pose
