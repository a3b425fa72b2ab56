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
# Seconds without any gain after which it tries another charger, and for which it then shuns this.
_GIVE_UP_AFTER, _DEAD_FOR = 240.0, 3600.0


def seconds_to_charge(robot: FleetRobot, start: float, target: float) -> float:
    vehicle = robot.empty_vehicle
    full = vehicle.charge_time or vehicle.battery_time / 10 or 3600.0
    return max(target - start, 0.0) * full


def _charger_of(robot: FleetRobot) -> str:
    """The charger that the robot is at or goes to, or ""."""
    errand = robot.errand
    return str(errand.stops[0].place) if errand and errand.purpose.is_charging else ""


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
        self._watch_for_gain(at_chargers, elapsed, now)
        for robot, charge in robots.items():
            if robot.battery.target and charge >= self._enough_for(robot):
                self._release(robot, now)
            elif robot.is_at_a_charger:
                robot.expect_signal_in(seconds_to_charge(robot, charge, robot.battery.target), now)
        # Not every robot can use every charger. For each set of chargers that some robot is limited
        # to, those chargers must be enough for all the robots that have no others.
        usable = self._usable_chargers([robot for robot in robots if not robot.fault])
        for chargers in sorted({*usable.values()} - {frozenset()}, key=sorted):
            limited = {r: robots[r] for r, own in usable.items() if own and own <= chargers}
            self._charge_ahead(limited, len(chargers))
            self._cut_short(limited, chargers, now)

    def _usable_chargers(self, robots: list[FleetRobot]) -> dict[FleetRobot, frozenset[str]]:
        """A robot that has not yet looked for a charger is taken to fare like one of its kind."""
        chargers = frozenset(self._fleet.sites.latest.chargers)
        known = {r.empty_vehicle: r.battery.unusable for r in robots if r.battery.unusable}
        unusable = (
            known.get(r.empty_vehicle) if r.battery.unusable is None else r.battery.unusable
            for r in robots
        )
        return {r: chargers - (each or set()) for r, each in zip(robots, unusable, strict=True)}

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

    def _cut_short(
        self, robots: dict[FleetRobot, float], chargers: frozenset[str], now: float
    ) -> None:
        """Free a charger early for each robot that could not otherwise wait for its turn."""
        charging = [r for r in self._fleet.robots.values() if _charger_of(r) in chargers]
        if len(charging) < len(chargers):
            return
        waiting = [r for r in robots if r.battery.target and not (r.orders or _charger_of(r))]
        robots = robots | {robot: robot.battery.charge or 0.0 for robot in charging}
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

    def _watch_for_gain(self, at_chargers: list[FleetRobot], elapsed: float, now: float) -> None:
        before, self._best = self._best, {}
        for robot in at_chargers:
            charge = robot.battery.charge or 0.0
            best, seconds = before.get(robot.name, (charge, 0.0))
            self._best[robot.name] = (charge, 0.0) if charge > best else (best, seconds + elapsed)
        for name, robot in self._fleet.robots.items():
            robot.battery.fails_to_charge = self._best.get(name, (0, 0))[1] > _NO_GAIN_FOR
        for robot in (each for each in at_chargers if self._best[each.name][1] > _GIVE_UP_AFTER):
            dead = {_charger_of(robot), *(robot.battery.unusable or ())}
            if robot.errand and self._fleet.sites.latest.chargers.keys() - dead:
                robot.errands.shuns[_charger_of(robot)] = now + _DEAD_FOR
                self._fleet.jobs.end(robot.errand, JobState.CANCELLED, "", now)
