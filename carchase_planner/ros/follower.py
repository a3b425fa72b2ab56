"""The follower node: `NAME/instruction` and `NAME/odom` in, `NAME/cmd_vel` and reports out."""

from __future__ import annotations

import time
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn

from carchase import msg

from ..model import InputError, Vehicle
from ..model.names import ros_name
from ..model.validation import validate_names
from ..robots import Fault, FaultKind, Odometry
from ..robots.following.follower import Follower
from ..robots.following.messages import LINK_TIMEOUT
from ..robots.following.nav2 import Nav2Controller
from ..robots.settings import FollowerSettings
from ..robots.signals import AnyCommand, RobotState, RobotStatus
from .diagnostics import Health, publish_diagnostics
from .link_conversion import instruction_from_message, report_to_message
from .parameters import fixed_values
from .robot_interface import check_template
from .robot_topics import BRAKING_GRACE, RobotTopics
from .running import GracefulNode, create_control_timer, seconds_now
from .specs import FOLLOWER_SPECS
from .topics import INSTRUCTION_TOPIC, NEWEST, REPORT_TOPIC, REPORTS, from_template

if TYPE_CHECKING:
    from .follow_path import FollowPathClient

# Until a route names a robot's vehicle, the robot gets only stop commands, which suit any vehicle.
_ANY_VEHICLE = Vehicle(wheelbase=1.0)
# Seconds for which no problem is logged, since odometry and instructions take a while to come.
_START_UP = 10.0
_STATES = {
    FaultKind.NO_ODOMETRY: RobotState.STALE_ODOMETRY,
    FaultKind.STUCK: RobotState.STUCK,
}


