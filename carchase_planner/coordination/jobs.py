"""What the fleet is asked to do, and how far it has got."""

from __future__ import annotations

import dataclasses
import enum
import hashlib
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..model import InputError, Pose, Station, Vehicle
from ..model.limits import MAX_CLOCK, MAX_DURATION, MAX_NAME_LENGTH, MAX_STOPS
from ..model.names import is_name
from ..model.scenario import as_station, goal_fields
from ..model.validation import is_within, station_fault, tags_fault
from .job_errors import JobFieldError

LOADS = ("pick", "drop")
# Metres, and the cosine of the angle, within which a pose is taken for a station's.
_SAME_PLACE, _SAME_YAW = 0.05, 0.999
MAX_PRIORITY = 10**9
# A job goes first, whatever its priority, once this many later jobs have overtaken it.
_MOST_OVERTAKEN = 4


@dataclass(frozen=True)
class Stop:
    place: str | Station | Pose
    """A station's name, or a pose with or without goal fields."""
    dwell: float = 0.0
    """Seconds to stand there. With an `action`, this is only how long that is expected to take."""
    action: str = ""
    """What is to be done there, such as `load`. The robot stands until the stop is confirmed."""
    load: str = ""
    """`pick` or `drop`. The robot is laden from the end of a pick to the end of a drop."""


class Purpose(enum.Enum):
    """A caller submits orders. The coordinator gives itself the other jobs: see `errands`."""

    ORDER = enum.auto()
    PARKING = enum.auto()
    CHARGING = enum.auto()

    @property
    def is_charging(self) -> bool:
        return self is Purpose.CHARGING


class JobState(enum.Enum):
    QUEUED = "queued"
    """The job has no robot yet, or its robot has other jobs to do first."""
    PLANNING = "planning"
    """Its robot waits for a route to the next stop."""
    DRIVING = "driving"
    DWELLING = "dwelling"
    SUCCEEDED = "succeeded"
    ABORTED = "aborted"
    CANCELLED = "cancelled"

    @property
    def is_over(self) -> bool:
        return self not in TRANSITIONS


_UNDER_WAY = {JobState.PLANNING, JobState.DRIVING, JobState.DWELLING}
_ENDED_EARLY = {JobState.ABORTED, JobState.CANCELLED}
TRANSITIONS = {
    JobState.QUEUED: _UNDER_WAY | _ENDED_EARLY,
    # Before its first stop, a job may go back to the queue. It may also succeed here, if its last
    # stop is confirmed while the robot is being planned anew.
    JobState.PLANNING: _UNDER_WAY | _ENDED_EARLY | {JobState.QUEUED, JobState.SUCCEEDED},
    JobState.DRIVING: _UNDER_WAY | _ENDED_EARLY | {JobState.QUEUED, JobState.SUCCEEDED},
    JobState.DWELLING: _UNDER_WAY | _ENDED_EARLY | {JobState.SUCCEEDED},
}
"""The states that may follow each open state. `JobBook` makes all transitions."""


@dataclass
class JobNotes:
    """What the coordinator has found out about why a job waits."""

    overtaken: int = 0
    """How many later jobs have got a robot before this one."""
    passes: int = 0
    """How often the job has been taken from its robot, though that robot had no fault."""
    deferred_at: float | None = None
    """When the job first waited for a busy robot, though another robot could have done it."""
    last_failure: str = ""
    """Why its last robot gave it up."""
    closed_by: str = ""
    """The closure that keeps all robots from it, while it has no robot."""
    lacks_charge: bool = False
    """True if robots are free for it, but none has enough charge."""
    awaits_charge: str = ""
    """The robot that has gone to charge for it."""
    held_up_for: float = 0.0
    """Seconds, since it last changed its robot or finished a stop."""
    checked_at: float | None = None
    """When it was last asked whether it is held up, on a clock that stands during a pause."""


