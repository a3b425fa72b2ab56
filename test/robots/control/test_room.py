"""Robots are slowed, stopped and brought back by the room that they really have."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import plan_fleet
from carchase_planner.execution import (
    ClosedLoop,
    FleetExecutor,
    FleetSimulator,
    RobotState,
    SimulatorSettings,
    simulate_plan,
)

from helpers.handmade_plans import (
    LEFT,
    RIGHT,
    STRAIGHT,
    driving,
    line,
    loop_of,
    plan_of,
    scenario_of,
    states_until_rest,
    status,
    trajectory,
    true_pose,
)
from helpers.scenes import LADEN, fleet, rooms

DOOR = rooms(12, 6, (0, 0, 5, 6), (6, 0, 12, 6), (5, 2.55, 6, 3.45))


def misplaced(start, aside, vehicle=LADEN):
    """A robot is sent straight through the door. At x = `start` it finds itself `aside` off."""
    planned = fleet(DOOR, ((2, 3, 0), (10, 3, 0)), vehicle=vehicle)
    true = fleet(DOOR, ((2, 3 + aside, 0), (10, 3, 0)), vehicle=vehicle)
    loop = ClosedLoop(FleetExecutor(), FleetSimulator(true))
    loop.simulator.shift_odometry("r0", 0, -aside)
    loop.accept(plan_fleet(planned, clearance=0.1))
    while true_pose(loop, "r0").x + loop.simulator.speeds[0] ** 2 + 0.1 < start:
        loop.step()
    loop.executor.pause()
    loop.run_until(loop.simulator.time + 3)
    loop.simulator.shift_odometry("r0", 0, aside)
    loop.run_until(loop.simulator.time + 0.3)
    loop.executor.resume()
    return loop


@pytest.mark.parametrize("aside", [0.19, -0.19, 0.28, -0.33])
def test_a_robot_that_would_hit_the_door_post_manoeuvres_back_onto_its_path(aside):
    loop = misplaced(4.2, aside)
    loop.run()
    assert loop.simulator.monitor.contacts == []
    assert status(loop, "r0").state is RobotState.ARRIVED


def test_a_robot_with_no_room_to_get_back_stops_and_says_so():
    loop = misplaced(4.2, 0.19, dataclasses.replace(LADEN, forward_only=True))
    loop.run()
    assert loop.simulator.monitor.contacts == []
    assert status(loop, "r0").state is RobotState.OFF_PATH
    assert "too little room" in status(loop, "r0").detail


def test_a_robot_is_not_driven_from_a_pose_deep_in_a_wall():
    loop = misplaced(5, 0)
    loop.simulator.shift_odometry("r0", 0, 0.3)
    before = true_pose(loop, "r0")
    loop.run_until(loop.simulator.time + 0.3)
    loop.run()
    assert status(loop, "r0").state is RobotState.OFF_PATH
    assert true_pose(loop, "r0") == pytest.approx(before, abs=0.06)


@pytest.mark.parametrize(("aside", "state"), [(0.42, "arrived"), (0.55, "off_path")])
def test_a_robot_finds_its_own_way_back_from_half_a_metre_and_no_more(aside, state):
    loop = loop_of(trajectory("a", (5, 5 + aside, 0)))
    loop.accept(plan_of(with_room(line("a", (5, 5, 0), 6), 2.0), clearance=0.1))
    loop.run()
    assert status(loop, "a").state.value == state


def test_a_robot_that_cannot_steer_gives_up_after_two_manoeuvres():
    loop = loop_of(trajectory("a", (5, 5.25, 0)), steering_rate=0.01)
    loop.accept(plan_of(with_room(line("a", (5, 5, 0), 9), 0.5), clearance=0.1))
    loop.run()
    assert status(loop, "a").state is RobotState.OFF_PATH
    assert 5 < true_pose(loop, "a").x < 5.6


def test_without_a_clearance_a_robot_beyond_max_path_error_stays():
    loop = loop_of(trajectory("a", (5, 5.25, 0)))
    loop.accept(plan_of(line("a", (5, 5, 0), 5)))
    loop.run()
    assert status(loop, "a").state is RobotState.OFF_PATH
    assert true_pose(loop, "a").x < 5.02


@pytest.mark.parametrize("seed", range(2))
def test_jumps_of_ten_centimetres_strand_nobody_in_a_doorway(seed):
    wide = rooms(12, 6, (0, 0, 5, 6), (6, 0, 12, 6), (5, 2.45, 6, 3.55))
    trips = ((2, 1.5, 0), (10, 1.5, 0)), ((10, 4.5, math.pi), (2, 4.5, math.pi))
    scenario = fleet(wide, *trips, vehicle=LADEN)
    jumps = SimulatorSettings(simulation_seed=seed, position_jump=0.1, jump_interval=3)
    loop = ClosedLoop(FleetExecutor(), FleetSimulator(scenario, jumps))
    loop.accept(plan_fleet(scenario, clearance=0.2))
    loop.run()
    assert loop.simulator.monitor.contacts == []
    assert {status(loop, name).state for name in ("r0", "r1")} == {RobotState.ARRIVED}


def with_room(path, room):
    sides = np.full(len(path.t), room)
    return dataclasses.replace(path, room_left=sides, room_right=sides)


def test_a_robot_sways_less_where_there_is_less_room():
    path = trajectory("a", (5, 5, 0), (2, STRAIGHT), (1, LEFT), (1, RIGHT), (2, STRAIGHT))
    exact = SimulatorSettings(position_noise=0, yaw_noise=0, steering_error=0)
    roomy, tight = (
        simulate_plan(scenario_of(path), plan_of(with_room(path, room), clearance=0.1), None, exact)
        for room in (0.5, 0.025)
    )
    assert roomy.robots[0].tracking_error > 0.025 > tight.robots[0].tracking_error
    assert tight.succeeded


@pytest.mark.parametrize("room", [0.5, 0.03])
def test_a_neighbour_that_juts_into_the_path_is_steered_round_if_there_is_room(room):
    passer, parked = with_room(line("a", (5, 5, 0), 8), room), trajectory("b", (9, 5.7, 0))
    loop = loop_of(passer, trajectory("b", (9, 5.54, 0)))
    loop.accept(plan_of(passer, parked, clearance=0.1))
    loop.run()
    assert loop.simulator.monitor.contacts == []
    assert status(loop, "a").state is (RobotState.ARRIVED if room > 0.1 else RobotState.BLOCKED)


def test_two_robots_that_err_towards_each_other_do_not_touch():
    east, west = line("east", (5, 5, 0), 6), line("west", (6.5, 5.72, math.pi), 6)
    loop = loop_of(
        trajectory("east", (5, 5.12, 0.1)), trajectory("west", (6.5, 5.6, math.pi + 0.1))
    )
    loop.accept(plan_of(with_room(east, 0.5), with_room(west, 0.5), clearance=0.1))
    loop.run()
    assert loop.simulator.monitor.contacts == []
    assert status(loop, "east").state in (RobotState.ARRIVED, RobotState.BLOCKED)


def test_a_robot_that_ends_beside_its_goal_manoeuvres_onto_it():
    path = with_room(line("a", (5, 5, 0), 3), 0.5)
    loop = driving(plan_of(path, clearance=0.1))
    while true_pose(loop, "a").x < 7.9:
        loop.step()
    loop.simulator.shift_odometry("a", 0, 0.1)
    assert states_until_rest(loop, "a") == {RobotState.DRIVING, RobotState.ARRIVED}
    assert true_pose(loop, "a") == pytest.approx((8, 4.9, 0), abs=0.04)


def test_a_robot_that_has_chased_a_jumping_pose_in_vain_still_straightens_up():
    loop = driving(plan_of(with_room(line("a", (5, 5, 0), 3), 0.5), clearance=0.1))
    simulator, side = loop.simulator, 1
    # The pose jumps whenever the robot is nearly at its goal. The sixth jump also turns it.
    for jump in range(6):
        loop.run_until(simulator.time + 2)
        while true_pose(loop, "a").x < 7.97 or simulator.speeds[0] <= 0.01:
            loop.step()
            assert simulator.time < 200
        simulator.shift_odometry("a", 0, (side := -side) * 0.1, 0.14 * (jump == 5))
    loop.run()
    assert status(loop, "a").state is RobotState.ARRIVED
    assert true_pose(loop, "a").yaw + 0.14 == pytest.approx(0, abs=0.06)


def test_a_robot_lines_up_before_a_last_move_that_is_too_short_to_do_it_in():
    path = with_room(trajectory("a", (5, 5, 0), (3, STRAIGHT), (-0.06, LEFT)), 0.5)
    loop = driving(plan_of(path, clearance=0.1))
    while true_pose(loop, "a").x < 7.95:
        loop.step()
    loop.simulator.shift_odometry("a", 0, 0, 0.14)
    loop.run()
    assert status(loop, "a").state is RobotState.ARRIVED
    assert true_pose(loop, "a").yaw + 0.14 == pytest.approx(path.yaw[-1], abs=0.06)


def test_a_robot_with_no_room_to_line_up_soon_counts_as_arrived():
    loop = loop_of(trajectory("a", (5, 5.08, 0)))
    loop.accept(plan_of(with_room(line("a", (5, 5, 0), 0.05), 0.5), clearance=0.1))
    loop.run_until(8)
    assert status(loop, "a").state is RobotState.ARRIVED
    assert status(loop, "a").path_error == pytest.approx(0.08, abs=0.02)


def test_a_robot_that_ends_a_short_last_move_askew_lines_up_along_the_one_before():
    path = with_room(trajectory("a", (5, 5, 0), (3, STRAIGHT), (-0.06, LEFT)), 0.5)
    loop = driving(plan_of(path, clearance=0.1))
    while loop.simulator.speeds[0] >= 0:
        loop.step()
    loop.simulator.shift_odometry("a", 0, 0, 0.14)
    loop.run()
    assert status(loop, "a").state is RobotState.ARRIVED
    assert true_pose(loop, "a").yaw + 0.14 == pytest.approx(path.yaw[-1], abs=0.06)


@pytest.mark.parametrize("length", [0.2, 0.3, 0.39])
def test_a_robot_that_cannot_get_onto_the_move_before_the_last_arrives_as_it_is(length):
    moves = (2, STRAIGHT), (1, LEFT), (-length * LADEN.turning_radius, RIGHT)
    path = with_room(trajectory("a", (5, 5, 0), *moves), 0.1)
    loop = driving(plan_of(path, clearance=0.1))
    while loop.simulator.speeds[0] >= 0 or status(loop, "a").remaining > 0.02:
        loop.step()
    loop.simulator.shift_odometry("a", 0, 0.09)
    loop.run()
    assert status(loop, "a").state is RobotState.ARRIVED
    assert status(loop, "a").path_error < 0.12


def test_a_robot_that_is_pushed_away_as_it_lines_up_has_not_arrived():
    moves = (2, STRAIGHT), (1, LEFT), (-0.3 * LADEN.turning_radius, RIGHT)
    loop = driving(plan_of(with_room(trajectory("a", (5, 5, 0), *moves), 0.1), clearance=0.1))
    while loop.simulator.speeds[0] >= 0 or status(loop, "a").remaining > 0.02:
        loop.step()
    loop.simulator.shift_odometry("a", 0, 0.09)
    loop.run_until(loop.simulator.time + 0.4)
    loop.simulator.shift_odometry("a", 0, 0.4)
    assert RobotState.ARRIVED not in states_until_rest(loop, "a")
