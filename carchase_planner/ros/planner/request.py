"""Turns a service request or an action goal into a checked job for the planner."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time

from carchase import msg

from ...model import GridMap, InputError, Options, Scenario, Trajectory, Vehicle
from ...model.names import refuse_clashes, ros_name
from ...model.options import option_named
from ...model.validation import rates_fault, validate_scenario
from ..conversion import (
    robot_from_message,
    stations_from_messages,
    time_from_message,
    trajectory_from_message,
    zone_from_message,
)
from ..latest_map import FramedMap, has_cells
from ..topics import PATH_TOPIC, robot_topic
from .settings import PlannerSettings

PLACEHOLDER_MAP = FramedMap(GridMap(np.zeros((1, 1), np.int8), 1.0), "", Time())
"""A placeholder that matches any frame, to check the rest of a request before its map arrives."""


@dataclasses.dataclass(frozen=True)
class Request:
    """A checked request. It has its own map and settings, so later messages cannot change it."""

    scenario: Scenario
    frame_id: str
    reserved: list[Trajectory]
    start_time: Time | None
    """When the plan starts. None means as soon as the plan is ready."""
    options: Options
    start_lead: float
    map_stamp: Time = dataclasses.field(default_factory=Time)


def _reserved(message: msg.Trajectory, frame_id: str, vehicle: Vehicle) -> Trajectory:
    trajectory = trajectory_from_message(message, vehicle)
    if frame_id and message.header.frame_id not in ("", frame_id):
        fault = f"header.frame_id is {message.header.frame_id!r:.200}, not the map's {frame_id!r}"
    elif message.header.stamp.nanosec >= 10**9:
        fault = "header.stamp.nanosec must be less than a second"
    elif not (fault := rates_fault(trajectory) or ""):
        return trajectory
    raise InputError(f"reserved trajectory {message.name!r:.200}: {fault}", [message.name])


def _optional_time(stamp: Time, field: str) -> Time | None:
    if stamp.sec < 0 or stamp.nanosec >= 10**9:
        raise InputError(
            f"{field} must not be negative, and its nanosec must be less than a second, "
            f"not sec {stamp.sec}, nanosec {stamp.nanosec}"
        )
    return stamp if time_from_message(stamp) else None


def _refuse_unstamped(reserved: list[Trajectory]) -> None:
    """Refuses a reserved trajectory that moves but has no stamp.

    Its drive would count as having ended in 1970, so the plan would not avoid the moving robot.
    """
    for each in reserved:
        if each.start_time == 0 and each.steps()[0].any():
            raise InputError(
                f"reserved trajectory {each.name!r}: header.stamp is zero; set it to when t is 0",
                [each.name],
            )


def own_map(message: Any) -> FramedMap | None:
    return FramedMap.from_message(message.map) if has_cells(message.map) else None


def _own_options(message: Any) -> dict[str, Any]:
    options = {}
    for entry in message.options:
        name, equals, text = entry.partition("=")
        if not equals:
            raise InputError(f"options: {entry!r:.60} must have the form NAME=VALUE")
        options[name.strip()] = option_named(name.strip()).parsed(text.strip()[:200])
    times = {name: getattr(message, name) for name in ("time_limit", "improve_time")}
    return options | {name: value for name, value in times.items() if value != 0}


def _grids_in(frame_id: str, masks: dict[str, FramedMap]) -> dict[str, Any]:
    for field, mask in masks.items():
        if frame_id and mask.frame_id not in ("", frame_id):
            raise InputError(
                f"{field} is in frame {mask.frame_id!r:.200}, not in the map's {frame_id!r:.200}"
            )
    return {field: mask.grid for field, mask in masks.items()}


def min_map_stamp(message: Any) -> float:
    """Returns the stamp in seconds.

    Compared as floats, stamps still match after a client's rounding.
    """
    return time_from_message(_optional_time(message.min_map_stamp, "min_map_stamp") or Time())


def read_request(
    message: Any,
    settings: PlannerSettings,
    site: FramedMap,
    masks: dict[str, FramedMap],
    namespace: str,
    wall_clock: bool,
) -> Request:
    """Returns the checked request.

    Raises `InputError` for any fault that needs no search to find.
    """
    grid, frame_id, stamp = site
    robots = [robot_from_message(each, settings.vehicle) for each in message.robots]
    reserved = [_reserved(each, frame_id, settings.vehicle) for each in message.reserved]
    zones = [zone_from_message(each) for each in message.zones]
    stations = stations_from_messages(message.stations)
    scenario = Scenario(grid, robots, zones, stations=stations, **_grids_in(frame_id, masks))
    validate_scenario(scenario, reserved)
    for robot in robots:
        robot_topic(namespace, robot.name, PATH_TOPIC)
    # A reserved robot gets no topic. So its name clashes only if it equals the name that a planned
    # robot has in topics.
    planned = [robot.name for robot in robots]
    refuse_clashes(
        [*planned, *(each.name for each in reserved if ros_name(each.name) == each.name)]
    )
    start_time = _optional_time(message.start_time, "start_time")
    if wall_clock and start_time is None:
        _refuse_unstamped(reserved)
    options = dataclasses.replace(settings.options, **_own_options(message))
    return Request(scenario, frame_id, reserved, start_time, options, settings.start_lead, stamp)
