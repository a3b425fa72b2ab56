"""Decides what is saved and when. It hears each event as that happens, and never gives commands."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Mapping
from concurrent.futures import Future

from ...model import InputError
from .. import events
from ..fleet import Fleet
from ..fleet_state import RobotView
from ..jobs import Job
from ..states import Service
from ..traffic import StopReason
from .database import Changes, Database
from .floors import SavedFloor
from .records import Record, event_record, job_record, pose_rows, zone_record
from .writer import Writer

ROBOT_PART = "robot "
"""A robot's record is saved under this text and its name."""
# Seconds between two records of the poses, and the most seconds if nothing has changed.
_POSE_PERIOD, _LONGEST_POSE_PERIOD = 1.0, 60.0
# A charge is saved again once it has changed by this much.
_CHARGE_STEP = 0.01
_DAY = 86400.0
_OF_THE_FLEET = (events.JobSubmitted, events.PauseChanged)


class Recorder:
    def __init__(self, fleet: Fleet, database: Database, is_threaded: bool) -> None:
        self.database, self.writer = database, Writer(database, is_threaded)
        self.is_durable = database.location is not None
        self.created_at = float(round(time.time()))
        """The time of day at which a simulated clock is taken to have shown 0."""
        self.fault = ""
        self._fleet, self._changes = fleet, Changes()
        # What has changed since the last write. Each job has the time of its last change.
        self._jobs: dict[Job, float] = {}
        self._robots: set[str] = set()
        self._parts: set[str] = {"fleet"}
        # The last write of each job for which that may not have ended.
        self._writes: dict[Job, Future[None]] = {}
        self._charges: dict[str, float] = {}
        self._floors: dict[str, SavedFloor] = {}
        self._new_floors: list[SavedFloor] = []
        self._last_poses: tuple[float, list[str], bytes] = -math.inf, [], b""
        self._poses_at = -math.inf
        fleet.events.recorder = self._note

    def _note(self, event: events.Event) -> None:
        self._changes.events.append(event_record(event))
        if job := getattr(event, "job", None):
            self._jobs[job] = event.time
        if isinstance(event, events.JobEnded):
            self._robots.add(event.job.robot)
        elif isinstance(event, events.LoadChanged | events.ServiceChanged):
            self._robots.add(event.robot)
        elif isinstance(event, events.AreaChanged):
            self._parts |= {"areas", "fleet"}
        elif isinstance(event, events.ZonesChanged):
            self._parts.add("zones")
        elif isinstance(event, _OF_THE_FLEET):
            self._parts.add("fleet")

    def note_fleet(self) -> None:
        self._parts.add("fleet")

    def note_charge(self, name: str, charge: float) -> None:
        if self.is_durable and abs(charge - self._charges.get(name, math.inf)) >= _CHARGE_STEP:
            self._charges[name] = charge
            self._robots.add(name)

    def note_part(self, name: str, record: Record) -> None:
        self._changes.state[name] = record

    def note_views(self, views: Mapping[str, RobotView], now: float) -> None:
        if not self.is_durable or abs(now - self._poses_at) < _POSE_PERIOD - 0.1:
            return
        self._poses_at, poses = now, (now, list(views), pose_rows(views.values()))
        last = self._last_poses
        if poses[1:] != last[1:] or abs(now - last[0]) >= _LONGEST_POSE_PERIOD:
            self._changes.poses.append(poses)
            self._last_poses = poses

    def is_saved(self, job: Job) -> bool:
        """Also true if there is no file, or if it cannot be written: the fleet must then go on."""
        if not self.is_durable or self.fault:
            return True
        return job not in self._jobs and (job not in self._writes or self._writes[job].done())

    def keep_robots_on_saved_floor(self) -> None:
        """Call this before each grant of authority."""
        if not self.is_durable:
            return
        robots, limits = self._fleet.traffic.connected, {}
        self._floors = {n: self._floors.get(n) or SavedFloor(robot) for n, robot in robots.items()}
        for name, floor in self._floors.items():
            if floor.update(robot := robots[name]):
                self._robots.add(name)
                self._new_floors.append(floor)
            if robot.adapter.has_route and floor.end < robot.adapter.route.end and not self.fault:
                limits[name] = floor.end
        self._fleet.traffic.set_stops(StopReason.UNSAVED, limits)

    def save(self, now: float) -> Future[None]:
        """Start writing all that has changed, as one transaction."""
        if (fault := self.writer.fault) != self.fault:
            self.fault = fault
            self._fleet.events.add(events.StoreChanged(now, fault))
        changes, self._changes = self._changes, Changes()
        for job, changed_at in self._jobs.items():
            ended_at = changed_at if job.state.is_over else None
            changes.jobs[job.id] = job_record(job) | {"ended_at": ended_at}, job.digest
        changes.state |= {ROBOT_PART + n: self._robot_record(n) for n in self._robots if n}
        changes.state |= {part: self._part_record(part) for part in self._parts}
        write = self.writer.write(changes, now - _DAY * self._fleet.settings.history_days)
        if self._jobs:
            self._writes = {job: each for job, each in self._writes.items() if not each.done()}
            self._writes |= dict.fromkeys(self._jobs, write)
        for floor in self._new_floors:
            floor.note_write(write)
        self._jobs, self._robots, self._parts, self._new_floors = {}, set(), set(), []
        if self.fault and not write.done():
            # Whoever waits for an answer learns of the fault now, and not after another try.
            write = Future()
            write.set_exception(InputError(self.fault))
        return write

    def _robot_record(self, name: str) -> Record | None:
        robot = self._fleet.robots.get(name)
        is_listed = any(each.name == name for each in self._fleet.sites.first.scenario.robots)
        if robot is None or robot.service is Service.LEAVING:
            return {"is_removed": True} if is_listed else None
        record: Record = {
            "in_service": robot.in_service,
            "is_laden": robot.is_laden,
            "is_stranded": robot.is_stranded,
            "charge": robot.battery.charge,
            "floor": robot.last_floor,
        }
        if robot.added_as:
            vehicle = dataclasses.asdict(robot.empty_vehicle)
            record["added"] = {
                "vehicle": vehicle,
                "drive": robot.added_as,
                "tags": sorted(robot.tags),
            }
            record["added"]["replaces"] = is_listed
        return record

    def _part_record(self, part: str) -> Record | None:
        fleet, site = self._fleet, self._fleet.sites.latest
        if part == "zones":
            own, listed = (
                list(map(zone_record, each.scenario.zones))
                for each in (site.reopened, fleet.sites.first)
            )
            return None if own == listed else {"zones": own}
        if part == "areas":
            return {
                str(number): {
                    "polygon": zone_record(area)["polygon"],
                    "let_out": number in site.let_out,
                    "opens_at": fleet.areas_open_at.get(number),
                }
                for number, area in site.closed_areas.items()
            }
        numbers = {"last_job": fleet.jobs.last_id, "last_area": fleet.last_area}
        layers = {"layers": sorted(fleet.layers.names)}
        return numbers | layers | {"paused": fleet.has_lasting_pause, "created_at": self.created_at}
