"""The page of a coordinator: shows its fleet, and carries out what people ask there."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from typing import Any

from ..coordination import FleetService, RobotView, Stop
from ..formats.text.field import Field
from ..model import InputError, Pose, Station
from ..model.limits import MAX_ZONE_CORNERS
from .fleet_view import FleetView
from .server import PageServer
from .site_view import SiteView

PERIOD = 0.1
"""Seconds between two calls of `refresh`."""
_REQUESTS_AT_ONCE = 4
_MOST_AGE = 3.0


def _refuse_if_late(request: Field) -> None:
    """Guards requests that let robots move. After a delay, the sender may be among the robots."""
    if (as_of := request.find("as_of")) and time.monotonic() - as_of.number() > _MOST_AGE:
        raise InputError(f"the page was over {_MOST_AGE:g} s behind, so nothing was done")


class FleetPage:
    """Pass `set_paused` if the fleet may have to stay paused for reasons other than this page."""

    def __init__(
        self,
        server: PageServer,
        fleet: FleetService,
        set_paused: Callable[[bool], None] | None = None,
    ) -> None:
        self._server, self._fleet = server, fleet
        self._set_paused = set_paused or (
            lambda paused: fleet.pause() if paused else fleet.resume()
        )
        self._view, self._site = FleetView(fleet), SiteView(fleet.scenario)
        self._now = 0.0
        self.actions: dict[str, Callable[[Field], Any]] = {
            "send": self._send,
            "cancel": self._cancel,
            "pause": self._pause,
            "close_area": self._close_area,
            "open_area": self._open_area,
            "set_in_service": self._set_in_service,
        }
        server.pictures = self._site.pictures
        server.show({"mode": "watch", "site": self._site.message})

    def refresh(
        self, now: float, views: Callable[[], Mapping[str, RobotView]], **more: Any
    ) -> None:
        """`views` is called only while someone watches. `more` are further messages."""
        self._now = now
        self._server.serve(self.actions, _REQUESTS_AT_ONCE)
        self._view.count_jobs(now)
        if not self._server.is_watched:
            # Or the next browser to connect would first see an outdated state.
            self._server.show({"fleet": None})
            return
        if not self._site.is_of(self._fleet.scenario):
            self._site = SiteView(self._fleet.scenario)
            self._server.pictures, more["site"] = self._site.pictures, self._site.message
        self._server.show(more | self._view.messages(views(), now))

    def _send(self, request: Field) -> int:
        """Sends a robot to a station or a pose. A pose without a yaw allows any heading."""
        _refuse_if_late(request)
        place: str | Station
        if station := request.find("station"):
            place = station.text()
        else:
            x, y, yaw = request["pose"].numbers("x", "y", "yaw", last=0.0)
            place = Station(Pose(x, y, yaw), "exact" if len(request["pose"].value) > 2 else "any")
        robot = request["robot"].text()
        if robot:
            # Check before the robot's jobs are replaced, so that a slip of the mouse loses no job.
            self._fleet.check_stop(robot, Stop(place))
        return self._fleet.submit([Stop(place)], self._now, robot, replace=bool(robot)).id

    def _cancel(self, request: Field) -> None:
        number = request["job"].integer()
        for job in self._fleet.jobs:
            if job.id == number:
                return self._fleet.cancel(job, self._now)
        raise InputError(f"job {number} has ended already, so nothing was cancelled")

    def _pause(self, request: Field) -> None:
        if not (paused := request["paused"].flag()):
            _refuse_if_late(request)
        self._set_paused(paused)

    def _open_area(self, request: Field) -> None:
        _refuse_if_late(request)
        self._fleet.open_area(request["area"].integer())

    def _close_area(self, request: Field) -> int:
        corners = (each.numbers("x", "y") for each in request["polygon"].items(MAX_ZONE_CORNERS))
        return self._fleet.close_area([(x, y) for x, y in corners])

    def _set_in_service(self, request: Field) -> None:
        if in_service := request["in_service"].flag():
            _refuse_if_late(request)
        self._fleet.set_in_service(request["robot"].text(), in_service, self._now)
