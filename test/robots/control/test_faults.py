"""Robots that do not move, brake, keep time or know their poses as they should."""

import dataclasses

import numpy as np
import pytest

from carchase_planner import Pose, Trajectory, plan_fleet
from carchase_planner.execution import Command, Odometry, RobotState
from carchase_planner.execution.report import report_on

from helpers.handmade_plans import (
    LEFT,
    RIGHT,
    STRAIGHT,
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
from helpers.scenes import FLOOR, LADEN, fleet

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
    scenario = fleet(FLOOR, ((2, 6, 0), (18, 6, 0)), ((4, 3, 1.57), (4, 9, 1.57)), vehicle=LADEN)
    loop = driving(plan_fleet(scenario, clearance=0.1))
    loop.simulator.stall("r1", 6)
    loop.run_until(1.8)
    loop.simulator.break_down("r0")
    loop.run_until(5)
    loop.executor.cancel()
    loop.run_until(6.5)
    assert loop.executor.finished
    assert status(loop, "r0").state is RobotState.CANCELLED
    rest = fleet(FLOOR, (true_pose(loop, "r1"), (4, 9, 1.57)), vehicle=LADEN)
    rest.robots[0] = dataclasses.replace(rest.robots[0], name="r1")
    broken = Trajectory.parked("r0", LADEN, true_pose(loop, "r0"))
    loop.accept(plan := plan_fleet(rest, reserved=[broken], start_time=6.5, clearance=0.1))
    assert_ends_at(loop, *plan.trajectories)


@pytest.mark.parametrize("creep", [0.15, 0.3])
def test_a_high_creep_speed_is_driven_with(creep):
    settings = {"executor": {"creep_speed": creep}, "motor_deadband": creep - 0.01}
    assert_drives_well(plan_of(WINDING), **settings)


def test_a_stalled_robot_that_has_set_off_gently_before_is_not_pushed_harder():
    loop = driving(plan_of(line("a", (5, 5, 0), 9)))
    loop.run_until(1)
    loop.simulator.stall("a", 7)
    loop.run_until(7)
    assert 0 < loop.executor.step(7)["a"].speed < 0.17


def test_a_deadband_that_was_not_declared_is_pushed_through():
    assert_drives_well(plan_of(WINDING), motor_deadband=0.12)


@pytest.mark.parametrize(("skew", "words"), [(0.35, "ahead"), (1.5, "ahead"), (-0.3, "behind")])
def test_clock_skew_is_allowed_for_and_warned_of(skew, words):
    loop = assert_drives_well(plan_of(WINDING), clock_skew=skew)
    assert words in loop.executor.warnings(loop.simulator.time)["a"]
    assert words in status(loop, "a").detail


def test_a_sound_robot_gets_no_warning_however_noisy_its_speed():
    loop = assert_drives_well(plan_of(WINDING), speed_noise=0.04)
    assert loop.executor.warnings(loop.simulator.time) == {}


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


def test_noise_is_averaged_out_of_the_pose():
    loop, errors = driving(plan_of(trajectory("a", (5, 5, 0))), position_noise=0.03), []
    for tick in range(40, 200):
        loop.run_until(tick / 20)
        errors.append(status(loop, "a").path_error)
    assert max(errors) < 0.035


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
    found = float(loop.executor.warnings(loop.simulator.time)["north"].split()[3])
    assert found == pytest.approx(0.5 * strength, abs=0.05)


def test_without_the_brake_test_weak_brakes_overrun_but_are_reported():
    plan = plan_of(line("a", (5, 5, 0), 10))
    loop = driving(plan, brake_strength=0.6, executor={"brake_test": False})
    loop.run()
    assert true_pose(loop, "a").x > 15.1
    assert "brakes at" in status(loop, "a").detail


@pytest.mark.parametrize("stop", ["goal of a job with another queued", "cancel"])
def test_brakes_are_tested_after_any_stop_at_which_a_load_may_have_come_on(stop):
    loop, laden = (
        driving(plan_of(line("a", (5, 5, 0), 5))),
        line("a", (10, 5, 0), 10, start_time=14),
    )
    loop.run_until(3)
    if stop == "cancel":
        loop.executor.pause()
        loop.run_until(8)
        loop.executor.cancel()
        loop.executor.paused = False
        laden = line("a", true_pose(loop, "a"), 10, start_time=14)
    loop.accept(plan_of(laden))
    loop.run_until(13)
    loop.simulator.set_brake_strength("a", 0.35)
    assert_ends_at(loop, laden)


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
    assert "a" in loop.executor.warnings(loop.simulator.time)


def test_a_robot_is_steered_for_as_long_as_it_rolls():
    plan = plan_of(trajectory("a", (5, 5, 0), (4, LEFT)))
    loop = driving(plan, brake_strength=1 / 3)
    while loop.simulator.speeds[0] < 0.5:
        loop.step()
    loop.executor.pause()
    loop.run_until(loop.simulator.time + 5)
    assert loop.simulator.speeds[0] == 0
    assert status(loop, "a").path_error < 0.04


def rewired(loop, odometry=lambda seen: seen, command=lambda told: told):
    observe, obey = loop.executor.observe, loop.simulator.command
    loop.executor.observe = lambda name, seen: observe(name, odometry(seen))
    loop.simulator.command = lambda name, told: obey(name, command(told))
    return loop


@pytest.mark.parametrize(("forward_only", "most"), [(False, 0.8), (True, 1.5)])
def test_odometry_that_has_hung_does_not_let_a_robot_drive_on_blind(forward_only, most):
    vehicle = dataclasses.replace(LADEN, forward_only=forward_only)
    loop = driving(plan_of(line("a", (5, 5, 0), 9, vehicle=vehicle)))
    rewired(loop, lambda seen: Odometry(seen.stamp, Pose(5, 5, 0), 0.0))
    loop.run_until(100)
    assert status(loop, "a").state is RobotState.STUCK
    assert true_pose(loop, "a").x < 5 + most


def test_a_robot_with_exact_odometry_drives_on_once_it_is_repaired():
    path = line("a", (5, 5, 0), 4)
    loop = driving(plan_of(path), position_noise=0, yaw_noise=0, speed_noise=0)
    loop.simulator.break_down("a")
    loop.run_until(30.5)
    assert status(loop, "a").state is RobotState.STUCK
    loop.simulator.repair("a")
    loop.run_until(32)
    assert status(loop, "a").state is RobotState.DRIVING
    assert_ends_at(loop, path)


def test_a_robot_that_waits_for_another_reason_is_no_longer_called_stuck():
    blocker = trajectory("b", (9, 5.9, 0))
    loop = driving(plan_of(line("a", (5, 5, 0), 8), blocker, clearance=0.1))
    loop.simulator.stall("a", 6)
    loop.run_until(5)
    assert status(loop, "a").state is RobotState.STUCK
    loop.simulator.shift_odometry("b", -3, -0.9)
    loop.run_until(9)
    assert status(loop, "a")[:2] == (RobotState.WAITING, "for b")


def test_a_repaired_robot_that_waits_for_its_new_plan_is_no_longer_stuck():
    loop = driving(plan_of(line("a", (5, 5, 0), 4)))
    loop.simulator.break_down("a")
    loop.run_until(6)
    loop.executor.cancel()
    loop.accept(plan_of(line("a", (5, 5, 0), 4, start_time=20)))
    loop.run_until(8)
    assert status(loop, "a").state is RobotState.SCHEDULED


def test_a_slow_speed_loop_is_not_taken_for_weak_brakes():
    speed = [0.0]

    def lagging(told):
        speed[0] += (told.speed - speed[0]) * 0.05 / 0.4
        return Command(speed[0], speed[0] * (told.speed and told.yaw_rate / told.speed))

    loop = rewired(driving(plan_of(line("a", (5, 5, 0), 8), clearance=0.1)), command=lagging)
    assert states_until_rest(loop, "a") <= SOUND
    assert loop.executor.warnings(loop.simulator.time) == {}


def test_a_bias_in_the_measured_speed_does_not_keep_a_robot_from_arriving():
    loop = driving(plan_of(line("a", (5, 5, 0), 4)))
    rewired(loop, lambda seen: seen._replace(speed=seen.speed + 0.06)).run()
    assert status(loop, "a")[:2] == (RobotState.ARRIVED, "")


@pytest.mark.parametrize("skew", [0.7, 1.5])
def test_a_clock_may_be_set_right_while_the_robot_drives(skew):
    path = line("a", (5, 5, 0), 10)
    loop = driving(plan_of(path), clock_skew=skew)
    loop.run_until(4)
    loop.simulator.set_clock_skew("a", 0)
    assert states_until_rest(loop, "a") <= SOUND
    assert_ends_at(loop, path)


@pytest.mark.parametrize(("x", "state"), [(5.5, "arrived"), (8, "waiting")])
def test_after_a_cancel_only_the_stretch_that_a_dead_robot_may_have_rolled_is_kept_free(x, state):
    other = line("b", (x, 2, 1.5708), 6, start_time=9)
    loop = driving(plan_of(line("a", (5, 5, 0), 10), clearance=0.1), other)
    while true_pose(loop, "a").x < 6.6:
        loop.step()
    loop.silenced.add("a")
    seen = trajectory("a", true_pose(loop, "a"))
    loop.run_until(8)
    loop.executor.cancel()
    loop.run_until(9)
    plan = plan_of(other, reserved=["a"], clearance=0.1)
    plan.reserved = [seen]
    loop.accept(plan)
    loop.run()
    assert loop.simulator.monitor.contacts == []
    assert status(loop, "b").state.value == state
    assert "~/forget" in status(loop, "a").detail
    assert loop.executor.forget(loop.simulator.time) == ["a"]
