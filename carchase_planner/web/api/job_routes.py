"""The routes that submit, show, confirm and cancel jobs."""

from __future__ import annotations

import math
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import quote

from aiohttp import web

from ...coordination import FleetService, Job, JobState, Stop
from ...coordination.job_errors import (
    JobFieldError,
    KeyConflictError,
    TooManyJobsError,
    UnsavedJobError,
)
from ...coordination.store.records import Record, job_record
from ...model import InputError, Pose, Station
from ...model.scenario import GOAL_FIELDS
from . import schemas
from .desk import Desk
from .problems import RequestError, json_answer
from .routes import PREFIX, Call, Route
from .times import read_time, time_text

_OPEN = [state.value for state in JobState if not state.is_over]
_STATUS_OF: dict[type, int] = {TooManyJobsError: 429, UnsavedJobError: 503}
_AS_SAVED = "id", "key", "state", "detail", "robot", "stops", "stops_done", "needs", "priority"


def _stop(given: dict[str, Any], field: str) -> Stop:
    goal = {name: given[name] for name in GOAL_FIELDS if name in given}
    if bool(given.get("station")) == ("pose" in given):
        raise RequestError(422, "must have either a station or a pose", field)
    if "pose" in given:
        x, y, *yaw = given["pose"]
        fields: dict[str, Any] = {"goal_heading": "exact" if yaw else "any"} | goal
        place: str | Station = Station(Pose(x, y, yaw[0] if yaw else 0.0), **fields)
    elif goal:
        raise RequestError(422, "goes only with a pose", f"{field}.{next(iter(goal))}")
    else:
        place = given["station"]
    return Stop(place, given.get("dwell", 0.0), given.get("action", ""), given.get("load", ""))


def _refusal(error: InputError) -> RequestError:
    if isinstance(error, KeyConflictError):
        return RequestError(409, str(error), "key")
    status = _STATUS_OF.get(type(error), 422)
    return RequestError(status, str(error), error.field if isinstance(error, JobFieldError) else "")


def _saved_job(record: Record, epoch: float) -> dict[str, Any]:
    is_served = record["state"] == JobState.DWELLING.value and record["has_arrived"]
    return {name: record[name] for name in _AS_SAVED} | {
        "action": record["stops"][record["stops_done"]]["action"] if is_served else "",
        "is_late": record["is_late"],
        "release": time_text(epoch + record["release"]) if record["release"] else None,
        "due": time_text(epoch + record["due"]) if record["due"] else None,
        "submitted_at": time_text(epoch + record["submitted_at"]),
        "expected_arrival": None,
    }


def _live_job(job: Job, epoch: float) -> dict[str, Any]:
    shown = _saved_job(job_record(job), epoch) | {"action": job.action}
    if job.expected_arrival is not None and math.isfinite(job.expected_arrival):
        shown["expected_arrival"] = time_text(epoch + job.expected_arrival)
    return shown


