"""The simulator node: `NAME/cmd_vel` in, and `NAME/odom`, TF and the clock out."""

from __future__ import annotations

import dataclasses
import time
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry as OdometryMessage
from rosgraph_msgs.msg import Clock

from carchase.msg import FleetState

from ...execution import FleetSimulator, Odometry, SimulatorSettings
from ...model import Options, Pose, Robot, Scenario
from ...model.names import ros_name
from ...robots.planar import advance, relative
from ...simulation.simulator import TICK
from ...simulation.walls import OBSTACLE_SPECS
from ..conversion import DEFAULT_FRAME, pose_to_message, time_from_message, time_to_message
from ..diagnostics import Health, publish_diagnostics
from ..parameters import fixed_values
from ..robot_interface import RobotInterface
from ..running import GracefulNode, create_steady_timer
from ..specs import ROBOT_SPECS, SIMULATOR_NODE_SPECS, TF_TOPIC
from ..topics import FLEET_STATE_TOPIC, LATCHED, NEWEST
from ..transforms import has_tf, publish_static, transform
from .batteries import BatteryPublishers
from .doors import DoorWorker
from .link import LinkRelay

# Simulated seconds after which a moving robot's next command is overdue.
_OVERDUE = 0.12


class SimulatorNode(GracefulNode):
    """With `stepped`, the caller calls `tick` instead of a timer.

    With `record`, motion is recorded.
    """

    def __init__(self, scenario: Scenario, stepped: bool = False, record: bool = False) -> None:
        super().__init__("simulator")
        obstacle_specs = [
            dataclasses.replace(spec, default=scenario.options.get(spec.name, spec.default))
            for spec in OBSTACLE_SPECS
        ]
        settings, options, self._own = (
            fixed_values(self, specs)
            for specs in (SimulatorSettings.specs(), obstacle_specs, SIMULATOR_NODE_SPECS)
        )
        self._interface = RobotInterface(self.get_namespace(), fixed_values(self, ROBOT_SPECS))
        self.fleet = FleetSimulator(
            scenario, SimulatorSettings(**settings), Options(**options), record=record
        )
        self.tick_seconds: float = TICK / self._own["real_time_factor"]
        self.commanded_at: dict[str, float] = {}
        self.moving: set[str] = set()
        """The robots whose last command was to move."""
        self._ticked_at = time.monotonic()
        self._starts = {robot.name: Pose(*robot.start) for robot in scenario.robots}
        self._contacts_logged = self._impossible_logged = 0
        self._clock_output = self.create_publisher(Clock, "/clock", 1)
        self._outputs = {}
        interface = self._interface
        interface.check({robot.name: robot.vehicle for robot in scenario.robots})
        for robot in scenario.robots:
            commands, odometry = (
                interface.command_topic(robot.name),
                interface.odometry_topic(robot.name),
            )
            self.create_subscription(interface.kind, commands, partial(self._obey, robot), NEWEST)
            self._outputs[robot.name] = self.create_publisher(OdometryMessage, odometry, 1)
        self.link = LinkRelay(self, self.fleet)
        self._batteries = BatteryPublishers(self, self.fleet)
        door_time = self.fleet.settings.door_time
        self._doors = DoorWorker(self, door_time) if self._own["work_doors"] else None
        self._laden: set[str] = set()
        # The state of a large fleet takes long to read, so it is read only where it matters.
        has_doors = any(zone.door for zone in scenario.zones)
        if has_doors or any(robot.vehicle.laden for robot in scenario.robots):
            self.create_subscription(FleetState, FLEET_STATE_TOPIC, self._note_state, LATCHED)
        self._tf_output: Any = None
        if has_tf(self):
            self._start_tf()
        publish_diagnostics(self, self._health)
        if not stepped:
            create_steady_timer(self, self.tick_seconds, self._tick_unless_overdue)

    @property
    def connected(self) -> bool:
        """True if every robot's odometry has a subscriber."""
        return all(output.get_subscription_count() for output in self._outputs.values())

    def _tick_unless_overdue(self) -> None:
        """On a busy computer, a node that is starved would look like one that has crashed."""
        oldest = self.fleet.time - _OVERDUE
        overdue = {name for name in self.moving if self.commanded_at[name] < oldest}
        if patience := self._own["wait_for_commands"]:
            if overdue and time.monotonic() - self._ticked_at < patience:
                return
            self.moving -= overdue
        self._ticked_at = time.monotonic()
        self.tick()

    def tick(self) -> None:
        messages = [self._to_message(*each) for each in self.fleet.step().items()]
        self.link.step()
        self._batteries.step()
        if self._doors:
            self._doors.step(self.fleet.time)
        if self._tf_output and self._tf_output.get_subscription_count():
            links = [transform(m.header, m.child_frame_id, m.pose.pose) for m in messages]
            self._tf_output.publish(self._tf_output.msg_type(transforms=links))
        for output, message in zip(self._outputs.values(), messages, strict=False):
            output.publish(message)
        self._clock_output.publish(Clock(clock=time_to_message(self.fleet.clock)))

    def _note_state(self, message: FleetState) -> None:
        laden = {each.name for each in message.robots if each.is_laden} & self._starts.keys()
        for name in laden ^ self._laden:
            self.fleet.set_laden(name, name in laden)
        self._laden = laden
        if self._doors:
            self._doors.note_states(message.doors)

    def _start_tf(self) -> None:
        from tf2_msgs.msg import TFMessage

        self._tf_output = self.create_publisher(TFMessage, TF_TOPIC, 10)
        if self._own["local_odometry"]:
            frames = {f"{ros_name(name)}/odom": start for name, start in self._starts.items()}
            publish_static(self, DEFAULT_FRAME, frames)

    def _obey(self, robot: Robot, message: Any) -> None:
        name, command = robot.name, self._interface.command(message, robot.vehicle)
        if not self._is_too_old(name, message):
            self.fleet.command(name, command)
        self.commanded_at[name] = self.fleet.time
        (self.moving.add if command.speed else self.moving.discard)(name)

    def _is_too_old(self, name: str, message: Any) -> bool:
        """True if a stamped command is too old by the robot's clock, as ros2_control judges."""
        stamp = time_from_message(message.header.stamp) if hasattr(message, "header") else 0.0
        return 0 < stamp < self.fleet.clock_of(name) - self.fleet.settings.command_timeout

    def _to_message(self, name: str, odometry: Odometry) -> OdometryMessage:
        local, offset = self._own["local_odometry"], self._own["axle_offset"]
        pose = advance(odometry.pose, offset, 0.0)
        message = OdometryMessage(child_frame_id=f"{ros_name(name)}/base_link")
        message.header.stamp = time_to_message(max(odometry.stamp, 0.0))
        message.header.frame_id = f"{ros_name(name)}/odom" if local else DEFAULT_FRAME
        message.pose.pose = pose_to_message(relative(self._starts[name], pose) if local else pose)
        twist = message.twist.twist
        twist.linear.x, twist.linear.y = odometry.speed, odometry.yaw_rate * offset
        twist.angular.z = odometry.yaw_rate
        return message

    def _health(self) -> Health:
        monitor = self.fleet.monitor
        contacts = monitor.contacts
        for contact in contacts[self._contacts_logged :]:
            self.get_logger().error(str(contact))
        self._contacts_logged = len(contacts)
        impossible = self.fleet.impossible_commands
        for each in impossible[self._impossible_logged :]:
            self.get_logger().error(str(each))
        self._impossible_logged = len(impossible)
        values = {
            "contacts": len(contacts),
            "impossible_commands": sum(each.number for each in impossible),
            "least_robot_gap": f"{monitor.least_robot_gap:.3f}",
            "least_obstacle_gap": f"{monitor.least_obstacle_gap:.3f}",
        }
        if contacts or impossible:
            return Health(DiagnosticStatus.ERROR, str((contacts or impossible)[-1]), values)
        return Health(DiagnosticStatus.OK, "no contact", values)
