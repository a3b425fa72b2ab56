"""The coordinator node: jobs and the robots' state in, and their commands or instructions out."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from std_srvs.srv import Trigger

from ...coordination import Activity, Coordinator, CoordinatorSettings, RobotView, Stop
from ...coordination.events import Event, LoadChanged
from ...coordination.log import log_listener
from ...execution import Odometry, RobotState, RobotStatus
from ...model import InputError, Options, Pose, Robot, Scenario, Vehicle
from ...model.names import refuse_clashes
from ...model.options import OPTION_SPECS
from ..fleet_markers import Body, FleetMarkers
from ..heap import keep_collections_short
from ..parameters import fixed_values
from ..robot_topics import RobotTopics
from ..rule_markers import door_state
from ..running import GracefulNode, create_control_timer, seconds_now
from ..site_map import SiteMap
from ..specs import FRAME
from ..topics import BATTERY_TOPIC, INSTRUCTION_TOPIC, robot_topic
from ..worker import favour_the_control_loop
from .batteries import BatteryTopics
from .commands import Commands
from .confirmations import Confirmations
from .doors import DoorTopics
from .followers import FollowerTopics
from .goals import JobGoals
from .pose_goals import PoseGoals
from .set_robot import SetRobotService
from .site import SiteTopics
from .state_file import with_state_file
from .status import FleetBoard

if TYPE_CHECKING:
    from ...web.server import PageServer
    from .web_front import WebFront

STATE_PERIOD = 0.2
_SHUTTING_DOWN = "the coordinator is shutting down"
_EXECUTOR_STATES = {
    Activity.ABSENT: RobotState.STALE_ODOMETRY,
    Activity.STALE_ODOMETRY: RobotState.STALE_ODOMETRY,
    Activity.OFF_PATH: RobotState.OFF_PATH,
    Activity.STUCK: RobotState.STUCK,
}


class CoordinatorNode(GracefulNode):
    """The node needs a single-threaded executor. Planning runs on a thread of its own.

    `source` is the scenario's file. Each such file has a state file of its own by default.
    """

    def __init__(
        self, scenario: Scenario, server: PageServer | None = None, source: Path | None = None
    ) -> None:
        super().__init__("coordinator")
        favour_the_control_loop()
        self._robots = RobotTopics(self, self._observe)
        own = vars(Options.of(scenario))
        planning = [dataclasses.replace(each, default=own[each.name]) for each in OPTION_SPECS]
        options = fixed_values(self, planning)
        settings = fixed_values(self, CoordinatorSettings.specs())
        self._drive: str = settings["drive"]
        self._pose_goals = PoseGoals(self, self._robots.polled, self._take_goal_pose)
        self._check(scenario.robots)
        executor = self._robots.settings
        self._frame: str = fixed_values(self, [FRAME])[FRAME.name]
        arguments = scenario, Options(**options), executor, CoordinatorSettings(**settings)
        make = partial(Coordinator, *arguments, self.create_guard_condition(self._work).trigger)
        self._fleet = with_state_file(self, make, source, needs_history=server is not None)
        self._fleet.diagnose = self._explained
        # rclpy ties a severity to the line that logs, so each severity needs a line of its own.
        self._fleet.subscribe(
            log_listener(
                lambda line: self.get_logger().info(line),
                lambda line: self.get_logger().warning(line),
            )
        )
        self._fleet.subscribe(self._note_load)
        if not options["clearance"]:
            self.get_logger().warning("clearance is 0, which leaves no room for tracking error")
        self._paused, self._stopping, self._has_new_load = self._fleet.paused, False, False
        self._web: WebFront | None = None
        self._robots.frame = self._frame
        self._connected: set[str] = set()
        self._followers = FollowerTopics(self, self._robots.polled, self._fleet, self._frame)
        self._batteries = BatteryTopics(self, self._fleet)
        self._connect()
        self._board = FleetBoard(self, self._fleet, self._frame)
        commands = Commands(self, self._fleet, self._work)
        self._site = SiteTopics(self, self._fleet, self._frame, commands, self._note_site)
        self._doors = DoorTopics(self, self._fleet, commands)
        Confirmations(self, self._fleet, commands)
        self._goals = JobGoals(self, self._fleet, commands)
        commands.serve(Trigger, "~/pause", lambda *_: self._set_paused(True))
        commands.serve(Trigger, "~/resume", lambda *_: self._set_paused(False))
        SetRobotService(self, self._fleet, scenario.robots, self._add_robot, commands)
        create_control_timer(self, 1 / executor.control_rate, self._control)
        create_control_timer(self, STATE_PERIOD, self._report)
        self._markers, self._site_map = FleetMarkers(self), SiteMap(self)
        if server:
            from .web_front import WebFront

            calls = self._set_paused, self._add_robot, self._work
            self._web = WebFront(self, server, self._fleet, *calls)
            self._robots.ticks.listener = self._web.note_tick
        keep_collections_short()
        self.get_logger().info(f"Ready in namespace {self.get_namespace()}")

    def wind_down(self) -> bool:
        self._stopping = True
        if self._web:
            self._web.refusal = _SHUTTING_DOWN
        self._update_pause()
        self._fleet.abort_unsaved(_SHUTTING_DOWN, seconds_now(self))
        self._goals.interrupt(_SHUTTING_DOWN)
        return not self._fleet.moving and self._goals.are_all_answered

    def close(self) -> None:
        self._robots.stop_for_good()
        self._fleet.close()
        self._goals.close()

    def _check(self, joining: Sequence[Robot], present: Iterable[str] = ()) -> None:
        """Raises `InputError` unless those robots can have their topics."""
        refuse_clashes([*present, *(robot.name for robot in joining)])
        central = (robot for robot in joining if (robot.drive or self._drive) == "central")
        self._robots.check({robot.name: robot.vehicle for robot in central})
        for robot in joining:
            for topic in INSTRUCTION_TOPIC, BATTERY_TOPIC:
                robot_topic(self.get_namespace(), robot.name, topic)
            self._pose_goals.topic_of(robot.name)

    def _observe(self, name: str, odometry: Odometry) -> None:
        self._fleet.observe(name, odometry)

    def _connect(self) -> None:
        vehicles, followers = self._fleet.robots, set(self._fleet.followers)
        self._connected = set(vehicles)
        self._robots.connect({n: vehicles[n] for n in vehicles if n not in followers}, ())
        self._followers.connect()
        self._pose_goals.connect(self._connected)
        self._batteries.connect(self._connected)

    def _work(self) -> None:
        self._fleet.work(seconds_now(self))

    def _control(self) -> None:
        self._robots.polled.poll()
        self._robots.drive(self._fleet, seconds_now(self))
        self._followers.send_instructions()
        self._doors.send_requests()
        if self._has_new_load:
            self._has_new_load = False
            self._board.show(self._views(), seconds_now(self))

    def _note_load(self, event: Event) -> None:
        """A robot's new size and limits are published at once, since it may set off at once."""
        if isinstance(event, LoadChanged) and (vehicle := self._fleet.robots.get(event.robot)):
            self._has_new_load |= bool(vehicle.laden)

    def _views(self) -> dict[str, RobotView]:
        return self._fleet.fleet_state(seconds_now(self))

    def _report(self) -> None:
        now, views = seconds_now(self), self._views()
        if views.keys() != self._connected:
            self._connect()
        self._goals.send_feedback(views, now)
        self._board.show(views, now)
        self._markers.show_site(
            self._fleet.scenario,
            self._frame,
            {name: door_state(door) for name, door in self._fleet.doors.items()},
            self._fleet.closed_areas,
        )
        self._site_map.show(self._fleet.scenario.map, self._frame)
        vehicles = self._fleet.robots
        bodies = (
            Body(
                name,
                vehicles[name],
                view.pose,
                view.state.value,
                view.needs_a_person,
                view.is_laden,
                view.charge,
            )
            for name, view in views.items()
            if view.pose
        )
        self._markers.show_bodies(bodies, self._frame)

    def _explained(self, view: RobotView) -> RobotView:
        """Returns the view, with the cause added if something is wrong with the robot's topics."""
        if view.link:
            return view
        state = _EXECUTOR_STATES.get(view.state, RobotState.DRIVING)
        status = RobotStatus(state, view.detail, 0.0, 0.0, 0.0)
        status = self._robots.explain(view.name, status, self._fleet.is_busy(view.name))
        if status.state is RobotState.DISCONNECTED:
            view = view._replace(state=Activity.DISCONNECTED)
        return view._replace(detail=status.detail)

    def _take_goal_pose(self, robot: str, frame: str, pose: Pose) -> None:
        if frame not in ("", self._frame):
            raise InputError(f"its frame is {frame!r:.200}, not {self._frame!r}")
        if self._stopping:
            raise InputError(_SHUTTING_DOWN)
        if robot:
            self._fleet.send_to(robot, pose, seconds_now(self))
        else:
            self._fleet.submit([Stop(pose)], seconds_now(self))
        self._work()

    def _note_site(self) -> None:
        self._board.site_fault = self._site.fault
        if self._web:
            self._web.site_fault = self._site.fault
        self._update_pause()
        self._work()

    def _update_pause(self) -> None:
        """Pauses or resumes the fleet.

        An unusable map or mask pauses it, as no route is known safe.
        """
        if self._paused or self._stopping or self._site.fault:
            self._fleet.pause(lasting=self._paused)
        elif self._fleet.paused:
            self._fleet.resume()

    def _set_paused(self, paused: bool) -> None:
        self._paused, was_paused = paused, self._fleet.paused
        self._update_pause()
        if self._fleet.paused != paused:
            raise InputError(self._site.fault or _SHUTTING_DOWN)
        if not (paused or was_paused):
            # Resume even though the fleet is not paused: it lets robots whose wheels slipped try
            # again.
            self._fleet.resume()

    def _add_robot(self, name: str, vehicle: Vehicle, drive: str, tags: Sequence[str]) -> None:
        if name not in self._fleet.robots:
            joining = Robot(name, vehicle, Pose(0.0, 0.0, 0.0), drive=drive)
            self._check([joining], self._fleet.robots)
        self._fleet.add_robot(name, vehicle, drive=drive, tags=tags)
        self._connect()
