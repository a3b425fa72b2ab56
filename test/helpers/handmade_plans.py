"""Plans written by hand, so that the executor is tested apart from the planner."""

import math

import numpy as np
import pytest

from carchase_planner import (
    DiscMap,
    PassingOrder,
    Plan,
    Pose,
    Robot,
    Scenario,
    Status,
    Trajectory,
)
from carchase_planner.execution import (
    ClosedLoop,
    ExecutorSettings,
    FleetExecutor,
    FleetSimulator,
    SimulatorSettings,
)
from carchase_planner.robots.planar import advance
from carchase_planner.simulation.simulator import TICK

from helpers.scenes import LADEN

LEFT, STRAIGHT, RIGHT = 1, 0, -1


def trajectory(name, start, *moves, vehicle=LADEN, start_time=0.0):
    """Each move is (signed metres, steering), driven at full speed at once, or seconds to wait."""
    rows = [[0.0, *start, 0.0, 0.0]]
    for move in moves:
        time, pose = rows[-1][0], Pose(*rows[-1][1:4])
        if not isinstance(move, tuple):
            rows.append([time + move, *pose, 0.0, 0.0])
            continue
        length, curvature = move[0], move[1] / vehicle.turning_radius
        speed = vehicle.max_speed if length > 0 else -vehicle.reverse_speed
        count = math.ceil(abs(length) / (vehicle.turning_radius / 10))
        for part in np.linspace(0, length, count + 1)[1:]:
            rows[-1][4:] = speed, curvature
            rows.append([time + part / speed, *advance(pose, part, curvature), 0.0, 0.0])
    return Trajectory(name, *np.array(rows).T.copy(), vehicle, start_time)


def line(name, start, length, **keywords):
    return trajectory(name, start, (length, STRAIGHT), **keywords)


def plan_of(*trajectories, rules=(), reserved=(), clearance=0.0):
    """Each rule is (follower, its hold, leader, how far that must have driven)."""
    names = [each.name for each in trajectories] + list(reserved)
    order = PassingOrder(
        names,
        np.array([names.index(rule[2]) for rule in rules], np.uint32),
        np.array([rule[3] for rule in rules], float),
        np.array([names.index(rule[0]) for rule in rules], np.uint32),
        np.array([rule[1] for rule in rules], float),
    )
    return Plan(Status.SOLVED, "", [], list(trajectories), order, clearance=clearance)


def pose_of(path, index):
    return Pose(float(path.x[index]), float(path.y[index]), float(path.yaw[index]))


def scenario_of(*trajectories):
    robots = [Robot(t.name, t.vehicle, pose_of(t, 0), pose_of(t, -1)) for t in trajectories]
    return Scenario(DiscMap((100.0, 100.0), whole_body_inside=False), robots)


def loop_of(*trajectories, executor=None, **simulator):
    """Simulated robots at the trajectories' starts, and an executor that has no plan yet."""
    robots = FleetSimulator(scenario_of(*trajectories), SimulatorSettings(**simulator))
    return ClosedLoop(FleetExecutor(ExecutorSettings(**executor or {})), robots)


def driving(plan, *others, **settings):
    """A loop that has taken the plan. The `others` are simulated too."""
    loop = loop_of(*plan.trajectories, *others, **settings)
    loop.accept(plan)
    return loop


def step_after(loop, gap, driver=None, unheard=()):
    """The control loop is held up for so long, and then gets only the newest odometry."""
    driver, simulator, newest = driver or loop.executor, loop.simulator, {}
    for _ in range(round(gap / TICK)):
        newest |= simulator.step()
    for name, odometry in newest.items():
        if name not in unheard:
            driver.observe(name, odometry)
    for name, command in driver.step(simulator.time).items():
        simulator.command(name, command)


def status(loop, name):
    return loop.executor.statuses(loop.simulator.clock)[name]


def true_pose(loop, name):
    return Pose(*loop.simulator.poses[loop.simulator.names.index(name)].tolist())


def states_until_rest(loop, name):
    """Run, and give each state that the robot was in."""
    states, step = set(), loop.step

    def watched_step():
        step()
        states.add(status(loop, name).state)

    loop.step = watched_step
    loop.run()
    del loop.step
    return states


def assert_ends_at(loop, *trajectories):
    loop.run()
    assert loop.executor.finished
    assert loop.simulator.monitor.contacts == loop.simulator.impossible_commands == []
    for each in trajectories:
        assert true_pose(loop, each.name) == pytest.approx(pose_of(each, -1), abs=0.05)


def crossing():
    """`east` crosses (10, 10) first, and `north` must let it."""
    east = line("east", (5, 10, 0), 10)
    north = trajectory("north", (10, 5, math.pi / 2), 2.5, (10, STRAIGHT))
    return plan_of(east, north, rules=[("north", 3.9, "east", 5.6)])
