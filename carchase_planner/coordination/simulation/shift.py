"""The coordinator driving the simulator, without ROS and as fast as they can."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from ...execution import ExecutorSettings, FleetSimulator, SimulatorSettings
from ...model import InputError, Options, Scenario
from ..coordinator import Coordinator
from ..fleet_state import Activity
from ..jobs import Job, JobState, Stop
from ..settings import CoordinatorSettings
from .report import ShiftLog, ShiftReport
from .stream import JobStream, throughput_limit

# Seconds between looks at the fleet's state.
_LOOK_PERIOD = 0.5
# Seconds without the end of a job after which a shift is given up.
_STANDSTILL = 900.0


class Foreman:
    """Has `send` give each robot its next job when it ends the last, and logs what it is told."""

    def __init__(
        self, simulator: FleetSimulator, jobs: int, send: Callable[[str, list[Stop]], None]
    ) -> None:
        self.log = ShiftLog(jobs, len(simulator.names), simulator.time)
        self._simulator, self._send, self._left = simulator, send, jobs
        self._stream = JobStream(simulator.scenario, simulator.settings.simulation_seed)
        self._states: dict[str, JobState] = {}
        self._last_end = simulator.time

    @property
    def is_over(self) -> bool:
        """Whether all jobs have ended, or none has for too long."""
        log = self.log
        return log.ended >= log.jobs or self._simulator.time > self._last_end + _STANDSTILL

    def note_states(self, states: Mapping[str, Activity]) -> None:
        working = {name: state for name, state in states.items() if name in self._states}
        self.log.note_states(working, self._simulator.time)
        for name, state in states.items():
            # A robot that cannot drive would only use up the jobs.
            if name not in self._states and state in (Activity.IDLE, Activity.MAKING_WAY):
                self._give_job(name)

    def note_job(self, robot: str, state: JobState, expected_arrival: float | None) -> None:
        if self._states.get(robot, state) is state:
            return
        self._states[robot] = state
        if state is JobState.DWELLING:
            self.log.note_arrival(robot, self._simulator.time)
        elif expected_arrival is not None:
            now = self._simulator.time
            self.log.note_driving(robot, now + (expected_arrival - self._simulator.clock), now)

    def note_end(self, robot: str, failure: str) -> None:
        del self._states[robot]
        self._last_end = self._simulator.time
        self.log.note_end(robot, failure, self._last_end)
        if not failure:
            self._give_job(robot)

    def note_cancel(self, robot: str) -> None:
        """That is no failure of the fleet's, so another job takes its place."""
        del self._states[robot]
        self._left += 1
        self.log.note_cancel(robot)

    def _give_job(self, robot: str) -> None:
        if self._left:
            self._left -= 1
            self._states[robot] = JobState.QUEUED
            self._send(robot, self._stream.next_job(robot))


class Shift:
    """With `jobs`, it hands out so many random ones. Others can be submitted to the coordinator."""

    def __init__(self, coordinator: Coordinator, simulator: FleetSimulator, jobs: int = 0) -> None:
        self.coordinator, self.simulator = coordinator, simulator
        self.silenced: set[str] = set()
        """Robots whose odometry is lost on the way."""
        self.foreman = Foreman(simulator, jobs, self._submit) if jobs else None
        self._next_command = self._next_look = simulator.time
        self._jobs: dict[Job, JobState] = {}

    def _submit(self, robot: str, stops: list[Stop]) -> None:
        assert self.foreman
        try:
            job = self.coordinator.submit(stops, self.simulator.clock, robot, on_end=self._note_end)
            self._jobs[job] = job.state
        except InputError as error:
            self.foreman.note_end(robot, str(error))

    def _note_end(self, job: Job) -> None:
        assert self.foreman
        del self._jobs[job]
        if job.state is JobState.CANCELLED:
            self.foreman.note_cancel(job.robot)
            return
        succeeded = job.state is JobState.SUCCEEDED
        self.foreman.note_end(job.robot, "" if succeeded else job.detail or job.state.value)

    def step(self) -> None:
        coordinator, simulator, foreman = self.coordinator, self.simulator, self.foreman
        for name, odometry in simulator.step().items():
            if name not in self.silenced:
                coordinator.observe(name, odometry)
        now = simulator.time
        if now >= self._next_command - 1e-6:
            self._next_command += 1 / coordinator.executor_settings.control_rate
            for name, command in coordinator.step(simulator.clock).items():
                simulator.command(name, command)
        for job, before in self._jobs.items():
            if foreman and job.state is not before:
                self._jobs[job] = job.state
                foreman.note_job(job.robot, job.state, job.expected_arrival)
        if foreman and now >= self._next_look:
            self._next_look += _LOOK_PERIOD
            views = coordinator.fleet_state(simulator.clock)
            foreman.note_states({name: view.state for name, view in views.items()})

    def run_until(self, time: float) -> None:
        while self.simulator.time < time - 1e-6:
            self.step()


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
    if not shift.foreman:
        raise InputError(f"jobs must be at least 1, not {jobs!r}")
    while not shift.foreman.is_over:
        shift.run_until(robots.time + 1)
        if progress:
            progress(shift.foreman.log.ended)
    return shift.foreman.log.report(robots, throughput_limit(scenario, options))
