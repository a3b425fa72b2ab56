"""Sends robots that have no job to chargers and parking stations, and out of forbidden places.

An *errand* is a job that the coordinator gives itself. It is planned and driven like any other, but
nobody else hears of it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from .. import _core
from ..model import Pose, Station, Vehicle
from ..robots.boxes import BoxSet, footprints
from .charging import seconds_to_charge
from .fleet import Fleet
from .jobs import Job, Purpose, Stop
from .robot import FleetRobot
from .site import Site, gear_fault
from .tasks import Task

# Seconds for which a robot stays idle before it goes to park, in case a job follows.
_IDLE_FOR = 2.0
# Seconds until a robot that has found no free station looks again.
_LOOK_AGAIN = 3.0
# A robot is sent to park only this often until another job ends. In a narrow loop, each robot on
# its way to park may drive the next one off its station, and they would circle for ever.
_MOST_PARKINGS = 2
# Seconds by which a parking station counts as further away if it is a charger too.
_CHARGER_PENALTY = 600.0
# Driving times are worked out to only this many free stations, the nearest in a straight line.
_MOST_COMPARED = 6
# Metres from a station within which a robot stands at it, whichever way it faces.
_AT_A_STATION = 0.2
# How hard each attempt to move aside searches. The last value is repeated.
_EFFORTS = (0, 1, 1, 1, 2, 1)
_SECONDS, _LONGEST_RETRY = 1.0, 30.0


def _is_at(robot: FleetRobot, stations: dict[str, Station]) -> bool:
    (x, y, yaw), near = robot.adapter.pose, max(_AT_A_STATION, 2 * robot.vehicle.margin)
    return any(
        math.dist((x, y), each.pose[:2]) < near + each.goal_tolerance
        and (each.goal_heading == "any" or abs(math.sin(yaw - each.pose[2])) < 0.3)
        for each in stations.values()
    )


def _is_idle(robot: FleetRobot, now: float) -> bool:
    is_free = robot.can_take_a_route and not (robot.jobs or robot.adapter.has_route)
    return is_free and now >= robot.lingers_until + _IDLE_FOR and not robot.confinement.must_leave


class _Wish(NamedTuple):
    robot: FleetRobot
    purpose: Purpose
    vehicle: Vehicle
    pose: Pose
    stations: dict[str, Station]


class _Stay(NamedTuple):
    vehicle: Vehicle
    pose: Pose
    purpose: Purpose | None
    """None for a robot that cannot move."""


class Errands(Task):
    """Gives each robot that wants one the nearest free station that fits it."""

    @classmethod
    def if_useful(cls, fleet: Fleet, now: float) -> Errands | None:
        site = fleet.sites.scheduled
        if not (site.chargers or site.parking_stations) or fleet.traffic.is_halted:
            return None
        due = (robot for robot in fleet.robots.values() if robot.errands.next_errand_at <= now)
        wishes = [wish for robot in due for wish in cls._wishes_of(robot, fleet, now)]
        return cls(fleet, wishes, now) if wishes else None

    @staticmethod
    def _wishes_of(robot: FleetRobot, fleet: Fleet, now: float) -> Iterator[_Wish]:
        """A robot that must charge parks instead for as long as all chargers are taken."""

        def wish(purpose: Purpose, stations: dict[str, Station]) -> _Wish:
            usable = {
                n: s for n, s in stations.items() if robot.errands.shuns.get(n, -math.inf) <= now
            }
            return _Wish(robot, purpose, robot.vehicle, robot.adapter.pose, usable)

        if not robot.can_take_a_route or robot.orders or robot.confinement.must_leave:
            return
        site, times = fleet.sites.scheduled, robot.errands
        if (ended := fleet.jobs.succeeded + fleet.jobs.aborted) != times.jobs_ended:
            times.jobs_ended, times.parkings = ended, 0
        is_charging = robot.errand and robot.errand.purpose.is_charging
        if robot.battery.target and site.chargers and not is_charging:
            yield wish(Purpose.CHARGING, site.chargers)
        wants_to_park = site.parking_stations and _is_idle(robot, now) and not robot.is_stranded
        is_parked = wants_to_park and _is_at(robot, site.parking_stations)
        if wants_to_park and not is_parked and times.parkings < _MOST_PARKINGS:
            yield wish(Purpose.PARKING, site.parking_stations)

    def __init__(self, fleet: Fleet, wishes: list[_Wish], now: float) -> None:
        self._fleet, self._site = fleet, fleet.sites.scheduled
        # The emptiest battery chooses first.
        self._wishes = sorted(
            wishes, key=lambda w: (not w.purpose.is_charging, w.robot.battery.charge or 0)
        )
        self._chosen: dict[FleetRobot, tuple[Purpose, str]] = {}
        self._unusable: dict[FleetRobot, frozenset[str]] = {}
        # Where each robot stands or will stand for long.
        self._taken: dict[FleetRobot, _Stay] = {}
        for robot in fleet.traffic.connected.values():
            is_parked = not robot.jobs and _is_at(robot, self._site.parking_stations)
            if robot.is_stalled:
                self._taken[robot] = _Stay(robot.vehicle, robot.adapter.pose, None)
            elif errand := robot.errand:
                self._taken[robot] = _Stay(robot.vehicle, errand.stations[0].pose, errand.purpose)
            elif is_parked and not robot.adapter.has_route:
                self._taken[robot] = _Stay(robot.vehicle, robot.adapter.pose, Purpose.PARKING)
        for wish in wishes:
            wish.robot.errands.next_errand_at = now + _LOOK_AGAIN

    def run(self, schedule: _core.LiveSchedule) -> None:
        for wish in (each for each in self._wishes if each.robot not in self._chosen):
            if times := self._choices(wish):
                name = min(times, key=times.__getitem__)
                self._chosen[wish.robot] = wish.purpose, name
                self._taken[wish.robot] = _Stay(
                    wish.vehicle, wish.stations[name].pose, wish.purpose
                )

    def _choices(self, wish: _Wish) -> dict[str, float]:
        """The nearest stations that the robot could have, each with its cost in seconds.

        A robot that is only parked on a charger makes way for one that must charge.
        """
        charges, times = wish.purpose.is_charging, {}
        usable = fitting = list(self._fitting(wish))
        for name in fitting:
            station = wish.stations[name]
            if (users := self._users(wish, station)) and not charges:
                continue
            seconds = self._fleet.travel_times.to(self._site, wish.vehicle, [wish.pose], station)[0]
            if seconds == math.inf or None in users:
                usable = [each for each in usable if each != name]
            elif Purpose.CHARGING not in users:
                is_wanted_by_others = bool(users) if charges else name in self._site.chargers
                times[name] = seconds + _CHARGER_PENALTY * is_wanted_by_others
            if len(times) == _MOST_COMPARED:
                break
        if charges:
            self._unusable[wish.robot] = frozenset(self._site.chargers.keys() - usable)
        return times

    def _fitting(self, wish: _Wish) -> Iterator[str]:
        """The stations at which the vehicle has room, with the nearest first."""
        away = {name: math.dist(wish.pose[:2], s.pose[:2]) for name, s in wish.stations.items()}
        for name in sorted(away, key=away.__getitem__):
            station, vehicle = wish.stations[name], wish.vehicle
            is_unfit = gear_fault(station, vehicle) or self._site.fault_of(station, "", vehicle)
            if not is_unfit and self._site.has_room(station, vehicle):
                yield name

    def _users(self, wish: _Wish, station: Station) -> set[Purpose | None]:
        """Why other robots are at the station, or on their way there."""
        there = BoxSet(footprints(wish.vehicle, [station.pose]))
        gap = self._site.clearance + wish.vehicle.margin
        return {
            purpose
            for robot, (vehicle, pose, purpose) in self._taken.items()
            if robot is not wish.robot and math.dist(pose[:2], station.pose[:2]) < 50
            if len(there.near(footprints(vehicle, [pose]), gap + vehicle.margin)[0])
        }

    def finish(self, now: float) -> None:
        for robot, unusable in self._unusable.items():
            battery = robot.battery
            battery.unusable = unusable
            battery.finds_no_charger = unusable >= self._site.chargers.keys()
            enough = max(self._fleet.settings.charge_below, battery.needed)
            if battery.finds_no_charger and (battery.charge or 0.0) >= enough:
                # It was sent early, and may as well work on.
                battery.target, self._fleet.jobs.needs_assignment = 0.0, True
        for robot, (purpose, name) in self._chosen.items():
            if robot.orders or not robot.can_take_a_route:
                continue
            stop = Stop(name)
            robot.errands.parkings = 0 if purpose.is_charging else robot.errands.parkings + 1
            if purpose.is_charging:
                seconds = seconds_to_charge(
                    robot, robot.battery.charge or 0.0, robot.battery.target
                )
                stop = Stop(name, seconds, action="charge")
            errand = Job(
                0, (stop,), (self._site.stations[name],), False, now, robot.name, purpose=purpose
            )
            self._fleet.jobs.assign(errand, robot, now)

    def fail(self, cause: str, now: float) -> None:
        """The robots stay where they are, and try again later."""


class MoveAside(Task):
    """Sends one robot from a place where it must not stay to a parking spot nearby."""

    @classmethod
    def if_useful(cls, fleet: Fleet, now: float) -> MoveAside | None:
        site = fleet.sites.scheduled
        if not site.has_places_to_leave or fleet.traffic.is_halted:
            return None
        for robot in fleet.traffic.connected.values():
            if robot.errands.next_move_aside_at > now:
                continue
            stands = robot.can_take_a_route and not (robot.adapter.has_route or robot.is_dwelling)
            if robot.confinement.must_leave and stands and site is fleet.sites.latest:
                return cls(fleet, robot, now)
            if _is_idle(robot, now) and cls._is_in_the_way(robot, site):
                return cls(fleet, robot, now)
            if not robot.confinement.must_leave:
                robot.errands.next_move_aside_at, robot.errands.moves_aside = now + 1.0, 0
        return None

    @staticmethod
    def _is_in_the_way(robot: FleetRobot, site: Site) -> bool:
        if _is_at(robot, site.parking_stations):
            return False
        if site.no_parking.touches(footprints(robot.vehicle, [robot.adapter.pose]))[0]:
            return True
        # A site that has parking stations wants its other stations kept free.
        stations = site.stations if site.parking_stations else site.chargers
        return not robot.is_stranded and _is_at(robot, stations)

    def __init__(self, fleet: Fleet, robot: FleetRobot, now: float) -> None:
        self._robot, self._standing = robot, (robot.adapter.pose, robot.vehicle)
        self._site = fleet.sites.scheduled if robot.confinement.must_leave else None
        self._effort = _EFFORTS[min(robot.errands.moves_aside, len(_EFFORTS) - 1)]
        if not self._site:
            # The hardest search may end in a no-parking zone, which is what this is to mend.
            self._effort = min(self._effort, 1)
        robot.errands.next_move_aside_at = now + min(
            2.0 ** min(robot.errands.moves_aside, 10), _LONGEST_RETRY
        )
        robot.errands.moves_aside += 1

    def run(self, schedule: _core.LiveSchedule) -> None:
        way_out, number = self._site.way_out.prepared if self._site else None, self._robot.number
        if self._site and self._site.way_out.trap_at(*self._standing):
            # It also stands in an area that it may not drive out of.
            return
        # A robot that cannot settle has a way out already: the exit from its last stop.
        if schedule.settle(number) or way_out:
            schedule.move_aside(number, way_out, self._effort, _SECONDS, _core.Control())

    def is_wanted(self) -> bool:
        robot = self._robot
        return (
            robot.can_take_a_route and not robot.is_dwelling and bool(self._site or not robot.jobs)
        )

    def finish(self, now: float) -> None:
        self._robot.drop_destination()

    def fail(self, cause: str, now: float) -> None:
        """The robot stays where it is, and tries again later."""
