"""RViz markers for zones, masks and stations, and for the rules at each robot's start and goal."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from geometry_msgs.msg import Point, Vector3
from visualization_msgs.msg import Marker

from ..model import GridMap, Pose, Robot, Scenario, Station, Zone
from ..model.scenario import as_station, masked_cells
from ..model.zone_validation import corners_of
from ..robots.planar import advance
from ..simulation.walls import merged_cells
from .conversion import pose_to_message
from .markers import Colour, line, new_marker, text

if TYPE_CHECKING:
    from ..coordination import DoorView

_KEEP_OUT, _SLOW, _ONE_WAY, _ENDS = (0.86, 0.15, 0.15), (0.85, 0.55, 0), (0.1, 0.4, 0.9), (0.3,) * 3
_DOOR, _CAPACITY, _NO_PARKING = (0.49, 0.23, 0.93), (0.75, 0.09, 0.36), (0.36, 0.4, 0.48)
_STATION, _LOAD = (0.05, 0.5, 0.45), (0.57, 0.38, 0.18)
_DOOR_COLOURS = {"open": (0.09, 0.6, 0.33), "faulty": _KEEP_OUT}
_MOST_RECTANGLES = 2000


def door_state(door: DoorView) -> str:
    return "faulty" if door.is_faulty else "open" if door.is_open else "shut"


def _rules_of(zone: Zone, doors: Mapping[str, str]) -> list[tuple[str, Colour]]:
    """Returns the words and the colour of each rule. The first rule colours the zone."""
    if zone.keep_out:
        return [("keep_out", _KEEP_OUT)]
    state = doors.get(zone.door, "")
    rules = [
        (
            zone.door,
            f"door:{zone.door}" + (state and f"\n{state}"),
            _DOOR_COLOURS.get(state, _DOOR),
        ),
        (zone.max_speed, f"{zone.max_speed:.3g}m/s", _SLOW),
        (zone.direction is not None, "", _ONE_WAY),
        (zone.capacity, f"capacity:{int(zone.capacity)}", _CAPACITY),
        (zone.no_parking, "no_parking", _NO_PARKING),
    ]
    return [(words, colour) for is_set, words, colour in rules if is_set]


def _zone_markers(zone: Zone, rules: Sequence[tuple[str, Colour]]) -> Iterator[Marker]:
    corners = [complex(*each) for each in corners_of(zone).tolist()]
    middle = sum(corners) / len(corners)
    colour = rules[0][1] if rules else _ONE_WAY
    yield line("zones", colour, [*corners, corners[0]])
    if words := "\n".join(each for each, _ in rules if each):
        yield text("zones", colour, middle, words)
    if zone.direction is not None:
        arrow = new_marker("zones", Marker.ARROW, _ONE_WAY)
        arrow.pose = pose_to_message(
            advance(Pose(middle.real, middle.imag, zone.direction), -0.5, 0)
        )
        arrow.scale = Vector3(x=1.0, y=0.15, z=0.15)
        yield arrow


def _mask_markers(field: str, mask: GridMap) -> Iterator[Marker]:
    """Yields the mask's marker. A mask of too many rectangles is drawn with larger cells."""
    cells, side = masked_cells(field, mask), mask.resolution
    while np.count_nonzero(np.diff(np.diff(cells, axis=0), axis=1)) > 2 * _MOST_RECTANGLES:
        cells = np.pad(cells, [(0, count % 2) for count in cells.shape])
        cells, side = cells.reshape(len(cells) // 2, 2, -1, 2).max(axis=(1, 3)), 2 * side
    colour = _KEEP_OUT if field == "keepout_mask" else _SLOW
    marker = new_marker("masks", Marker.TRIANGLE_LIST, colour, 0.3)
    marker.pose, marker.scale = pose_to_message(mask.origin), Vector3(x=1.0, y=1.0, z=1.0)
    marker.points = [
        Point(x=float(x * side), y=float(y * side))
        for left, low, right, top in merged_cells(cells)
        for x, y in (
            (left, low),
            (right, low),
            (right, top),
            (left, low),
            (right, top),
            (left, top),
        )
    ]
    if marker.points:
        yield marker


def _end_markers(robot: Robot, end: Pose) -> Iterator[Marker]:
    for pose, metres in (robot.start, robot.departure), (end, -robot.approach):
        if metres:
            ends = pose, advance(pose, metres, 0.0)
            yield line("ends", _ENDS, (complex(each.x, each.y) for each in ends))
    place = complex(*(robot.goal or end)[:2])
    if robot.goal is None or robot.goal_heading != "exact":
        yield text("ends", _ENDS, place, robot.goal_heading if robot.goal else "idle")
    if robot.goal and robot.goal_tolerance:
        ring = (place + cmath.rect(robot.goal_tolerance, n * math.tau / 24) for n in range(25))
        yield line("ends", _ENDS, ring)


def _station_markers(name: str, station: Station) -> Iterator[Marker]:
    pose = station.pose
    arrow = new_marker("stations", Marker.ARROW, _STATION)
    arrow.pose, arrow.scale = pose_to_message(pose), Vector3(x=0.6, y=0.12, z=0.12)
    yield arrow
    yield text("stations", _STATION, complex(pose.x, pose.y + 0.4), name)
    if uses := [use for use in ("parking", "charger") if getattr(station, use)]:
        yield text("stations", _STATION, complex(pose.x, pose.y - 0.4), f"({','.join(uses)})", 0.25)
    if station.load_area:
        corners = [complex(*each) for each in station.load_area.corners(pose)]
        yield line("load_areas", _LOAD, [*corners, corners[0]])


def rule_markers(
    scenario: Scenario,
    ends: dict[str, Pose],
    doors: Mapping[str, str] | None = None,
    closed: Sequence[int] = (),
) -> Iterator[Marker]:
    """Yields the markers. `ends` holds the last planned pose of each robot that is to be drawn.

    `doors` holds each `door_state`. `closed` numbers the closed areas, which are the last zones.
    """
    numbers = [0] * (len(scenario.zones) - len(closed)) + list(closed)
    for zone, number in zip(scenario.zones, numbers, strict=True):
        rules = [(f"closed:{number}", _KEEP_OUT)] if number else _rules_of(zone, doors or {})
        yield from _zone_markers(zone, rules)
    for field, mask in scenario.masks().items():
        yield from _mask_markers(field, mask)
    for name, station in scenario.stations.items():
        yield from _station_markers(name, as_station(station))
    for robot in scenario.robots:
        if robot.name in ends:
            yield from _end_markers(robot, ends[robot.name])
