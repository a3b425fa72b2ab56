"""Runs the executor against the simulator, without ROS and as fast as the processor allows."""

from __future__ import annotations

from ..model import InputError, Options, Plan, Scenario
from ..robots.settings import ExecutorSettings
from ..simulation.settings import SimulatorSettings
from ..simulation.simulator import FleetSimulator
from .executor import FleetExecutor
from .report import DriveReport, report_on


class StandstillWatch:
    """Tells when a simulated fleet has stood for longer than any stall or planned wait explains."""

    def __init__(self, simulator: FleetSimulator, plan_end: float) -> None:
        settings = simulator.settings
        self._simulator = simulator
        self._patience = 10 + (10 * settings.max_stall if settings.stall_interval else 0)
        self._last_motion = max(plan_end, simulator.time)

    def is_stuck(self) -> bool:
        """Call this after every step of the simulator."""
        simulator = self._simulator
        if abs(simulator.speeds).max() > 1e-6:
            self._last_motion = max(self._last_motion, simulator.time)
        return simulator.time > self._last_motion + self._patience


def end_of(plan: Plan) -> float:
    """Returns the time at which the last robot is planned to arrive."""
    return max(each.start_time + float(each.t[-1]) for each in plan.trajectories)


class ClosedLoop:
    def __init__(self, executor: FleetExecutor, simulator: FleetSimulator) -> None:
        self.executor, self.simulator = executor, simulator
        self.silenced: set[str] = set()
        """Robots whose odometry is not passed on to the executor, as if their link were down."""
        self._next_command = simulator.time
        self._plan_end = 0.0

    def accept(self, plan: Plan) -> None:
        self.executor.accept(plan, self.simulator.clock)
        self._plan_end = max(self._plan_end, end_of(plan))

    def step(self) -> None:
        executor, simulator = self.executor, self.simulator
        for name, odometry in simulator.step().items():
            if name not in self.silenced:
                executor.observe(name, odometry)
        if simulator.time >= self._next_command - 1e-6:
            self._next_command += 1 / executor.settings.control_rate
            for name, command in executor.step(simulator.clock).items():
                simulator.command(name, command)

    def run_until(self, time: float) -> None:
        while self.simulator.time < time - 1e-6:
            self.step()

    def run(self) -> None:
        """Step until every robot has arrived, or the fleet is stuck."""
        watch = StandstillWatch(self.simulator, self._plan_end)
        while not watch.is_stuck():
            self.step()
            if self.executor.finished and abs(self.simulator.speeds).max() < 1e-6:
                return


def simulate_plan(
    scenario: Scenario,
    plan: Plan,
    executor: ExecutorSettings | None = None,
    simulator: SimulatorSettings | None = None,
    options: Options | None = None,
) -> DriveReport:
    """Drive a plan from the scenario's starts. `options` say which cells are obstacles."""
    loop = ClosedLoop(FleetExecutor(executor), FleetSimulator(scenario, simulator, options))
    loop.accept(plan)
    if odd := sorted({each.name for each in plan.trajectories} ^ set(loop.simulator.names)):
        raise InputError(f"{odd[0]} is not in both the scenario and the plan", odd)
    loop.run()
    return report_on(loop.simulator, plan)
