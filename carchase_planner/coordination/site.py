"""The floor that the fleet drives on: a map with its zones and masks."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from ..core_input import core_robots, core_site, core_vehicle
from ..model import DiscMap, GridMap, Options, Pose, Robot, Scenario, Station, Vehicle, Zone
from ..model.scenario import goal_fields
from ..model.validation import goal_fields_fault

# The headings that are tried at a stop, evenly spread.
_HEADINGS = {"exact": 1, "either": 2, "any": 72}


def _robot_at(station: Station, vehicle: Vehicle) -> Robot:
    return Robot("", vehicle, station.pose, station.pose, **goal_fields(station))


def core_stop(station: Station, vehicle: Vehicle) -> tuple[Any, ...]:
    return core_robots([_robot_at(station, vehicle)])[0]


def gear_fault(station: Station, vehicle: Vehicle) -> str:
    """Why the vehicle cannot drive the station's approach or departure, if it cannot."""
    return goal_fields_fault(_robot_at(station, vehicle)) or ""


class Site:
    """`closed` are the numbers of the closed areas, which are the scenario's last zones.

    `reopened` is the same site without those areas.
    """

    def __init__(
        self,
        scenario: Scenario,
        options: Options,
        closed: Sequence[int] = (),
        reopened: Site | None = None,
    ) -> None:
        self._reopened = reopened
        self.scenario, self._options = scenario, options
        self._closed = dict(enumerate(closed, len(scenario.zones) - len(closed)))
        self._prepared: _core.LiveSite | None = None

    @property
    def reopened(self) -> Site:
        return self._reopened or self

    @property
    def closed_areas(self) -> dict[int, Zone]:
        return {number: self.scenario.zones[index] for index, number in self._closed.items()}

    @property
    def prepared(self) -> _core.LiveSite:
        """The first use takes a while on a large map."""
        # Not a cached_property: before Python 3.12 that has one lock for all sites.
        if self._prepared is None:
            self._prepared = _core.LiveSite(core_site(self.scenario, self._options))
        return self._prepared

    def with_only_zones_not_in(self, other: Site) -> Site:
        """On an empty floor of the same size, so that it is prepared in no time."""
        floor = self.scenario.map
        if isinstance(floor, DiscMap):
            floor = dataclasses.replace(floor, obstacles=())
        else:
            side = max(floor.cells.shape) * floor.resolution
            floor = GridMap(np.zeros((1, 1), np.int8), side, floor.origin)
        known = {id(zone) for zone in other.scenario.zones}
        zones = [zone for zone in self.scenario.zones if id(zone) not in known]
        return Site(Scenario(floor, [], zones), self._options)

    def first_newly_forbidden(self, before: Site, routes: list[tuple[Any, ...]]) -> list[float]:
        """For each `Itinerary.route`: the first place on it that only `before` allows."""
        return self.prepared.first_newly_forbidden(before.prepared, routes, vars(self._options))

    def fault_of(self, station: Station, name: str, vehicle: Vehicle) -> str:
        """Why the robot has no room there, as far as that is plain without a search."""
        stop = core_stop(station, vehicle)
        return self.reworded(self.prepared.fault_of(name, stop, vars(self._options)))

    def has_room(self, station: Station, vehicle: Vehicle) -> bool:
        """Unlike `fault_of`, this tries the headings of a stop whose heading is free."""
        (x, y, yaw), count = station.pose, _HEADINGS[station.goal_heading]
        poses = (Pose(x, y, yaw + math.tau * turn / count) for turn in range(count))
        turned = (dataclasses.replace(station, pose=pose, goal_heading="exact") for pose in poses)
        return not all(self.fault_of(each, "", vehicle) for each in turned)

    def region_at(self, pose: Pose, vehicle: Vehicle) -> _core.Region:
        return _core.Region(self.prepared, core_vehicle(vehicle), pose, vars(self._options))

    def trap_at(self, pose: Pose, vehicle: Vehicle) -> str:
        """What a robot lies too deep in to be planned from there, if anything."""
        inset = min(self._options.start_tolerance, vehicle.width / 4, vehicle.front / 2)
        inner = dataclasses.replace(
            vehicle,
            front=vehicle.front - inset,
            back=max(vehicle.back - inset, 0.0),
            width=vehicle.width - 2 * inset,
        )
        if not (fault := self.fault_of(Station(pose), "", inner)):
            return ""
        found = re.search(r"closed area \d+|the keep-out (mask|zone \S+\])", fault)
        return f"it stands in {found[0] if found else 'an obstacle, or off the map'}"

    def reworded(self, message: str) -> str:
        """The core knows a closed area only by its place among the zones."""

        def name(zone: re.Match[str]) -> str:
            number = self._closed.get(int(zone[1]))
            return f"closed area {number}" if number else zone[0]

        return re.sub(r"the keep-out zone zones\[(\d+)\]", name, message)
