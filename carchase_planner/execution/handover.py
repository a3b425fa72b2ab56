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
    """A robot's new path, and how much of its old path the robot still uses."""

    path: Path
    kept: float = math.inf
    """The distance up to which the robot still drives its old path."""
    cleared: float = math.inf
    """The distance up to which the robot leaves its old path behind for good. This is less than
    `kept` if the robot backs up."""


def path_of(
    trajectory: Trajectory,
    vehicle: Vehicle,
    clearance: float = 0.0,
    origin: float = 0.0,
    before: tuple[Segment, ...] = (),
) -> Path:
    """Returns a path of the segments `before` and then the trajectory, which starts at `origin`."""
    timetable = Timetable(trajectory.t + trajectory.start_time, trajectory.distances() + origin)
    segments = segments_of(trajectory, timetable, clearance)
    goal = trajectory.pose(-1)
    return Path(
        vehicle, (*before, *segments), goal, float(timetable.distances[-1]), origin, timetable
    )


def hand_over(
    tracker: Tracker, trajectory: Trajectory, vehicle: Vehicle, clearance: float, tolerance: float
) -> Handover:
    """Returns a path that leads the robot onto the trajectory. Raises `InputError` if none does.

    The robot stays on its old path until it is on the trajectory, so the old rules protect it.
    """
    old, stop, odometry = tracker.path, tracker.stopping_place, tracker.odometry
    start = trajectory.pose(0)
    places = [] if tracker.off_path or not old.segments else old.places_of(start, tolerance / 2)
    moving = tracker.under_way
    braking = old.between(old.start, stop) if moving else ()

    # 1. The trajectory starts ahead on the old path: drive on to there.
    if ahead := [place for place in places if place >= stop + (-OVERRUN if moving else OVERRUN)]:
        due = old.timetable.distance_at(trajectory.start_time)
        place = max(min(ahead, key=lambda each: abs(each - due)), stop)
        before = old.between(old.start, place)
        return Handover(path_of(trajectory, vehicle, clearance, place, before), place, place)

    # 2. The robot stands at the start, or has not been seen yet: begin at once.
    fresh = path_of(trajectory, vehicle, clearance, stop)
    if odometry is None:
        return Handover(fresh, stop, stop)
    miss = displacement(vehicle, relative(start, odometry.pose))
    if not moving and miss <= tolerance:
        return Handover(fresh, stop, stop)

    # 3. The trajectory passes through the pose where the robot can stop: join it there.
    resting_pose = old.pose_at(stop) if moving else odometry.pose
    if entries := fresh.places_of(resting_pose, tolerance / 4):
        whole = path_of(trajectory, vehicle, clearance, 2 * stop - entries[0])
        segments = (*braking, *whole.between(stop, whole.end))
        return Handover(dataclasses.replace(whole, segments=segments, splice=stop), stop, stop)

    # 4. The trajectory starts just behind the robot: stop, and back up to there.
    can_back_up = old.segments and old.vehicle.speed(-old.segments[0].direction)
    # If the start is further back than the braking distance and a second of driving, the plan is
    # probably out of date.
    speed = old.vehicle.top_speed
    earliest = stop - tracker.controller.braking_room(speed) - speed
    if can_back_up and (behind := [place for place in places if earliest <= place < stop]):
        back = old.segments[0].part(behind[-1], stop).retraced()
        path = path_of(trajectory, vehicle, clearance, back.end, (*braking, back))
        return Handover(path, stop, behind[-1])

    raise InputError(
        f"{trajectory.name} cannot get to the start of its new trajectory, {miss:.2f} m from where "
        "it is. Start the trajectory on the robot's remaining path, or where it stands still",
        [trajectory.name],
    )
