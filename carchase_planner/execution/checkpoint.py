"""Checkpoints: all that an executor needs to take over from another, as after a restart."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

from ..model import Pose
from ..robots.control.tracker import Tracker
from ..robots.path import Path
from ..robots.rules import Rule
from .roster import Roster
from .uncontrolled import RefusedTrajectory, UncontrolledRobot


class RobotCheckpoint(NamedTuple):
    path: Path
    reached: float
    pose: Pose
    """Where the robot was last seen."""
    cancelled: bool
    ordered: bool
    """True if the robot's plan had a passing order."""
    off_path: bool
    close: list[str]
    """The robots from which this robot's plan may keep less than the clearance."""


class UncontrolledCheckpoint(NamedTuple):
    path: Path
    refusal: RefusedTrajectory | None
    placed: bool
    """True if `path` says where the robot is."""


class Checkpoint(NamedTuple):
    """`FleetExecutor.memory` makes a checkpoint, and `FleetExecutor.recall` restores it."""

    time: float
    paused: bool
    robots: dict[str, RobotCheckpoint]
    bystanders: dict[str, UncontrolledCheckpoint]
    """The uncontrolled robots."""
    rules: list[Rule]


def checkpoint_of(roster: Roster, rules: list[Rule], paused: bool, now: float) -> Checkpoint:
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
    uncontrolled = {}
    for name, each in roster.uncontrolled.items():
        path, seen = each.path, each.odometry
        if seen and not each.is_due_to_move(now):
            path = path.parked_at(seen.pose)
        uncontrolled[name] = UncontrolledCheckpoint(path, each.refusal, each.placed or bool(seen))
    return Checkpoint(now, paused, robots, uncontrolled, rules)


def restore(checkpoint: Checkpoint, roster: Roster, now: float) -> list[Rule]:
    """Fill the roster from the checkpoint, and return the rules that still apply."""
    age, settings = now - checkpoint.time, roster.settings
    expired = not 0 <= age <= settings.max_plan_age
    for name, (path, reached, pose, cancelled, _, off_path, _) in checkpoint.robots.items():
        path = dataclasses.replace(path, segments=path.between(reached, path.end))
        roster.add(name, tracker := Tracker(path, settings))
        tracker.assumed_pose, tracker.cancelled = pose, cancelled
        tracker.is_taken_over = not expired
        if off_path:
            # The robot was being stopped, so a pose beyond its braking distance stays implausible.
            speed = path.vehicle.top_speed
            tracker.found_before = reached + speed**2 / (2 * tracker.brakes.declared)
        if expired and path.segments and not cancelled:
            tracker.cancelled, tracker.remark = True, f"no executor ran for {age:.0f} s"
    for name, (path, refusal, placed) in checkpoint.bystanders.items():
        roster.uncontrolled[name] = UncontrolledRobot(path, settings, refusal, placed)
    known = [name for name, each in checkpoint.robots.items() if each.ordered]
    known += [name for name, each in checkpoint.bystanders.items() if not each.refusal]
    close = [(name, other) for name, each in checkpoint.robots.items() for other in each.close]
    roster.note_plan(known, known, close)
    roster.note_plan({*checkpoint.robots, *checkpoint.bystanders} - {*known})
    return [] if expired else checkpoint.rules


def after_cancel(checkpoint: Checkpoint) -> Checkpoint:
    """Returns the checkpoint as it would be after `FleetExecutor.cancel`."""
    robots = {
        name: each._replace(cancelled=each.cancelled or bool(each.path.segments))
        for name, each in checkpoint.robots.items()
    }
    return checkpoint._replace(robots=robots, rules=[])
