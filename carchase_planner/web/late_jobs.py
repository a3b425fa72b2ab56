"""Counts the open jobs that are late, without going through all open jobs each time."""

from __future__ import annotations

from ..coordination import FleetService
from ..coordination.events import Event, JobEnded, JobLate


class LateJobs:
    def __init__(self, fleet: FleetService) -> None:
        self._ids = {job.id for job in fleet.jobs if job.is_late}
        fleet.subscribe(self._note)

    def __len__(self) -> int:
        return len(self._ids)

    def _note(self, event: Event) -> None:
        if isinstance(event, JobLate):
            self._ids.add(event.job.id)
        elif isinstance(event, JobEnded):
            self._ids.discard(event.job.id)
