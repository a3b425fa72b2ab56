"""Robots that the passing order does not control: parked, refused and reserved ones."""

import math

import numpy as np
import pytest

from carchase_planner import InputError, Vehicle, plan_fleet
from carchase_planner.execution import (
    ClosedLoop,
    FleetExecutor,
    FleetSimulator,
    RobotState,
    SimulatorSettings,
)

from helpers.handmade_plans import (
    assert_ends_at,
    driving,
    line,
    loop_of,
    plan_of,
    status,
    step_after,
    trajectory,
    true_pose,
)
from helpers.scenes import FLOOR, LADEN, fleet
from helpers.shapely_judge import footprints, shapely

NORTH = math.pi / 2
PARKER = line("parker", (8, 10, 0), 2)


def across(loop, x=10.0, **keywords):
    return plan_of(line("b", (x, 6, NORTH), 8, start_time=loop.simulator.time), **keywords)


def after_parking(silent=False):
    loop = driving(plan_of(PARKER), trajectory("b", (10, 6, NORTH)))
    loop.run()
    if silent:
        loop.silenced.add("parker")
        loop.run_until(loop.simulator.time + 20)
    return loop


@pytest.mark.parametrize("silent", [False, True])
@pytest.mark.parametrize("reserved", [[], ["parker"]])
def test_a_plan_through_a_parked_robot_is_refused(silent, reserved):
    loop = after_parking(silent)
    with pytest.raises(InputError, match="b could run into parker, which stands"):
        loop.accept(across(loop, reserved=reserved))


def test_a_plan_that_left_a_parked_robot_out_must_still_keep_its_clearance():
    loop = after_parking()
    with pytest.raises(InputError, match="could run into parker"):
        loop.accept(across(loop, x=11.05, clearance=0.2))
    loop.accept(across(loop, x=11.25, clearance=0.2))


def test_a_robot_that_was_moved_counts_where_it_was_last_seen():
    loop = after_parking()
    loop.simulator.shift_odometry("parker", 3, 0)
    loop.run_until(loop.simulator.time + 1)
    loop.silenced.add("parker")
    loop.run_until(loop.simulator.time + 5)
    with pytest.raises(InputError, match="could run into parker"):
        loop.accept(across(loop, x=13))


def test_a_plan_through_the_goal_of_a_robot_under_way_is_refused():
    loop = driving(plan_of(PARKER))
    plan = plan_of(
        line("b", (10.8, 6, NORTH), 8), rules=[("b", 1, "parker", 2)], reserved=["parker"]
    )
    with pytest.raises(InputError, match="could run into parker"):
        loop.accept(plan)


def test_only_a_silent_robot_can_be_forgotten():
    loop = after_parking()
    assert loop.executor.forget(loop.simulator.time) == []
    loop = after_parking(silent=True)
    assert loop.executor.forget(loop.simulator.time) == ["parker"]
    loop.accept(across(loop))
    assert list(loop.executor.statuses(loop.simulator.time)) == ["b"]


@pytest.mark.parametrize("silent", [False, True])
def test_others_stop_short_of_a_robot_whose_plan_was_refused(silent):
    first, second = line("a", (2, 10, 0), 18), line("b", (12, 10, math.pi), 8)
    loop = driving(plan_of(first, clearance=0.3), second)
    loop.silenced |= {"b"} if silent else set()
    with pytest.raises(InputError):
        loop.accept(plan_of(second, clearance=0.3))
    loop.run()
    assert loop.simulator.monitor.least_robot_gap > 0.22
    assert status(loop, "a")[:2] == (RobotState.WAITING, "for b")
    assert status(loop, "b").state is RobotState.REFUSED
    assert "could run into a" in status(loop, "b").detail
    assert "b" not in loop.executor.step(loop.simulator.time)


def test_a_plan_that_knows_of_a_robot_does_not_vouch_for_an_earlier_one_that_did_not():
    first, second = line("a", (2, 10, 0), 12), line("b", (9, 10, math.pi), 3)
    loop = driving(plan_of(first, clearance=0.3), second)
    with pytest.raises(InputError):
        loop.accept(plan_of(second))
    next_job = plan_of(line("a", (14, 10, 0), 2, start_time=12), reserved=["b"], clearance=0.3)
    next_job.reserved = [trajectory("b", (9, 10, math.pi))]
    loop.accept(next_job)
    loop.run()
    assert loop.simulator.monitor.least_robot_gap > 0.3


def test_a_driven_robot_says_that_its_next_plan_was_refused():
    loop = after_parking()
    with pytest.raises(InputError):
        loop.accept(plan_of(line("parker", (30, 30, 0), 1, start_time=loop.simulator.time)))
    assert status(loop, "parker").state is RobotState.ARRIVED
    assert "refused: parker cannot get to the start" in status(loop, "parker").detail


def test_a_reservation_that_never_had_odometry_goes_when_plans_leave_it_out():
    loop = loop_of(PARKER, trajectory("b", (10, 6, NORTH)))
    plan = plan_of(line("parker", (8, 10, 0), -2), reserved=["pallet"])
    plan.reserved = [trajectory("pallet", (10, 12, 0))]
    loop.accept(plan)
    loop.run()
    assert list(loop.executor.statuses(loop.simulator.time)) == ["parker"]
    loop.accept(plan := across(loop, reserved=["parker"]))
    assert_ends_at(loop, *plan.trajectories)


