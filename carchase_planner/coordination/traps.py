"""Finds the robots that stand in an obstacle or a closed area, and so cannot be planned for."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..model import Pose
from .member import Member
from .site import Site

# Metres that a robot must seem to have moved to be judged again.
_MOVED = 0.05
# Robots that are judged at one look, so that a new site does not delay a large fleet's commands.
_AT_ONCE = 20


class Traps:
    def __init__(self, members: Mapping[str, Member]) -> None:
        self._members = members
        self._site: Site | None = None
        self._judged: dict[int, Pose] = {}

    def look(self, site: Site, halted: bool) -> None:
        """The site must have been prepared. A `halted` fleet stands, whatever is left to drive."""
        if site is not self._site:
            self._site, self._judged = site, {}
        left = _AT_ONCE
        for member in self._members.values():
            if not (seen := member.seen):
                continue
            if seen.tracker.busy and (seen.tracker.commanded_to_move or not halted):
                seen.trap = ""
                self._judged.pop(member.number, None)
                continue
            pose, before = seen.tracker.pose, self._judged.get(member.number)
            if left and not (before and math.dist(pose, before) < _MOVED):
                left, self._judged[member.number] = left - 1, pose
                seen.trap = site.trap_at(pose, member.vehicle)
