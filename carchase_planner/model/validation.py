"""Checks that a request is well formed. Messages name the field and the robot.

A `validate_*` function raises `InputError`. A `*_fault` function returns a description of the first
fault that it finds, or None.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from typing import Any

import numpy as np

from . import limits
from .errors import InputError
from .names import is_name
from .plan import PassingOrder
from .scenario import (
    DRIVES,
    GOAL_HEADINGS,
    LADEN_KEYS,
    DiscMap,
    GridMap,
    LoadArea,
    Robot,
    Scenario,
    Station,
    Vehicle,
    as_station,
)
from .trajectory import OPTIONAL_FIELDS, Trajectory
from .zone_validation import validate_zones

_MAY_BE_ZERO = (
    "front",
    "back",
    "max_reverse_speed",
    "max_acceleration",
    "steering_time",
    "max_lateral_acceleration",
    "wheelbase",
    "tracking_margin",
    "arrival_tolerance",
)
_VEHICLE_MEASURES = (*_MAY_BE_ZERO, "width", "turning_radius", "max_speed")
# In metres. Consecutive samples must lie on one arc, to within this sideways distance.
_MAX_SLIP = 0.05


def is_within(value: Any, low: float, high: float) -> bool:
    try:
        return bool(low <= value <= high)
    except (TypeError, ValueError):
        return False


def is_pose(pose: Any) -> bool:
    far = limits.MAX_COORDINATE
    try:
        x, y, yaw = pose
        return bool(-far <= x <= far and -far <= y <= far and -far <= yaw <= far)
    except (TypeError, ValueError):
        return False


def _pose_fault(field: str, pose: Any) -> str:
    return f"{field} must be finite x, y and yaw within ±{limits.MAX_COORDINATE:g}, not {pose!r}"


def _measure_fault(name: str, value: Any) -> str | None:
    low, high = limits.MIN_VEHICLE_MEASURE, limits.MAX_VEHICLE_MEASURE
    if is_within(value, low, high) or (name in _MAY_BE_ZERO and is_within(value, 0, 0)):
        return None
    zero = "0 or " if name in _MAY_BE_ZERO else ""
    return f"{name} must be {zero}positive, from {low:g} to {high:g}, not {value!r}"


def vehicle_fault(vehicle: Vehicle | None) -> str | None:
    """Checks that the vehicle's measures are within the limits, and that it can move."""
    if not isinstance(vehicle, Vehicle):
        return f"vehicle must be a Vehicle, not {vehicle!r}"
    for name in _VEHICLE_MEASURES:
        if fault := _measure_fault(name, getattr(vehicle, name)):
            return f"vehicle.{fault}"
    for name in "battery_time", "charge_time":
        if not is_within(value := getattr(vehicle, name), 0, limits.MAX_DURATION):
            return f"vehicle.{name} must be from 0 to {limits.MAX_DURATION:g} s, not {value!r:.60}"
    if not isinstance(vehicle.laden, Mapping):
        return f"vehicle.laden must map keys such as width to values, not {vehicle.laden!r:.60}"
    for name, value in vehicle.laden.items():
        if name not in LADEN_KEYS:
            return f"vehicle.laden may have {', '.join(LADEN_KEYS)}, but not {name!r:.60}"
        if fault := _measure_fault(name, value):
            return f"vehicle.laden.{fault}"
    if vehicle.front + vehicle.back == 0:
        return "vehicle.front and vehicle.back are both 0, so the footprint has no length"
    for name in ("forward_only", "reverse_only"):
        if isinstance(value := getattr(vehicle, name), np.ndarray):
            return f"vehicle.{name} must be true or false, not {value!r:.60}"
    if vehicle.forward_only and vehicle.reverse_only:
        return "vehicle.forward_only and vehicle.reverse_only are both set, so it cannot move"
    return None


def drive_fault(drive: str) -> str | None:
    if isinstance(drive, str) and drive in ("", *DRIVES):
        return None
    return f"drive must be {' or '.join(DRIVES)}, not {drive!r:.60}"


