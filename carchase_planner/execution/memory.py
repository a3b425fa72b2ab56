"""What an executor must know in order to take over from another, as after a restart."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

from ..model import Pose
from .bystander import Bystander
from .roster import Roster
from .route import Route
from .rules import Rule
from .settings import ExecutorSettings
from .tracker import Tracker


class RobotMemory(NamedTuple):
    route: Route
    reached: float
    pose: Pose
    """Where it was last seen."""
    cancelled: bool
    ordered: bool
    """Whether its plan had a passing order."""


class BystanderMemory(NamedTuple):
    route: Route
    refusal: str
    placed: bool


class Memory(NamedTuple):
    time: float
    paused: bool
    robots: dict[str, RobotMemory]
    bystanders: dict[str, BystanderMemory]
    rules: list[Rule]


def remembered(
    roster: Roster, now: float
) -> tuple[dict[str, RobotMemory], dict[str, BystanderMemory]]:
    robots = {
        name: RobotMemory(
            each.route, each.reached, each.pose, each.cancelled, roster.has_order(name)
        )
        for name, each in roster.trackers.items()
    }
    bystanders = {}
    for name, each in roster.bystanders.items():
        route, seen = each.route, each.odometry
        if seen and not each.is_due_to_move(now):
            route = route.parked_at(seen.pose)
        bystanders[name] = BystanderMemory(route, each.refusal, each.placed or bool(seen))
    return robots, bystanders


def restore(memory: Memory, roster: Roster, settings: ExecutorSettings, now: float) -> list[Rule]:
    """Fill the roster, and return the rules that still hold."""
    age = now - memory.time
    expired = not 0 <= age <= settings.max_plan_age
    for name, (route, reached, pose, cancelled, _) in memory.robots.items():
        route = dataclasses.replace(route, legs=route.between(reached, route.end))
        roster.trackers[name] = tracker = Tracker(route, settings)
        tracker.assumed_pose, tracker.cancelled = pose, cancelled
        if expired and route.legs and not cancelled:
            tracker.cancelled, tracker.remark = True, f"no executor ran for {age:.0f} s"
    for name, (route, refusal, placed) in memory.bystanders.items():
        roster.bystanders[name] = Bystander(route, settings, refusal, placed)
    known = [name for name, each in memory.robots.items() if each.ordered]
    known += [name for name, each in memory.bystanders.items() if not each.refusal]
    roster.note_plan(known, known, close=None)
    roster.note_plan({*memory.robots, *memory.bystanders} - {*known})
    return [] if expired else memory.rules
