"""Tells a way that is closed only for now from one that is impossible, and names the cause.

A *closure* is a closed area, a faulty door, or an obstacle that a map update has added. A job whose
way is barred only by closures waits for them to end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..model import Pose, Station, Vehicle
from .fleet import Fleet
from .robot import FleetRobot
from .site import Site


def is_open_otherwise(
    fleet: Fleet, site: Site, vehicles: Sequence[Vehicle], start: Pose, goal: Station
) -> bool:
    """True if the trip seems possible without the site's closures. For the planning thread.

    `vehicles` are the robot as it drives there, and as it leaves.
    """
    return any(
        not (each.trap_at(start, vehicles[0]) or each.fault_of(goal, "", *vehicles))
        and fleet.travel_times.to(each, vehicles[0], [start], goal)[0] < math.inf
        for each in site.baselines
    )


def why_closed(fleet: Fleet, robot: FleetRobot, stations: Sequence[Station]) -> str:
    """Names the closures that keep the robot from those stops."""
    site = fleet.sites.scheduled
    region = fleet.regions.region_of(robot, site)
    for station in stations:
        if closure := site.closure_at(station, robot.vehicle):
            return f"the stop is in {closure}"
        if region and region.is_barred_from(station):
            return region.fault_of(station)
    suspects = [f"door {name}, which does not open" for name in sorted(site.faulty_doors)]
    suspects += [f"closed area {number}" for number in site.closed_areas][:3]
    suspects += ["an obstacle that is new on the map"] * site.has_a_new_map
    return f"the way is barred by {' or by '.join(suspects)}"
