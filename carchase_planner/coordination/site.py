"""The floor that the fleet drives on: a map with its zones and masks."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from .. import _core
from ..core_input import core_robots, core_site, planned_vehicle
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
    """A site never changes, so any thread may use it. A change makes a new one."""

    def __init__(self, scenario: Scenario, options: Options) -> None:
        self.scenario, self._options = scenario, options
        self.closed_areas: dict[int, Zone] = {}
        """By their numbers. They are also the last of the scenario's zones."""
        self._reopened: Site | None = None
        self._prepared: _core.LiveSite | None = None

    @property
    def clearance(self) -> float:
        return self._options.clearance

    @property
    def reopened(self) -> Site:
        """The same site without its closed areas."""
        return self._reopened or self

    def with_closed_areas(self, areas: dict[int, Zone]) -> Site:
        scenario = self.reopened.scenario
        zones = [*scenario.zones, *areas.values()]
        site = Site(dataclasses.replace(scenario, zones=zones), self._options)
        site.closed_areas, site._reopened = areas, self.reopened
        return site

    def with_fields(self, **fields: Any) -> Site:
        """With other fields of the scenario, and the same closed areas."""
        site = Site(dataclasses.replace(self.reopened.scenario, **fields), self._options)
        return site.with_closed_areas(self.closed_areas)

    @property
    def _closed_names(self) -> list[str]:
        return [f"closed area {number}" for number in self.closed_areas]

    @property
    def prepared(self) -> _core.LiveSite:
        """The site in the core's form. The first use takes a while on a large map."""
        # Not a cached_property: before Python 3.12 that has one lock for all sites.
        if self._prepared is None:
            names = [""] * len(self.reopened.scenario.zones) + self._closed_names
            self._prepared = _core.LiveSite(core_site(self.scenario, self._options, names))
        return self._prepared

    def with_only_zones_not_in(self, other: Site) -> Site:
        """Just the new zones, on an empty floor of the same size. That is prepared in no time."""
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
        """For each route: the first distance that `before` allows and this site forbids."""
        return self.prepared.first_newly_forbidden(before.prepared, routes, vars(self._options))

    def fault_of(self, station: Station, name: str, vehicle: Vehicle) -> str:
        """Why the robot has no room there, as far as that is plain without a search."""
        if not (error := self._error_at(station, name, vehicle)):
            return ""
        if error.keep_out in self._closed_names:
            # The core advises a goal tolerance, which is no remedy for an area closed for a while.
            return f"the stop is in {error.keep_out}"
        return error.message

    def _error_at(
        self, station: Station, name: str, vehicle: Vehicle
    ) -> _core.PlanningError | None:
        return self.prepared.fault_of(name, core_stop(station, vehicle), vars(self._options))

    def has_room(self, station: Station, vehicle: Vehicle) -> bool:
        """Unlike `fault_of`, this tries the headings of a stop whose heading is free."""
        (x, y, yaw), count = station.pose, _HEADINGS[station.goal_heading]
        poses = (Pose(x, y, yaw + math.tau * turn / count) for turn in range(count))
        turned = (dataclasses.replace(station, pose=pose, goal_heading="exact") for pose in poses)
        return not all(self.fault_of(each, "", vehicle) for each in turned)

    def region_at(self, pose: Pose, vehicle: Vehicle) -> _core.Region:
        return _core.Region(self.prepared, planned_vehicle(vehicle), pose, vars(self._options))

    def trap_at(self, pose: Pose, vehicle: Vehicle) -> str:
        """Says what the robot stands in, if it is too deep in that to be planned from there."""
        inset = min(self._options.start_tolerance, vehicle.width / 4, vehicle.front / 2)
        inner = dataclasses.replace(
            vehicle,
            front=vehicle.front - inset,
            back=max(vehicle.back - inset, 0.0),
            width=vehicle.width - 2 * inset,
            tracking_margin=0.0,
            arrival_tolerance=0.0,
        )
        if not (error := self._error_at(Station(pose), "", inner)):
            return ""
        return f"it stands in {error.keep_out or 'an obstacle, or off the map'}"
