"""Logs one line for each request to the planner node, and counts the outcomes for diagnostics."""

from __future__ import annotations

import time
from collections import Counter

from rclpy.node import Node

from ...model import Plan, Status
from .job_queue import Job

# Seconds for which an outcome affects the node's health in diagnostics.
_RECENT = 10.0
_MAX_LOGGED_MESSAGE = 500


class RequestLog:
    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._counts: Counter[Status] = Counter()
        self._last_seen: dict[Status, float] = {}
        self._last_line = "none"

    def record(self, job: Job, robots: int, reserved: int, plan: Plan) -> None:
        self._counts[plan.status] += 1
        self._last_seen[plan.status] = now = time.perf_counter()
        figures = plan.statistics
        waited = (job.began or now) - job.arrived
        outcome = (
            f"flowtime {figures.flowtime:.1f} s, makespan {figures.makespan:.1f} s"
            if plan.solved
            else repr(plan.message[:_MAX_LOGGED_MESSAGE])[1:-1]
        )
        self._last_line = (
            f"Request {self._counts.total()}: {plan.status.name} for {robots} robots and "
            f"{reserved} reserved, in {figures.runtime * 1000:.1f} ms after a wait of "
            f"{waited * 1000:.1f} ms: {outcome}"
        )
        # rclpy ties a severity to the line of code that logs, so each severity needs its own line.
        if plan.status is Status.INTERNAL_ERROR:
            self._logger.error(self._last_line)
        elif plan.status in (Status.SOLVED, Status.CANCELLED):
            self._logger.info(self._last_line)
        else:
            self._logger.warning(self._last_line)

    def seen_lately(self, status: Status) -> bool:
        return status in self._last_seen and time.perf_counter() - self._last_seen[status] < _RECENT

    def figures(self) -> dict[str, object]:
        counts = {status.name: self._counts[status] for status in Status}
        return {"requests": self._counts.total(), **counts, "last request": self._last_line}
