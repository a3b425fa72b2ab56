"""The work that is done on the live schedule, off the control loop. Robots go by their numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from .. import _core
from ..core_input import core_vehicle
from ..model import Pose, Station, Status, Vehicle
from ..model.scenario import as_station
from .site import Site, core_stop

# Seconds of dwell that leave time to plan again.
_UNHURRIED = 2.0


class Placing(NamedTuple):
    name: str
    vehicle: Vehicle
    pose: Pose
    distance: float


@dataclass
class Upkeep:
    """Tells the schedule what has happened. With nothing in it, it only renews the forecast."""

    site: Site | None = None
    removed: list[int] = field(default_factory=list)
    placed: dict[int, Placing] = field(default_factory=dict)
    stopped: dict[int, float] = field(default_factory=dict)
    stalled: dict[int, bool] = field(default_factory=dict)
    settling: list[int] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def run(self, schedule: _core.LiveSchedule) -> None:
        if self.site:
            stations = map(as_station, self.site.scenario.stations.values())
            schedule.set_site(self.site.prepared, [(s.pose, s.departure) for s in stations])
        for robot in self.removed:
            schedule.remove(robot)
        for robot, (name, vehicle, pose, distance) in self.placed.items():
            schedule.place(robot, name, core_vehicle(vehicle), pose, distance)
        for robot, distance in self.stopped.items():
            schedule.stop(robot, distance)
        for robot, stalled in self.stalled.items():
            schedule.set_stalled(robot, stalled)
        for robot in self.settling:
            schedule.settle(robot)


@dataclass
class Sending:
    """Finds one robot a way to a stop."""

    robot: int
    vehicle: Vehicle
    station: Station
    dwell: float
    start_in: float
    effort: int
    seconds: float
    least_gain: float = 0.0
    """If set, the robot has a way already. It and the fleet must save so many seconds."""
    control: _core.Control = field(default_factory=_core.Control)

    status: Status = Status.NO_PLAN
    message: str = ""
    blockers: list[int] = field(default_factory=list)
    stop_at: float = math.inf

    @property
    def is_unhurried(self) -> bool:
        """Whether the robot has something to do meanwhile."""
        return bool(self.least_gain) or self.start_in > _UNHURRIED

    def run(self, schedule: _core.LiveSchedule) -> None:
        before = schedule.arrivals() if self.least_gain else []
        stop = core_stop(self.station, self.vehicle)
        status, self.message, self.blockers, self.stop_at = schedule.send(
            self.robot, stop, self.dwell, self.start_in, self.effort, self.seconds, self.control
        )
        self.status = Status(status)
        if not self.least_gain or self.status is Status.CANCELLED:
            return
        after = schedule.arrivals()
        gain = min(before[self.robot] - after[self.robot], sum(before) - sum(after))
        if self.status is not Status.SOLVED or gain < self.least_gain:
            self.status = Status.NO_PLAN
            schedule.undo()


class Candidate(NamedTuple):
    pose: Pose
    """Where it will be once it is free."""
    free_in: float
    is_idle: bool


class Choice(NamedTuple):
    robot: int
    is_cut_off: bool
    """As all others are, as far as can be told without a search."""


@dataclass
class Choosing:
    """Gives jobs, the oldest first, to the robots that can be at their first stops soonest.

    A job for which that is a busy robot stays open, and no later job counts on that robot.
    """

    candidates: dict[int, Candidate]
    goals: list[tuple[Pose, set[int], float]]
    """Each with the robots that are unfit for it, and the seconds for which it has waited."""
    chosen: dict[int, Choice] = field(default_factory=dict)
    """By the index of the goal."""

    def run(self, schedule: _core.LiveSchedule) -> None:
        left = dict(self.candidates)
        for index, (goal, unfit, waited) in enumerate(self.goals):
            if not any(each.is_idle for each in left.values()):
                return
            starts = {n: each.pose for n, each in self.candidates.items() if n not in unfit}
            times = dict(zip(starts, schedule.travel_times(starts, goal), strict=True))
            # A robot that cannot get there is given the job only to find out why nobody can.
            times = {n: each for n, each in times.items() if each < math.inf} or times
            # A robot that keeps getting jobs of its own must not be waited for for ever.
            ranks = [
                (left[n].free_in + seconds + waited * (not left[n].is_idle), not left[n].is_idle, n)
                for n, seconds in times.items()
                if n in left
            ]
            if ranks and left.pop((best := min(ranks))[2]).is_idle:
                self.chosen[index] = Choice(best[2], best[0] == math.inf)


Task = Upkeep | Sending | Choosing
