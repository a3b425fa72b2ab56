"""Serves `~/confirm`, which ends a robot's wait for the action at its stop."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from carchase.srv import Confirm

from ...coordination import FleetService, Job
from ...coordination.events import Event, JobEnded
from ...model import InputError
from ..running import seconds_now
from .commands import serve_command

# How many ended jobs with actions are remembered, so that a repeated confirmation still succeeds.
_MOST_ENDED = 10_000


class Confirmations:
    def __init__(self, node: Node, fleet: FleetService, work: Callable[[], None]) -> None:
        self._node, self._fleet = node, fleet
        self._ended: dict[int, Job] = {}
        fleet.subscribe(self._note_end)
        serve_command(node, Confirm, "~/confirm", self._confirm, work)

    def _note_end(self, event: Event) -> None:
        if isinstance(event, JobEnded) and any(stop.action for stop in event.job.stops):
            self._ended[event.job.id] = event.job
            if len(self._ended) > _MOST_ENDED:
                del self._ended[next(iter(self._ended))]

    def _confirm(self, request: Any, response: Any) -> None:
        job = self._job(request.job, request.key)
        if job.state.is_over:
            response.message = f"job {job.id} had already ended: {job.state.value}"
        self._fleet.confirm(job, request.stop, seconds_now(self._node), request.ok)

    def _job(self, number: int, key: str) -> Job:
        if key:
            if not (job := self._fleet.job_with_key(key)):
                raise InputError(f"there is no job with the key {key!r:.200}")
            if number not in (0, job.id):
                raise InputError(f"the key {key!r} belongs to job {job.id}, not to job {number}")
            return job
        if not number:
            raise InputError("give the job's id in `job`, or its key in `key`")
        still_open = (each for each in self._fleet.jobs if each.id == number)
        if not (job := self._ended.get(number) or next(still_open, None)):
            raise InputError(f"there is no open job {number}")
        return job
