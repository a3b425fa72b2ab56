"""Has one task at a time worked out off the control loop, from how far the robots have got.

The robots then take its changes in one step, or not at all if one has moved on too far.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass

from ..model import Status
from .jobs import JobState
from .live_fleet import LiveFleet, Progress, Reason
from .member import Member
from .scheduler import Outcome, Scheduler, describe_bug
from .site_updates import SiteUpdates
from .tasks import Sending, Task, Upkeep

# Times that a robot is too late for a change before it is braked for it.
_MOST_DISCARDS = 2
_ABSENT = (0.0, 0.0, 0.0, 0.0, 1.0)


@dataclass
class Counters:
    sendings: int = 0
    """Searches for a way to a stop."""
    failures: int = 0
    discards: int = 0
    """Tasks whose changes came too late."""
    placings: int = 0
    """Times that a robot was planned anew from where it really was."""
    sending_seconds: float = 0.0


@dataclass
class Round:
    task: Task
    finish: Callable[[float], None]
    """Called once the robots have taken the changes."""
    is_wanted: Callable[[], bool] = lambda: True
    prepare: Callable[[], None] = lambda: None
    """Called just before they do."""
    fail: Callable[[str, float], None] = lambda cause, now: None
    """Called instead if the task has raised. Whatever it had changed is undone."""


class Rounds:
    def __init__(
        self,
        members: Mapping[str, Member],
        fleet: LiveFleet,
        scheduler: Scheduler,
        sites: SiteUpdates,
    ) -> None:
        self.counters = Counters()
        self.forecast_at = -math.inf
        self._members, self._fleet, self._scheduler = members, fleet, scheduler
        self._sites = sites
        self._outrunning: set[str] = set()
        self._running: tuple[Round, Future[Outcome]] | None = None
        self._observed: dict[str, Progress] = {}
        self._began, self._discards = 0.0, 0

    @property
    def is_busy(self) -> bool:
        return self._running is not None

    @property
    def is_ready_to_commit(self) -> bool:
        return self._running is not None and self._running[1].done()

    def shift_clock(self, seconds: float) -> None:
        self._began += seconds

    def interrupt(self, only_if_unhurried: bool = False) -> None:
        """End a search that holds up something more urgent. It is begun again later."""
        task = self._running and self._running[0].task
        if isinstance(task, Sending) and (task.is_unhurried or not only_if_unhurried):
            task.control.cancel()

    def begin(self, work: Round, now: float) -> None:
        names = {each.number: name for name, each in self._members.items()}
        rows = [_ABSENT] * (max(names, default=-1) + 1)
        self._observed, self._began = {}, now
        for name, member in self._members.items():
            if (seen := member.seen) and seen.is_placed:
                progress = self._observed[name] = self._fleet.progress(name)
                ready_in = member.ready_in(progress.reached, now)
                rows[member.number] = (*progress, ready_in, seen.condition.pace)
        self._running = work, self._scheduler.begin(work.task, rows, names)

    def commit(self, now: float) -> None:
        assert self._running
        (work, future), self._running = self._running, None
        if error := future.exception():
            logging.getLogger(__name__).error("a planning task has failed", exc_info=error)
            self._scheduler.discard()
            self.forecast_at = now
            work.fail(describe_bug("planning", error), now)
            return
        changes, arrivals, seconds = future.result()
        if isinstance(work.task, Sending):
            self.counters.sendings += 1
            self.counters.sending_seconds += seconds
            if work.task.status is Status.CANCELLED:
                self._scheduler.discard()
                return
        too_late = list(self._fleet.too_late_for(changes, self._observed))
        if too_late or not work.is_wanted():
            self._discard(work, too_late)
            return
        self._discards, self._outrunning = 0, set()
        self._fleet.set_stops(Reason.OUTRAN_A_CHANGE, {})
        work.prepare()
        self._fleet.take(changes)
        self._sites.hold_robots(only=changes.revisions)
        for name in changes.revisions:
            if self._fleet.itineraries[name].stop_at is None:
                self._members[name].bound_for = None
        work.finish(now)
        self._note_arrivals(arrivals)

    def _discard(self, work: Round, too_late: list[str]) -> None:
        self._scheduler.discard()
        self.counters.discards += 1
        self._discards += 1
        if self._discards >= _MOST_DISCARDS or isinstance(work.task, Upkeep):
            # Until the next commit, so that they cannot outrun the next change too.
            self._outrunning.update(too_late)
            self._fleet.set_stops(
                Reason.OUTRAN_A_CHANGE, dict.fromkeys(self._outrunning, -math.inf)
            )

    def _note_arrivals(self, arrivals: list[float]) -> None:
        self.forecast_at = self._began
        for member in self._members.values():
            if errand := member.bound_for:
                member.arrival = self._began + max(arrivals[member.number], 0.0)
                member.promised = min(member.promised, member.arrival)
                if errand.job.state is JobState.DRIVING:
                    errand.job.expected_arrival = member.arrival
