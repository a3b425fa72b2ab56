"""Finds all poses of a scenario that do not fit, where the planner would name only the first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..coordination.site import Site
from ..model import Pose, Robot, Scenario, Station, Vehicle
from ..model.names import ros_name
from ..model.scenario import as_station, goal_fields
from ..robots.boxes import BoxSet, footprints
from .load_areas import LoadAreas

# Metres of overlap that are rounding.
_ROUNDING = 1e-6
_NO_ROOM = "has no room: it is in an obstacle or a keep-out area, or off the map"
_IN_LOAD_AREA = "reaches into the load area of station "


class Misfit(NamedTuple):
    kind: str
    """What is at fault: `start`, `goal`, `station`, or a robot's `name`."""
    name: str
    cause: str


def _overlaps(kind: str, ends: Sequence[tuple[Robot, Pose]]) -> Iterator[Misfit]:
    if not ends:
        return
    boxes = np.vstack([footprints(robot.vehicle, pose) for robot, pose in ends])
    own, others, _ = BoxSet(boxes).near(boxes, -_ROUNDING)
    for one, other in sorted(dict(np.column_stack([own, others])[own != others].tolist()).items()):
        yield Misfit(kind, ends[one][0].name, f"overlaps that of {ends[other][0].name}")


def _name_clashes(robots: Sequence[Robot]) -> Iterator[Misfit]:
    owners: dict[str, str] = {}
    for robot in robots:
        if (owner := owners.setdefault(topic := ros_name(robot.name), robot.name)) != robot.name:
            cause = f"clashes with that of {owner}: both would use the topics {topic}/…"
            yield Misfit("name", robot.name, cause)


def _stop_fault(stop: Station, vehicles: Sequence[Vehicle], site: Site, areas: LoadAreas) -> str:
    """Says why none of the vehicles fits the stop, or returns "" if one does."""
    cause = _NO_ROOM
    for vehicle in vehicles:
        if site.has_room(stop, vehicle):
            if not (other := areas.in_the_way(stop, vehicle)):
                return ""
            cause = _IN_LOAD_AREA + other
    return cause


def misfits(scenario: Scenario, site: Site, vehicles: Sequence[Vehicle]) -> Iterator[Misfit]:
    """A station fits if it has room for any of the `vehicles`.

    `site` is made from `with_cleared_load_areas(scenario)`.
    """
    areas = LoadAreas(scenario)
    yield from _name_clashes(scenario.robots)
    for robot in scenario.robots:
        leaving = Station(robot.start, departure=robot.departure)
        if site.fault_of(Station(robot.start), robot.name, robot.vehicle):
            yield Misfit("start", robot.name, _NO_ROOM)
        elif robot.departure and site.fault_of(leaving, robot.name, robot.vehicle):
            yield Misfit("start", robot.name, "has no room for its departure")
        elif other := areas.in_the_way(leaving, robot.vehicle):
            yield Misfit("start", robot.name, _IN_LOAD_AREA + other)
        fields: dict[str, Any] = goal_fields(robot) | {"departure": 0.0}
        goal = robot.goal and Station(robot.goal, **fields)
        if goal and (cause := _stop_fault(goal, [robot.vehicle], site, areas)):
            yield Misfit("goal", robot.name, cause)
    yield from _overlaps("start", [(each, each.start) for each in scenario.robots])
    yield from _overlaps(
        "goal", [(r, r.goal) for r in scenario.robots if r.goal and not r.has_free_goal]
    )
    for name, station in scenario.stations.items():
        if vehicles and (cause := _stop_fault(as_station(station), vehicles, site, areas)):
            yield Misfit("station", name, cause)
