"""The per-robot topics of the nodes that drive robots: odometry in, and commands out."""

from __future__ import annotations

import contextlib
import itertools
import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, Protocol

from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node

from ..model import InputError, Vehicle
from ..model.limits import MAX_EXECUTOR_ROBOTS
from ..model.names import ros_name
from ..robots.settings import EXECUTOR_PARAMETERS, ExecutorSettings
from ..robots.signals import AnyCommand, Command, Odometry, RobotState, RobotStatus, SteeringCommand
from .odometry import OdometryReader
from .parameters import fixed_values
from .polled_topics import IDLE_PERIOD, PolledTopics
from .robot_interface import RobotInterface
from .running import seconds_now
from .specs import ROBOT_SPECS
from .tick_watch import TickWatch
from .topics import NEWEST

BRAKING_GRACE = 4.0
"""Seconds that the robots get to brake when the node shuts down. A launch file waits for 5."""
# Seconds for which a robot with nothing left to drive still gets stop commands. The node then falls
# silent, so that other controllers can use the robot.
_IDLE_STOP_SECONDS = 1.0
# How often the stop command is sent when the node exits.
_FINAL_STOPS = 5
# Seconds that a robot's driver has to discover its topic.
_DISCOVERY_TIME = 3.0
# The latest time that a ROS stamp can hold, in seconds.
_LATEST_STAMP = 2.0**31 - 1
_NOT_DRIVABLE = (RobotState.STALE_ODOMETRY, RobotState.OFF_PATH)


class Fleet(Protocol):
    def step(self, now: float) -> dict[str, AnyCommand]: ...
    def is_busy(self, name: str) -> bool: ...
    def clock_offset(self, name: str) -> float: ...


