"""Attaches the page and the HTTP API to the coordinator node."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from rclpy.exceptions import InvalidHandle
from rclpy.node import Node

from ...coordination import FleetService
from ...web.api.desk import Desk
from ...web.api.front import FleetApi
from ...web.fleet_page import PERIOD, FleetPage
from ...web.server import PageServer
from ..running import create_steady_timer, seconds_now
from .set_robot import AddRobot


class WebFront:
    """`set_paused` raises `InputError` if it must refuse. `changed` is called after commands."""

    def __init__(
        self,
        node: Node,
        server: PageServer,
        fleet: FleetService,
        set_paused: Callable[[bool], None],
        add_robot: AddRobot,
        changed: Callable[[], None],
    ) -> None:
        self.site_fault = ""
        """Why the latest map or mask is unusable, if it is."""
        self._node, self._fleet = node, fleet
        self._page = FleetPage(server, fleet, set_paused, add_robot)
        create_steady_timer(node, PERIOD, self._refresh)
        self._desk = Desk(fleet, lambda: seconds_now(node), self._wake, changed)
        self._guard = node.create_guard_condition(self._desk.serve)
        self._api = FleetApi(server, fleet, self._desk, set_paused, add_robot)

    @property
    def refusal(self) -> str:
        """If this is not empty, the node is shutting down, and takes no more commands."""
        return self._desk.refusal

    @refusal.setter
    def refusal(self, cause: str) -> None:
        self._desk.refusal = cause

    def note_tick(self, lateness: float) -> None:
        """The control loop has sent commands to moving robots, that many seconds late."""
        self._api.metrics.command_lateness.observe(lateness)

    def _wake(self) -> None:
        # The server outlives the node by a moment.
        with contextlib.suppress(InvalidHandle):
            self._guard.trigger()

    def _refresh(self) -> None:
        if not self.refusal:
            now = seconds_now(self._node)
            self._page.refresh(
                now, lambda: self._fleet.fleet_state(now), site_fault=self.site_fault
            )
