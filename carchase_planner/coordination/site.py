"""The floor that the fleet drives on: a map with its zones and masks."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from ..core_input import core_robots, core_site, planned_vehicle
from ..model import DiscMap, GridMap, Options, Pose, Robot, Scenario, Station, Status, Vehicle, Zone
from ..model.scenario import as_station, goal_fields
from ..model.validation import goal_fields_fault
from ..planner import CountedControl, Planner
from ..robots.areas import Area

IMPOSSIBLE = (Status.START_BLOCKED, Status.GOAL_BLOCKED, Status.GOAL_UNREACHABLE)
"""What planning gives for a trip that fails even with no other robot about."""
_TRIP_SECONDS, _MOST_TRIPS_KEPT = 2.0, 10_000
# A trip from a stop that allows any heading is tried from this many.
_MOST_TRIP_HEADINGS = 8
# The headings that are tried at a stop, evenly spread.
_HEADINGS = {"exact": 1, "either": 2, "any": 72}


def _robot_at(station: Station, vehicle: Vehicle) -> Robot:
    return Robot("", vehicle, station.pose, station.pose, **goal_fields(station))


def core_stop(station: Station, vehicle: Vehicle) -> tuple[Any, ...]:
    return core_robots([_robot_at(station, vehicle)])[0]


def gear_fault(station: Station, vehicle: Vehicle) -> str:
    """Why the vehicle cannot drive the station's approach or departure, if it cannot."""
    return goal_fields_fault(_robot_at(station, vehicle)) or ""


class Closures(NamedTuple):
    """What is closed to robots for now, on top of the scenario's zones."""

    areas: Mapping[int, Zone] = MappingProxyType({})
    let_out: frozenset[int] = frozenset()
    """The numbers of the areas that robots inside may drive out of."""
    faulty_doors: frozenset[str] = frozenset()


