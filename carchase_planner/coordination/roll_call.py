"""Keeps the whole fleet still while the coordinator does not know where some robot may be.

A robot that has never been seen is no obstacle to the others. An operator declares such a robot
absent by taking it out of service, or by removing it.

After a restart, the store says where each robot may be. The fleet waits a moment for the robots,
and then drives on round those that are still missing. It also waits for any map or mask that had
replaced the scenario's.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from ..model import Pose
from .fleet import Fleet

# Seconds that a robot gets to show up before it is an alarm. Discovery on a network takes a while.
_TIME_TO_SHOW_UP = 5.0
# Metres from its start in the scenario beyond which a robot shows that the fleet has run before.
_AT_ITS_START = 0.3
# Seconds from the first robot's showing up after a restart, until the fleet goes on without others.
_TIME_AFTER_A_RESTART = 3.0
_RESTARTING = "the fleet waits to see its robots after a restart"
_MOST_NAMED = 3


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    rest = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED]) + rest


class RollCall:
    """`starts` are the robots' poses in the scenario."""

    def __init__(self, fleet: Fleet, starts: Mapping[str, Pose]) -> None:
        self._fleet, self._starts, self._last_step = fleet, starts, math.inf
        # Seconds of waiting for each robot that is in service and has never been seen.
        self._unseen_for: dict[str, float] = {}
        self._awaited = {n for n, r in fleet.robots.items() if r.is_follower and not r.last_floor}
        self._may_be_a_restart = False
        # The robots whose saved floor is not yet guarded, and the seconds of waiting for them.
        self._remembered = [robot for robot in fleet.robots.values() if robot.last_floor]
        self._waited = 0.0
        if self._remembered or fleet.layers.awaited:
            fleet.traffic.set_hold(_RESTARTING)

    def note_first_pose(self, name: str, pose: Pose) -> None:
        start = self._starts.get(name)
        self._may_be_a_restart |= start is None or math.dist(start[:2], pose[:2]) > _AT_ITS_START

    def note_earlier_coordinator(self) -> None:
        self._may_be_a_restart = True

    def step(self, now: float) -> None:
        fleet, robots = self._fleet, self._fleet.robots.values()
        # A step of the clock is no waiting time.
        elapsed, self._last_step = min(max(now - self._last_step, 0.0), 1.0), now
        unseen = [robot for robot in robots if not robot.is_seen and robot.in_service]
        self._unseen_for = {r.name: self._unseen_for.get(r.name, 0.0) + elapsed for r in unseen}
        for robot in unseen:
            robot.is_missing = self._unseen_for[robot.name] >= _TIME_TO_SHOW_UP

        # After a restart, a follower that has not been heard may have authority from the last
        # coordinator. Signs of a restart come with the reports, so give those time to arrive.
        self._awaited &= self._unseen_for.keys()
        awaited = [
            robot.name
            for robot in unseen
            if fleet.settings.wait_for_robots
            or (robot.name in self._awaited and (self._may_be_a_restart or not robot.is_missing))
        ]
        foreign = [
            name
            for name, robot in fleet.traffic.connected.items()
            if robot.adapter.has_foreign_authority and robot.in_service
        ]
        self._waited += elapsed * bool(fleet.traffic.connected)
        self._remembered = [r for r in self._remembered if not r.is_seen and r.name in fleet.robots]
        while self._remembered and self._waited >= _TIME_AFTER_A_RESTART:
            fleet.blockages.guard_floor_of(self._remembered.pop())
        if awaited:
            fleet.traffic.set_hold(
                f"the fleet waits for {_listed(awaited)}, which it has never seen"
            )
        elif foreign:
            names = _listed(foreign)
            fleet.traffic.set_hold(
                f"the fleet waits for {names} to change over, and be seen at rest"
            )
        elif fleet.layers.awaited:
            layers = " and ".join(sorted(fleet.layers.awaited))
            fleet.traffic.set_hold(f"the fleet waits for the {layers} from before the restart")
        elif self._remembered:
            fleet.traffic.set_hold(_RESTARTING)
        elif (
            fleet.traffic.hold
            and fleet.blockages.wanted <= fleet.blockages.scheduled
            and all(robot.is_scheduled for robot in robots if robot.is_seen)
        ):
            fleet.traffic.set_hold("")
