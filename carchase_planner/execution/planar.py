"""Arithmetic on single poses, in plain floats because it runs for every robot on every tick."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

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


class Cover(NamedTuple):
    """A rectangle round its middle."""

    middle: Pose
    half_length: float
    half_width: float


def cover_of(vehicle: Vehicle, poses: Sequence[Pose], padding: float) -> Cover:
    """A rectangle that holds the footprint at all the poses, and that much more all round."""
    frame, along, across = poses[len(poses) // 2], [], []
    for pose in poses:
        x, y, turn = relative(frame, pose)
        cos, sin = math.cos(turn), math.sin(turn)
        for end in vehicle.front, -vehicle.back:
            for side in vehicle.width / 2, -vehicle.width / 2:
                along.append(x + end * cos - side * sin)
                across.append(y + end * sin + side * cos)
    back, front, right, left = min(along), max(along), min(across), max(across)
    middle = compose(frame, Pose((front + back) / 2, (left + right) / 2, 0.0))
    return Cover(middle, (front - back) / 2 + padding, (left - right) / 2 + padding)


def are_apart(first: Cover, second: Cover, gap: float) -> bool:
    """Whether a side of either has the other further off than `gap`."""
    for own, other in (first, second), (second, first):
        x, y, turn = relative(own.middle, other.middle)
        cos, sin = abs(math.cos(turn)), abs(math.sin(turn))
        if abs(x) > own.half_length + cos * other.half_length + sin * other.half_width + gap:
            return True
        if abs(y) > own.half_width + sin * other.half_length + cos * other.half_width + gap:
            return True
    return False
