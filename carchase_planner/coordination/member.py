"""One robot of the fleet: its jobs, and how far it has got with the first."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ..execution.planar import is_within, relative
from ..model import Station, Vehicle
from .condition import Condition
from .itinerary import Itinerary
from .jobs import Job, JobState

# Seconds for which a robot stays at its last stop in case another job follows.
_LINGER = 1.0
# Times arrival_tolerance: a robot that has come to rest further off its stop is sent there again.
_MISSED = 2.5


class Errand(NamedTuple):
    """One stop of a job."""

    job: Job
    stop: int

    @property
    def station(self) -> Station:
        return self.job.stations[self.stop]

    @property
    def dwell(self) -> float:
        return float(self.job.stops[self.stop].dwell)


class Tries:
    """Of finding a way for one errand."""

    def __init__(self, errand: Errand, now: float) -> None:
        self.errand = errand
        self.wanted_at = now
        self.failures = 0
        self.due = now
        self.cause = ""
        self.blocker = ""
        self.placings = 0


class Presence:
    """What is known of a robot once it has been seen."""

    def __init__(self, itinerary: Itinerary, reroute_after: float) -> None:
        self.itinerary, self.tracker = itinerary, itinerary.tracker
        self.condition = Condition(itinerary, reroute_after)
        self.is_placed = False
        self.is_stalled = False
        """As the schedule has it."""
        self.trap = ""
        """What it stands in, and cannot be driven out of."""
        self.shut_in = ""
        """The closed areas that keep it from most of the site."""
        self.is_beyond_reach: Callable[[Station], object] = lambda _: False
        """True of the stops that they keep it from."""


class Member:
    def __init__(self, name: str, number: int, vehicle: Vehicle) -> None:
        self.name, self.number, self.vehicle = name, number, vehicle
        self.seen: Presence | None = None
        self.in_service = True
        self.is_leaving = False
        self.jobs: deque[Job] = deque()
        self.bound_for: Errand | None = None
        """What its itinerary leads to, even if that is no longer wanted."""
        self.tries: Tries | None = None
        self.dwells_until: float | None = None
        self.lingers_until = -math.inf
        self.arrival = math.inf
        """At the stop that it is bound for."""
        self.bettered_at = -math.inf
        self.promised = math.inf
        """That arrival, when a better way was last looked for."""

    @property
    def job(self) -> Job | None:
        return self.jobs[0] if self.jobs else None

    @property
    def errand(self) -> Errand | None:
        """The next stop that it has yet to get to."""
        if not self.jobs:
            return None
        job, dwelling = self.jobs[0], self.dwells_until is not None
        if job.stops_done + dwelling < len(job.stops):
            return Errand(job, job.stops_done + dwelling)
        return Errand(self.jobs[1], 0) if len(self.jobs) > 1 else None

    @property
    def is_bound_in_vain(self) -> bool:
        """Whether it drives to a stop of a job that has ended, or has passed to another robot."""
        return self.bound_for is not None and self.bound_for.job not in self.jobs

    @property
    def fault(self) -> str:
        """Why it cannot be given anything to drive."""
        if not self.in_service:
            return "is out of service"
        return self.seen.condition.fault if self.seen else "has sent no odometry"

    def may_be_chosen_for(self, job: Job) -> bool:
        """Of a job that is for any robot."""
        seen = self.seen
        if self.name in job.unfit or not seen or seen.trap:
            return False
        return not (seen.shut_in and any(map(seen.is_beyond_reach, job.stations)))

    @property
    def can_be_sent(self) -> bool:
        seen = self.seen
        if seen is None or not seen.is_placed or seen.is_stalled:
            return False
        return not (self.fault or seen.condition.is_astray)

    @property
    def must_stand(self) -> bool:
        return not self.in_service or bool(self.seen and self.seen.condition.is_astray)

    def may_take(self, errand: Errand) -> bool:
        return self.errand == errand and self.can_be_sent

    def bind(self, errand: Errand, stop_at: float) -> None:
        """Its itinerary now leads to that stop, at that distance."""
        assert self.seen
        self.bound_for, self.seen.itinerary.stop_at, self.promised = errand, stop_at, math.inf
        if self.dwells_until is None:
            self.seen.tracker.dwell_left = errand.dwell
            self.seen.itinerary.open()
            errand.job.state, errand.job.detail = JobState.DRIVING, ""

    def unbind(self) -> None:
        """It drives on to wherever its itinerary ends."""
        assert self.seen
        self.bound_for = self.seen.itinerary.stop_at = None
        if self.dwells_until is None:
            self.seen.itinerary.open()

    def note_placed(self) -> None:
        assert self.seen
        self.seen.is_placed = True
        self.seen.condition.note_placed()
        # A robot that has been moved off a stop has not dwelt there.
        self.bound_for = self.dwells_until = None
        self.lingers_until = -math.inf
        if self.tries:
            self.tries.placings += 1
            self.tries.due = -math.inf

    def needs_a_way(self, now: float) -> Tries | None:
        errand = self.errand
        if errand is None or errand == self.bound_for:
            return None
        if self.tries is None or self.tries.errand != errand:
            self.tries = Tries(errand, now)
        return self.tries

    def dwell_left(self, now: float) -> float:
        return 0.0 if self.dwells_until is None else max(self.dwells_until - now, 0.0)

    def ready_in(self, reached: float, now: float) -> float:
        """Seconds for which it stands in any case."""
        assert self.seen
        itinerary = self.seen.itinerary
        if reached < itinerary.gate - 1e-3:
            return 0.0
        if self.bound_for and itinerary.gate == itinerary.stop_at:
            return self.bound_for.dwell
        return self.dwell_left(now)

    def is_at(self, station: Station, tolerance: float) -> bool:
        assert self.seen
        return is_within(relative(station.pose, self.seen.tracker.pose), tolerance)

    def advance(self, tolerance: float, now: float) -> Job | None:
        """Go on with the job as far as the robot has. Returns it if it is done."""
        assert self.seen
        itinerary, job, done = self.seen.itinerary, self.job, None
        if job and self.dwells_until is None and itinerary.has_arrived:
            self._arrive(job, tolerance, now)
        if (
            job
            and self.dwells_until is not None
            and now >= self.dwells_until
            and self._is_there(tolerance, now)
        ):
            self.dwells_until = None
            job.stops_done += 1
            done = job if job.stops_done == len(job.stops) else None
        if self.bound_for and self.dwells_until is None and itinerary.gate != itinerary.stop_at:
            itinerary.open()
        return done

    def _is_there(self, tolerance: float, now: float) -> bool:
        """Whether it is seen to stand at its stop. One that is beside it is sent there again."""
        assert self.seen
        tracker = self.seen.tracker
        if not tracker.stands(now):
            return False
        slack = _MISSED * tolerance + tracker.estimator.uncertainty
        self.seen.condition.is_astray |= not is_within(
            relative(tracker.path.goal, tracker.pose), slack
        )
        return not self.seen.condition.is_astray

    def _arrive(self, job: Job, tolerance: float, now: float) -> None:
        assert self.seen
        if self.bound_for != self.errand or not self._is_there(tolerance, now):
            return
        self.dwells_until = now + Errand(job, job.stops_done).dwell
        self.lingers_until = self.dwells_until + _LINGER
        self.bound_for = self.seen.itinerary.stop_at = self.tries = None
        job.state, job.detail, job.expected_arrival = JobState.DWELLING, "", None

    def shift_clock(self, seconds: float) -> None:
        self.lingers_until += seconds
        self.arrival += seconds
        self.promised += seconds
        if self.dwells_until is not None:
            self.dwells_until += seconds
        if self.tries:
            self.tries.due += seconds
            self.tries.wanted_at += seconds
        if self.seen:
            self.seen.condition.shift_clock(seconds)

    def drop(self, job: Job, now: float) -> None:
        if job is self.job and self.dwells_until is not None:
            self.dwells_until, self.lingers_until = None, now + _LINGER
        self.jobs.remove(job)
