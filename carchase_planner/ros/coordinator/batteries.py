"""Passes on to the coordinator the charges that robots publish on `NAME/battery_state`."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Set
from functools import partial
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from ...coordination import FleetService
from ...model import InputError
from ..polled_topics import PolledTopics
from ..running import create_control_timer
from ..topics import BATTERY_TOPIC, NEWEST, robot_topic

# Seconds between two readings. Only each robot's newest message is read, however many it sends.
_PERIOD = 1.0


class BatteryTopics:
    def __init__(self, node: Node, fleet: FleetService) -> None:
        self._node, self._fleet = node, fleet
        self._polled = PolledTopics(node, is_polled_often=True)
        self._inputs: dict[str, Any] = {}
        self._warned_of: set[str] = set()
        create_control_timer(node, _PERIOD, self._polled.poll)

    def connect(self, robots: Set[str]) -> None:
        self._warned_of &= robots
        for name in self._inputs.keys() - robots:
            self._polled.unsubscribe(self._inputs.pop(name))
        for name in robots - self._inputs.keys():
            topic = robot_topic(self._node.get_namespace(), name, BATTERY_TOPIC)
            receive = partial(self._receive, name, topic)
            self._inputs[name] = self._polled.subscribe(BatteryState, topic, receive, NEWEST)

    def _receive(self, name: str, topic: str, message: BatteryState) -> None:
        if 0 <= (fraction := message.percentage) <= 1:
            with contextlib.suppress(InputError):  # The robot is leaving the fleet.
                self._fleet.set_charge(name, fraction)
        elif name not in self._warned_of:
            self._warned_of.add(name)
            cause = (
                "is NaN, which means that it is not measured"
                if math.isnan(fraction)
                else f"must be from 0 to 1, not {fraction:g}"
            )
            self._node.get_logger().warning(f"{topic} gives no charge: its percentage {cause}")
