"""Robots that do not move, brake, keep time or know their poses as they should."""

import dataclasses

import numpy as np
import pytest
from core_scenes import FLOOR, fleet
from handmade_plans import (
    LEFT,
    RIGHT,
    STRAIGHT,
    TUG,
    assert_ends_at,
    crossing,
    driving,
    line,
    plan_of,
    states_until_rest,
    status,
    trajectory,
    true_pose,
)

from carchase_planner import Pose, Trajectory, plan_fleet
from carchase_planner.execution import Odometry, RobotState
from carchase_planner.execution.report import report_on

WINDING = trajectory(
    "a", (5, 5, 0), (3, STRAIGHT), (1, LEFT), (1, RIGHT), (-1, LEFT), (2, STRAIGHT)
)
SOUND = {RobotState.STALE_ODOMETRY, RobotState.DRIVING, RobotState.ARRIVED, RobotState.SCHEDULED}


def assert_drives_well(plan, tracking_error=0.05, **settings):
    loop = driving(plan, **settings)
    assert states_until_rest(loop, "a") <= SOUND
    report = report_on(loop.simulator, plan)
    assert report.succeeded, report.summary()
    assert report.robots[0].tracking_error < tracking_error
    return loop


@pytest.mark.parametrize("when", [0, 3])
@pytest.mark.parametrize("steering", [STRAIGHT, LEFT])
def test_a_robot_that_does_not_move_is_stuck_within_five_seconds_until_it_moves(when, steering):
    path = trajectory("a", (5, 5, 0), (4, steering))
    loop = driving(plan_of(path))
    loop.run_until(when)
    loop.simulator.break_down("a")
    while loop.simulator.speeds[0]:
        loop.step()
    loop.run_until(loop.simulator.time + 5)
    assert status(loop, "a").state is RobotState.STUCK
    assert status(loop, "a").state.is_fault
    loop.run_until(40)
    assert 0 < loop.executor.step(40)["a"].speed <= 0.25
    loop.simulator.repair("a")
    loop.run_until(41)
    assert status(loop, "a").state is RobotState.DRIVING
    assert_ends_at(loop, path)


@pytest.mark.parametrize(("noise", "state"), [(0.01, "stuck"), (0, "stale_odometry")])
def test_wheels_that_turn_under_a_pose_that_stays_are_a_fault(noise, state):
    executor, random = driving(plan_of(line("a", (5, 5, 0), 9))).executor, np.random.default_rng(0)
    speed = 0.0
    for now in np.arange(1, 100) / 20:
        pose = Pose(*random.normal((5, 5, 0), noise).tolist())
        executor.observe("a", Odometry(now, pose, speed))
        speed = executor.step(now)["a"].speed
    assert executor.statuses(now)["a"].state.value == state
    assert speed <= (0.15 if noise else 0)


def test_robots_planned_round_one_that_broke_down_do_not_wait_for_it():
    scenario = fleet(FLOOR, ((2, 6, 0), (18, 6, 0)), ((4, 3, 1.57), (4, 9, 1.57)), vehicle=TUG)
    loop = driving(plan_fleet(scenario, clearance=0.1))
    loop.simulator.stall("r1", 6)
    loop.run_until(1.8)
    loop.simulator.break_down("r0")
    loop.run_until(5)
    loop.executor.cancel()
    loop.run_until(6.5)
    assert loop.executor.finished
    assert status(loop, "r0").state is RobotState.CANCELLED
    rest = fleet(FLOOR, (true_pose(loop, "r1"), (4, 9, 1.57)), vehicle=TUG)
    rest.robots[0] = dataclasses.replace(rest.robots[0], name="r1")
    broken = Trajectory.parked("r0", TUG, true_pose(loop, "r0"))
    loop.accept(plan := plan_fleet(rest, reserved=[broken], start_time=6.5, clearance=0.1))
    assert_ends_at(loop, *plan.trajectories)


@pytest.mark.parametrize("creep", [0.15, 0.3])
def test_a_high_creep_speed_is_driven_with(creep):
    settings = {"executor": {"creep_speed": creep}, "motor_deadband": creep - 0.01}
    assert_drives_well(plan_of(WINDING), **settings)


def test_a_deadband_that_was_not_declared_is_pushed_through():
    assert_drives_well(plan_of(WINDING), motor_deadband=0.12)


