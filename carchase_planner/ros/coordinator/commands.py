"""Serves commands to the coordinator, and holds each answer back until its change is on disk."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from ...coordination import FleetService
from ...model import InputError
from ..topics import SERVING
from ..write_waits import WriteWaits


class Commands:
    """`changed` is called after each command."""

    def __init__(self, node: Node, fleet: FleetService, changed: Callable[[], None]) -> None:
        self.group = ReentrantCallbackGroup()
        """For callbacks that wait. In the node's default group, they would hold up its timers."""
        self._node, self._fleet, self.changed = node, fleet, changed
        self._waits = WriteWaits(node)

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
        store = self._fleet.store
        await self._waits.wait_for(write := store.saved(), lambda: bool(store.fault))
        if write.done():
            return str(write.exception() or "")
        return store.fault or "the state file is still being written"
