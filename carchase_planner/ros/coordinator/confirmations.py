"""Serves `~/confirm`, which ends a robot's wait for the action at its stop."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node

from carchase.srv import Confirm

from ...coordination import FleetService, Job
from ...model import InputError
from ..running import seconds_now
from .commands import Commands


class Confirmations:
    def __init__(self, node: Node, fleet: FleetService, commands: Commands) -> None:
        self._node, self._fleet = node, fleet
        commands.serve(Confirm, "~/confirm", self._confirm)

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
        if not (job := self._fleet.job_with_id(number)):
            raise InputError(f"there is no open job {number}")
        return job
