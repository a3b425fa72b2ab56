"""Runs requests one at a time on a worker thread, so that the node's executor never waits."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.node import Node
from rclpy.task import Future

from ...model import Plan, Status
from ...planner import PlanControl


class Job:
    def __init__(self) -> None:
        self.arrived = time.perf_counter()
        self.began: float | None = None
        self.control = PlanControl()
        self.cancel_reason = ""
        self.turn: Future[None] = Future()


class JobQueue:
    """The queue of requests, of which the first is being planned. Use it on the executor's thread.

    A job that waits for a map or a mask is "held" outside the queue, so that it delays no other
    job.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._jobs: list[Job] = []
        self._held: dict[Job, Future[None]] = {}
        self._worker = ThreadPoolExecutor(1, "planner")

    def __len__(self) -> int:
        return len(self._jobs) + len(self._held)

    def oldest_age(self) -> float:
        now = time.perf_counter()
        return max((now - job.arrived for job in (*self._jobs, *self._held)), default=0.0)

    async def hold(self, job: Job, must_wait: Callable[[], bool], until: float) -> None:
        """Waits until `must_wait()` is false, the job is cancelled, or the time `until` has come.

        `must_wait` is evaluated again after each call of `wake_held`.
        """
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        while must_wait() and not job.cancel_reason and (left := until - time.perf_counter()) > 0:
            self._held[job] = Future()
            alarm = self._node.create_timer(left, self.wake_held, clock=steady)
            try:
                await self._held[job]
            finally:
                del self._held[job]
                self._node.destroy_timer(alarm)

    def wake_held(self) -> None:
        for future in self._held.values():
            self._resume(future)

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
        # Drop a plan that finished just before its cancellation, or robots would drive it.
        if job.cancel_reason:
            return Plan(Status.CANCELLED, job.cancel_reason, statistics=plan.statistics)
        return plan

    def cancel(self, job: Job, reason: str) -> None:
        job.cancel_reason = reason
        job.control.cancel()
        self._resume(self._held.get(job, job.turn))

    def cancel_all(self, reason: str) -> None:
        for job in (*self._jobs, *self._held):
            self.cancel(job, reason)

    def close(self) -> None:
        self._worker.shutdown()

    def _resume(self, future: Future[None]) -> None:
        if not future.done():
            future.set_result(None)
            # rclpy's executor resumes a waiting coroutine only when something wakes the executor.
            if executor := self._node.executor:
                executor.wake()
