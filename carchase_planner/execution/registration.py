"""Updates the roster's uncontrolled robots from each plan that arrives, accepted or not."""

from __future__ import annotations

import math

import numpy as np

from ..model import Plan, Trajectory
from ..model.limits import MAX_ROBOTS
from ..robots.control.tracker import REJOIN_RANGE
from ..robots.path import Path
from .collision_checks import is_parked_at
from .crossings import Crossings
from .handover import path_of
from .plan_faults import is_usable
from .roster import Roster
from .uncontrolled import RefusedTrajectory, UncontrolledRobot


def _follows(path: Path, trajectory: Trajectory, now: float) -> bool:
    """True if the path was made from this trajectory, or has ended where it parks the robot."""
    if path.goal != trajectory.pose(-1) or path.vehicle != trajectory.vehicle:
        return False
    times = path.timetable.times
    if len(trajectory.t) == 1:
        return not path.segments or bool(times[-1] <= now)
    return np.array_equal(times, trajectory.t + trajectory.start_time)


def _supersedes(reserved: Trajectory, known: UncontrolledRobot, now: float) -> bool:
    """True if the reserved trajectory should replace what the executor knows of the robot."""
    if not known.refusal:
        return not _follows(known.path, reserved, now)
    pose = known.pose(now)
    if pose and known.placed and math.dist(pose[:2], known.path.goal[:2]) > REJOIN_RANGE:
        return True  # The robot has left the place where it was refused, so something drives it.
    # A fleet manager that does not know of the refusal reserves a trajectory that nobody drives.
    return reserved.pose(-1) != known.refusal.goal and (len(reserved.t) > 1 or not pose)


def _replace(roster: Roster, name: str, robot: UncontrolledRobot, crossings: Crossings) -> None:
    if known := roster.uncontrolled.get(name):
        robot.estimator = known.estimator
    roster.uncontrolled[name] = robot
    crossings.forget_robot(name)


def register_reserved(plan: Plan, roster: Roster, crossings: Crossings, now: float) -> list[str]:
    """Record the reserved robots that the executor does not drive. Returns those that changed."""
    changed = []
    for each in plan.reserved:
        known = roster.uncontrolled.get(each.name)
        if each.name in roster.trackers or each.vehicle is None or not is_usable(each):
            continue
        if _supersedes(each, known, now) if known else len(roster.uncontrolled) < MAX_ROBOTS:
            robot = UncontrolledRobot(path_of(each, each.vehicle), roster.settings)
            _replace(roster, each.name, robot, crossings)
            changed.append(each.name)
    return changed


def considered(plan: Plan, roster: Roster, now: float) -> set[str]:
    """Returns the robots that the plan keeps clear of.

    A refused robot counts only if the plan has it parked where it really stands.
    """
    names, tolerance = set(plan.passing_order.robots), roster.settings.max_path_error
    reserved = {each.name: each for each in plan.reserved}
    for name, each in roster.uncontrolled.items():
        parked = each.path.parked_at(each.pose(now) or each.path.goal)
        if each.refusal and not is_parked_at(reserved.get(name), parked, tolerance):
            names.discard(name)
    return names


def drop_unreserved(plan: Plan, roster: Roster, crossings: Crossings, now: float) -> None:
    """Forget anything that was only ever a reservation, such as a pallet, if the plan lacks it."""
    reserved = {each.name for each in plan.reserved}
    for name, each in list(roster.uncontrolled.items()):
        matters = each.odometry or each.refusal or each.is_due_to_move(now)
        if name not in reserved and not matters and not crossings.involve(name):
            roster.remove(name)


def register_refused(
    plan: Plan, cause: str, placed: bool, roster: Roster, crossings: Crossings
) -> list[str]:
    """Record that the robots of a refused plan stay at their starts. Returns those that changed.

    `placed` says whether the plan's start poses can be trusted. A robot that the executor drives
    already keeps its old path.
    """
    changed = []
    for each in filter(is_usable, plan.trajectories):
        known, refusal = roster.uncontrolled.get(each.name), RefusedTrajectory(cause, each.pose(-1))
        if tracker := roster.trackers.get(each.name):
            if tracker.path.goal != refusal.goal:
                tracker.remark = f"its latest plan was refused: {cause}"
        elif known and known.refusal and known.placed:
            # The robot has not moved since its last refusal, wherever this plan has it start.
            known.refusal = refusal
        elif each.vehicle and (placed or not known) and len(roster.uncontrolled) < MAX_ROBOTS:
            path = path_of(Trajectory.parked(each.name, each.vehicle, each.pose(0)), each.vehicle)
            robot = UncontrolledRobot(path, roster.settings, refusal, placed)
            _replace(roster, each.name, robot, crossings)
            changed.append(each.name)
    return changed