def tags_fault(tags: Sequence[str], field: str = "tags") -> str | None:
    if not isinstance(tags, list | tuple | set | frozenset) or len(tags) > limits.MAX_TAGS:
        return f"{field} must be a list of up to {limits.MAX_TAGS} names, not {tags!r:.60}"
    for tag in tags:
        if not is_name(tag):
            most = limits.MAX_NAME_LENGTH
            return f"each of {field} must be text of 1 to {most} characters, not {tag!r:.60}"
    return None


def goal_fields_fault(end: Robot | Station) -> str | None:
    """Checks `goal_heading`, `goal_tolerance`, `approach` and `departure`."""
    if not (isinstance(end.goal_heading, str) and end.goal_heading in GOAL_HEADINGS):
        return f"goal_heading must be exact, either or any, not {end.goal_heading!r:.60}"
    most = limits.MAX_VEHICLE_MEASURE
    if not is_within(end.goal_tolerance, 0, most):
        return f"goal_tolerance must be from 0 to {most:g}, not {end.goal_tolerance!r:.60}"
    for name in ("approach", "departure"):
        if not is_within(metres := getattr(end, name), -most, most):
            return f"{name} must be from {-most:g} to {most:g}, not {metres!r:.60}"
        if isinstance(end, Robot) and metres and not end.vehicle.speed(1 if metres > 0 else -1):
            gear = "reverse_only" if metres > 0 else "forward_only"
            return f"{name} is {metres:g}, but a {gear} vehicle cannot drive in that direction"
    return None


def _validate_grid(grid: GridMap, field: str) -> tuple[float, float]:
    """Returns the grid's width and height in metres."""
    cells = grid.cells
    if not isinstance(cells, np.ndarray) or cells.ndim != 2 or cells.dtype.kind not in "iu":
        raise InputError(
            f"{field}.cells must be a 2-D array of integers: 0 to 100, or -1 for unknown"
        )
    if not 0 < cells.size <= limits.MAX_CELLS:
        raise InputError(f"{field} has {cells.size:,} cells; it needs 1 to {limits.MAX_CELLS:,}")
    if cells.dtype != np.int8 and (cells.min() < -1 or cells.max() > 100):
        raise InputError(f"{field}.cells must be 0 to 100, or -1 for unknown")
    if not is_within(grid.resolution, limits.MIN_RESOLUTION, limits.MAX_MAP_SIDE):
        raise InputError(
            f"{field}.resolution must be positive and finite, "
            f"at least {limits.MIN_RESOLUTION:g}, not {grid.resolution!r}"
        )
    if not is_pose(grid.origin):
        raise InputError(_pose_fault(f"{field}.origin", grid.origin))
    return cells.shape[1] * grid.resolution, cells.shape[0] * grid.resolution


def _validate_discs(discs: Sequence[tuple[float, float, float]]) -> None:
    if len(discs) > limits.MAX_DISCS:
        raise InputError(f"map has {len(discs):,} obstacles; the limit is {limits.MAX_DISCS:,}")
    for index, disc in enumerate(discs):
        if not is_pose(disc) or disc[2] <= 0:
            raise InputError(
                f"map.obstacles[{index}] must be finite x, y and a positive radius, not {disc!r}"
            )


def validate_map(site: GridMap | DiscMap, field: str = "map") -> None:
    if isinstance(site, GridMap):
        size = _validate_grid(site, field)
    elif isinstance(site, DiscMap):
        _validate_discs(site.obstacles)
        size = site.dimensions
    else:
        raise InputError(f"map must be a GridMap or a DiscMap, not {type(site).__name__}")
    low, high = limits.MIN_RESOLUTION, limits.MAX_MAP_SIDE
    is_pair = isinstance(size, Sized) and len(size) == 2
    if not is_pair or not all(is_within(side, low, high) for side in size):
        raise InputError(
            f"{field} dimensions must be two positive sides up to {high:g} m, not {size}"
        )


def station_fault(station: Station) -> str | None:
    if not is_pose(station.pose):
        return _pose_fault("pose", station.pose)
    for name in "parking", "charger":
        if not isinstance(value := getattr(station, name), bool | np.bool_ | int):
            return f"{name} must be true or false, not {value!r:.60}"
    fault = goal_fields_fault(station)
    return fault or (None if station.load_area is None else _load_area_fault(station))


