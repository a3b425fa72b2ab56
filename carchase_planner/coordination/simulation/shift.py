"""The coordinator driving the simulator, without ROS and as fast as they can."""

from __future__ import annotations

from collections.abc import Callable

from ...execution import ExecutorSettings, FleetSimulator, SimulatorSettings
from ...model import InputError, Options, Scenario
from ..coordinator import Coordinator
from ..jobs import Job, JobState
from ..settings import CoordinatorSettings
from .report import ShiftLog, ShiftReport
from .stream import JobStream, throughput_limit

# Seconds between looks at the fleet's state.
_LOOK_PERIOD = 0.5
STANDSTILL = 600.0
"""Seconds without the end of a job after which a shift is given up."""


class Shift:
    """Each robot gets its next job when it ends the last, until `jobs` have been given out."""

    def __init__(self, coordinator: Coordinator, simulator: FleetSimulator, jobs: int = 0) -> None:
        self.coordinator, self.simulator = coordinator, simulator
        self.silenced: set[str] = set()
        """Robots whose odometry is lost on the way."""
        self.log = ShiftLog(jobs, len(simulator.names), simulator.time)
        self._left = jobs
        self._next_command = self._next_look = self._last_end = simulator.time
        self._jobs: dict[Job, JobState] = {}
        if jobs:
            self._stream = JobStream(coordinator.scenario, simulator.settings.simulation_seed)
            for name in simulator.names:
                self.give_job(name)

    def give_job(self, robot: str) -> None:
        while self._left and not any(job.robot == robot for job in self._jobs):
            self._left -= 1
            stops, now = self._stream.next_job(robot), self.simulator.time
            try:
                job = self.coordinator.submit(stops, now, robot, on_end=self._note_end)
                self._jobs[job] = job.state
            except InputError as error:
                self.log.note_end(str(error), now)

    def _note_end(self, job: Job) -> None:
        del self._jobs[job]
        self._last_end = now = self.simulator.time
        self.log.forget_trip(job.robot)
        self.log.note_end("" if job.state is JobState.SUCCEEDED else job.detail or "cancelled", now)
        # A robot that cannot drive would only use up the jobs.
        if self.coordinator.can_drive(job.robot):
            self.give_job(job.robot)

    def step(self) -> None:
        coordinator, simulator = self.coordinator, self.simulator
        for name, odometry in simulator.step().items():
            if name not in self.silenced:
                coordinator.observe(name, odometry)
        now = simulator.time
        if now >= self._next_command - 1e-6:
            self._next_command += 1 / coordinator.executor_settings.control_rate
            for name, command in coordinator.step(now).items():
                simulator.command(name, command)
            self._note_trips(now)
        if now >= self._next_look:
            self._next_look += _LOOK_PERIOD
            views = coordinator.fleet_state(now)
            self.log.note_states({name: v.state for name, v in views.items() if v.job}, now)
            for name, view in views.items():
                if self._left and not view.job and coordinator.can_drive(name):
                    self.give_job(name)

    def _note_trips(self, now: float) -> None:
        for job, before in self._jobs.items():
            if job.state is before:
                continue
            self._jobs[job] = job.state
            if job.state is JobState.DWELLING:
                self.log.note_arrival(job.robot, now)
            elif job.expected_arrival is not None:
                self.log.note_driving(job.robot, job.expected_arrival, now)

    def run_until(self, time: float) -> None:
        while self.simulator.time < time - 1e-6:
            self.step()

    @property
    def is_over(self) -> bool:
        """Whether all jobs have ended, or none has for too long."""
        patience = STANDSTILL + self.coordinator.settings.patience
        return self.log.ended >= self.log.jobs or self.simulator.time > self._last_end + patience


def simulate_shift(
    scenario: Scenario,
    jobs: int,
    options: Options | None = None,
    executor: ExecutorSettings | None = None,
    simulator: SimulatorSettings | None = None,
    settings: CoordinatorSettings | None = None,
    record: bool = False,
    progress: Callable[[int], None] | None = None,
) -> ShiftReport:
    """Run so many jobs from the scenario's starts. `progress` is told how many have ended."""
    options = options or Options.of(scenario)
    robots = FleetSimulator(scenario, simulator, options, record)
    shift = Shift(Coordinator(scenario, options, executor, settings), robots, jobs)
    while not shift.is_over:
        shift.run_until(robots.time + 1)
        if progress:
            progress(shift.log.ended)
    return shift.log.report(robots, throughput_limit(scenario, options))
