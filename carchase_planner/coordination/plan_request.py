"""Finds one robot a route to its next stop, or a quicker route than the one that it has."""

from __future__ import annotations

import itertools
import math

from .. import _core
from ..model import Station, Status
from .closures import is_open_otherwise, why_closed
from .fleet import Fleet
from .jobs import Purpose, vehicles_for
from .robot import FleetRobot
from .robot_parts import Attempts, JobStop
from .site import IMPOSSIBLE, core_stop
from .tasks import Task

# Seconds until the next attempt after a failure. They double with each, up to the second value.
_FIRST_RETRY, _LONGEST_RETRY = 0.5, 8.0
# How hard each attempt searches, in a cycle. Most are quick, since traffic may clear by itself.
_EFFORTS = (0, 0, 1, 0, 2, 0, 1, 0)
# Seconds of planning for a first attempt, and for a later one.
_FIRST_SECONDS, _MOST_SECONDS = 0.5, 2.0
# A robot with more seconds of dwell left than this has time for its search to be begun again.
_UNHURRIED = 2.0
# Seconds of delay at which a quicker route is looked for, and seconds that the new route must save.
_LATE, _WORTH_A_CHANGE = 8.0, 4.0
# An errand is given up after this many failed attempts, so that another station is tried.
_MOST_ERRAND_FAILURES = 5
# A job goes back to the queue at most this often because its way is closed for now.
_MOST_REQUEUES = 4


class PlanRequest(Task):
    """A search for one robot's route, among the forecast movements of all other robots."""

    def __init__(
        self,
        fleet: Fleet,
        robot: FleetRobot,
        stop: JobStop,
        effort: int,
        seconds: float,
        now: float,
    ) -> None:
        self._fleet, self._robot, self._stop = fleet, robot, stop
        self._effort, self._seconds, self._start_in = effort, seconds, robot.dwell_left(now)
        self._station, adapter = stop.station, robot.adapter
        if robot.is_already_at(stop, fleet.driving.arrival_tolerance):
            # The robot is there already. The last centimetres would take a manoeuvre of a metre.
            self._station = Station(
                adapter.route.goal, "exact", 0.0, stop.station.approach, stop.station.departure
            )
        self._vehicle, self._picks = robot.vehicle, stop.stop.load == "pick"
        self._has_moved_up = False
        self.control = _core.Control()
        self.status, self._message, self._stop_at = Status.NO_PLAN, "", math.inf
        self._blockers: list[int] = []

    @property
    def is_urgent(self) -> bool:
        """True if the robot is waiting for this route, or soon will be."""
        return self._start_in <= _UNHURRIED

    def run(self, schedule: _core.LiveSchedule) -> None:
        outcome = schedule.plan_route(
            self._robot.number,
            core_stop(self._station, self._vehicle),
            self._stop.dwell,
            self._picks and self._robot.laden_vehicle is not self._robot.empty_vehicle,
            self._start_in,
            self._effort,
            self._seconds,
            self.control,
        )
        status, self._message, self._blockers, self._stop_at, self._has_moved_up = outcome
        self.status = Status(status)

    def is_wanted(self) -> bool:
        robot = self._robot
        is_same = robot.next_stop == self._stop and robot.vehicle is self._vehicle
        return is_same and robot.can_take_a_route and not robot.is_served

    def finish(self, now: float) -> None:
        if self.status is Status.SOLVED:
            self._robot.note_route(self._stop, self._stop_at)
            self._fleet.jobs.follow(self._robot, now)


class FirstRoute(PlanRequest):
    """For a robot that has no route to its next stop."""

    @classmethod
    def most_urgent(cls, fleet: Fleet, now: float) -> FirstRoute | None:
        """First attempts go before retries, as they are quick. Then who can set off soonest."""
        due = [
            (robot, attempts)
            for robot in fleet.robots.values()
            if (attempts := robot.begin_attempts(now))
            if attempts.next_at <= now and robot.can_take_a_route
        ]
        if not due:
            return None
        robot, attempts = min(
            due,
            key=lambda each: (each[1].failures > 0, each[1].wanted_since + each[0].dwell_left(now)),
        )
        return cls(fleet, robot, attempts, now)

    def __init__(self, fleet: Fleet, robot: FleetRobot, attempts: Attempts, now: float) -> None:
        effort = _EFFORTS[attempts.failures % len(_EFFORTS)]
        seconds = _MOST_SECONDS if attempts.failures else _FIRST_SECONDS
        super().__init__(fleet, robot, attempts.stop, effort, seconds, now)
        self._attempts, self._site, self._pose = attempts, fleet.sites.scheduled, robot.adapter.pose
        job, number = attempts.stop
        self._vehicles = vehicles_for(job.stops[number:], robot.empty_vehicle, robot.is_laden)
        is_a_choice = (
            job.for_any_robot and len({r.empty_vehicle for r in fleet.robots.values()}) > 1
        )
        self._checks_the_rest = number == 0 and (job.has_load or is_a_choice)
        self._later_fault, self._is_closed = "", False

    def run(self, schedule: _core.LiveSchedule) -> None:
        if self._checks_the_rest:
            self._later_fault = self._find_later_fault()
        if self._later_fault:
            self.status = Status.GOAL_UNREACHABLE
            return
        super().run(schedule)
        if self.status in IMPOSSIBLE:
            trip = self._vehicles[:2], self._pose, self._stop.station
            self._is_closed = is_open_otherwise(self._fleet, self._site, *trip)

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
        super().finish(now)
        attempts, job = self._attempts, self._stop.job
        if self.status is Status.SOLVED:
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


class QuickerRoute(PlanRequest):
    """For a robot that has been delayed. It keeps its route unless a new one is much better."""

    @classmethod
    def most_delayed(cls, fleet: Fleet, now: float) -> QuickerRoute | None:
        late = (
            robot
            for robot in fleet.robots.values()
            if robot.destination and robot.destination == robot.next_stop and robot.can_take_a_route
            if robot.wants_a_new_route
            or (robot.delay > _LATE and robot.seconds_since_replanning(now) > _LATE)
        )
        robot = max(late, key=lambda each: each.delay, default=None)
        if robot is None or robot.destination is None:
            return None
        robot.note_replanning(now)
        return cls(fleet, robot, robot.destination, 1, _FIRST_SECONDS, now)

    @property
    def is_urgent(self) -> bool:
        return False

    def run(self, schedule: _core.LiveSchedule) -> None:
        before = schedule.arrivals()
        super().run(schedule)
        if self.status is Status.CANCELLED:
            return
        after, number = schedule.arrivals(), self._robot.number
        # Both this robot and the fleet as a whole must gain.
        gain = min(before[number] - after[number], sum(before) - sum(after))
        if self.status is not Status.SOLVED or gain < _WORTH_A_CHANGE:
            self.status = Status.NO_PLAN
            schedule.undo()

    def fail(self, cause: str, now: float) -> None:
        """The robot keeps the route that it has."""
