"""Reads a scenario, or a CL-CBS instance."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ...model import DiscMap, GridMap, InputError, Robot, Scenario, Station, Vehicle
from ...model.limits import MAX_DISCS, MAX_NAME_LENGTH, MAX_ROBOTS, MAX_TAGS
from ...model.names import is_name
from ...model.scenario import DRIVES, GOAL_FIELDS, MASKS, goal_fields
from ...model.validation import goal_fields_fault, validate_map
from ..atomic import PathLike
from ..limits import SCENARIO_FILE
from ..maps.map_server import load_map, load_mask
from ..text.angles import SENSE_KEY, is_clockwise
from ..text.document import open_document
from ..text.field import Field, nearest
from ..text.paths import named_file
from .poses import read_pose, warn_of_first_in_degrees
from .site_keys import read_goal_fields, read_options, read_stations, read_zones
from .vehicles import GENERATED_NAME, read_described_vehicle

_CLCBS_CAR, _CLCBS_RADIUS = Vehicle(), 0.8
_NO_ROBOTS = "the list is empty, so there is nothing to plan"
_Value = TypeVar("_Value")


class NotAScenarioError(InputError):
    """A map or a plan was given where a scenario is needed. `kind` is "map" or "plan"."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


def _disc(field: Field, default_radius: float | None) -> tuple[float, float, float]:
    x, y, radius = field.numbers("x", "y", "radius", last=default_radius)
    if radius <= 0:
        raise field.fault(f"the radius must be positive, not {radius:g}")
    return x, y, radius


def _disc_map(field: Field, *, clcbs: bool) -> DiscMap:
    given = field.record(["dimensions"], ["obstacles", "whole_body_inside"])
    width, height = given["dimensions"].numbers("width", "height")
    discs = given["obstacles"].items(MAX_DISCS) if "obstacles" in given else ()
    site = DiscMap(
        (width, height),
        [_disc(each, _CLCBS_RADIUS if clcbs else None) for each in discs],
        given["whole_body_inside"].flag() if "whole_body_inside" in given else not clcbs,
    )
    try:
        validate_map(site)
    except InputError as error:
        raise field.fault(str(error)) from error
    return site


def _look_up(field: Field, named: dict[str, _Value], key: str) -> _Value:
    name = field.text()
    if name not in named:
        guess = nearest(name, list(named))
        hint = f"; did you mean {guess!r}?" if guess else ""
        raise field.fault(f"{name!r:.60} is not among `{key}`{hint}")
    return named[name]


def _vehicle(robot: Field, field: Field | None, vehicles: dict[str, Vehicle]) -> Vehicle:
    if field is None:
        if len(vehicles) != 1:
            raise robot.fault("the key 'vehicle' is missing")
        return next(iter(vehicles.values()))
    if isinstance(field.value, dict):
        return read_described_vehicle(field)
    return _look_up(field, vehicles, "vehicles")


def _end(field: Field, stations: dict[str, Station]) -> Station:
    if not isinstance(field.value, str) or not stations:
        return Station(read_pose(field))
    return _look_up(field, stations, "stations")


def _name(field: Field) -> str:
    if not 0 < len(field.text()) <= MAX_NAME_LENGTH:
        raise field.wrong(f"text of 1 to {MAX_NAME_LENGTH} characters")
    return field.text()


def _clcbs_agent(field: Field, clockwise: bool) -> Robot:
    given = field.record(["name", "start", "goal"])
    start, goal = (read_pose(given[end], clockwise=clockwise) for end in ("start", "goal"))
    return Robot(_name(given["name"]), _CLCBS_CAR, start, goal)


def _tags(field: Field | None, vehicle: Vehicle, vehicles: dict[str, Vehicle]) -> tuple[str, ...]:
    """Returns the tags in the field, which may be a single one, and the vehicle's name."""
    is_list = field and isinstance(field.value, list)
    listed = field.items(MAX_TAGS) if field and is_list else filter(None, [field])
    names = (name for name, each in vehicles.items() if each is vehicle)
    own = (name for name in names if is_name(name) and not GENERATED_NAME.fullmatch(name))
    tags = tuple(dict.fromkeys([*map(_name, listed), *own]))
    if field and len(tags) > MAX_TAGS:
        raise field.fault(f"the limit is {MAX_TAGS} tags, and the vehicle's name is one of them")
    return tags


