"""The coordinator's link to whatever works the doors: `door_requests` out, and `~/set_door` in."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node

from carchase.msg import DoorRequests
from carchase.srv import SetDoor

from ...coordination import FleetService
from ..topics import DOOR_REQUESTS_TOPIC, LATCHED
from .commands import Commands


class DoorTopics:
    def __init__(self, node: Node, fleet: FleetService, commands: Commands) -> None:
        self._fleet = fleet
        self._output = node.create_publisher(DoorRequests, DOOR_REQUESTS_TOPIC, LATCHED)
        self._sent: set[str] | None = None
        commands.serve(SetDoor, "~/set_door", self._set_door, is_kept=False)
        self.send_requests()

    def send_requests(self) -> None:
        """Publishes the requests if they have changed."""
        if (requests := self._fleet.door_requests) != self._sent:
            self._sent = requests
            self._output.publish(DoorRequests(names=sorted(requests)))

    def _set_door(self, request: Any, _: Any) -> None:
        self._fleet.set_door(request.name, request.is_open)
