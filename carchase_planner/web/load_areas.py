"""What the stations' load areas mean for the editor's check of poses.

A load area is free floor for a robot at its own station, and an obstacle for a robot anywhere else.
So the editor checks poses on a map whose load areas are cleared, and then asks `LoadAreas` whether
a pose reaches into the area of another station.
"""

from __future__ import annotations

import math

from ..model import Pose, Scenario, Station, Vehicle, wrap_angle
from ..robots.boxes import BoxSet, footprints
from ..robots.load_areas import load_boxes
from ..robots.planar import advance

# A robot is placed at a station if their poses differ by less than this, in metres and radians.
_SAME_PLACE, _SAME_YAW = 0.05, 0.02
# Metres of overlap that are rounding.
_ROUNDING = 1e-6


def _is_at(pose: Pose, station: Station) -> bool:
    is_near = math.dist(pose[:2], station.pose[:2]) < _SAME_PLACE
    return is_near and bool(abs(wrap_angle(pose.yaw - station.pose.yaw)) < _SAME_YAW)


class LoadAreas:
    def __init__(self, scenario: Scenario) -> None:
        stations = scenario.load_areas()
        self._stations, self._boxes = list(stations.items()), BoxSet(load_boxes(stations))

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