def _load_area_fault(station: Station) -> str | None:
    area, low, most = station.load_area, limits.MIN_VEHICLE_MEASURE, limits.MAX_VEHICLE_MEASURE
    if not isinstance(area, LoadArea):
        return f"load_area must have near, far and width, not {area!r:.60}"
    if not (is_within(area.near, -most, most) and is_within(area.far, area.near + low, most)):
        given = f"{area.near!r:.60} and {area.far!r:.60}"
        return f"load_area needs a near that is less than its far, within ±{most:g}, not {given}"
    if not is_within(area.width, low, most):
        return f"load_area.width must be from {low:g} to {most:g}, not {area.width!r:.60}"
    if station.goal_heading != "exact" or station.goal_tolerance:
        return "a load_area lies in line with the pose, so it needs the exact heading and place"
    return None


def _validate_stations(stations: dict[str, Station]) -> None:
    if not isinstance(stations, dict) or len(stations) > limits.MAX_STATIONS:
        raise InputError(f"stations must map up to {limits.MAX_STATIONS:,} names to stations")
    for name, each in stations.items():
        fault = station_fault(as_station(each))
        if not is_name(name):
            fault = f"its name must be text of 1 to {limits.MAX_NAME_LENGTH} characters"
        if fault:
            raise InputError(f"station {name!r:.60}: {fault}")


def validate_mask(mask: GridMap, field: str) -> None:
    if not isinstance(mask, GridMap):
        raise InputError(f"{field} must be a GridMap, not {type(mask).__name__}")
    validate_map(mask, field)


def validate_site(scenario: Scenario) -> None:
    validate_map(scenario.map)
    validate_zones(scenario.zones)
    for field, mask in scenario.masks().items():
        validate_mask(mask, field)
    _validate_stations(scenario.stations)


def validate_names(names: Sequence[str]) -> None:
    if len(names) > limits.MAX_ROBOTS:
        raise InputError(
            f"the request has {len(names):,} robots; the limit is {limits.MAX_ROBOTS:,}"
        )
    seen = set()
    for index, name in enumerate(names):
        if not is_name(name):
            raise InputError(
                f"robot {index}: name must be text of 1 to {limits.MAX_NAME_LENGTH} characters, "
                f"not {name!r:.60}"
            )
        if name in seen:
            raise InputError(f"the name {name!r} is given to more than one robot", [name])
        seen.add(name)


def validate_scenario(scenario: Scenario, reserved: Sequence[Trajectory] = ()) -> None:
    """Raises `InputError` unless the request is well formed and within the limits."""
    validate_site(scenario)
    if not scenario.robots:
        raise InputError("robots is empty: there is nothing to plan")
    validate_names([each.name for each in scenario.robots] + [each.name for each in reserved])
    for robot in scenario.robots:
        if not is_pose(robot.start):
            fault: str | None = _pose_fault("start", robot.start)
        elif robot.goal is not None and not is_pose(robot.goal):
            fault = _pose_fault("goal", robot.goal)
        else:
            fault = vehicle_fault(robot.vehicle) or goal_fields_fault(robot)
        if fault := fault or drive_fault(robot.drive) or tags_fault(robot.tags):
            raise InputError(f"robot {robot.name!r}: {fault}", [robot.name])
    _validate_reserved(reserved)


def validate_time(now: float) -> None:
    if not is_within(now, -limits.MAX_CLOCK, limits.MAX_CLOCK):
        raise InputError(f"now must be a finite number of seconds, not {now!r:.60}")


def validate_sample_count(samples: int, what: str) -> None:
    if samples > limits.MAX_SAMPLES:
        raise InputError(f"{what} has {samples:,} samples; the limit is {limits.MAX_SAMPLES:,}")


def validate_clock(start_time: float, reserved: Sequence[Trajectory]) -> None:
    """Raises `InputError` unless all start times can plausibly be on the same clock."""
    if not is_within(start_time, 0, limits.MAX_CLOCK):
        raise InputError(f"start_time must be finite and not negative, not {start_time!r}")
    for each in reserved:
        if len(each.t) > 1 and each.start_time - start_time > limits.MAX_DURATION:
            raise InputError(
                f"reserved trajectory {each.name!r} starts {each.start_time - start_time:g} s "
                "after start_time; they must be on the same clock",
                [each.name],
            )


