"""Runs a node's slow work on a thread, so that its control loop need not wait."""

from __future__ import annotations

import contextlib
import sys
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.node import Node
from rclpy.task import Future as Awaitable

# The longest time, in seconds, that the node's thread waits for Python's global lock when it wakes.
_SWITCH_INTERVAL = 0.0005

Steps = Generator[Callable[[], Any], Any, None]
"""A piece of work, written as a generator that runs on the node's thread.

The generator yields each slow call as a function, which runs on the worker thread. The `yield` then
returns that function's result, or raises its exception.
"""


def favour_the_control_loop() -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL)


def _resume(steps: Steps, done: Future[Any] | None) -> Callable[[], Any]:
    error = done and done.exception()
    return steps.throw(error) if error else steps.send(done and done.result())


def run_here(steps: Steps) -> None:
    """Runs a whole piece of work on this thread, including its slow calls."""
    with contextlib.suppress(StopIteration):
        call = next(steps)
        while True:
            try:
                result = call()
            except Exception as error:
                call = steps.throw(error)
            else:
                call = steps.send(result)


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
            done, self._call, steps = self._call, None, self._queue.popleft()
            try:
                call = _resume(steps, done)
            except StopIteration:
                continue
            except Exception:
                self._wake.trigger()
                raise
            self._queue.appendleft(steps)
            self._call = self._thread.submit(call)
            self._call.add_done_callback(lambda _: self._wake.trigger())
