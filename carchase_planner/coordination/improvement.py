"""Gives spare processor time to the core's search for better routes: see `improvement.hpp`."""

from __future__ import annotations

import math
import time

from .. import _core
from .fleet import Fleet
from .tasks import Task

# Seconds of work after which a task begins no other trial. The robots drive on meanwhile, so the
# routes of a longer task would come too late for them.
_MOST_SECONDS = 0.05
# The least seconds between the starts of two tasks.
_PERIOD = 0.24
# New jobs a second beyond which no task is begun. Each job would interrupt it, and the control
# loop needs the processor for them.
_FLOOD = 20
# A smaller fleet than this has less to gain, and gets only a part of `improvement_share`.
_LARGE_FLEET = 60


class ImprovementBudget:
    """Lets improvement have `improvement_share` of the time that passes, in counted work."""

    def __init__(self, fleet: Fleet, has_a_thread: bool) -> None:
        self._fleet, self._has_a_thread = fleet, has_a_thread
        self._seconds, self._at, self._real_at = 0.0, 0.0, time.monotonic()
        self._last_job = fleet.jobs.last_id

    def seconds(self, now: float) -> float:
        """How much work may be begun now."""
        elapsed, real = abs(now - self._at), time.monotonic()
        if self._has_a_thread:
            # The coordinator's clock may be a fast simulated one, and the share is of a real core.
            elapsed = min(elapsed, real - self._real_at)
        if elapsed < _PERIOD:
            return 0.0
        self._at, self._real_at = now, real
        last_job, self._last_job = self._last_job, self._fleet.jobs.last_id
        if self._has_a_thread and self._last_job - last_job > _FLOOD * elapsed:
            return 0.0
        part = math.sqrt(min(len(self._fleet.robots) / _LARGE_FLEET, 1.0))
        earned = self._fleet.settings.improvement_share * part * elapsed
        self._seconds = min(self._seconds + earned, _MOST_SECONDS)
        return max(self._seconds, 0.0)

    def spend(self, seconds: float) -> None:
        self._seconds -= seconds


class Improvement(Task):
    """Finds better routes to the stops that robots are already on their way to."""

    @classmethod
    def if_useful(cls, fleet: Fleet, budget: ImprovementBudget, now: float) -> Improvement | None:
        if fleet.traffic.is_halted or not (seconds := budget.seconds(now)):
            return None
        task = cls(fleet, budget, seconds, now)
        return task if task._stops else None

    def __init__(self, fleet: Fleet, budget: ImprovementBudget, seconds: float, now: float) -> None:
        self._fleet, self._budget, self._seconds, self._now = fleet, budget, seconds, now
        self.control: _core.Control = _core.Control()
        self._stops = {
            robot: stop
            for robot in fleet.robots.values()
            if (stop := robot.destination) and stop == robot.next_stop and robot.can_take_a_route
        }
        self._promised = {robot.number: robot.promised_arrival - now for robot in self._stops}
        # For each robot that has got a new route, by its number: its distance at its stop.
        self._distances: dict[int, float] = {}
        self._trials = self._kept = self._legs = 0

    def run(self, schedule: _core.LiveSchedule) -> None:
        found = schedule.improve(self._promised, self._now, self._seconds, self.control)
        self._distances, self._trials, self._kept, self._legs = found

    def note_seconds(self, seconds: float) -> None:
        self._budget.spend(self.control.work)
        counters = self._fleet.counters
        counters.trials += self._trials
        counters.replanned_legs += self._legs
        counters.improvement_seconds += seconds

    def is_wanted(self) -> bool:
        return all(
            robot.destination == stop == robot.next_stop and robot.can_take_a_route
            for robot, stop in self._stops.items()
            if robot.number in self._distances
        )

    def finish(self, now: float) -> None:
        self._fleet.counters.improvements += self._kept
        for robot, stop in self._stops.items():
            if robot.number in self._distances:
                robot.note_route(stop, self._distances[robot.number])

    def fail(self, cause: str, now: float) -> None:
        """The robots keep the routes that they have."""
        self._budget.spend(self.control.work)
