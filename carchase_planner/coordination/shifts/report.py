"""How a shift went."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model import Trajectory
from ...simulation.command_judge import ImpossibleCommands
from ...simulation.contacts import Contact
from ...simulation.simulator import FleetSimulator
from ..states import Activity
from .stream import STOPS_PER_JOB

_WAITS = (Activity.WAITING, Activity.QUEUEING)
_MOST_LISTED = 10


@dataclass(frozen=True)
class ShiftReport:
    jobs: int
    done: int
    failures: list[str]
    """The cause of each job that was aborted or refused."""
    duration: float
    jobs_per_hour: float
    """While every robot had work."""
    limit: float
    """Jobs an hour if no robot were ever in another's way. 0 if people gave the jobs."""
    waiting_share: float
    """Of the time that robots had a job."""
    longest_wait: float
    arrival_errors: Sequence[float]
    """For each trip: by how much it took longer than expected at set-off, as a share of that."""
    contacts: list[Contact]
    driven: list[Trajectory]
    """Empty unless the simulator recorded it."""
    impossible_commands: list[ImpossibleCommands] = field(default_factory=list)

    @property
    def succeeded(self) -> bool:
        return self.done == self.jobs and not (self.contacts or self.impossible_commands)

    def _figures(self) -> list[str]:
        lines = [
            f"throughput      {self.jobs_per_hour:.0f} jobs an hour, "
            f"{self.jobs_per_hour / self.limit:.0%} of the limit of {self.limit:.0f}",
            f"{'':16}Counted while every robot had work. The limit assumes trips of average",
            f"{'':16}length with nobody in the way, so a short shift can beat it.",
            f"waiting         {self.waiting_share:.0%} of the time, "
            f"{self.longest_wait:.0f} s at most",
        ]
        if len(errors := np.abs(self.arrival_errors)):
            lines.append(
                f"arrivals        {np.mean(errors <= 0.1):.0%} within 10% of the expected trip; "
                f"median error {np.median(errors):.1%}, largest {errors.max():.0%}"
            )
        return lines

    def summary(self) -> str:
        lines = [
            f"jobs done       {self.done} of {self.jobs}, in {self.duration:.0f} s",
            *([f"jobs failed     {len(self.failures)}"] if self.failures else ()),
            *(self._figures() if self.limit else ()),
            f"contacts        {len(self.contacts)}",
        ]
        lines += map(str, self.contacts[:_MOST_LISTED])
        lines += map(str, self.impossible_commands[:_MOST_LISTED])
        causes = Counter(self.failures).most_common()
        lines += (f"aborted: {text}{f' ({n} jobs)' * (n > 1)}" for text, n in causes[:_MOST_LISTED])
        if unlisted := sum(n for _, n in causes[_MOST_LISTED:]):
            lines.append(f"aborted for other causes: {unlisted}")
        return "\n".join(lines)


class ShiftLog:
    """Takes in what a client of the coordinator sees, and makes a report of it."""

    def __init__(self, jobs: int, robots: int, began: float) -> None:
        self.jobs, self.done = jobs, 0
        self.failures: list[str] = []
        self._robots, self._began = robots, began
        self._stops = 0
        self._busy_until = began
        self._stops_while_busy = 0
        self._waiting = self._working = 0.0
        self._looked_at = began
        self._waited: dict[str, float] = {}
        self._longest_wait = 0.0
        self._trips: dict[str, tuple[float, float]] = {}
        self._errors = array("f")

    @property
    def ended(self) -> int:
        return self.done + len(self.failures)

    def note_end(self, robot: str, failure: str, now: float) -> None:
        self._trips.pop(robot, None)
        if failure:
            self.failures.append(failure)
        else:
            self.done += 1
        # From the job after which a robot gets no other, the fleet is no longer at full work.
        if self.ended <= max(self.jobs - self._robots + 1, 1):
            self._busy_until, self._stops_while_busy = now, self._stops

    def note_cancel(self, robot: str) -> None:
        self._trips.pop(robot, None)

    def note_driving(self, robot: str, expected_arrival: float, now: float) -> None:
        self._trips.setdefault(robot, (now, expected_arrival))

    def note_arrival(self, robot: str, now: float) -> None:
        self._stops += 1
        set_off, expected = self._trips.pop(robot, (now, now))
        if expected > set_off:
            self._errors.append((now - expected) / (expected - set_off))

    def note_states(self, states: Mapping[str, Activity], now: float) -> None:
        """Of the robots that have a job."""
        elapsed, self._looked_at = now - self._looked_at, now
        self._waited = {
            name: self._waited.get(name, 0.0) + elapsed
            for name, state in states.items()
            if state in _WAITS
        }
        self._longest_wait = max([self._longest_wait, *self._waited.values()])
        self._waiting += elapsed * len(self._waited)
        self._working += elapsed * len(states)

    def report(self, simulator: FleetSimulator, limit: float) -> ShiftReport:
        hours = max(self._busy_until - self._began, 1e-9) / 3600
        return ShiftReport(
            self.jobs,
            self.done,
            self.failures,
            simulator.time - self._began,
            self._stops_while_busy / STOPS_PER_JOB / hours,
            limit,
            self._waiting / max(self._working, 1e-9),
            self._longest_wait,
            self._errors,
            simulator.monitor.contacts,
            simulator.driven() if simulator.is_recording else [],
            simulator.impossible_commands,
        )
