"""The jobs that wait for a robot. No question about them takes longer because there are many."""

from __future__ import annotations

import bisect
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from .jobs import Job


def kind_of(job: Job) -> Hashable:
    """Jobs of one kind can be done by the same robots, unless a closure lies between them."""
    return "" if job.for_any_robot else job.robot, job.needs, frozenset(job.unfit), job.first_load


def _rank(job: Job) -> Any:
    return job.rank


def _age(job: Job) -> Any:
    return job.ready_at, job.id


def _discard(jobs: list[Job], job: Job, key: Callable[[Job], Any]) -> None:
    del jobs[bisect.bisect_left(jobs, key(job), key=key)]


@dataclass
class Line:
    """The released jobs of one kind. There is at least one."""

    by_rank: list[Job] = field(default_factory=list)
    by_age: list[Job] = field(default_factory=list)


class JobQueue:
    """A job's rank and kind must not change in the queue. Remove it, and add it again."""

    def __init__(self) -> None:
        # Each job with its kind, or with None until its release.
        self._kinds: dict[Job, Hashable] = {}
        self._unreleased: list[Job] = []
        # By the name of the robot that the jobs name, or "" for none.
        self._lines: dict[str, dict[Hashable, Line]] = {}

    def __contains__(self, job: Job) -> bool:
        return job in self._kinds

    def __iter__(self) -> Iterator[Job]:
        return iter(self._kinds)

    def lines(self, robot: str = "") -> list[Line]:
        """Those of the jobs that name that robot, or else of the jobs that name none."""
        return list(self._lines.get(robot, {}).values())

    def add(self, job: Job, now: float) -> None:
        if job.release > now:
            self._kinds[job] = None
            bisect.insort(self._unreleased, job, key=_age)
            return
        kind = self._kinds[job] = kind_of(job)
        line = self._lines.setdefault(job.robot, {}).setdefault(kind, Line())
        bisect.insort(line.by_rank, job, key=_rank)
        bisect.insort(line.by_age, job, key=_age)

    def remove(self, job: Job) -> None:
        if (kind := self._kinds.pop(job)) is None:
            _discard(self._unreleased, job, _age)
            return
        lines = self._lines[job.robot]
        _discard(lines[kind].by_rank, job, _rank)
        _discard(lines[kind].by_age, job, _age)
        if not lines[kind].by_rank:
            del lines[kind]

    def release(self, now: float, most: int) -> bool:
        """Release up to `most` of the jobs whose time has come. Returns whether there were any."""
        due = [job for job in self._unreleased[:most] if job.release <= now]
        for job in due:
            self.remove(job)
            self.add(job, now)
        return bool(due)
