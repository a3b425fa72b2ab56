"""`Coordinator`: a `FleetService` with the control loop's tick that keeps it running."""

from __future__ import annotations

import dataclasses
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from ..model import InputError, Options, Pose, Robot, Scenario, Zone
from ..model.validation import validate_scenario
from ..robots import AdapterFactory, Odometry
from ..robots.areas import OneWayZones
from ..robots.central import CentralControl
from ..robots.following.adapter import FollowerLinks, is_usable
from ..robots.following.messages import Instruction, Report
from ..robots.neighbours import Neighbour
from ..robots.settings import ExecutorSettings
from ..robots.signals import AnyCommand
from .background import describe_bug
from .events import AlarmCleared, AlarmRaised
from .fleet import Fleet
from .planning_loop import PlanningLoop
from .robot import FleetRobot
from .roll_call import RollCall
from .service import FleetService
from .settings import CoordinatorSettings
from .site import Site
from .states import Activity, Service
from .stop_checks import check_load_areas
from .store.database import Database
from .store.recorder import Recorder
from .store.restoring import Restoration
from .supervision import Supervision

# Metres. Robots are planned from measured poses, which may lie this deep inside an obstacle.
_LEAST_START_TOLERANCE = 0.05
# Seconds between two looks for robots that need a person.
_ALARM_PERIOD = 0.5
IN_MEMORY = ":memory:"
# The most bytes of a history that is kept in memory.
_MOST_IN_MEMORY = 8e6
_Result = TypeVar("_Result")


