"""`FleetService`: all that the ROS node, the page and simulations know of the coordinator."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..model import InputError, Pose, Scenario, Station, Vehicle, Zone
from ..model.limits import MAX_CLOSED_AREAS, MAX_DURATION, MAX_ROBOTS
from ..model.validation import (
    drive_fault,
    is_within,
    tags_fault,
    validate_map,
    validate_mask,
    validate_names,
    validate_time,
    vehicle_fault,
)
from ..model.zone_validation import validate_zones, zone_fault
from ..robots import AdapterFactory, Path
from ..robots.containment import contained
from .doors import DoorView
from .events import AreaChanged, Listener, PauseChanged, ServiceChanged, ZonesChanged
from .fleet import Counters, Fleet
from .fleet_state import RobotView, view_of
from .job_errors import JobFieldError, TooManyJobsError, UnsavedJobError
from .jobs import Failure, Job, JobState, Stop, check_terms, name_of_place, stations_of
from .planning_loop import PlanningLoop
from .robot import FleetRobot
from .states import Service
from .stop_checks import stop_fault, unfit_for
from .store.access import StoreAccess
from .store.recorder import Recorder

_SITE_FIELDS = ("map", "zones", "keepout_mask", "speed_mask")


class FleetService:
    """Commands go in, and events come out. Queries give the present state, and change nothing.

    A command that is refused raises `InputError`, and changes nothing. Times are seconds on one
    clock. All calls must come from one thread. To get a `FleetService`, make a `Coordinator`.
    """

    def __init__(
        self,
        fleet: Fleet,
        planning: PlanningLoop,
        drives: Mapping[str, AdapterFactory],
        recorder: Recorder | None = None,
    ) -> None:
        self.diagnose: Callable[[RobotView], RobotView] = lambda view: view
        """May be replaced by a function that adds what it knows of a robot's link to each view."""
        self._fleet, self._planning, self._drives = fleet, planning, drives
        self._recorder, self.store = recorder, StoreAccess(recorder, lambda: self._now)
        self._now, self._is_pause_new = 0.0, False
        # Until the clock has been read: the seconds for which each area is closed.
        self._untimed: dict[int, float] | None = {}

    def subscribe(self, listener: Listener) -> None:
        """Have `listener` called with each event of `coordination.events`, in order.

        It is called from within `step` or `work`, and may give commands. What it raises is logged.
        """
        self._fleet.events.listeners.append(listener)

    def _set_time(self, now: float) -> None:
        validate_time(now)
        self._now = now
        if self._untimed is not None:
            untimed, self._untimed = self._untimed, None
            self._fleet.areas_open_at |= {
                n: now + seconds for n, seconds in untimed.items() if n in self.closed_areas
            }

    # Commands for jobs.

    def submit(
        self,
        stops: Sequence[Stop],
        now: float,
        robot: str = "",
        replace: bool = False,
        on_end: Callable[[Job], None] | None = None,
        key: str = "",
        needs: Sequence[str] = (),
        priority: int = 0,
        release: float = 0.0,
        due: float = 0.0,
    ) -> Job:
        """Add a job for that robot, or for whichever robot is best placed and has all its `needs`.

        Jobs get robots by `priority`, then by `due`, and then by age. With `replace`, the job
        cancels the robot's other jobs. `on_end` is called with the job when that has ended, like a
        listener. The same `key` and content again returns the first job, and changes nothing.
        """
        self._set_time(now)
        if on_end is not None and not callable(on_end):
            raise InputError(f"on_end must be a function, not {on_end!r:.60}")
        stops, book = tuple(stops), self._fleet.jobs
        try:
            check_terms(key, needs, priority, release, due)
            known = self.scenario.stations
            if book.knows(key):
                # A repeat must find its job even if a station has gone since.
                names = (s.place for s in stops if isinstance(s, Stop) and isinstance(s.place, str))
                known = dict.fromkeys(names, Station(Pose(0.0, 0.0, 0.0))) | known
            stations = stations_of(stops, known)
            job = Job(0, stops, stations, not robot, now, robot, on_end=on_end, key=key)
            job.needs, job.priority = frozenset(needs), int(priority)
            job.release, job.due = float(release), float(due)
            if key and (first := book.first_like(job)):
                return first
            self._admit(job, replace)
        except InputError as error:
            places = (name_of_place(each.place) for each in stops[:5] if isinstance(each, Stop))
            route = ", then ".join(places)
            book.refuse(Failure(now, 0, f"{robot!s:.200}", f"{route:.400}", str(error)))
            raise
        for replaced in book.orders_of(self._robot(robot)) if replace else []:
            book.end(replaced, JobState.CANCELLED, "replaced by another job", now)
        book.add(job)
        self._planning.interrupt()
        self._planning.look_again()
        return job

    def _admit(self, job: Job, replace: bool) -> None:
        """Raise `InputError` if the job must be refused. Otherwise note who cannot do it."""
        fleet, name = self._fleet, job.robot
        if replace and not name:
            raise JobFieldError("replace needs a robot's name", "robot")
        try:
            robots = [self._robot(name)] if name else list(fleet.robots.values())
        except InputError as error:
            raise JobFieldError(str(error), "robot", [name]) from None
        if name and not robots[0].in_service:
            raise JobFieldError(f"{name} is out of service", "robot", [name])
        count = len(fleet.jobs.open)
        replaced = len(fleet.jobs.orders_of(robots[0])) if replace else 0
        if count - replaced >= fleet.settings.max_jobs:
            raise TooManyJobsError(f"there are {count:,} open jobs, which is max_jobs")
        if job.key and self.store.fault:
            raise UnsavedJobError(f"the job could not be saved: {self.store.fault}")
        if job.needs and not (robots := [robot for robot in robots if robot.fits(job)]):
            who = f"{name} does not have" if name else "no robot has"
            needs = ", ".join(sorted(job.needs))
            raise JobFieldError(f"{who} all that the job needs: {needs:.400}", "needs")
        unfit = unfit_for(fleet.sites, job.stops, job.stations, robots)
        if len(unfit) == len(robots):
            raise next(iter(unfit.values()), InputError("the fleet has no robots"))
        job.unfit.update(unfit)

    def send_to(self, robot: str, pose: Pose, now: float) -> Job:
        """Replace the robot's jobs by one with a single stop. The same goal again is ignored."""
        jobs = self._fleet.jobs.orders_of(self._robot(robot))
        if len(jobs) == 1 and jobs[0].stops == (Stop(pose),):
            return jobs[0]
        return self.submit([Stop(pose)], now, robot, replace=True)

    def confirm(self, job: Job, stop: int, now: float, ok: bool = True) -> None:
        """The action at the stop with that index is done, or has failed if `ok` is false.

        A stop that is already done is ignored, and so is a job that has ended. A stop that the
        robot has yet to get to is refused.
        """
        self._set_time(now)
        if not (is_within(stop, 0, len(job.stops) - 1) and stop == int(stop)):
            raise InputError(f"job {job.id} has no stop {stop!r:.60}")
        if not job.stops[index := int(stop)].action:
            raise InputError(f"{job.name_of(index)} of job {job.id} has no action to confirm")
        book = self._fleet.jobs
        if book.open.get(job.id) is not job or index < job.stops_done:
            return
        if index > job.stops_done or not job.has_arrived:
            raise InputError(f"no robot has got to {job.name_of(index)} of job {job.id} yet")
        robot = self._fleet.robots[job.robot]
        if ok:
            robot.end_dwell(now)
            book.complete_stop(job, now)
        else:
            cause = f"{job.name_of(index)}: {job.stops[index].action} has failed"
            book.end(job, JobState.ABORTED, cause, now)
        book.start_named_job(robot, now)
        book.follow(robot, now)
        self._planning.look_again()

    def cancel(self, job: Job, now: float) -> None:
        """End the job, unless it has ended. This is no stop: its robot may drive on elsewhere."""
        self._set_time(now)
        if self._fleet.jobs.open.get(job.id) is job:
            self._fleet.jobs.end(job, JobState.CANCELLED, "", now)
            if robot := self._fleet.robots.get(job.robot):
                self._fleet.jobs.start_named_job(robot, now)
            self._planning.look_again()

    def abort_all(self, cause: str, now: float) -> None:
        self._set_time(now)
        for job in self.jobs:
            self._fleet.jobs.end(job, JobState.ABORTED, cause, now)
        self._fleet.events.deliver()

    def abort_unsaved(self, cause: str, now: float) -> None:
        """Abort the jobs that would not outlive a restart."""
        self._set_time(now)
        for job in [job for job in self.jobs if not (job.key and self.store.file_id)]:
            self._fleet.jobs.end(job, JobState.ABORTED, cause, now)
        self._fleet.events.deliver()

    # Commands for robots.

    def add_robot(
        self,
        name: str,
        vehicle: Vehicle,
        adapter: AdapterFactory | None = None,
        drive: str = "",
        tags: Sequence[str] = (),
    ) -> None:
        """The robot joins the fleet when it is first seen.

        It is driven by `adapter`, or else as `drive` says, or else as the settings say.
        """
        fleet = self._fleet
        validate_names([name])
        if fault := vehicle_fault(vehicle) or drive_fault(drive) or tags_fault(tags):
            raise InputError(f"robot {name!r}: {fault}", [name])
        if known := fleet.robots.get(name):
            state = "is still leaving" if known.service is Service.LEAVING else "is there already"
            raise InputError(f"a robot {name!r} {state}", [name])
        if len(fleet.robots) >= MAX_ROBOTS:
            raise InputError(f"the fleet has {MAX_ROBOTS:,} robots, which is the limit")
        robot = self._enter(name, fleet.blockages.free_number(), vehicle, tags, adapter, drive)
        robot.added_as = "adapter" if adapter else drive or fleet.settings.drive
        fleet.events.add(ServiceChanged(self._now, name, robot.service))
        # Planning finds out which jobs the new robot cannot do.
        for job in [each for each in fleet.jobs.open.values() if name in each.unfit]:
            fleet.jobs.set_unfit(job, job.unfit - {name}, self._now)

    def _enter(
        self,
        name: str,
        number: int,
        vehicle: Vehicle,
        tags: Sequence[str],
        adapter: AdapterFactory | None,
        drive: str,
    ) -> FleetRobot:
        drive = "" if adapter else drive or self._fleet.settings.drive
        factory = contained(adapter) if adapter else self._drives[drive]
        robot = FleetRobot(name, number, vehicle, tags, factory, is_follower=drive == "follower")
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
        for job in (
            []
            if robot.in_service
            else [*filter(None, [robot.errand]), *fleet.jobs.orders_of(robot)]
        ):
            fleet.jobs.give_up(job, f"{name} was taken out of service", now)
        if robot.is_seen:
            fleet.traffic.update_brake(robot)
            if robot.in_service:
                robot.adapter.clear_faults()
        fleet.jobs.needs_assignment = True
        self._planning.look_again()

    def set_laden(self, name: str, is_laden: bool, now: float) -> None:
        """A person has loaded or unloaded the robot, other than at a stop of its job."""
        self._set_time(now)
        self._fleet.jobs.set_laden(robot := self._robot(name), bool(is_laden), now)
        if robot.is_seen:
            self._fleet.traffic.update_brake(robot)
        self._planning.look_again()

    def set_charge(self, name: str, fraction: float) -> None:
        """The robot's battery has this charge, from 0 (empty) to 1 (full)."""
        if not is_within(fraction, 0, 1):
            raise InputError(
                f"the charge of {name!s:.200} must be from 0 to 1, not {fraction!r:.60}"
            )
        robot, settings = self._robot(name), self._fleet.settings
        robot.battery.charge = float(fraction)
        if self._recorder:
            self._recorder.note_charge(name, robot.battery.charge)
        if fraction < settings.charge_below and not robot.battery.target:
            robot.battery.target = settings.charge_until

    def _robot(self, name: str) -> FleetRobot:
        if (robot := self._fleet.robots.get(name)) is None:
            raise InputError(f"there is no robot {name!r:.200}", [name])
        if robot.service is Service.LEAVING:
            raise InputError(f"{name} is leaving the fleet", [name])
        return robot

    def pause(self, lasting: bool = True) -> None:
        """Brake every robot along its route. Only a `lasting` pause outlives a restart."""
        self._is_pause_new |= lasting and not self.paused
        self._set_paused(True, lasting)

    def resume(self) -> None:
        """End a pause. Robots that an operator has seen to may also try again.

        It also tells the fleet to go on without its `awaited_layers`. The exception is a pause
        that was restored from the state file: ending that says nothing about the layers.
        """
        if self._is_pause_new or not self.paused:
            self._fleet.layers.stop_waiting()
        self._set_paused(False, False)
        for robot in self._fleet.traffic.connected.values():
            robot.adapter.clear_faults()

    def _set_paused(self, paused: bool, lasting: bool) -> None:
        self._fleet.has_lasting_pause = lasting
        if self._recorder:
            self._recorder.note_fleet()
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
        if self._fleet.layers.note(fields, self._fleet.sites.first.scenario) and self._recorder:
            self._recorder.note_fleet()
        if "zones" in fields:
            self._fleet.events.add(ZonesChanged(self._now))

    def set_door(self, name: str, is_open: bool) -> None:
        """Report whether the door is fully open. A door counts as shut until this is called."""
        self._fleet.doors.set_open(name, is_open, self._now)

    def close_area(
        self, polygon: Sequence[tuple[float, float]], let_out: bool = False, seconds: float = 0.0
    ) -> int:
        """Keep robots out of the polygon, whatever zones are set. Returns the area's number.

        Robots inside stop where they are, or drive out first with `let_out`. With `seconds`, the
        area opens by itself after that long.
        """
        if not is_within(seconds, 0, MAX_DURATION):
            raise InputError(f"seconds must be from 0 to {MAX_DURATION:g}, not {seconds!r:.60}")
        area = Zone(polygon, keep_out=True)
        if fault := zone_fault(area):
            raise InputError(f"the area's {fault}")
        if len(areas := self.closed_areas) >= MAX_CLOSED_AREAS:
            raise InputError(f"{MAX_CLOSED_AREAS:,} areas are closed, which is the limit")
        number = self._fleet.last_area = self._fleet.last_area + 1
        areas[number] = area
        self._set_areas(areas, number, let_out)
        if seconds and self._untimed is not None:
            self._untimed[number] = float(seconds)
        elif seconds:
            self._fleet.areas_open_at[number] = self._now + float(seconds)
        return number

    def open_area(self, number: int) -> None:
        if (areas := self.closed_areas).pop(number, None) is None:
            raise InputError(f"there is no closed area {number!r:.60}")
        self._fleet.areas_open_at.pop(number, None)
        self._set_areas(areas, number, False)

    def _open_areas_that_are_due(self, now: float) -> None:
        for number in [each for each, time in self._fleet.areas_open_at.items() if time <= now]:
            self.open_area(number)

    def _set_areas(self, areas: dict[int, Zone], changed: int, let_out: bool) -> None:
        site = self._fleet.sites.latest
        to_leave = site.let_out | {changed} if let_out else site.let_out
        self._fleet.sites.change_to(site.with_closures(areas=areas, let_out=to_leave))
        self._fleet.events.add(AreaChanged(self._now, changed, changed in areas))

    # Queries.

    @property
    def scenario(self) -> Scenario:
        """With the latest map, masks and zones."""
        return self._fleet.sites.latest.scenario

    @property
    def awaited_layers(self) -> set[str]:
        """Those of `map` and the masks that were set before a restart. No robot moves until they
        have been set again."""
        return set(self._fleet.layers.awaited)

    @property
    def closed_areas(self) -> dict[int, Zone]:
        """By their numbers. They are also the last of the scenario's zones."""
        return self._fleet.sites.latest.closed_areas

    @property
    def doors(self) -> dict[str, DoorView]:
        return self._fleet.doors.views

    @property
    def door_requests(self) -> set[str]:
        """The names of the doors that should be open now."""
        return {name for name, door in self.doors.items() if door.is_requested}

    @property
    def paused(self) -> bool:
        return self._fleet.traffic.paused

    @property
    def robots(self) -> dict[str, Vehicle]:
        return {name: robot.empty_vehicle for name, robot in self._fleet.robots.items()}

    @property
    def tags(self) -> dict[str, frozenset[str]]:
        """Each robot's tags."""
        return {name: robot.tags for name, robot in self._fleet.robots.items()}

    @property
    def followers(self) -> list[str]:
        """The robots that get routes for their followers, and no velocity commands."""
        return [name for name, robot in self._fleet.robots.items() if robot.is_follower]

    @property
    def jobs(self) -> list[Job]:
        """The open jobs, the oldest first."""
        return list(self._fleet.jobs.open.values())

    def job_with_key(self, key: str) -> Job | None:
        """The job with that key, if it is open or among the last 1,000 that have ended."""
        return self._fleet.jobs.with_key(key)

    def job_with_id(self, number: int) -> Job | None:
        """The job with that id, if it is open or among the last 1,000 that have ended."""
        return self._fleet.jobs.open.get(number) or self._fleet.jobs.ended.by_id.get(number)

    @property
    def open_jobs(self) -> int:
        """How many jobs are open."""
        return len(self._fleet.jobs.open)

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
        robots = self._fleet.robots.items()
        return {name: self.diagnose(view_of(robot, self._fleet, now)) for name, robot in robots}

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