class Site:
    """A site never changes, so any thread may use it. A change makes a new one."""

    def __init__(self, scenario: Scenario, options: Options) -> None:
        self.scenario, self._options = scenario, options
        """The closed areas are the last of its zones."""
        self._closures = Closures()
        self._reopened: Site | None = None
        self._with_first_map: Site | None = None
        self._prepared: _core.LiveSite | None = None
        self._planner: Planner | None = None
        self._trip_faults: dict[tuple[Vehicle, Station, Station], str] = {}

    @property
    def clearance(self) -> float:
        return self._options.clearance

    # Closures, and sites with other closures or fields.

    @property
    def closed_areas(self) -> dict[int, Zone]:
        """By their numbers."""
        return dict(self._closures.areas)

    @property
    def let_out(self) -> frozenset[int]:
        return self._closures.let_out

    @property
    def faulty_doors(self) -> frozenset[str]:
        return self._closures.faulty_doors

    @property
    def has_a_new_map(self) -> bool:
        return self.reopened._with_first_map is not None

    @property
    def reopened(self) -> Site:
        """The same site without its closed areas and faulty doors."""
        return self._reopened or self

    @property
    def baselines(self) -> list[Site]:
        """What the site may be like once its closures and map updates are over."""
        return [each for each in (self._reopened, self.reopened._with_first_map) if each]

    @cached_property
    def way_out(self) -> Site:
        """The same site without the areas that robots may drive out of."""
        areas = {n: area for n, area in self._closures.areas.items() if n not in self.let_out}
        return self.with_closures(areas=areas)

    def with_closures(self, **fields: Any) -> Site:
        """With other fields of `Closures`."""
        closures, scenario = self._closures._replace(**fields), self.reopened.scenario
        doors = closures.faulty_doors & {zone.door for zone in scenario.zones}
        if not (closures.areas or doors):
            return self.reopened
        zones = [*scenario.zones, *closures.areas.values()]
        site = Site(dataclasses.replace(scenario, zones=zones), self._options)
        site._closures = Closures(closures.areas, closures.let_out & {*closures.areas}, doors)
        site._reopened = self.reopened
        return site

    def with_fields(self, **fields: Any) -> Site:
        """With other fields of the scenario, and the same closures."""
        before = self.reopened
        site = Site(dataclasses.replace(before.scenario, **fields), self._options)
        first = before._with_first_map or (before if "map" in fields else None)
        if first and (others := {key: fields[key] for key in fields if key != "map"}):
            first = Site(dataclasses.replace(first.scenario, **others), self._options)
        site._with_first_map = first
        return site.with_closures(**self._closures._asdict())

    @property
    def _closure_zones(self) -> list[tuple[str, Zone]]:
        """Keep-out zones, each with its name for messages."""
        areas = [(f"closed area {number}", area) for number, area in self._closures.areas.items()]
        doors = (zone for zone in self.scenario.zones if zone.door in self.faulty_doors)
        return areas + [
            (f"door {z.door}, which does not open", Zone(z.polygon, True)) for z in doors
        ]

    @property
    def prepared(self) -> _core.LiveSite:
        """The site in the core's form. The first use takes a while on a large map."""
        # Not a cached_property: before Python 3.12 that has one lock for all sites.
        if self._prepared is None:
            named = [*(("", zone) for zone in self.reopened.scenario.zones), *self._closure_zones]
            scenario = dataclasses.replace(self.scenario, zones=[zone for _, zone in named])
            names = [name for name, _ in named]
            self._prepared = _core.LiveSite(core_site(scenario, self._options, names))
        return self._prepared

    # Stations and zones of each kind.

    @cached_property
    def stations(self) -> dict[str, Station]:
        stations = ((name, as_station(each)) for name, each in self.scenario.stations.items())
        return {n: dataclasses.replace(s, pose=Pose(*map(float, s.pose))) for n, s in stations}

    @cached_property
    def chargers(self) -> dict[str, Station]:
        return {name: each for name, each in self.stations.items() if each.charger}

    @cached_property
    def parking_stations(self) -> dict[str, Station]:
        return {name: each for name, each in self.stations.items() if each.parking}

    @cached_property
    def no_parking(self) -> Area:
        """Where no robot may idle. It would hold a door open, or take a place that others need."""
        return Area(z for z in self.scenario.zones if z.no_parking or z.door or z.capacity)

    @cached_property
    def areas_to_leave(self) -> Area:
        return Area(self._closures.areas[number] for number in self.let_out)

    @property
    def has_places_to_leave(self) -> bool:
        return bool(self.no_parking or self.let_out or self.parking_stations or self.chargers)

    # What the site forbids.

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

    def fault_of(
        self, station: Station, name: str, vehicle: Vehicle, leaving: Vehicle | None = None
    ) -> str:
        """Why the robot has no room there, as far as that is plain without a search.

        It arrives as `vehicle`, and leaves as `leaving` if its load changes there.
        """
        if not (error := self._error_at(station, name, vehicle, leaving)):
            return ""
        if error.keep_out in dict(self._closure_zones):
            # The core advises a goal tolerance, which is no remedy for an area closed for a while.
            return f"the stop is in {error.keep_out}"
        return error.message

    def closure_at(self, station: Station, vehicle: Vehicle) -> str:
        """The name of the closed area or faulty door that the stop is in, if it is in one."""
        error = self._error_at(station, "", vehicle, None)
        return error.keep_out if error and error.keep_out in dict(self._closure_zones) else ""

    def load_area_fault(self, station: Station, name: str, vehicle: Vehicle) -> str:
        """Why the vehicle's approach or departure does not clear the station's load area."""
        error = self._error_at(station, name, vehicle, None)
        return error.message if error and error.is_short_of_clearing else ""

    def _error_at(
        self, station: Station, name: str, vehicle: Vehicle, leaving: Vehicle | None
    ) -> _core.PlanningError | None:
        stop, after = core_stop(station, vehicle), planned_vehicle(leaving or vehicle)
        return self.prepared.fault_of(name, stop, after, vars(self._options))

    def trip_fault(self, vehicle: Vehicle, start: Station, goal: Station) -> str:
        """Why the vehicle cannot drive from one stop to the other even alone, if that is certain.

        This searches, so only the planning thread may call it.
        """
        key = vehicle, start, goal
        if key not in self._trip_faults:
            if len(self._trip_faults) >= _MOST_TRIPS_KEPT:
                self._trip_faults.clear()
            self._trip_faults[key] = self._find_trip_fault(*key)
        return self._trip_faults[key]

    def _find_trip_fault(self, vehicle: Vehicle, start: Station, goal: Station) -> str:
        if start.pose == goal.pose:
            return ""
        options = vars(self._options) | {"time_limit": _TRIP_SECONDS, "improve_time": 0}
        self._planner = self._planner or Planner(**options)
        fields: dict[str, Any] = goal_fields(goal) | {"departure": start.departure}
        (x, y, yaw), turns = start.pose, min(_HEADINGS[start.goal_heading], _MOST_TRIP_HEADINGS)
        if is_rough := bool(start.goal_tolerance) or start.goal_heading == "any":
            # The robot may stand elsewhere. Only a trip that fails with both gears proves anything.
            vehicle = dataclasses.replace(vehicle, forward_only=False, reverse_only=False)
        fault = ""
        for turn in range(turns):
            pose = Pose(x, y, yaw + math.tau * turn / turns)
            robot = Robot("the robot", vehicle, pose, goal.pose, **fields)
            alone = dataclasses.replace(self.scenario, robots=[robot])
            plan = self._planner.plan(alone, control=CountedControl())
            if plan.status not in IMPOSSIBLE:
                return ""
            if not (is_rough and plan.status is Status.START_BLOCKED):
                fault = plan.message
        return fault

    def has_room(self, station: Station, vehicle: Vehicle) -> bool:
        """Unlike `fault_of`, this tries the headings of a stop whose heading is free."""
        (x, y, yaw), count = station.pose, _HEADINGS[station.goal_heading]
        poses = (Pose(x, y, yaw + math.tau * turn / count) for turn in range(count))
        turned = (dataclasses.replace(station, pose=pose, goal_heading="exact") for pose in poses)
        return not all(self.fault_of(each, "", vehicle) for each in turned)

    def region_at(self, pose: Pose, vehicle: Vehicle) -> _core.Region:
        return _core.Region(
            self.prepared, planned_vehicle(vehicle), pose, False, vars(self._options)
        )

    def field_to(self, pose: Pose, vehicle: Vehicle) -> _core.Region:
        """Unlike `region_at`, this obeys one-way zones and counts speed limits."""
        return _core.Region(
            self.prepared, planned_vehicle(vehicle), pose, True, vars(self._options)
        )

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
        if not (error := self.prepared.fault_at(planned_vehicle(inner), pose, vars(self._options))):
            return ""
        return f"it stands in {error.keep_out or 'an obstacle, or off the map'}"
