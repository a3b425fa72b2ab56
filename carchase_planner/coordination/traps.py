"""Finds the robots that stand in an obstacle or a closed area, or that closed areas shut in."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..model import Pose
from .member import Member
from .regions import Regions
from .site import Site

# Metres that a robot must seem to have moved to be judged again.
_MOVED = 0.05
# Robots that are judged at one look, so that a new site does not delay a large fleet's commands.
_AT_ONCE = 20


class Traps:
    def __init__(self, members: Mapping[str, Member], regions: Regions) -> None:
        self._members, self._regions = members, regions
        self._site: Site | None = None
        self._judged: dict[int, Pose] = {}

    def look(self, site: Site, halted: bool, now: float) -> None:
        """The site must have been prepared. A `halted` fleet stands, whatever is left to drive."""
        if site is not self._site:
            self._site, self._judged = site, {}
        self._regions.look(site, now)
        left = _AT_ONCE
        for member in self._members.values():
            if not (seen := member.seen):
                continue
            if seen.tracker.busy and (seen.tracker.commanded_to_move or not halted):
                seen.trap = seen.shut_in = ""
                self._judged.pop(member.number, None)
                continue
            region = self._regions.region_of(member) if site.closed_areas else None
            seen.shut_in = region.barrier if region and region.is_a_pocket else ""
            if region:
                seen.is_beyond_reach = region.fault_of
            pose, before = seen.tracker.pose, self._judged.get(member.number)
            if left and not (before and math.dist(pose, before) < _MOVED):
                left, self._judged[member.number] = left - 1, pose
                seen.trap = site.trap_at(pose, member.vehicle)
