"""Turns a path into a `Route` for the link, and checks a `Route` before a robot drives it."""

from __future__ import annotations

import math

import numpy as np

from ...model import FloatArray, InputError, Pose, Vehicle, wrap_angle
from ...model.limits import MAX_COORDINATE
from ...model.validation import vehicle_fault
from ..path import Path, parked_path
from ..planar import displacement, relative
from ..rules import ROUNDING
from ..segment import Arc, Segment
from .messages import ARC_FIELDS, Route, RouteSegment

_MOST_ARCS = 100_000
# In 1/m. Successive arcs whose curvatures differ by less than this are sent as one.
_SAME_CURVATURE = 1e-6
# The fraction by which rounding may make a curvature too tight.
_CURVATURE_SLACK = 0.01
# Metres and radians by which an arc may begin away from the end of the arc before it.
_MOST_GAP, _MOST_KINK = 0.005, 0.002
# Metres by which a new route may differ from the old one where the robot can no longer change it.
_SAME_ROUTE = 0.02
# Metres by which a new route may end short of the stopping point, which is only an estimate.
_STOPPING_SLACK = 0.15


def encode(segment: Segment) -> RouteSegment:
    """Merges arcs where it can, since a large message is more likely to be lost."""
    arcs = np.array([(arc.start, *arc.pose, *arc[2:]) for arc in segment.arcs])
    arcs[:, 5:7] = np.floor(arcs[:, 5:7] * 100 + ROUNDING) / 100
    bends = abs(np.diff(arcs[:, 4])) > _SAME_CURVATURE
    kept = np.r_[True, bends | (arcs[1:, 5:] != arcs[:-1, 5:]).any(axis=1)]
    return RouteSegment(segment.direction, segment.end, segment.clearance, arcs[kept])


def decode(route: Route, steering_reserve: float) -> Path:
    """Raises `InputError` unless the route's vehicle can drive it."""
    if fault := vehicle_fault(route.vehicle):
        raise InputError(fault)
    if not all(abs(each) <= MAX_COORDINATE for each in route.goal) or not math.isfinite(route.end):
        raise InputError("its goal or its end is not finite, or is too large")
    if sum(len(each.arcs) for each in route.segments) > _MOST_ARCS:
        raise InputError(f"it has more than {_MOST_ARCS:,} arcs")
    for segment in route.segments:
        _check_numbers(segment, route.vehicle)
    if route.segments:
        _check_shape(route, (1 + steering_reserve) / route.vehicle.turning_radius)
    segments = tuple(
        Segment(direction, list(map(_arc, arcs.tolist())), end, None, clearance)
        for direction, end, clearance, arcs in route.segments
    )
    timetable = parked_path(route.vehicle, route.goal, route.end).timetable
    return Path(route.vehicle, segments, route.goal, route.end, route.end, timetable)


def _arc(row: list[float]) -> Arc:
    return Arc(row[0], Pose(*row[1:4]), *row[4:])


def _check_numbers(segment: RouteSegment, vehicle: Vehicle) -> None:
    direction, end, clearance, arcs = segment
    if arcs.ndim != 2 or arcs.shape[1] != len(ARC_FIELDS) or not len(arcs):
        raise InputError(f"a segment needs at least one arc, each with {', '.join(ARC_FIELDS)}")
    if not (np.isfinite(arcs[:, :5]).all() and math.isfinite(end + clearance)):
        raise InputError("it has a distance, a pose or a curvature that is not finite")
    if not ((arcs[:, 5:7] >= 0).all() and (arcs[:, 7] > 0).all() and clearance >= 0):
        raise InputError("its room and clearance must be at least 0, and its speed limits above 0")
    if direction not in (1, -1):
        raise InputError(f"a segment's direction must be 1 or -1, not {direction}")
    if not vehicle.speed(direction):
        raise InputError(
            f"the vehicle cannot drive {'forwards' if direction > 0 else 'in reverse'}"
        )


def _check_shape(route: Route, tightest: float) -> None:
    """Each arc must be drivable, and must end where the next begins. The last ends at the goal."""
    arcs = np.vstack([each.arcs for each in route.segments])
    gears = np.concatenate([np.full(len(each.arcs), each.direction) for each in route.segments])
    start, x, y, yaw, curvature = arcs[:, :5].T

    def refuse_first(is_wrong: FloatArray, cause: str) -> None:
        if is_wrong.any():
            raise InputError(f"{cause} at {start[is_wrong.argmax()] - start[0]:.2f} m")

    ends = np.concatenate([np.r_[each.arcs[1:, 0], each.end] for each in route.segments])
    lengths = ends - start
    is_joined = abs(np.r_[start[1:], route.end] - ends) <= ROUNDING
    refuse_first((lengths < 0) | ~is_joined, "its distances do not run on")
    refuse_first(
        abs(curvature) > tightest * (1 + _CURVATURE_SLACK), "it is too tight for the vehicle"
    )
    turn = gears * lengths * curvature
    chord = gears * lengths * np.sinc(turn / math.tau)
    next_x, next_y, next_yaw = np.vstack([arcs[1:, 1:4], route.goal]).T
    gap = np.hypot(
        x + chord * np.cos(yaw + turn / 2) - next_x, y + chord * np.sin(yaw + turn / 2) - next_y
    )
    refuse_first(~(gap <= _MOST_GAP), "it has a gap")
    refuse_first(abs(wrap_angle(yaw + turn - next_yaw)) > _MOST_KINK, "it has a corner")


def check_start(route: Path, pose: Pose, tolerance: float) -> None:
    """For the first route after a pose reset: it must start where the robot stands."""
    miss = displacement(route.vehicle, relative(route.pose_at(route.start), pose))
    if miss > tolerance:
        raise InputError(f"it starts {miss:.2f} m from the robot")


def check_continuation(route: Path, old: Path, reached: float, stopping_point: float) -> None:
    """For any other route: it must equal the old one for as far as the robot may yet roll."""
    if route.vehicle != old.vehicle:
        raise InputError("it is for another vehicle than the route before it")
    if route.end < stopping_point - _STOPPING_SLACK:
        raise InputError(f"it ends {stopping_point - route.end:.2f} m before the robot can stop")
    if route.start > reached + _STOPPING_SLACK:
        raise InputError(f"it starts {route.start - reached:.2f} m ahead of the robot")
    first = min(max(reached, route.start, old.start), route.end)
    last = min(max(stopping_point - _STOPPING_SLACK, first), route.end)
    for distance in np.linspace(first, last, 5).tolist():
        miss = displacement(old.vehicle, relative(old.pose_at(distance), route.pose_at(distance)))
        if miss > _SAME_ROUTE:
            raise InputError(f"it starts {miss:.2f} m from the route that the robot is on")
