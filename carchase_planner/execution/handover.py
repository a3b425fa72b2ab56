"""Joins a robot's new trajectory to the path that it is on."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

from ..model import InputError, Trajectory, Vehicle
from ..robots.control.tracker import Tracker
from ..robots.path import Path
from ..robots.planar import displacement, relative
from ..robots.rules import OVERRUN
from ..robots.segment import Segment, Timetable, segments_of


class Handover(NamedTuple):
    path: Path
    kept: float = math.inf
    """How far the old path is still driven."""
    cleared: float = math.inf
    """How far the old path is left behind for good. Less than `kept` if the robot backs up."""


def path_of(
    trajectory: Trajectory,
    vehicle: Vehicle,
    clearance: float = 0.0,
    origin: float = 0.0,
    before: tuple[Segment, ...] = (),
) -> Path:
    """The segments `before`, and then the trajectory from the distance `origin` on."""
    timetable = Timetable(trajectory.t + trajectory.start_time, trajectory.distances() + origin)
    segments = segments_of(trajectory, timetable, clearance)
    goal = trajectory.pose(-1)
    return Path(
        vehicle, (*before, *segments), goal, float(timetable.distances[-1]), origin, timetable
    )


def hand_over(
    tracker: Tracker, trajectory: Trajectory, vehicle: Vehicle, clearance: float, tolerance: float
) -> Handover:
    """A path from where the robot is onto the trajectory, or an `InputError` if there is none.

    The robot never leaves its old path on the way, so the old rules protect it until it is there.
    """
    old, stop, odometry = tracker.path, tracker.stopping_place, tracker.odometry
    start = trajectory.pose(0)
    places = [] if tracker.off_path or not old.segments else old.places_of(start, tolerance / 2)
    moving = tracker.under_way
    on_the_way = old.between(old.start, stop) if moving else ()

    if ahead := [place for place in places if place >= stop + (-OVERRUN if moving else OVERRUN)]:
        due = old.timetable.distance_at(trajectory.start_time)
        place = max(min(ahead, key=lambda each: abs(each - due)), stop)
        before = old.between(old.start, place)
        return Handover(path_of(trajectory, vehicle, clearance, place, before), place, place)

    fresh = path_of(trajectory, vehicle, clearance, stop)
    if odometry is None:
        return Handover(fresh, stop, stop)
    miss = displacement(vehicle, relative(start, odometry.pose))
    if not moving and miss <= tolerance:
        return Handover(fresh, stop, stop)

    resting_pose = old.pose_at(stop) if moving else odometry.pose
    if entries := fresh.places_of(resting_pose, tolerance / 4):
        whole = path_of(trajectory, vehicle, clearance, 2 * stop - entries[0])
        segments = (*on_the_way, *whole.between(stop, whole.end))
        return Handover(dataclasses.replace(whole, segments=segments, splice=stop), stop, stop)

    can_back_up = old.segments and old.vehicle.speed(-old.segments[0].direction)
    # Further back than a robot brakes, the plan is more likely old than meant for this robot.
    speed = old.vehicle.top_speed
    earliest = stop - tracker.controller.braking_room(speed) - speed
    if can_back_up and (behind := [place for place in places if earliest <= place < stop]):
        back = old.segments[0].part(behind[-1], stop).retraced()
        path = path_of(trajectory, vehicle, clearance, back.end, (*on_the_way, back))
        return Handover(path, stop, behind[-1])

    raise InputError(
        f"{trajectory.name} cannot get to the start of its new trajectory, {miss:.2f} m from where "
        "it is. Start it on the path that it has yet to drive, or from where it stands still",
        [trajectory.name],
    )
