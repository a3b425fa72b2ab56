"""Decides which robot is found a way next, and what follows if there is none."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from ..model import Station, Status
from .job_book import JobBook
from .member import Errand, Member, Tries
from .regions import Regions
from .rounds import Counters, Round
from .site_updates import SiteUpdates
from .tasks import Sending

# Seconds until the next try after a failure. They double with each, up to the second value.
_FIRST_RETRY, _LONGEST_RETRY = 0.5, 8.0
# The effort of each try, over and over. A great one takes long, and traffic may clear by itself.
_EFFORTS = (0, 0, 1, 0, 2, 0, 1, 0)
# Seconds of planning for a first try, and for a later one.
_FIRST_SECONDS, _MOST_SECONDS = 0.5, 2.0
# A robot that is so many seconds later than it was looks for a way that saves the second value.
_LATE, _WORTH_A_CHANGE = 8.0, 4.0
_IMPOSSIBLE = (Status.START_BLOCKED, Status.GOAL_BLOCKED, Status.GOAL_UNREACHABLE)


class Routing:
    def __init__(
        self,
        members: Mapping[str, Member],
        book: JobBook,
        counters: Counters,
        arrival_tolerance: float,
        sites: SiteUpdates,
        regions: Regions,
    ) -> None:
        self._members, self._book, self._counters = members, book, counters
        self._tolerance, self._sites, self._regions = arrival_tolerance, sites, regions

    def first_way(self, now: float) -> Round | None:
        """First tries go first, as they are quick, and of those the robots that could set off."""
        due = [
            (member, tries)
            for member in self._members.values()
            if (tries := member.needs_a_way(now)) and tries.due <= now and member.can_be_sent
        ]
        if not due:
            return None
        member, tries = min(
            due,
            key=lambda each: (each[1].failures > 0, each[1].wanted_at + each[0].dwell_left(now)),
        )
        task = self._task(member, tries.errand, tries.failures, now)
        finish = partial(self._finish, member, tries, task)

        def fail(cause: str, now: float) -> None:
            task.status, task.message, task.blockers = Status.INTERNAL_ERROR, cause, []
            self._note_failure(member, tries, task, now)

        return Round(task, finish, partial(member.may_take, tries.errand), fail=fail)

    def better_way(self, now: float) -> Round | None:
        """For the robot that has fallen furthest behind."""
        late = (
            each
            for each in self._members.values()
            if each.bound_for and each.arrival > each.promised + _LATE
            if each.may_take(each.bound_for) and abs(now - each.bettered_at) > _LATE
        )
        member = max(late, key=lambda each: each.arrival - each.promised, default=None)
        if member is None or (errand := member.bound_for) is None:
            return None
        member.promised, member.bettered_at = member.arrival, now
        task = self._task(member, errand, 0, now)
        task.least_gain, task.effort = _WORTH_A_CHANGE, 1

        def finish(_: float) -> None:
            if task.status is Status.SOLVED:
                member.bind(errand, task.stop_at)

        return Round(task, finish, partial(member.may_take, errand))

    def _task(self, member: Member, errand: Errand, failures: int, now: float) -> Sending:
        assert member.seen
        station, tracker = errand.station, member.seen.tracker
        if not tracker.busy and member.is_at(station, self._tolerance):
            # The last centimetres would take a manoeuvre of a metre.
            station = Station(tracker.path.goal, departure=station.departure)
        return Sending(
            member.number,
            member.vehicle,
            station,
            errand.dwell,
            member.dwell_left(now),
            _EFFORTS[failures % len(_EFFORTS)],
            _MOST_SECONDS if failures else _FIRST_SECONDS,
        )

    def _finish(self, member: Member, tries: Tries, task: Sending, now: float) -> None:
        job = tries.errand.job
        if task.status is Status.SOLVED:
            member.bind(tries.errand, task.stop_at)
            tries.failures, tries.cause, tries.blocker = 0, "", ""
            job.planned_at = now if job.planned_at is None else job.planned_at
            job.seems_cut_off = False
            return
        member.unbind()
        self._note_failure(member, tries, task, now)

    def _note_failure(self, member: Member, tries: Tries, task: Sending, now: float) -> None:
        job = tries.errand.job
        self._counters.failures += 1
        tries.due = now + min(_FIRST_RETRY * 2 ** min(tries.failures, 10), _LONGEST_RETRY)
        tries.failures += 1
        region = self._regions.region_of(member, self._sites.scheduled)
        if (
            task.status is Status.GOAL_UNREACHABLE
            and region
            and region.is_barred_from(task.station)
        ):
            task.message = f"{member.name} cannot get there: {region.fault_of(task.station)}"
        self._note_cause(tries, task)
        if member.dwells_until is not None:
            # The dwell is not cut short for what comes after it.
            if member.dwells_until > now:
                tries.due = min(tries.due, member.dwells_until)
        elif task.status in _IMPOSSIBLE and not self._sites.is_changing(now):
            alike = task.status is Status.GOAL_BLOCKED or job.seems_cut_off
            for each in self._members.values():
                if each is member or (alike and each.vehicle == member.vehicle):
                    job.unfit.add(each.name)
            self._book.give_up(job, f"{job.name_of(tries.errand.stop)}: {task.message}", now)

    def _note_cause(self, tries: Tries, task: Sending) -> None:
        blockers = [each for each in self._members.values() if each.number in task.blockers]
        blocker = min(blockers, key=lambda each: not each.fault, default=None)
        tries.blocker, tries.cause = blocker.name if blocker else "", task.message
        if blocker and blocker.fault:
            tries.cause = f"{blocker.name} is in the way, and {blocker.fault}"
