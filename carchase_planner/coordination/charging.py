"""Decides which robots must charge, and when they have charged enough.

`Errands` then finds each of them a charger. A charge is a fraction from 0 (empty) to 1 (full).
"""

from __future__ import annotations

import math

from .fleet import Fleet
from .jobs import JobState, Purpose
from .robot import FleetRobot

# Robots should be at a charger before their charge falls to this share of `charge_below`.
_FLOOR = 0.6
# Seconds from sending a robot to charge until it does, since it first finishes its job.
_LEAD = 240.0
# Seconds for which a charger stands unused between two robots.
_CHANGEOVER = 45.0
# A robot is not sent to charge for less than this, and is not sent away with less.
_LEAST_GAIN = 0.1
# Seconds at a charger without any gain, after which a robot needs a person.
_NO_GAIN_FOR = 180.0


def seconds_to_charge(robot: FleetRobot, start: float, target: float) -> float:
    vehicle = robot.empty_vehicle
    full = vehicle.charge_time or vehicle.battery_time / 10 or 3600.0
    return max(target - start, 0.0) * full


class Charging:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        # For each robot at a charger: its highest charge there, and the seconds since that rose.
        self._best: dict[str, tuple[float, float]] = {}

    def update(self, elapsed: float, now: float) -> None:
        fleet = self._fleet
        robots = {
            r: r.battery.charge for r in fleet.robots.values() if r.battery.charge is not None
        }
        at_chargers = [robot for robot in robots if robot.is_at_a_charger]
        self._watch_for_gain(at_chargers, elapsed)
        for robot, charge in robots.items():
            if robot.battery.target and charge >= self._enough_for(robot):
                self._release(robot, now)
            elif robot in at_chargers:
                robot.expect_signal_in(seconds_to_charge(robot, charge, robot.battery.target), now)
        if chargers := len(fleet.sites.latest.chargers):
            working = {r: charge for r, charge in robots.items() if not r.fault}
            self._charge_ahead(working, chargers)
            self._cut_short(working, now)

    def _enough_for(self, robot: FleetRobot) -> float:
        """A robot with no charger is charged or swapped by hand, and may work as soon as it can."""
        if self._fleet.sites.latest.chargers and not robot.battery.finds_no_charger:
            return robot.battery.target
        return max(self._fleet.settings.charge_below, robot.battery.needed)

    def _release(self, robot: FleetRobot, now: float) -> None:
        robot.battery.target = robot.battery.needed = 0.0
        self._fleet.jobs.needs_assignment = True
        if (errand := robot.errand) and errand.purpose is Purpose.CHARGING:
            self._fleet.jobs.end(errand, JobState.CANCELLED, "", now)

    def _seconds_left(self, robot: FleetRobot, charge: float) -> float:
        """Until the robot's charge falls to the floor."""
        floor = _FLOOR * self._fleet.settings.charge_below
        return (charge - floor) * (robot.empty_vehicle.battery_time or math.inf)

    def _charge_ahead(self, robots: dict[FleetRobot, float], chargers: int) -> None:
        """Send a robot early, if the queue that is to come would let some battery run low.

        Robots that start a shift together run low together. So this lines all robots up, with the
        emptiest first, and sees whether each would get its turn in time.
        """
        settings = self._fleet.settings
        if sum(bool(robot.battery.target) for robot in robots) >= chargers:
            return
        backlog = sum(
            seconds_to_charge(r, charge, r.battery.target) for r, charge in robots.items()
        )
        line = [r for r in robots if not r.battery.target and r.empty_vehicle.battery_time]
        line.sort(key=lambda robot: self._seconds_left(robot, robots[robot]))
        for place, robot in enumerate(line):
            lead = min(_LEAD, settings.charge_below * robot.empty_vehicle.battery_time / 3)
            is_late = lead + backlog / chargers > self._seconds_left(robot, robots[robot])
            if is_late and place >= chargers:
                if robots[line[0]] < settings.charge_until - _LEAST_GAIN:
                    line[0].battery.target = settings.charge_until
                return
            start = min(robots[robot], settings.charge_below)
            backlog += seconds_to_charge(robot, start, settings.charge_until) + _CHANGEOVER

    def _cut_short(self, robots: dict[FleetRobot, float], now: float) -> None:
        """Free a charger early for each robot that could not otherwise wait for its turn."""
        errands = (robot for robot in robots if robot.errand and robot.errand.purpose.is_charging)
        if len(charging := list(errands)) < len(self._fleet.sites.latest.chargers):
            return
        waiting = [r for r in robots if r.battery.target and not r.orders and r not in charging]
        waiting.sort(key=lambda robot: self._seconds_left(robot, robots[robot]))
        charging.sort(key=lambda robot: -robots[robot])
        least = self._fleet.settings.charge_below + _LEAST_GAIN
        for place, robot in enumerate(waiting):
            holder = charging[place % len(charging)]
            turn = seconds_to_charge(holder, robots[holder], holder.battery.target)
            queue = seconds_to_charge(robot, robots[robot], robot.battery.target) + _CHANGEOVER
            turn += _CHANGEOVER + place // len(charging) * queue
            is_urgent = turn > self._seconds_left(robot, robots[robot])
            if is_urgent and robots[holder] > max(least, holder.battery.needed):
                self._release(holder, now)
                return

    def _watch_for_gain(self, at_chargers: list[FleetRobot], elapsed: float) -> None:
        before, self._best = self._best, {}
        for robot in at_chargers:
            charge = robot.battery.charge or 0.0
            best, seconds = before.get(robot.name, (charge, 0.0))
            self._best[robot.name] = (charge, 0.0) if charge > best else (best, seconds + elapsed)
        for name, robot in self._fleet.robots.items():
            robot.battery.fails_to_charge = self._best.get(name, (0, 0))[1] > _NO_GAIN_FOR
