"""What the coordinator tells its listeners. See `FleetService.subscribe`."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from .jobs import Failure, Job, JobState
from .states import Activity, Service


@dataclass(frozen=True)
class Event:
    time: float
    """On the coordinator's clock. For a command that takes no time, that of the last tick."""


@dataclass(frozen=True)
class JobSubmitted(Event):
    job: Job


@dataclass(frozen=True)
class JobRefused(Event):
    failure: Failure


@dataclass(frozen=True)
class JobChanged(Event):
    """An open job has a new state. `job` itself may have moved on by the time this is heard."""

    job: Job
    state: JobState


@dataclass(frozen=True)
class JobEnded(Event):
    """The job has succeeded, or was aborted or cancelled: see its `state` and `detail`."""

    job: Job


@dataclass(frozen=True)
class StopReached(Event):
    """The job's robot has got to the stop with that index, for the first time."""

    job: Job
    stop: int
    action: str


@dataclass(frozen=True)
class StopDone(Event):
    job: Job
    stop: int


@dataclass(frozen=True)
class JobLate(Event):
    """An open job has passed its `due` time. It goes on."""

    job: Job


@dataclass(frozen=True)
class LoadChanged(Event):
    robot: str
    is_laden: bool


@dataclass(frozen=True)
class DoorChanged(Event):
    door: str
    is_open: bool
    is_requested: bool
    is_faulty: bool
    """True if the door has not opened in time. That needs a person."""


@dataclass(frozen=True)
class AlarmRaised(Event):
    """A robot needs a person."""

    robot: str
    state: Activity
    detail: str


@dataclass(frozen=True)
class AlarmCleared(Event):
    robot: str


@dataclass(frozen=True)
class ServiceChanged(Event):
    """A robot was added, put into service, taken out of service, or removed."""

    robot: str
    service: Service


@dataclass(frozen=True)
class PauseChanged(Event):
    paused: bool


@dataclass(frozen=True)
class AreaChanged(Event):
    number: int
    is_closed: bool


@dataclass(frozen=True)
class ZonesChanged(Event):
    pass


@dataclass(frozen=True)
class StoreChanged(Event):
    """The state file can no longer be written, or can be again if `fault` is empty."""

    fault: str


Listener = Callable[[Event], object]


class EventQueue:
    """Keeps events until the fleet's state is consistent, so that a listener may give commands."""

    def __init__(self) -> None:
        self.listeners: list[Listener] = []
        self.recorder: Listener = lambda _: None
        """Unlike a listener, it hears of each event at once, and so must give no commands."""
        self._pending: deque[Event] = deque()
        self._is_delivering = False

    def add(self, event: Event) -> None:
        self.recorder(event)
        self._pending.append(event)

    def deliver(self) -> None:
        """Events that the listeners cause wait for the next call, so that this always returns."""
        if self._is_delivering:
            return
        self._is_delivering = True
        try:
            for _ in range(len(self._pending)):
                self._tell(self._pending.popleft())
        finally:
            self._is_delivering = False

    def _tell(self, event: Event) -> None:
        """What a listener raises is only logged, or the robots would miss their commands."""
        log = logging.getLogger(__name__)
        for listener in self.listeners:
            try:
                listener(event)
            except Exception:
                log.exception("a listener has raised on %s", type(event).__name__)
        if isinstance(event, JobEnded) and event.job.on_end:
            try:
                event.job.on_end(event.job)
            except Exception:
                log.exception("on_end of job %d has raised", event.job.id)
