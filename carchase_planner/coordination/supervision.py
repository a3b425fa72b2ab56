"""Watches robots and jobs: notes arrivals and faults, and ends jobs that are done or hopeless."""

from __future__ import annotations

import math
from collections.abc import Mapping

from .dispatch import Dispatch
from .job_book import JobBook
from .jobs import Job, JobState
from .live_fleet import LiveFleet
from .member import Member
from .settings import CoordinatorSettings
from .site import Site
from .traps import Traps

# Seconds between looks at each robot's condition.
_PERIOD = 0.25
# Times that a robot is planned anew on its way to one stop before that is given up.
_MOST_PLACINGS = 12
# Robots that a job for any robot is taken from because they find no way.
_MOST_HANDOVERS = 3


class Supervision:
    def __init__(
        self,
        members: Mapping[str, Member],
        fleet: LiveFleet,
        book: JobBook,
        dispatch: Dispatch,
        settings: CoordinatorSettings,
    ) -> None:
        self._members, self._fleet, self._book = members, fleet, book
        self._dispatch, self._settings = dispatch, settings
        self._looked_at = -math.inf
        self._hopeless_for: dict[int, float] = {}
        self._traps = Traps(members, dispatch.regions)

    def step(self, site: Site, now: float) -> None:
        """The site must have been prepared."""
        tolerance = self._fleet.settings.arrival_tolerance
        for member in self._members.values():
            if (seen := member.seen) and not seen.tracker.busy and member.jobs:
                errand = member.errand
                if done := member.advance(tolerance, now):
                    self._book.end(done, JobState.SUCCEEDED, "", now)
                self._dispatch.has_news |= member.errand != errand
                self._note_state(member)
        if abs(now - self._looked_at) >= _PERIOD:
            elapsed, self._looked_at = min(abs(now - self._looked_at), 2 * _PERIOD), now
            self._look(elapsed, now)
            self._traps.look(site, self._fleet.is_halted, now)

    def _look(self, elapsed: float, now: float) -> None:
        self._dispatch.has_news = True
        for name, member in self._members.items():
            if member.seen:
                member.seen.condition.update(
                    self._fleet.hindrance(name), self._fleet.hold(name), now
                )
                self._fleet.brake(name, member.must_stand)
                is_bound = member.bound_for if member.dwells_until is None else None
                member.seen.tracker.dwell_left = (
                    is_bound.dwell if is_bound else member.dwell_left(now)
                )
            self._note_state(member)
        if self._fleet.is_halted:
            return
        troubles = {job: cause for each in self._members.values() for job, cause in _troubles(each)}
        able = [each for each in self._members.values() if not each.fault]
        for job in self._book.unassigned:
            if not any(each.may_be_chosen_for(job) for each in able):
                troubles[job] = job.detail or "no robot is in service that could do it"
        if fault := self._book.fault:
            troubles |= dict.fromkeys(self._book.unassigned, fault)
        if fault := self._dispatch.fault:
            troubles |= dict.fromkeys(self._book.open.values(), fault)
        self._hopeless_for = {
            job.id: self._hopeless_for.get(job.id, 0.0) + elapsed for job in troubles
        }
        for job, cause in troubles.items():
            self._judge(job, cause, now)

    def _judge(self, job: Job, cause: str, now: float) -> None:
        member, job.detail = self._members.get(job.robot), cause
        may_pass = member is not None and self._book.can_pass_on(job)
        if member and may_pass and member.fault:
            self._book.give_up(job, cause, now)
        elif may_pass and self._is_worth_another_robot(job):
            job.unfit.add(job.robot)
            job.handovers += 1
            self._book.give_up(job, cause, now)
        elif self._hopeless_for[job.id] > self._settings.patience or (
            member and member.tries and member.tries.placings > _MOST_PLACINGS
        ):
            self._book.end(job, JobState.ABORTED, cause, now)

    def _is_worth_another_robot(self, job: Job) -> bool:
        """It may be only its robot that is shut in."""
        if (
            job.handovers >= _MOST_HANDOVERS
            or self._hopeless_for[job.id] < self._settings.patience / 4
        ):
            return False
        others = (each for each in self._members.values() if each.name != job.robot)
        return any(each.can_be_sent and each.may_be_chosen_for(job) for each in others)

    def _note_state(self, member: Member) -> None:
        if (job := member.job) is None or member.dwells_until is not None:
            return
        if member.bound_for and member.bound_for.job is job:
            job.state, job.detail, job.expected_arrival = JobState.DRIVING, "", member.arrival
        else:
            job.state, job.expected_arrival = JobState.PLANNING, None


def _troubles(member: Member) -> list[tuple[Job, str]]:
    """The jobs that do not get on, each with the cause."""
    tries, job = member.tries, member.job
    if member.fault:
        return [(each, f"{member.name} {member.fault}") for each in member.jobs]
    if not (tries and job is tries.errand.job):
        return []
    stop = job.name_of(tries.errand.stop)
    if tries.placings > _MOST_PLACINGS:
        return [(job, f"{stop}: {member.name} keeps straying from its path or missing the stop")]
    return [(job, f"{stop}: {tries.cause}")] if tries.cause else []
