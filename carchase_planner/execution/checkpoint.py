"""What an executor must know in order to take over from another, as after a restart."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

from ..model import Pose
from ..robots.control.tracker import Tracker
from ..robots.path import Path
from ..robots.rules import Rule
from ..robots.settings import ExecutorSettings
from .roster import Roster
from .uncontrolled import RefusedTrajectory, UncontrolledRobot


class RobotCheckpoint(NamedTuple):
    path: Path
    reached: float
    pose: Pose
    """Where it was last seen."""
    cancelled: bool
    ordered: bool
    """Whether its plan had a passing order."""
    off_path: bool
    close: list[str]
    """The robots from which its plan may keep less than the clearance."""


class UncontrolledCheckpoint(NamedTuple):
    path: Path
    refusal: RefusedTrajectory | None
    placed: bool


class Checkpoint(NamedTuple):
    time: float
    paused: bool
    robots: dict[str, RobotCheckpoint]
    bystanders: dict[str, UncontrolledCheckpoint]
    rules: list[Rule]


def remembered(
    roster: Roster, now: float
) -> tuple[dict[str, RobotCheckpoint], dict[str, UncontrolledCheckpoint]]:
    robots = {
        name: RobotCheckpoint(
            path=each.path,
            reached=each.reached,
            pose=each.pose,
            cancelled=each.cancelled,
            ordered=roster.has_order(name),
            off_path=each.off_path,
            close=roster.close_to(name),
        )
        for name, each in roster.trackers.items()
    }
    bystanders = {}
    for name, each in roster.uncontrolled.items():
        path, seen = each.path, each.odometry
        if seen and not each.is_due_to_move(now):
            path = path.parked_at(seen.pose)
        bystanders[name] = UncontrolledCheckpoint(path, each.refusal, each.placed or bool(seen))
    return robots, bystanders


def restore(
    memory: Checkpoint, roster: Roster, settings: ExecutorSettings, now: float
) -> list[Rule]:
    """Fill the roster, and return the rules that still hold."""
    age = now - memory.time
    expired = not 0 <= age <= settings.max_plan_age
    for name, (path, reached, pose, cancelled, _, off_path, _) in memory.robots.items():
        path = dataclasses.replace(path, segments=path.between(reached, path.end))
        roster.add(name, tracker := Tracker(path, settings))
        tracker.assumed_pose, tracker.cancelled = pose, cancelled
        if off_path:
            # It was being stopped, so a pose that is far ahead is no more believed than it was.
            speed = path.vehicle.top_speed
            tracker.found_before = reached + speed**2 / (2 * tracker.brakes.declared)
        if expired and path.segments and not cancelled:
            tracker.cancelled, tracker.remark = True, f"no executor ran for {age:.0f} s"
    for name, (path, refusal, placed) in memory.bystanders.items():
        roster.uncontrolled[name] = UncontrolledRobot(path, settings, refusal, placed)
    known = [name for name, each in memory.robots.items() if each.ordered]
    known += [name for name, each in memory.bystanders.items() if not each.refusal]
    close = [(name, other) for name, each in memory.robots.items() for other in each.close]
    roster.note_plan(known, known, close)
    roster.note_plan({*memory.robots, *memory.bystanders} - {*known})
    return [] if expired else memory.rules


def after_cancel(memory: Checkpoint) -> Checkpoint:
    robots = {
        name: each._replace(cancelled=each.cancelled or bool(each.path.segments))
        for name, each in memory.robots.items()
    }
    return memory._replace(robots=robots, rules=[])
