"""One simulated drive over ROS: asks for a plan, and keeps the clock in step with the executor.

The clock waits for each tick's commands, so the result does not depend on how busy the machine is.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor

from ...execution import DriveReport, ExecutorSettings, RobotState
from ...execution.closed_loop import StandstillWatch, end_of
from ...execution.report import report_on
from ...model import InputError, Plan
from ..client import PlannerClient
from ..parameters import fixed_values
from ..topics import LATCHED, STATUS_TOPIC
from .node import SimulatorNode

# Real seconds to wait for another node before giving up.
PATIENCE = 60.0
# Real seconds to wait for one tick's commands. The clock then moves on, because a command may have
# been lost, and only the next tick brings another.
TICK_PATIENCE = 2.0
# The plan's start in simulated seconds, which leaves time for odometry to start flowing.
_START_TIME = 1.0
_AT_AN_END = (RobotState.ARRIVED.value, RobotState.CANCELLED.value)
_RATE_SPECS = [each for each in ExecutorSettings.specs() if each.name == "control_rate"]


def control_rate(node: SimulatorNode) -> float:
    return float(fixed_values(node, _RATE_SPECS)["control_rate"])


def spin_until(spinner: SingleThreadedExecutor, done: Callable[[], bool], limit: float) -> bool:
    deadline = time.monotonic() + limit
    while not done() and time.monotonic() < deadline:
        spinner.spin_once(timeout_sec=0.05)
    return done()


class Simulation:
    def __init__(self, node: SimulatorNode) -> None:
        self._node = node
        self._rate = control_rate(node)
        self._statuses: list[DiagnosticStatus] = []
        self._busy: list[str] = []
        node.create_subscription(DiagnosticArray, STATUS_TOPIC, self._note_status, LATCHED)

    def plan(self) -> Plan:
        client = PlannerClient(self._node, PATIENCE)
        return client.plan(self._node.fleet.scenario, start_time=_START_TIME)

    def drive(self, plan: Plan) -> DriveReport:
        """Runs until every robot has arrived or is cancelled, or until the whole fleet is stuck."""
        node, spinner = self._node, SingleThreadedExecutor()
        spinner.add_node(node)
        try:
            if not self._wait(spinner, self._has_executor, PATIENCE):
                raise InputError(f"no executor took the plan within {PATIENCE:g} s")
            last_in_step = time.monotonic()
            watch = StandstillWatch(node.fleet, end_of(plan))
            while not watch.is_stuck() and (self._busy or node.fleet.speeds.any()):
                next_tick = time.monotonic() + node.tick_seconds
                node.tick()
                if self._wait(spinner, self._is_in_step, TICK_PATIENCE):
                    last_in_step = time.monotonic()
                elif time.monotonic() > last_in_step + PATIENCE:
                    raise InputError(
                        f"the executor has sent no commands for {PATIENCE:g} s. It needs "
                        "use_sim_time, and the simulator's command_type and command_topic"
                    )
                while (left := next_tick - time.monotonic()) > 0:
                    spinner.spin_once(timeout_sec=left)
        finally:
            spinner.remove_node(node)
        return report_on(node.fleet, plan)

    def _note_status(self, message: DiagnosticArray) -> None:
        self._statuses = list(message.status)
        robots = self._statuses[1:]
        self._busy = [each.name for each in robots if each.message.split(":")[0] not in _AT_AN_END]

    def _has_executor(self) -> bool:
        return self._node.connected and len(self._statuses) > 1

    def _is_in_step(self) -> bool:
        """True if every robot that has not arrived has received the command for this tick."""
        due = math.floor(self._node.fleet.time * self._rate + 1e-6) / self._rate - 1e-6
        return all(self._node.commanded_at.get(name, -1.0) >= due for name in self._busy)

    def _wait(
        self, spinner: SingleThreadedExecutor, done: Callable[[], bool], limit: float
    ) -> bool:
        def is_done() -> bool:
            if self._statuses and self._statuses[0].level != DiagnosticStatus.OK:
                raise InputError(f"the executor's verdict on the plan: {self._statuses[0].message}")
            return done()

        return spin_until(spinner, is_done, limit)
