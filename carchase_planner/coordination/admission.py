"""What can be said against a job's stops at once, without a search."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..model import Station, Vehicle
from .member import Member
from .regions import Regions
from .site import gear_fault
from .site_updates import SiteUpdates


def _plain_fault(sites: SiteUpdates, station: Station, member: Member) -> str:
    fault = gear_fault(station, member.vehicle)
    # A site that is still being prepared is not waited for.
    if fault or sites.latest is not sites.ready:
        return fault
    return sites.ready.fault_of(station, member.name, member.vehicle)


def unfit_for(
    sites: SiteUpdates, stations: Sequence[Station], members: Iterable[Member]
) -> dict[str, str]:
    """The robots that plainly cannot make those stops, each with the cause."""
    faults: dict[Vehicle, str] = {}
    for member in (members := list(members)):
        if member.vehicle not in faults:
            own = enumerate(_plain_fault(sites, each, member) for each in stations)
            faults[member.vehicle] = next((f"stop {n}: {fault}" for n, fault in own if fault), "")
    return {each.name: fault for each in members if (fault := faults[each.vehicle])}


def stop_fault(sites: SiteUpdates, regions: Regions, station: Station, member: Member) -> str:
    """Beyond `unfit_for`, this tries each heading, and looks for a passage that leads there."""
    if (fault := _plain_fault(sites, station, member)) or sites.latest is not sites.ready:
        return fault
    if not sites.ready.has_room(station, member.vehicle):
        return f"{member.name} has no room there, whichever way it faces"
    region = regions.region_of(member, sites.ready)
    cause = region.fault_of(station) if region else ""
    return cause and f"{member.name} cannot get there: {cause}"
