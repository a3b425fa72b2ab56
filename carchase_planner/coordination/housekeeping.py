"""Tells the schedule of a new site, and of robots that have come, gone, failed or been moved."""

from __future__ import annotations

import math
from functools import partial

from .condition import PROOF_OF_MOTION
from .job_book import JobBook
from .live_fleet import LiveFleet
from .member import Member
from .rounds import Counters, Round
from .site import Site
from .site_updates import SiteUpdates
from .tasks import Placing, Upkeep

# Metres by which a robot's distance leaps when it is placed, so that no old rule applies to it.
_LEAP = 1.0
# Metres left to a stuck robot that may be driving blind, for the nudges that show its repair.
_ROOM_FOR_NUDGES = 0.3


class Housekeeping:
    def __init__(
        self,
        members: dict[str, Member],
        fleet: LiveFleet,
        book: JobBook,
        counters: Counters,
        sites: SiteUpdates,
    ) -> None:
        self.fault, self.failed_at = "", -math.inf
        """Why the schedule could not be brought up to date at the last try, and when that was."""
        self._members, self._fleet, self._book, self._counters = members, fleet, book, counters
        self._sites = sites

    def round(self, new_site: Site | None, now: float) -> Round:
        """Its task is false if there is nothing to tell."""
        upkeep = Upkeep(new_site)
        for member in self._members.values():
            if member.is_leaving and not (member.seen and member.seen.tracker.commanded_to_move):
                upkeep.removed.append(member.number)
            elif member.seen:
                self._add(upkeep, member, now)
        return Round(
            upkeep,
            partial(self._finish, upkeep),
            partial(self._all_still_stand, upkeep),
            partial(self._place, upkeep),
            self.start_afresh,
        )

    def start_afresh(self, cause: str, now: float) -> None:
        """The schedule is in doubt, so all robots stop, and are planned from where they rest."""
        self.fault, self.failed_at = cause, now
        for name, member in self._members.items():
            if member.seen:
                member.seen.condition.is_astray = True
                self._fleet.brake(name, True)

    def _add(self, upkeep: Upkeep, member: Member, now: float) -> None:
        seen, number = member.seen, member.number
        assert seen
        itinerary, tracker, stalled = seen.itinerary, seen.tracker, bool(member.fault)
        retired = not member.in_service and itinerary.end > tracker.reached
        if not seen.is_placed or ((seen.condition.is_astray or retired) and tracker.stands(now)):
            distance = itinerary.end + _LEAP
            upkeep.placed[number] = Placing(member.name, member.vehicle, tracker.pose, distance)
        elif stalled and not seen.is_stalled:
            # It is left a little to drive, or nobody would see it recover.
            stuck = tracker.busy and member.in_service and not tracker.is_stale(now)
            room = tracker.blind_distance + _ROOM_FOR_NUDGES if tracker.blind_distance else 0.0
            ahead = min(tracker.reached + max(room, PROOF_OF_MOTION), self._fleet.hold(member.name))
            upkeep.stopped[number] = ahead if stuck else -math.inf
        elif member.bound_for and not member.errand:
            upkeep.stopped[number] = -math.inf
        elif not (member.jobs or now < member.lingers_until) and itinerary.is_at_the_gate:
            upkeep.settling.append(number)
        if stalled != seen.is_stalled:
            upkeep.stalled[number] = stalled

    def _all_still_stand(self, upkeep: Upkeep) -> bool:
        placed = (self._fleet.itineraries[each.name] for each in upkeep.placed.values())
        return not any(each.tracker.commanded_to_move for each in placed)

    def _place(self, upkeep: Upkeep) -> None:
        for name, _, pose, distance in upkeep.placed.values():
            member = self._members[name]
            assert member.seen
            self._fleet.place(name, pose, distance)
            self._counters.placings += member.seen.is_placed
            member.note_placed()
            self._fleet.brake(name, member.must_stand)
            self._book.has_news = True

    def _finish(self, upkeep: Upkeep, now: float) -> None:
        numbered = {each.number: each for each in self._members.values()}
        self.fault = ""
        if upkeep.site:
            self._sites.note_scheduled(upkeep.site, now)
        for number in (*upkeep.stopped, *upkeep.settling):
            numbered[number].unbind()
        for number, stalled in upkeep.stalled.items():
            if seen := numbered[number].seen:
                seen.is_stalled = stalled
        for number in upkeep.removed:
            if self._members.pop(numbered[number].name).seen:
                self._fleet.remove(numbered[number].name)
        if upkeep.site or upkeep.removed or not all(upkeep.stalled.values()):
            # A way may have opened.
            for member in self._members.values():
                if member.tries:
                    member.tries.due = -math.inf