def crossing_ahead_of(foreign, stall, **faults):
    """The driven robot is planned to cross y = 6 first, and sets off `stall` seconds late."""
    scenario = fleet(FLOOR, ((10, 2, NORTH), (10, 10, NORTH)), vehicle=LADEN)
    plan = plan_fleet(scenario, reserved=[foreign], clearance=0.1)
    assert set(plan.passing_order.follower) == {1}
    loop = ClosedLoop(FleetExecutor(), FleetSimulator(scenario, SimulatorSettings(**faults)))
    loop.simulator.stall("r0", stall)
    loop.accept(plan)
    return loop


def least_gap(loop, foreign):
    own = loop.simulator.driven()[0]
    ours = footprints(LADEN, np.column_stack([own.x, own.y, own.yaw]))
    return shapely.distance(
        ours, footprints(LADEN, foreign.poses_at(own.t - foreign.start_time))
    ).min()


@pytest.mark.parametrize("stall", [0, 3, 6, 9, 12, 15])
def test_a_robot_crosses_ahead_of_an_uncontrolled_one_only_if_it_will_be_through_in_time(stall):
    foreign = line("foreign", (2, 6, 0), 16, start_time=7.0)
    loop = crossing_ahead_of(foreign, stall)
    loop.run()
    assert status(loop, "r0").state is RobotState.ARRIVED
    assert least_gap(loop, foreign) > 0.08
    own = loop.simulator.driven()[0]
    assert (own.t[np.argmax(own.y > 6)] < 15) == (stall <= 3)


def test_a_robot_that_stalls_just_before_the_crossing_thinks_again():
    foreign = line("foreign", (2, 6, 0), 16, start_time=7.0)
    loop = crossing_ahead_of(foreign, 0)
    while true_pose(loop, "r0").y < 3.6:
        loop.step()
    loop.simulator.stall("r0", 10.5)
    loop.run()
    assert status(loop, "r0").state is RobotState.ARRIVED
    assert least_gap(loop, foreign) > 0.08


def test_a_late_robot_says_which_uncontrolled_one_it_waits_for_or_is_blocked_by():
    foreign = trajectory("foreign", (2, 6, 0), (7, 0), 14.0, (0.7, 0), start_time=2.0)
    loop = crossing_ahead_of(foreign, 14)
    loop.run_until(22)
    assert status(loop, "r0")[:2] == (RobotState.WAITING, "for foreign")
    loop.run()
    assert least_gap(loop, foreign) > 0.01
    assert status(loop, "r0").state is RobotState.BLOCKED
    assert "by foreign" in status(loop, "r0").detail


def test_an_uncontrolled_robot_with_odometry_is_waited_for_however_late_it_is():
    foreign = line("foreign", (8.5, 6, 0), 6, start_time=7.0)
    own = line("own", (10, 2, NORTH), 8)
    plan = plan_of(own, rules=[("foreign", 0.3, "own", 4.7)], reserved=["foreign"], clearance=0.1)
    plan.reserved = [foreign]
    loop = driving(plan, foreign)
    loop.simulator.stall("own", 8)
    loop.run_until(16)
    assert status(loop, "own")[:2] == (RobotState.WAITING, "for foreign")
    loop.run_until(40)
    assert status(loop, "own").state is RobotState.BLOCKED
    assert "far behind" in loop.executor.warnings(40)["foreign"]
    assert true_pose(loop, "own").y < 5
    assert status(loop, "foreign").state is RobotState.UNMANAGED
    assert status(loop, "foreign").delay == pytest.approx(33, abs=0.5)


@pytest.mark.parametrize("in_the_way", [False, True])
def test_a_robot_at_its_goal_stays_unless_another_needs_it_to_move(in_the_way):
    trips = [((10, 6.01, 0), (10, 6, 0)), ((10.2, 2, NORTH), (10.2, 10, NORTH))]
    scenario = fleet(FLOOR, *trips[:1], vehicle=LADEN)
    plan = plan_fleet(scenario, clearance=0.1)
    assert plan.statistics.length > 0.2
    if in_the_way:
        aside = trajectory("r0", trips[0][0], (-1.2, 0), 8.0, (1.21, 0))
        rules = [("r1", 2.7, "r0", 1.2), ("r0", 1.2, "r1", 4.8)]
        plan = plan_of(aside, line("r1", trips[1][0], 8), rules=rules, clearance=0.1)
    loop = driving(plan)
    assert_ends_at(loop, *plan.trajectories)
    assert loop.simulator.driven()[0].velocity.any() == in_the_way


