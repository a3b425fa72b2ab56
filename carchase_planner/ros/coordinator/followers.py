"""The coordinator's topics for its followers: reports in, and instructions out."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node

from carchase import msg

from ...coordination import Coordinator
from ..link_conversion import instruction_to_message, report_from_message
from ..polled_topics import PolledTopics
from ..running import seconds_now
from ..topics import INSTRUCTION_TOPIC, NEWEST, REPORT_TOPIC, REPORTS, robot_topic

# Seconds between two warnings about reports that are ignored.
_WARNING_PERIOD = 10.0


class FollowerTopics:
    def __init__(self, node: Node, polled: PolledTopics, fleet: Coordinator, frame: str) -> None:
        self._node, self._polled, self._fleet, self._frame = node, polled, fleet, frame
        self._outputs: dict[str, Any] = {}
        self._names: set[str] = set()
        polled.subscribe(msg.Report, REPORT_TOPIC, self._note_report, REPORTS)

    def connect(self) -> None:
        """Opens new followers' topics. A removed follower keeps its topic, so it can be stopped."""
        self._names = set(self._fleet.followers)
        for name in self._names - self._outputs.keys():
            topic = robot_topic(self._node.get_namespace(), name, INSTRUCTION_TOPIC)
            self._outputs[name] = self._polled.create_publisher(msg.Instruction, topic, NEWEST)

    def send_instructions(self) -> None:
        for name, instruction in self._fleet.take_instructions().items():
            if output := self._outputs.get(name):
                output.publish(instruction_to_message(instruction))

    def _note_report(self, message: msg.Report) -> None:
        if not (now := seconds_now(self._node)):
            # Simulated time is 0 until the first /clock, which would make the report look old.
            return
        if message.frame_id.lstrip("/") != self._frame.lstrip("/"):
            cause = f"its frame_id is {message.frame_id!r:.200}, not {self._frame!r}"
        else:
            self._fleet.receive(report_from_message(message), now)
            if message.name in self._names:
                return
            cause = "the fleet has no such robot with drive: follower, so no robot avoids it"
        self._node.get_logger().warning(
            f"The follower of {message.name!r:.200} is ignored: {cause}",
            throttle_duration_sec=_WARNING_PERIOD,
        )
