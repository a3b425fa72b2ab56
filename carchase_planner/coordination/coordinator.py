"""Owns a fleet's state: jobs and odometry go in, commands and progress come out."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..execution import ExecutorSettings, Odometry
from ..execution.control.path import Path
from ..execution.signals import AnyCommand
from ..model import InputError, Options, Pose, Scenario, Vehicle, Zone
from ..model.limits import MAX_CLOSED_AREAS, MAX_COORDINATE, MAX_ROBOTS
from ..model.validation import (
    is_within,
    validate_map,
    validate_mask,
    validate_names,
    validate_scenario,
    validate_time,
    vehicle_fault,
)
from ..model.zone_validation import validate_zones, zone_fault
from .admission import stop_fault, unfit_for
from .dispatch import Dispatch
from .fleet_state import RobotView, view_of
from .job_book import JobBook
from .jobs import Failure, Job, JobState, Stop, name_of_place, stations_of
from .live_fleet import LiveFleet, Reason
from .member import Member, Presence
from .regions import Regions
from .rounds import Counters
from .scheduler import Scheduler, describe_bug
from .settings import CoordinatorSettings
from .site import Site
from .site_updates import SiteUpdates
from .supervision import Supervision

# Metres. A robot that is planned from its measured pose may seem to be this far in something.
_LEAST_START_TOLERANCE = 0.05
_SITE_FIELDS = ("map", "zones", "keepout_mask", "speed_mask")


class Coordinator:
    """Call `step` at `control_rate`. All times are seconds on one clock, and one thread calls all.

    The scenario gives the site, the stations, and the robots' names and vehicles. With `wake`,
    planning runs on a thread, which calls that when `work` has something to do. Without it,
    planning runs within `step`, as suits a simulation.
    """

    def __init__(
        self,
        scenario: Scenario,
        options: Options | None = None,
        executor: ExecutorSettings | None = None,
        settings: CoordinatorSettings | None = None,
        wake: Callable[[], None] | None = None,
    ) -> None:
        validate_scenario(scenario)
        self.settings = settings or CoordinatorSettings()
        options = options or Options.of(scenario)
        tolerance = max(options.start_tolerance, _LEAST_START_TOLERANCE)
        self._options = dataclasses.replace(options, start_tolerance=tolerance, threads=1)
        site = Site(scenario, self._options)
        self._members: dict[str, Member] = {}
        self._fleet = LiveFleet(executor or ExecutorSettings())
        self._book = JobBook(self._members)
        self._scheduler = Scheduler(site, scenario.robots[0].vehicle, self._options, wake)
        self._sites = SiteUpdates(site, self._fleet, wake)
        self._regions = Regions(self._members, site, wake)
        self._dispatch = Dispatch(
            self._members, self._fleet, self._book, self._scheduler, self._sites, self._regions
        )
        self._supervision = Supervision(
            self._members, self._fleet, self._book, self._dispatch, self.settings
        )
        self._ids, self._area_numbers = itertools.count(1), itertools.count(1)
        self._zones = list(scenario.zones)
        self._closed: dict[int, Zone] = {}
        self._is_threaded = wake is not None
        for number, robot in enumerate(scenario.robots):
            self._members[robot.name] = Member(robot.name, number, robot.vehicle)

    @property
    def scenario(self) -> Scenario:
        """With the latest site."""
        return self._sites.latest.scenario

    @property
    def executor_settings(self) -> ExecutorSettings:
        return self._fleet.settings

    @property
    def robots(self) -> dict[str, Vehicle]:
        return {name: each.vehicle for name, each in self._members.items()}

    @property
    def jobs(self) -> list[Job]:
        """The open ones, the oldest first."""
        return list(self._book.open.values())

    @property
    def jobs_done(self) -> int:
        return self._book.succeeded

    @property
    def jobs_aborted(self) -> int:
        return self._book.aborted

    @property
    def lately_aborted(self) -> list[Job]:
        """The last few, the oldest first."""
        return list(self._book.lately_aborted)

    @property
    def jobs_failed(self) -> int:
        """Those that were aborted, and those that `submit` refused."""
        return self._book.failed

    @property
    def failures(self) -> Sequence[Failure]:
        """Of those jobs, the latest 10,000, the oldest first."""
        return self._book.failures

    @property
    def closed_areas(self) -> dict[int, Zone]:
        """By their numbers. They are the last of the scenario's zones."""
        return dict(self._closed)

    @property
    def counters(self) -> Counters:
        return self._dispatch.rounds.counters

    @property
    def moving(self) -> bool:
        """Whether any robot's last command was to move."""
        return self._fleet.moving

    @property
    def paused(self) -> bool:
        return self._fleet.paused

    def clock_offset(self, name: str) -> float:
        """Seconds by which the robot's clock is ahead. Add them to the stamps of its commands."""
        return self._fleet.clock_offset(name)

    def is_busy(self, name: str) -> bool:
        """Whether the robot has anything to drive. Others are best left to other controllers."""
        return self._fleet.is_busy(name)

    def submit(
        self,
        stops: Sequence[Stop],
        now: float,
        robot: str = "",
        replace: bool = False,
        on_end: Callable[[Job], None] | None = None,
    ) -> Job:
        """A job for that robot, or for whichever can be there soonest. May raise `InputError`.

        It follows the robot's other jobs, or with `replace` cancels them. What `on_end` raises is
        logged, and stops nothing.
        """
        validate_time(now)
        if on_end is not None and not callable(on_end):
            raise InputError(f"on_end must be a function, not {on_end!r:.60}")
        stops = tuple(stops)
        try:
            return self._add_job(stops, now, robot, replace, on_end)
        except InputError as error:
            places = (name_of_place(each.place) for each in stops[:5] if isinstance(each, Stop))
            route = ", then ".join(places)
            self._book.note_failure(Failure(now, 0, f"{robot!s:.200}", f"{route:.400}", str(error)))
            raise

    def _add_job(
        self,
        stops: tuple[Stop, ...],
        now: float,
        robot: str,
        replace: bool,
        on_end: Callable[[Job], None] | None,
    ) -> Job:
        stations = stations_of(stops, self.scenario.stations)
        if replace and not robot:
            raise InputError("replace needs a robot's name")
        members = [self._member(robot)] if robot else list(self._members.values())
        if robot and not members[0].in_service:
            raise InputError(f"{robot} is out of service", [robot])
        replaced = list(members[0].jobs) if replace else []
        if (count := len(self._book.open)) - len(replaced) >= self.settings.max_jobs:
            raise InputError(f"there are {count:,} open jobs, which is max_jobs")
        unfit = unfit_for(self._sites, stations, members)
        if len(unfit) == len(members):
            raise InputError(next(iter(unfit.values()), "the fleet has no robots"))
        for job in replaced:
            self._book.end(job, JobState.CANCELLED, "replaced by another job", now)
        job = Job(next(self._ids), stops, stations, not robot, now, robot, on_end=on_end)
        job.unfit.update(unfit)
        self._book.add(job)
        self._dispatch.rounds.interrupt(only_if_unhurried=True)
        self._dispatch.has_news = True
        return job

    def check_stop(self, robot: str, stop: Stop) -> None:
        """Raise `InputError` if the robot has no room at that stop, or no passage leads there.

        `submit` finds some of that out only later, when a job with `replace` has already cancelled
        the robot's others. Nothing is refused while a new site is being prepared.
        """
        (station,), member = stations_of([stop], self.scenario.stations), self._member(robot)
        if fault := stop_fault(self._sites, self._regions, station, member):
            raise InputError(fault, [robot])

    def send_to(self, robot: str, pose: Pose, now: float) -> Job:
        """One stop, in place of the robot's jobs. The same goal again changes nothing."""
        jobs = self._member(robot).jobs
        if len(jobs) == 1 and jobs[0].stops == (Stop(pose),):
            return jobs[0]
        return self.submit([Stop(pose)], now, robot, replace=True)

    def cancel(self, job: Job, now: float) -> None:
        """Its robot stops, or goes on to its next job."""
        validate_time(now)
        if job.id in self._book.open:
            self._book.end(job, JobState.CANCELLED, "", now)
            self._dispatch.has_news = True

    def abort_all(self, cause: str, now: float) -> None:
        validate_time(now)
        for job in self.jobs:
            self._book.end(job, JobState.ABORTED, cause, now)
        self._book.tell_ends()

    def add_robot(self, name: str, vehicle: Vehicle) -> None:
        """It joins the fleet with its first odometry."""
        validate_names([name])
        if fault := vehicle_fault(vehicle):
            raise InputError(f"robot {name!r}: {fault}", [name])
        if name in self._members:
            state = "is still leaving" if self._members[name].is_leaving else "is there already"
            raise InputError(f"a robot {name!r} {state}", [name])
        if len(self._members) >= MAX_ROBOTS:
            raise InputError(f"the fleet has {MAX_ROBOTS:,} robots, which is the limit")
        taken = {each.number for each in self._members.values()}
        number = next(each for each in itertools.count() if each not in taken)
        self._members[name] = member = Member(name, number, vehicle)
        for job in self._book.open.values():
            if job.for_any_robot:
                job.unfit.discard(name)
                job.unfit.update(unfit_for(self._sites, job.stations, [member]))

    def remove_robot(self, name: str, now: float) -> None:
        """It has left the floor. One that is under way is braked first."""
        self.set_in_service(name, False, now)
        self._members[name].is_leaving = True

    def set_in_service(self, name: str, in_service: bool, now: float) -> None:
        """Out of service, a robot stops, loses its jobs, and is driven round wherever it stands."""
        validate_time(now)
        member = self._member(name)
        member.in_service = in_service
        for job in [] if in_service else list(member.jobs):
            self._book.give_up(job, f"{name} was taken out of service", now)
        if member.seen:
            self._fleet.brake(name, member.must_stand)
            if in_service:
                member.seen.tracker.resume()
        self._dispatch.has_news = self._book.has_news = True

    def _member(self, name: str) -> Member:
        if name not in self._members:
            raise InputError(f"there is no robot {name!r:.200}", [name])
        if self._members[name].is_leaving:
            raise InputError(f"{name} is leaving the fleet", [name])
        return self._members[name]

    def set_site(self, **fields: Any) -> None:
        """Replace any of `map`, `zones`, `keepout_mask` and `speed_mask`."""
        if odd := sorted(fields.keys() - _SITE_FIELDS):
            raise InputError(f"a site has {', '.join(_SITE_FIELDS)}, and no {odd[0]}")
        for field, value in fields.items():
            if field == "zones":
                validate_zones(value)
            elif field == "map":
                validate_map(value)
            elif value is not None:
                validate_mask(value, field)
        zones = fields.pop("zones", self._zones)
        self._change_site(list(zones), self._closed, **fields)

    def close_area(self, polygon: Sequence[tuple[float, float]]) -> int:
        """Keep robots out of it, whatever zones are set, until its number is opened."""
        area = Zone(polygon, keep_out=True)
        if fault := zone_fault(area):
            raise InputError(f"the area's {fault}")
        if len(self._closed) >= MAX_CLOSED_AREAS:
            raise InputError(f"{MAX_CLOSED_AREAS:,} areas are closed, which is the limit")
        number = next(self._area_numbers)
        self._change_site(self._zones, self._closed | {number: area})
        return number

    def open_area(self, number: int) -> None:
        if number not in self._closed:
            raise InputError(f"there is no closed area {number!r:.60}")
        self._change_site(self._zones, {n: each for n, each in self._closed.items() if n != number})

    def _change_site(self, zones: list[Zone], closed: dict[int, Zone], **fields: Any) -> None:
        scenario = dataclasses.replace(self.scenario, zones=[*zones, *closed.values()], **fields)
        reopened = self._sites.latest.reopened
        if fields or zones is not self._zones:
            reopened = Site(dataclasses.replace(scenario, zones=zones), self._options)
        self._zones, self._closed = zones, closed
        self._sites.change_to(Site(scenario, self._options, list(closed), reopened))

    def pause(self) -> None:
        """Brake every robot along its path."""
        self._fleet.pause()

    def resume(self) -> None:
        self._fleet.resume()

    def observe(self, name: str, odometry: Odometry) -> None:
        """Odometry that cannot be true, or is of an unknown robot, is passed over."""
        if (member := self._members.get(name)) is None:
            return
        if not member.seen:
            stamp, pose, speed, yaw_rate = odometry
            is_a_pose = all(is_within(each, -MAX_COORDINATE, MAX_COORDINATE) for each in pose)
            if member.is_leaving or not (is_a_pose and math.isfinite(stamp + speed + yaw_rate)):
                return
            itinerary = self._fleet.add(name, member.vehicle, Pose(*pose))
            member.seen = Presence(itinerary, self.settings.reroute_after)
            self._dispatch.has_news = True
        member.seen.tracker.observe(odometry)

    def work(self, now: float) -> None:
        """Take in what has been planned, and plan on. `step` does so too."""
        validate_time(now)
        self._book.tell_ends()
        with self._containing_bugs(now):
            while self._dispatch.work(now) and not self._is_threaded:
                self._book.tell_ends()
        self._book.tell_ends()

    def step(self, now: float) -> dict[str, AnyCommand]:
        """The next command for every robot that has been seen."""
        if leap := self._fleet.follow_clock(now):
            self._dispatch.rounds.shift_clock(leap)
            for member in self._members.values():
                member.shift_clock(leap)
        with self._containing_bugs(now):
            self._supervision.step(self._sites.ready, now)
        self.work(now)
        # The schedule stops these robots too, but it may be in the middle of a search.
        unwanted = (name for name, each in self._members.items() if each.is_bound_in_vain)
        self._fleet.set_stops(Reason.JOB_ENDED, dict.fromkeys(unwanted, -math.inf))
        return self._fleet.step(now)

    @contextlib.contextmanager
    def _containing_bugs(self, now: float) -> Iterator[None]:
        """Whatever goes wrong within, the robots still get commands, which brake them."""
        try:
            yield
        except Exception as error:
            cause, housekeeping = describe_bug("coordination", error), self._dispatch.housekeeping
            if cause != housekeeping.fault:
                logging.getLogger(__name__).exception("all robots stop, and are planned anew")
            housekeeping.start_afresh(cause, now)

    def fleet_state(self, now: float) -> dict[str, RobotView]:
        return {name: view_of(each, self._fleet, now) for name, each in self._members.items()}

    def routes(self) -> dict[str, tuple[Path, float]]:
        """Of each robot that has a way to drive: its path, and how far along that it is."""
        trackers = ((name, each.seen.tracker) for name, each in self._members.items() if each.seen)
        return {name: (each.path, each.progress) for name, each in trackers if each.busy}

    def warnings(self, now: float) -> dict[str, str]:
        """What someone should see to, though it stops no robot: weak brakes or a clock, say."""
        return self._fleet.warnings(now)

    def close(self) -> None:
        """End the planning thread."""
        self._dispatch.rounds.interrupt()
        self._scheduler.close()
        self._sites.close()
        self._regions.close()