@dataclass(eq=False)
class Job:
    """The coordinator keeps a job's fields up to date. Times are on the coordinator's clock."""

    id: int
    stops: tuple[Stop, ...]
    stations: tuple[Station, ...]
    """Where the stops are."""
    for_any_robot: bool
    submitted_at: float
    robot: str = ""
    """Empty until a robot has been assigned."""
    state: JobState = JobState.QUEUED
    stops_done: int = 0
    detail: str = ""
    """What holds the job up, or why it was aborted."""
    expected_arrival: float | None = None
    """At the next stop."""
    planned_at: float | None = None
    """When a route to the first stop was first found."""
    on_end: Callable[[Job], None] | None = field(default=None, repr=False)
    unfit: set[str] = field(default_factory=set, repr=False)
    """The robots that cannot do the job."""
    handovers: int = field(default=0, repr=False)
    seems_cut_off: bool = field(default=False, repr=False)
    """True if the distance field showed that no candidate robot can reach the first stop."""
    key: str = ""
    """The caller's name for the job."""
    needs: frozenset[str] = frozenset()
    priority: int = 0
    release: float = 0.0
    """No robot sets off for the job before this time."""
    due: float = 0.0
    """0 if the job has no due time."""
    is_late: bool = False
    """True if the job was still open at its due time."""
    action: str = ""
    """The action that waits to be confirmed, while the robot stands at that stop."""
    has_arrived: bool = field(default=False, repr=False)
    """True once the robot has got to the stop `stops_done`, even if it was moved off it since."""
    purpose: Purpose = field(default=Purpose.ORDER, repr=False)
    notes: JobNotes = field(default_factory=JobNotes, repr=False)

    @property
    def rank(self) -> tuple[bool, int, float, int]:
        """Jobs get robots in rising order of this."""
        return not self.is_starving, -self.priority, self.due or math.inf, self.id

    @property
    def is_starving(self) -> bool:
        return self.notes.overtaken >= _MOST_OVERTAKEN

    @property
    def ready_at(self) -> float:
        return max(self.submitted_at, self.release)

    @property
    def has_begun(self) -> bool:
        return bool(self.stops_done) or self.has_arrived

    @property
    def first_load(self) -> str:
        """The first of the stops' `load`s, or "" if there is none."""
        return next((stop.load for stop in self.stops if stop.load), "")

    @property
    def has_load(self) -> bool:
        return bool(self.first_load)

    @property
    def digest(self) -> int:
        """Jobs that were submitted with the same stops, robot and terms have the same digest."""
        terms = sorted(self.needs), self.priority, self.release, self.due
        content = [*map(stop_record, self.stops)], "" if self.for_any_robot else self.robot, terms
        return int.from_bytes(hashlib.sha256(json.dumps(content).encode()).digest()[:7], "big")

    def name_of(self, index: int) -> str:
        return name_of_stop(self.stops, index)


class Failure(NamedTuple):
    """A job that was aborted, or refused when it was submitted."""

    time: float
    job: int
    """The job's id, or 0 if it was refused."""
    robot: str
    place: str
    """The stop that the robot did not get to. For a refused job, its first five stops."""
    cause: str


def stop_record(stop: Stop) -> dict[str, Any]:
    """The stop in plain values. It has a `station`, or a `pose` and perhaps goal fields."""
    record: dict[str, Any] = {"station": stop.place}
    if not isinstance(stop.place, str):
        station = as_station(stop.place)
        fields = {k: v if isinstance(v, str) else float(v) for k, v in goal_fields(station).items()}
        record = {"pose": [float(each) for each in station.pose], **fields}
    return record | {"dwell": float(stop.dwell), "action": stop.action, "load": stop.load}


def laden_after(stops: Sequence[Stop], is_laden: bool) -> list[bool]:
    """For each stop: whether a robot that comes to the job so is laden when it leaves that stop.

    A robot that drops its load in parts is laden until the last of those drops.
    """
    loads = [(n, stop.load) for n, stop in enumerate(stops) if stop.load]
    following = dict(zip((n for n, _ in loads), (load for _, load in loads[1:]), strict=False))
    states = []
    for n, stop in enumerate(stops):
        if stop.load:
            is_laden = stop.load == "pick" or (is_laden and following.get(n) == "drop")
        states.append(is_laden)
    return states