class Coordinator(FleetService):
    """Pass in each robot's odometry with `observe`, and call `step` at `control_rate`.

    The scenario gives the site, the stations, and the robots' names and vehicles. `adapters` says
    how some of those robots are driven. Of the others, each central robot gets velocity commands
    from `step`. For a follower, pass in its reports with `receive` instead of its odometry, and
    after each step send it the instruction that `take_instructions` has for it.

    Without `wake`, planning runs inside `step`, which suits a simulation. With `wake`, planning
    runs on a thread. That thread calls `wake` when a result is ready, and the caller should then
    call `work` on its own thread.

    With a `state_file`, the coordinator carries on from that file, and keeps its state and history
    there. The value `IN_MEMORY` keeps only a short history, and nothing for a restart.
    """

    def __init__(
        self,
        scenario: Scenario,
        options: Options | None = None,
        executor: ExecutorSettings | None = None,
        settings: CoordinatorSettings | None = None,
        wake: Callable[[], None] | None = None,
        adapters: Mapping[str, AdapterFactory] | None = None,
        state_file: str | Path | None = None,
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
        self._links = FollowerLinks()
        check_load_areas(site := Site(scenario, options))
        fleet = Fleet(site, self.settings, self._central.settings, wake)
        self._drives = {"central": self._central.connect, "follower": self._links.connect}
        self._fleet, recorder = fleet, None

        def enter(robot: Robot, added_as: str = "") -> FleetRobot:
            own = robot.vehicle, robot.tags, adapters.get(robot.name), robot.drive
            entered = self._enter(robot.name, len(fleet.robots), *own)
            entered.added_as = added_as
            return entered

        if state_file is None:
            for robot in scenario.robots:
                enter(robot)
        else:
            recorder = self._open_store(state_file, enter, wake is not None)
        planning = PlanningLoop(fleet, scenario.robots[0].vehicle, options, wake)
        super().__init__(fleet, planning, self._drives, recorder)
        self._supervision = Supervision(fleet, planning.look_again, self.store.is_saved)
        self._roll_call = RollCall(fleet, {robot.name: robot.start for robot in scenario.robots})
        self._is_threaded = wake is not None
        self._alarms: dict[str, Activity | str] = {}
        self._alarms_at = -math.inf
        self._zones_shown: Sequence[Zone] = ()

    def _open_store(
        self, state_file: str | Path, enter: Callable[[Robot, str], FleetRobot], is_threaded: bool
    ) -> Recorder:
        if state_file == IN_MEMORY:
            database = Database(None, _MOST_IN_MEMORY)
        else:
            database = Database(Path(state_file), 1e6 * self.settings.history_megabytes)
        recorder = Recorder(self._fleet, database, is_threaded)
        try:
            Restoration(database, self.scenario).apply(self._fleet, recorder, enter)
        except InputError:
            recorder.writer.close()
            raise
        return recorder

    def observe(self, name: str, odometry: Odometry) -> None:
        """Odometry is ignored if it cannot be true, or if the robot is unknown."""
        if (robot := self._fleet.robots.get(name)) is None or robot.is_follower:
            return
        if robot.is_seen or (Odometry(*odometry).is_usable and self._connect(robot, odometry[1])):
            robot.adapter.observe(odometry)

    def receive(self, report: Report, now: float) -> None:
        """A report is ignored if it cannot be true. A follower that has been removed is stopped."""
        self._follow_clock(now)
        robot = self._fleet.robots.get(report.name)
        if not (robot and robot.is_follower):
            self._links.dismiss(report)
            return
        if not is_usable(report):
            return
        if report.coordinator not in (0, self._links.run):
            self._roll_call.note_earlier_coordinator()
        if not robot.is_seen and report.pose is None and report.fault:
            robot.why_unseen = report.fault.message
        elif robot.is_seen or (report.pose and self._connect(robot, report.pose)):
            self._links.adapters[robot.name].receive(report, now)

    def _connect(self, robot: FleetRobot, pose: Pose) -> bool:
        """Take in a robot that is seen for the first time. False if it has been removed."""
        if robot.service is Service.LEAVING:
            return False
        self._fleet.blockages.forget(robot)
        robot.connect(Pose(*pose))
        self._roll_call.note_first_pose(robot.name, pose)
        self._fleet.traffic.add(robot)
        self._planning.look_again()
        return True

    def step(self, now: float) -> dict[str, AnyCommand]:
        """One tick. Returns the next velocity command for each robot that takes such commands.

        A bug in coordination brakes the robots, but never keeps their commands from them.
        """
        traffic = self._fleet.traffic
        # 1. If the clock has been set back, move all stored times with it.
        self._follow_clock(now)

        # 2. Note arrivals and faults, and end jobs. Then plan.
        self._guarded(self._open_areas_that_are_due, now)
        self._guarded(self._fleet.jobs.release, now)
        self._guarded(self._supervision.step, now)
        self._guarded(self._update_alarms, now)
        self.work(now)

        # 3. Grant movement authority, if it is known where all robots are.
        self._guarded(self._roll_call.step, now)
        self._guarded(self._grant, now)

        # 4. Have the robots drive.
        self._guarded(self._show_neighbours, now)
        self._guarded(self._show_one_way_zones, now)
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
        if self._recorder:
            self._guarded(self._recorder.save, now)

    def close(self) -> None:
        """End the background threads, once all changes have been saved."""
        if self._recorder:
            self._recorder.save(self._now)
            self._recorder.writer.close()
        self._planning.close()
        self._fleet.sites.close()
        self._fleet.regions.close()

    def _follow_clock(self, now: float) -> None:
        if leap := self._central.follow_clock(now):
            self._planning.shift_clock(leap)
            areas = self._fleet.areas_open_at
            areas |= {number: time + leap for number, time in areas.items()}
            for robot in self._fleet.robots.values():
                robot.shift_clock(leap)
        self._set_time(now)

    def _guarded(self, call: Callable[[float], _Result], now: float) -> _Result | None:
        try:
            return call(now)
        except Exception as error:
            cause = describe_bug("coordination", error)
            if cause != self._fleet.schedule_bug:
                logging.getLogger(__name__).exception("all robots stop, and are planned anew")
            self._fleet.distrust_schedule(cause, now)
            return None

    def _grant(self, now: float) -> None:
        must_charge = (robot.battery.target for robot in self._fleet.robots.values())
        self._fleet.doors.step(bool(self._fleet.jobs.open) or any(must_charge), now)
        if self._recorder:
            self._recorder.keep_robots_on_saved_floor()
            self._recorder.save(now)
        self._fleet.traffic.grant()

    def _show_one_way_zones(self, now: float) -> None:
        if (zones := self.scenario.zones) is not self._zones_shown:
            self._zones_shown, self._central.robots.one_way = zones, OneWayZones(zones)

    def _show_neighbours(self, now: float) -> None:
        """Tell each guard of the robots that its own control loop does not drive."""
        robots, central = self._fleet.traffic.connected, self._central.names
        if len(central) == len(robots):
            self._central.uncontrolled = []
            return
        adapters = {name: robot.adapter for name, robot in robots.items()}
        self._links.show_neighbours(adapters, now)
        others = (name for name in adapters if name not in central) if central else ()
        self._central.uncontrolled = [Neighbour.of(n, adapters[n]).for_the_guard for n in others]

    def _update_alarms(self, now: float) -> None:
        if abs(now - self._alarms_at) < _ALARM_PERIOD:
            return
        state = self.fleet_state(now)
        if self._recorder:
            self._recorder.note_views(state, now)
        views = [view for view in state.values() if view.needs_a_person]
        before, self._alarms_at = self._alarms, now
        self._alarms = {view.name: view.alarm or view.state for view in views}
        for view in views:
            if before.get(view.name) != self._alarms[view.name]:
                detail = view.alarm or view.detail
                self._fleet.events.add(AlarmRaised(now, view.name, view.state, detail))
        for name in sorted(before.keys() - self._alarms.keys()):
            self._fleet.events.add(AlarmCleared(now, name))

    # What the caller needs in order to send the commands.

    def take_instructions(self) -> dict[str, Instruction]:
        """The newest instruction for each follower that has had one since the last call."""
        instructions, self._links.outbox = self._links.outbox, {}
        return instructions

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
