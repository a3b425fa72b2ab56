"""Works the coordinator's doors: `door_requests` in, and calls of its `set_door` out."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import Any, NamedTuple

from rclpy.node import Node

from carchase.msg import Door, DoorRequests
from carchase.srv import SetDoor

from ...simulation.doors import SimulatedDoors
from ..topics import CALLS, DOOR_REQUESTS_TOPIC, LATCHED, SET_DOOR_SERVICE

# Real seconds after which a call without an answer is made again.
_RETRY_SECONDS = 1.0


class _Call(NamedTuple):
    answer: Any
    made_at: float


class DoorWorker:
    def __init__(self, node: Node, seconds: float) -> None:
        self._doors = SimulatedDoors(seconds)
        self._requests: list[str] = []
        self._untold: set[str] = set()
        self._calls: dict[str, _Call] = {}
        self._client: Any = node.create_client(SetDoor, SET_DOOR_SERVICE, qos_profile=CALLS)
        node.create_subscription(DoorRequests, DOOR_REQUESTS_TOPIC, self._note_requests, LATCHED)

    def note_states(self, doors: Iterable[Door]) -> None:
        """Reports an open door again if the coordinator takes it for shut, as after a restart."""
        taken_for_shut = {each.name for each in doors if not each.is_open}
        self._untold |= taken_for_shut & self._doors.open

    def step(self, now: float) -> None:
        self._untold.update(self._doors.step(self._requests, now))
        for name, call in list(self._calls.items()):
            if call.answer.done():
                del self._calls[name]
            elif time.monotonic() > call.made_at + _RETRY_SECONDS:
                self._client.remove_pending_request(self._calls.pop(name).answer)
                self._untold.add(name)
        if self._untold and self._client.service_is_ready():
            for name in self._untold - self._calls.keys():
                self._untold.remove(name)
                request = SetDoor.Request(name=name, is_open=name in self._doors.open)
                self._calls[name] = _Call(self._client.call_async(request), time.monotonic())

    def _note_requests(self, message: DoorRequests) -> None:
        self._requests = list(message.names)
