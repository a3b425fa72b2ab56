"""The executor on the planner's own plans and passing orders."""

import dataclasses
import math

import numpy as np
import pytest
from handmade_plans import TUG

from carchase_planner import DiscMap, InputError, PassingOrder, Planner, Pose, Robot, Scenario
from carchase_planner.execution import (
    ClosedLoop,
    FleetExecutor,
    FleetSimulator,
    SimulatorSettings,
    simulate_plan,
)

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
    scenario = rush(dataclasses.replace(TUG, max_acceleration=acceleration))
    plan = Planner(clearance=0.1).plan(scenario)
    for seed in range(3):
        report = simulate_plan(scenario, plan, simulator=stalling(seed))
        assert report.succeeded, report.summary()
    plan.passing_order = PassingOrder()
    assert any(simulate_plan(scenario, plan, simulator=stalling(s)).contacts for s in range(10))


@pytest.mark.parametrize("seed", range(2))
def test_jobs_handed_out_by_the_timetable_are_driven_however_late_the_robots_are(seed):
    scenario, planner, random = rush(TUG), Planner(clearance=0.1), np.random.default_rng(seed)
    loop = ClosedLoop(FleetExecutor(), FleetSimulator(scenario, stalling(seed)))
    plan = planner.plan(scenario)
    loop.accept(plan)
    latest = {each.name: each for each in plan.trajectories}
    goals = {robot.name: robot.goal for robot in scenario.robots}
    for _ in range(12):
        done = min(latest.values(), key=lambda each: each.start_time + each.t[-1])
        loop.run_until(done.start_time + done.t[-1])
        free = [station for station in STATIONS if station not in goals.values()]
        job = Robot(done.name, TUG, goals[done.name], free[random.integers(len(free))])
        others = [each for each in latest.values() if each is not done]
        plan = planner.plan(Scenario(YARD, [job]), reserved=others, start_time=loop.simulator.time)
        loop.accept(plan)
        latest[job.name], goals[job.name] = plan.trajectories[0], job.goal
    loop.run()
    assert loop.simulator.monitor.contacts == []
    assert loop.simulator.poses[:, :2] == pytest.approx(
        np.array([*goals.values()])[:, :2], abs=0.05
    )


@pytest.mark.parametrize("seed", range(2))
def test_robots_redirected_from_their_measured_poses_never_touch(seed):
    scenario, planner, random = rush(TUG), Planner(clearance=0.1), np.random.default_rng(seed)
    loop = ClosedLoop(FleetExecutor(), FleetSimulator(scenario, stalling(seed)))
    plan = planner.plan(scenario)
    loop.accept(plan)
    latest = {each.name: each for each in plan.trajectories}
    goals, accepted = {robot.name: robot.goal for robot in scenario.robots}, 0
    for now in range(3, 45, 3):
        loop.run_until(now)
        index = random.integers(6)
        name, pose = loop.simulator.names[index], Pose(*loop.simulator.poses[index].tolist())
        free = [station for station in STATIONS if station not in goals.values()]
        job = Robot(name, TUG, pose, free[random.integers(len(free))])
        others = [each for each in latest.values() if each.name != name]
        plan = planner.plan(Scenario(YARD, [job]), reserved=others, start_time=now, time_limit=1)
        try:
            loop.accept(plan)
        except InputError:
            continue
        latest[name], goals[name], accepted = plan.trajectories[0], job.goal, accepted + 1
    loop.run()
    assert accepted >= 3
    assert loop.simulator.monitor.contacts == []
    assert loop.simulator.poses[:, :2] == pytest.approx(
        np.array([*goals.values()])[:, :2], abs=0.05
    )
