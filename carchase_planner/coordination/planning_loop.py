"""Keeps the live schedule in step with the robots and their jobs, one task at a time.

A task starts from a snapshot of how far the robots have got, and runs while they drive on. Its
changes are then given to all robots in one tick. If a robot has meanwhile driven too far to obey
them, the changes are undone, and the task is made again from a new snapshot.
"""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from typing import NamedTuple

from .. import _core
from ..core_input import planned_vehicle
from ..model import Options, Vehicle
from .assignment import Assignment
from .background import BackgroundThread, describe_bug
from .errands import Errands, MoveAside
from .fleet import Fleet
from .improvement import Improvement, ImprovementBudget
from .jobs import JobState
from .plan_request import Routing
from .schedule_changes import ScheduleChanges, take_changes
from .schedule_update import ScheduleUpdate
from .tasks import Task
from .traffic import RobotProgress, StopReason

# Seconds after which recurring work is due again: a forecast, an assignment of jobs that wait for
# a busy robot, a new site while jobs are waiting, and another try after a bug.
_PERIOD = 1.0
# Seconds of work at start-up on learning where the lanes are, so that robots do not park in them.
_LANE_SECONDS = 1.0
# After this many discarded tasks in a row, the robots that were too late for them are stopped.
_MOST_DISCARDS = 2
# A large fleet's forecast takes long to make. So new routes may use one that is this many seconds
# old for each robot, up to a second.
_FORECAST_AGE_PER_ROBOT = 0.0014
# The share of a robot's forecast waits that usually does not happen.
_WAITS_SPARED = 0.1
_UNSCHEDULED = (0.0, 0.0, 0.0, 0.0, 1.0, False)


class _Outcome(NamedTuple):
    changes: ScheduleChanges | None
    """None if the task was interrupted."""
    arrivals: list[tuple[float, float] | None]
    """By robot number: the seconds until it is at its destination, and the waits among them."""
    seconds: float
    """That the task took."""


class _Running(NamedTuple):
    task: Task
    planned_from: dict[str, RobotProgress]
    outcome: Future[_Outcome]


