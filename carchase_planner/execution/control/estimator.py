"""Where one robot is, from odometry that is noisy and late and the commands sent since."""

from __future__ import annotations

import math
from collections import deque

from ...model import Pose, Vehicle
from ..planar import advance, compose, displacement, relative
from ..settings import ExecutorSettings
from ..signals import Odometry
from .robot_clock import RobotClock

# Noise is averaged out over this many seconds for each metre of it, within these bounds.
_SMOOTHING_PER_NOISE = 15.0
_SMOOTHING_BOUNDS = 0.2, 1.0
# A pose that misses the expected one by this many metres, and three times the noise, has jumped.
_LEAST_JUMP = 0.02
# After a longer silence, in seconds, the last pose says nothing of the next.
_LONGEST_GAP = 1.0
_MAX_HISTORY = 4000


class _NoiseLevel:
    """The mean size of recent errors. One that stands out hardly counts."""

    _MEMORY = 40

    def __init__(self, guess: float) -> None:
        self.level, self._floor, self._count = guess, guess / 10, 1

    def add(self, error: float) -> None:
        self._count = min(self._count + 1, self._MEMORY)
        self.level += (min(error, 4 * self.level + self._floor) - self.level) / self._count


class Estimator:
    """Follows the measured speed, and lets the measured pose correct that slowly or by a jump."""

    def __init__(self, settings: ExecutorSettings) -> None:
        self.odometry: Odometry | None = None
        """The latest, with its pose smoothed and its stamp on the executor's clock."""
        self.raw: Odometry | None = None
        self.clock = RobotClock(settings)
        self.jumps = 0
        self._settings = settings
        self._pose_noise, self._speed_noise = _NoiseLevel(0.02), _NoiseLevel(0.01)
        self._speed_change = 0.0
        self._overtaken = math.inf
        self._averaged = 0
        self._gain = 1.0
        self._doubted = False
        self._sent: deque[tuple[float, float, float]] = deque(maxlen=_MAX_HISTORY)

    @property
    def uncertainty(self) -> float:
        """Metres by which noise may still displace the smoothed pose."""
        return 2 * self._pose_noise.level * math.sqrt(self._gain / (2 - self._gain))

    @property
    def pose_noise(self) -> float:
        """Metres by which it displaces the footprint in one measured pose."""
        return self._pose_noise.level

    @property
    def speed_noise(self) -> float:
        return self._speed_noise.level

    def observe(self, odometry: Odometry, vehicle: Vehicle) -> None:
        last, raw, pose = self.odometry, self.raw, odometry.pose
        elapsed = odometry.stamp - raw.stamp if raw else math.inf
        if elapsed < 0:
            # One old stamp is a message out of order. Two that rise are a clock that was set back.
            overtaken, self._overtaken = self._overtaken, odometry.stamp
            if elapsed > -_LONGEST_GAP and odometry.stamp <= overtaken:
                return
            self.clock = RobotClock(self._settings)
        self._overtaken = math.inf
        if last and raw and 0 <= elapsed < _LONGEST_GAP:
            length = elapsed * (raw.speed + odometry.speed) / 2
            turn = elapsed * (raw.yaw_rate + odometry.yaw_rate) / 2
            motion = Pose(length, length * turn / 2, turn)
            pose = self._smoothed(compose(last.pose, motion), pose, elapsed, vehicle)
            # The difference between two samples holds the noise of both.
            scatter = relative(compose(raw.pose, motion), odometry.pose)
            self._pose_noise.add(displacement(vehicle, scatter) / math.sqrt(2))
            # The second difference leaves a steady acceleration out, and doubles the noise.
            change = odometry.speed - raw.speed
            self._speed_noise.add(abs(change - self._speed_change) / 2)
            self._speed_change = change
        else:
            self._start_afresh()
        self.raw = odometry
        self.clock.note_speed(odometry.stamp, odometry.speed)
        stamp = odometry.stamp - self.clock.correction
        self.odometry = Odometry(stamp, pose, odometry.speed, odometry.yaw_rate)

    def _start_afresh(self) -> None:
        self._averaged, self._gain, self._doubted = 1, 1.0, False

    def _smoothed(self, expected: Pose, measured: Pose, elapsed: float, vehicle: Vehicle) -> Pose:
        along, across, yaw = surprise = relative(expected, measured)
        noise = self._pose_noise.level
        beyond_noise = displacement(vehicle, surprise) - 3 * noise
        if beyond_noise > _LEAST_JUMP:
            # A small jump may be one bad sample. A large one must stop the robot without delay.
            if not self._doubted and beyond_noise < self._settings.max_path_error:
                self._doubted = True
                return expected
            self.jumps += 1
            self._start_afresh()
            return measured
        self._doubted = False
        self._averaged += 1
        shortest, longest = _SMOOTHING_BOUNDS
        smoothing = min(max(_SMOOTHING_PER_NOISE * noise, shortest), longest)
        self._gain = gain = min(max(elapsed / smoothing, 1 / self._averaged), 1.0)
        return compose(expected, Pose(gain * along, gain * across, gain * yaw))

    def synchronise(self, now: float) -> None:
        """Compare the robot's clock with the executor's."""
        if self.raw and self.odometry and self.clock.compare(self.raw.stamp, now):
            self.odometry = self.odometry._replace(stamp=self.raw.stamp - self.clock.correction)

    def note_command(self, acts_at: float, speed: float, curvature: float) -> None:
        self.clock.note_command(acts_at, speed)
        if speed or not self._sent or self._sent[-1][1]:
            self._sent.append((acts_at, speed, curvature))

    def forget_commands(self) -> None:
        self._sent.clear()

    def command_at(self, moment: float) -> tuple[float, float]:
        """The speed and curvature that the robot was obeying then. Earlier ones are dropped."""
        sent = self._sent
        while len(sent) > 1 and sent[1][0] <= moment:
            sent.popleft()
        return sent[0][1:] if sent and sent[0][0] <= moment else (0.0, 0.0)

    def predict(self, odometry: Odometry, time: float) -> Pose:
        """The pose at `time`, if the robot stays as much slower than commanded as it was."""
        moment, pose, measured, _ = odometry
        speed, curvature = self.command_at(moment)
        shortfall = abs(speed) - abs(measured) if speed else 0.0
        for acts_at, next_speed, next_curvature in (*self._sent, (time, 0.0, 0.0)):
            if speed and acts_at > moment:
                length = max(abs(speed) - shortfall, 0) * (acts_at - moment)
                pose = advance(pose, math.copysign(length, speed), curvature)
            moment, speed, curvature = max(moment, acts_at), next_speed, next_curvature
        return pose
