"""The topics on which a single pose is a job, as RViz's goal tool sends it."""

from __future__ import annotations

from collections.abc import Callable, Set
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from ...model import InputError, Pose
from ..conversion import pose_from_message
from ..parameters import fixed_values
from ..polled_topics import PolledTopics
from ..robot_interface import check_template
from ..specs import GOAL_TOPIC
from ..topics import FLEET_GOAL_TOPIC, from_template


class PoseGoals:
    """Calls `take` with the robot's name, or "" for any robot, and the goal's frame and pose."""

    def __init__(
        self, node: Node, polled: PolledTopics, take: Callable[[str, str, Pose], None]
    ) -> None:
        self._node, self._polled, self._take = node, polled, take
        self._template: str = fixed_values(node, [GOAL_TOPIC])[GOAL_TOPIC.name]
        if self._template:
            check_template(GOAL_TOPIC.name, self._template, node.get_namespace())
            if "{name}" not in self._template:
                raise InputError("goal_topic must hold {name}, or a goal would go to every robot")
        self._inputs: dict[str, Any] = {}
        polled.subscribe(PoseStamped, FLEET_GOAL_TOPIC, partial(self._receive, ""), 10)

    def topic_of(self, robot: str) -> str:
        """Raises `InputError` if the name is too long."""
        return self._template and from_template(self._node.get_namespace(), robot, self._template)

    def connect(self, robots: Set[str]) -> None:
        for name in self._inputs.keys() - robots:
            self._polled.unsubscribe(self._inputs.pop(name))
        for name in robots - self._inputs.keys():
            if topic := self.topic_of(name):
                receive = partial(self._receive, name)
                self._inputs[name] = self._polled.subscribe(PoseStamped, topic, receive, 1)

    def _receive(self, robot: str, message: PoseStamped) -> None:
        try:
            self._take(robot, message.header.frame_id.lstrip("/"), pose_from_message(message.pose))
        except InputError as error:
            topic = self.topic_of(robot) if robot else FLEET_GOAL_TOPIC
            self._node.get_logger().error(f"{topic} is refused: {error}")