class PlanningLoop:
    """With `wake`, tasks run on a thread, which calls `wake` whenever one is done."""

    def __init__(
        self, fleet: Fleet, vehicle: Vehicle, options: Options, wake: Callable[[], None] | None
    ) -> None:
        self._fleet, self._clearance = fleet, options.clearance
        self._thread = BackgroundThread("schedule", wake)
        self._schedule = _core.LiveSchedule(vars(options))
        ScheduleUpdate(fleet, fleet.sites.scheduled, 0.0).run(self._schedule)
        self._schedule.learn_lanes(planned_vehicle(vehicle), _LANE_SECONDS)
        self._running: _Running | None = None
        self._may_have_work, self._must_undo, self._was_assigning = True, False, False
        self._started_at, self._forecast_at, self._assigned_at = 0.0, -math.inf, -math.inf
        self._budget = ImprovementBudget(fleet, has_a_thread=wake is not None)
        self._discards = 0
        self._outrunning: set[str] = set()

    def look_again(self) -> None:
        """Something has happened that may call for a task."""
        self._may_have_work = True

    def interrupt(self, even_if_urgent: bool = False) -> None:
        """End a search that can wait, in favour of a new job. It is begun again later."""
        task = self._running and self._running.task
        if isinstance(task, Improvement) or (
            isinstance(task, Routing) and (even_if_urgent or task.can_wait)
        ):
            task.control.cancel()

    def shift_clock(self, seconds: float) -> None:
        self._started_at += seconds

    def close(self) -> None:
        self.interrupt(even_if_urgent=True)
        self._thread.close()

    def work(self, now: float) -> bool:
        """One turn of the loop. Returns whether another turn should follow at once."""
        # 1. Take in a new site that has been prepared.
        if self._fleet.sites.work(now):
            self.look_again()

        # 2. Give the robots the changes of a task that is done.
        if (running := self._running) and running.outcome.done():
            self._running = None
            self.look_again()
            self._commit(running, now)

        # 3. Start the most urgent task. Improvement gives way to jobs, routes and faults.
        is_improving = self._running and isinstance(self._running.task, Improvement)
        if self._may_have_work and is_improving and self._has_urgent_work(now):
            self.interrupt()
        if self._may_have_work and not self._running:
            self._may_have_work = False
            if task := self._most_urgent_task(now):
                self._start(task, now)
        # While tasks keep being discarded, let the control loop tick, so that the robots can stop.
        is_done = self._running is not None and self._running.outcome.done()
        return is_done and self._discards < _MOST_DISCARDS

    def _has_urgent_work(self, now: float) -> bool:
        fleet = self._fleet
        if fleet.jobs.needs_assignment or fleet.sites.ready is not fleet.sites.scheduled:
            return True
        return bool(Routing.if_useful(fleet, now)) or not ScheduleUpdate(fleet, None, now).is_empty

    def _most_urgent_task(self, now: float) -> Task | None:
        fleet, sites = self._fleet, self._fleet.sites

        def is_due(last: float) -> bool:
            return abs(now - last) >= _PERIOD

        if not is_due(fleet.schedule_bug_at):
            return None

        # 1. What the schedule must know. A site that follows closely on the last one waits until
        # step 3, or a busy map topic would keep all jobs from being planned.
        new_site = sites.ready if sites.ready is not sites.scheduled else None
        update = ScheduleUpdate(fleet, new_site if is_due(sites.scheduled_at) else None, now)
        if not update.is_empty:
            return update

        # 2. Robots for jobs, and routes for robots. An assignment can take seconds, so one that
        # has just ended is followed by the routes, and not by another assignment.
        if self._was_assigning:
            self._was_assigning, self._assigned_at = False, now
        assignment_is_due = is_due(self._assigned_at)
        if assignment_is_due and (assignment := self._assignment(now)):
            return assignment
        if routing := Routing.if_useful(fleet, now):
            return routing
        if fleet.jobs.needs_assignment and (assignment := self._assignment(now)):
            return assignment

        # 3. What can wait: that site, robots without a job, better routes, and a fresh forecast.
        if new_site:
            return ScheduleUpdate(fleet, new_site, now)
        if task := Errands.if_useful(fleet, now) or MoveAside.if_useful(fleet, now):
            return task
        if improvement := Improvement.if_useful(fleet, self._budget, now):
            return improvement
        return update if is_due(self._forecast_at) else None

    def _assignment(self, now: float) -> Assignment | None:
        has_news, self._fleet.jobs.needs_assignment = self._fleet.jobs.needs_assignment, False
        assignment = Assignment.if_useful(self._fleet, has_news, now)
        self._was_assigning = assignment is not None
        if assignment is None:
            self._fleet.assignment_bug = ""
        return assignment

    def _start(self, task: Task, now: float) -> None:
        robots = self._fleet.robots
        names = {robot.number: name for name, robot in robots.items()}
        rows, planned_from = [_UNSCHEDULED] * (max(names, default=-1) + 1), {}
        for name, robot in robots.items():
            if robot.is_scheduled:
                progress = planned_from[name] = self._fleet.traffic.progress(name)
                ready_in = robot.ready_in(progress.reached, now)
                rows[robot.number] = (*progress, ready_in, robot.pace.factor, robot.may_be_laden)
        undo, self._must_undo, self._started_at = self._must_undo, False, now
        outcome = self._thread.submit(lambda: self._run(task, undo, rows, names, now))
        self._running = _Running(task, planned_from, outcome)

    def _run(
        self,
        task: Task,
        undo: bool,
        progress: Sequence[Sequence[float]],
        names: Mapping[int, str],
        now: float,
    ) -> _Outcome:
        """The only method that runs on the planning thread."""
        began, schedule = time.perf_counter(), self._schedule
        if undo:
            schedule.undo()
        most_age = min(len(names) * _FORECAST_AGE_PER_ROBOT, 1.0)
        schedule.observe(progress, now, most_age if isinstance(task, Routing) else 0.0)
        try:
            task.run(schedule)
        except _core.OldForecastError:
            schedule.undo()
            schedule.observe(progress, now, 0.0)
            task.run(schedule)
        if task.control and task.control.is_cancelled:
            return _Outcome(None, [], time.perf_counter() - began)
        changes = take_changes(schedule, names, self._clearance)
        return _Outcome(changes, schedule.arrivals(), time.perf_counter() - began)

    def _commit(self, running: _Running, now: float) -> None:
        fleet, traffic, task = self._fleet, self._fleet.traffic, running.task
        # 1. Undo the task if it has raised, was interrupted, or has been overtaken by events.
        self._must_undo = True
        if error := running.outcome.exception():
            logging.getLogger(__name__).error("a planning task has failed", exc_info=error)
            self._forecast_at = now
            task.fail(describe_bug("planning", error), now)
            return
        changes, arrivals, seconds = running.outcome.result()
        task.note_seconds(seconds)
        if changes is None:
            return
        too_late = list(traffic.too_late_for(changes, running.planned_from))
        if too_late or not task.is_wanted():
            self._note_discard(task, too_late)
            return
        self._must_undo, self._discards, self._outrunning = False, 0, set()

        # 2. Hand out the new routes and rules, and check the routes against any newer site.
        traffic.set_stops(StopReason.OUTRAN_A_CHANGE, {})
        task.prepare()
        traffic.take(changes)
        fleet.sites.limit_authority(only=changes.robots)
        task.finish(now)

        # 3. Note when each robot is now expected.
        self._forecast_at = self._started_at
        for robot in fleet.robots.values():
            if stop := robot.destination:
                seconds, waits = arrivals[robot.number] or (0.0, 0.0)
                robot.note_forecast(self._started_at + max(seconds - _WAITS_SPARED * waits, 0.0))
                if stop.job.state is JobState.DRIVING:
                    stop.job.expected_arrival = robot.arrival

    def _note_discard(self, task: Task, too_late: list[str]) -> None:
        if isinstance(task, Improvement):
            return
        self._fleet.counters.discards += 1
        self._discards += 1
        if self._discards >= _MOST_DISCARDS or isinstance(task, ScheduleUpdate):
            # Stop those robots until the next commit, or they could outrun the next task too.
            self._outrunning.update(too_late)
            stops = dict.fromkeys(self._outrunning, -math.inf)
            self._fleet.traffic.set_stops(StopReason.OUTRAN_A_CHANGE, stops)
