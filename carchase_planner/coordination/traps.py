"""Finds the robots that stand in an obstacle or a closed area, or that closed areas shut in."""

from __future__ import annotations

import math

from ..model import Pose
from ..robots.boxes import footprints
from .fleet import Fleet
from .robot import FleetRobot
from .site import Site

# Metres that a robot must have moved before it is checked again.
_MOVED = 0.05
# Robots that are checked in one tick, so that a new site does not delay a large fleet's commands.
_AT_ONCE = 20


class Traps:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._site: Site | None = None
        self._checked_at: dict[int, Pose] = {}

    def update(self, now: float) -> None:
        fleet, site = self._fleet, self._fleet.sites.ready
        if site is not self._site:
            self._site, self._checked_at = site, {}
        fleet.regions.update(site, now)
        left, is_halted = _AT_ONCE, fleet.traffic.is_halted
        for robot in fleet.traffic.connected.values():
            adapter, confinement = robot.adapter, robot.confinement
            confinement.must_leave = self._must_leave(robot, site)
            # A robot that has a route can get out, unless it stands because the fleet is halted.
            if confinement.must_leave or (adapter.has_route and (adapter.speed or not is_halted)):
                confinement.trap = confinement.barrier = ""
                self._checked_at.pop(robot.number, None)
                continue
            region = fleet.regions.region_of(robot) if site.closed_areas else None
            confinement.barrier = region.barrier if region and region.is_a_pocket else ""
            if region:
                confinement.is_beyond_barrier = region.fault_of
            pose, before = adapter.pose, self._checked_at.get(robot.number)
            if left and not (before and math.dist(pose, before) < _MOVED):
                left, self._checked_at[robot.number] = left - 1, pose
                confinement.trap = site.trap_at(pose, robot.vehicle)

    @staticmethod
    def _must_leave(robot: FleetRobot, site: Site) -> bool:
        """True if the robot is in an area closed with `let_out`, or cannot stop short of one."""
        if not site.let_out:
            return False
        adapter = robot.adapter
        poses = [adapter.pose, adapter.route.pose_at(adapter.stopping_point)]
        return bool(site.areas_to_leave.touches(footprints(robot.vehicle, poses)).any())
