"""Writes a scenario so that it reads back exactly."""

from __future__ import annotations

from pathlib import Path

from ...model import DiscMap, GridMap, Pose, Scenario, Vehicle
from ...model.validation import validate_scenario
from ..atomic import PathLike, atomic_write
from ..maps.map_server import save_map
from ..text.yaml_text import check_yaml_name, number, numbers, quoted
from ..vehicles import vehicle_fields


def _disc_lines(site: DiscMap) -> list[str]:
    return [
        "map:",
        f"  dimensions: {numbers(site.dimensions)}",
        "  obstacles:" if len(site.obstacles) else "  obstacles: []",
        *(f"    - {numbers(disc)}" for disc in site.obstacles),
    ]


def _clcbs_lines(scenario: Scenario, site: DiscMap) -> list[str]:
    def clockwise(pose: Pose) -> str:
        x, y, yaw = pose
        return numbers((x, y, 0.0 - yaw))

    agents = [
        f"  - {{name: {quoted(each.name)}, "
        f"start: {clockwise(each.start)}, goal: {clockwise(each.goal)}}}"
        for each in scenario.robots
    ]
    return ["agents:", *agents, *_disc_lines(site)]


def _fleet_lines(scenario: Scenario) -> list[str]:
    kinds = dict.fromkeys(robot.vehicle for robot in scenario.robots)
    names = {vehicle: f"vehicle{index}" for index, vehicle in enumerate(kinds)}
    lines = ["vehicles:"]
    for vehicle, name in names.items():
        pairs = (
            f"{key}: {'true' if value is True else number(value)}"
            for key, value in vehicle_fields(vehicle).items()
        )
        lines.append(f"  {name}: {{{', '.join(pairs)}}}")
    lines.append("robots:")
    lines += (
        f"  - {{name: {quoted(each.name)}, vehicle: {names[each.vehicle]}, "
        f"start: {numbers(each.start)}, goal: {numbers(each.goal)}}}"
        for each in scenario.robots
    )
    return lines


def save_scenario(scenario: Scenario, path: PathLike) -> None:
    """Write `NAME.yaml`. A grid map goes beside it, as `NAME.map.yaml` and `NAME.map.png`.

    CL-CBS's cars on CL-CBS's kind of map are written as a CL-CBS instance.
    """
    validate_scenario(scenario)
    check_yaml_name(path)
    site = scenario.map
    with atomic_write(path) as stream:
        map_path = Path(path).with_suffix(".map.yaml")
        if isinstance(site, GridMap):
            lines = [f"map: {quoted(map_path.name)}", *_fleet_lines(scenario)]
        elif site.whole_body_inside:
            lines = [*_disc_lines(site), *_fleet_lines(scenario)]
        elif all(robot.vehicle == Vehicle() for robot in scenario.robots):
            lines = _clcbs_lines(scenario, site)
        else:
            lines = [*_disc_lines(site), "  whole_body_inside: false", *_fleet_lines(scenario)]
        stream.write("".join(f"{line}\n" for line in lines).encode())
        if isinstance(site, GridMap):
            save_map(site, map_path)
