"""Takes a new map, mask or zone from its arrival to the live schedule, and stops robots meanwhile.

A new site must be prepared, which takes a while on a large map, and the schedule must finish the
search that it is on. Safety waits for neither: until the schedule has the site, each robot's
authority ends short of whatever the site newly forbids on its route.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Collection
from concurrent.futures import Future

from .background import BackgroundThread, describe_bug
from .site import Site
from .traffic import StopReason, Traffic

# Seconds between tries at a site that could not be prepared.
_RETRY_AFTER = 1.0
# Seconds for which a site counts as changing after the schedule has got it.
_SETTLING_TIME = 3.0


class SiteUpdates:
    """With `wake`, sites are prepared on a thread, which calls `wake` when one is ready."""

    def __init__(self, site: Site, traffic: Traffic, wake: Callable[[], None] | None) -> None:
        self.first = self.latest = site
        self.ready = site
        """The latest site that has been prepared."""
        self.scheduled = site
        """The site that the schedule plans on."""
        self.scheduled_at = -math.inf
        self.fault = ""
        """Why the latest site could not be prepared. All robots are stopped then."""
        self._traffic, self._thread = traffic, BackgroundThread("site", wake)
        self._preparing: tuple[Site, Future[object]] | None = None
        self._failed_at = -math.inf
        self._new_zones: Site | None = None
        self._stops: dict[str, float] = {}

    def is_changing(self, now: float) -> bool:
        """True soon after a change. What a costmap forbids may be allowed again in a moment."""
        return self.latest is not self.scheduled or abs(now - self.scheduled_at) < _SETTLING_TIME

    def begin_with(self, site: Site) -> None:
        """For a restart, before anything has been planned."""
        self.latest = self.ready = self.scheduled = site

    def change_to(self, site: Site) -> None:
        self.latest = site
        self.limit_authority()

    def note_scheduled(self, site: Site, now: float) -> None:
        self.scheduled, self.scheduled_at = site, now
        self.limit_authority()

    def work(self, now: float) -> bool:
        """Prepare the latest site, and skip any before it. Returns whether one has got ready."""
        before, latest = self.ready, self.latest
        may_try = abs(now - self._failed_at) >= _RETRY_AFTER
        if not self._preparing and latest is not before and may_try:
            self._preparing = latest, self._thread.submit(lambda: latest.prepared)
        if self._preparing and self._preparing[1].done():
            (site, future), self._preparing = self._preparing, None
            if error := future.exception():
                logging.getLogger(__name__).error("a site could not be prepared", exc_info=error)
                self.fault, self._failed_at = describe_bug("preparing the site", error), now
            else:
                self.ready, self.fault = site, ""
            self.limit_authority()
        return self.ready is not before

    def limit_authority(self, only: Collection[str] | None = None) -> None:
        """Stop robots short of what is newly forbidden.

        If only some routes have changed since the last call, and no site has, `only` names them.
        """
        if only is None:
            is_ready = self.latest is self.ready
            self._new_zones = None if is_ready else self.latest.with_only_zones_not_in(self.ready)
            self._stops = {}
        unscheduled = [self._new_zones, self.ready if self.ready is not self.scheduled else None]
        sites = [each for each in unscheduled if each]
        robots = self._traffic.connected
        names = list(robots if only is None else only) if sites else []
        routes = [robots[name].itinerary.for_the_core for name in names]
        found = [each.first_newly_forbidden(self.scheduled, routes) for each in sites]
        for name, *places in zip(names, *found, strict=True):
            self._stops[name] = -math.inf if self.fault else min(places)
            if (robot := robots[name]).adapter.granted > max(min(places), robot.adapter.reached):
                self._traffic.take_back_floor_of(robot)
        self._traffic.set_stops(StopReason.SITE, self._stops)

    def close(self) -> None:
        self._thread.close()
