"""A driving node's topics for each robot: odometry in, and commands out."""

from __future__ import annotations

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, Protocol

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node

from ..execution import Command, Odometry, RobotState, RobotStatus
from ..execution.ordering.admission import MAX_ROBOTS
from ..model import InputError
from .conversion import time_to_message
from .odometry import OdometryReader
from .running import seconds_now
from .topics import NEWEST, STAMPED, robot_topic

BRAKING_GRACE = 4.0
"""Seconds to brake in at shutdown; a launch file waits 5."""
# A robot with nothing to drive is told so for this long, and then left to other controllers.
_PARTING_SECONDS = 1.0
_FINAL_STOPS = 5
# Seconds that a robot's driver has to discover its topic.
_DISCOVERY_TIME = 3.0
_NOT_DRIVABLE = (RobotState.STALE_ODOMETRY, RobotState.OFF_PATH)


class Fleet(Protocol):
    def step(self, now: float) -> dict[str, Command]: ...
    def is_busy(self, name: str) -> bool: ...


class RobotTopics:
    def __init__(self, node: Node, stamped: bool, observe: Callable[[str, Odometry], None]) -> None:
        self.frame = ""
        """That odometry is wanted in."""
        self._node, self._observe = node, observe
        self._kind: Any = TwistStamped if stamped else Twist
        self._reader = OdometryReader(node)
        self._outputs: dict[str, Any] = {}
        self._inputs: dict[str, Any] = {}
        self._busy_at: dict[str, float] = {}
        self._heard_at: dict[str, float] = {}
        self._child_frames: dict[str, str] = {}
        self._odometry_faults: dict[str, str] = {}

    def connect(self, driven: Collection[str], watched: Collection[str]) -> None:
        """Have the topics of these robots and no others. Watched ones get no commands."""
        node = self._node
        heard = {*driven, *itertools.islice(watched, MAX_ROBOTS)}
        for name in self._outputs.keys() - {*driven}:
            node.destroy_publisher(self._outputs.pop(name))
            del self._heard_at[name]
            self._busy_at.pop(name, None)
        for name in self._inputs.keys() - heard:
            node.destroy_subscription(self._inputs.pop(name))
            self._child_frames.pop(name, None)
            self._odometry_faults.pop(name, None)
        for name in {*driven} - self._outputs.keys():
            self._outputs[name] = node.create_publisher(self._kind, f"{name}/cmd_vel", 1)
            self._heard_at[name] = time.monotonic()
        for name in heard - self._inputs.keys():
            # A reserved robot may have any name.
            with contextlib.suppress(InputError):
                topic = robot_topic(node.get_namespace(), name, "odom")
                see = partial(self._see, name)
                self._inputs[name] = node.create_subscription(OdometryMessage, topic, see, NEWEST)

    def drive(self, fleet: Fleet, now: float) -> None:
        """One tick. Simulated time is 0 until the first /clock, and nothing moves until then."""
        try:
            commands = fleet.step(now) if now else {}
        except Exception:
            # Some robots keep to their last command for ever.
            self._stop_all(now)
            raise
        for name, command in commands.items():
            if fleet.is_busy(name):
                self._busy_at[name] = now
            if abs(now - self._busy_at.get(name, -math.inf)) <= _PARTING_SECONDS:
                self._send(name, command, now)

    def stop_for_good(self) -> None:
        """More than once, and with time to leave: nothing follows to make up for a lost one."""
        for _ in range(_FINAL_STOPS):
            self._stop_all(seconds_now(self._node))
            time.sleep(0.02)

    def _send(self, name: str, command: Command, now: float) -> None:
        message = twist = Twist()
        twist.linear.x, twist.angular.z = map(float, command)
        if self._kind is TwistStamped:
            message = TwistStamped(twist=twist)
            message.header.stamp = time_to_message(now)
            message.header.frame_id = self._child_frames.get(name, "")
        self._outputs[name].publish(message)

    def _stop_all(self, now: float) -> None:
        for name in self._outputs:
            self._send(name, Command(), now)

    def explain(self, name: str, status: RobotStatus, busy: bool) -> RobotStatus:
        """The status, with the cause if that lies in the robot's topics."""
        if status.state is RobotState.STALE_ODOMETRY and name in self._odometry_faults:
            return status._replace(detail=self._odometry_faults[name])
        if name not in self._outputs:
            return status
        output, now = self._outputs[name], time.monotonic()
        if not busy or output.get_subscription_count():
            self._heard_at[name] = now
        unheard = now - self._heard_at[name] > _DISCOVERY_TIME
        if status.state in _NOT_DRIVABLE or not (unheard or status.state is RobotState.STUCK):
            return status
        # Something such as a recorder may listen with the right type, and the driver with another.
        own = f"geometry_msgs/msg/{self._kind.__name__}"
        types = {
            each.topic_type
            for each in self._node.get_subscriptions_info_by_topic(output.topic_name)
        }
        if wrong := sorted(types - {own}):
            cause = f"{output.topic_name} is {own}, and is subscribed to as {wrong[0]}"
            cause += f". See {STAMPED.name}"
        elif unheard:
            cause = f"nobody subscribes to {output.topic_name}"
        else:
            return status
        return status._replace(state=RobotState.DISCONNECTED, detail=cause)

    def _see(self, name: str, message: OdometryMessage) -> None:
        self._child_frames[name] = message.child_frame_id
        try:
            self._observe(name, self._reader.read(name, message, self.frame))
            self._odometry_faults.pop(name, None)
        except InputError as error:
            self._odometry_faults[name] = str(error)
