"""Flattens validated model objects into the plain values that the core takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from .model import DiscMap, GridMap, Options, PassingOrder, Robot, Trajectory, Vehicle


def core_map(site: GridMap | DiscMap, options: Options) -> _core.PlacedMap:
    if isinstance(site, DiscMap):
        return _core.disc_map(site.dimensions, site.obstacles, bool(site.whole_body_inside))
    cells = np.ascontiguousarray(site.cells, np.int8)
    return _core.grid_map(
        cells, site.resolution, site.origin, options.occupied_threshold, options.allow_unknown
    )


def core_vehicle(vehicle: Vehicle) -> tuple[float, ...]:
    return (
        vehicle.front,
        vehicle.back,
        vehicle.width,
        vehicle.turning_radius,
        vehicle.max_speed,
        0.0 if vehicle.forward_only else vehicle.reverse_speed,
        vehicle.max_acceleration,
        vehicle.steering_time,
        vehicle.max_lateral_acceleration,
    )


def core_robots(robots: Sequence[Robot]) -> list[tuple[Any, ...]]:
    return [(core_vehicle(robot.vehicle), robot.start, robot.goal) for robot in robots]


def core_rates(trajectory: Trajectory) -> tuple[Any, ...]:
    """Velocity and curvature, each empty if it is not given. Nothing but zeros gives neither."""
    given = trajectory.velocity, trajectory.curvature
    rates = tuple(np.asarray(() if each is None else each, float) for each in given)
    return rates if any(each.any() for each in rates) else (np.empty(0), np.empty(0))


def core_order(order: PassingOrder, names: Sequence[str]) -> tuple[list[bool], tuple[Any, ...]]:
    """Whether the order lists each robot, and its rules with robots numbered as in `names`.

    Those that only the order knows come last. Without an order, the first list is empty.
    """
    numbers = {name: index for index, name in enumerate(dict.fromkeys([*names, *order.robots]))}
    number = np.array([numbers[name] for name in order.robots], np.uint32)
    leader, follower = (number[np.asarray(each, int)] for each in (order.leader, order.follower))
    listed = set(order.robots)
    ordered = [name in listed for name in numbers] if listed else []
    return ordered, (leader, order.leader_distance, follower, order.follower_distance)


def core_motions(trajectories: Sequence[Trajectory], clock_zero: float) -> list[tuple[Any, ...]]:
    """The trajectories, with times counted from `clock_zero`."""
    return [
        (
            core_vehicle(each.vehicle or Vehicle()),
            each.t + float(each.start_time - clock_zero),
            each.x,
            each.y,
            each.yaw,
        )
        for each in trajectories
    ]