def vehicles_for(stops: Sequence[Stop], empty: Vehicle, is_laden: bool) -> list[Vehicle]:
    """The robot as it drives to each stop, and then as it leaves the last."""
    laden = empty.under_load()
    return [laden if each else empty for each in (is_laden, *laden_after(stops, is_laden))]


def check_terms(key: str, needs: Sequence[str], priority: int, release: float, due: float) -> None:
    """Raises `InputError` unless these are fit to be a job's fields."""
    if not (is_name(key) or key == ""):
        raise InputError(f"key must be text of up to {MAX_NAME_LENGTH} characters, not {key!r:.60}")
    if fault := tags_fault(needs, "needs"):
        raise InputError(fault)
    if not (is_within(priority, -MAX_PRIORITY, MAX_PRIORITY) and priority == int(priority)):
        raise InputError(
            f"priority must be a whole number within ±{MAX_PRIORITY:,}, not {priority!r:.60}"
        )
    for name, time in ("release", release), ("due", due):
        if not is_within(time, -MAX_CLOCK, MAX_CLOCK):
            raise InputError(f"{name} must be a finite number of seconds, not {time!r:.60}")


def name_of_stop(stops: Sequence[Stop], index: int) -> str:
    place = stops[index].place
    return f"stop {index} ({place})" if isinstance(place, str) else f"stop {index}"


def name_of_place(place: str | Station | Pose) -> str:
    if isinstance(place, str):
        return place
    pose = as_station(place).pose
    return "an invalid pose" if station_fault(Station(pose)) else f"({pose[0]:.1f}, {pose[1]:.1f})"


def _docks_at(stop: Station, station: Station) -> bool:
    """True if the stop is the pose of a station with a load area, and so needs its straights."""
    if not (isinstance(station, Station) and station.load_area):
        return False
    is_along = stop.goal_heading == "any" or math.cos(stop.pose[2] - station.pose[2]) > _SAME_YAW
    return is_along and math.dist(stop.pose[:2], station.pose[:2]) < _SAME_PLACE


def _fault_of(stop: Stop, station: Station, known: Mapping[str, Station]) -> str:
    if fault := station_fault(station):
        return fault
    if not is_within(stop.dwell, 0, MAX_DURATION):
        return f"dwell must be from 0 to {MAX_DURATION:g} s, not {stop.dwell!r:.60}"
    if not (is_name(stop.action) or stop.action == ""):
        return f"action must be text of up to {MAX_NAME_LENGTH} characters, not {stop.action!r:.60}"
    if not (isinstance(stop.load, str) and stop.load in ("", *LOADS)):
        return f"load must be pick or drop, not {stop.load!r:.60}"
    if station.load_area and station not in known.values():
        return "only the scenario's stations can have a load_area"
    return ""


def stations_of(stops: Sequence[Stop], known: Mapping[str, Station]) -> tuple[Station, ...]:
    """Where the stops are, or an `InputError` that names the first bad one."""
    if not 0 < len(stops) <= MAX_STOPS:
        raise InputError(f"a job must have 1 to {MAX_STOPS:,} stops, not {len(stops):,}")
    stations = []
    for index, stop in enumerate(stops):
        if not isinstance(stop, Stop):
            raise InputError(f"stop {index} must be a Stop, not {type(stop).__name__}")
        if isinstance(stop.place, str) and stop.place not in known:
            cause = f"stop {index}: there is no station {stop.place!r:.200}"
            raise JobFieldError(cause, f"stops[{index}].station")
        station = as_station(known[stop.place] if isinstance(stop.place, str) else stop.place)
        if fault := _fault_of(stop, station, known):
            raise JobFieldError(f"stop {index}: {fault}", f"stops[{index}]")
        if not (isinstance(stop.place, str) or station.approach or station.departure):
            station = next((each for each in known.values() if _docks_at(station, each)), station)
        # The pose may be any three numbers, such as a list that the caller goes on to change.
        stations.append(dataclasses.replace(station, pose=Pose(*map(float, station.pose))))
    return tuple(stations)
