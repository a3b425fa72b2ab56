"""Writes a scenario so that it reads back exactly."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...model import DiscMap, GridMap, Options, Pose, Robot, Scenario, Station, Vehicle, Zone
from ...model.scenario import as_station, goal_fields
from ...model.validation import validate_scenario
from ..atomic import PathLike, atomic_write
from ..maps.map_server import save_map
from ..text.angles import SENSE_KEY
from ..text.yaml_text import check_yaml_name, number, numbers, quoted
from ..vehicles import vehicle_fields
from .vehicles import GENERATED_NAME


def _disc_lines(site: DiscMap) -> list[str]:
    return [
        "map:",
        f"  dimensions: {numbers(site.dimensions)}",
        "  obstacles:" if len(site.obstacles) else "  obstacles: []",
        *(f"    - {numbers(disc)}" for disc in site.obstacles),
    ]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return _mapping(*_pairs(value))
    if isinstance(value, bool | int):
        return str(value).lower()
    return quoted(value) if isinstance(value, str) else number(value)


def _pairs(values: dict[str, Any]) -> list[str]:
    return [f"{key}: {_value(value)}" for key, value in values.items()]


def _mapping(*pairs: str) -> str:
    return f"{{{', '.join(pairs)}}}"


def _clcbs_lines(scenario: Scenario, site: DiscMap, counter_clockwise: bool) -> list[str]:
    def written(pose: Pose) -> str:
        x, y, yaw = pose
        return numbers((x, y, yaw if counter_clockwise else 0.0 - yaw))

    agents = [
        f"  - {{name: {quoted(each.name)}, "
        f"start: {written(each.start)}, goal: {written(each.goal)}}}"
        for each in scenario.robots
        if each.goal is not None
    ]
    return [f"{SENSE_KEY}: true"] * counter_clockwise + ["agents:", *agents, *_disc_lines(site)]


def _is_clcbs_instance(scenario: Scenario) -> bool:
    return not (
        scenario.zones or scenario.masks() or scenario.stations or scenario.options
    ) and all(
        robot.vehicle == Vehicle()
        and robot.goal is not None
        and not (goal_fields(robot) or robot.drive or robot.tags)
        for robot in scenario.robots
    )


def zone_rules(zone: Zone) -> dict[str, Any]:
    """Returns the rules that the zone has, under the keys of a scenario file."""
    rules: dict[str, Any] = {"keep_out": True} if zone.keep_out else {}
    if zone.max_speed:
        rules["max_speed"] = zone.max_speed
    if zone.direction is not None:
        rules["direction"] = zone.direction
    others = {
        "no_parking": bool(zone.no_parking),
        "capacity": int(zone.capacity),
        "door": zone.door,
    }
    return rules | {key: value for key, value in others.items() if value}


def _zone_line(zone: Zone) -> str:
    polygon = f"polygon: [{', '.join(map(numbers, zone.polygon))}]"
    return "  - " + _mapping(polygon, *_pairs(zone_rules(zone)))


def station_fields(station: Station) -> dict[str, Any]:
    """Returns what is set besides the station's pose, under the keys of a scenario file."""
    values = goal_fields(station)
    if station.load_area:
        values["load_area"] = station.load_area._asdict()
    return values | {key: True for key in ("parking", "charger") if getattr(station, key)}


def _station_line(name: str, station: Station) -> str:
    pose, fields = numbers(station.pose), _pairs(station_fields(station))
    return f"  {quoted(name)}: {_mapping(f'pose: {pose}', *fields) if fields else pose}"


def _site_lines(scenario: Scenario) -> list[str]:
    lines = []
    if scenario.zones:
        lines += ["zones:", *map(_zone_line, scenario.zones)]
    if scenario.stations:
        stations = scenario.stations.items()
        lines += ["stations:", *(_station_line(name, as_station(each)) for name, each in stations)]
    if scenario.options:
        checked = Options.of(scenario)
        values = {name: getattr(checked, name) for name in scenario.options}
        lines.append(f"options: {_mapping(*_pairs(values))}")
    return lines


