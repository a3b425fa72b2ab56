"""Grants each robot its movement authority, from the passing rules and the others' progress."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..model import Pose, Vehicle
from ..robots.boxes import BoxSet, footprints
from ..robots.rules import OVERRUN, ROUNDING, Authority, Rule, RulesInForce
from .robot import FleetRobot
from .schedule_changes import ScheduleChanges

# Seconds for which a robot drives on before a stop takes effect, and before a new leg does.
_STOPPING_LEAD, _COMMITTED_LEAD = 0.1, 0.4
# While a robot gains speed, its stopping point moves up to this many times as fast as the robot.
_GAIN = 2.5
# Metres between a rule's distance and a stop, within which the rule is about that stop.
_SAME_STOP = 0.05


class StopReason(enum.Enum):
    """Why a robot's authority ends sooner than the passing rules ask."""

    OUTRAN_A_CHANGE = enum.auto()
    """Its new route keeps coming too late for it."""
    JOB_ENDED = enum.auto()
    SITE = enum.auto()
    """A new map or zone forbids the way on, and the schedule does not know that yet."""
    DOOR = enum.auto()
    UNSAVED = enum.auto()
    """The state file does not yet say that the robot may be there."""


class RobotProgress(NamedTuple):
    """Distances along a robot's route, as the live schedule needs them."""

    reached: float
    stopping: float
    """The first distance at which the robot can be made to stop."""
    committed: float
    """A new leg must not begin before this distance, since planning takes a while."""


