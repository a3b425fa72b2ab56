"""What the fleet is asked to do, and how far it has got."""

from __future__ import annotations

import dataclasses
import enum
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model import InputError, Pose, Station
from ..model.limits import MAX_DURATION, MAX_STOPS
from ..model.scenario import as_station
from ..model.validation import is_within, station_fault


@dataclass(frozen=True)
class Stop:
    place: str | Station | Pose
    """A station's name, or a pose with or without goal fields."""
    dwell: float = 0.0
    """Seconds to stand there."""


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
    # A job goes back to the queue if its robot fails before the first stop.
    JobState.PLANNING: _UNDER_WAY | _ENDED_EARLY | {JobState.QUEUED},
    JobState.DRIVING: _UNDER_WAY | _ENDED_EARLY | {JobState.QUEUED},
    JobState.DWELLING: _UNDER_WAY | _ENDED_EARLY | {JobState.SUCCEEDED},
}
"""The states that may follow each open state. `JobBook` makes all transitions."""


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


def name_of_stop(stops: Sequence[Stop], index: int) -> str:
    place = stops[index].place
    return f"stop {index} ({place})" if isinstance(place, str) else f"stop {index}"


def name_of_place(place: str | Station | Pose) -> str:
    if isinstance(place, str):
        return place
    pose = as_station(place).pose
    return "an invalid pose" if station_fault(Station(pose)) else f"({pose[0]:.1f}, {pose[1]:.1f})"


def stations_of(stops: Sequence[Stop], known: Mapping[str, Station]) -> tuple[Station, ...]:
    """Where the stops are, or an `InputError` that names the first bad one."""
    if not 0 < len(stops) <= MAX_STOPS:
        raise InputError(f"a job must have 1 to {MAX_STOPS:,} stops, not {len(stops):,}")
    stations = []
    for index, stop in enumerate(stops):
        if not isinstance(stop, Stop):
            raise InputError(f"stop {index} must be a Stop, not {type(stop).__name__}")
        if isinstance(stop.place, str) and stop.place not in known:
            raise InputError(f"stop {index}: there is no station {stop.place!r:.200}")
        station = as_station(known[stop.place] if isinstance(stop.place, str) else stop.place)
        if fault := station_fault(station):
            raise InputError(f"stop {index}: {fault}")
        if not is_within(stop.dwell, 0, MAX_DURATION):
            raise InputError(
                f"stop {index}: dwell must be from 0 to {MAX_DURATION:g} s, not {stop.dwell!r:.60}"
            )
        # The pose may be any three numbers, such as a list that the caller goes on to change.
        stations.append(dataclasses.replace(station, pose=Pose(*map(float, station.pose))))
    return tuple(stations)
