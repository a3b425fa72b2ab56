"""Keeps the live schedule in step with the robots and their jobs, the most urgent work first."""

from __future__ import annotations

import math

from .housekeeping import Housekeeping
from .job_book import JobBook
from .live_fleet import LiveFleet
from .member import Member
from .regions import Regions
from .rounds import Round, Rounds
from .routing import Routing
from .scheduler import Scheduler
from .site_updates import SiteUpdates

# Seconds between forecasts, between looks at jobs that wait for a busy robot, between new sites
# while jobs wait to be planned, and between tries after a failure.
_REFRESH_PERIOD = 1.0


class Dispatch:
    def __init__(
        self,
        members: dict[str, Member],
        fleet: LiveFleet,
        book: JobBook,
        scheduler: Scheduler,
        sites: SiteUpdates,
        regions: Regions,
    ) -> None:
        self.has_news = True
        """Something has happened that may call for a task."""
        self.regions = regions
        self.rounds = Rounds(members, fleet, scheduler, sites)
        self.housekeeping = Housekeeping(members, fleet, book, self.rounds.counters, sites)
        self._routing = Routing(
            members, book, self.rounds.counters, fleet.settings.arrival_tolerance, sites, regions
        )
        self._book, self._sites, self._chosen_at = book, sites, -math.inf
        self._was_choosing = False

    @property
    def fault(self) -> str:
        """Why no job can be planned, if that is a bug's doing."""
        return self._sites.fault or self.housekeeping.fault

    def work(self, now: float) -> bool:
        """Commit a task that is done, and begin the next. Returns whether that is done too."""
        self.has_news |= self._sites.work(now)
        if self.rounds.is_ready_to_commit:
            self.has_news = True
            self.rounds.commit(now)
        if self.has_news and not self.rounds.is_busy:
            self.has_news = False
            if work := self._next(now):
                self.rounds.begin(work, now)
        return self.rounds.is_ready_to_commit

    def _next(self, now: float) -> Round | None:
        sites = self._sites
        if abs(now - self.housekeeping.failed_at) < _REFRESH_PERIOD:
            return None
        # Sites that follow each other closely wait for the jobs, or no job would ever be planned.
        new_site = sites.ready if sites.ready is not sites.scheduled else None
        is_due = abs(now - sites.scheduled_at) >= _REFRESH_PERIOD
        upkeep = self.housekeeping.round(new_site if is_due else None, now)
        if upkeep.task:
            return upkeep
        if self._was_choosing:
            self._was_choosing, self._chosen_at = False, now
        # Choosing robots can take seconds, so those that have jobs get their turn after it.
        has_just_chosen = abs(now - self._chosen_at) < _REFRESH_PERIOD
        stale = abs(now - self.rounds.forecast_at) >= _REFRESH_PERIOD
        return (
            (None if has_just_chosen else self._choosing(now))
            or self._routing.first_way(now)
            or self._choosing(now)
            or (self.housekeeping.round(new_site, now) if new_site else None)
            or self._routing.better_way(now)
            or (upkeep if stale else None)
        )

    def _choosing(self, now: float) -> Round | None:
        if not (self._book.has_news or abs(now - self._chosen_at) >= _REFRESH_PERIOD):
            return None
        work = self._book.choosing(now)
        self._was_choosing = work is not None
        return work
