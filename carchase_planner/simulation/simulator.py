"""Simulated robots: commands go in late, and odometry comes out late and noisy."""

from __future__ import annotations

import itertools
import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from ..model import FloatArray, Options, Pose, Scenario, Trajectory, wrap_angle
from ..model.validation import validate_scenario
from ..robots.signals import AnyCommand, Odometry, SteeringCommand
from .batteries import Batteries
from .bicycles import Bicycles
from .command_judge import CommandJudge, ImpossibleCommands
from .contacts import ContactMonitor
from .localisation import Localisation
from .odometry_faults import HungPart, OdometryFaults
from .settings import SimulatorSettings

TICK = 0.05
"""Seconds that one `step` lasts. Latencies are rounded up to whole ticks."""
# Between two checks for contact, a robot drives at most this fraction of the narrowest one's width.
_CONTACT_STEP = 0.04
# Contacts are checked in batches of at most this many moments.
_MOMENTS_PER_CHECK = 64
# The most poses in a batch. A larger batch would hold up a simulation that runs in real time.
_POSES_PER_CHECK = 8000
_EPSILON = 1e-9


class FleetSimulator:
    """Simulates the scenario's robots, and watches them for contact and impossible commands.

    `options` only say which cells are obstacles. With `record`, all motion is kept for `driven`, so
    the memory in use grows with time.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: SimulatorSettings | None = None,
        options: Options | None = None,
        record: bool = True,
    ) -> None:
        validate_scenario(scenario)
        self.scenario, self.settings = scenario, settings or SimulatorSettings()
        self.names = [robot.name for robot in scenario.robots]
        self._indices = {name: index for index, name in enumerate(self.names)}
        count = len(self.names)
        # With separate streams, a seed gives the same stalls however the robots drive.
        streams = np.random.SeedSequence(self.settings.simulation_seed).spawn(5)
        self._noise, self._chance, mishaps, spoiling, self._stepping = map(
            np.random.default_rng, streams
        )
        self._breakdowns = np.full(count, np.inf)
        if self.settings.breakdown_interval:
            self._breakdowns = mishaps.exponential(self.settings.breakdown_interval, count)
        self._localisation = Localisation(count, self.settings, mishaps)
        self._odometry_faults = OdometryFaults(self.settings, spoiling)
        self._judge = CommandJudge(scenario.robots, self.settings)
        self._bicycles = Bicycles(scenario.robots, self.settings, self._noise)
        self._monitor = ContactMonitor(scenario, options or Options.of(scenario))
        self.batteries = Batteries(scenario)
        fastest = max(max(r.vehicle.max_speed, r.vehicle.reverse_speed) for r in scenario.robots)
        narrowest = min(robot.vehicle.width for robot in scenario.robots)
        self._substeps = min(max(math.ceil(fastest * TICK / (_CONTACT_STEP * narrowest)), 2), 50)

        self._ticks, self._clock_offset = 0, 0.0
        self._commands = [(0.0, 0.0, -math.inf)] * count
        """Each robot's last command: the speed, the curvature, and when it came."""
        self._stall_ends = np.zeros(count)
        self._commands_under_way: deque[tuple[float, FloatArray]] = deque()
        self._odometry_under_way: deque[tuple[float, list[Odometry]]] = deque()
        self._unchecked = [(0.0, self._bicycles.poses)]
        self._history = [self._state()] if record else []

    @property
    def time(self) -> float:
        return self._ticks * TICK

    @property
    def clock(self) -> float:
        """What the controlling computer's clock shows. Unlike `time`, it can be set back."""
        return self.time + self._clock_offset

    @property
    def impossible_commands(self) -> list[ImpossibleCommands]:
        """One entry for each robot that has had commands beyond its vehicle's limits."""
        return list(self._judge.found.values())

    @property
    def poses(self) -> FloatArray:
        """The true x, y and yaw of each robot."""
        return self._bicycles.poses

    @property
    def speeds(self) -> FloatArray:
        return self._bicycles.speed

    @property
    def is_recording(self) -> bool:
        return bool(self._history)

    @property
    def monitor(self) -> ContactMonitor:
        """The contacts and the least gaps so far."""
        self._check_contacts()
        return self._monitor

    def command(self, name: str, command: AnyCommand) -> None:
        """Send a command to a robot.

        A `Command` of speed 0 centres the wheels, as on most real robots. A command that is not
        finite stops the robot. A command beyond the vehicle's limits is clipped, and counted.
        """
        index = self._indices[name]
        self._judge.judge(index, command, self._bicycles.speed.item(index), self.time)
        speed, turning = command
        if isinstance(command, SteeringCommand):
            curvature = turning
        else:
            curvature = turning / speed if speed else 0.0
        if not math.isfinite(speed + turning):
            speed = curvature = 0.0
        self._commands[index] = speed, curvature, self._ticks * TICK

    def stall(self, name: str, duration: float) -> None:
        """Brake a robot for `duration` seconds, whatever it is commanded."""
        self._stall_ends[self._indices[name]] = self.time + duration

    def break_down(self, name: str) -> None:
        """Brake a robot from now until `repair`."""
        self._breakdowns[self._indices[name]] = self.time

    def repair(self, name: str) -> None:
        self._breakdowns[self._indices[name]] = np.inf

    def is_broken(self, name: str) -> bool:
        return bool(self._breakdowns[self._indices[name]] <= self.time)

    def move_by_hand(self, name: str, pose: Pose) -> None:
        """Put a robot at that pose at once, at rest."""
        bicycles, index = self._bicycles, self._indices[name]
        bicycles.poses = bicycles.poses.copy()
        bicycles.poses[index], bicycles.speed[index] = pose, 0.0

    def set_laden(self, name: str, is_laden: bool) -> None:
        """From now on the robot has its laden or its empty size and limits."""
        index, vehicles = self._indices[name], self._judge.vehicles
        empty = self.scenario.robots[index].vehicle
        if (vehicle := empty.under_load() if is_laden else empty) != vehicles[index]:
            self._check_contacts()
            vehicles[index] = vehicle
            self._monitor.set_vehicles(vehicles)
            self._bicycles.set_vehicles(vehicles)

    def set_brake_strength(self, name: str, strength: float) -> None:
        self._bicycles.brake_strength[self._indices[name]] = strength

    def set_clock_skew(self, name: str, seconds: float) -> None:
        self._localisation.clock_skew[self._indices[name]] = seconds

    def clock_of(self, name: str) -> float:
        """Returns the time on the robot's own clock."""
        return self.clock + float(self._localisation.clock_skew[self._indices[name]])

    def step_clock(self, seconds: float, robots_too: bool = True) -> None:
        """Set the controlling computer's clock forward by `seconds`, or back if negative."""
        self._clock_offset += seconds
        if not robots_too:
            self._localisation.clock_skew -= seconds

    def hang_odometry(self, name: str, duration: float, part: HungPart = "all") -> None:
        """Repeat a part of a robot's latest odometry for `duration` seconds, with fresh stamps."""
        index = self._indices[name]
        self._odometry_faults.hang(index, part, self.time + duration, self._true_odometry()[index])

    def is_hung(self, name: str) -> bool:
        return self._odometry_faults.is_hung(self._indices[name])

    def spike_odometry(self, name: str, speed: float, yaw_rate: float = 0.0) -> None:
        """Make a robot's next odometry have that twist."""
        self._odometry_faults.spike(self._indices[name], speed, yaw_rate)

    def shift_odometry(self, name: str, x: float, y: float, yaw: float = 0.0) -> None:
        """Make a robot's odometry jump by this offset, and stay shifted."""
        self._localisation.shift[self._indices[name]] += x, y, yaw

    def step(self) -> dict[str, Odometry]:
        """Advance by `TICK`, and return the odometry that arrives then."""
        now, settings = self.time, self.settings
        commands = np.fromiter(itertools.chain(*self._commands), float).reshape(-1, 3).T
        heard = now - commands[2] <= settings.command_timeout
        obeyed = np.where(heard, commands[:2], 0.0)
        self._commands_under_way.append((now + settings.command_latency, obeyed))
        stalled = self._draw_stalls()
        if self._commands_under_way[0][0] <= now + _EPSILON:
            speed, curvature = self._commands_under_way.popleft()[1]
            self._bicycles.command(speed, curvature, stalled)
        for substep in range(1, self._substeps + 1):
            self._bicycles.step(TICK / self._substeps)
            self._unchecked.append((now + TICK * substep / self._substeps, self.poses))
        self._ticks += 1
        self.batteries.step(self.poses, self.speeds, TICK)
        self._draw_clock_step()
        moments = len(self._unchecked) + self._substeps
        if moments > min(_MOMENTS_PER_CHECK, _POSES_PER_CHECK / len(self.names)):
            self._check_contacts()
        if self._history:
            self._history.append(self._state())

        self._odometry_under_way.append((self.time + settings.odometry_latency, self._measure()))
        if self._odometry_under_way[0][0] > self.time + _EPSILON:
            return {}
        return dict(zip(self.names, self._odometry_under_way.popleft()[1], strict=True))

    def driven(self) -> list[Trajectory]:
        """Returns each robot's true motion, with one sample a tick."""
        times = np.arange(len(self._history), dtype=np.float64) * TICK
        return [
            Trajectory(robot.name, times, x, y, wrap_angle(yaw), speed, curvature, robot.vehicle)
            for robot, (x, y, yaw, speed, curvature) in zip(
                self.scenario.robots, np.stack(self._history, axis=-1), strict=True
            )
        ]

    def _state(self) -> FloatArray:
        return np.column_stack([self.poses, self.speeds, self._bicycles.curvature])

    def _draw_stalls(self) -> NDArray[np.bool_]:
        if interval := self.settings.stall_interval:
            chance, length = self._chance.random((2, len(self.names)))
            begins = (chance < TICK / interval) & (self._stall_ends <= self.time)
            self._stall_ends[begins] = self.time + length[begins] * self.settings.max_stall
        is_down = (self._breakdowns <= self.time) | self.batteries.are_empty
        return np.asarray((self._stall_ends > self.time) | is_down)

    def _draw_clock_step(self) -> None:
        """Set the clocks back at random, but never to 0: in ROS, 0 means "not started"."""
        step, interval = self.settings.clock_step, self.settings.clock_step_interval
        if 0 < step < self.clock - TICK and self._stepping.random() < TICK / interval:
            self.step_clock(-step)

    def _true_odometry(self) -> FloatArray:
        """Returns rows of x, y, yaw, speed and yaw rate."""
        state = self._state()
        state[:, 4] *= state[:, 3]
        return state

    def _measure(self) -> list[Odometry]:
        settings, state = self.settings, self._true_odometry()
        state[:, :3] += self._localisation.step(TICK)
        position, speed = settings.position_noise, settings.speed_noise
        spread = [position, position, settings.yaw_noise, speed, speed]
        state += spread * self._noise.standard_normal(state.shape)
        self._odometry_faults.spoil(state, self.time, TICK)
        x, y, yaw, speeds, rates = state.T.tolist()
        stamps = (self.clock + self._localisation.clock_skew).tolist()
        poses = map(Pose._make, zip(x, y, yaw, strict=True))
        return list(map(Odometry._make, zip(stamps, poses, speeds, rates, strict=True)))

    def _check_contacts(self) -> None:
        if self._unchecked:
            times, poses = zip(*self._unchecked, strict=True)
            self._monitor.check(times, np.array(poses))
            self._unchecked = []
