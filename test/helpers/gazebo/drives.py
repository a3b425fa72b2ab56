"""Drives a `Simulation` with carchase's nodes, each a process of its own, over DDS."""

import contextlib
from functools import partial

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from carchase.msg import FleetState
from carchase_planner.coordination import Stop
from carchase_planner.model.scenario import as_station
from carchase_planner.ros.client import PlannerClient
from carchase_planner.ros.job_client import JobClient
from carchase_planner.ros.processes import running_command

from .. import ROOT
from .judge import arrival_time, error_between, errors_at_stops, judge
from .simulation import PATIENCE

DWELL = 2.0
# Simulated seconds after the end, in which a robot that has not really stopped would show.
_SETTLING = 0.8


def running_node(namespace, *command):
    """A context manager for a node's process, with the parameters that the launch files give it."""
    ros_args = ["-r", f"__ns:={namespace}", "--params-file", str(ROOT / "config/driving.yaml")]
    ros_args += ["-p", "use_sim_time:=true", "-p", "state_file:=none"]
    # A node brakes on SIGINT, which it cannot finish once the clock has stopped.
    return running_command(*command, "--ros-args", *ros_args, patience=1.0)


def _start_gazebo(simulation, probe, clock_listeners):
    probe.wait_until(lambda: simulation.bridge.listeners(Clock) >= clock_listeners, PATIENCE)
    simulation.start()


def drive_plan(simulation, probe, gazebo_first):
    """Plan the scenario in the planner node, and drive it with the executor. Returns a `Report`.

    Unless `gazebo_first`, the executor has the plan before Gazebo is started.
    """
    namespace, robots = probe.get_namespace(), simulation.scenario.robots
    with running_node(namespace, "node"), running_node(namespace, "executor"):
        statuses = probe.listen(DiagnosticArray, "fleet_status")
        if gazebo_first:
            _start_gazebo(simulation, probe, clock_listeners=2)
            simulation.run_for(1.0)
        plan = PlannerClient(probe, PATIENCE).plan(simulation.scenario)
        assert plan.solved, plan.message
        # The blocking client has moved the probe to rclpy's global executor.
        probe.spinner.add_node(probe)
        if not gazebo_first:
            # The executor subscribes to odometry once it has the plan.
            probe.wait_until(lambda: simulation.bridge.listeners(Odometry), PATIENCE)
            _start_gazebo(simulation, probe, clock_listeners=2)

        def have_all_arrived():
            states = [each.message for each in statuses[-1].status] if statuses else []
            return sum(state.startswith("arrived") for state in states) == len(robots)

        planned = [each.t[-1] for each in plan.trajectories]
        simulation.wait_until(have_all_arrived, 2 * max(planned) + 20, probe.spin_for)
        simulation.run_for(_SETTLING)

    errors, driven = [], []
    for robot, trajectory in zip(robots, plan.trajectories, strict=True):
        track = simulation.track(robot.name)
        goal = trajectory.pose(-1) if robot.has_free_goal else robot.goal
        errors.append(error_between(track[-1, 1:4], goal))
        driven.append(max(0.0, arrival_time(track) - trajectory.start_time))
    report = judge(simulation, errors)
    report.driven_over_planned = sum(driven) / sum(planned)
    return report


class Shift:
    """A coordinator for the simulation's scenario, and a client that sends it jobs.

    It is a context manager. A test may kill `coordinator`, and call `start_coordinator` again.
    """

    def __init__(self, simulation, probe):
        self.simulation, self._probe, self._stack = simulation, probe, contextlib.ExitStack()
        self._followers = [r.name for r in simulation.scenario.robots if r.drive == "follower"]
        self.states = probe.listen(FleetState, "fleet_state")
        self.jobs, self.results = [], {}
        """The stations of each job that was sent, and `MoveRobot`'s result by the job's index."""

    def __enter__(self):
        with self._stack:
            self.start_coordinator()
            if self._followers:
                node = running_node(self._probe.get_namespace(), "follower", *self._followers)
                self._stack.enter_context(node)
            self._client = JobClient(self._probe, PATIENCE)
            self._stack.callback(self._client.close)
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start_coordinator(self):
        command = ("coordinator", str(self.simulation.scenario_file))
        node = running_node(self._probe.get_namespace(), *command)
        self.coordinator = self._stack.enter_context(node)

    def start_gazebo(self):
        self._probe.wait_until(lambda: self.simulation.bridge.listeners(Odometry), PATIENCE)
        _start_gazebo(self.simulation, self._probe, clock_listeners=1 + bool(self._followers))

    def wait_until(self, condition, seconds):
        return self.simulation.wait_until(condition, seconds, self._probe.spin_for)

    def is_idle(self):
        return bool(self.states) and all(each.state == "idle" for each in self.states[-1].robots)

    def send(self, stations, robot=""):
        """Returns when the coordinator has the job."""
        note_result = partial(self.results.__setitem__, len(self.jobs))
        self.jobs.append(stations)
        stops = [Stop(name, dwell=DWELL) for name in stations]
        self._probe.result(self._client.send(stops, note_result, robot))

    def finish(self, seconds):
        """Wait for the jobs' results, and judge whether each job's robot halted at its stations."""
        self.wait_until(lambda: len(self.results) == len(self.jobs), seconds)
        self.simulation.run_for(_SETTLING)
        outcomes = [(each.state, each.message) for each in self.results.values()]
        assert [state for state, _ in outcomes] == ["succeeded"] * len(self.jobs), outcomes
        errors, stations = [], self.simulation.scenario.stations
        for index, result in self.results.items():
            stops = [as_station(stations[name]).pose for name in self.jobs[index]]
            errors += errors_at_stops(self.simulation.track(result.robot), stops, 0.8 * DWELL)
        return judge(self.simulation, errors)


def drive_jobs(simulation, probe, gazebo_first, jobs, seconds=300.0):
    """Run jobs, each a list of stations, through the coordinator. Returns a `Report`.

    Unless `gazebo_first`, the coordinator has the jobs before Gazebo is started.
    """
    with Shift(simulation, probe) as shift:
        if gazebo_first:
            shift.start_gazebo()
            assert shift.wait_until(shift.is_idle, 30)
        for stations in jobs:
            shift.send(stations)
        if not gazebo_first:
            shift.start_gazebo()
        return shift.finish(seconds)
