"""Converts the model to ROS messages and back. Input that is malformed raises `InputError`."""

from __future__ import annotations

import array
import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion
from geometry_msgs.msg import Pose as PoseMessage
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from carchase import msg

from ..model import (
    GridMap,
    InputError,
    PassingOrder,
    Plan,
    Pose,
    Robot,
    Station,
    Statistics,
    Status,
    Trajectory,
    Vehicle,
    Zone,
)
from ..model.scenario import LoadArea
from ..model.trajectory import OPTIONAL_FIELDS, SAMPLE_FIELDS
from ..model.validation import is_within, room_fault
from .rotations import euler2quat, quat2mat
from .specs import DEFAULT_FRAME as DEFAULT_FRAME

_MAX_TILT_DEGREES = 45
_ARRAY_FIELDS = (*SAMPLE_FIELDS, *OPTIONAL_FIELDS)
_RULE_TYPECODES = {"leader": "I", "leader_distance": "d", "follower": "I", "follower_distance": "d"}


def to_array(values: Any, typecode: str) -> array.array[Any]:
    # A message field accepts an array.array in one step, but checks any other sequence number by
    # number, which is slow.
    return array.array(typecode, np.asarray(values, typecode).tobytes())


def _fields_to_message(fields: dict[str, Any], message: Any) -> Any:
    for name, value in fields.items():
        # Convert to the field's own type, because a float field refuses an int.
        setattr(message, name, type(getattr(message, name))(value))
    return message


def _fields_from_message(kind: type[Any], message: Any) -> dict[str, Any]:
    return {each.name: getattr(message, each.name) for each in dataclasses.fields(kind)}


def time_to_message(seconds: float) -> Time:
    whole = math.floor(seconds)
    carry, nanoseconds = divmod(round((seconds - whole) * 1e9), 10**9)
    return Time(sec=whole + carry, nanosec=nanoseconds)


