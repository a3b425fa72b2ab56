"""Lets a node's async callback wait for a write that runs on another thread."""

from __future__ import annotations

from collections.abc import Callable
from concurrent import futures

from rclpy.node import Node
from rclpy.task import Future

from .running import create_steady_timer

# Seconds between two checks for a disk that does not answer.
_POLL = 0.5


class WriteWaits:
    def __init__(self, node: Node) -> None:
        self._waits: dict[Future[None], Callable[[], bool]] = {}
        self._wake = node.create_guard_condition(self._end_waits)
        create_steady_timer(node, _POLL, self._end_waits)

    async def wait_for(self, write: futures.Future[None], gives_up: Callable[[], bool]) -> None:
        """Returns when the write has ended, or else soon after `gives_up` has become true."""
        if not write.done():
            ended: Future[None] = Future()
            self._waits[ended] = lambda: write.done() or gives_up()
            write.add_done_callback(lambda _: self._wake.trigger())
            await ended

    def _end_waits(self) -> None:
        for ended in [each for each, is_over in self._waits.items() if is_over()]:
            del self._waits[ended]
            ended.set_result(None)
            # The executor resumes a waiting callback only when it wakes again.
            self._wake.trigger()
