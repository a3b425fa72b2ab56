"""What the coordinator remembers of ended jobs, so that a repeated request is harmless."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

from .jobs import Job, JobState

JOBS_KEPT, KEYS_KEPT = 1000, 100_000
"""The latest jobs are kept whole. Of earlier ones with a key, only an `Outcome` is kept."""


class Outcome(NamedTuple):
    id: int
    digest: int
    state: JobState
    robot: str
    stops_done: int
    is_late: bool
    detail: str

    def of(self, repeat: Job) -> Job:
        """The ended job, made anew from a job that was submitted with the same content."""
        fields = self._asdict()
        del fields["digest"]
        return dataclasses.replace(repeat, **fields)


class EndedJobs:
    def __init__(self) -> None:
        self.by_id: dict[int, Job] = {}
        self.outcomes: dict[str, Outcome] = {}
        """By key, with the oldest first."""

    def add(self, job: Job) -> None:
        self.by_id[job.id] = job
        if job.key:
            end = job.state, job.robot, job.stops_done, job.is_late, job.detail
            self.outcomes[job.key] = Outcome(job.id, job.digest, *end)
        if len(self.by_id) > JOBS_KEPT:
            del self.by_id[next(iter(self.by_id))]
        if len(self.outcomes) > KEYS_KEPT:
            del self.outcomes[next(iter(self.outcomes))]