class Traffic:
    def __init__(self) -> None:
        self.paused = False
        self.hold = ""
        """Why all robots must stand although nobody has paused the fleet, if they must."""
        self.connected: dict[str, FleetRobot] = {}
        """The robots that have an adapter."""
        self._rules = RulesInForce(self._is_met)
        self._stops: dict[StopReason, dict[str, float]] = {reason: {} for reason in StopReason}

    @property
    def is_halted(self) -> bool:
        """True if the fleet is paused, or cannot drive for a reason that is no robot's fault."""
        adapters = (each.adapter for each in self.connected.values())
        return self.paused or bool(self.hold) or any(each.is_halted for each in adapters)

    def add(self, robot: FleetRobot) -> None:
        self.connected[robot.name] = robot
        self.update_brake(robot)

    def remove(self, name: str) -> None:
        if robot := self.connected.pop(name, None):
            self._rules.forget(name)
            self.drop_stops_of(name)
            robot.adapter.close()

    def set_paused(self, paused: bool) -> None:
        self.paused = paused
        for robot in self.connected.values():
            self.update_brake(robot)

    def set_hold(self, cause: str) -> None:
        if cause != self.hold:
            self.hold = cause
            self.set_paused(self.paused)

    def update_brake(self, robot: FleetRobot) -> None:
        robot.adapter.brake(self.paused or bool(self.hold) or robot.must_stand)

    def set_stops(self, reason: StopReason, distances: Mapping[str, float]) -> None:
        """Stop each of those robots at its distance, or as soon after it as the robot can.

        This replaces the earlier stops for the same reason. A robot can safely stop anywhere,
        since every robot that follows it waits until it has passed.
        """
        before = self._stops[reason]
        self._stops[reason] = {
            name: max(distance, min(robot.adapter.stopping_point, before.get(name, math.inf)))
            for name, distance in distances.items()
            if distance < math.inf and (robot := self.connected.get(name))
        }

    def take_back_floor_under(self, vehicle: Vehicle, pose: Pose, gap: float) -> None:
        """A robot has turned up at that pose. Stop any robot that was granted a way through it."""
        there = BoxSet(footprints(vehicle, [pose]))
        for robot in self.connected.values():
            adapter = robot.adapter
            if (granted := adapter.granted) > adapter.reached and adapter.has_route:
                _, boxes = adapter.route.sample(adapter.reached, granted)
                if len(there.near(boxes, gap)[0]):
                    self.take_back_floor_of(robot)

    def take_back_floor_of(self, robot: FleetRobot) -> None:
        """The schedule cannot cut a route short of what is granted, so take all of it back."""
        robot.ask_for_pose_reset()
        self.update_brake(robot)

    def drop_stops_of(self, name: str) -> None:
        """Call this when a robot gets a new route: its stops were distances on the old route."""
        for stops in self._stops.values():
            stops.pop(name, None)

    def _is_met(self, rule: Rule) -> bool:
        leader = self.connected[rule.leader]
        # Once the dwell that a rule waits for is over, `expected_dwell` is that of the next stop.
        is_at_that_stop = leader.is_dwelling or (
            (stop_at := leader.itinerary.stop_at) is not None
            and stop_at < rule.leader_distance + _SAME_STOP
        )
        return rule.is_met(leader.adapter.reached, leader.expected_dwell if is_at_that_stop else 0)

    def authority(self, name: str) -> Authority:
        authority = self._rules.advance(name)
        for stops in self._stops.values():
            if name in stops:
                authority = min(authority, Authority(stops[name]))
        return authority

    def grant(self) -> None:
        """Tell every robot its authority. One whose job has ended stops, even during a search."""
        in_vain = (name for name, robot in self.connected.items() if robot.drives_in_vain)
        self.set_stops(StopReason.JOB_ENDED, dict.fromkeys(in_vain, -math.inf))
        for name, robot in self.connected.items():
            robot.adapter.authorise(self.authority(name))

    def progress(self, name: str) -> RobotProgress:
        adapter = self.connected[name].adapter
        reached = adapter.reached
        if not adapter.has_route:
            return RobotProgress(reached, reached, reached)
        stop = self._next_stop(name)
        if stop < reached < stop + OVERRUN:
            reached = stop
        point, speed = max(adapter.stopping_point, reached), _GAIN * adapter.speed
        stopping, committed = (
            max(min(point + lead * speed, stop), reached)
            for lead in (_STOPPING_LEAD, _COMMITTED_LEAD)
        )
        return RobotProgress(reached, stopping, committed)

    def _next_stop(self, name: str) -> float:
        """The end of its authority or of its segment, unless it was granted the way beyond that."""
        adapter = self.connected[name].adapter
        granted, route = adapter.granted, adapter.route
        end = next((each.end for each in route.segments if each.end > granted), route.end)
        return max(min(self.authority(name).distance, end), granted)

    def too_late_for(
        self, changes: ScheduleChanges, planned_from: Mapping[str, RobotProgress]
    ) -> Iterator[str]:
        """The robots that have driven too far to obey the changes, while those were worked out."""
        for name in changes.robots.keys() | changes.rules.keys():
            adapter = self.connected[name].adapter
            if name not in planned_from or not adapter.has_route:
                continue
            limit = changes.robots[name].splice if name in changes.robots else math.inf
            if name in changes.rules:
                # If the robot could not stop for a rule even then, the schedule allowed for that.
                by_rules = self._rules.authority_under(changes.rules[name]).distance
                limit = min(limit, max(by_rules, planned_from[name].stopping))
            stops_at = min(adapter.stopping_point, self._next_stop(name))
            slack = ROUNDING if adapter.is_under_way else OVERRUN
            if max(stops_at, adapter.reached - OVERRUN) > limit + slack:
                yield name

    def take(self, changes: ScheduleChanges) -> None:
        # Shorten authority before handing out the routes, so that no robot has a route without
        # its rules. Any extension of authority waits for the next `grant`.
        for name, queue in changes.rules.items():
            adapter = self.connected[name].adapter
            adapter.authorise(min(adapter.authority, self._rules.authority_under(queue)))
        for name, change in changes.robots.items():
            self.connected[name].take_change(change)
            self.drop_stops_of(name)
        self._rules.replace(changes.rules)
