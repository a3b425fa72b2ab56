"""A control loop that is held up, as on a machine with too much to do."""

import dataclasses
import itertools

import pytest

from carchase_planner import Vehicle
from carchase_planner.execution import Command, RobotState
from carchase_planner.execution.report import report_on

from helpers.handmade_plans import (
    LEFT,
    RIGHT,
    STRAIGHT,
    driving,
    line,
    plan_of,
    status,
    step_after,
    trajectory,
)
from helpers.scenes import LADEN

FORKLIFT = Vehicle(
    front=1.5, back=0.4, width=1.0, turning_radius=1.6, max_speed=1.5, max_acceleration=0.4
)
SLALOM = plan_of(trajectory("a", (5, 5, 0), *[(4, STRAIGHT), (1, LEFT), (1, RIGHT)] * 4))


def cruising():
    loop = driving(plan_of(line("a", (2, 5, 0), 95)))
    loop.run_until(5)
    return loop


def share_of_speed(loop):
    return loop.simulator.speeds[0] / loop.simulator.scenario.robots[0].vehicle.max_speed


@pytest.mark.parametrize("gaps", [[0.3], [0.45], [0.05, 0.05, 0.1, 0.4, 0.05, 0.25]], ids=str)
def test_a_robot_keeps_to_its_path_when_commands_are_late_again_and_again(gaps):
    loop = driving(SLALOM)
    for gap in itertools.cycle(gaps):
        step_after(loop, gap)
        if loop.executor.finished or loop.simulator.time > 200:
            break
    loop.run()
    report = report_on(loop.simulator, SLALOM)
    assert report.succeeded, report.summary()
    assert report.robots[0].tracking_error < 0.08


def test_one_late_tick_slows_the_fleet_for_five_seconds_and_a_second_for_a_minute():
    loop = cruising()
    step_after(loop, 0.4)
    loop.run_until(10)
    assert share_of_speed(loop) == pytest.approx(0.5, abs=0.02)
    assert status(loop, "a")[:2] == (RobotState.DRIVING, "slowed, as the control loop was held up")
    loop.run_until(13)
    assert share_of_speed(loop) > 0.98
    assert status(loop, "a").detail == ""

    step_after(loop, 0.4)
    loop.run_until(64)
    assert share_of_speed(loop) == pytest.approx(0.5, abs=0.02)
    loop.run_until(75)
    assert share_of_speed(loop) > 0.98


def test_commands_that_are_a_little_late_slow_nobody():
    loop = cruising()
    for _ in range(20):
        step_after(loop, 0.2)
    assert share_of_speed(loop) > 0.98


def test_a_late_tick_while_the_fleet_stands_slows_nobody():
    loop = driving(plan_of(line("a", (2, 5, 0), 95, start_time=3.0)))
    for _ in range(3):
        step_after(loop, 0.8)
    loop.run_until(6)
    assert share_of_speed(loop) > 0.98


@pytest.mark.parametrize("gap", [0.6, 1.2, 7.0])
def test_the_fleet_stands_for_as_long_as_commands_are_too_far_apart_to_steer_by(gap):
    loop = cruising()
    for _ in range(6):
        step_after(loop, gap)
    stood = loop.simulator.poses[0, 0]
    for _ in range(20):
        step_after(loop, gap)
    assert loop.simulator.poses[0, 0] == stood
    assert status(loop, "a").state is RobotState.PAUSED
    assert "keeps being held up" in status(loop, "a").detail
    assert "keeps being held up" in loop.executor.warnings(loop.simulator.time)["a"]
    assert not loop.executor.paused
    loop.run_until(loop.simulator.time + 8)
    assert share_of_speed(loop) > 0.15


def test_a_late_tick_as_a_robot_sets_off_is_not_taken_for_a_clock_that_is_behind():
    shunts = trajectory("a", (5, 5, 0), (4, STRAIGHT), (-3, STRAIGHT), (-1, LEFT), (-3, STRAIGHT))
    for quarter in range(20, 40):
        loop = driving(plan_of(shunts, line("b", (2, 20, 0), 30)), odometry_latency=0.2)
        loop.run_until(quarter / 4)
        step_after(loop, 0.9)
        loop.run_until(14)
        assert not loop.executor.warnings(14).get("a", "").startswith("its clock")


def test_a_robot_that_a_late_tick_threw_off_its_path_is_steered_while_it_brakes():
    moves = (12, STRAIGHT), (8, 0.3 * LEFT), (8, STRAIGHT)
    plan = plan_of(trajectory("a", (5, 5, 0), *moves, vehicle=FORKLIFT))
    loop = driving(plan, command_timeout=2.0)
    while loop.simulator.poses[0, 0] < 16.5:
        loop.step()
    step_after(loop, 0.9)
    loop.run_until(loop.simulator.time + 10)
    assert 0.3 < report_on(loop.simulator, plan).robots[0].tracking_error < 0.6


@pytest.mark.parametrize(
    ("leap", "gap"), [(0.5, 0.05), (0.4, 0.4), (1.0, 0.4), (0.5, 0.8), (3.0, 1.2)]
)
def test_a_pose_that_leaps_in_or_after_a_late_tick_still_gets_zeros_at_once(leap, gap):
    loop = driving(plan_of(line("a", (2, 5, 0), 95)), command_timeout=2.0)
    loop.run_until(5)
    if gap < 0.4:
        step_after(loop, 0.4)
    loop.simulator.shift_odometry("a", 0, leap)
    step_after(loop, gap)
    loop.step()
    assert not loop.executor.moving


def test_steering_in_a_gap_of_the_odometry_is_not_taken_for_a_jump():
    moves = (4, STRAIGHT), (0.5, LEFT), (0.5, RIGHT), (4, STRAIGHT)
    loop = driving(plan_of(trajectory("a", (5, 5, 0), *moves)), position_noise=0, yaw_noise=0)
    loop.run_until(3)
    simulator = loop.simulator
    for turning in 1.0, 1.0, 0.0:
        simulator.command("a", Command(1.0, turning))
        for _ in range(5):
            simulator.step()
    loop.step()
    loop.step()
    assert loop.executor._trackers["a"].estimator.jumps == 0


def test_a_slowed_robot_is_still_pushed_through_a_deadband():
    slow = dataclasses.replace(LADEN, max_speed=0.5)
    loop = driving(plan_of(line("a", (2, 5, 0), 90, vehicle=slow)), motor_deadband=0.12)
    for time in 8, 16:
        loop.run_until(time)
        step_after(loop, 1.0)
    loop.run_until(25)
    before = loop.simulator.poses[0, 0]
    loop.run_until(55)
    assert loop.simulator.poses[0, 0] > before + 0.5


def test_a_clock_that_is_set_back_ends_a_halt():
    loop = cruising()
    for _ in range(3):
        step_after(loop, 0.8)
    assert loop.executor.is_halted
    for now in 1.0, 1.05:
        loop.executor.step(now)
    assert not loop.executor.is_halted
