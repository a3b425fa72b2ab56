"""Flattens validated model objects into the plain values that the core takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from .model import DiscMap, GridMap, Options, Robot, Trajectory, Vehicle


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
    )


def core_robots(robots: Sequence[Robot]) -> list[tuple[Any, ...]]:
    return [(core_vehicle(robot.vehicle), robot.start, robot.goal) for robot in robots]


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
