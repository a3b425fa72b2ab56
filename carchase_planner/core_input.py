"""Converts validated model objects into the tuples and arrays that the C++ core takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from . import _core
from .model import (
    DiscMap,
    GridMap,
    LoadArea,
    Options,
    PassingOrder,
    Robot,
    Scenario,
    Trajectory,
    Vehicle,
    Zone,
)
from .model.scenario import PLAIN_ENDS
from .model.zone_validation import corners_of


def _grid(grid: GridMap) -> tuple[Any, ...]:
    return np.ascontiguousarray(grid.cells, np.int8), grid.resolution, grid.origin


def core_map(site: GridMap | DiscMap, options: Options) -> _core.PlacedMap:
    if isinstance(site, DiscMap):
        return _core.disc_map(site.dimensions, site.obstacles, bool(site.whole_body_inside))
    cells, resolution, origin = _grid(site)
    return _core.grid_map(
        cells, resolution, origin, options.occupied_threshold, options.allow_unknown
    )


def _core_zone(zone: Zone, name: str, dock: tuple[float, ...] | None = None) -> tuple[Any, ...]:
    rules = bool(zone.keep_out), zone.max_speed, zone.direction
    # A robot that parked in a doorway would hold the door open.
    no_parking = bool(zone.no_parking or zone.door)
    return corners_of(zone).tolist(), *rules, name, no_parking, int(zone.capacity), dock


def core_site(
    scenario: Scenario, options: Options, zone_names: Sequence[str] = ()
) -> _core.PlacedMap:
    """Returns the map with its zones, load areas, masks and cell costs.

    The core's messages call the zones by `zone_names`, if those are given.
    """
    site, costs = scenario.map, None
    placed = core_map(site, options)
    if options.cost_penalty and isinstance(site, GridMap):
        costs = (*_grid(site)[:2], options.occupied_threshold)
    names = zone_names or [""] * len(scenario.zones)
    zones = [_core_zone(zone, name) for zone, name in zip(scenario.zones, names, strict=True)]
    for name, station in scenario.load_areas().items():
        area = cast(LoadArea, station.load_area)
        zone = Zone(area.corners(station.pose), keep_out=True)
        dock = *station.pose, station.approach, station.departure, *area
        zones.append(_core_zone(zone, f"the load area of {name}", dock))
    if not (zones or scenario.keepout_mask or scenario.speed_mask or costs):
        return placed
    keepout, speed = (_grid(m) if m else None for m in (scenario.keepout_mask, scenario.speed_mask))
    return _core.overlaid(placed, zones, keepout, speed, costs)


def planned_vehicle(vehicle: Vehicle) -> tuple[float, ...]:
    """For planning: the footprint includes the vehicle's margin."""
    return core_vehicle(vehicle, vehicle.margin)


def core_vehicle(vehicle: Vehicle, margin: float = 0.0) -> tuple[float, ...]:
    return (
        vehicle.front,
        vehicle.back,
        vehicle.width,
        vehicle.turning_radius,
        vehicle.speed(1),
        vehicle.speed(-1),
        vehicle.max_acceleration,
        vehicle.steering_time,
        vehicle.max_lateral_acceleration,
        vehicle.max_speed,
        margin,
    )


def core_robots(robots: Sequence[Robot]) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = []
    for robot in robots:
        vehicle = planned_vehicle(robot.vehicle)
        ends = robot.goal_heading, robot.goal_tolerance, robot.approach, robot.departure
        rows.append((vehicle, robot.start, robot.goal, None if ends == PLAIN_ENDS else ends))
    return rows


def core_rates(trajectory: Trajectory) -> tuple[Any, ...]:
    """Returns the velocity, curvature and speed limit arrays, each empty if it is not given.

    If velocity and curvature are both all zero, they count as not given.
    """
    given = trajectory.velocity, trajectory.curvature
    rates = tuple(np.asarray(() if each is None else each, float) for each in given)
    stated = rates if any(each.any() for each in rates) else (np.empty(0), np.empty(0))
    return *stated, trajectory.speed_limit


def core_order(order: PassingOrder, names: Sequence[str]) -> tuple[list[bool], tuple[Any, ...]]:
    """Returns a flag for each robot, true if the order lists it, and the order's rules.

    Robots are numbered as in `names`, followed by any that only the order lists. If the order lists
    no robot, the list of flags is empty.
    """
    numbers = {name: index for index, name in enumerate(dict.fromkeys([*names, *order.robots]))}
    number = np.array([numbers[name] for name in order.robots], np.uint32)
    leader, follower = (number[np.asarray(each, int)] for each in (order.leader, order.follower))
    listed = set(order.robots)
    ordered = [name in listed for name in numbers] if listed else []
    return ordered, (leader, order.leader_distance, follower, order.follower_distance)


def core_motions(trajectories: Sequence[Trajectory], clock_zero: float) -> list[tuple[Any, ...]]:
    """Returns the trajectories for the core, with times counted from `clock_zero`."""
    return [
        (
            planned_vehicle(each.vehicle or Vehicle()),
            each.t + float(each.start_time - clock_zero),
            each.x,
            each.y,
            each.yaw,
        )
        for each in trajectories
    ]
