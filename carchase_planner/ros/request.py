"""Turns a service request or an action goal into a checked job for the planner."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time

from carchase import msg

from ..model import InputError, Options, Scenario, Trajectory, Vehicle
from ..model.validation import validate_scenario
from .conversion import robot_from_message, time_from_message, trajectory_from_message
from .latest_map import FramedMap, LatestMap
from .planner_settings import PlannerSettings
from .topics import PATH_TOPIC, robot_topic


@dataclasses.dataclass(frozen=True)
class Request:
    """Holds its own map and settings, so that nothing that arrives later can change it."""

    scenario: Scenario
    frame_id: str
    reserved: list[Trajectory]
    start_time: Time | None
    """None: as soon as the plan is ready."""
    options: Options
    start_lead: float
    map_stamp: Time = dataclasses.field(default_factory=Time)


def _reserved(message: msg.Trajectory, frame_id: str, vehicle: Vehicle) -> Trajectory:
    samples = len(message.t)
    if message.header.frame_id not in ("", frame_id):
        fault = f"header.frame_id is {message.header.frame_id!r:.200}, not the map's {frame_id!r}"
    elif message.header.stamp.nanosec >= 10**9:
        fault = "header.stamp.nanosec must be less than a second"
    elif unusable := [
        name
        for name in ("velocity", "curvature")
        if len(values := getattr(message, name)) not in (0, samples)
        or not np.isfinite(values).all()
    ]:
        fault = f"{unusable[0]} must be empty, or hold a finite number for each sample"
    else:
        return trajectory_from_message(message, vehicle)
    raise InputError(f"reserved trajectory {message.name!r:.200}: {fault}", [message.name])


def _start_time(stamp: Time) -> Time | None:
    if stamp.sec < 0 or stamp.nanosec >= 10**9:
        raise InputError(
            "start_time must not be negative, and its nanosec must be less than a second, "
            f"not sec {stamp.sec}, nanosec {stamp.nanosec}"
        )
    return stamp if time_from_message(stamp) else None


def _refuse_unstamped(reserved: list[Trajectory]) -> None:
    """A drive that began in 1970 would count as parked, and its robot would not be avoided."""
    for each in reserved:
        if each.start_time == 0 and each.steps()[0].any():
            raise InputError(
                f"reserved trajectory {each.name!r}: header.stamp is zero; set it to when t is 0",
                [each.name],
            )


def read_request(
    message: Any, settings: PlannerSettings, latest_map: LatestMap, namespace: str, wall_clock: bool
) -> Request:
    """Raises `InputError` for all that is refused without a search."""
    own_map = len(message.map.data) or message.map.info.width or message.map.info.height
    grid, frame_id, stamp = FramedMap.from_message(message.map) if own_map else latest_map.require()
    robots = [robot_from_message(each, settings.vehicle) for each in message.robots]
    reserved = [_reserved(each, frame_id, settings.vehicle) for each in message.reserved]
    scenario = Scenario(grid, robots)
    validate_scenario(scenario, reserved)
    for robot in robots:
        robot_topic(namespace, robot.name, PATH_TOPIC)
    start_time = _start_time(message.start_time)
    if wall_clock and start_time is None:
        _refuse_unstamped(reserved)
    times = {name: getattr(message, name) for name in ("time_limit", "improve_time")}
    options = dataclasses.replace(
        settings.options, **{name: value for name, value in times.items() if value != 0}
    )
    return Request(scenario, frame_id, reserved, start_time, options, settings.start_lead, stamp)
