"""Takes a new map, mask or zone from its arrival to the live schedule, and stops robots meanwhile.

A new site must be prepared, which takes a while on a large map, and the schedule must finish the
search that it is on. Robots wait for neither: until the schedule has the site, each is held short
of whatever the site newly forbids on its route.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Collection
from concurrent.futures import Future

from .live_fleet import LiveFleet, Reason
from .scheduler import TaskThread, describe_bug
from .site import Site

# Seconds between tries at a site that could not be prepared, and for which a site counts as new.
_RETRY_AFTER, _SETTLING_TIME = 1.0, 3.0


class SiteUpdates:
    """With `wake`, sites are prepared on a thread, which calls that when one is ready."""

    def __init__(self, site: Site, fleet: LiveFleet, wake: Callable[[], None] | None) -> None:
        self.latest = site
        self.ready = site
        """The latest that has been prepared."""
        self.scheduled = site
        """The one that the schedule plans on."""
        self.scheduled_at = -math.inf
        self.fault = ""
        """Why the latest could not be prepared. All robots are held then."""
        self._fleet, self._thread = fleet, TaskThread("site", wake)
        self._preparing: tuple[Site, Future[object]] | None = None
        self._failed_at = -math.inf
        self._new_zones: Site | None = None
        self._stops: dict[str, float] = {}

    def is_changing(self, now: float) -> bool:
        """What the site forbids may then be allowed again in a moment, as with a costmap."""
        return self.latest is not self.scheduled or abs(now - self.scheduled_at) < _SETTLING_TIME

    def change_to(self, site: Site) -> None:
        self.latest = site
        self.hold_robots()

    def note_scheduled(self, site: Site, now: float) -> None:
        self.scheduled, self.scheduled_at = site, now
        self.hold_robots()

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
            self.hold_robots()
        return self.ready is not before

    def hold_robots(self, only: Collection[str] | None = None) -> None:
        """`only` are robots with new routes, if the sites are the same as at the last call."""
        if only is None:
            is_ready = self.latest is self.ready
            self._new_zones = None if is_ready else self.latest.with_only_zones_not_in(self.ready)
            self._stops = {}
        unscheduled = [self._new_zones, self.ready if self.ready is not self.scheduled else None]
        sites = [each for each in unscheduled if each]
        itineraries = self._fleet.itineraries
        names = list(itineraries if only is None else only) if sites else []
        routes = [itineraries[name].route for name in names]
        found = [each.first_newly_forbidden(self.scheduled, routes) for each in sites]
        for name, *places in zip(names, *found, strict=True):
            self._stops[name] = -math.inf if self.fault else min(places)
        self._fleet.set_stops(Reason.SITE, self._stops)

    def close(self) -> None:
        self._thread.close()
