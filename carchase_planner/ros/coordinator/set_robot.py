"""Serves `~/set_robot`, which adds and removes robots, and changes their service and their load."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node

from carchase.srv import SetRobot

from ...coordination import FleetService
from ...model import InputError, Robot, Vehicle
from ..conversion import vehicle_from_message
from ..running import seconds_now
from .commands import Commands

AddRobot = Callable[[str, Vehicle, str, Sequence[str]], None]
"""Takes a new robot's name, vehicle, drive and tags."""


class SetRobotService:
    """`listed` are the scenario's robots. They supply what a request for a new robot leaves out."""

    def __init__(
        self,
        node: Node,
        fleet: FleetService,
        listed: Sequence[Robot],
        add: AddRobot,
        commands: Commands,
    ) -> None:
        self._node, self._fleet, self._add = node, fleet, add
        self._listed = {each.name: each for each in listed}
        commands.serve(SetRobot, "~/set_robot", self._set_robot)

    def _set_robot(self, request: Any, _: Any) -> None:
        name, state, load = request.name, request.state, request.load
        fleet, now = self._fleet, seconds_now(self._node)
        if load not in ("", "laden", "unloaded"):
            raise InputError(f"load must be laden, unloaded or empty, not {load!r:.60}")
        if state not in ("in_service", "out_of_service", "gone") and (state or not load):
            raise InputError(f"state must be in_service, out_of_service or gone, not {state!r:.60}")
        vehicle = vehicle_from_message(request.vehicle)
        if name in fleet.robots:
            self._refuse_changes(name, vehicle, request.drive, request.tags)
        if state == "gone":
            fleet.remove_robot(name, now)
            return
        if state and name not in fleet.robots:
            self._add_robot(name, vehicle, request.drive, list(request.tags))
        if load:
            fleet.set_laden(name, load == "laden", now)
        if state:
            fleet.set_in_service(name, state == "in_service", now)

    def _refuse_changes(
        self, name: str, vehicle: Vehicle | None, drive: str, tags: Sequence[str]
    ) -> None:
        own_drive = "follower" if name in self._fleet.followers else "central"
        if vehicle and vehicle != self._fleet.robots[name]:
            differs = "a different vehicle"
        elif drive not in ("", own_drive):
            differs = f"drive {own_drive}"
        elif tags and set(tags) != self._fleet.tags[name]:
            differs = "different tags"
        else:
            return
        raise InputError(
            f"{name} is already in the fleet with {differs}. Remove it before adding it again"
        )

    def _add_robot(
        self, name: str, vehicle: Vehicle | None, drive: str, tags: Sequence[str]
    ) -> None:
        """Without any vehicle, no robot is added."""
        if listed := self._listed.get(name):
            vehicle, drive = vehicle or listed.vehicle, drive or listed.drive
            tags = tags or listed.tags
        if vehicle:
            self._add(name, vehicle, drive, tags)
