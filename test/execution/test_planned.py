"""The executor on the planner's own plans and passing orders."""

import contextlib
import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import DiscMap, InputError, PassingOrder, Planner, Pose, Robot, Scenario
from carchase_planner.execution import (
    ClosedLoop,
    FleetExecutor,
    FleetSimulator,
    SimulatorSettings,
    simulate_plan,
)

from helpers.scenes import LADEN

YARD = DiscMap((14.0, 14.0), [(5.5, 8.0, 0.4), (9.0, 6.0, 0.4)])
TURNS = np.linspace(0, math.tau, 12, endpoint=False).tolist()
STATIONS = [Pose(7 + 5 * math.cos(turn), 7 + 5 * math.sin(turn), turn + math.pi) for turn in TURNS]


def rush(vehicle):
    """Six robots cross the yard through its middle."""
    robots = [
        Robot(f"r{i}", vehicle, STATIONS[2 * i], STATIONS[(2 * i + 7) % 12]) for i in range(6)
    ]
    return Scenario(YARD, robots)


def stalling(seed):
    return SimulatorSettings(simulation_seed=seed, stall_interval=15)


@pytest.mark.parametrize("acceleration", [0.0, 0.5])
def test_stalls_cause_contact_only_without_the_passing_order(acceleration):
    scenario = rush(dataclasses.replace(LADEN, max_acceleration=acceleration))
    plan = Planner(clearance=0.1).plan(scenario)
    for seed in range(3):
        report = simulate_plan(scenario, plan, simulator=stalling(seed))
        assert report.succeeded, report.summary()
    # An order that lists the robots is trusted, so its rules are all that keeps them apart.
    plan.passing_order = PassingOrder(plan.passing_order.robots)
    assert any(simulate_plan(scenario, plan, simulator=stalling(s)).contacts for s in range(10))


class Dispatcher:
    """A fleet manager that knows the plans, but not how late the robots are."""

    def __init__(self, seed):
        scenario = rush(LADEN)
        self.planner, self.random = Planner(clearance=0.1), np.random.default_rng(seed)
        self.loop = ClosedLoop(FleetExecutor(), FleetSimulator(scenario, stalling(seed)))
        plan = self.planner.plan(scenario)
        self.loop.accept(plan)
        self.latest = {each.name: each for each in plan.trajectories}
        self.goals = {robot.name: robot.goal for robot in scenario.robots}

    def send_elsewhere(self, name, start, **options):
        free = [station for station in STATIONS if station not in self.goals.values()]
        job = Robot(name, LADEN, start, free[self.random.integers(len(free))])
        others = [each for each in self.latest.values() if each.name != name]
        now = self.loop.simulator.time
        plan = self.planner.plan(Scenario(YARD, [job]), reserved=others, start_time=now, **options)
        self.loop.accept(plan)
        self.latest[name], self.goals[name] = plan.trajectories[0], job.goal

    def assert_all_get_home(self):
        self.loop.run()
        assert self.loop.simulator.monitor.contacts == []
        places = np.array([*self.goals.values()])[:, :2]
        assert self.loop.simulator.poses[:, :2] == pytest.approx(places, abs=0.05)


@pytest.mark.parametrize("seed", range(2))
def test_jobs_handed_out_by_the_timetable_are_driven_however_late_the_robots_are(seed):
    fleet = Dispatcher(seed)
    for _ in range(12):
        due, name = min((each.start_time + each.t[-1], each.name) for each in fleet.latest.values())
        fleet.loop.run_until(due)
        fleet.send_elsewhere(name, fleet.goals[name])
    fleet.assert_all_get_home()


@pytest.mark.parametrize("seed", range(2))
def test_robots_redirected_from_their_measured_poses_never_touch(seed):
    fleet, accepted = Dispatcher(seed), 0
    simulator = fleet.loop.simulator
    for now in range(3, 45, 3):
        fleet.loop.run_until(now)
        index = fleet.random.integers(6)
        pose = Pose(*simulator.poses[index].tolist())
        with contextlib.suppress(InputError):
            fleet.send_elsewhere(simulator.names[index], pose, time_limit=1)
            accepted += 1
    assert accepted >= 3
    fleet.assert_all_get_home()