def test_rules_that_pass_through_a_robot_that_stays_still_hold():
    east, north = line("east", (5, 10, 0), 10), line("north", (10, 5, NORTH), 10)
    idle = trajectory("idle", (20, 20, 0), (0.3, 0), (-0.29, 0))
    rules = [("idle", 0.3, "east", 5.6), ("north", 3.9, "idle", 0.5)]
    loop = driving(plan_of(east, north, idle, rules=rules))
    loop.simulator.stall("east", 10)
    loop.run_until(10)
    assert status(loop, "north")[:2] == (RobotState.WAITING, "for east")
    assert status(loop, "idle").state is RobotState.ARRIVED


def test_a_round_trip_that_was_asked_for_is_driven():
    trip = trajectory("a", (5, 5, 0), (0.5, 0), (-0.5, 0))
    loop = driving(plan_of(trip))
    loop.run()
    assert loop.simulator.driven()[0].x.max() == pytest.approx(5.5, abs=0.03)


def test_a_long_robot_that_is_askew_of_its_goal_does_manoeuvre():
    truck = Vehicle(4.0, 1.0, 2.0, 5.0, 1.0, max_acceleration=1.0)
    plan = plan_fleet(fleet(FLOOR, ((8, 6.02, 0.06), (8, 6, 0)), vehicle=truck), clearance=0.1)
    loop = driving(plan)
    loop.run()
    assert status(loop, "r0").state is RobotState.ARRIVED


@pytest.mark.parametrize(("start_time", "warned"), [(1.0, True), (20.0, False)])
def test_a_robot_that_cannot_leave_an_uncontrolled_ones_way_in_time_is_warned_of(
    start_time, warned
):
    plan = plan_of(line("own", (10, 6, NORTH), 4), reserved=["foreign"], clearance=0.1)
    plan.reserved = [line("foreign", (7, 6, 0), 8, start_time=start_time)]
    loop = driving(plan)
    loop.run_until(0.3)
    assert status(loop, "own").state is RobotState.DRIVING
    assert ("way of foreign" in loop.executor.warnings(0.3).get("own", "")) == warned


def test_a_robot_that_was_once_refused_can_be_reserved_like_any_other():
    foreign = line("foreign", (2, 6, 0), 16, start_time=7.0)
    scenario = fleet(FLOOR, ((10, 2, NORTH), (10, 10, NORTH)), vehicle=LADEN)
    loop = ClosedLoop(FleetExecutor(), FleetSimulator(scenario))
    with pytest.raises(InputError, match="max_plan_age"):
        loop.accept(plan_of(line("foreign", (2, 6, 0), 3, start_time=-99.0)))
    loop.simulator.stall("r0", 9)
    loop.accept(plan_fleet(scenario, reserved=[foreign], clearance=0.1))
    loop.run()
    assert least_gap(loop, foreign) > 0.08


def test_a_robot_that_late_commands_have_slowed_does_not_count_on_crossing_at_full_speed():
    foreign = line("foreign", (2, 6, 0), 16, start_time=10.0)
    loop = crossing_ahead_of(foreign, 0)
    while loop.simulator.time < 40:
        step_after(loop, 0.5)
        assert not loop.executor.warnings(loop.simulator.time)
    assert least_gap(loop, foreign) > 0.08
    assert loop.simulator.poses[0, 1] > 7


@pytest.mark.parametrize("gaps", [[0.5], [0.8], [0.55, 0.55]], ids=str)
@pytest.mark.parametrize("time", [3, 4])
def test_a_late_tick_does_not_leave_a_robot_in_an_uncontrolled_ones_way(time, gaps):
    foreign = line("foreign", (2, 6, 0), 16, start_time=4.0)
    loop = crossing_ahead_of(foreign, 0)
    loop.run_until(time)
    for gap in gaps:
        step_after(loop, gap)
    loop.run_until(20)
    assert least_gap(loop, foreign) > 0.08


def test_a_halted_robot_in_an_uncontrolled_ones_way_stands_while_it_can_and_then_leaves_slowly():
    foreign = line("foreign", (2, 6, 0), 16, start_time=60.0)
    loop = crossing_ahead_of(foreign, 0)
    while loop.simulator.poses[0, 1] < 4.6:
        loop.step()
    moves = []
    while loop.simulator.time < 80:
        step_after(loop, 0.6)
        if loop.executor.moving and loop.simulator.time > 10:
            moves.append((loop.simulator.time, loop.simulator.speeds[0], status(loop, "r0")))
    times, speeds, statuses = zip(*moves, strict=True)
    assert times[0] > 30 and max(speeds) < 0.4 * LADEN.max_speed
    assert statuses[1].state is RobotState.DRIVING and "getting out of" in statuses[1].detail
    assert least_gap(loop, foreign) > 0.08


@pytest.mark.parametrize(("timeout", "gap"), [(0.25, 0.8), (0.25, 2.0), (0.5, 4.0)])
@pytest.mark.parametrize("y", [4.0, 4.2])
def test_a_robot_leaves_in_time_though_its_driver_stops_it_in_each_gap(timeout, gap, y):
    foreign = line("foreign", (2, 6, 0), 16, start_time=60.0)
    loop = crossing_ahead_of(foreign, 0, command_timeout=timeout)
    while loop.simulator.poses[0, 1] < y:
        loop.step()
    while loop.simulator.time < 80:
        step_after(loop, gap)
    assert least_gap(loop, foreign) > 0.08
