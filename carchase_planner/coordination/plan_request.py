"""Finds routes to robots' next stops, and decides what becomes of a job that gets none."""

from __future__ import annotations

import itertools
import math

from .. import _core
from ..model import Station, Status
from .closures import is_open_otherwise, why_closed
from .fleet import Fleet
from .jobs import Purpose, vehicles_for
from .robot import FleetRobot
from .robot_parts import Attempts
from .site import IMPOSSIBLE, core_stop
from .tasks import Task

# Seconds until the next attempt after a failure. They double with each, up to the second value.
_FIRST_RETRY, _LONGEST_RETRY = 0.5, 8.0
# How hard each attempt searches, in a cycle. Most are quick, since traffic may clear by itself.
_EFFORTS = (0, 0, 1, 0, 2, 0, 1, 0)
# Seconds of counted work for a first attempt, and for a later one.
_FIRST_SECONDS, _MOST_SECONDS = 0.5, 2.0
# A robot with more seconds of dwell left than this has time for its search to be begun again.
_UNHURRIED = 2.0
# A task plans at most this many routes, and begins no other after this many seconds of work.
_MOST_ROUTES_OF_A_TASK, _MOST_WORK_OF_A_TASK = 16, 0.1
# An errand is given up after this many failed attempts, so that another station is tried.
_MOST_ERRAND_FAILURES = 5
# A job goes back to the queue at most this often because its way is closed for now.
_MOST_REQUEUES = 4


class Routing(Task):
    """Finds routes for the robots that have none to their next stops, one after the other.

    They share one forecast, which takes longer to make in a large fleet than one route does.
    """

    @classmethod
    def if_useful(cls, fleet: Fleet, now: float) -> Routing | None:
        """First attempts go before retries, as they are quick. Then who can set off soonest."""
        due = [
            (robot, attempts)
            for robot in fleet.robots.values()
            if (attempts := robot.begin_attempts(now))
            if attempts.next_at <= now and robot.can_take_a_route
        ]
        if not due:
            return None
        due.sort(
            key=lambda each: (each[1].failures > 0, each[1].wanted_since + each[0].dwell_left(now))
        )
        together = [each for each in due[:_MOST_ROUTES_OF_A_TASK] if not each[1].failures] or due[
            :1
        ]
        return cls(fleet, [PlanRequest(fleet, *each, now) for each in together])

    def __init__(self, fleet: Fleet, requests: list[PlanRequest]) -> None:
        self._fleet, self._waiting = fleet, requests
        # Those that have been begun.
        self._requests: list[PlanRequest] = []
        self._has_run = False
        self.control: _core.Control = _core.Control()

    @property
    def can_wait(self) -> bool:
        return not any(each.is_urgent for each in self._waiting)

    def run(self, schedule: _core.LiveSchedule) -> None:
        self._requests = []
        for request in self._waiting:
            self._requests.append(request)
            request.run(schedule, self.control)
            # A failure may have sent robots aside, so that the other requests are out of date.
            has_failed = request.status is not Status.SOLVED
            if has_failed or request.checks_later_stops or self.control.work > _MOST_WORK_OF_A_TASK:
                break
        self._has_run = True

    def note_seconds(self, seconds: float) -> None:
        self._fleet.counters.sendings += len(self._requests)
        self._fleet.counters.sending_seconds += seconds

    def is_wanted(self) -> bool:
        return all(each.is_wanted() for each in self._requests)

    def finish(self, now: float) -> None:
        for request in self._requests:
            request.finish(now)

    def fail(self, cause: str, now: float) -> None:
        # If a search has raised, the requests before it are not to blame, and are simply repeated.
        for request in (
            self._requests if self._has_run else self._requests[-1:] or self._waiting[:1]
        ):
            request.fail(cause, now)


