"""The routes that show, pause and resume the whole fleet."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from aiohttp import web

from ...coordination import FleetService
from . import schemas
from .desk import Desk
from .problems import RequestError, json_answer
from .reading import read_bytes
from .robot_routes import robots_of
from .routes import PREFIX, Call, Route
from .site_routes import areas_of, doors_of
from .times import time_text


class FleetRoutes:
    def __init__(self, fleet: FleetService, desk: Desk, set_paused: Callable[[bool], None]) -> None:
        self._fleet, self._desk, self._set_paused = fleet, desk, set_paused
        pause, resume, paused = (
            partial(self._pause, True),
            partial(self._pause, False),
            schemas.PAUSE,
        )
        show = "Show the robots, the closed areas and the doors"
        brake = "Brake all robots along their routes. This is no emergency stop"
        self.pause = Route("pause", "POST", f"{PREFIX}/pause", pause, brake, {200: paused})
        self.routes = [
            Route("get_fleet", "GET", f"{PREFIX}/fleet", self._get, show, {200: schemas.FLEET}),
            self.pause,
            Route("resume", "POST", f"{PREFIX}/resume", resume, "End a pause", {200: paused}),
        ]

    def _state(self, now: float) -> dict[str, Any]:
        fleet = self._fleet
        return {
            "paused": fleet.paused,
            "robots": list(robots_of(fleet, now).values()),
            "areas": areas_of(fleet),
            "doors": doors_of(fleet),
            "open_jobs": fleet.open_jobs,
            "time": time_text(fleet.store.epoch + now),
            "has_state_file": bool(fleet.store.file_id),
            "state_file_id": fleet.store.file_id,
            "store_fault": fleet.store.fault,
        }

    async def _get(self, _: Call) -> web.Response:
        return json_answer(await self._desk.read(self._state))

    async def _pause(self, paused: bool, call: Call) -> web.Response:
        # Whoever names a robot here does not expect all the others to move too.
        request = call.request
        if not paused and (
            request.query.keys() - {"token"}
            or b"".join((await read_bytes(request)).split()) not in (b"", b"{}", b"null")
        ):
            raise RequestError(422, "resume takes no fields, since it resumes the whole fleet")
        await self._desk.change(lambda _: self._set_paused(paused), is_limited=not paused)
        return json_answer({"paused": paused})
