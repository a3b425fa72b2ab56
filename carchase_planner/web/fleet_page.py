"""The page of a coordinator: shows its fleet, and carries out what people ask there."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..coordination import FleetService, Job, RobotView, Stop
from ..formats.text.field import Field
from ..model import InputError, Vehicle
from ..model.limits import MAX_ZONE_CORNERS
from .fleet_view import FleetView
from .requests import names_in, number_in, place_in, refuse_if_late, stops_in, terms_in, text_in
from .server import PageServer
from .site_view import SiteView

PERIOD = 0.1
"""Seconds between two calls of `refresh`."""
_REQUESTS_AT_ONCE = 4

AddRobot = Callable[[str, Vehicle, str, Sequence[str]], None]
"""Takes a new robot's name, vehicle, drive and tags."""


class FleetPage:
    """Pass `set_paused` if the fleet may have to stay paused for reasons other than this page.

    Robots can be added and removed only with `add_robot`.
    """

    def __init__(
        self,
        server: PageServer,
        fleet: FleetService,
        set_paused: Callable[[bool], None] | None = None,
        add_robot: AddRobot | None = None,
    ) -> None:
        self._server, self._fleet, self._add = server, fleet, add_robot
        self._set_paused = set_paused or (
            lambda paused: fleet.pause() if paused else fleet.resume()
        )
        self._view, self._site = FleetView(fleet), SiteView(fleet.scenario)
        self._now = 0.0
        self.actions: dict[str, Callable[[Field], Any]] = {
            "send": self._send,
            "submit": self._submit,
            "confirm": self._confirm,
            "set_door": self._set_door,
            "set_laden": self._set_laden,
            "cancel": self._cancel,
            "pause": self._pause,
            "close_area": self._close_area,
            "open_area": self._open_area,
            "set_in_service": self._set_in_service,
        }
        if add_robot:
            self.actions |= {"add_robot": self._add_robot, "remove_robot": self._remove_robot}
        server.pictures = self._site.pictures
        server.show({"mode": "watch", "site": self._site.message})

    def refresh(
        self, now: float, views: Callable[[], Mapping[str, RobotView]], **more: Any
    ) -> None:
        """`views` is called only while someone watches. `more` are further messages."""
        self._now = now
        self._server.serve(self.actions, _REQUESTS_AT_ONCE, saved=self._fleet.store.saved)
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
        """Sends a robot to a station or a pose."""
        refuse_if_late(request)
        stop, robot = Stop(place_in(request)), request["robot"].text()
        if robot:
            # Check before the robot's jobs are replaced, so that a slip of the mouse loses no job.
            self._fleet.check_stop(robot, stop)
        return self._fleet.submit([stop], self._now, robot, replace=bool(robot)).id

    def _submit(self, request: Field) -> int:
        refuse_if_late(request)
        stops, robot = stops_in(request), text_in(request, "robot")
        return self._fleet.submit(stops, self._now, robot, **terms_in(request, self._now)).id

    def _open_job(self, request: Field, done: str) -> Job:
        number = request["job"].integer()
        if (job := self._fleet.job_with_id(number)) and not job.state.is_over:
            return job
        raise InputError(f"job {number} has ended already, so nothing was {done}")

    def _cancel(self, request: Field) -> None:
        self._fleet.cancel(self._open_job(request, "cancelled"), self._now)

    def _confirm(self, request: Field) -> None:
        refuse_if_late(request)
        job, stop = self._open_job(request, "changed"), request["stop"].integer()
        if 0 <= stop < job.stops_done:
            raise InputError(f"that stop of job {job.id} is done already, so nothing was changed")
        self._fleet.confirm(job, stop, self._now, request["ok"].flag())

    def _set_door(self, request: Field) -> None:
        if is_open := request["is_open"].flag():
            refuse_if_late(request)
        self._fleet.set_door(request["door"].text(), is_open)

    def _pause(self, request: Field) -> None:
        if not (paused := request["paused"].flag()):
            refuse_if_late(request)
        self._set_paused(paused)

    def _open_area(self, request: Field) -> None:
        refuse_if_late(request)
        self._fleet.open_area(request["area"].integer())

    def _close_area(self, request: Field) -> int:
        corners = (each.numbers("x", "y") for each in request["polygon"].items(MAX_ZONE_CORNERS))
        let_out = bool((found := request.find("let_out")) and found.flag())
        seconds = number_in(request, "seconds")
        return self._fleet.close_area([(x, y) for x, y in corners], let_out, seconds)

    def _set_in_service(self, request: Field) -> None:
        if in_service := request["in_service"].flag():
            refuse_if_late(request)
        self._fleet.set_in_service(request["robot"].text(), in_service, self._now)

    def _set_laden(self, request: Field) -> None:
        refuse_if_late(request)
        self._fleet.set_laden(request["robot"].text(), request["is_laden"].flag(), self._now)

    def _add_robot(self, request: Field) -> None:
        """The new robot gets the vehicle of a robot in the fleet, or of one in the scenario."""
        assert self._add
        refuse_if_late(request)
        vehicles = {each.name: each.vehicle for each in self._fleet.scenario.robots}
        if not (vehicle := (vehicles | self._fleet.robots).get(like := request["like"].text())):
            raise InputError(f"there is no robot {like!r:.200}")
        name, drive = request["robot"].text(), text_in(request, "drive")
        self._add(name, vehicle, drive, names_in(request, "tags"))

    def _remove_robot(self, request: Field) -> None:
        refuse_if_late(request)
        self._fleet.remove_robot(request["robot"].text(), self._now)