class FollowerNode(GracefulNode, LifecycleNodeMixin):
    """Once configured, it reports its robots. It drives them only while it is active."""

    def __init__(self, names: Sequence[str]) -> None:
        validate_names(names)
        # Each robot's node needs a name of its own, or their lifecycle services would clash.
        GracefulNode.__init__(self, f"follower_{ros_name(names[0]).replace('/', '_')}")
        LifecycleNodeMixin.__init__(self)
        self._robots = RobotTopics(self, self._observe)
        self._robots.check(dict.fromkeys(names, _ANY_VEHICLE))
        self._settings = FollowerSettings(**fixed_values(self, FollowerSettings.specs()))
        own = fixed_values(self, FOLLOWER_SPECS)
        self._robots.frame = own["frame_id"]
        prefix = f"{own['fleet_namespace'].rstrip('/')}/" if own["fleet_namespace"] else ""
        check_template("fleet_namespace", prefix + REPORT_TOPIC, self.get_namespace())
        template = f"{prefix}{{name}}/{INSTRUCTION_TOPIC}"
        self._topics = {name: from_template(self.get_namespace(), name, template) for name in names}
        self._reports = self._robots.polled.create_publisher(
            msg.Report, prefix + REPORT_TOPIC, REPORTS
        )
        self._servers = self._connect_to_nav2(names, own) if own["controller"] == "nav2" else {}
        self._robots.sends_commands = not self._servers
        self._followers: dict[str, Follower] = {}
        self._vehicles: dict[str, Vehicle] = {}
        self._inputs: list[Any] = []
        self._logged: set[str] = set()
        self._quiet_until = time.monotonic() + _START_UP
        create_control_timer(self, 1 / self._robots.settings.control_rate, self._control)
        publish_diagnostics(self, self._health)
        if own["autostart"]:
            self.trigger_configure()
            self.trigger_activate()
        self.get_logger().info(f"Ready in namespace {self.get_namespace()}")

    def _connect_to_nav2(
        self, names: Sequence[str], parameters: dict[str, Any]
    ) -> dict[str, FollowPathClient]:
        try:
            from .follow_path import FollowPathClient
        except ModuleNotFoundError as error:
            raise InputError(f"controller nav2 needs the ROS package nav2_msgs: {error}") from error
        for key in "follow_path_action", "speed_limit_topic":
            if len(names) > 1 and "{name}" not in parameters[key]:
                raise InputError(f"{key} must hold {{name}}, as there are several robots")
        polled = self._robots.polled
        return {name: FollowPathClient(self, polled, name, parameters) for name in names}

    # The lifecycle.

    def on_configure(self, state: Any) -> TransitionCallbackReturn:
        for name, topic in self._topics.items():
            driving, server = self._robots.settings, self._servers.get(name)
            controller = Nav2Controller(server, driving) if server else None
            follower = self._followers[name] = Follower(name, driving, self._settings, controller)
            follower.is_active = False
            follower.check_vehicle = partial(self._check_vehicle, name)
            follower.diagnose = partial(self._explained, follower)
            take = partial(self._receive, follower)
            self._inputs.append(self._robots.polled.subscribe(msg.Instruction, topic, take, NEWEST))
        self._vehicles = dict.fromkeys(self._topics, _ANY_VEHICLE)
        self._robots.connect(self._vehicles, ())
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        for follower in self._followers.values():
            follower.is_active = True
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        """Returns once the robots have braked, since a manager may clean up straight afterwards."""
        deadline = time.monotonic() + BRAKING_GRACE
        while not self.wind_down() and time.monotonic() < deadline:
            time.sleep(1 / self._robots.settings.control_rate)
            self._control()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> TransitionCallbackReturn:
        self.close()
        while self._inputs:
            self._robots.polled.unsubscribe(self._inputs.pop())
        self._followers, self._vehicles = {}, {}
        self._robots.connect({}, ())
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> TransitionCallbackReturn:
        self.on_deactivate(state)
        return self.on_cleanup(state)

    def wind_down(self) -> bool:
        for follower in self._followers.values():
            follower.is_active = False
        return not any(follower.is_moving for follower in self._followers.values())

    def close(self) -> None:
        for name, server in self._servers.items():
            if name in self._followers and self._followers[name].is_moving:
                server.cancel()
            else:
                server.lift_speed_limit()
        self._robots.stop_for_good()

    # The control loop. `RobotTopics.drive` calls the three public methods.

    def _control(self) -> None:
        self._robots.polled.poll()
        self._robots.drive(self, seconds_now(self))
        for follower in self._followers.values():
            if report := follower.take_report():
                self._reports.publish(report_to_message(report, self._robots.frame))

    def step(self, now: float) -> dict[str, AnyCommand]:
        commands = {}
        for name, follower in self._followers.items():
            if command := follower.step(now):
                commands[name] = command
            else:
                self._servers[name].update(now, follower.is_busy)
        return commands

    def is_busy(self, name: str) -> bool:
        return self._followers[name].is_busy

    def clock_offset(self, name: str) -> float:
        return self._followers[name].clock_offset

    def _observe(self, name: str, odometry: Odometry) -> None:
        self._followers[name].observe(odometry)

    def _receive(self, follower: Follower, message: msg.Instruction) -> None:
        follower.receive(instruction_from_message(message), seconds_now(self))
        if message.route and follower.route.vehicle != self._vehicles[follower.name]:
            self._vehicles[follower.name] = follower.route.vehicle
            self._robots.connect(self._vehicles, ())
        if message.route and (refusal := follower.state().refusal):
            self.get_logger().error(f"{follower.name}: {refusal}", throttle_duration_sec=1.0)

    def _check_vehicle(self, name: str, vehicle: Vehicle) -> None:
        if not self._servers:
            self._robots.interface.check({name: vehicle})

    # Diagnostics.

    def _explained(self, follower: Follower, fault: Fault | None) -> Fault | None:
        """Returns the fault, with the cause added if the robot's topics are wrong."""
        state = _STATES.get(fault.kind, RobotState.DRIVING) if fault else RobotState.DRIVING
        status = RobotStatus(state, fault.message if fault else "", 0.0, 0.0, 0.0)
        status = self._robots.explain(follower.name, status, follower.is_busy)
        if status.state is RobotState.DISCONNECTED:
            return Fault(FaultKind.DISCONNECTED, status.detail)
        return fault and fault._replace(message=status.detail)

    def _health(self) -> Health:
        errors, warnings, values = {}, {}, {}
        for name, follower in self._followers.items():
            report, silence = follower.state(), follower.silent_for
            values[f"{name} authority"] = f"{max(follower.authority - report.reached, 0):.2f} m"
            values[f"{name} round trip"] = f"{report.round_trip:.2f} s"
            if report.hears_another_coordinator:
                errors[name] = "it hears a second coordinator. Stop one of them"
            elif follower.is_active and (report.fault or report.refusal):
                errors[name] = report.fault.message if report.fault else report.refusal
            elif silence > LINK_TIMEOUT:
                warnings[name] = f"no instructions come on {self._topics[name]}"
            elif report.warning:
                warnings[name] = report.warning
        problems = errors | warnings
        # Numbers in a message change while the problem lasts, so log only when one begins.
        if time.monotonic() >= self._quiet_until:
            for name in problems.keys() - self._logged:
                self.get_logger().warning(f"{name}: {problems[name]}")
            self._logged = set(problems)
        if not self._followers:
            return Health(DiagnosticStatus.WARN, "not configured", values)
        for name, problem in problems.items():
            level = DiagnosticStatus.ERROR if errors else DiagnosticStatus.WARN
            return Health(level, f"{name}: {problem}", values | problems)
        is_active = all(follower.is_active for follower in self._followers.values())
        return Health(DiagnosticStatus.OK, "ok" if is_active else "not active", values)