def _robot(field: Field, vehicles: dict[str, Vehicle], stations: dict[str, Station]) -> Robot:
    given = field.record(["name", "start"], ["goal", "vehicle", *GOAL_FIELDS, "drive", "tags"])
    name = _name(given["name"])
    # `given` is not used here, because it drops a vehicle or station named `null` as empty.
    vehicle = _vehicle(field, field.find("vehicle"), vehicles)
    if "goal" not in given and (named := field.find("goal")) and named.value in stations:
        given["goal"] = named
    start = _end(given["start"], stations)
    goal = _end(given["goal"], stations) if "goal" in given else None
    fields: dict[str, Any] = (goal_fields(goal) if goal else {}) | {"departure": start.departure}
    if "drive" in given:
        fields["drive"] = given["drive"].choice(DRIVES)
    fields["tags"] = _tags(given.get("tags"), vehicle, vehicles)
    robot = Robot(
        name, vehicle, start.pose, goal.pose if goal else None, **fields | read_goal_fields(given)
    )
    if fault := goal_fields_fault(robot):
        raise field.fault(fault)
    if goal is None and (
        unused := [key for key in GOAL_FIELDS if key in given and key != "departure"]
    ):
        text = f"{field.place()}: {name} has no goal, so it is idle and its {unused[0]} is ignored"
        warnings.warn(text, stacklevel=4)
    return robot


def _robots(field: Field, read: Callable[[Field], Robot]) -> list[Robot]:
    robots: dict[str, Robot] = {}
    for each in field.items(MAX_ROBOTS):
        robot = read(each)
        if robot.name in robots:
            raise each["name"].fault(f"the name {robot.name!r} is given to more than one robot")
        robots[robot.name] = robot
    warn_of_first_in_degrees(
        (each.find(end), pose)
        for each, robot in zip(field.items(), robots.values(), strict=True)
        for end, pose in (("start", robot.start), ("goal", robot.goal))
    )
    return list(robots.values())


def _clcbs_instance(root: Field, counter_clockwise: bool) -> tuple[Scenario, bool]:
    given = root.record(["agents", "map"], [SENSE_KEY])
    clockwise = is_clockwise(given, counter_clockwise)
    robots = _robots(given["agents"], lambda each: _clcbs_agent(each, clockwise))
    if not robots:
        raise given["agents"].fault(_NO_ROBOTS)
    return Scenario(_disc_map(given["map"], clcbs=True), robots), not clockwise


def read_vehicles(given: dict[str, Field]) -> dict[str, Vehicle]:
    named = given["vehicles"].entries() if "vehicles" in given else {}
    return {name: read_described_vehicle(each) for name, each in named.items()}


def read_parts(given: dict[str, Field]) -> dict[str, Any]:
    """Returns the fields of a `Scenario` that need no other file: all but the map and masks."""
    stations = read_stations(given["stations"]) if "stations" in given else {}
    vehicles = read_vehicles(given)
    return {
        "robots": _robots(given["robots"], lambda each: _robot(each, vehicles, stations)),
        "zones": read_zones(given["zones"]) if "zones" in given else [],
        "stations": stations,
        "options": read_options(given["options"]) if "options" in given else {},
    }


def load_scenario(path: PathLike, *, counter_clockwise: bool = False) -> Scenario:
    """Reads a scenario or a CL-CBS instance. Raises `InputError` if the file is faulty.

    A CL-CBS instance has clockwise yaw, which is converted to counter-clockwise. Set
    `counter_clockwise` for an instance whose yaw is counter-clockwise already. A
    `counter_clockwise` key in the file overrides the argument.
    """
    return read_scenario(path, counter_clockwise)[0]


def read_scenario(path: PathLike, counter_clockwise: bool) -> tuple[Scenario, bool]:
    """Returns the scenario, and whether its plans in CL-CBS's format have counter-clockwise yaw."""
    with open_document(Path(path), SCENARIO_FILE) as root:
        if root.find("image") or root.find("trajectories") or root.find("schedule"):
            kind = "map" if root.find("image") else "plan"
            raise NotAScenarioError(f"{path}: this is a {kind}, where a scenario is needed", kind)
        if root.find("agents"):
            return _clcbs_instance(root, counter_clockwise)
        optional = ["robots", "vehicles", "agents", "zones", *MASKS, "stations", "options"]
        given = root.record(["map"], optional)
        if "robots" not in given:
            raise root.fault("the list 'robots' is missing or empty")
        parts = read_parts(given)
        if not parts["robots"]:
            raise given["robots"].fault(_NO_ROBOTS)
        site: GridMap | DiscMap
        if isinstance(given["map"].value, dict):
            site = _disc_map(given["map"], clcbs=False)
        else:
            site = load_map(named_file(given["map"], Path(path)))
        parts |= {
            key: load_mask(named_file(given[key], Path(path))) for key in MASKS if key in given
        }
        return Scenario(site, **parts), counter_clockwise
