"""`FleetService`: all that the ROS node, the page and simulations know of the coordinator."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..model import InputError, Pose, Scenario, Vehicle, Zone
from ..model.limits import MAX_CLOSED_AREAS, MAX_ROBOTS
from ..model.validation import (
    drive_fault,
    validate_map,
    validate_mask,
    validate_names,
    validate_time,
    vehicle_fault,
)
from ..model.zone_validation import validate_zones, zone_fault
from ..robots import AdapterFactory, Path
from ..robots.containment import contained
from .events import AreaChanged, Listener, PauseChanged, ServiceChanged
from .fleet import Counters, Fleet
from .fleet_state import RobotView, view_of
from .jobs import Failure, Job, JobState, Stop, name_of_place, stations_of
from .planning_loop import PlanningLoop
from .robot import FleetRobot
from .states import Service
from .stop_checks import stop_fault, unfit_for

_SITE_FIELDS = ("map", "zones", "keepout_mask", "speed_mask")


class FleetService:
    """Commands go in, and events come out. Queries give the present state, and change nothing.

    A command that is refused raises `InputError`, and changes nothing. Times are seconds on one
    clock. All calls must come from one thread. To get a `FleetService`, make a `Coordinator`.
    """

    def __init__(
        self, fleet: Fleet, planning: PlanningLoop, drives: Mapping[str, AdapterFactory]
    ) -> None:
        self.diagnose: Callable[[RobotView], RobotView] = lambda view: view
        """May be replaced by a function that adds what it knows of a robot's link to each view."""
        self._fleet, self._planning, self._drives = fleet, planning, drives
        self._ids, self._area_numbers = itertools.count(1), itertools.count(1)
        self._now = 0.0

    def subscribe(self, listener: Listener) -> None:
        """Have `listener` called with each event of `coordination.events`, in order.

        It is called from within `step` or `work`, and may give commands. What it raises is logged.
        """
        self._fleet.events.listeners.append(listener)

    def _set_time(self, now: float) -> None:
        validate_time(now)
        self._now = now

    # Commands for jobs.

    def submit(
        self,
        stops: Sequence[Stop],
        now: float,
        robot: str = "",
        replace: bool = False,
        on_end: Callable[[Job], None] | None = None,
    ) -> Job:
        """Add a job for that robot, or for whichever robot can be at the first stop soonest.

        The job follows the robot's other jobs. With `replace`, it cancels them instead. `on_end`
        is called with the job when that has ended, like a listener.
        """
        self._set_time(now)
        if on_end is not None and not callable(on_end):
            raise InputError(f"on_end must be a function, not {on_end!r:.60}")
        stops, book = tuple(stops), self._fleet.jobs
        try:
            job = self._new_job(stops, robot, replace)
        except InputError as error:
            places = (name_of_place(each.place) for each in stops[:5] if isinstance(each, Stop))
            route = ", then ".join(places)
            book.refuse(Failure(now, 0, f"{robot!s:.200}", f"{route:.400}", str(error)))
            raise
        for replaced in list(self._robot(robot).jobs) if replace else []:
            book.end(replaced, JobState.CANCELLED, "replaced by another job", now)
        job.on_end = on_end
        book.add(job)
        self._planning.interrupt()
        self._planning.look_again()
        return job

    def _new_job(self, stops: tuple[Stop, ...], name: str, replace: bool) -> Job:
        fleet, stations = self._fleet, stations_of(stops, self.scenario.stations)
        if replace and not name:
            raise InputError("replace needs a robot's name")
        robots = [self._robot(name)] if name else list(fleet.robots.values())
        if name and not robots[0].in_service:
            raise InputError(f"{name} is out of service", [name])
        count, replaced = len(fleet.jobs.open), len(robots[0].jobs) if replace else 0
        if count - replaced >= fleet.settings.max_jobs:
            raise InputError(f"there are {count:,} open jobs, which is max_jobs")
        unfit = unfit_for(fleet.sites, stops, stations, robots)
        if len(unfit) == len(robots):
            raise InputError(next(iter(unfit.values()), "the fleet has no robots"))
        return Job(next(self._ids), stops, stations, not name, self._now, name, unfit=set(unfit))

    def send_to(self, robot: str, pose: Pose, now: float) -> Job:
        """Replace the robot's jobs by one with a single stop. The same goal again is ignored."""
        jobs = self._robot(robot).jobs
        if len(jobs) == 1 and jobs[0].stops == (Stop(pose),):
            return jobs[0]
        return self.submit([Stop(pose)], now, robot, replace=True)

    def cancel(self, job: Job, now: float) -> None:
        """The job's robot stops, or goes on to its next job. A job that has ended is ignored."""
        self._set_time(now)
        if job.id in self._fleet.jobs.open:
            self._fleet.jobs.end(job, JobState.CANCELLED, "", now)
            self._planning.look_again()

    def abort_all(self, cause: str, now: float) -> None:
        self._set_time(now)
        for job in self.jobs:
            self._fleet.jobs.end(job, JobState.ABORTED, cause, now)
        self._fleet.events.deliver()

    # Commands for robots.

    def add_robot(
        self, name: str, vehicle: Vehicle, adapter: AdapterFactory | None = None, drive: str = ""
    ) -> None:
        """The robot joins the fleet when it is first seen.

        It is driven by `adapter`, or else as `drive` says, or else as the settings say.
        """
        fleet = self._fleet
        validate_names([name])
        if fault := vehicle_fault(vehicle) or drive_fault(drive):
            raise InputError(f"robot {name!r}: {fault}", [name])
        if known := fleet.robots.get(name):
            state = "is still leaving" if known.service is Service.LEAVING else "is there already"
            raise InputError(f"a robot {name!r} {state}", [name])
        if len(fleet.robots) >= MAX_ROBOTS:
            raise InputError(f"the fleet has {MAX_ROBOTS:,} robots, which is the limit")
        robot = self._enter(name, fleet.blockages.free_number(), vehicle, adapter, drive)
        fleet.events.add(ServiceChanged(self._now, name, robot.service))
        for job in fleet.jobs.open.values():
            if job.for_any_robot:
                job.unfit.discard(name)
                job.unfit.update(unfit_for(fleet.sites, job.stops, job.stations, [robot]))

    def _enter(
        self, name: str, number: int, vehicle: Vehicle, adapter: AdapterFactory | None, drive: str
    ) -> FleetRobot:
        drive = "" if adapter else drive or self._fleet.settings.drive
        factory = contained(adapter) if adapter else self._drives[drive]
        robot = FleetRobot(name, number, vehicle, factory, is_follower=drive == "follower")
        return self._fleet.robots.setdefault(name, robot)

    def remove_robot(self, name: str, now: float) -> None:
        """The robot has left the floor, and is no obstacle. If it still moves, it brakes first."""
        self._set_service(name, Service.LEAVING, now)

    def set_in_service(self, name: str, in_service: bool, now: float) -> None:
        """A robot that is out of service stops and loses its jobs. Others are routed round it."""
        self._set_service(name, Service.IN_SERVICE if in_service else Service.OUT_OF_SERVICE, now)

    def _set_service(self, name: str, service: Service, now: float) -> None:
        self._set_time(now)
        fleet, robot = self._fleet, self._robot(name)
        if service is not robot.service:
            fleet.events.add(ServiceChanged(now, name, service))
        robot.set_service(service)
        for job in [] if robot.in_service else list(robot.jobs):
            fleet.jobs.give_up(job, f"{name} was taken out of service", now)
        if robot.is_seen:
            fleet.traffic.update_brake(robot)
            if robot.in_service:
                robot.adapter.clear_faults()
        fleet.jobs.needs_assignment = True
        self._planning.look_again()

    def _robot(self, name: str) -> FleetRobot:
        if (robot := self._fleet.robots.get(name)) is None:
            raise InputError(f"there is no robot {name!r:.200}", [name])
        if robot.service is Service.LEAVING:
            raise InputError(f"{name} is leaving the fleet", [name])
        return robot

    def pause(self) -> None:
        """Brake every robot along its route."""
        self._set_paused(True)

    def resume(self) -> None:
        """End a pause. Robots that an operator has seen to may also try again."""
        self._set_paused(False)
        for robot in self._fleet.traffic.connected.values():
            robot.adapter.clear_faults()

    def _set_paused(self, paused: bool) -> None:
        if paused != self.paused:
            self._fleet.traffic.set_paused(paused)
            self._fleet.events.add(PauseChanged(self._now, paused))

    # Commands for the site.

    def set_site(self, **fields: Any) -> None:
        """Replace any of `map`, `zones`, `keepout_mask` and `speed_mask`."""
        if odd := sorted(fields.keys() - _SITE_FIELDS):
            raise InputError(f"a site has {', '.join(_SITE_FIELDS)}, and no {odd[0]}")
        for field, value in fields.items():
            if field == "zones":
                validate_zones(value)
                fields[field] = list(value)
            elif field == "map":
                validate_map(value)
            elif value is not None:
                validate_mask(value, field)
        self._fleet.sites.change_to(self._fleet.sites.latest.with_fields(**fields))

    def close_area(self, polygon: Sequence[tuple[float, float]]) -> int:
        """Keep robots out of the polygon, whatever zones are set. Returns the area's number."""
        area = Zone(polygon, keep_out=True)
        if fault := zone_fault(area):
            raise InputError(f"the area's {fault}")
        if len(areas := self.closed_areas) >= MAX_CLOSED_AREAS:
            raise InputError(f"{MAX_CLOSED_AREAS:,} areas are closed, which is the limit")
        areas[number := next(self._area_numbers)] = area
        self._set_areas(areas, number)
        return number

    def open_area(self, number: int) -> None:
        if (areas := self.closed_areas).pop(number, None) is None:
            raise InputError(f"there is no closed area {number!r:.60}")
        self._set_areas(areas, number)

    def _set_areas(self, areas: dict[int, Zone], changed: int) -> None:
        self._fleet.sites.change_to(self._fleet.sites.latest.with_closed_areas(areas))
        self._fleet.events.add(AreaChanged(self._now, changed, changed in areas))

    # Queries.

    @property
    def scenario(self) -> Scenario:
        """With the latest map, masks and zones."""
        return self._fleet.sites.latest.scenario

    @property
    def closed_areas(self) -> dict[int, Zone]:
        """By their numbers. They are also the last of the scenario's zones."""
        return dict(self._fleet.sites.latest.closed_areas)

    @property
    def paused(self) -> bool:
        return self._fleet.traffic.paused

    @property
    def robots(self) -> dict[str, Vehicle]:
        return {name: robot.vehicle for name, robot in self._fleet.robots.items()}

    @property
    def followers(self) -> list[str]:
        """The robots that get routes for their followers, and no velocity commands."""
        return [name for name, robot in self._fleet.robots.items() if robot.is_follower]

    @property
    def jobs(self) -> list[Job]:
        """The open jobs, the oldest first."""
        return list(self._fleet.jobs.open.values())

    @property
    def jobs_done(self) -> int:
        return self._fleet.jobs.succeeded

    @property
    def jobs_aborted(self) -> int:
        return self._fleet.jobs.aborted

    @property
    def lately_aborted(self) -> list[Job]:
        """The last five jobs that were aborted, the oldest first."""
        return list(self._fleet.jobs.lately_aborted)

    @property
    def jobs_failed(self) -> int:
        """How many jobs were aborted, or were refused by `submit`."""
        return self._fleet.jobs.failed

    @property
    def failures(self) -> Sequence[Failure]:
        """The last 10,000 jobs that were aborted or refused, the oldest first."""
        return self._fleet.jobs.failures

    @property
    def counters(self) -> Counters:
        return self._fleet.counters

    def fleet_state(self, now: float) -> dict[str, RobotView]:
        robots, traffic = self._fleet.robots.items(), self._fleet.traffic
        return {name: self.diagnose(view_of(robot, traffic, now)) for name, robot in robots}

    def routes(self) -> dict[str, tuple[Path, float]]:
        """For each robot that has a route: that route, and the distance that it has got to."""
        adapters = ((name, each.adapter) for name, each in self._fleet.traffic.connected.items())
        return {name: (each.route, each.progress) for name, each in adapters if each.has_route}

    def warnings(self, now: float) -> dict[str, str]:
        """Problems that stop no robot but that someone should see to, such as weak brakes."""
        robots = self._fleet.traffic.connected.items()
        return {name: text for name, robot in robots if (text := robot.adapter.warning)}

    def check_stop(self, robot: str, stop: Stop) -> None:
        """Raise `InputError` if the robot has no room at that stop, or no passage leads there.

        `submit` finds some of that out only later, when a job with `replace` has already cancelled
        the robot's other jobs. Nothing is refused while a new site is being prepared.
        """
        (station,), fleet = stations_of([stop], self.scenario.stations), self._fleet
        if fault := stop_fault(fleet.sites, fleet.regions, station, self._robot(robot)):
            raise InputError(fault, [robot])
