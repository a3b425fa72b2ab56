"""Refuses a plan that runs into a robot which it left out of `reserved`, or had wrong there."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..model import InputError, Plan, Pose
from .encounters import Stretch, Traffic, unordered
from .planar import displacement, relative
from .precedence import Precedence
from .roster import Roster
from .route import Route
from .settings import ExecutorSettings

# Bodies that overlap by less than this many metres may only be grazing each other.
_GRAZE = 0.01


def _standing(
    plan: Plan, roster: Roster, tolerance: float, now: float
) -> Iterator[tuple[str, Route]]:
    """The robots that are going nowhere, each where it was last seen, however long ago."""
    reserved = {each.name: each for each in plan.reserved}

    def is_reserved_at(name: str, pose: Pose) -> bool:
        if (own := reserved.get(name)) is None or len(own.t) > 1:
            return False
        place = Pose(float(own.x[0]), float(own.y[0]), float(own.yaw[0]))
        return displacement(roster[name].route.vehicle, relative(place, pose)) <= tolerance

    for name, tracker in roster.trackers.items():
        route = tracker.route
        if (tracker.off_path or not route.legs) and not is_reserved_at(name, tracker.pose):
            near = displacement(route.vehicle, relative(route.goal, tracker.pose)) <= tolerance
            yield name, route.parked_at(route.goal if near else tracker.pose)
    for name, bystander in roster.bystanders.items():
        known = bystander.odometry or bystander.refusal
        pose = bystander.pose(now)
        if known and pose and name not in reserved and not bystander.is_due_to_move(now):
            yield name, bystander.route.parked_at(pose)


def refuse_standing_robots(
    plan: Plan, new: Mapping[str, Stretch], roster: Roster, settings: ExecutorSettings, now: float
) -> None:
    routes = _standing(plan, roster, settings.max_path_error, now)
    traffic = Traffic({name: Stretch(r, r.end, r.end) for name, r in routes if name not in new})
    listed = set(plan.passing_order.robots)
    for name, stretch in new.items():
        for other, places, _, gaps in traffic.encounters(name, stretch, plan.clearance):
            # A start that is too near a neighbour is the planner's business: start_tolerance.
            at_start = max(
                float(gaps[places <= stretch.start].min(initial=plan.clearance)),
                -settings.max_path_error,
            )
            if gaps.min() < min(at_start, 0.0 if other in listed else plan.clearance) - _GRAZE:
                advice = (
                    "" if not roster[other].is_stale(now) else ", or call ~/forget if it has gone"
                )
                raise InputError(
                    f"{name} could run into {other}, which stands in its way. Plan again with "
                    f"{other} among the reserved ones{advice}",
                    [name, other],
                )


def refuse_unordered_robots(
    new: Mapping[str, Stretch], others: Mapping[str, Stretch], precedence: Precedence
) -> None:
    """`others` are what the robots under way have yet to drive by the timetable."""
    traffic = Traffic(others)
    for name, stretch in new.items():
        for encounter in traffic.encounters(name, stretch, -_GRAZE):
            if unordered(name, encounter, precedence, stretch.end, others[encounter.other].end):
                raise InputError(
                    f"{name} could run into {encounter.other}. Plan again with the trajectory "
                    f"that {encounter.other} follows among the reserved ones",
                    [name, encounter.other],
                )
