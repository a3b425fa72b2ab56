"""Runs requests one at a time on a worker thread, so that the node's executor never waits."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from rclpy.node import Node
from rclpy.task import Future

from ..model import Plan, Status
from ..planner import PlanControl


class Job:
    def __init__(self) -> None:
        self.arrived = time.perf_counter()
        self.began: float | None = None
        self.control = PlanControl()
        self.cancel_reason = ""
        self.turn: Future[None] = Future()


class JobQueue:
    """Every method is for the executor's one thread. The first job is the one being planned."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._jobs: list[Job] = []
        self._worker = ThreadPoolExecutor(1, "planner")

    def __len__(self) -> int:
        return len(self._jobs)

    def oldest_age(self) -> float:
        return time.perf_counter() - self._jobs[0].arrived if self._jobs else 0.0

    async def run(self, job: Job, work: Callable[[], Plan]) -> Plan:
        self._jobs.append(job)
        try:
            if len(self._jobs) > 1 and not job.cancel_reason:
                await job.turn
            if job.cancel_reason:
                return Plan(Status.CANCELLED, job.cancel_reason)
            job.began = time.perf_counter()
            finished: Future[None] = Future()
            outcome = self._worker.submit(work)
            outcome.add_done_callback(lambda _: self._resume(finished))
            await finished
        finally:
            self._jobs.remove(job)
            if self._jobs:
                self._resume(self._jobs[0].turn)
        plan = outcome.result()
        # A plan that beat its cancelling by a moment must not set robots driving.
        if job.cancel_reason:
            return Plan(Status.CANCELLED, job.cancel_reason, statistics=plan.statistics)
        return plan

    def cancel(self, job: Job, reason: str) -> None:
        job.cancel_reason = reason
        job.control.cancel()
        self._resume(job.turn)

    def cancel_all(self, reason: str) -> None:
        for job in self._jobs:
            self.cancel(job, reason)

    def close(self) -> None:
        self._worker.shutdown()

    def _resume(self, future: Future[None]) -> None:
        if not future.done():
            future.set_result(None)
            # An executor looks at waiting coroutines only when something wakes it.
            if executor := self._node.executor:
                executor.wake()
