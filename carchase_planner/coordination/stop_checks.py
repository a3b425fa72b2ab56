"""Checks of a job's stops that need no search, and so can refuse a job at once."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from ..model import InputError, Station, Vehicle
from .job_errors import JobFieldError
from .jobs import Stop, name_of_stop, vehicles_for
from .regions import Regions
from .robot import FleetRobot
from .site import Site, gear_fault
from .site_updates import SiteUpdates


def _plain_fault(sites: SiteUpdates, station: Station, name: str, *vehicles: Vehicle) -> str:
    fault = gear_fault(station, vehicles[0])
    # A site that is still being prepared is not waited for.
    if fault or sites.latest is not sites.ready:
        return fault
    return sites.ready.fault_of(station, name, *vehicles)


def _lasting_fault(sites: SiteUpdates, station: Station, name: str, *vehicles: Vehicle) -> str:
    """A stop that is closed only for now is no reason to refuse a job."""
    fault = _plain_fault(sites, station, name, *vehicles)
    if not (fault and sites.ready.baselines) or gear_fault(station, vehicles[0]):
        return fault
    # Preparing a baseline would hold up the control loop. Planning finds out what this misses.
    return sites.first.fault_of(station, name, *vehicles) and fault


def unfit_for(
    sites: SiteUpdates,
    stops: Sequence[Stop],
    stations: Sequence[Station],
    robots: Iterable[FleetRobot],
) -> dict[str, JobFieldError]:
    """The robots that plainly cannot make those stops, each with the cause."""
    faults: dict[Vehicle, JobFieldError | None] = {}
    for robot in (robots := list(robots)):
        if robot.empty_vehicle not in faults:
            pairs = itertools.pairwise(vehicles_for(stops, robot.empty_vehicle, False))
            own = (
                _lasting_fault(sites, station, robot.name, *both)
                for station, both in zip(stations, pairs, strict=True)
            )
            errors = (
                JobFieldError(f"{name_of_stop(stops, n)}: {fault}", f"stops[{n}]")
                for n, fault in enumerate(own)
                if fault
            )
            faults[robot.empty_vehicle] = next(errors, None)
    return {each.name: fault for each in robots if (fault := faults[each.empty_vehicle])}


def stop_fault(sites: SiteUpdates, regions: Regions, station: Station, robot: FleetRobot) -> str:
    """Stricter than `unfit_for`: also tries each heading, and looks for a passage to the stop."""
    fault = _plain_fault(sites, station, robot.name, robot.vehicle)
    if fault or sites.latest is not sites.ready:
        return fault
    if not sites.ready.has_room(station, robot.vehicle):
        return f"{robot.name} has no room there, whichever way it faces"
    region = regions.region_of(robot, sites.ready)
    cause = region.fault_of(station) if region else ""
    return cause and f"{robot.name} cannot get there: {cause}"


def check_load_areas(site: Site) -> None:
    """Raises `InputError` for a station whose load area none of the vehicles could get clear of."""
    vehicles = {robot.vehicle: robot.name for robot in reversed(site.scenario.robots)}
    for name, station in site.scenario.load_areas().items():
        faults = [site.load_area_fault(station, robot, each) for each, robot in vehicles.items()]
        if all(faults):
            raise InputError(f"station {name!r:.200}: {faults[0]}")
