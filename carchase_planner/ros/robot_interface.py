"""The ROS interface to the robots: their topic names and the message type of their commands."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.exceptions import InvalidTopicNameException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.validate_full_topic_name import validate_full_topic_name

from ..model import InputError, Vehicle
from ..model.names import refuse_clashes
from ..robots.signals import AnyCommand, Command, SteeringCommand
from .conversion import time_to_message
from .specs import ROBOT_SPECS
from .topics import from_template


def check_template(parameter: str, template: str, namespace: str) -> str:
    """Checks a topic template, and returns the full topic name that it gives for a sample robot."""
    try:
        name = template.replace("{name}", "a_robot")
        topic: str = expand_topic_name(name, "node", namespace or "/")
        validate_full_topic_name(topic)
    except (InvalidTopicNameException, ValueError) as error:
        raise InputError(
            f"{parameter} must be a topic name, which may hold {{name}}, not {template!r:.200}"
        ) from error
    return topic


class RobotInterface:
    """`parameters` holds values for `ROBOT_SPECS`. Those that it lacks take their defaults."""

    def __init__(self, namespace: str, parameters: Mapping[str, Any]) -> None:
        values = {each.name: parameters.get(each.name, each.default) for each in ROBOT_SPECS}
        self._namespace, self._wheelbase = namespace, values["wheelbase"]
        self._commands, self._odometry = values["command_topic"], values["odometry_topic"]
        commands = check_template("command_topic", self._commands, namespace)
        if commands == check_template("odometry_topic", self._odometry, namespace):
            raise InputError(f"command_topic and odometry_topic are both {self._commands!r}")
        self.steers_at_rest: bool = values["command_type"] == "ackermann"
        stamped = values["command_type"] == "twist_stamped" or values["enable_stamped_cmd_vel"]
        self.kind: Any = TwistStamped if stamped else Twist
        if self.steers_at_rest:
            from ackermann_msgs.msg import AckermannDriveStamped

            self.kind = AckermannDriveStamped

    @property
    def type_name(self) -> str:
        return f"{self.kind.__module__.partition('.')[0]}/msg/{self.kind.__name__}"

    def command_topic(self, robot: str) -> str:
        return from_template(self._namespace, robot, self._commands)

    def odometry_topic(self, robot: str) -> str:
        return from_template(self._namespace, robot, self._odometry)

    def check(self, fleet: Mapping[str, Vehicle]) -> None:
        """Raises `InputError` unless all these robots can be driven together."""
        refuse_clashes(fleet)
        refuse_clashes(fleet, self.command_topic)
        refuse_clashes(fleet, self.odometry_topic)
        for name, vehicle in fleet.items():
            if self.steers_at_rest and not (vehicle.wheelbase or self._wheelbase):
                raise InputError(
                    f"robot {name!r}: ackermann commands need a wheelbase, of the vehicle or as "
                    "the parameter of that name",
                    [name],
                )

    def message(self, command: AnyCommand, vehicle: Vehicle, now: float, frame: str) -> Any:
        message = self.kind()
        if isinstance(command, SteeringCommand):
            wheelbase = vehicle.wheelbase or self._wheelbase
            message.drive.speed = float(command.speed)
            message.drive.steering_angle = math.atan(wheelbase * command.curvature)
        else:
            twist = message if self.kind is Twist else message.twist
            twist.linear.x, twist.angular.z = map(float, command)
        if self.kind is not Twist:
            message.header.stamp, message.header.frame_id = time_to_message(now), frame
        return message

    def command(self, message: Any, vehicle: Vehicle) -> AnyCommand:
        if not self.steers_at_rest:
            twist = message if self.kind is Twist else message.twist
            return Command(twist.linear.x, twist.angular.z)
        angle, most = message.drive.steering_angle, math.pi / 2
        slope = math.tan(min(max(angle, -most), most)) if math.isfinite(angle) else math.nan
        return SteeringCommand(message.drive.speed, slope / (vehicle.wheelbase or self._wheelbase))
