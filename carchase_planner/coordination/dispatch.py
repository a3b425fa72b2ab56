"""Keeps the live schedule in step with the robots and their jobs.

It chooses the next task from how things stand, and has it run off the control loop. The robots then
take its changes in one step, or not at all if one has moved on too far.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass

from ..model import Options, Station, Status
from .condition import PROOF_OF_MOTION
from .job_book import JobBook
from .jobs import JobState
from .live_fleet import LiveFleet, Progress
from .member import Errand, Member, Tries
from .scheduler import Outcome, Scheduler
from .site import Site
from .tasks import Placing, Sending, Task, Upkeep

# Seconds between forecasts, and between looks at jobs that wait for a busy robot.
_REFRESH_PERIOD = 1.0
# Seconds until the next try after a failure. They double with each, up to the second value.
_FIRST_RETRY, _LONGEST_RETRY = 0.5, 8.0
# The effort of each try, over and over. A great one takes long, and traffic may clear by itself.
_EFFORTS = (0, 0, 1, 0, 2, 0, 1, 0)
# Seconds of planning for a first try, and the most for a later one. `time_limit` caps both.
_FIRST_SECONDS, _MOST_SECONDS = 0.5, 2.0
# A robot that is so many seconds later than it was looks for a way that saves the second value.
_LATE, _WORTH_A_CHANGE = 8.0, 4.0
# Times that a robot is too late for a change before it is braked for it.
_MOST_DISCARDS = 2
_IMPOSSIBLE = (Status.START_BLOCKED, Status.GOAL_BLOCKED, Status.GOAL_UNREACHABLE)
_ABSENT = (0.0, 0.0, 0.0, 0.0, 1.0)


@dataclass
class _Round:
    task: Task
    began: float
    observed: dict[str, Progress]
    future: Future[Outcome]
    is_wanted: Callable[[], bool]
    finish: Callable[[float], None]


@dataclass
class DispatchCounters:
    sendings: int = 0
    failures: int = 0
    discards: int = 0
    placings: int = 0
    sending_seconds: float = 0.0


class Dispatch:
    def __init__(
        self,
        members: dict[str, Member],
        fleet: LiveFleet,
        book: JobBook,
        scheduler: Scheduler,
        options: Options,
    ) -> None:
        self.new_site: Site | None = None
        self.has_news = True
        """Something has happened that may call for a task."""
        self.counters = DispatchCounters()
        self._members, self._fleet, self._book = members, fleet, book
        self._scheduler, self._options = scheduler, options
        self._round: _Round | None = None
        self._refreshed_at = self._chosen_at = -math.inf
        self._discards = 0
        self._braked: set[str] = set()
        self._cut_off: set[int] = set()

    def interrupt(self, only_if_unhurried: bool = False) -> None:
        """End a search that holds up something more urgent. It is begun again later."""
        task = self._round and self._round.task
        if isinstance(task, Sending) and (task.is_unhurried or not only_if_unhurried):
            task.control.cancel()

    def work(self, now: float) -> bool:
        """Commit a task that is done, and begin the next. Returns whether that is done too."""
        if self._round and self._round.future.done():
            done, self._round, self.has_news = self._round, None, True
            self._commit(done, now)
        if self.has_news and not self._round:
            self.has_news = False
            self._begin_next(now)
        return bool(self._round and self._round.future.done())

    def _begin_next(self, now: float) -> None:
        if upkeep := self._upkeep(now):
            self._begin_upkeep(upkeep, now)
            return
        begun = self._begin_sending(now) or self._begin_choosing(now) or self._begin_bettering(now)
        if not begun and abs(now - self._refreshed_at) >= _REFRESH_PERIOD:
            self._begin_upkeep(upkeep, now)

    def _begin(
        self, task: Task, now: float, is_wanted: Callable[[], bool], finish: Callable[[float], None]
    ) -> None:
        names = {each.number: name for name, each in self._members.items()}
        rows, observed = [_ABSENT] * (max(names, default=-1) + 1), {}
        for name, member in self._members.items():
            if (seen := member.seen) and seen.is_placed:
                progress = observed[name] = self._fleet.progress(name)
                ready_in = member.ready_in(progress.reached, now)
                rows[member.number] = (*progress, ready_in, seen.condition.pace)
        future = self._scheduler.begin(task, rows, names)
        self._round = _Round(task, now, observed, future, is_wanted, finish)

    def _commit(self, done: _Round, now: float) -> None:
        changes, arrivals, seconds = done.future.result()
        if isinstance(done.task, Sending):
            self.counters.sendings += 1
            self.counters.sending_seconds += seconds
        too_late = set(self._fleet.too_late_for(changes, done.observed))
        if isinstance(done.task, Sending) and done.task.status is Status.CANCELLED:
            self._scheduler.discard()
        elif too_late or not done.is_wanted():
            self._scheduler.discard()
            self.counters.discards += 1
            self._discards += 1
            if self._discards >= _MOST_DISCARDS or isinstance(done.task, Upkeep):
                self._braked |= too_late
        else:
            self._discards, too_late, self._braked = 0, self._braked, set()
            if isinstance(done.task, Upkeep):
                self._place(done.task)
            self._fleet.take(changes)
            for name in changes.revisions:
                if self._fleet.itineraries[name].stop_at is None:
                    self._members[name].bound_for = None
            done.finish(now)
            self._note_arrivals(arrivals, done.began)
        for name in too_late & self._members.keys():
            self.set_brake(self._members[name])

    def set_brake(self, member: Member) -> None:
        assert member.seen
        held = member.seen.condition.is_astray or not member.in_service
        self._fleet.brake(member.name, held or member.name in self._braked)

    def _note_arrivals(self, arrivals: list[float], then: float) -> None:
        self._refreshed_at = then
        for member in self._members.values():
            if errand := member.bound_for:
                member.arrival = then + max(arrivals[member.number], 0.0)
                member.promised = min(member.promised, member.arrival)
                if errand.job.state is JobState.DRIVING:
                    errand.job.expected_arrival = member.arrival

    # Upkeep

    def _upkeep(self, now: float) -> Upkeep:
        upkeep = Upkeep(self.new_site)
        for member in self._members.values():
            if member.seen:
                self._add_upkeep(upkeep, member, now)
            elif member.is_leaving:
                upkeep.removed.append(member.number)
        return upkeep

    def _add_upkeep(self, upkeep: Upkeep, member: Member, now: float) -> None:
        seen, number = member.seen, member.number
        assert seen
        itinerary, tracker, stalled = seen.itinerary, seen.tracker, bool(member.fault)
        if member.is_leaving and not tracker.commanded_to_move:
            upkeep.removed.append(number)
            return
        retired = not member.in_service and itinerary.end > tracker.reached
        if not seen.is_placed or ((seen.condition.is_astray or retired) and tracker.stands(now)):
            distance = itinerary.end + 1.0
            upkeep.placed[number] = Placing(member.name, member.vehicle, tracker.pose, distance)
        elif stalled and not seen.is_stalled:
            # It is left a little to drive, or nobody would see it recover.
            stuck = tracker.path.segments and member.in_service and not tracker.is_stale(now)
            ahead = min(tracker.reached + PROOF_OF_MOTION, self._fleet.hold(member.name))
            upkeep.stopped[number] = ahead if stuck else -math.inf
        elif member.bound_for and not member.errand:
            upkeep.stopped[number] = -math.inf
        elif itinerary.is_at_the_gate and not (member.jobs or now < member.lingers_until):
            upkeep.settling.append(number)
        if stalled != seen.is_stalled:
            upkeep.stalled[number] = stalled

    def _begin_upkeep(self, upkeep: Upkeep, now: float) -> None:
        numbered = {each.number: each for each in self._members.values()}

        def is_wanted() -> bool:
            trackers = (
                self._fleet.itineraries[each.name].tracker for each in upkeep.placed.values()
            )
            return not any(each.commanded_to_move for each in trackers)

        def finish(_: float) -> None:
            if upkeep.site is self.new_site:
                self.new_site = None
            for number in (*upkeep.stopped, *upkeep.settling):
                self._unbind(numbered[number])
            for number, stalled in upkeep.stalled.items():
                if seen := numbered[number].seen:
                    seen.is_stalled = stalled
            for number in upkeep.removed:
                if self._members.pop(numbered[number].name).seen:
                    self._fleet.remove(numbered[number].name)
            if upkeep.site or upkeep.removed or not all(upkeep.stalled.values()):
                self._hasten_retries()

        self._begin(upkeep, now, is_wanted, finish)

    def _place(self, upkeep: Upkeep) -> None:
        for name, _, pose, distance in upkeep.placed.values():
            member = self._members[name]
            assert member.seen
            self._fleet.place(name, pose, distance)
            self.counters.placings += member.seen.is_placed
            member.seen.is_placed = self._book.has_news = True
            member.seen.condition.note_placed()
            # A robot that has been moved off a stop has not dwelt there.
            member.bound_for = member.dwells_until = None
            if member.tries:
                member.tries.placings += 1
            self.set_brake(member)

    def _unbind(self, member: Member) -> None:
        """It drives on to wherever its itinerary ends."""
        assert member.seen
        member.bound_for = member.seen.itinerary.stop_at = None
        if member.dwells_until is None:
            member.seen.itinerary.open()

    def _hasten_retries(self) -> None:
        for member in self._members.values():
            if member.tries:
                member.tries.due = -math.inf

    # Sending

    def _begin_sending(self, now: float) -> bool:
        """First tries go first, as they are quick, and of those the robots that could set off."""
        due = [
            (
                tries.failures > 0,
                tries.wanted_at + member.dwell_left(now),
                member.number,
                member,
                tries,
            )
            for member in self._members.values()
            if (tries := member.needs_a_way(now)) and tries.due <= now and member.can_be_sent
        ]
        if not due:
            return False
        member, tries = min(due)[3:]
        task = self._sending(member, tries.errand, tries.failures, now)
        self._begin(
            task,
            now,
            lambda: member.errand == tries.errand and member.can_be_sent,
            lambda then: self._finish_sending(member, tries, task, then),
        )
        return True

    def _sending(self, member: Member, errand: Errand, failures: int, now: float) -> Sending:
        assert member.seen
        station, tracker = errand.station, member.seen.tracker
        rests = member.seen.itinerary.end == tracker.reached or member.seen.itinerary.is_at_the_gate
        if rests and member.is_at(station, self._fleet.settings.arrival_tolerance):
            # The last centimetres would take a manoeuvre of a metre.
            station = Station(tracker.path.goal, departure=station.departure)
        return Sending(
            member.number,
            member.vehicle,
            station,
            errand.dwell,
            member.dwell_left(now),
            _EFFORTS[failures % len(_EFFORTS)],
            min(_MOST_SECONDS if failures else _FIRST_SECONDS, self._options.time_limit),
        )

    def _bind(self, member: Member, errand: Errand, task: Sending) -> None:
        assert member.seen
        member.bound_for, member.seen.itinerary.stop_at = errand, task.stop_at
        member.promised = math.inf
        if member.dwells_until is None:
            member.seen.itinerary.open()
            errand.job.state, errand.job.detail = JobState.DRIVING, ""

    def _finish_sending(self, member: Member, tries: Tries, task: Sending, now: float) -> None:
        job = tries.errand.job
        if task.status is Status.SOLVED:
            self._bind(member, tries.errand, task)
            tries.failures, tries.cause, tries.blocker = 0, "", ""
            job.planned_at = now if job.planned_at is None else job.planned_at
            self._cut_off.discard(job.id)
            return
        self._unbind(member)
        self.counters.failures += 1
        tries.due = now + min(_FIRST_RETRY * 2 ** min(tries.failures, 10), _LONGEST_RETRY)
        tries.failures += 1
        blockers = [each for each in self._members.values() if each.number in task.blockers]
        blocker = min(blockers, key=lambda each: not each.fault, default=None)
        tries.blocker, tries.cause = blocker.name if blocker else "", task.message
        if blocker and blocker.fault:
            tries.cause = f"{blocker.name} is in the way, and {blocker.fault}"
        if member.dwells_until is not None:
            # The dwell is not cut short for what comes after it.
            tries.due = min(tries.due, member.dwells_until)
        elif task.status in _IMPOSSIBLE and not self.new_site:
            alike = task.status is Status.GOAL_BLOCKED or job.id in self._cut_off
            self._cut_off.discard(job.id)
            for each in self._members.values():
                if each is member or (alike and each.vehicle == member.vehicle):
                    job.unfit.add(each.name)
            self._book.give_up(job, f"{job.name_of(tries.errand.stop)}: {task.message}", now)

    def _begin_bettering(self, now: float) -> bool:
        late = (
            (member.arrival - member.promised, member.number, member)
            for member in self._members.values()
            if member.bound_for and member.arrival > member.promised + _LATE and member.can_be_sent
            if abs(now - member.bettered_at) > _LATE
        )
        _, _, member = max(late, default=(0, 0, None))
        if member is None or (errand := member.bound_for) is None or errand != member.errand:
            return False
        member.promised, member.bettered_at = member.arrival, now
        task = self._sending(member, errand, 0, now)
        task.least_gain, task.effort = _WORTH_A_CHANGE, 1

        def finish(_: float) -> None:
            if task.status is Status.SOLVED:
                self._bind(member, errand, task)

        self._begin(task, now, lambda: member.errand == errand and member.can_be_sent, finish)
        return True

    # Choosing

    def _begin_choosing(self, now: float) -> bool:
        book = self._book
        if not book.unassigned or not (
            book.has_news or abs(now - self._chosen_at) >= _REFRESH_PERIOD
        ):
            return False
        self._chosen_at = now
        if not (found := book.choosing(now)):
            return False
        task, jobs = found
        numbered = {each.number: each for each in self._members.values()}

        def finish(_: float) -> None:
            for index, (robot, is_cut_off) in task.chosen.items():
                job, member = jobs[index], numbered[robot]
                if job.state.is_over or member.jobs or not member.can_be_sent:
                    book.has_news = True
                    continue
                book.assign(job, member)
                if is_cut_off:
                    self._cut_off.add(job.id)

        self._begin(task, now, lambda: True, finish)
        return True
