"""Arithmetic on single poses."""

from __future__ import annotations

import math

from ..model import Pose, Vehicle


def advance(pose: Pose, length: float, curvature: float) -> Pose:
    """The pose after driving an arc; `length` is negative in reverse."""
    x, y, yaw = pose
    half_turn = length * curvature / 2
    chord = length * math.sin(half_turn) / half_turn if half_turn else length
    heading = yaw + half_turn
    return Pose(x + chord * math.cos(heading), y + chord * math.sin(heading), heading + half_turn)


def compose(frame: Pose, local: Pose) -> Pose:
    """`local`, which is given in `frame`, as seen from outside it."""
    cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
    x, y, yaw = local
    return Pose(frame.x + cos * x - sin * y, frame.y + sin * x + cos * y, frame.yaw + yaw)


def relative(frame: Pose, pose: Pose) -> Pose:
    """How far `pose` is ahead of `frame`, to its left, and turned from it."""
    cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
    dx, dy = pose.x - frame.x, pose.y - frame.y
    turn = math.remainder(pose.yaw - frame.yaw, math.tau)
    return Pose(cos * dx + sin * dy, cos * dy - sin * dx, turn)


def overhang(vehicle: Vehicle) -> float:
    """The lever by which an error in yaw moves the footprint."""
    return max(vehicle.front, vehicle.back, vehicle.width / 2)


def is_within(offset: Pose, tolerance: float) -> bool:
    """Whether a `relative` offset is within so many metres, and twice as many radians."""
    return math.hypot(offset.x, offset.y) <= tolerance and abs(offset.yaw) <= 2 * tolerance


def displacement(vehicle: Vehicle, offset: Pose) -> float:
    """How far a `relative` offset moves the footprint's front or back, whichever is worse."""
    along, across, turn = offset
    sideways = max(abs(across + vehicle.front * turn), abs(across - vehicle.back * turn))
    return math.hypot(along, sideways)
