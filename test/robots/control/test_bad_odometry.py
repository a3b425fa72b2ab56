"""Odometry that lies with fresh stamps: wild speeds, and sources that have hung."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import Pose
from carchase_planner.execution import Odometry, RobotState
from carchase_planner.execution.report import report_on

from helpers.handmade_plans import (
    LEFT,
    RIGHT,
    STRAIGHT,
    assert_ends_at,
    driving,
    line,
    plan_of,
    states_until_rest,
    status,
    trajectory,
    true_pose,
)
from helpers.scenes import LADEN

BENDS = trajectory("a", (5, 5, 0), (4, STRAIGHT), (1.2, LEFT), (1.2, RIGHT), (6, STRAIGHT))
EXACT = {"position_noise": 0, "yaw_noise": 0, "speed_noise": 0}


def tracking_error(loop, plan):
    return report_on(loop.simulator, plan).robots[0].tracking_error


@pytest.mark.parametrize("speed", [0.6, 1.0, 806, -55, 1e300])
@pytest.mark.parametrize("messages", [1, 2, 6])
@pytest.mark.parametrize("noise", [0, 0.01, 0.03])
def test_a_wrong_first_speed_is_never_commanded(speed, messages, noise):
    executor, random = driving(plan_of(line("a", (5, 5, 0), 9))).executor, np.random.default_rng(0)
    for tick in range(1, 11):
        pose = Pose(*random.normal((5, 5, 0), noise).tolist())
        executor.observe("a", Odometry(tick / 20, pose, speed * (tick <= messages)))
        assert abs(executor.step(tick / 20)["a"].speed) <= LADEN.max_acceleration * tick / 20 + 1e-9
    assert executor.warnings(0.5) == {}


@pytest.mark.parametrize("seed", range(3))
def test_wild_speeds_now_and_then_change_nothing(seed):
    loop = driving(plan := plan_of(BENDS), simulation_seed=seed, spike_interval=1, first_speed=806)
    assert states_until_rest(loop, "a") <= {
        RobotState.STALE_ODOMETRY,
        RobotState.DRIVING,
        RobotState.ARRIVED,
    }
    assert report_on(loop.simulator, plan).succeeded
    assert tracking_error(loop, plan) < 0.05
    assert loop.executor.warnings(loop.simulator.time) == {}


@pytest.mark.parametrize("twist", [(50, 0), (1, 30)])
def test_a_twist_that_stays_impossible_stops_the_robot_and_is_named(twist):
    loop = driving(plan_of(path := line("a", (5, 5, 0), 12)))
    loop.run_until(4)
    while loop.simulator.time < 9:
        loop.simulator.spike_odometry("a", *twist)
        loop.step()
    assert (status(loop, "a").state, loop.simulator.speeds[0]) == (RobotState.STALE_ODOMETRY, 0)
    assert "that it cannot have" in status(loop, "a").detail
    assert_ends_at(loop, path)


@pytest.mark.parametrize("pose", [(1e300, 5, 0), (5, 5, -1e300), (5, math.nan, 0)])
def test_an_absurd_pose_is_ignored(pose):
    loop = driving(plan_of(path := line("a", (5, 5, 0), 9)))
    loop.run_until(3)
    loop.executor.observe("a", Odometry(3.0, Pose(*pose), 1.0))
    assert status(loop, "a").path_error < 0.05
    assert_ends_at(loop, path)


def distance_after(fault, moment, **settings):
    """Returns the loop, and how far the robot drove in the six seconds after the fault."""
    loop = driving(plan_of(BENDS), **settings)
    loop.run_until(moment)
    fault(loop)
    way = 0.0
    while loop.simulator.time < moment + 6:
        loop.step()
        way += abs(loop.simulator.speeds[0]) / 20
        if "stopped" in status(loop, "a").detail:
            assert not loop.executor.moving
    return loop, way


@pytest.mark.parametrize("part", ["all", "pose"])
@pytest.mark.parametrize("moment", [1.0, 3.5, 5.5, 7.0])
@pytest.mark.parametrize("noise", [{}, EXACT], ids=["noisy", "exact"])
def test_odometry_that_hangs_at_speed_stops_the_robot_as_silence_does(part, moment, noise):
    # The message that is on its way when the source hangs still arrives.
    _, silent = distance_after(lambda loop: (loop.step(), loop.silenced.add("a")), moment, **noise)
    loop, hung = distance_after(
        lambda loop: loop.simulator.hang_odometry("a", 8, part), moment, **noise
    )
    assert hung <= silent + 0.06
    assert status(loop, "a").state is RobotState.STALE_ODOMETRY
    assert status(loop, "a").detail.startswith("stopped, as its odometry has hung")
    assert loop.executor.warnings(loop.simulator.time) == {}
    loop.executor.resume()
    loop.run_until(moment + 7.5)
    assert loop.simulator.speeds[0] == 0
    assert_ends_at(loop, BENDS)


@pytest.mark.parametrize("moment", [3.5, 8.0])
def test_a_speed_that_hangs_is_not_taken_for_weak_brakes(moment):
    loop = driving(plan := plan_of(BENDS))
    loop.run_until(moment)
    loop.simulator.hang_odometry("a", 25, "twist")
    loop.run_until(moment + 24)
    assert "keeps reporting the same speed" in status(loop, "a").detail
    assert loop.executor.warnings(loop.simulator.time) == {}
    assert tracking_error(loop, plan) < 0.1
    assert_ends_at(loop, BENDS)


def test_a_pose_that_hangs_and_still_jitters_stops_the_robot_until_it_moves_again():
    loop, random = driving(plan_of(path := line("a", (5, 5, 0), 12))), np.random.default_rng(0)
    loop.run_until(5)
    there, observe = true_pose(loop, "a"), loop.executor.observe
    jitter = lambda: Pose(*random.normal(there, 0.005).tolist())  # noqa: E731
    loop.executor.observe = lambda name, seen: observe(name, seen._replace(pose=jitter()))
    loop.run_until(30)
    assert true_pose(loop, "a").x < there.x + 1.8
    assert "or its odometry has hung" in status(loop, "a").detail
    loop.executor.observe = observe
    assert_ends_at(loop, path)


@pytest.mark.parametrize("repeats", [2, 5])
def test_a_pose_that_is_updated_less_often_than_it_is_sent_is_no_fault(repeats):
    loop, poses = driving(plan := plan_of(BENDS)), []
    observe = loop.executor.observe

    def repeat_pose(name, seen):
        poses.append(seen.pose)
        observe(name, seen._replace(pose=poses[(len(poses) - 1) // repeats * repeats]))

    loop.executor.observe = repeat_pose
    loop.run_until(0.2)
    assert states_until_rest(loop, "a") == {RobotState.DRIVING, RobotState.ARRIVED}
    assert report_on(loop.simulator, plan).succeeded


@pytest.mark.parametrize("forward_only", [False, True])
@pytest.mark.parametrize("length", [0.1, 0.3])
def test_a_robot_whose_odometry_hung_at_rest_does_not_pass_its_stop(forward_only, length):
    vehicle = dataclasses.replace(LADEN, forward_only=forward_only)
    loop = driving(plan_of(line("a", (5, 5, 0), length, vehicle=vehicle)))
    loop.simulator.hang_odometry("a", 100)
    loop.run_until(99)
    assert loop.simulator.driven()[0].x.max() < 5 + length + 0.1
    assert "or else its odometry has hung" in status(loop, "a").detail
    assert loop.simulator.impossible_commands == []


def test_a_robot_with_hung_odometry_is_steered_along_its_path():
    loop = driving(plan := plan_of(trajectory("a", (5, 5, 0), (0.15, STRAIGHT), (2, LEFT))))
    loop.simulator.hang_odometry("a", 30)
    loop.run_until(29)
    assert true_pose(loop, "a").yaw > 0.1
    assert tracking_error(loop, plan) < 0.1


def test_after_a_cancel_the_area_that_it_may_have_driven_onto_is_kept_free():
    other = line("b", (6.3, 2, math.pi / 2), 6, start_time=9)
    loop = driving(plan_of(line("a", (5, 5, 0), 9), clearance=0.1), other)
    loop.simulator.hang_odometry("a", 100)
    loop.run_until(8)
    loop.executor.cancel()
    plan = plan_of(other, reserved=["a"], clearance=0.1)
    plan.reserved = [trajectory("a", (5, 5, 0))]
    loop.accept(plan)
    loop.run_until(30)
    assert true_pose(loop, "a").x > 5.35
    assert loop.simulator.monitor.contacts == []


@pytest.mark.parametrize("forward_only", [False, True])
@pytest.mark.parametrize("moment", [2.0, 4.6, 5.2])
def test_a_stall_with_exact_odometry_ends_by_itself_even_near_the_stop(forward_only, moment):
    path = line("a", (5, 5, 0), 3, vehicle=dataclasses.replace(LADEN, forward_only=forward_only))
    loop = driving(plan_of(path), **EXACT)
    loop.run_until(moment)
    loop.simulator.stall("a", 30)
    loop.run_until(80)
    assert_ends_at(loop, path)


@pytest.mark.parametrize(("acceleration", "deadband"), [(0.3, 0.1), (0.5, 0.2), (1.0, 0.24)])
@pytest.mark.parametrize("length", [0.15, 2, 5.3])
def test_a_deadband_is_pushed_through_with_exact_odometry(acceleration, deadband, length):
    vehicle = dataclasses.replace(LADEN, max_acceleration=acceleration)
    path = trajectory("a", (5, 5, 0), (length, STRAIGHT), (-1, STRAIGHT), vehicle=vehicle)
    loop = driving(plan_of(path), motor_deadband=deadband, **EXACT)
    loop.run_until(90)
    assert loop.executor.finished


@pytest.mark.parametrize("step", [0.05, 0.1, 0.2])
def test_a_pose_that_is_renewed_only_every_so_many_metres_is_no_fault(step):
    loop, kept = driving(plan := plan_of(BENDS)), [Pose(5, 5, 0)]
    observe = loop.executor.observe

    def coarse(name, seen):
        if math.dist(seen.pose[:2], kept[0][:2]) > step:
            kept[0] = seen.pose
        observe(name, seen._replace(pose=kept[0]))

    loop.executor.observe = coarse
    loop.run_until(40)
    assert loop.executor.finished
    assert report_on(loop.simulator, plan).robots[0].goal_distance < 0.1


def test_wheels_that_spun_under_an_exact_pose_get_another_try_on_resume():
    loop = driving(plan_of(path := line("a", (5, 5, 0), 5)), **EXACT)
    loop.simulator.stall("a", 3)
    while loop.simulator.time < 3:
        loop.simulator.spike_odometry("a", loop.executor._trackers["a"].controller.speed)
        loop.step()
    loop.run_until(10)
    assert "If they only spun, resume" in status(loop, "a").detail
    loop.executor.resume()
    assert_ends_at(loop, path)


def test_a_source_that_dies_at_speed_and_then_reports_rest_stops_the_robot():
    _, silent = distance_after(lambda loop: loop.silenced.add("a"), 4.5)

    def die(loop):
        there, observe, random = (
            true_pose(loop, "a"),
            loop.executor.observe,
            np.random.default_rng(0),
        )
        at_rest = lambda stamp: Odometry(stamp, Pose(*random.normal(there, 0.005)), 0.0)  # noqa: E731
        loop.executor.observe = lambda name, seen: observe(name, at_rest(seen.stamp))

    loop, blind = distance_after(die, 4.5)
    assert blind <= silent + 0.1
    assert "or its odometry has hung" in status(loop, "a").detail


@pytest.mark.parametrize("delay", [0.0, 0.2, 0.4, 0.6])
def test_a_twist_that_hangs_briefly_during_a_stall_strands_nobody(delay):
    loop = driving(plan_of(path := line("a", (5, 5, 0), 8)))
    loop.run_until(1)
    loop.simulator.stall("a", 3)
    loop.run_until(1 + delay)
    loop.simulator.hang_odometry("a", 1.6, "twist")
    assert_ends_at(loop, path)


def furthest_x(loop, until):
    furthest = -math.inf
    while loop.simulator.time < until:
        loop.step()
        furthest = max(furthest, true_pose(loop, "a").x)
    return furthest


def test_a_twist_that_comes_back_first_does_not_hide_the_distance_driven_unseen():
    loop = driving(plan_of(line("a", (5, 5, 0), 5)))
    loop.run_until(0.1)
    loop.simulator.hang_odometry("a", 60, "all")
    loop.run_until(2.5)
    loop.simulator.hang_odometry("a", 60, "pose")
    furthest, tracker = furthest_x(loop, 10), loop.executor._trackers["a"]
    assert tracker.pose.x + tracker.blind_distance > furthest - 0.05


@pytest.mark.parametrize("delay", [0.0, 0.1, 0.2, 0.3])
def test_a_twist_that_hung_as_the_robot_stalled_does_not_leave_its_exact_pose_frozen(delay):
    loop = driving(plan_of(path := line("a", (5, 5, 0), 8)), **EXACT)
    loop.run_until(1)
    loop.simulator.stall("a", 5)
    loop.run_until(1 + delay)
    loop.simulator.hang_odometry("a", 6, "twist")
    assert_ends_at(loop, path)


@pytest.mark.parametrize("moment", [10.0, 10.6, 11.2, 11.8, 12.4])
def test_clock_steps_do_not_let_a_blind_robot_past_its_stop(moment):
    loop = driving(plan_of(line("a", (5, 5, 0), 0.6)))
    loop.run_until(0.1)
    loop.simulator.hang_odometry("a", 60, "all")
    loop.run_until(moment)
    loop.simulator.step_clock(-1.5, robots_too=True)
    assert furthest_x(loop, 30) < 5.65


def test_a_hang_at_rest_is_not_taken_for_a_deadband_that_hides_the_next():
    loop = driving(plan_of(line("a", (5, 5, 0), 1.2)))
    loop.run_until(0.1)
    loop.simulator.hang_odometry("a", 2.5, "all")
    loop.run_until(2.5)
    loop.executor.pause()
    loop.run_until(5)
    loop.simulator.hang_odometry("a", 60, "all")
    loop.run_until(6)
    loop.executor.resume()
    assert furthest_x(loop, 30) < 6.25


def test_a_robot_that_is_a_little_off_its_path_is_not_steered_in_a_circle_while_blind():
    loop = driving(plan_of(line("a", (5, 5, 0), 5)), **EXACT)
    loop.simulator.move_by_hand("a", Pose(5, 4.93, -0.03))
    loop.run_until(0.1)
    loop.simulator.hang_odometry("a", 60, "all")
    loop.run_until(10)
    assert abs(true_pose(loop, "a").yaw) < 0.12


@pytest.mark.parametrize("length", np.arange(0.4, 1.0, 0.04).round(2))
def test_a_blind_robot_keeps_to_its_stop_wherever_it_is_when_it_counts_as_stuck(length):
    loop = driving(plan_of(line("a", (5, 5, 0), length)))
    loop.run_until(0.1)
    loop.simulator.hang_odometry("a", 60, "all")
    assert furthest_x(loop, 20) < 5 + length + 0.05


def test_a_robot_that_stands_with_its_clock_far_behind_is_not_thought_to_drive_blind():
    loop = driving(plan_of(line("a", (5, 5, 0), 9)), **EXACT)
    loop.run_until(4)
    loop.simulator.set_clock_skew("a", -5)
    loop.run_until(15)
    loop.simulator.hang_odometry("a", 60, "all")
    loop.simulator.set_clock_skew("a", 0)
    loop.run_until(25)
    tracker = loop.executor._trackers["a"]
    assert tracker.pose.x + tracker.blind_distance == pytest.approx(
        true_pose(loop, "a").x, abs=0.15
    )
