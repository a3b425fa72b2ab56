"""Finds one robot a route to its next stop, or a quicker route than the one that it has."""

from __future__ import annotations

import math

from .. import _core
from ..model import Station, Status
from ..robots.planar import relative
from .fleet import Fleet
from .robot import Attempts, FleetRobot, JobStop
from .site import core_stop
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
_IMPOSSIBLE = (Status.START_BLOCKED, Status.GOAL_BLOCKED, Status.GOAL_UNREACHABLE)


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
        miss = relative(stop.station.pose, adapter.pose)
        if not adapter.has_route and robot.is_at(miss, fleet.driving.arrival_tolerance):
            # The robot is there already. The last centimetres would take a manoeuvre of a metre.
            self._station = Station(adapter.route.goal, departure=stop.station.departure)
        self.control = _core.Control()
        self.status, self._message, self._stop_at = Status.NO_PLAN, "", math.inf
        self._blockers: list[int] = []

    @property
    def is_urgent(self) -> bool:
        """True if the robot is waiting for this route, or soon will be."""
        return self._start_in <= _UNHURRIED

    def run(self, schedule: _core.LiveSchedule) -> None:
        status, self._message, self._blockers, self._stop_at = schedule.plan_route(
            self._robot.number,
            core_stop(self._station, self._robot.vehicle),
            self._stop.dwell,
            self._start_in,
            self._effort,
            self._seconds,
            self.control,
        )
        self.status = Status(status)

    def is_wanted(self) -> bool:
        return self._robot.next_stop == self._stop and self._robot.can_take_a_route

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
        self._attempts = attempts

    def finish(self, now: float) -> None:
        super().finish(now)
        attempts, job = self._attempts, self._stop.job
        if self.status is Status.SOLVED:
            attempts.failures, attempts.cause, attempts.blocker = 0, "", ""
            job.planned_at = now if job.planned_at is None else job.planned_at
            job.seems_cut_off = False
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
        if robot.dwells_until is not None:
            # A failure never cuts a dwell short. Try again when the dwell ends, at the latest.
            if robot.dwells_until > now:
                attempts.next_at = min(attempts.next_at, robot.dwells_until)
        elif self.status in _IMPOSSIBLE and not fleet.sites.is_changing(now):
            job = self._stop.job
            job.unfit.add(robot.name)
            if self.status is Status.GOAL_BLOCKED or job.seems_cut_off:
                job.unfit.update(n for n, r in fleet.robots.items() if r.vehicle == robot.vehicle)
            fleet.jobs.give_up(job, f"{job.name_of(self._stop.number)}: {attempts.cause}", now)

    def _cause(self) -> tuple[str, str]:
        """The name of the robot that is in the way, if one is, and the cause in words."""
        fleet, robot = self._fleet, self._robot
        site = fleet.sites.scheduled
        if self.status is Status.GOAL_BLOCKED:
            return "", site.fault_of(self._station, robot.name, robot.vehicle) or self._message
        if self.status is Status.START_BLOCKED and (trap := robot.confinement.trap):
            return "", f"{robot.name} cannot set off, as {trap}"
        if self.status is Status.GOAL_UNREACHABLE:
            region = fleet.regions.region_of(robot, site)
            if region and region.is_barred_from(self._station):
                return "", f"{robot.name} cannot get there: {region.fault_of(self._station)}"
        blockers = [each for each in fleet.robots.values() if each.number in self._blockers]
        for each in blockers:
            if each.fault:
                return each.name, f"{each.name} is in the way, and {each.fault}"
        return blockers[0].name if blockers else "", self._message


class QuickerRoute(PlanRequest):
    """For a robot that has been delayed. It keeps its route unless a new one is much better."""

    @classmethod
    def most_delayed(cls, fleet: Fleet, now: float) -> QuickerRoute | None:
        late = (
            robot
            for robot in fleet.robots.values()
            if robot.destination and robot.delay > _LATE and robot.destination == robot.next_stop
            if robot.can_take_a_route and robot.seconds_since_replanning(now) > _LATE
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
