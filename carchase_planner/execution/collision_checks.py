"""Refuses a plan that could hit a robot which is missing from its `reserved`, or wrong there."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..model import InputError, Plan, Trajectory
from ..robots.path import Path
from ..robots.planar import displacement, relative
from .near_passes import Stretch, StretchIndex, unordered
from .precedence import Precedence
from .roster import Roster

# Footprints that overlap by less than this many metres may only be grazing each other.
_GRAZE = 0.01


def _standing(roster: Roster, plan: Plan, tolerance: float, now: float) -> dict[str, Path]:
    """Returns an empty path for each standing robot, at its last known pose, however old."""
    paths, reserved = {}, {each.name for each in plan.reserved}
    for name, tracker in roster.trackers.items():
        if tracker.off_path or not tracker.path.segments:
            path = tracker.path
            near = displacement(path.vehicle, relative(path.goal, tracker.pose)) <= tolerance
            paths[name] = path.parked_at(path.goal if near else tracker.pose)
    for name, robot in roster.uncontrolled.items():
        known, pose = robot.odometry or robot.refusal, robot.pose(now)
        if (known or name in reserved) and pose and not robot.is_due_to_move(now):
            paths[name] = robot.path.parked_at(pose)
    return paths


def is_parked_at(reserved: Trajectory | None, path: Path, tolerance: float) -> bool:
    """True if the reserved trajectory is a single pose, within `tolerance` of the path's goal."""
    if reserved is None or len(reserved.t) > 1:
        return False
    return displacement(path.vehicle, relative(reserved.pose(0), path.goal)) <= tolerance


def check_standing_robots(
    plan: Plan, new: Mapping[str, Stretch], roster: Roster, now: float
) -> list[tuple[str, str]]:
    """Raises `InputError` if a `new` trajectory could run into a robot that is standing.

    Returns the pairs of robots that are allowed to pass closer than the clearance.
    """
    tolerance, close = roster.settings.max_path_error, []
    paths = _standing(roster, plan, tolerance, now)
    index = StretchIndex(
        {name: Stretch(r, r.end, r.end) for name, r in paths.items() if name not in new}
    )
    listed, reserved = set(plan.passing_order.robots), {each.name: each for each in plan.reserved}
    for name, stretch in new.items():
        for other, places, _, gaps in index.near_passes(name, stretch, 0.95 * plan.clearance):
            close.append((name, other))
            if is_parked_at(reserved.get(other), paths[other], 2 * tolerance):
                continue
            # A robot may start too near to a neighbour, as far as the planner's start_tolerance
            # allows. It only must not come any nearer.
            at_start = max(float(gaps[places <= stretch.start].min(initial=math.inf)), -tolerance)
            if gaps.min() < min(at_start, 0.0 if other in listed else plan.clearance) - _GRAZE:
                gone = ", or call ~/forget if it has gone" * roster[other].is_stale(now)
                raise InputError(
                    f"{name} could run into {other}, which stands in its way. Plan again with "
                    f"{other} reserved where it stands{gone}",
                    [name, other],
                )
    return close


def check_moving_robots(
    plan: Plan, new: Mapping[str, Stretch], others: Mapping[str, Stretch], precedence: Precedence
) -> None:
    """Raises `InputError` if a `new` trajectory meets a moving robot with no rule between them.

    `others` has the stretch that each moving robot has yet to drive according to its timetable.
    """
    listed = set(plan.passing_order.robots)
    # A robot that the plan lists only must not be touched: it may be closer than the clearance, as
    # at a tight start. All other robots must get the full clearance.
    for margin, is_listed in (-_GRAZE, True), (plan.clearance - _GRAZE, False):
        index = StretchIndex({n: each for n, each in others.items() if (n in listed) == is_listed})
        near_passes = (
            (n, e) for n, each in new.items() for e in index.near_passes(n, each, margin)
        )
        for name, near_pass in near_passes:
            if unordered(name, near_pass, precedence, new[name].end, others[near_pass.other].end):
                raise InputError(
                    f"{name} could run into {near_pass.other}. Plan again with the trajectory "
                    f"that {near_pass.other} follows among the reserved ones",
                    [name, near_pass.other],
                )
