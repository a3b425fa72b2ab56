"""`Coordinator`: a `FleetService` with the control loop's tick that keeps it running."""

from __future__ import annotations

import dataclasses
import logging
import math
from collections.abc import Callable, Mapping
from typing import TypeVar

from ..model import InputError, Options, Pose, Scenario
from ..model.limits import MAX_COORDINATE
from ..model.validation import is_within, validate_scenario
from ..robots import AdapterFactory, Odometry
from ..robots.central import CentralControl
from ..robots.settings import ExecutorSettings
from ..robots.signals import AnyCommand
from .background import describe_bug
from .events import AlarmCleared, AlarmRaised
from .fleet import Fleet
from .planning_loop import PlanningLoop
from .service import FleetService
from .settings import CoordinatorSettings
from .site import Site
from .states import Activity, Service
from .supervision import Supervision

# Metres. Robots are planned from measured poses, which may lie this deep inside an obstacle.
_LEAST_START_TOLERANCE = 0.05
# Seconds between two looks for robots that need a person.
_ALARM_PERIOD = 0.5
_Result = TypeVar("_Result")


class Coordinator(FleetService):
    """Pass in each robot's odometry with `observe`, and call `step` at `control_rate`.

    The scenario gives the site, the stations, and the robots' names and vehicles. `adapters` says
    how some of those robots are driven; the others get velocity commands from `step`.

    Without `wake`, planning runs inside `step`, which suits a simulation. With `wake`, planning
    runs on a thread. That thread calls `wake` when a result is ready, and the caller should then
    call `work` on its own thread.
    """

    def __init__(
        self,
        scenario: Scenario,
        options: Options | None = None,
        executor: ExecutorSettings | None = None,
        settings: CoordinatorSettings | None = None,
        wake: Callable[[], None] | None = None,
        adapters: Mapping[str, AdapterFactory] | None = None,
    ) -> None:
        validate_scenario(scenario)
        adapters = adapters or {}
        if unknown := sorted(adapters.keys() - {robot.name for robot in scenario.robots}):
            raise InputError(f"adapters names {unknown[0]!r:.200}, which is not in the scenario")
        options = options or Options.of(scenario)
        tolerance = max(options.start_tolerance, _LEAST_START_TOLERANCE)
        options = dataclasses.replace(options, start_tolerance=tolerance, threads=1)
        self.settings = settings or CoordinatorSettings()
        self._central = CentralControl(executor or ExecutorSettings())
        fleet = Fleet(Site(scenario, options), self.settings, self._central.settings, wake)
        planning = PlanningLoop(fleet, scenario.robots[0].vehicle, options, wake)
        super().__init__(fleet, planning, self._central.connect)
        for number, robot in enumerate(scenario.robots):
            self._enter(robot.name, number, robot.vehicle, adapters.get(robot.name))
        self._supervision = Supervision(fleet, planning.look_again)
        self._is_threaded = wake is not None
        self._alarms: dict[str, Activity] = {}
        self._alarms_at = -math.inf

    def observe(self, name: str, odometry: Odometry) -> None:
        """Odometry is ignored if it cannot be true, or if the robot is unknown."""
        if (robot := self._fleet.robots.get(name)) is None:
            return
        if not robot.is_seen:
            stamp, pose, speed, yaw_rate = odometry
            is_a_pose = all(is_within(each, -MAX_COORDINATE, MAX_COORDINATE) for each in pose)
            is_usable = is_a_pose and math.isfinite(stamp + speed + yaw_rate)
            if robot.service is Service.LEAVING or not is_usable:
                return
            robot.connect(Pose(*pose))
            self._fleet.traffic.add(robot)
            self._planning.look_again()
        robot.adapter.observe(odometry)

    def step(self, now: float) -> dict[str, AnyCommand]:
        """One tick. Returns the next velocity command for each robot that takes such commands.

        A bug in coordination brakes the robots, but never keeps their commands from them.
        """
        fleet, traffic = self._fleet, self._fleet.traffic
        # 1. If the clock has been set back, move all stored times with it.
        if leap := self._central.follow_clock(now):
            self._planning.shift_clock(leap)
            for robot in fleet.robots.values():
                robot.shift_clock(leap)
        self._set_time(now)

        # 2. Note arrivals and faults, and end jobs. Then plan.
        self._guarded(self._supervision.step, now)
        self._guarded(self._update_alarms, now)
        self.work(now)

        # 3. Grant movement authority.
        self._guarded(lambda _: traffic.grant(), now)

        # 4. Have the robots drive.
        commands = self._central.step(now)
        for name, robot in traffic.connected.items():
            if (command := robot.adapter.step(now)) is not None:
                commands[name] = command
        return commands

    def work(self, now: float) -> None:
        """Hand out what has been planned, plan on, and deliver events. `step` does so too."""
        self._set_time(now)
        self._fleet.events.deliver()
        while self._guarded(self._planning.work, now) and not self._is_threaded:
            self._fleet.events.deliver()
        self._fleet.events.deliver()

    def close(self) -> None:
        """End the background threads."""
        self._planning.close()
        self._fleet.sites.close()
        self._fleet.regions.close()

    def _guarded(self, call: Callable[[float], _Result], now: float) -> _Result | None:
        try:
            return call(now)
        except Exception as error:
            cause = describe_bug("coordination", error)
            if cause != self._fleet.schedule_bug:
                logging.getLogger(__name__).exception("all robots stop, and are planned anew")
            self._fleet.distrust_schedule(cause, now)
            return None

    def _update_alarms(self, now: float) -> None:
        if abs(now - self._alarms_at) < _ALARM_PERIOD:
            return
        views = [view for view in self.fleet_state(now).values() if view.state.needs_a_person]
        before, self._alarms_at = self._alarms, now
        self._alarms = {view.name: view.state for view in views}
        for view in views:
            if before.get(view.name) is not view.state:
                self._fleet.events.add(AlarmRaised(now, view.name, view.state, view.detail))
        for name in sorted(before.keys() - self._alarms.keys()):
            self._fleet.events.add(AlarmCleared(now, name))

    # What the caller needs in order to send the commands.

    @property
    def executor_settings(self) -> ExecutorSettings:
        return self._fleet.driving

    @property
    def moving(self) -> bool:
        """True if any robot's last command was to move."""
        return any(robot.adapter.speed for robot in self._fleet.traffic.connected.values())

    def is_busy(self, name: str) -> bool:
        """True if the robot has a route. While it has none, another controller may drive it."""
        robot = self._fleet.traffic.connected.get(name)
        return robot is not None and robot.adapter.has_route

    def clock_offset(self, name: str) -> float:
        """Seconds by which the robot's clock is ahead. Add them to the stamps of its commands."""
        robot = self._fleet.traffic.connected.get(name)
        return robot.adapter.clock_offset if robot else 0.0
