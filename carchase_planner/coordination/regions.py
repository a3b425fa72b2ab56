"""Which parts of the floor each robot can get to, and which closed areas keep it from the rest.

A region is all the floor that is joined to one place by gaps as wide as the vehicle. Floor outside
a robot's region is certainly out of its reach. Floor inside may still be too tight to drive to.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from .. import _core
from ..model import Pose, Station, Vehicle, Zone
from ..model.scenario import as_station
from ..model.zone_validation import corners_of
from .background import BackgroundThread
from .robot import FleetRobot
from .site import Site

# Seconds between two searches for regions, so that a busy map topic does not take a whole core.
_PERIOD = 0.5
# A robot inside an obstacle has no region. It is tried again once it has moved this many metres.
_MOVED = 0.5
_MOST_PROBES_AN_EDGE = 200


class Region(NamedTuple):
    floor: _core.Region
    open_floor: _core.Region
    """The region of the same place if no area were closed."""
    areas: list[int]
    """The numbers of the closed areas that lie between this region and other floor."""
    is_a_pocket: bool
    """True if those areas cut this region off from most of the stations that are open."""

    @property
    def barrier(self) -> str:
        *others, last = map(str, self.areas)
        return f"closed areas {', '.join(others)} and {last}" if others else f"closed area {last}"

    def is_barred_from(self, station: Station) -> bool:
        """True if only closed areas lie between this region and that stop."""
        is_outside = not (station.goal_tolerance or _contains(self.floor, station))
        return is_outside and bool(self.areas) and _contains(self.open_floor, station)

    def fault_of(self, station: Station) -> str:
        """Why a robot in this region cannot get there, if that is certain."""
        if self.is_barred_from(station):
            return f"the way is barred by {self.barrier}"
        is_inside = station.goal_tolerance or _contains(self.floor, station)
        return "" if is_inside else "no passage that is wide enough leads there"


def _contains(floor: _core.Region, station: Station) -> bool:
    (x, y, yaw), turns = station.pose, 1 if station.goal_heading == "exact" else 8
    return any(floor.contains(Pose(x, y, yaw + math.tau * n / turns)) for n in range(turns))


def _poses_round(area: Zone, vehicle: Vehicle) -> Iterator[Pose]:
    """Poses along both sides of each of the area's edges, just clear of that edge."""
    corners = corners_of(area) @ np.array([1, 1j])
    for start, edge in zip(corners, np.roll(corners, -1) - corners, strict=True):
        count = min(math.ceil(2 * abs(edge) / vehicle.width), _MOST_PROBES_AN_EDGE)
        along, back = edge / abs(edge), (vehicle.front - vehicle.back) / 2
        for share in (np.arange(count) + 0.5) / count:
            for aside in 1j * vehicle.width, -1j * vehicle.width:
                point = start + share * edge + (aside - back) * along
                yield Pose(point.real, point.imag, float(np.angle(edge)))


def _region_at(site: Site, pose: Pose, vehicle: Vehicle) -> Region:
    floor = site.region_at(pose, vehicle)
    if not site.closed_areas:
        return Region(floor, floor, [], False)
    open_floor = site.reopened.region_at(pose, vehicle)
    probes = {n: list(_poses_round(area, vehicle)) for n, area in site.closed_areas.items()}
    touching = [number for number, poses in probes.items() if any(map(floor.contains, poses))]

    def is_cut_off(pose: Pose) -> bool:
        is_lost = open_floor.contains(pose) and not floor.contains(pose)
        return is_lost and not site.fault_of(Station(pose), "", vehicle)

    # If areas lie one behind another, none has both this floor and other floor beside it.
    areas = [number for number in touching if any(map(is_cut_off, probes[number]))] or touching
    stations = [as_station(each) for each in site.scenario.stations.values()]
    inside = sum(_contains(floor, each) for each in stations)
    lost = (each for each in stations if _contains(open_floor, each) and not _contains(floor, each))
    outside = sum(not site.fault_of(Station(each.pose), "", vehicle) for each in lost)
    return Region(floor, open_floor, areas, bool(areas) and inside < outside)


class _Found(NamedTuple):
    site: Site
    regions: dict[Vehicle, list[Region]]
    tried: dict[str, Pose]
    """Where each robot stood for which a region was last searched."""

    def region_of(self, vehicle: Vehicle, pose: Pose) -> Region | None:
        known = self.regions.get(vehicle, ())
        return next((each for each in known if each.floor.contains(pose)), None)


def _extended(found: _Found, robots: Mapping[str, tuple[Vehicle, Pose]]) -> _Found:
    more = _Found(found.site, {v: list(each) for v, each in found.regions.items()}, {**found.tried})
    for name, (vehicle, pose) in robots.items():
        if more.region_of(vehicle, pose) is None:
            more.tried[name] = pose
            if not found.site.trap_at(pose, vehicle):
                more.regions.setdefault(vehicle, []).append(_region_at(found.site, pose, vehicle))
    return more


class Regions:
    """With `wake`, regions are searched for on a thread, and so lag a new site by a moment."""

    def __init__(
        self, robots: Mapping[str, FleetRobot], site: Site, wake: Callable[[], None] | None
    ) -> None:
        self._robots, self._thread = robots, BackgroundThread("regions", wake)
        self._found = _Found(site, {}, {})
        self._search: Future[_Found] | None = None
        self._searched_at = -math.inf

    def region_of(self, robot: FleetRobot, site: Site | None = None) -> Region | None:
        """None if the robot's region is not known. With `site`, it must be known for that site."""
        if not robot.is_seen or site not in (None, self._found.site):
            return None
        return self._found.region_of(robot.vehicle, robot.adapter.pose)

    def update(self, site: Site, now: float) -> None:
        """Search for the regions of robots that have none. The site must have been prepared."""
        if not self._search and abs(now - self._searched_at) >= _PERIOD:
            self._searched_at = now
            found = self._found if self._found.site is site else _Found(site, {}, {})
            without_region = {
                name: (robot.vehicle, pose)
                for name, robot in self._robots.items()
                if robot.is_seen and (pose := robot.adapter.pose)
                if name not in found.tried or math.dist(pose[:2], found.tried[name][:2]) > _MOVED
                if found.region_of(robot.vehicle, pose) is None
            }
            if without_region:
                self._search = self._thread.submit(lambda: _extended(found, without_region))
        if self._search and self._search.done():
            search, self._search = self._search, None
            if error := search.exception():
                logging.getLogger(__name__).error("regions were not found", exc_info=error)
            else:
                self._found = search.result()

    def close(self) -> None:
        self._thread.close()
