"""A simulated shift in real time, or so many times as fast, for someone who watches."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from ...model import InputError, Options
from ...model.validation import is_within
from ...robots.settings import ExecutorSettings, FollowerSettings
from ...simulation.doors import SimulatedDoors
from ...simulation.simulator import TICK, FleetSimulator
from ..coordinator import IN_MEMORY, Coordinator
from ..settings import CoordinatorSettings
from .report import ShiftLog, ShiftReport
from .shift import Shift

SPEEDS = (0.01, 1000.0)
# Real seconds. A machine that falls further behind does not try to make them up.
_MOST_BEHIND = 0.5


class LiveShift(Shift):
    """Planning has a thread of its own, as in the node, so the clock never waits for it."""

    def __init__(
        self,
        simulator: FleetSimulator,
        options: Options,
        executor: ExecutorSettings,
        settings: CoordinatorSettings,
        jobs: int = 0,
        following: FollowerSettings | None = None,
        state_file: str = IN_MEMORY,
    ) -> None:
        self._woken = threading.Event()
        self.wake = self._woken.set
        """Any thread may call this, to have `run` call `on_wake`."""
        self.on_wake: Callable[[], object] = lambda: None
        fleet = Coordinator(
            simulator.scenario, options, executor, settings, self.wake, None, state_file
        )
        super().__init__(fleet, simulator, jobs, following)
        self.speed = 1.0
        self.doors = SimulatedDoors(simulator.settings.door_time)

    def step(self) -> None:
        super().step()
        changes = self.doors.step(self.coordinator.door_requests, self.simulator.time)
        for name in changes.keys() & self.coordinator.doors.keys():
            self.coordinator.set_door(name, changes[name])

    def report(self, limit: float) -> ShiftReport:
        """Of the jobs that it handed out, or else of how many were done for others."""
        if self.job_generator:
            return self.job_generator.log.report(self.simulator, limit)
        fleet = self.coordinator
        log = ShiftLog(fleet.jobs_done + fleet.jobs_failed, len(self.simulator.names), 0.0)
        log.done, log.failures = fleet.jobs_done, [each.cause for each in fleet.failures]
        return log.report(self.simulator, 0.0)

    def set_speed(self, speed: float) -> None:
        if not is_within(speed, *SPEEDS):
            raise InputError(f"the speed must be from {SPEEDS[0]:g} to {SPEEDS[1]:g}")
        self.speed = speed

    def run(self, look: Callable[[], bool], period: float) -> None:
        """Calls `look` every `period` real seconds, until that is false or the jobs have ended."""
        ticked = next_look = time.monotonic()
        # A fleet that stands still is not given up: whoever watches may have paused it.
        log = self.job_generator and self.job_generator.log
        while not (log and log.ended >= log.jobs):
            now, next_tick = time.monotonic(), ticked + TICK / self.speed
            if now >= next_look:
                if not look():
                    return
                next_look = max(next_look + period, now + period / 2)
            if now >= next_tick:
                self.step()
                ticked = max(next_tick, now - _MOST_BEHIND)
            if self._woken.wait(min(ticked + TICK / self.speed, next_look) - time.monotonic()):
                self._woken.clear()
                self.on_wake()
                self.coordinator.work(self.simulator.clock)
