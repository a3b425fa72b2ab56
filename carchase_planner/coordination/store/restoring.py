"""Brings a new coordinator into the state that its store holds.

No schedule is stored. Each robot is planned anew from where it is first seen.
"""

from __future__ import annotations

import contextlib
import hashlib
import logging
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ...model import DiscMap, InputError, Pose, Robot, Scenario, Vehicle, Zone
from ...model.scenario import as_station
from ..ended_jobs import JOBS_KEPT, KEYS_KEPT, Outcome
from ..fleet import Fleet
from ..jobs import Job, JobState
from ..layers import ReplacedLayers
from ..robot import FleetRobot
from ..states import Service
from .database import Database
from .recorder import ROBOT_PART, Recorder
from .records import Record, job_of, zone_of

RESTARTED = "the coordinator has restarted, and the job had no key"


class OtherSiteError(InputError):
    """The store is sound, but belongs to another site."""


def site_record(scenario: Scenario) -> Record:
    """What a site is known by."""
    floor = scenario.map
    if isinstance(floor, DiscMap):
        size, content = np.array(floor.dimensions), np.array(floor.obstacles, float)
    else:
        size, content = np.multiply(floor.cells.shape[::-1], floor.resolution), floor.cells
    stations = {name: as_station(each).pose for name, each in scenario.stations.items()}
    return {
        "size": [float(side) for side in size],
        "map": hashlib.sha256(content.tobytes()).hexdigest(),
        "robots": [robot.name for robot in scenario.robots],
        "stations": [f"{name} {x:.1f} {y:.1f}" for name, (x, y, _) in stations.items()],
    }


def _is_same_site(saved: Record, own: Record) -> bool:
    """A site may be edited between two runs. So any one of its three parts may be all new."""
    sizes = np.array([saved["size"], own["size"]])
    has_the_size = sizes.min(axis=0).prod() >= sizes.max(axis=0).prod() / 2
    shared = (saved[k] == own[k] or {*saved[k]} & {*own[k]} for k in ("robots", "stations"))
    return bool(has_the_size and sum(map(bool, shared)) + (saved["map"] == own["map"]) >= 2)


class Restoration:
    """Reads the store, and raises `InputError` if it cannot be used. Writes nothing."""

    def __init__(self, database: Database, scenario: Scenario) -> None:
        self._database, self._scenario, self._state = database, scenario, database.state()
        self._site = site_record(scenario)
        with self._reading():
            is_own = "site" not in self._state or _is_same_site(self._state["site"], self._site)
        if not is_own:
            raise OtherSiteError(
                f"the state_file {database.location} belongs to another site: its map, robots and "
                "stations differ from the scenario's. Choose another state_file"
            )
        parts = self._state.items()
        self._robots = {k.removeprefix(ROBOT_PART): v for k, v in parts if k.startswith(ROBOT_PART)}

    def apply(
        self, fleet: Fleet, recorder: Recorder, enter: Callable[[Robot, str], FleetRobot]
    ) -> None:
        """`enter` adds a robot. It also gets how the robot was added, if not by the scenario."""
        with self._reading():
            self._restore_robots(enter)
            self._restore_site(fleet, recorder)
            self._restore_jobs(fleet)
        recorder.note_part("site", self._site)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            location, cause = self._database.location, f"it is damaged ({error!r:.200})"
            raise InputError(f"cannot use the state_file {location}: {cause}") from error

    def _restore_robots(self, enter: Callable[[Robot, str], FleetRobot]) -> None:
        robots = {robot.name: (robot, "") for robot in self._scenario.robots}
        for name, record in self._robots.items():
            if record.get("is_removed"):
                robots.pop(name, None)
            elif (added := record.get("added")) and (added["replaces"] or name not in robots):
                drive = added["drive"] * (added["drive"] != "adapter")
                vehicle, nowhere = Vehicle(**added["vehicle"]), Pose(0.0, 0.0, 0.0)
                robots[name] = (
                    Robot(name, vehicle, nowhere, drive=drive, tags=added["tags"]),
                    added["drive"],
                )
        for name, (listed, added_as) in robots.items():
            robot = enter(listed, added_as)
            if record := self._robots.get(name, {}):
                robot.is_laden, robot.is_stranded = record["is_laden"], record["is_stranded"]
                robot.battery.charge, robot.last_floor = record["charge"], record["floor"]
                # An adapter that was given to `add_robot` is gone, so nothing can drive its robot.
                if not record["in_service"] or added_as == "adapter":
                    robot.set_service(Service.OUT_OF_SERVICE)

    def _restore_site(self, fleet: Fleet, recorder: Recorder) -> None:
        if own := self._state.get("fleet"):
            fleet.jobs.last_id, fleet.last_area = own["last_job"], own["last_area"]
            fleet.has_lasting_pause, recorder.created_at = own["paused"], own["created_at"]
            fleet.traffic.set_paused(own["paused"])
            fleet.layers = ReplacedLayers(own["layers"])
        site = fleet.sites.latest
        if "zones" in self._state:
            site = site.with_fields(zones=list(map(zone_of, self._state["zones"]["zones"])))
            logging.getLogger(__name__).warning(
                "The zones that were set before the restart replace those of the scenario"
            )
        areas = {int(number): each for number, each in self._state.get("areas", {}).items()}
        fleet.areas_open_at = {n: a["opens_at"] for n, a in areas.items() if a["opens_at"]}
        fleet.sites.begin_with(
            site.with_closures(
                areas={
                    number: Zone(each["polygon"], keep_out=True) for number, each in areas.items()
                },
                let_out=frozenset(number for number, each in areas.items() if each["let_out"]),
            )
        )

    def _restore_jobs(self, fleet: Fleet) -> None:
        book, database = fleet.jobs, self._database
        for key, number, digest, state, robot, done, late, detail in database.last_outcomes(
            KEYS_KEPT
        ):
            book.ended.outcomes[key] = Outcome(
                number, digest, JobState(state), robot, done, bool(late), detail
            )
        ended = (job_of(record, None) for record in database.last_ended(JOBS_KEPT))
        book.ended.by_id |= {job.id: job for job in ended}
        for record in database.open_jobs():
            book.take_back(*self._job_with_its_fault(record, fleet.robots))

    def _job_with_its_fault(
        self, record: Record, robots: Mapping[str, FleetRobot]
    ) -> tuple[Job, str]:
        """The fault is why the job cannot go on, if it cannot."""
        try:
            job = job_of(record, self._scenario.stations)
        except InputError as error:
            return job_of(record, None), f"{error} since the restart"
        if job.for_any_robot and not job.has_begun:
            job.robot = ""
        if not job.key:
            return job, RESTARTED
        is_gone = job.robot and job.robot not in robots
        return job, f"{job.robot} is no longer in the fleet" if is_gone else ""
