"""The open jobs: which robot has each, and how they end."""

from __future__ import annotations

import logging
import math
from collections import deque
from collections.abc import Mapping
from functools import partial

from ..model import Pose
from .jobs import Failure, Job, JobState, name_of_place
from .member import Member
from .rounds import Round
from .tasks import Candidate, Choosing

# A trip takes about this many times as long as a straight line at full speed.
_DETOUR = 1.4
_ABORTS_KEPT, _FAILURES_KEPT = 5, 10_000


def _candidate(member: Member, now: float) -> Candidate:
    assert member.seen
    pose, seconds = member.seen.tracker.pose, member.dwell_left(now)
    for job in member.jobs:
        done = job.stops_done + (job is member.job and member.dwells_until is not None)
        for index in range(done, len(job.stops)):
            goal = Pose(*job.stations[index].pose)
            if member.bound_for == (job, index):
                seconds = max(seconds, member.arrival - now)
            else:
                seconds += _DETOUR * math.dist(pose[:2], goal[:2]) / member.vehicle.top_speed
            pose, seconds = goal, seconds + float(job.stops[index].dwell)
    return Candidate(pose, seconds, not member.jobs)


class JobBook:
    def __init__(self, members: Mapping[str, Member]) -> None:
        self.open: dict[int, Job] = {}
        self.unassigned: list[Job] = []
        """The oldest first."""
        self.has_news = False
        """A job has come or a robot is free, since robots were last chosen."""
        self.fault = ""
        """Why robots could not be chosen for the open jobs, at the last try."""
        self.succeeded = self.aborted = 0
        self.lately_aborted: deque[Job] = deque(maxlen=_ABORTS_KEPT)
        self.failed = 0
        self.failures: deque[Failure] = deque(maxlen=_FAILURES_KEPT)
        self._members = members
        self._ended: list[Job] = []

    def add(self, job: Job) -> None:
        self.open[job.id] = job
        if job.robot:
            self._members[job.robot].jobs.append(job)
        else:
            self.unassigned.append(job)
            self.has_news = True

    def end(self, job: Job, state: JobState, detail: str, now: float) -> None:
        self._detach(job, now)
        del self.open[job.id]
        job.state, job.detail, job.expected_arrival = state, detail, None
        self._ended.append(job)
        self.succeeded += state is JobState.SUCCEEDED
        if state is JobState.ABORTED:
            self.aborted += 1
            self.lately_aborted.append(job)
            place = name_of_place(job.stops[min(job.stops_done, len(job.stops) - 1)].place)
            self.note_failure(Failure(now, job.id, job.robot, place, detail))

    def note_failure(self, failure: Failure) -> None:
        self.failed += 1
        self.failures.append(failure)

    def can_pass_on(self, job: Job) -> bool:
        """A robot that has made the first stop may well carry a load."""
        return job.for_any_robot and not job.stops_done and job.state is not JobState.DWELLING

    def give_up(self, job: Job, cause: str, now: float) -> None:
        """Its robot cannot do the job. Another gets it if one may, and otherwise it is aborted."""
        others = any(each.name not in job.unfit for each in self._members.values())
        if not (self.can_pass_on(job) and others):
            self.end(job, JobState.ABORTED, cause, now)
            return
        self._detach(job, now)
        job.robot, job.state, job.detail, job.expected_arrival = "", JobState.QUEUED, cause, None
        self.unassigned.append(job)
        self.unassigned.sort(key=lambda each: each.id)

    def _detach(self, job: Job, now: float) -> None:
        if job.robot:
            self._members[job.robot].drop(job, now)
        else:
            self.unassigned.remove(job)
        self.has_news = True

    def tell_ends(self) -> None:
        """Late, so that a callback finds the fleet in order and may submit the next job."""
        while self._ended:
            job = self._ended.pop(0)
            try:
                if job.on_end:
                    job.on_end(job)
            except Exception:
                # The caller's fault must not cost the robots their commands.
                logging.getLogger(__name__).exception("on_end of job %d has raised", job.id)

    def choosing(self, now: float) -> Round | None:
        """Finds robots for open jobs, if there are both."""
        self.has_news = False
        able = [each for each in self._members.values() if self.unassigned and each.can_be_sent]
        if all(each.jobs for each in able):
            self.fault = ""
            return None
        jobs = [
            job for job in self.unassigned if any(each.may_be_chosen_for(job) for each in able)
        ][: len(able)]
        goals = [
            (
                Pose(*job.stations[0].pose),
                {each.number for each in able if not each.may_be_chosen_for(job)},
                abs(now - job.submitted_at),
            )
            for job in jobs
        ]
        task = Choosing({each.number: _candidate(each, now) for each in able}, goals)
        assign = partial(self._assign, task, jobs, {each.number: each for each in able})
        return Round(task, assign, fail=self._note_fault)

    def _note_fault(self, cause: str, _: float) -> None:
        self.fault = cause

    def _assign(
        self, task: Choosing, jobs: list[Job], members: dict[int, Member], _: float
    ) -> None:
        self.fault = ""
        for index, (robot, is_cut_off) in task.chosen.items():
            job, member = jobs[index], members[robot]
            if job.state.is_over or member.jobs or not member.can_be_sent:
                self.has_news = True
                continue
            self.unassigned.remove(job)
            job.robot, job.seems_cut_off = member.name, is_cut_off
            member.jobs.append(job)
