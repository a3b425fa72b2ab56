"""Relays the topics between a coordinator and its followers over the simulated link."""

from __future__ import annotations

from functools import partial
from typing import Any

from rclpy.node import Node

from carchase import msg

from ...simulation.link import SimulatedLink
from ...simulation.simulator import FleetSimulator
from ..specs import SIMULATED_LINK
from ..topics import INSTRUCTION_TOPIC, NEWEST, REPORT_TOPIC, REPORTS, robot_topic


class LinkRelay:
    """A follower uses the link if its `fleet_namespace` is `SIMULATED_LINK`."""

    def __init__(self, node: Node, simulator: FleetSimulator) -> None:
        self.reported_at: dict[str, float] = {}
        """When each follower last sent a report, whether or not that got through."""
        self._node, self._simulator = node, simulator
        self._link = SimulatedLink(simulator.settings)
        self._reports = node.create_publisher(msg.Report, REPORT_TOPIC, REPORTS)
        topic = f"{SIMULATED_LINK}/{REPORT_TOPIC}"
        node.create_subscription(msg.Report, topic, self._take_report, REPORTS)

    def step(self) -> None:
        self._link.step(self._simulator.time)

    def _take_report(self, message: msg.Report) -> None:
        name, now = message.name, self._simulator.time
        if name not in self.reported_at:
            if name not in self._simulator.names:
                return
            topic = robot_topic(self._node.get_namespace(), name, INSTRUCTION_TOPIC)
            output = self._node.create_publisher(
                msg.Instruction, f"{SIMULATED_LINK}/{topic}", NEWEST
            )
            take = partial(self._take_instruction, name, output)
            self._node.create_subscription(msg.Instruction, topic, take, NEWEST)
        self.reported_at[name] = now
        self._link.send(name, "reports", partial(self._reports.publish, message), now)
        self.step()

    def _take_instruction(self, name: str, output: Any, message: msg.Instruction) -> None:
        deliver = partial(output.publish, message)
        self._link.send(name, "instructions", deliver, self._simulator.time)
        self.step()