@pytest.mark.parametrize(("skew", "words"), [(0.35, "ahead"), (1.5, "ahead"), (-0.3, "behind")])
def test_clock_skew_is_allowed_for_and_warned_of(skew, words):
    loop = assert_drives_well(plan_of(WINDING), clock_skew=skew)
    assert words in loop.executor.warnings()["a"]
    assert words in status(loop, "a").detail


def test_a_sound_robot_gets_no_warning_however_noisy_its_speed():
    loop = assert_drives_well(plan_of(WINDING), speed_noise=0.04)
    assert loop.executor.warnings() == {}


@pytest.mark.parametrize("skew", [3.0, -1.0])
def test_a_clock_that_is_too_far_off_stops_the_robot_and_is_named(skew):
    loop = driving(plan_of(WINDING), clock_skew=skew)
    loop.run()
    assert status(loop, "a").state is RobotState.STALE_ODOMETRY
    assert "clock" in status(loop, "a").detail
    assert true_pose(loop, "a").x == 5


def test_odometry_from_a_clock_that_is_ahead_still_goes_stale_on_time():
    loop = driving(plan_of(WINDING), clock_skew=1.5)
    loop.run_until(2)
    loop.silenced.add("a")
    for now in 2.7, 10:
        loop.run_until(now)
        assert status(loop, "a").state is RobotState.STALE_ODOMETRY


@pytest.mark.parametrize("seed", range(3))
def test_noise_and_drift_stop_nobody(seed):
    noise = {"position_noise": 0.03, "yaw_noise": 0.015, "position_drift": 0.03}
    path = dataclasses.replace(WINDING, start_time=30.0)
    assert_drives_well(plan_of(path, clearance=0.2), 0.1, simulation_seed=seed, **noise)


def test_one_bad_sample_is_passed_over():
    loop = driving(plan_of(line("a", (5, 5, 0), 10)))
    loop.run_until(4)
    x, y, yaw = true_pose(loop, "a")
    loop.executor.observe("a", Odometry(4.0, Pose(x, y + 0.22, yaw), loop.simulator.speeds[0]))
    assert status(loop, "a").path_error < 0.02


@pytest.mark.parametrize("strength", [1 / 3, 0.55])
def test_weak_brakes_are_found_before_the_first_stop_and_allowed_for(strength):
    loop = driving(crossing(), brake_strength=strength)
    loop.simulator.stall("east", 20)
    loop.run_until(19)
    assert true_pose(loop, "north").y == pytest.approx(5 + 3.9, abs=0.02)
    assert RobotState.WEAK_BRAKES in states_until_rest(loop, "north")
    assert_ends_at(loop, *crossing().trajectories)
    found = float(loop.executor.warnings()["north"].split()[3])
    assert found == pytest.approx(0.5 * strength, abs=0.05)


def test_without_the_brake_test_weak_brakes_overrun_but_are_reported():
    plan = plan_of(line("a", (5, 5, 0), 10))
    loop = driving(plan, brake_strength=0.6, executor={"brake_test": False})
    loop.run()
    assert true_pose(loop, "a").x > 15.1
    assert "brakes at" in status(loop, "a").detail


def test_brakes_are_tested_again_on_each_trip_and_sound_ones_cost_little():
    loop = driving(plan_of(line("a", (5, 5, 0), 10)))
    loop.run()
    untested = driving(plan_of(line("a", (5, 5, 0), 10)), executor={"brake_test": False})
    untested.run()
    assert loop.simulator.time < untested.simulator.time + 0.35
    loop.simulator.set_brake_strength("a", 0.35)
    laden = line("a", (15, 5, 0), 10, start_time=loop.simulator.time)
    loop.accept(plan_of(laden))
    assert_ends_at(loop, laden)
    assert "a" in loop.executor.warnings()


def test_a_robot_is_steered_for_as_long_as_it_rolls():
    plan = plan_of(trajectory("a", (5, 5, 0), (4, LEFT)))
    loop = driving(plan, brake_strength=1 / 3)
    while loop.simulator.speeds[0] < 0.5:
        loop.step()
    loop.executor.pause()
    loop.run_until(loop.simulator.time + 5)
    assert loop.simulator.speeds[0] == 0
    assert status(loop, "a").path_error < 0.04