def samples_fault(trajectory: Trajectory) -> str | None:
    """Checks that `t`, `x`, `y` and `yaw` form a series of poses in order of time."""
    t = trajectory.t
    for name in ("t", "x", "y", "yaw"):
        values = getattr(trajectory, name)
        if not _is_series(values):
            return f"{name} must be a 1-D array of numbers"
        if len(values) != len(t):
            return f"{name} has {len(values)} samples but t has {len(t)}"
        if len(t) == 0:
            return "t has no samples"
        bound = limits.MAX_DURATION if name == "t" else limits.MAX_COORDINATE
        if not np.abs(values).max() <= bound:
            return f"{name} must be finite and within ±{bound:g}"
    if t[0] < 0 or (t[1:] <= t[:-1]).any():
        return "t must rise strictly and not be negative"
    return None


def _is_series(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iuf"


def rates_fault(trajectory: Trajectory) -> str | None:
    """Checks that `velocity` and `curvature` are each empty, or finite at every sample."""
    for name in ("velocity", "curvature"):
        if (given := getattr(trajectory, name)) is None:
            continue
        values = np.asarray(given)
        usable = _is_series(values) and len(values) in (0, len(trajectory.t))
        if not usable or not np.isfinite(values).all():
            return f"{name} must be empty, or hold a finite number for each sample"
    return None


def order_form_fault(order: PassingOrder) -> str | None:
    """Checks that the arrays form rules between the robots that the order lists."""
    if len(set(order.robots)) != len(order.robots):
        return "lists a robot more than once"
    names = ("leader", "leader_distance", "follower", "follower_distance")
    columns = {name: np.asarray(getattr(order, name)) for name in names}
    for name, values in columns.items():
        if not _is_series(values) or len(values) != columns["leader"].size:
            return f"needs one number for each rule in {name}"
        if name.endswith("distance"):
            if not (np.isfinite(values) & (values >= 0)).all():
                return f"has a {name} that is negative or not finite"
        elif not np.isin(values, np.arange(len(order.robots))).all():
            return f"has a {name} that is no index into its {len(order.robots)} robots"
    if (columns["leader"] == columns["follower"]).any():
        return "has a robot wait for itself"
    return None


def room_fault(trajectory: Trajectory) -> str | None:
    """Checks `room_left`, `room_right` and `speed_limit`."""
    count = np.size(trajectory.t)
    for name in OPTIONAL_FIELDS:
        room = getattr(trajectory, name)
        if not _is_series(room):
            return f"{name} must be a 1-D array of numbers"
        if len(room) not in (0, count):
            return f"{name} has {len(room)} values but t has {count}"
        if len(room) and not 0 <= room.min() <= room.max() < np.inf:
            return f"{name} must be finite and not negative"
    return None


def _slip_fault(trajectory: Trajectory) -> str | None:
    heading = trajectory.yaw[:-1] + trajectory.steps()[1] / 2
    dx, dy = np.diff(trajectory.x), np.diff(trajectory.y)
    slip = np.abs(dy * np.cos(heading) - dx * np.sin(heading))
    if (slip > _MAX_SLIP).any():
        index = int(slip.argmax())
        return f"slides {slip[index]:.2f} m sideways after sample {index}; x, y and yaw disagree"
    return None


def _validate_reserved(reserved: Sequence[Trajectory]) -> None:
    validate_sample_count(sum(np.size(each.t) for each in reserved), "reserved")
    for each in reserved:
        fault = vehicle_fault(each.vehicle) or samples_fault(each) or _slip_fault(each)
        fault = fault or room_fault(each)
        if not fault and not is_within(each.start_time, 0, limits.MAX_CLOCK):
            fault = f"start_time must be finite and not negative, not {each.start_time!r}"
        if fault:
            raise InputError(f"reserved trajectory {each.name!r}: {fault}", [each.name])