def named_vehicles(
    scenario: Scenario, known: Mapping[str, Vehicle], chosen: Mapping[str, str]
) -> tuple[dict[str, Vehicle], dict[str, str]]:
    """Returns all vehicles by name, and the name of each robot's vehicle.

    `known` holds the vehicles that have names, and `chosen` maps robots to those names. A robot is
    never matched to a known vehicle by its measures, since two vehicles may have equal measures.
    Robots that are not in `chosen` get a new name, such as `vehicle0`, for each set of measures.
    """
    others = dict.fromkeys(r.vehicle for r in scenario.robots if r.name not in chosen)
    free = (name for index in itertools.count() if (name := f"vehicle{index}") not in known)
    new = dict(zip(others, free, strict=False))
    names = {
        r.name: chosen[r.name] if r.name in chosen else new[r.vehicle] for r in scenario.robots
    }
    return {**known, **{name: vehicle for vehicle, name in new.items()}}, names


def own_tags(robot: Robot, vehicle_name: str) -> list[str]:
    """Returns the tags that a file must list. The reader adds the vehicle's name by itself."""
    is_added = not GENERATED_NAME.fullmatch(vehicle_name)
    return [tag for tag in robot.tags if not (is_added and tag == vehicle_name)]


def _fleet_lines(
    scenario: Scenario, known: Mapping[str, Vehicle], chosen: Mapping[str, str]
) -> list[str]:
    vehicles, names = named_vehicles(scenario, known, chosen)
    keys = {name: name if GENERATED_NAME.fullmatch(name) else quoted(name) for name in vehicles}
    lines = ["vehicles:"]
    lines += (
        f"  {keys[name]}: {_mapping(*_pairs(vehicle_fields(v)))}" for name, v in vehicles.items()
    )
    lines.append("robots:")
    for robot in scenario.robots:
        pairs = [f"name: {quoted(robot.name)}", f"vehicle: {keys[names[robot.name]]}"]
        pairs.append(f"start: {numbers(robot.start)}")
        if robot.goal is not None:
            pairs.append(f"goal: {numbers(robot.goal)}")
        pairs += [f"drive: {robot.drive}"] * bool(robot.drive)
        if tags := own_tags(robot, names[robot.name]):
            pairs.append(f"tags: [{', '.join(map(quoted, tags))}]")
        lines.append("  - " + _mapping(*pairs, *_pairs(goal_fields(robot))))
    return lines


def scenario_text(
    scenario: Scenario,
    files: Mapping[str, str],
    vehicles: Mapping[str, Vehicle],
    chosen: Mapping[str, str],
    counter_clockwise: bool = False,
) -> str:
    """Returns the scenario as YAML.

    `files` holds the paths of the grid map and masks by key. `vehicles` and `chosen` name the
    vehicles, as in `named_vehicles`.
    """
    site = scenario.map
    lines = [f"{key}: {quoted(path)}" for key, path in files.items()]
    if isinstance(site, DiscMap):
        lines += _disc_lines(site) + ["  whole_body_inside: false"] * (not site.whole_body_inside)
    # CL-CBS's format cannot store vehicles that the user has named.
    is_clcbs = _is_clcbs_instance(scenario) and all(map(GENERATED_NAME.fullmatch, vehicles))
    if isinstance(site, DiscMap) and not site.whole_body_inside and is_clcbs:
        lines = _clcbs_lines(scenario, site, counter_clockwise)
    else:
        lines += _site_lines(scenario) + _fleet_lines(scenario, vehicles, chosen)
    return "".join(f"{line}\n" for line in lines)


def save_scenario(scenario: Scenario, path: PathLike) -> None:
    """Writes a scenario as YAML.

    If `path` is `NAME.yaml`, a grid map is saved beside it as `NAME.map.yaml` and `NAME.map.png`.
    Masks are saved in the same way, for example as `NAME.speed_mask.yaml`. A scenario that has only
    CL-CBS's cars on a CL-CBS map is written as a CL-CBS instance.
    """
    validate_scenario(scenario)
    check_yaml_name(path)
    site = scenario.map
    grids = ({"map": site} if isinstance(site, GridMap) else {}) | scenario.masks()
    with atomic_write(path) as stream:
        paths = {key: Path(path).with_suffix(f".{key}.yaml") for key in grids}
        files = {key: each.name for key, each in paths.items()}
        stream.write(scenario_text(scenario, files, {}, {}).encode())
        for key, grid in grids.items():
            save_map(grid, paths[key])
