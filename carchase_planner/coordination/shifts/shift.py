"""The coordinator driving the simulator, without ROS and as fast as they can."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from functools import partial

from ...model import InputError, Options, Scenario
from ...robots.following.follower import Follower
from ...robots.following.messages import Instruction, Report
from ...robots.settings import ExecutorSettings, FollowerSettings
from ...simulation.doors import SimulatedDoors
from ...simulation.link import SimulatedLink
from ...simulation.settings import SimulatorSettings
from ...simulation.simulator import FleetSimulator
from ..coordinator import Coordinator
from ..events import Event, JobChanged, JobEnded, LoadChanged
from ..jobs import Job, JobState, Stop
from ..settings import CoordinatorSettings
from ..states import Activity
from .report import ShiftLog, ShiftReport
from .stream import GoalStream, JobStream, throughput_limit

# Seconds between looks at the fleet's state.
_LOOK_PERIOD = 0.5
# Seconds between two reports of the batteries.
_CHARGE_PERIOD = 1.0
# Seconds without the end of a job after which a shift is given up.
_STANDSTILL = 900.0


class JobGenerator:
    """Gives each robot a random job, through `send`, whenever it has none. Keeps a `ShiftLog`.

    With 0 `jobs`, it sends each robot to its goal instead.
    """

    def __init__(
        self, simulator: FleetSimulator, jobs: int, send: Callable[[str, list[Stop]], None]
    ) -> None:
        self._stream: JobStream | GoalStream
        if jobs:
            self._stream = JobStream(simulator.scenario, simulator.settings.simulation_seed)
        else:
            self._stream = goals = GoalStream(simulator.scenario)
            jobs = goals.count
        self.log = ShiftLog(jobs, len(simulator.names), simulator.time)
        self._simulator, self._send, self._left = simulator, send, jobs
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
        """A cancel is not the fleet's failure, so another job takes that job's place."""
        del self._states[robot]
        self._left += 1
        self.log.note_cancel(robot)

    def _give_job(self, robot: str) -> None:
        if self._left and (stops := self._stream.next_job(robot)):
            self._left -= 1
            self._states[robot] = JobState.QUEUED
            self._send(robot, stops)


class Shift:
    """Connects a coordinator to simulated robots, and hands out `jobs` random jobs.

    Further jobs can be submitted to the coordinator at any time. Each robot that the coordinator
    has as a follower gets a `Follower` with the settings `following`, behind a simulated link.
    The shift passes on loads and charges, but it confirms no action and opens no door.
    """

    def __init__(
        self,
        coordinator: Coordinator,
        simulator: FleetSimulator,
        jobs: int = 0,
        following: FollowerSettings | None = None,
    ) -> None:
        self.coordinator, self.simulator = coordinator, simulator
        self.link = SimulatedLink(simulator.settings)
        self.followers = {
            name: Follower(name, coordinator.executor_settings, following)
            for name in coordinator.followers
            if name in simulator.names
        }
        self.silenced: set[str] = set()
        """Robots whose odometry is lost on the way."""
        self.job_generator = JobGenerator(simulator, jobs, self._submit) if jobs else None
        self._next_command = self._next_look = self._next_charge = simulator.time
        self._jobs: set[Job] = set()
        self._changed: list[Job] = []
        coordinator.subscribe(self._listen)

    @property
    def foreman(self) -> JobGenerator | None:
        """Another name for `job_generator`."""
        return self.job_generator

    def _submit(self, robot: str, stops: list[Stop]) -> None:
        assert self.job_generator
        try:
            self._jobs.add(self.coordinator.submit(stops, self.simulator.clock, robot))
        except InputError as error:
            self.job_generator.note_end(robot, str(error))

    def _listen(self, event: Event) -> None:
        if isinstance(event, LoadChanged) and event.robot in self.simulator.names:
            self.simulator.set_laden(event.robot, event.is_laden)
        if not (isinstance(event, JobChanged | JobEnded) and event.job in self._jobs):
            return
        assert self.job_generator
        job = event.job
        if isinstance(event, JobChanged):
            self._changed.append(job)
            return
        self._jobs.remove(job)
        if job.state is JobState.CANCELLED:
            self.job_generator.note_cancel(job.robot)
        else:
            succeeded = job.state is JobState.SUCCEEDED
            self.job_generator.note_end(
                job.robot, "" if succeeded else job.detail or job.state.value
            )

    def step(self) -> None:
        coordinator, simulator, job_generator = self.coordinator, self.simulator, self.job_generator
        for name, odometry in simulator.step().items():
            if name in self.silenced:
                continue
            if follower := self.followers.get(name):
                follower.observe(odometry)
            else:
                coordinator.observe(name, odometry)
        now = simulator.time
        if now >= self._next_charge:
            self._next_charge += _CHARGE_PERIOD
            for name, charge in simulator.batteries.charges.items():
                with contextlib.suppress(InputError):  # The robot has been removed.
                    coordinator.set_charge(name, charge)
        if now >= self._next_command - 1e-6:
            self._next_command += 1 / coordinator.executor_settings.control_rate
            self._step_followers(now)
            for name, command in coordinator.step(simulator.clock).items():
                simulator.command(name, command)
            for name, instruction in coordinator.take_instructions().items():
                self.link.send(
                    name, "instructions", partial(self._deliver_instruction, name, instruction), now
                )
        # Only now, since a job's expected arrival may be revised several times in one tick.
        changed, self._changed = self._changed, []
        for job in changed:
            if job_generator and job in self._jobs:
                job_generator.note_job(job.robot, job.state, job.expected_arrival)
        if job_generator and now >= self._next_look:
            self._next_look += _LOOK_PERIOD
            views = coordinator.fleet_state(simulator.clock)
            job_generator.note_states({name: view.state for name, view in views.items()})

    def _step_followers(self, now: float) -> None:
        self.link.step(now)
        for name, follower in self.followers.items():
            if command := follower.step(self.simulator.clock_of(name)):
                self.simulator.command(name, command)
            if report := follower.take_report():
                self.link.send(name, "reports", partial(self._deliver_report, report), now)
        self.link.step(now)

    def _deliver_instruction(self, name: str, instruction: Instruction) -> None:
        if follower := self.followers.get(name):
            follower.receive(instruction, self.simulator.clock_of(name))

    def _deliver_report(self, report: Report) -> None:
        self.coordinator.receive(report, self.simulator.clock)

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
    if not shift.job_generator:
        raise InputError(f"jobs must be at least 1, not {jobs!r}")
    doors = SimulatedDoors(robots.settings.door_time)
    while not shift.job_generator.is_over:
        shift.run_until(robots.time + 1)
        for name, is_open in doors.step(shift.coordinator.door_requests, robots.time).items():
            shift.coordinator.set_door(name, is_open)
        if progress:
            progress(shift.job_generator.log.ended)
    return shift.job_generator.log.report(robots, throughput_limit(scenario, options))