class PlanRequest:
    """A search for one robot's route, among the forecast movements of all other robots."""

    def __init__(self, fleet: Fleet, robot: FleetRobot, attempts: Attempts, now: float) -> None:
        self._fleet, self._robot, self._attempts = fleet, robot, attempts
        self._stop = stop = attempts.stop
        self._effort = _EFFORTS[attempts.failures % len(_EFFORTS)]
        self._seconds = _MOST_SECONDS if attempts.failures else _FIRST_SECONDS
        self._start_in, self._site = robot.dwell_left(now), fleet.sites.scheduled
        self._station, self._pose = stop.station, robot.adapter.pose
        if robot.is_already_at(stop, fleet.driving.arrival_tolerance):
            # The robot is there already. The last centimetres would take a manoeuvre of a metre.
            there, approach = robot.adapter.route.goal, stop.station.approach
            self._station = Station(there, "exact", 0.0, approach, stop.station.departure)
        job, number = stop
        self._vehicle = robot.vehicle
        self._vehicles = vehicles_for(job.stops[number:], robot.empty_vehicle, robot.is_laden)
        is_a_choice = (
            job.for_any_robot and len({r.empty_vehicle for r in fleet.robots.values()}) > 1
        )
        self.checks_later_stops = number == 0 and (job.has_load or is_a_choice)
        """True if it first searches for the job's other trips, which is work beyond its budget."""

        self.status, self._message, self._stop_at = Status.NO_PLAN, "", math.inf
        self._blockers: list[int] = []
        self._later_fault, self._is_closed, self._has_moved_up = "", False, False

    @property
    def is_urgent(self) -> bool:
        """True if the robot is waiting for this route, or soon will be."""
        return self._start_in <= _UNHURRIED

    def run(self, schedule: _core.LiveSchedule, control: _core.Control) -> None:
        robot = self._robot
        if self.checks_later_stops:
            self._later_fault = self._find_later_fault()
        if self._later_fault:
            self.status = Status.GOAL_UNREACHABLE
            return
        outcome = schedule.plan_route(
            robot.number,
            core_stop(self._station, self._vehicle),
            self._stop.dwell,
            self._stop.stop.load == "pick" and robot.laden_vehicle is not robot.empty_vehicle,
            self._start_in,
            self._effort,
            self._seconds,
            control,
        )
        status, self._message, self._blockers, self._stop_at, self._has_moved_up = outcome
        self.status = Status(status)
        if self.status in IMPOSSIBLE:
            trip = self._vehicles[:2], self._pose, self._stop.station
            self._is_closed = is_open_otherwise(self._fleet, self._site, *trip)

    def is_wanted(self) -> bool:
        robot = self._robot
        is_same = robot.next_stop == self._stop and robot.vehicle is self._vehicle
        return is_same and robot.can_take_a_route and not robot.is_served

    def _find_later_fault(self) -> str:
        """A robot must not begin a job that it could not finish, such as once it is laden."""
        job, site = self._stop.job, self._site
        lasting = site.baselines + [site] * (site.reopened is site)
        for n, trip in enumerate(itertools.pairwise(job.stations), 1):
            faults = (each.trip_fault(self._vehicles[n], *trip) for each in reversed(lasting))
            if (fault := next(faults)) and all(faults):
                laden = " laden" * (self._vehicles[n] is not self._vehicles[0])
                return f"{job.name_of(n)}: {self._robot.name} could not get there{laden}: {fault}"
        return ""

    def finish(self, now: float) -> None:
        attempts, job = self._attempts, self._stop.job
        if self.status is Status.SOLVED:
            self._robot.note_route(self._stop, self._stop_at)
            self._fleet.jobs.follow(self._robot, now)
            attempts.failures, attempts.cause, attempts.blocker = 0, "", ""
            attempts.is_closed = False
            job.planned_at = now if job.planned_at is None else job.planned_at
            job.seems_cut_off = False
        elif self._later_fault:
            self._robot.drop_destination()
            self._give_up(self._later_fault, True, now)
        else:
            self._robot.drop_destination()
            self._note_failure(now)

    def fail(self, cause: str, now: float) -> None:
        self.status, self._message, self._blockers = Status.INTERNAL_ERROR, cause, []
        self._note_failure(now)

    def _note_failure(self, now: float) -> None:
        fleet, robot, attempts = self._fleet, self._robot, self._attempts
        fleet.counters.failures += 1
        attempts.next_at = now + min(_FIRST_RETRY * 2 ** min(attempts.failures, 10), _LONGEST_RETRY)
        attempts.failures += 1
        attempts.blocker, attempts.cause = self._cause()
        attempts.is_closed = self._is_closed
        if self._has_moved_up:
            attempts.failures, attempts.cause, attempts.next_at = 0, "", now + _FIRST_RETRY
        job = self._stop.job
        if robot.dwells_until is not None:
            # A failure never cuts a dwell short. Try again when the dwell ends, at the latest.
            if robot.dwells_until > now:
                attempts.next_at = min(attempts.next_at, robot.dwells_until)
        elif job.purpose is not Purpose.ORDER:
            if self.status in IMPOSSIBLE or attempts.failures >= _MOST_ERRAND_FAILURES:
                fleet.jobs.give_up(job, attempts.cause, now)
        elif self._is_closed:
            # Another robot may be on the right side. If none is, the job waits without a robot.
            if fleet.jobs.can_pass_on(job) and job.notes.passes < _MOST_REQUEUES:
                job.notes.passes += 1
                fleet.jobs.queue_again(job, attempts.cause, now)
        elif self.status in IMPOSSIBLE and not (
            fleet.sites.is_changing(now) or self._is_hemmed_in()
        ):
            is_the_vehicle = self.status is Status.GOAL_BLOCKED or job.seems_cut_off
            self._give_up(
                f"{job.name_of(self._stop.number)}: {attempts.cause}", is_the_vehicle, now
            )

    def _is_hemmed_in(self) -> bool:
        """True if an unseen robot's guarded floor reaches up to this one. It may not be there."""
        own = self._robot.vehicle
        return self.status is not Status.GOAL_BLOCKED and any(
            math.dist(each.pose[:2], self._pose[:2]) < own.front + own.back + 2 * each.vehicle.front
            for each in self._fleet.blockages.scheduled
            if not each.robot.is_seen
        )

    def _give_up(self, cause: str, is_the_vehicle: bool, now: float) -> None:
        """With `is_the_vehicle`, no robot of the same kind could do the job either."""
        job, robot = self._stop.job, self._robot
        job.unfit.add(robot.name)
        if is_the_vehicle:
            job.unfit.update(n for n, r in self._fleet.robots.items() if r.vehicle == robot.vehicle)
        self._fleet.jobs.give_up(job, cause, now)

    def _cause(self) -> tuple[str, str]:
        """The name of the robot that is in the way, if one is, and the cause in words."""
        fleet, robot = self._fleet, self._robot
        site = fleet.sites.scheduled
        if self.status is Status.START_BLOCKED and (trap := robot.confinement.trap):
            return "", f"{robot.name} cannot set off, as {trap}"
        if self.status is Status.GOAL_BLOCKED:
            return "", site.fault_of(self._station, robot.name, robot.vehicle) or self._message
        if self._is_closed:
            return "", f"{robot.name} cannot get there: {why_closed(fleet, robot, [self._station])}"
        if self.status is Status.GOAL_UNREACHABLE:
            region = fleet.regions.region_of(robot, site)
            if region and region.is_barred_from(self._station):
                return "", f"{robot.name} cannot get there: {region.fault_of(self._station)}"
        blockers = [each for each in fleet.robots.values() if each.number in self._blockers]
        for each in blockers:
            if each.fault:
                return each.name, f"{each.name} is in the way, and {each.fault}"
        for blockage in fleet.blockages.scheduled:
            if blockage.number in self._blockers and not (unseen := blockage.robot).is_seen:
                return unseen.name, f"{unseen.name} has not been seen, and may be in the way"
        return blockers[0].name if blockers else "", self._message
