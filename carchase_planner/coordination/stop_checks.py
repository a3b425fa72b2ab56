"""Checks of a job's stops that need no search, and so can refuse a job at once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..model import Station, Vehicle
from .jobs import Stop, name_of_stop
from .regions import Regions
from .robot import FleetRobot
from .site import gear_fault
from .site_updates import SiteUpdates


def _plain_fault(sites: SiteUpdates, station: Station, robot: FleetRobot) -> str:
    fault = gear_fault(station, robot.vehicle)
    # A site that is still being prepared is not waited for.
    if fault or sites.latest is not sites.ready:
        return fault
    return sites.ready.fault_of(station, robot.name, robot.vehicle)


def unfit_for(
    sites: SiteUpdates,
    stops: Sequence[Stop],
    stations: Sequence[Station],
    robots: Iterable[FleetRobot],
) -> dict[str, str]:
    """The robots that plainly cannot make those stops, each with the cause."""
    faults: dict[Vehicle, str] = {}
    for robot in (robots := list(robots)):
        if robot.vehicle not in faults:
            own = enumerate(_plain_fault(sites, each, robot) for each in stations)
            named = (f"{name_of_stop(stops, n)}: {fault}" for n, fault in own if fault)
            faults[robot.vehicle] = next(named, "")
    return {each.name: fault for each in robots if (fault := faults[each.vehicle])}


def stop_fault(sites: SiteUpdates, regions: Regions, station: Station, robot: FleetRobot) -> str:
    """Stricter than `unfit_for`: also tries each heading, and looks for a passage to the stop."""
    if (fault := _plain_fault(sites, station, robot)) or sites.latest is not sites.ready:
        return fault
    if not sites.ready.has_room(station, robot.vehicle):
        return f"{robot.name} has no room there, whichever way it faces"
    region = regions.region_of(robot, sites.ready)
    cause = region.fault_of(station) if region else ""
    return cause and f"{robot.name} cannot get there: {cause}"
