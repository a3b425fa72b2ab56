"""Reads a scenario, or a CL-CBS instance."""

from __future__ import annotations

import warnings
from pathlib import Path

from ...model import DiscMap, GridMap, InputError, Pose, Robot, Scenario, Vehicle
from ...model.limits import MAX_COORDINATE, MAX_DISCS, MAX_NAME_LENGTH, MAX_ROBOTS
from ...model.validation import validate_map
from ..atomic import PathLike
from ..limits import SCENARIO_FILE
from ..maps.map_server import load_map
from ..text.document import open_document
from ..text.field import Field, nearest
from ..text.paths import named_file
from ..vehicles import read_vehicle

_CLCBS_RADIUS = 0.8


class NotAScenarioError(InputError):
    """The file is a map or a plan."""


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


def _pose(field: Field, *, clockwise: bool) -> Pose:
    x, y, yaw = field.numbers("x", "y", "yaw")
    if max(abs(x), abs(y), abs(yaw)) > MAX_COORDINATE:
        raise field.fault(f"x, y and yaw must be within ±{MAX_COORDINATE:g}")
    return Pose(x, y, 0.0 - yaw if clockwise else yaw)


def _vehicle(robot: Field, field: Field | None, vehicles: dict[str, Vehicle]) -> Vehicle:
    if field is None:
        if len(vehicles) != 1:
            raise robot.fault("the key 'vehicle' is missing")
        return next(iter(vehicles.values()))
    if isinstance(field.value, dict):
        return read_vehicle(field)
    name = field.text()
    if name not in vehicles:
        guess = nearest(name, list(vehicles))
        hint = f"; did you mean {guess!r}?" if guess else ""
        raise field.fault(f"{name!r:.60} is not among `vehicles`{hint}")
    return vehicles[name]


def _robots(field: Field, vehicles: dict[str, Vehicle], *, clcbs: bool) -> list[Robot]:
    robots: dict[str, Robot] = {}
    suspect = None
    for each in field.items(MAX_ROBOTS):
        given = each.record(["name", "start", "goal"], [] if clcbs else ["vehicle"])
        name = given["name"].text()
        if not 0 < len(name) <= MAX_NAME_LENGTH:
            raise given["name"].wrong(f"text of 1 to {MAX_NAME_LENGTH} characters")
        if name in robots:
            raise given["name"].fault(f"the name {name!r} is given to more than one robot")
        # Not from `given`, which would take a vehicle called `null` for none.
        vehicle = _vehicle(each, each.find("vehicle"), vehicles)
        start, goal = (_pose(given[end], clockwise=clcbs) for end in ("start", "goal"))
        robots[name] = Robot(name, vehicle, start, goal)
        for end, pose in ("start", start), ("goal", goal):
            if suspect is None and pose.yaw.is_integer() and 10 <= abs(pose.yaw) <= 360:
                suspect = given[end]
    if not robots:
        raise field.fault("the list is empty, so there is nothing to plan")
    if suspect is not None:
        text = f"{suspect.place()}: the yaw looks like degrees, but is read as radians"
        warnings.warn(text, stacklevel=3)
    return list(robots.values())


def load_scenario(path: PathLike) -> Scenario:
    """Read a scenario, or a CL-CBS instance, whose clockwise yaw is turned counter-clockwise."""
    with open_document(Path(path), SCENARIO_FILE) as root:
        if root.find("image") or root.find("trajectories") or root.find("schedule"):
            kind = "map" if root.find("image") else "plan"
            raise NotAScenarioError(f"{path}: this is a {kind}, where a scenario is needed")
        if root.find("agents"):
            given = root.record(["agents", "map"])
            robots = _robots(given["agents"], {"": Vehicle()}, clcbs=True)
            return Scenario(_disc_map(given["map"], clcbs=True), robots)
        given = root.record(["map"], ["robots", "vehicles", "agents"])
        if "robots" not in given:
            raise root.fault("the list 'robots' is missing or empty")
        named = given["vehicles"].entries() if "vehicles" in given else {}
        vehicles = {name: read_vehicle(each) for name, each in named.items()}
        robots = _robots(given["robots"], vehicles, clcbs=False)
        site: GridMap | DiscMap
        if isinstance(given["map"].value, dict):
            site = _disc_map(given["map"], clcbs=False)
        else:
            site = load_map(named_file(given["map"], Path(path)))
        return Scenario(site, robots)
