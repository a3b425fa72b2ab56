"""The standard stream of jobs, and the most throughput that a fleet could have on it."""

from __future__ import annotations

import dataclasses
import itertools
import random
from typing import Any

from ...model import InputError, Options, Robot, Scenario, Station
from ...model.scenario import as_station, goal_fields
from ...planner import Planner
from ..jobs import Stop

DWELL = 5.0
STOPS_PER_JOB = 2
# Trips that the limit is worked out from, if there are more pairs of stations.
_MOST_TRIPS = 300


def _require_stations(scenario: Scenario) -> None:
    if len(scenario.stations) < 2:
        raise InputError("random jobs need a scenario with at least two stations")


class JobStream:
    """Each stop is at a random station other than the robot's last, whether it is free or not.

    Chargers and parking stations are left out.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        _require_stations(scenario)
        stations = {name: as_station(each) for name, each in scenario.stations.items()}
        for_work = [name for name, each in stations.items() if not (each.parking or each.charger)]
        self._stations = for_work if len(for_work) > 1 else list(stations)
        # One for each robot, so that its jobs do not depend on when the others end theirs.
        self._random: dict[str, random.Random] = {}
        self._seed = seed
        self._last: dict[str, str] = {}

    def next_job(self, robot: str) -> list[Stop]:
        chance = self._random.setdefault(robot, random.Random(f"{self._seed} {robot}"))
        stops = []
        for _ in range(STOPS_PER_JOB):
            station = chance.choice(self._stations)
            while station == self._last.get(robot):
                station = chance.choice(self._stations)
            self._last[robot] = station
            stops.append(Stop(station, DWELL))
        return stops


class GoalStream:
    """One job for each robot that has a goal in the scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self._stops = {
            robot.name: Stop(
                Station(robot.goal, robot.goal_heading, robot.goal_tolerance, robot.approach)
            )
            for robot in scenario.robots
            if robot.goal is not None
        }
        self.count = len(self._stops)

    def next_job(self, robot: str) -> list[Stop]:
        return [self._stops.pop(robot)] if robot in self._stops else []


def throughput_limit(scenario: Scenario, options: Options) -> float:
    """Jobs an hour if no robot were ever in another's way. Trips that have no plan are left out."""
    _require_stations(scenario)
    stations = [as_station(each) for each in scenario.stations.values()]
    count, chance = len(stations), random.Random(0)
    pairs = count * (count - 1)
    planner = Planner(**vars(dataclasses.replace(options, improve_time=0)))
    vehicles = itertools.cycle(each.vehicle for each in scenario.robots)
    seconds = []
    for pair in chance.sample(range(pairs), min(pairs, _MOST_TRIPS)):
        first, step = divmod(pair, count - 1)
        start, goal = stations[first], stations[(first + step + 1) % count]
        fields: dict[str, Any] = goal_fields(goal) | {"departure": start.departure}
        robot = Robot("alone", next(vehicles), start.pose, goal.pose, **fields)
        if (plan := planner.plan(dataclasses.replace(scenario, robots=[robot]))).solved:
            seconds.append(plan.statistics.flowtime)
    if not seconds:
        raise InputError("there is no way between any two stations")
    return 3600 * len(scenario.robots) / (STOPS_PER_JOB * (DWELL + sum(seconds) / len(seconds)))
