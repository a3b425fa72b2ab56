"""A simulated shift over ROS: sends the coordinator jobs, and keeps the clock in step with it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from rclpy.executors import SingleThreadedExecutor

from carchase.msg import FleetState

from ...coordination import Activity, JobState
from ...coordination.shifts.report import ShiftLog
from ...coordination.shifts.shift import JobGenerator
from ...model import InputError
from ...robots.following.messages import IDLE_PERIOD
from ..conversion import time_from_message
from ..job_client import JobClient
from ..topics import FLEET_STATE_TOPIC, LATCHED
from .lockstep import PATIENCE, TICK_PATIENCE, control_rate, spin_until
from .node import SimulatorNode

# Simulated seconds by which the clock may be ahead of the coordinator's latest state.
_MOST_LEAD = 0.45


class ShiftSimulation:
    """With 0 `jobs`, each robot is sent to its goal. `followers` must use the simulated link."""

    def __init__(self, node: SimulatorNode, jobs: int, followers: Collection[str]) -> None:
        self._node, self._rate, self._followers = node, control_rate(node), followers
        self._client = JobClient(node, PATIENCE)
        self._job_generator = JobGenerator(node.fleet, jobs, self._send)
        self._state_stamp = 0.0
        node.create_subscription(FleetState, FLEET_STATE_TOPIC, self._note_state, LATCHED)

    def run(self, progress: Callable[[int], object]) -> ShiftLog:
        node, spinner = self._node, SingleThreadedExecutor()
        spinner.add_node(node)
        try:
            if not spin_until(spinner, lambda: node.connected, PATIENCE):
                raise InputError(f"no coordinator listened to the robots within {PATIENCE:g} s")
            last_in_step = time.monotonic()
            while not self._job_generator.is_over:
                next_tick = time.monotonic() + node.tick_seconds
                node.tick()
                if spin_until(spinner, self._is_in_step, TICK_PATIENCE):
                    last_in_step = time.monotonic()
                elif time.monotonic() > last_in_step + PATIENCE:
                    who = "the coordinator or a follower" if self._followers else "the coordinator"
                    raise InputError(f"{who} has sent nothing for {PATIENCE:g} s")
                spinner.spin_once(timeout_sec=0)
                while (left := next_tick - time.monotonic()) > 0:
                    spinner.spin_once(timeout_sec=left)
                progress(self._job_generator.log.ended)
        finally:
            spinner.remove_node(node)
            self._client.close()
        return self._job_generator.log

    def _is_in_step(self) -> bool:
        """True if every moving robot has this tick's command, and no node is far behind."""
        node = self._node
        due = math.floor(node.fleet.time * self._rate + 1e-6) / self._rate - 1e-6
        commanded = all(node.commanded_at[name] >= due for name in node.moving)
        oldest = node.fleet.time - IDLE_PERIOD - _MOST_LEAD
        reported = all(node.link.reported_at.get(name, 0.0) >= oldest for name in self._followers)
        return commanded and reported and node.fleet.clock < self._state_stamp + _MOST_LEAD

    def _send(self, robot: str, stops: list[Any]) -> None:
        self._client.send(
            stops, partial(self._note_result, robot), robot, on_feedback=self._note_feedback
        )

    def _note_feedback(self, feedback: Any) -> None:
        arrival = time_from_message(feedback.expected_arrival) or None
        self._job_generator.note_job(feedback.robot, JobState(feedback.state), arrival)

    def _note_result(self, robot: str, result: Any) -> None:
        failure = "" if result.state == JobState.SUCCEEDED.value else result.message or result.state
        self._job_generator.note_end(robot, failure)

    def _note_state(self, message: FleetState) -> None:
        self._state_stamp = time_from_message(message.header.stamp)
        self._job_generator.note_states(
            {each.name: Activity(each.state) for each in message.robots}
        )
