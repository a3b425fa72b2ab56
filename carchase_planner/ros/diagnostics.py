"""Reports a node's health once a second, as the diagnostic aggregator expects."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from .running import create_steady_timer
from .topics import DIAGNOSTICS_TOPIC


class Health(NamedTuple):
    level: bytes
    """One of `DiagnosticStatus`'s constants."""
    message: str
    values: Mapping[str, object]


def publish_diagnostics(node: Node, read_health: Callable[[], Health]) -> None:
    publisher = node.create_publisher(DiagnosticArray, DIAGNOSTICS_TOPIC, 10)
    name = node.get_fully_qualified_name()

    def publish() -> None:
        level, message, values = read_health()
        status = DiagnosticStatus(level=level, name=name, message=message, hardware_id="none")
        status.values = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        report = DiagnosticArray(status=[status])
        report.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(report)

    create_steady_timer(node, 1.0, publish)
