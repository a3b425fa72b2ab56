"""Serves commands to the coordinator, and holds each answer back until its change is on disk."""

from __future__ import annotations

from collections.abc import Callable
from concurrent import futures
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from ...coordination import FleetService
from ...model import InputError
from ..running import create_steady_timer
from ..topics import SERVING

# Seconds between two checks for a disk that does not answer.
_FAULT_POLL = 0.5


class Commands:
    """`changed` is called after each command."""

    def __init__(self, node: Node, fleet: FleetService, changed: Callable[[], None]) -> None:
        self.group = ReentrantCallbackGroup()
        """For callbacks that wait. In the node's default group, they would hold up its timers."""
        self._node, self._fleet, self.changed = node, fleet, changed
        self._waits: list[tuple[futures.Future[None], Future[str]]] = []
        self._wake = node.create_guard_condition(self._end_waits)
        create_steady_timer(node, _FAULT_POLL, self._end_waits)

    def serve(
        self, kind: Any, name: str, command: Callable[[Any, Any], None], is_kept: bool = True
    ) -> None:
        """Offers a service that answers with `success` and `message`.

        `command` gets the request and the response. It refuses by raising `InputError`. Without
        `is_kept`, it changes nothing that the store keeps, so its answer does not wait.
        """

        async def answer(request: Any, response: Any) -> Any:
            try:
                command(request, response)
            except InputError as error:
                response.message = str(error)
                return response
            finally:
                self.changed()
            if fault := await self.saved() if is_kept else "":
                response.message = f"done, but a restart would undo it: {fault}"
            response.success = not fault
            return response

        self._node.create_service(
            kind, name, answer, qos_profile=SERVING, callback_group=self.group
        )

    async def saved(self) -> str:
        """Waits until all changes so far are on the disk. Returns the cause if that fails."""
        if (write := self._fleet.saved()).done():
            return str(write.exception() or "")
        ended: Future[str] = Future()
        self._waits.append((write, ended))
        write.add_done_callback(lambda _: self._wake.trigger())
        return await ended or ""

    def _end_waits(self) -> None:
        waits, self._waits = self._waits, []
        for write, ended in waits:
            if write.done():
                ended.set_result(str(write.exception() or ""))
            elif fault := self._fleet.store_fault:
                ended.set_result(fault)
            else:
                self._waits.append((write, ended))
        if len(self._waits) < len(waits):
            # The executor resumes a waiting callback only when it wakes again.
            self._wake.trigger()
