"""The routes that show, add, change and remove robots."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from aiohttp import web

from ...coordination import FleetService
from ...formats.scenarios.vehicles import read_described_vehicle
from ...formats.text.field import Field, FieldError, Source
from ...model import Vehicle
from ..fleet_page import AddRobot
from . import schemas
from .desk import Desk
from .problems import RequestError, json_answer
from .routes import PREFIX, Call, Route

_ONLY_LISTED = "a simulation has only the robots of its scenario"


def robots_of(fleet: FleetService, now: float) -> dict[str, dict[str, Any]]:
    tags, followers = fleet.tags, set(fleet.followers)
    return {
        name: {
            "name": name,
            "state": view.state.value,
            "detail": view.detail,
            "pose": view.pose and [round(float(each), 4) for each in view.pose],
            # The coordinator's own errands, such as parking, have the id 0.
            "job": view.job.id if view.job and view.job.id else None,
            "key": view.job.key if view.job else "",
            "waiting_for": view.waiting_for,
            "needs_a_person": view.needs_a_person,
            "alarm": view.alarm,
            "is_laden": view.is_laden,
            "charge": view.charge,
            "drive": "follower" if name in followers else "central",
            "tags": sorted(tags[name]),
        }
        for name, view in fleet.fleet_state(now).items()
    }


def _described_vehicle(keys: dict[str, Any]) -> Vehicle:
    try:
        return read_described_vehicle(Field(keys, Source(Path("vehicle"), None)))
    except FieldError as error:
        place = str(error).removesuffix(f": {error.cause}")
        raise RequestError(422, error.cause, place.replace(", ", ".", 1)) from error


class RobotRoutes:
    """Without `add_robot`, no robot can be added or removed."""

    def __init__(self, fleet: FleetService, desk: Desk, add_robot: AddRobot | None) -> None:
        self._fleet, self._desk, self._add_robot = fleet, desk, add_robot
        every, one, robot = f"{PREFIX}/robots", f"{PREFIX}/robots/{{name}}", {200: schemas.ROBOT}
        added = {201: schemas.ROBOT, 409: schemas.ERROR}
        change = "Set whether a robot is in service or laden, or report its charge"
        remove = "Remove a robot that has left the floor"
        self.routes = [
            Route("list_robots", "GET", every, self._list, "List robots", {200: schemas.ROBOTS}),
            Route("add_robot", "POST", every, self._add, "Add a robot", added, schemas.NEW_ROBOT),
            Route("get_robot", "GET", one, self._get, "Show a robot", robot),
            Route("change_robot", "PATCH", one, self._change, change, robot, schemas.ROBOT_CHANGE),
            Route("remove_robot", "DELETE", one, self._remove, remove, {204: None}),
        ]

    def _known(self, name: str) -> str:
        if name not in self._fleet.robots:
            raise RequestError(404, f"there is no robot {name!r:.200}")
        return name

    async def _list(self, _: Call) -> web.Response:
        robots = await self._desk.read(lambda now: robots_of(self._fleet, now))
        return json_answer({"robots": list(robots.values())})

    async def _get(self, call: Call) -> web.Response:
        def show(now: float) -> dict[str, Any]:
            return robots_of(self._fleet, now)[self._known(call.path["name"])]

        return json_answer(await self._desk.read(show))

    async def _add(self, call: Call) -> web.Response:
        """If the scenario lists the robot, it supplies what the request leaves out."""
        body, fleet, name = call.body, self._fleet, call.body["name"]
        if "vehicle" in body and "like" in body:
            raise RequestError(422, "give either this or a vehicle", "like")
        described = _described_vehicle(body["vehicle"]) if "vehicle" in body else None

        def add(now: float) -> dict[str, Any]:
            if not self._add_robot:
                raise RequestError(422, _ONLY_LISTED)
            if name in fleet.robots:
                raise RequestError(409, f"a robot {name!r} is in the fleet already", "name")
            listed = {each.name: each for each in fleet.scenario.robots}
            vehicles = {n: each.vehicle for n, each in listed.items()} | fleet.robots
            if not (vehicle := described or vehicles.get(body.get("like", name))):
                if "like" in body:
                    raise RequestError(422, f"there is no robot {body['like']!r}", "like")
                raise RequestError(422, "is missing; give it, or name a robot in like", "vehicle")
            drive, tags = (listed[name].drive, listed[name].tags) if name in listed else ("", ())
            own = body.get("tags", tags or sorted(fleet.tags.get(body.get("like", ""), ())))
            self._add_robot(name, vehicle, body.get("drive", drive), own)
            return robots_of(fleet, now)[name]

        return json_answer(await self._desk.change(add), 201)

    async def _change(self, call: Call) -> web.Response:
        body, fleet = call.body, self._fleet

        def change(now: float) -> dict[str, Any]:
            name = self._known(call.path["name"])
            if "charge" in body:
                fleet.set_charge(name, body["charge"])
            if "is_laden" in body:
                fleet.set_laden(name, body["is_laden"], now)
            if "in_service" in body:
                fleet.set_in_service(name, body["in_service"], now)
            return robots_of(fleet, now)[name]

        return json_answer(await self._desk.change(change))

    async def _remove(self, call: Call) -> web.Response:
        def remove(now: float) -> None:
            name = self._known(call.path["name"])
            if not self._add_robot:
                raise RequestError(422, _ONLY_LISTED)
            self._fleet.remove_robot(name, now)

        await self._desk.change(remove)
        return web.Response(status=204)
