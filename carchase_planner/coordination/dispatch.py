"""Keeps the live schedule in step with the robots and their jobs, the most urgent work first."""

from __future__ import annotations

import math

from .housekeeping import Housekeeping
from .job_book import JobBook
from .live_fleet import LiveFleet
from .member import Member
from .rounds import Round, Rounds
from .routing import Routing
from .scheduler import Scheduler

# Seconds between forecasts, and between looks at jobs that wait for a busy robot.
_REFRESH_PERIOD = 1.0


class Dispatch:
    def __init__(
        self, members: dict[str, Member], fleet: LiveFleet, book: JobBook, scheduler: Scheduler
    ) -> None:
        self.has_news = True
        """Something has happened that may call for a task."""
        self.rounds = Rounds(members, fleet, scheduler)
        self.housekeeping = Housekeeping(members, fleet, book, self.rounds.counters)
        self._routing = Routing(
            members,
            book,
            self.rounds.counters,
            fleet.settings.arrival_tolerance,
            self.housekeeping.is_site_changing,
        )
        self._book, self._chosen_at = book, -math.inf

    def work(self, now: float) -> bool:
        """Commit a task that is done, and begin the next. Returns whether that is done too."""
        if self.rounds.is_ready_to_commit:
            self.has_news = True
            self.rounds.commit(now)
        if self.has_news and not self.rounds.is_busy:
            self.has_news = False
            if work := self._next(now):
                self.rounds.begin(work, now)
        return self.rounds.is_ready_to_commit

    def _next(self, now: float) -> Round | None:
        upkeep = self.housekeeping.round(now)
        if upkeep.task:
            return upkeep
        stale = abs(now - self.rounds.forecast_at) >= _REFRESH_PERIOD
        return (
            self._choosing(now)
            or self._routing.first_way(now)
            or self._routing.better_way(now)
            or (upkeep if stale else None)
        )

    def _choosing(self, now: float) -> Round | None:
        if not (self._book.has_news or abs(now - self._chosen_at) >= _REFRESH_PERIOD):
            return None
        self._chosen_at = now
        return self._book.choosing(now)
