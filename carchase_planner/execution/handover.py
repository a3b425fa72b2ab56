"""Joins a robot's new trajectory to the route that it is on."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

from ..model import InputError, Pose, Trajectory, Vehicle
from .leg import Leg, Schedule, legs_of
from .planar import displacement, relative
from .route import Route
from .tracker import Tracker

# Metres by which a robot may overrun a point without that counting.
OVERRUN = 0.03


class Handover(NamedTuple):
    route: Route
    kept: float = math.inf
    """How far the old route is still driven."""
    cleared: float = math.inf
    """How far the old route is left behind for good. Less than `kept` if the robot backs up."""


def route_of(
    trajectory: Trajectory,
    vehicle: Vehicle,
    clearance: float = 0.0,
    origin: float = 0.0,
    before: tuple[Leg, ...] = (),
) -> Route:
    """The legs `before`, and then the trajectory from the distance `origin` on."""
    schedule = Schedule(trajectory.t + trajectory.start_time, trajectory.distances() + origin)
    legs = legs_of(trajectory, schedule, clearance)
    goal = Pose(float(trajectory.x[-1]), float(trajectory.y[-1]), float(trajectory.yaw[-1]))
    return Route(vehicle, (*before, *legs), goal, float(schedule.distances[-1]), origin, schedule)


def hand_over(
    tracker: Tracker, trajectory: Trajectory, vehicle: Vehicle, clearance: float, tolerance: float
) -> Handover:
    """A route from where the robot is onto the trajectory, or an `InputError` if there is none.

    The robot never leaves its old route on the way, so the old rules protect it until it is there.
    """
    old, stop, odometry = tracker.route, tracker.stopping_distance, tracker.odometry
    start = Pose(float(trajectory.x[0]), float(trajectory.y[0]), float(trajectory.yaw[0]))
    places = [] if tracker.off_path or not old.legs else old.places_of(start, tolerance / 2)
    moving = tracker.under_way
    on_the_way = old.between(old.start, stop) if moving else ()

    if ahead := [place for place in places if place >= stop + (-OVERRUN if moving else OVERRUN)]:
        due = old.schedule.distance_at(trajectory.start_time)
        place = max(min(ahead, key=lambda each: abs(each - due)), stop)
        before = old.between(old.start, place)
        return Handover(route_of(trajectory, vehicle, clearance, place, before), place, place)

    fresh = route_of(trajectory, vehicle, clearance, stop)
    if odometry is None:
        return Handover(fresh, stop, stop)
    miss = displacement(vehicle, relative(start, odometry.pose))
    if not moving and miss <= tolerance:
        return Handover(fresh, stop, stop)

    resting_pose = old.pose_at(stop) if moving else odometry.pose
    if entries := fresh.places_of(resting_pose, tolerance / 4):
        whole = route_of(trajectory, vehicle, clearance, 2 * stop - entries[0])
        legs = (*on_the_way, *whole.between(stop, whole.end))
        return Handover(dataclasses.replace(whole, legs=legs, splice=stop), stop, stop)

    can_back_up = old.legs and (old.legs[0].direction < 0 or not old.vehicle.forward_only)
    # Further back than a robot brakes, the plan is more likely old than meant for this robot.
    speed = max(old.vehicle.max_speed, old.vehicle.reverse_speed)
    earliest = stop - tracker.driver.pilot.braking_room(speed) - speed
    if can_back_up and (behind := [place for place in places if earliest <= place < stop]):
        back = old.legs[0].part(behind[-1], stop).retraced()
        route = route_of(trajectory, vehicle, clearance, back.end, (*on_the_way, back))
        return Handover(route, stop, behind[-1])

    raise InputError(
        f"{trajectory.name} cannot get to the start of its new trajectory, {miss:.2f} m from where "
        "it is. Start it on the path that it has yet to drive, or from where it stands still",
        [trajectory.name],
    )
