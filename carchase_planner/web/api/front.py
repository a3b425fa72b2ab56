"""Answers the API's requests: finds the route, checks the request, and calls the handler."""

from __future__ import annotations

import logging
from collections.abc import Callable

from aiohttp import web

from ...coordination import FleetService
from ...model import InputError
from ..access import READ_ONLY
from ..fleet_page import AddRobot
from ..server import PageServer
from .desk import Desk
from .event_stream import EventStreams
from .fleet_routes import FleetRoutes
from .job_routes import JobRoutes
from .limits import MAX_RATE, MAX_READ_ONLY_RATE, RateLimit
from .metrics import Metrics
from .openapi import document
from .problems import RequestError, json_answer
from .reading import read_body, read_query, read_text
from .robot_routes import RobotRoutes
from .routes import PREFIX, Call, Route, parts_of
from .schemas import PATH_FIELDS
from .site_routes import SiteRoutes


class FleetApi:
    """Make it on the fleet's thread. The fleet needs a history.

    `set_paused` and `add_robot` are as for `FleetPage`.
    """

    def __init__(
        self,
        server: PageServer,
        fleet: FleetService,
        desk: Desk,
        set_paused: Callable[[bool], None] | None = None,
        add_robot: AddRobot | None = None,
    ) -> None:
        self.metrics = Metrics(fleet, desk)
        self._desk, self._events = desk, EventStreams(fleet, desk, server.loop)
        whole = FleetRoutes(
            fleet, desk, set_paused or (lambda paused: fleet.pause() if paused else fleet.resume())
        )
        self._pause = whole.pause
        itself = f"{PREFIX}/openapi.json", self._describe, "This document"
        self._routes = [
            *JobRoutes(fleet, desk).routes,
            *whole.routes,
            *RobotRoutes(fleet, desk, add_robot).routes,
            *SiteRoutes(fleet, desk).routes,
            *self._events.routes,
            *self.metrics.routes,
            Route("get_openapi", "GET", *itself, {200: {"type": "object"}}),
        ]
        self._document = document(self._routes, bool(server.access.token))
        self._rates = {False: RateLimit(MAX_RATE), True: RateLimit(MAX_READ_ONLY_RATE)}
        server.attach(self)

    def close(self) -> None:
        self._desk.close("the coordinator is shutting down")
        self._events.close()

    async def answer(self, request: web.Request, is_read_only: bool) -> web.StreamResponse:
        try:
            return await self._answer(request, is_read_only)
        except RequestError as error:
            return error.answer()
        except InputError as error:
            return RequestError(422, str(error)).answer()
        except Exception:
            logging.getLogger(__name__).exception("the request for %r has failed", request.path)
            return RequestError(500, "carchase failed: see its log").answer()

    async def _answer(self, request: web.Request, is_read_only: bool) -> web.StreamResponse:
        # 1. Find the route.
        parts = parts_of(request)
        matches = ((route, route.match(parts)) for route in self._routes)
        by_method = {route.method: (route, path) for route, path in matches if path is not None}
        if not by_method:
            raise RequestError(404, f"there is no such path. {PREFIX}/openapi.json lists them")
        if request.method not in by_method:
            refusal = RequestError(405, f"this path takes only {', '.join(by_method)}").answer()
            refusal.headers["Allow"] = ", ".join(by_method)
            return refusal
        route, chosen = by_method[request.method]

        # 2. See whether the client may ask that, and whether it may now.
        if is_read_only and route.method != "GET":
            raise RequestError(403, READ_ONLY)
        if route is not self._pause and not (limit := self._rates[is_read_only]).take():
            raise RequestError(429, f"the limit is {limit.rate:,g} requests a second")

        # 3. Check its values, and carry it out.
        path = {name: read_text(text, PATH_FIELDS[name], name) for name, text in chosen.items()}
        query = read_query(request.query.items(), route.query) if route.query else {}
        body = await read_body(request, route.body) if route.body else None
        return await route.handler(Call(request, is_read_only, path, query, body))

    async def _describe(self, _: Call) -> web.Response:
        return json_answer(self._document)
