"""Judges whether a robot that another controller steers can still stop within its margin.

Such a controller may command zero velocity at any moment, and the wheels then centre. So the robot
is taken to brake in a straight line, even in a bend.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...model import Pose, Vehicle
from ..boxes import footprints, gaps
from ..neighbours import Neighbour
from ..planar import advance, relative
from ..segment import Segment

CANCEL_DELAY = 0.15
"""Seconds from an odometry message until a cancel acts on the robot."""
# In m/s. Below this speed, the yaw rate says little about the steering angle.
_SLOW = 0.1
# Metres of each robot's half of the clearance that are kept for errors in its localisation.
_FOR_LOCALISATION = 0.05
# Metres that are kept from the map's obstacles and from other robots.
_LEAST_GAP = 0.04
# A robot may always be this many metres off its path, or it could not leave a tight place.
_UNAVOIDABLE = 0.03
# Metres that a robot may close in on a neighbour that is already nearer than `_LEAST_GAP`.
_CLOSING = 0.005


def margin_on(segment: Segment, vehicle: Vehicle) -> float:
    """Metres that the robot may stray: its own margin, and what it can spare of the clearance."""
    return vehicle.margin + max(segment.clearance / 2 - _FOR_LOCALISATION, 0.0)


def share_of_margin(segment: Segment, vehicle: Vehicle, pose: Pose, near: float) -> float:
    """How much of its margin the robot uses at that pose, which lies near that distance."""
    distance, (along, across, turn) = segment.project(pose, near, math.inf)
    arc, margin, sin = segment.arc_at(distance), margin_on(segment, vehicle), math.sin(turn)
    ends = across + vehicle.front * sin, across - vehicle.back * sin
    left, right = (
        max(min(margin, room - _LEAST_GAP), _UNAVOIDABLE)
        for room in (arc.room_left, arc.room_right)
    )
    return max(
        max(ends) / left, -min(ends) / right, (abs(along) + vehicle.width / 2 * abs(sin)) / margin
    )


def stopping_pose(
    segment: Segment, pose: Pose, distance: float, steered: float, straight: float
) -> Pose:
    """Where the robot rests if it keeps beside its path for `steered` metres, and then rolls on."""
    beside = relative(segment.pose_at(distance), pose)
    gear, ahead = segment.direction, segment.pose_at(min(distance + steered, segment.end))
    across = beside.y + gear * steered * math.sin(beside.yaw)
    x, y = ahead.x - across * math.sin(ahead.yaw), ahead.y + across * math.cos(ahead.yaw)
    return advance(Pose(x, y, ahead.yaw + beside.yaw), gear * straight, 0.0)


def swerving_pose(
    segment: Segment,
    vehicle: Vehicle,
    rest: Pose,
    distance: float,
    speed: float,
    yaw_rate: float,
    straight: float,
) -> Pose:
    """Corrects a `stopping_pose` for a robot that is steering more sharply than its path does.

    The robot goes on turning until the cancel has acted and its wheels have centred.
    """
    planned = segment.direction * speed * segment.arc_at(distance).curvature
    is_same_way = planned * yaw_rate > 0
    excess = math.copysign(max(abs(yaw_rate) - is_same_way * abs(planned), 0.0), yaw_rate)
    share_of_lock = min(abs(excess) * vehicle.turning_radius / max(speed, _SLOW), 1.0)
    turn = excess * (CANCEL_DELAY + vehicle.steering_time * share_of_lock / 2)
    x, y, yaw = advance(rest, -segment.direction * straight, 0.0)
    return advance(Pose(x, y, yaw + turn), segment.direction * straight, 0.0)


class Surroundings:
    """The other robots near this one."""

    def __init__(self, neighbours: Sequence[Neighbour] = ()) -> None:
        self._names = [each.name for each in neighbours]
        boxes = (footprints(each.vehicle, [each.pose]) for each in neighbours)
        self._boxes = np.vstack([np.empty((0, 6)), *boxes])

    def robot_in_the_way(self, vehicle: Vehicle, now: Pose, then: Pose) -> str:
        """A robot that this one would come too near to by moving from `now` to `then`, or ""."""
        if not self._names:
            return ""
        count = len(self._names)
        before, after = (gaps(footprints(vehicle, [at] * count), self._boxes) for at in (now, then))
        near = np.flatnonzero(after < np.minimum(_LEAST_GAP, before - _CLOSING))
        return self._names[near[0]] if len(near) else ""