def time_from_message(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def yaw_to_message(yaw: float) -> Quaternion:
    w, x, y, z = map(float, euler2quat(0.0, 0.0, yaw))
    return Quaternion(x=x, y=y, z=z, w=w)


def yaw_from_message(orientation: Quaternion, field: str = "orientation") -> float:
    """Returns the yaw of a quaternion.

    It need not be normalised, and may be tilted as on a ramp.
    """
    w, x, y, z = parts = orientation.w, orientation.x, orientation.y, orientation.z
    if not 1e-6 < math.hypot(*parts) < 1e6:
        fault = "must be a finite quaternion that is not zero"
    else:
        rotation = quat2mat(parts)
        if rotation[2, 2] >= math.cos(math.radians(_MAX_TILT_DEGREES)):
            return math.atan2(rotation[1, 0], rotation[0, 0])
        fault = f"must lie within {_MAX_TILT_DEGREES} degrees of upright"
    raise InputError(f"{field} {fault}, not (x {x:g}, y {y:g}, z {z:g}, w {w:g})")


def pose_to_message(pose: Sequence[float]) -> PoseMessage:
    x, y, yaw = map(float, pose)
    return PoseMessage(position=Point(x=x, y=y), orientation=yaw_to_message(yaw))


def pose_from_message(pose: PoseMessage, field: str = "pose") -> Pose:
    place = pose.position.x, pose.position.y, pose.position.z
    if not all(map(math.isfinite, place)):
        raise InputError(f"{field}.position must be finite, not {place}")
    return Pose(place[0], place[1], yaw_from_message(pose.orientation, f"{field}.orientation"))


def vehicle_to_message(vehicle: Vehicle | None) -> msg.Vehicle:
    if not vehicle:
        return msg.Vehicle()
    laden = [msg.LadenValue(name=name, value=float(each)) for name, each in vehicle.laden.items()]
    return _fields_to_message(vars(vehicle) | {"laden": laden}, msg.Vehicle())


def vehicle_from_message(vehicle: msg.Vehicle) -> Vehicle | None:
    """Returns None for an all-zero message, which stands for the receiver's default vehicle."""
    values = _fields_from_message(Vehicle, vehicle)
    values["laden"] = {each.name: each.value for each in vehicle.laden}
    return Vehicle(**values) if any(values.values()) else None


def robot_to_message(robot: Robot) -> msg.Robot:
    return msg.Robot(
        name=robot.name,
        vehicle=vehicle_to_message(robot.vehicle),
        start=pose_to_message(robot.start),
        goal=PoseMessage() if robot.goal is None else pose_to_message(robot.goal),
        idle=robot.goal is None,
        goal_heading=robot.goal_heading,
        goal_tolerance=float(robot.goal_tolerance),
        approach=float(robot.approach),
        departure=float(robot.departure),
        tags=list(robot.tags),
    )


def robot_from_message(robot: msg.Robot, default_vehicle: Vehicle) -> Robot:
    try:
        start = pose_from_message(robot.start, "start")
        goal = None if robot.idle else pose_from_message(robot.goal, "goal")
    except InputError as error:
        raise InputError(f"robot {robot.name!r:.200}: {error}", [robot.name]) from None
    vehicle = vehicle_from_message(robot.vehicle) or default_vehicle
    fields = robot.goal_heading or "exact", robot.goal_tolerance, robot.approach, robot.departure
    return Robot(robot.name, vehicle, start, goal, *fields, tags=tuple(robot.tags))


def station_to_message(name: str, station: Station) -> msg.Station:
    message = msg.Station(
        name=name,
        pose=pose_to_message(station.pose),
        goal_heading=station.goal_heading,
        goal_tolerance=float(station.goal_tolerance),
        approach=float(station.approach),
        departure=float(station.departure),
        parking=bool(station.parking),
        charger=bool(station.charger),
    )
    if station.load_area:
        _fields_to_message(station.load_area._asdict(), message.load_area)
    return message


def stations_from_messages(messages: Iterable[msg.Station]) -> dict[str, Station]:
    stations = {}
    for each in messages:
        if each.name in stations:
            raise InputError(f"two stations have the name {each.name!r:.200}")
        pose = pose_from_message(each.pose, f"station {each.name!r:.200}: pose")
        fields = each.goal_heading or "exact", each.goal_tolerance, each.approach, each.departure
        area = LoadArea(each.load_area.near, each.load_area.far, each.load_area.width)
        uses = area if any(area) else None, each.parking, each.charger
        stations[each.name] = Station(pose, *fields, *uses)
    return stations


def polygon_to_message(polygon: Iterable[Sequence[float]]) -> list[Point]:
    return [Point(x=float(x), y=float(y)) for x, y in polygon]


def polygon_from_message(polygon: Iterable[Point]) -> list[tuple[float, float]]:
    return [(each.x, each.y) for each in polygon]


def whole_to_message(number: int, field: str, bits: int = 32) -> int:
    """Returns the number for an unsigned field, which would silently wrap one that is too large."""
    if not (is_within(number, 0, 2**bits - 1) and number == int(number)):
        raise InputError(
            f"{field} must be a whole number from 0 to {2**bits - 1:,}, not {number!r:.60}"
        )
    return int(number)


def zone_to_message(zone: Zone) -> msg.Zone:
    return msg.Zone(
        polygon=polygon_to_message(zone.polygon),
        keep_out=bool(zone.keep_out),
        max_speed=float(zone.max_speed),
        one_way=zone.direction is not None,
        direction=float(zone.direction or 0),
        no_parking=bool(zone.no_parking),
        capacity=whole_to_message(zone.capacity, "a zone's capacity"),
        door=zone.door,
    )


def zone_from_message(zone: msg.Zone) -> Zone:
    direction = zone.direction if zone.one_way or zone.direction else None
    rules = zone.keep_out, zone.max_speed, direction, zone.no_parking, zone.capacity, zone.door
    return Zone(polygon_from_message(zone.polygon), *rules)


def grid_to_message(grid: GridMap, frame_id: str = DEFAULT_FRAME) -> OccupancyGrid:
    message = OccupancyGrid(header=Header(frame_id=frame_id))
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution = float(grid.resolution)
    message.info.origin = pose_to_message(grid.origin)
    message.data = to_array(grid.cells, "b")
    return message


def grid_from_message(grid: OccupancyGrid, field: str = "map") -> GridMap:
    """Returns a map whose cells share the message's memory."""
    info = grid.info
    if len(grid.data) != info.width * info.height:
        raise InputError(
            f"{field}.data has {len(grid.data):,} cells, "
            f"but {field}.info has {info.width} x {info.height}"
        )
    cells = np.asarray(grid.data, np.int8).reshape(info.height, info.width)
    # The message holds a float32. Its shortest decimal form recovers the number in the map's file,
    # such as 0.05 from 0.05000000074.
    resolution = float(str(np.float32(info.resolution)))
    return GridMap(cells, resolution, pose_from_message(info.origin, f"{field}.info.origin"))


def trajectory_to_message(trajectory: Trajectory, frame_id: str = DEFAULT_FRAME) -> msg.Trajectory:
    message = msg.Trajectory(
        header=Header(stamp=time_to_message(trajectory.start_time), frame_id=frame_id),
        name=trajectory.name,
        vehicle=vehicle_to_message(trajectory.vehicle),
    )
    for name in _ARRAY_FIELDS:
        setattr(message, name, to_array(getattr(trajectory, name), "d"))
    return message


def trajectory_from_message(
    trajectory: msg.Trajectory, default_vehicle: Vehicle | None = None
) -> Trajectory:
    """Returns a trajectory whose samples share the message's memory."""
    result = Trajectory(
        name=trajectory.name,
        vehicle=vehicle_from_message(trajectory.vehicle) or default_vehicle,
        start_time=time_from_message(trajectory.header.stamp),
        **{name: np.asarray(getattr(trajectory, name), float) for name in _ARRAY_FIELDS},
    )
    if fault := room_fault(result):
        raise InputError(f"trajectory {result.name!r:.200}: {fault}", [result.name])
    return result


def plan_to_message(plan: Plan, frame_id: str = DEFAULT_FRAME) -> msg.FleetPlan:
    order = msg.PassingOrder(robots=list(plan.passing_order.robots))
    for name, typecode in _RULE_TYPECODES.items():
        setattr(order, name, to_array(getattr(plan.passing_order, name), typecode))
    return msg.FleetPlan(
        status=int(plan.status),
        message=plan.message,
        robots_at_fault=list(plan.robots_at_fault),
        trajectories=[trajectory_to_message(each, frame_id) for each in plan.trajectories],
        passing_order=order,
        statistics=_fields_to_message(vars(plan.statistics), msg.PlanStatistics()),
        clearance=float(plan.clearance),
        reserved=[trajectory_to_message(each, frame_id) for each in plan.reserved],
        map_stamp=time_to_message(plan.map_stamp),
        plan_id=plan.plan_id,
    )


def plan_from_message(plan: msg.FleetPlan) -> Plan:
    try:
        status = Status(plan.status)
    except ValueError:
        raise InputError(f"status {plan.status} is none of FleetPlan's constants") from None
    if not 0 <= plan.clearance < math.inf:
        raise InputError(f"clearance must be finite and not negative, not {plan.clearance}")
    rules: dict[str, Any] = {
        name: np.asarray(getattr(plan.passing_order, name), typecode)
        for name, typecode in _RULE_TYPECODES.items()
    }
    return Plan(
        status,
        plan.message,
        list(plan.robots_at_fault),
        [trajectory_from_message(each) for each in plan.trajectories],
        PassingOrder(list(plan.passing_order.robots), **rules),
        Statistics(**_fields_from_message(Statistics, plan.statistics)),
        plan.clearance,
        [trajectory_from_message(each) for each in plan.reserved],
        time_from_message(plan.map_stamp),
        plan.plan_id,
    )