class JobRoutes:
    """The fleet knows the open jobs and those that ended lately. Older ones are in its history."""

    def __init__(self, fleet: FleetService, desk: Desk) -> None:
        assert fleet.store.history
        self._fleet, self._desk, self._history = fleet, desk, fleet.store.history
        jobs, one = f"{PREFIX}/jobs", {200: schemas.JOB}
        submitted = {201: schemas.JOB, **one, 409: schemas.ERROR}
        about = "Submit a job. The same key and content again gives the same job, with 200"
        self.routes = [
            Route("submit_job", "POST", jobs, self._submit, about, submitted, schemas.NEW_JOB),
            Route(
                "list_jobs",
                "GET",
                jobs,
                self._list,
                "List open and ended jobs, in order of id",
                {200: schemas.JOBS},
                query=schemas.JOB_FILTER,
            ),
        ]
        for by, path in ("", f"{jobs}/{{key}}"), ("_by_id", f"{PREFIX}/job-ids/{{id}}"):
            self.routes += [
                Route(f"get_job{by}", "GET", path, self._get, "Show a job", one),
                Route(f"cancel_job{by}", "DELETE", path, self._cancel, "Cancel a job", one),
                Route(
                    f"confirm_stop{by}",
                    "POST",
                    f"{path}/confirm",
                    self._confirm,
                    "Report that a stop's action is done, or has failed",
                    one,
                    schemas.CONFIRMATION,
                ),
            ]

    async def _submit(self, call: Call) -> web.Response:
        body, fleet = call.body, self._fleet
        stops = [_stop(each, f"stops[{index}]") for index, each in enumerate(body["stops"])]
        times = {n: read_time(body[n], n) for n in ("release", "due") if n in body}
        key = body.get("key") or str(uuid.uuid4())
        terms = {
            name: body[name] for name in ("robot", "replace", "needs", "priority") if name in body
        }

        def submit(now: float) -> tuple[dict[str, Any], bool, bool, float]:
            was_known, epoch = fleet.job_with_key(key) is not None, fleet.store.epoch
            own: dict[str, Any] = terms | {name: time - epoch for name, time in times.items()}
            try:
                job = fleet.submit(stops, now, key=key, **own)
            except InputError as error:
                raise _refusal(error) from error
            is_known = fleet.job_with_key(key) is not None
            return _live_job(job, epoch), is_known and not was_known, is_known, epoch

        job, is_new, is_known, epoch = await self._desk.change(submit, made=lambda _: {"key": key})
        if not is_known and (record := await self._in_history({"key": key})):
            job = _saved_job(record, epoch)
        location = {"Location": f"{PREFIX}/jobs/{quote(key, safe='')}"}
        return json_answer(job, 201 if is_new else 200, location)

    async def _list(self, call: Call) -> web.Response:
        query, limit = call.query, call.query.get("limit", 100)
        states = {
            s for each in query.get("state", ()) for s in (_OPEN if each == "open" else [each])
        }
        epoch = await self._desk.read(lambda _: self._fleet.store.epoch)

        def page() -> web.Response:
            after, robot = query.get("after", 0), query.get("robot")
            records = self._history.jobs(after, limit + 1, tuple(states), robot)
            jobs = [_saved_job(each, epoch) for each in records[:limit]]
            return json_answer({"jobs": jobs, "next": jobs[-1]["id"] if records[limit:] else None})

        return await self._desk.read_history(page)

    async def _get(self, call: Call) -> web.Response:
        return await self._after(None, call)

    async def _cancel(self, call: Call) -> web.Response:
        return await self._after(self._fleet.cancel, call)

    async def _confirm(self, call: Call) -> web.Response:
        def confirm(job: Job, now: float) -> None:
            try:
                self._fleet.confirm(job, call.body["stop"], now, call.body.get("ok", True))
            except InputError as error:
                raise RequestError(422, str(error), "stop") from error

        return await self._after(confirm, call)

    async def _after(
        self, command: Callable[[Job, float], None] | None, call: Call
    ) -> web.Response:
        """Shows the job that the path names, after the command. An old job is only shown."""
        fleet, path = self._fleet, call.path

        def show(now: float) -> tuple[dict[str, Any] | None, float]:
            job = (
                fleet.job_with_key(path["key"]) if "key" in path else fleet.job_with_id(path["id"])
            )
            if job and command:
                command(job, now)
            return _live_job(job, fleet.store.epoch) if job else None, fleet.store.epoch

        job, epoch = await (self._desk.change(show) if command else self._desk.read(show))
        if job:
            return json_answer(job)
        # An open job in the history was submitted after the look above, and so came too late.
        if (record := await self._in_history(path)) and record["state"] not in _OPEN:
            return json_answer(_saved_job(record, epoch))
        ((name, value),) = path.items()
        raise RequestError(404, f"there is no job with the {name} {value!r:.200}")

    async def _in_history(self, path: dict[str, Any]) -> Record | None:
        if "key" in path:
            return await self._desk.read_history(partial(self._history.job, path["key"]))
        records = await self._desk.read_history(partial(self._history.jobs, path["id"] - 1, 1))
        return next((each for each in records if each["id"] == path["id"]), None)
