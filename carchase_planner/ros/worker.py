"""Runs a node's slow work on a thread, so that its control loop need not wait."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from rclpy.node import Node
from rclpy.task import Future as Awaitable

# The longest time, in seconds, that the node's thread waits for Python's global lock when it wakes.
_SWITCH_INTERVAL = 0.0005

_Result = TypeVar("_Result")

Steps = Iterator[Future[Any]]
"""A piece of work, written as a generator that runs on the node's thread.

The generator makes each slow call by `yield from worker.call(...)`.
"""


def favour_the_control_loop() -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL)


def run_here(steps: Steps) -> None:
    """Runs a whole piece of work now. This thread blocks during the slow calls."""
    for call in steps:
        wait([call])


class Worker:
    """Runs pieces of work in the order in which they were added, one at a time."""

    def __init__(self, node: Node) -> None:
        favour_the_control_loop()
        self._wake = node.create_guard_condition(self._advance)
        self._thread = ThreadPoolExecutor(1, "worker")
        self._queue: deque[Steps] = deque()
        self._call: Future[Any] | None = None

    def add(self, steps: Steps) -> None:
        self._queue.append(steps)
        self._advance()

    def call(self, function: Callable[[], _Result]) -> Generator[Future[Any], None, _Result]:
        """Calls the function on the worker thread. Returns its result, or raises its exception."""
        future = self._thread.submit(function)
        future.add_done_callback(lambda _: self._wake.trigger())
        yield future
        return future.result()

    async def caught_up(self) -> None:
        """Waits until all the work that has been added so far is finished."""
        over: Awaitable[None] = Awaitable()

        def tell() -> Steps:
            over.set_result(None)
            yield from ()

        self.add(tell())
        await over

    def close(self) -> None:
        self._thread.shutdown()

    def _advance(self) -> None:
        while self._queue and (self._call is None or self._call.done()):
            try:
                self._call = next(self._queue[0], None)
            except Exception:
                self._wake.trigger()
                raise
            if self._call is None:
                self._queue.popleft()