class RobotTopics:
    def __init__(self, node: Node, observe: Callable[[str, Odometry], None]) -> None:
        self.frame = ""
        """The TF frame into which odometry is transformed."""
        self.sends_commands = True
        """Set this to false before `connect` if another node sends the robots' commands."""
        self.interface = RobotInterface(node.get_namespace(), fixed_values(node, ROBOT_SPECS))
        values = fixed_values(node, EXECUTOR_PARAMETERS)
        self.settings = ExecutorSettings(**values, steer_at_rest=self.interface.steers_at_rest)
        is_steady = not node.get_parameter("use_sim_time").value
        self.polled = PolledTopics(
            node, is_steady and self.settings.control_rate >= 1 / IDLE_PERIOD
        )
        """The node must poll these topics before each control tick."""
        self.ticks = TickWatch(node, self.settings.control_rate)
        self._node, self._observe, self._driven_at = node, observe, 0.0
        self._reader = OdometryReader(node)
        self._vehicles: dict[str, Vehicle] = {}
        self._outputs: dict[str, Any] = {}
        self._inputs: dict[str, Any] = {}
        self._sent: dict[str, AnyCommand] = {}
        self._clock_offsets: dict[str, float] = {}
        self._busy_at: dict[str, float] = {}
        self._heard_at: dict[str, float] = {}
        self._child_frames: dict[str, str] = {}
        self._odometry_faults: dict[str, str] = {}

    def check(self, joining: Mapping[str, Vehicle]) -> None:
        """Raises `InputError` unless these robots can be driven along with the connected ones."""
        self.interface.check({**self._vehicles, **joining})

    def connect(self, driven: Mapping[str, Vehicle], watched: Collection[str]) -> None:
        """Opens the topics of these robots, and closes all others.

        A `driven` robot has odometry and commands. A `watched` robot has only odometry.
        """
        node, interface = self._node, self.interface
        self._vehicles = dict(driven)
        heard = self._odometry_topics(driven, watched)
        for name in self._outputs.keys() - driven.keys():
            node.destroy_publisher(self._outputs.pop(name))
            del self._heard_at[name]
            self._busy_at.pop(name, None)
            self._sent.pop(name, None)
            self._clock_offsets.pop(name, None)
        for name in self._inputs.keys() - heard.keys():
            self.polled.unsubscribe(self._inputs.pop(name))
            self._child_frames.pop(name, None)
            self._odometry_faults.pop(name, None)
        for name in driven.keys() - self._outputs.keys() if self.sends_commands else ():
            topic = interface.command_topic(name)
            self._outputs[name] = self.polled.create_publisher(interface.kind, topic)
            self._heard_at[name] = time.monotonic()
        for name in heard.keys() - self._inputs.keys():
            see = partial(self._receive_odometry, name)
            self._inputs[name] = self.polled.subscribe(OdometryMessage, heard[name], see, NEWEST)

    def _odometry_topics(self, driven: Collection[str], watched: Collection[str]) -> dict[str, str]:
        """Returns the odometry topic of each robot.

        The names of watched robots have not been checked. Such a robot is left out if its topic is
        illegal, or could carry another robot's odometry.
        """
        topics = {name: self.interface.odometry_topic(name) for name in driven}
        for name in itertools.islice(watched, MAX_EXECUTOR_ROBOTS):
            with contextlib.suppress(InputError):
                topics[name] = self.interface.odometry_topic(name)
        readers = Counter(topics.values())
        return {
            name: topic
            for name, topic in topics.items()
            if name in driven or (readers[topic] == 1 and ros_name(name) in topic)
        }

    def drive(self, fleet: Fleet, now: float) -> None:
        """Runs one control tick.

        Simulated time is 0 until the first /clock, and no robot moves then.
        """
        if now and now == self._driven_at:
            # This instant has had its tick: polling advanced the simulated clock, which made the
            # timer fire again.
            return
        self._driven_at = now
        try:
            commands = fleet.step(now) if now else {}
        except Exception:
            # Stop the robots first, because some drivers obey their last command for ever.
            self._stop_all(now)
            raise
        for name, command in commands.items():
            if fleet.is_busy(name):
                self._busy_at[name] = now
            if abs(now - self._busy_at.get(name, -math.inf)) <= _IDLE_STOP_SECONDS:
                self._clock_offsets[name] = fleet.clock_offset(name)
                self._send(name, command, now)
        self.ticks.note_tick(now, any(command.speed for command in commands.values()))

    def stop_for_good(self) -> None:
        """Sends the last stop commands before the node exits.

        They are repeated, with pauses for delivery, because no later command makes up for a lost
        one.
        """
        for _ in range(_FINAL_STOPS):
            self._stop_all(seconds_now(self._node))
            time.sleep(0.02)

    def _send(self, name: str, command: AnyCommand, now: float) -> None:
        """Stamps the command by the robot's clock, since ros2_control drops one that looks old."""
        self._sent[name], frame = command, self._child_frames.get(name, "")
        stamp = min(max(now + self._clock_offsets.get(name, 0.0), 0.0), _LATEST_STAMP)
        message = self.interface.message(command, self._vehicles[name], stamp, frame)
        self._outputs[name].publish(message)

    def _stop_all(self, now: float) -> None:
        """Stops every robot.

        Ackermann commands keep their steering, as the robot may still roll.
        """
        still = SteeringCommand() if self.interface.steers_at_rest else Command()
        for name in self._outputs:
            last = self._sent.get(name)
            self._send(
                name, last._replace(speed=0.0) if isinstance(last, SteeringCommand) else still, now
            )

    def explain(self, name: str, status: RobotStatus, busy: bool) -> RobotStatus:
        """Returns the status, with the cause added if the robot's topics are at fault."""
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
        # A subscriber does not prove that the driver listens: a recorder may subscribe with the
        # right type while the driver uses a wrong one.
        own = self.interface.type_name
        types = {
            each.topic_type
            for each in self._node.get_subscriptions_info_by_topic(output.topic_name)
        }
        if wrong := sorted(types - {own}):
            cause = f"{output.topic_name} is {own}, and is subscribed to as {wrong[0]}"
            cause += ". See command_type"
        elif unheard and types:
            cause = f"{output.topic_name} is subscribed to with a QoS that reliable and volatile "
            cause += "commands do not meet"
        elif unheard:
            cause = f"nobody subscribes to {output.topic_name}"
        else:
            return status
        return status._replace(state=RobotState.DISCONNECTED, detail=cause)

    def _receive_odometry(self, name: str, message: OdometryMessage) -> None:
        self._child_frames[name] = message.child_frame_id
        try:
            self._observe(name, self._reader.read(name, message, self.frame))
            self._odometry_faults.pop(name, None)
        except InputError as error:
            self._odometry_faults[name] = str(error)
