"""Keeps the roster's bystanders up to date with the plans that come in, accepted or not."""

from __future__ import annotations

import math

import numpy as np

from ..model import Plan, Trajectory
from ..model.limits import MAX_ROBOTS
from ..robots.control.tracker import REJOIN_RANGE
from ..robots.path import Path
from ..robots.settings import ExecutorSettings
from .crossings import Crossings
from .handover import path_of
from .omissions import is_parked_at
from .plan_faults import is_usable
from .roster import Roster
from .uncontrolled import RefusedTrajectory, UncontrolledRobot


def _follows(path: Path, trajectory: Trajectory, now: float) -> bool:
    if path.goal != trajectory.pose(-1) or path.vehicle != trajectory.vehicle:
        return False
    times = path.timetable.times
    if len(trajectory.t) == 1:
        return not path.segments or bool(times[-1] <= now)
    return np.array_equal(times, trajectory.t + trajectory.start_time)


def _is_news(reserved: Trajectory, known: UncontrolledRobot, now: float) -> bool:
    if not known.refusal:
        return not _follows(known.path, reserved, now)
    pose = known.pose(now)
    if pose and known.placed and math.dist(pose[:2], known.path.goal[:2]) > REJOIN_RANGE:
        return True  # Something else drives it.
    # A manager may not know of the refusal, and reserve a trajectory that nobody drives.
    return reserved.pose(-1) != known.refusal.goal and (len(reserved.t) > 1 or not pose)


def _replace(roster: Roster, name: str, bystander: UncontrolledRobot, crossings: Crossings) -> None:
    if known := roster.uncontrolled.get(name):
        bystander.estimator = known.estimator
    roster.uncontrolled[name] = bystander
    crossings.forget_robot(name)


def enrol_reserved(
    plan: Plan, roster: Roster, crossings: Crossings, settings: ExecutorSettings, now: float
) -> list[str]:
    """Take in the plan's reserved robots that the executor does not drive. Returns the changed."""
    changed = []
    for each in plan.reserved:
        known = roster.uncontrolled.get(each.name)
        if each.name in roster.trackers or each.vehicle is None or not is_usable(each):
            continue
        if known and not _is_news(each, known, now):
            continue
        if len(roster.uncontrolled) < MAX_ROBOTS or known:
            _replace(
                roster,
                each.name,
                UncontrolledRobot(path_of(each, each.vehicle), settings),
                crossings,
            )
            changed.append(each.name)
    return changed


def considered(plan: Plan, roster: Roster, tolerance: float, now: float) -> set[str]:
    """The robots that the plan keeps clear of. A refused one may not be where the plan has it."""
    names = set(plan.passing_order.robots)
    reserved = {each.name: each for each in plan.reserved}
    for name, each in roster.uncontrolled.items():
        pose = each.pose(now) or each.path.goal
        if each.refusal and not is_parked_at(
            reserved.get(name), each.path.parked_at(pose), tolerance
        ):
            names.discard(name)
    return names


def drop_unreserved(plan: Plan, roster: Roster, crossings: Crossings, now: float) -> None:
    """What was only ever a reservation, such as a pallet, goes when plans no longer have it."""
    reserved = {each.name for each in plan.reserved}
    for name, each in list(roster.uncontrolled.items()):
        matters = each.odometry or each.refusal or each.is_due_to_move(now)
        if name not in reserved and not matters and not crossings.involve(name):
            roster.remove(name)


def enrol_refused(
    plan: Plan,
    cause: str,
    placed: bool,
    roster: Roster,
    crossings: Crossings,
    settings: ExecutorSettings,
) -> list[str]:
    """The plan's robots stay at their starts, if it `placed` them rightly. Returns the new ones."""
    changed = []
    for each in filter(is_usable, plan.trajectories):
        known = roster.uncontrolled.get(each.name)
        if tracker := roster.trackers.get(each.name):
            if tracker.path.goal != each.pose(-1):
                tracker.remark = f"its latest plan was refused: {cause}"
        elif known and known.refusal and known.placed:
            # It has not moved, wherever the manager now takes it to be.
            known.refusal = RefusedTrajectory(cause, each.pose(-1))
        elif each.vehicle and (placed or not known) and len(roster.uncontrolled) < MAX_ROBOTS:
            path = path_of(Trajectory.parked(each.name, each.vehicle, each.pose(0)), each.vehicle)
            refusal = RefusedTrajectory(cause, each.pose(-1))
            _replace(
                roster, each.name, UncontrolledRobot(path, settings, refusal, placed), crossings
            )
            changed.append(each.name)
    return changed
