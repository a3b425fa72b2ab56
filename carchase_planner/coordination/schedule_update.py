"""Tells the schedule of a new site, and of robots that have come, gone, failed or been moved."""

from __future__ import annotations

import math
from typing import NamedTuple

from .. import _core
from ..core_input import planned_vehicle
from ..model import Pose
from ..robots import FaultKind
from ..robots.planar import displacement, relative
from .fleet import Fleet
from .robot import FleetRobot
from .site import Site
from .states import Service, Tracking
from .tasks import Task

# A pose reset moves a robot's distance on by this many metres, so that no old rule applies to it.
_LEAP = 1.0
# Metres that a robot may move, beyond its pose's noise, before its pose reset is out of date.
_MOVED = 0.03


class _PoseReset(NamedTuple):
    pose: Pose
    distance: float
    is_laden: bool

    def is_outdated(self, robot: FleetRobot) -> bool:
        adapter = robot.adapter
        moved = displacement(robot.vehicle, relative(self.pose, adapter.pose))
        may_drive = adapter.speed > 0 or adapter.has_granted_floor_ahead
        has_grown = robot.is_laden and not self.is_laden
        return may_drive or has_grown or moved > _MOVED + adapter.pose_uncertainty


def _may_be_rolling(robot: FleetRobot, now: float) -> bool:
    adapter = robot.adapter
    if adapter.link and adapter.link.is_up and adapter.has_granted_floor_ahead:
        return True
    if fault := adapter.fault(now):
        # The robot may never be seen to stand, and a broken adapter may never report that it does.
        return adapter.speed > 0 and fault.kind is not FaultKind.ADAPTER_ERROR
    return adapter.speed > 0 or adapter.is_under_way


class ScheduleUpdate(Task):
    """An empty update is of use too: like every task, it renews the forecast of arrivals."""

    def __init__(self, fleet: Fleet, new_site: Site | None, now: float) -> None:
        self._fleet, self._site = fleet, new_site
        self._removed: list[FleetRobot] = []
        self._resets: dict[FleetRobot, _PoseReset] = {}
        # The distance at which each robot's itinerary is to end. At -inf it ends as soon as it can.
        self._stopped: dict[FleetRobot, float] = {}
        self._stalled: dict[FleetRobot, bool] = {}
        # Robots with nothing to do, which may stay at their last stop if nobody needs it.
        self._settling: list[FleetRobot] = []
        self._blockages = fleet.blockages.wanted - fleet.blockages.scheduled
        self._cleared = fleet.blockages.scheduled - fleet.blockages.wanted
        for robot in fleet.robots.values():
            if robot.service is Service.LEAVING and not (
                robot.is_seen and _may_be_rolling(robot, now)
            ):
                self._removed.append(robot)
            elif robot.is_seen:
                self._look_at(robot, now)

    @property
    def is_empty(self) -> bool:
        robots = self._removed, self._resets, self._stopped, self._stalled, self._settling
        return not (self._site or any(robots) or self._blockages or self._cleared)

    def _look_at(self, robot: FleetRobot, now: float) -> None:
        adapter, itinerary = robot.adapter, robot.itinerary
        # A robot that stands in an obstacle cannot make way, any more than one that has a fault.
        is_faulty = bool(robot.fault or robot.confinement.trap)
        is_retired_on_its_way = not robot.in_service and itinerary.end > adapter.reached
        needs_reset = robot.tracking is Tracking.AWAITING_POSE_RESET or is_retired_on_its_way
        if not robot.is_scheduled or (needs_reset and adapter.stands(now) and not adapter.speed):
            self._resets[robot] = _PoseReset(
                adapter.pose, itinerary.end + _LEAP, robot.may_be_laden
            )
        elif is_faulty and not robot.is_stalled:
            # A stuck robot keeps a little of its route, or nobody would see it recover.
            room = adapter.room_to_recover(now) if robot.in_service else 0.0
            authority = self._fleet.traffic.authority(robot.name).distance
            self._stopped[robot] = min(adapter.reached + room, authority) if room else -math.inf
        elif robot.destination and (not robot.next_stop or robot.confinement.must_leave):
            self._stopped[robot] = -math.inf
        elif not (robot.jobs or now < robot.lingers_until) and itinerary.stands_at_a_stop:
            self._settling.append(robot)
        if is_faulty != robot.is_stalled:
            self._stalled[robot] = is_faulty

    def run(self, schedule: _core.LiveSchedule) -> None:
        if self._site:
            stations = self._site.stations.values()
            schedule.set_site(self._site.prepared, [(s.pose, s.departure) for s in stations])
        for robot in self._removed:
            schedule.remove(robot.number)
        for each in self._cleared:
            schedule.remove(each.number)
        for each in sorted(self._blockages, key=lambda each: each.number):
            vehicle = planned_vehicle(each.vehicle)
            schedule.place(each.number, "a blockage", vehicle, vehicle, False, each.pose, 0.0)
            schedule.set_stalled(each.number, True)
        for robot, (pose, distance, is_laden) in self._resets.items():
            empty, laden = map(planned_vehicle, (robot.empty_vehicle, robot.laden_vehicle))
            schedule.place(robot.number, robot.name, empty, laden, is_laden, pose, distance)
        for robot, distance in self._stopped.items():
            schedule.stop(robot.number, distance)
        for robot, is_stalled in self._stalled.items():
            schedule.set_stalled(robot.number, is_stalled)
        for robot in self._settling:
            schedule.settle(robot.number)

    def is_wanted(self) -> bool:
        """False if a robot has driven on along the route that its pose reset would drop."""
        resets = self._resets.items()
        return not any(robot.is_scheduled and each.is_outdated(robot) for robot, each in resets)

    def prepare(self) -> None:
        fleet = self._fleet
        gap = fleet.sites.scheduled.clearance / 2
        for robot, reset in self._resets.items():
            fleet.counters.placings += robot.is_scheduled
            is_outdated = reset.is_outdated(robot)
            robot.reset_pose(reset.pose, reset.distance)
            if is_outdated:
                # The robot has joined while moving. It is an obstacle now, and is braked.
                robot.ask_for_pose_reset()
            fleet.traffic.drop_stops_of(robot.name)
            fleet.traffic.update_brake(robot)
            fleet.jobs.needs_assignment = True
            fleet.traffic.take_back_floor_under(robot.vehicle, reset.pose, gap)

    def finish(self, now: float) -> None:
        fleet = self._fleet
        fleet.schedule_bug = ""
        if self._site:
            fleet.jobs.needs_assignment = True
            fleet.sites.note_scheduled(self._site, now)
        for robot in (*self._stopped, *self._settling):
            robot.drop_destination()
        for robot, is_stalled in self._stalled.items():
            robot.set_stalled(is_stalled)
        for robot in self._removed:
            del fleet.robots[robot.name]
            fleet.blockages.forget(robot)
            fleet.traffic.remove(robot.name)
        fleet.blockages.scheduled = fleet.blockages.scheduled - self._cleared | self._blockages
        gone = self._removed or self._cleared
        may_have_opened_a_way = self._site or gone or not all(self._stalled.values())
        for robot in fleet.robots.values() if may_have_opened_a_way else ():
            robot.retry_at_once()

    def fail(self, cause: str, now: float) -> None:
        self._fleet.distrust_schedule(cause, now)
