"""The state that all parts of the coordinator share. Only the control loop's thread touches it.

The exception is `travel_times`, which belongs to the planning thread.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..robots.settings import ExecutorSettings
from .blockages import Blockages
from .doors import Doors
from .events import EventQueue
from .job_book import JobBook
from .layers import ReplacedLayers
from .regions import Regions
from .robot import FleetRobot
from .settings import CoordinatorSettings
from .site import Site
from .site_updates import SiteUpdates
from .traffic import Traffic
from .travel_times import TravelTimes


@dataclass
class Counters:
    sendings: int = 0
    """Searches for a route to a stop."""
    failures: int = 0
    """Searches that found no route for a robot that had none."""
    discards: int = 0
    """Planning tasks whose changes came too late."""
    placings: int = 0
    """Pose resets: times that a robot was planned anew from where it really was."""
    sending_seconds: float = 0.0
    """Spent on the searches."""
    trials: int = 0
    """Tries at better routes for a delayed robot and those in its way."""
    improvements: int = 0
    """Trials that were kept."""
    replanned_legs: int = 0
    """Searches for a route to a stop in all trials."""
    improvement_seconds: float = 0.0
    """Spent on the trials."""


class Fleet:
    def __init__(
        self,
        site: Site,
        settings: CoordinatorSettings,
        driving: ExecutorSettings,
        wake: Callable[[], None] | None,
    ) -> None:
        self.settings, self.driving = settings, driving
        self.robots: dict[str, FleetRobot] = {}
        self.events, self.counters, self.traffic = EventQueue(), Counters(), Traffic()
        self.jobs = JobBook(self.robots, self.events)
        self.sites = SiteUpdates(site, self.traffic, wake)
        self.regions = Regions(self.robots, site, wake)
        self.blockages = Blockages(self.robots, site.clearance)
        self.doors = Doors(self.sites, self.traffic, self.events, settings.door_timeout)
        self.travel_times = TravelTimes()
        self.has_lasting_pause = False
        """True if the fleet is to be paused after a restart too."""
        self.layers = ReplacedLayers()
        self.last_area = 0
        self.areas_open_at: dict[int, float] = {}
        """When each closed area that opens by itself does so."""
        self.assignment_bug = ""
        """Why the last try at assigning jobs failed, if it did."""
        self.schedule_bug, self.schedule_bug_at = "", -math.inf
        """Why the schedule is in doubt, if it is, and when that was last noticed."""

    def distrust_schedule(self, cause: str, now: float) -> None:
        """After a bug: stop all robots, and have each planned anew from where it comes to rest."""
        self.schedule_bug, self.schedule_bug_at = cause, now
        for robot in self.traffic.connected.values():
            robot.ask_for_pose_reset()
            self.traffic.update_brake(robot)
