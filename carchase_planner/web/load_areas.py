"""What the stations' load areas mean for the editor's check of poses.

A load area is free floor for a robot at its own station, and an obstacle for a robot anywhere else.
So the editor checks poses on a map whose load areas are cleared, and then asks `LoadAreas` whether
a pose reaches into the area of another station.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ..model import DiscMap, FloatArray, GridMap, Pose, Scenario, Station, Vehicle, wrap_angle
from ..robots.boxes import BoxSet, footprints
from ..robots.planar import advance

# A robot is placed at a station if their poses differ by less than this, in metres and radians.
_SAME_PLACE, _SAME_YAW = 0.05, 0.02
# Metres of overlap that are rounding.
_ROUNDING = 1e-6


def _boxes(stations: dict[str, Station]) -> FloatArray:
    """Returns the load areas as the rows that `robots.boxes` describes."""
    rows = [
        (*advance(each.pose, (near + far) / 2, 0.0), (far - near) / 2, width / 2, 0.0)
        for each in stations.values()
        if each.load_area
        for near, far, width in [each.load_area]
    ]
    return np.array(rows, float).reshape(-1, 6)


def _depth(box: FloatArray, x: FloatArray, y: FloatArray) -> FloatArray:
    """Returns how far inside the box each point lies. It is negative for a point outside."""
    own = (x - box[0] + 1j * (y - box[1])) * np.exp(-1j * box[2])
    depth: FloatArray = np.minimum(box[3] - np.abs(own.real), box[4] - np.abs(own.imag))
    return depth


def _without_cells(grid: GridMap, boxes: FloatArray) -> GridMap:
    """Frees each cell whose middle lies in one of the boxes."""
    cells, (x, y, yaw) = grid.cells.copy(), grid.origin
    corner, step = complex(x, y), grid.resolution * np.exp(1j * yaw)
    for box in boxes:
        middle = (complex(*box[:2]) - corner) / step
        reach = math.hypot(*box[3:5]) / grid.resolution
        rows, columns = (
            np.arange(*np.clip([at - reach, at + reach + 1], 0, count).astype(int))
            for at, count in zip((middle.imag, middle.real), cells.shape, strict=True)
        )
        points = corner + step * (columns + 0.5 + 1j * (rows[:, None] + 0.5))
        row, column = np.nonzero(_depth(box, points.real, points.imag) >= 0)
        cells[rows[row], columns[column]] = 0
    return dataclasses.replace(grid, cells=cells)


def _without_discs(floor: DiscMap, boxes: FloatArray) -> DiscMap:
    """Removes each disc that lies wholly in one of the boxes."""
    discs = np.array(floor.obstacles, float).reshape(-1, 3)
    for box in boxes:
        discs = discs[_depth(box, discs[:, 0], discs[:, 1]) < discs[:, 2] - _ROUNDING]
    return dataclasses.replace(floor, obstacles=discs.tolist())


def with_cleared_load_areas(scenario: Scenario) -> Scenario:
    """Returns the scenario without its stations, and with free floor where their loads stand."""
    floor, boxes = scenario.map, _boxes(scenario.load_areas())
    if len(boxes):
        floor = (
            _without_cells(floor, boxes)
            if isinstance(floor, GridMap)
            else _without_discs(floor, boxes)
        )
    return dataclasses.replace(scenario, map=floor, stations={})


def _is_at(pose: Pose, station: Station) -> bool:
    is_near = math.dist(pose[:2], station.pose[:2]) < _SAME_PLACE
    return is_near and bool(abs(wrap_angle(pose.yaw - station.pose.yaw)) < _SAME_YAW)


class LoadAreas:
    def __init__(self, scenario: Scenario) -> None:
        stations = scenario.load_areas()
        self._stations, self._boxes = list(stations.items()), BoxSet(_boxes(stations))

    def in_the_way(self, stop: Station, vehicle: Vehicle) -> str:
        """Names another station whose load area the vehicle would reach into, or returns "".

        The stop's approach and departure count too. A stop with a tolerance, or with any heading,
        is not checked, because the robot may find room nearby.
        """
        if not self._stations or stop.goal_tolerance or stop.goal_heading == "any":
            return ""
        name = self._first_overlap(stop, stop.pose, vehicle)
        if name and stop.goal_heading == "either":
            turned = stop.pose._replace(yaw=stop.pose.yaw + math.pi)
            return self._first_overlap(stop, turned, vehicle) and name
        return name

    def _first_overlap(self, stop: Station, pose: Pose, vehicle: Vehicle) -> str:
        ends = 0.0, -stop.approach, stop.departure
        swept = footprints(vehicle, advance(pose, (min(ends) + max(ends)) / 2, 0.0))
        swept[:, 3] += (max(ends) - min(ends)) / 2
        overlapped = (self._stations[i] for i in sorted(self._boxes.near(swept, -_ROUNDING)[1]))
        return next((name for name, station in overlapped if not _is_at(pose, station)), "")
