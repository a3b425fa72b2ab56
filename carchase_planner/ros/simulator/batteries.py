"""Publishes the simulated batteries on `NAME/battery_state`."""

from __future__ import annotations

import math

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from ...execution import FleetSimulator
from ..conversion import time_to_message
from ..topics import BATTERY_TOPIC, robot_topic

# Simulated seconds between two messages.
_PERIOD = 1.0
_NOT_MEASURED = dict.fromkeys(
    ("voltage", "temperature", "current", "charge", "capacity", "design_capacity"), math.nan
)


class BatteryPublishers:
    """Only a robot whose vehicle has a `battery_time` gets a topic."""

    def __init__(self, node: Node, fleet: FleetSimulator) -> None:
        self._fleet, self._due = fleet, 0.0
        self._outputs = {
            name: node.create_publisher(
                BatteryState, robot_topic(node.get_namespace(), name, BATTERY_TOPIC), 1
            )
            for name in fleet.batteries.charges
        }

    def step(self) -> None:
        if self._fleet.time < self._due:
            return
        self._due += _PERIOD
        message = BatteryState(present=True, **_NOT_MEASURED)
        message.header.stamp = time_to_message(self._fleet.clock)
        for name, charge in self._fleet.batteries.charges.items():
            message.percentage = charge
            self._outputs[name].publish(message)
