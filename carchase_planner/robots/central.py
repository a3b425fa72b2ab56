"""Central control: the coordinator runs each robot's controller, and sends it velocity commands."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection, Sequence
from typing import Any

from .._core import OdometryFault
from ..model import Pose, Vehicle
from .adapter import Fault, FaultKind, RobotAdapter
from .control.controlled_robots import ControlledRobots
from .control.fleet_driver import FleetDriver
from .control.tracker import REJOIN_RANGE, Tracker
from .control.wording import why_stale, why_stuck
from .path import Path, parked_path
from .planar import displacement, relative
from .rules import Authority
from .settings import ExecutorSettings
from .signals import AnyCommand, Hindrance, Odometry

# Metres of its route that a stuck robot keeps. It is sound again once it has driven twice as far.
_PROOF_OF_MOTION = 0.08
# Further metres kept by a stuck robot that may be driving blind, for the nudges that test it.
_ROOM_FOR_NUDGES = 0.3
# Seconds for which a robot stands before it asks for a pose reset: if it is too far from its path
# to rejoin it, if it may still find a way back, and if an obstacle or a robot is in its way.
_LOST_FOR, _OFF_PATH_FOR, _OBSTRUCTED_FOR = 0.5, 2.0, 4.0
# Metres by which the pose of a robot at rest may wander.
_STILL = 0.05
_FAULT_KINDS = {
    OdometryFault.NONE: FaultKind.NO_ODOMETRY,
    OdometryFault.POSE_STAYS: FaultKind.WHEEL_SLIP,
}


class CentralControl(FleetDriver):
    """The control loop that all centrally controlled robots share.

    Their commands are worked out together, since the guard compares their real footprints.
    """

    def __init__(self, settings: ExecutorSettings, manoeuvres: bool = True) -> None:
        """Without `manoeuvres`, robots keep to their routes, and ask for a pose reset instead."""
        if not manoeuvres:
            # With this tolerance, no robot tries to line up with its goal.
            settings = dataclasses.replace(settings, arrival_tolerance=10.0)
        super().__init__(ControlledRobots(settings), manoeuvres)
        self.authorities: dict[str, Authority] = {}
        self.uncontrolled: list[tuple[Any, ...]] = []
        """Robots that are driven in another way, for the guard to keep clear of."""

    def connect(self, name: str, vehicle: Vehicle, pose: Pose) -> CentralAdapter:
        """The `AdapterFactory` of central control."""
        self.robots.add(name, Tracker(parked_path(vehicle, pose, 0.0), self.settings))
        return CentralAdapter(name, self)

    @property
    def names(self) -> Collection[str]:
        return self.robots.trackers.keys()

    def step(self, now: float) -> dict[str, AnyCommand]:
        self.begin_tick(now)
        return self.commands(now, self.authorities, uncontrolled=self.uncontrolled)


class CentralAdapter(RobotAdapter):
    def __init__(self, name: str, control: CentralControl) -> None:
        self._name, self._control, self._tracker = name, control, control.robots.trackers[name]
        self._stuck_at: float | None = None
        self._needs_pose_reset = False
        # For a robot that is off its path: since when it has stood still, and where.
        self._standing: tuple[float, Pose] | None = None

    def reset(self, route: Path) -> None:
        self._tracker.follow(route, route.end)
        self._tracker.path_error = self._tracker.offside = 0.0
        self._needs_pose_reset, self._standing = False, None
        # No route so far was planned with the robot at this pose, so the guard must watch it.
        self._control.robots.note_plan([self._name], splice=-math.inf)

    def follow(self, route: Path) -> None:
        self._tracker.follow(route, math.inf)

    def authorise(self, authority: Authority) -> None:
        self.authority = self._control.authorities[self._name] = authority

    def brake(self, on: bool) -> None:
        self.is_braked = on
        self._control.robots.core.brake(self._name, on)

    def clear_faults(self) -> None:
        self._tracker.resume()

    def note_neighbours(self, start: float, names: Sequence[str]) -> None:
        robots = self._control.robots
        close = ((self._name, other) for other in names)
        robots.note_plan([self._name], robots.trackers, close, start)

    def close(self) -> None:
        self._control.robots.remove(self._name)
        self._control.authorities.pop(self._name, None)

    def observe(self, odometry: Odometry) -> None:
        self._tracker.observe(odometry)

    def monitor(self, now: float) -> None:
        tracker, hindrance = self._tracker, self.hindrance
        if not tracker.busy or tracker.reached > (self._stuck_at or 0) + 2 * _PROOF_OF_MOTION:
            self._stuck_at = None
        if self._stuck_at is None and tracker.stuck and tracker.busy:
            self._stuck_at = tracker.reached
        if hindrance and hindrance.obstructed_for > _OBSTRUCTED_FOR and not tracker.manoeuvring:
            self._needs_pose_reset = True
        if tracker.off_path and not tracker.is_stale(now):
            self._monitor_off_path(now)
        else:
            self._standing = None

    def _monitor_off_path(self, now: float) -> None:
        tracker = self._tracker
        since, pose = self._standing or (now, tracker.pose)
        moved = displacement(tracker.path.vehicle, relative(pose, tracker.pose))
        if moved > _STILL + tracker.estimator.uncertainty:
            since, pose = now, tracker.pose
        self._standing = since, pose
        is_lost = tracker.offside > REJOIN_RANGE or tracker.leapt or not tracker.busy
        self._needs_pose_reset |= now - since >= (_LOST_FOR if is_lost else _OFF_PATH_FOR)

    def shift_clock(self, seconds: float) -> None:
        self._standing = None

    @property
    def route(self) -> Path:
        return self._tracker.path

    @property
    def has_route(self) -> bool:
        return self._tracker.busy

    @property
    def pose(self) -> Pose:
        return self._tracker.pose

    @property
    def reached(self) -> float:
        return self._tracker.reached

    @property
    def progress(self) -> float:
        return self._tracker.progress

    @property
    def stopping_point(self) -> float:
        return self._tracker.stopping_place

    @property
    def speed(self) -> float:
        return self._tracker.controller.speed

    @property
    def is_under_way(self) -> bool:
        return self._tracker.under_way

    @property
    def pose_uncertainty(self) -> float:
        return self._tracker.estimator.uncertainty

    @property
    def hindrance(self) -> Hindrance | None:
        return self._control.hindrance(self._name)

    def stands(self, now: float) -> bool:
        return self._tracker.stands(now)

    def fault(self, now: float) -> Fault | None:
        tracker = self._tracker
        if tracker.is_stale(now):
            kind = _FAULT_KINDS.get(tracker.estimator.fault, FaultKind.FAULTY_ODOMETRY)
            return Fault(kind, why_stale(tracker, self._control.settings, now))
        return None if self._stuck_at is None else Fault(FaultKind.STUCK, why_stuck(tracker))

    def room_to_recover(self, now: float) -> float:
        tracker = self._tracker
        if not tracker.busy or tracker.is_stale(now):
            return 0.0
        blind = tracker.blind_distance
        return blind + _ROOM_FOR_NUDGES if blind else _PROOF_OF_MOTION

    @property
    def is_off_path(self) -> bool:
        return self._tracker.off_path

    @property
    def needs_pose_reset(self) -> bool:
        return self._needs_pose_reset

    @property
    def is_halted(self) -> bool:
        return self._control.pace.halts

    @property
    def remark(self) -> str:
        return self._control.pace.remark

    @property
    def warning(self) -> str:
        return self._control.warning(self._name, self.remark)

    @property
    def clock_offset(self) -> float:
        return self._control.clock_offset(self._name)
