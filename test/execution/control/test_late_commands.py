"""A control loop that is held up, as on a machine with too much to do."""

import itertools

import pytest

from carchase_planner import Vehicle
from carchase_planner.execution import RobotState
from carchase_planner.execution.simulation.report import report_on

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


def test_one_hold_up_slows_the_fleet_for_five_seconds_and_a_second_for_a_minute():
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


def test_a_hold_up_while_the_fleet_stands_slows_nobody():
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
    assert not loop.executor.paused
    loop.run_until(loop.simulator.time + 8)
    assert share_of_speed(loop) > 0.15


def test_a_robot_that_a_hold_up_threw_off_its_path_is_steered_while_it_brakes():
    moves = (12, STRAIGHT), (8, 0.3 * LEFT), (8, STRAIGHT)
    plan = plan_of(trajectory("a", (5, 5, 0), *moves, vehicle=FORKLIFT))
    loop = driving(plan, command_timeout=2.0)
    while loop.simulator.poses[0, 0] < 16.5:
        loop.step()
    step_after(loop, 0.9)
    loop.run_until(loop.simulator.time + 10)
    assert 0.3 < report_on(loop.simulator, plan).robots[0].tracking_error < 0.6


def test_a_pose_that_leaps_after_a_hold_up_still_gets_zeros_at_once():
    loop = cruising()
    step_after(loop, 0.4)
    loop.simulator.shift_odometry("a", 0, 0.5)
    loop.run_until(loop.simulator.time + 0.1)
    assert not loop.executor.moving
