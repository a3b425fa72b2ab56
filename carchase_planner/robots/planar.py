"""Arithmetic on single poses."""

from __future__ import annotations

import math

from ..model import Pose, Vehicle


def advance(pose: Pose, length: float, curvature: float) -> Pose:
    """Returns the pose after driving an arc. `length` is negative in reverse."""
    x, y, yaw = pose
    half_turn = length * curvature / 2
    chord = length * math.sin(half_turn) / half_turn if half_turn else length
    heading = yaw + half_turn
    return Pose(x + chord * math.cos(heading), y + chord * math.sin(heading), heading + half_turn)


def compose(frame: Pose, local: Pose) -> Pose:
    """Converts `local`, a pose relative to `frame`, to the coordinates that `frame` is given in."""
    cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
    x, y, yaw = local
    return Pose(frame.x + cos * x - sin * y, frame.y + sin * x + cos * y, frame.yaw + yaw)


def relative(frame: Pose, pose: Pose) -> Pose:
    """Returns how far `pose` is ahead of `frame`, to its left, and turned from it."""
    cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
    dx, dy = pose.x - frame.x, pose.y - frame.y
    turn = math.remainder(pose.yaw - frame.yaw, math.tau)
    return Pose(cos * dx + sin * dy, cos * dy - sin * dx, turn)


def overhang(vehicle: Vehicle) -> float:
    """Returns the lever arm, in metres, by which an error in yaw moves the footprint."""
    return max(vehicle.front, vehicle.back, vehicle.width / 2)


def is_within(offset: Pose, tolerance: float) -> bool:
    """True if a `relative` offset is within `tolerance` metres and 2 * `tolerance` radians."""
    return math.hypot(offset.x, offset.y) <= tolerance and abs(offset.yaw) <= 2 * tolerance


def displacement(vehicle: Vehicle, offset: Pose) -> float:
    """Returns the larger of the distances by which a `relative` offset moves front and back."""
    along, across, turn = offset
    sideways = max(abs(across + vehicle.front * turn), abs(across - vehicle.back * turn))
    return math.hypot(along, sideways)
