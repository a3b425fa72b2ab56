"""Reports the states of the executor's robots on `fleet_status`, in diagnostics and the log."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ...execution import RobotState, RobotStatus
from ...formats.text.display import counted
from ..diagnostics import Health, publish_diagnostics
from ..running import seconds_now
from ..topics import LATCHED, STATUS_TOPIC

PLAN_ENTRY = "latest plan"
"""The name of the first status entry, which gives the verdict on the latest plan.

The space keeps it apart from the robots' names in topics.
"""
# Seconds after which an unchanged status is published again.
_REPEAT_SECONDS = 1.0
# Seconds for which a new robot may lack odometry before that is logged as a fault.
_CONNECTING_SECONDS = 5.0


def _entry(name: str, level: bytes, message: str, **values: object) -> DiagnosticStatus:
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(level=level, name=name, message=message, values=pairs)


def _level(fault: bool, warning: bool = False) -> Any:
    if fault:
        return DiagnosticStatus.ERROR
    return DiagnosticStatus.WARN if warning else DiagnosticStatus.OK


class StatusBoard:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, STATUS_TOPIC, LATCHED)
        self._states: dict[str, RobotState] = {}
        self._connecting_until: dict[str, float] = {}
        self._faults: dict[str, str] = {}
        self._warnings: dict[str, str] = {}
        self.forget_plans()
        publish_diagnostics(node, self._health)

    def forget_plans(self) -> None:
        self._plans = {"accepted": 0, "refused": 0}
        self._verdict, self._published_at = "none yet", -math.inf

    def plan_accepted(self, robots: int) -> None:
        self._plans["accepted"] += 1
        self._announce(f"accepted, for {counted(robots, 'robot')}")

    def plan_recalled(self, robots: int) -> None:
        self._announce(f"taken over from before the restart, with {counted(robots, 'robot')}")

    def plan_refused(self, cause: str) -> None:
        self._plans["refused"] += 1
        self._announce(f"refused: {cause}")

    def _announce(self, verdict: str) -> None:
        self._verdict, self._published_at = verdict, -math.inf
        if not seconds_now(self._node):
            # The plan is judged again once the clock runs, and its verdict is logged then.
            self._node.get_logger().info("a plan has come, and waits for /clock")
        elif self._refused:
            self._node.get_logger().error(f"plan {verdict}")
        else:
            self._node.get_logger().info(f"plan {verdict}")

    @property
    def _refused(self) -> bool:
        return self._verdict.startswith("refused")

    def show(
        self, statuses: Mapping[str, RobotStatus], warnings: Mapping[str, str], file_fault: str
    ) -> None:
        """Publishes the statuses if a robot's state has changed, and otherwise once a second."""
        now, states = seconds_now(self._node), {name: s.state for name, s in statuses.items()}
        self._connecting_until = {
            name: self._connecting_until.get(name, time.monotonic() + _CONNECTING_SECONDS)
            if state is RobotState.STALE_ODOMETRY
            else 0.0
            for name, state in states.items()
        }
        for name in warnings.keys() - self._warnings.keys():
            self._node.get_logger().warning(f"{name}: {warnings[name]}")
            self._published_at = -math.inf
        self._warnings = {**warnings, "state file": file_fault} if file_fault else {**warnings}
        if states == self._states and abs(now - self._published_at) < _REPEAT_SECONDS:
            return
        entries = [_entry(PLAN_ENTRY, _level(self._refused), self._verdict, **self._plans)]
        faults = {}
        for name, (state, detail, remaining, delay, error) in statuses.items():
            message = f"{state.value}: {detail}" if detail else state.value
            figures = {"remaining": remaining, "delay": delay, "path_error": error}
            values = {key: f"{value:.3f}" for key, value in figures.items()}
            level = _level(state.is_fault, name in warnings)
            entries.append(_entry(name, level, message, state=state.value, **values))
            if state.is_fault and not self._is_connecting(name):
                faults[name] = message
                if name not in self._faults or state is not self._states.get(name):
                    self._node.get_logger().warning(f"{name} is {message}")
        self._states, self._faults, self._published_at = states, faults, now
        report = DiagnosticArray(status=entries)
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(report)

    def _is_connecting(self, name: str) -> bool:
        """True while a new robot may still be waiting for its first odometry or for the clock."""
        return time.monotonic() < self._connecting_until[name]

    def _health(self) -> Health:
        counts = Counter(state.value for state in self._states.values())
        values = {PLAN_ENTRY: self._verdict, **counts, **self._warnings, **self._faults}
        stopped = [n for n in self._faults if self._states[n] is not RobotState.WEAK_BRAKES]
        if stopped:
            return Health(DiagnosticStatus.ERROR, f"stopped: {', '.join(stopped)}", values)
        if self._faults:
            return Health(DiagnosticStatus.ERROR, f"weak brakes: {', '.join(self._faults)}", values)
        if self._refused:
            return Health(DiagnosticStatus.ERROR, f"plan {self._verdict}", values)
        for name, warning in self._warnings.items():
            return Health(DiagnosticStatus.WARN, f"{name}: {warning}", values)
        return Health(DiagnosticStatus.OK, "ok", values)
