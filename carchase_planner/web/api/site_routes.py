"""The routes of closed areas, doors, zones and stations."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from aiohttp import web

from ...coordination import FleetService
from ...formats.scenarios.writer import station_fields, zone_rules
from ...model import Zone
from ...model.scenario import as_station
from ...model.zone_validation import zone_fault
from . import schemas
from .desk import Desk
from .problems import RequestError, json_answer
from .routes import PREFIX, Call, Route


def _polygon(zone: Zone) -> dict[str, Any]:
    return {"polygon": np.asarray(zone.polygon, float).tolist()}


def _zone(given: dict[str, Any], field: str) -> Zone:
    fields: dict[str, Any] = given | {
        "polygon": [(float(x), float(y)) for x, y in given["polygon"]]
    }
    if fault := zone_fault(zone := Zone(**fields)):
        raise RequestError(422, fault, field)
    return zone


def areas_of(fleet: FleetService) -> list[dict[str, Any]]:
    return [{"number": number, **_polygon(area)} for number, area in fleet.closed_areas.items()]


def doors_of(fleet: FleetService) -> list[dict[str, Any]]:
    return [{"name": name, **door._asdict()} for name, door in fleet.doors.items()]


def _zones_of(fleet: FleetService) -> list[dict[str, Any]]:
    zones = fleet.scenario.zones
    own = zones[: len(zones) - len(fleet.closed_areas)]
    return [_polygon(zone) | zone_rules(zone) for zone in own]


def _stations_of(fleet: FleetService) -> list[dict[str, Any]]:
    stations = ((name, as_station(each)) for name, each in fleet.scenario.stations.items())
    return [{"name": n, "pose": list(each.pose), **station_fields(each)} for n, each in stations]


class SiteRoutes:
    def __init__(self, fleet: FleetService, desk: Desk) -> None:
        self._fleet, self._desk = fleet, desk
        areas, door = f"{PREFIX}/areas", f"{PREFIX}/doors/{{name}}"
        self.routes = [
            self._listing("areas", areas_of, schemas.AREAS),
            Route(
                "close_area",
                "POST",
                areas,
                self._close_area,
                "Keep robots out of an area",
                {201: schemas.AREA},
                schemas.NEW_AREA,
            ),
            Route(
                "open_area",
                "DELETE",
                f"{areas}/{{number}}",
                self._open_area,
                "Open a closed area",
                {204: None},
            ),
            self._listing("doors", doors_of, schemas.DOORS),
            Route(
                "set_door",
                "PUT",
                door,
                self._set_door,
                "Report whether a door is open",
                {200: schemas.DOOR},
                schemas.DOOR_REPORT,
            ),
            self._listing("zones", _zones_of, schemas.ZONES),
            Route(
                "set_zones",
                "PUT",
                f"{PREFIX}/zones",
                self._set_zones,
                "Replace all zones. Closed areas stay closed",
                {200: schemas.ZONES},
                schemas.ZONES,
            ),
            self._listing("stations", _stations_of, schemas.STATIONS),
        ]

    def _listing(
        self, name: str, look: Callable[[FleetService], Any], schema: schemas.Schema
    ) -> Route:
        async def show(_: Call) -> web.Response:
            return json_answer({name: await self._desk.read(lambda _: look(self._fleet))})

        return Route(f"list_{name}", "GET", f"{PREFIX}/{name}", show, f"List {name}", {200: schema})

    async def _close_area(self, call: Call) -> web.Response:
        area = _zone({"polygon": call.body["polygon"], "keep_out": True}, "polygon")
        terms = call.body.get("let_out", False), call.body.get("seconds", 0.0)
        number = await self._desk.change(
            lambda _: self._fleet.close_area(area.polygon, *terms), made=lambda n: {"number": n}
        )
        return json_answer({"number": number, **_polygon(area)}, 201)

    async def _open_area(self, call: Call) -> web.Response:
        def open_area(_: float) -> None:
            if (number := call.path["number"]) not in self._fleet.closed_areas:
                raise RequestError(404, f"there is no closed area {number}")
            self._fleet.open_area(number)

        await self._desk.change(open_area)
        return web.Response(status=204)

    async def _set_door(self, call: Call) -> web.Response:
        def set_door(_: float) -> dict[str, Any]:
            if (name := call.path["name"]) not in self._fleet.doors:
                raise RequestError(404, f"there is no door {name!r:.200}")
            self._fleet.set_door(name, call.body["is_open"])
            return {"name": name, **self._fleet.doors[name]._asdict()}

        return json_answer(await self._desk.change(set_door))

    async def _set_zones(self, call: Call) -> web.Response:
        zones = [_zone(each, f"zones[{index}]") for index, each in enumerate(call.body["zones"])]
        await self._desk.change(lambda _: self._fleet.set_site(zones=zones))
        return json_answer({"zones": [_polygon(zone) | zone_rules(zone) for zone in zones]})
