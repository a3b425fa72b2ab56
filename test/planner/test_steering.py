"""Vehicles whose wheels take time to steer, or that must corner gently."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import (
    DiscMap,
    Scenario,
    Status,
    Trajectory,
    Vehicle,
    _core,
    check_plan,
    plan_fleet,
)

from helpers.scenes import (
    FLOOR,
    LADEN,
    STEERED,
    TALL,
    TUG,
    crossing,
    fleet,
    rooms,
    same_plans,
    shuffled_yard,
    two_rooms,
)
from helpers.shapely_judge import assert_safe, steering_of, wall_gaps

fresnel = pytest.importorskip("scipy.special").fresnel


def fresnel_end(pose, length, first, last):
    """Where a clothoid ends, by completing the square in its heading."""
    sharpness = (last - first) / length
    scale, side = math.sqrt(math.pi / abs(sharpness)), math.copysign(1, sharpness)
    sines, cosines = fresnel(np.array([first, last]) / sharpness / scale)
    chord = scale * (np.diff(cosines)[0] + 1j * side * np.diff(sines)[0])
    chord *= np.exp(1j * (pose[2] - first**2 / (2 * sharpness)))
    return pose[0] + chord.real, pose[1] + chord.imag, pose[2] + length * (first + last) / 2


def test_clothoids_agree_with_the_fresnel_integrals():
    random = np.random.default_rng(0)
    for _ in range(300):
        pose, (first, last) = random.uniform(-3, 3, 3), random.uniform(-2, 2, 2)
        length = random.uniform(-5, 5)
        expected = fresnel_end(pose, length, first, last)
        assert _core.clothoid_end(pose, length, first, last) == pytest.approx(expected, abs=1e-8)


def test_the_samples_of_a_ramp_lie_on_a_clothoid():
    (trip,) = plan_fleet(fleet(FLOOR, ((2, 2, 0), (12, 9, 0)), vehicle=STEERED)).trajectories
    along = trip.distances()
    middles = (along[:-1] + along[1:]) / 2
    slopes = np.diff(trip.curvature[:-1]) / np.diff(middles)
    inside = (abs(slopes[1:]) > 1) & np.isclose(slopes[1:], slopes[:-1], rtol=1e-3)
    assert inside.sum() > 10
    turn = trip.steps()[1]
    heading = trip.yaw[:-1] + turn / 2
    assert abs(np.diff(trip.y) * np.cos(heading) - np.diff(trip.x) * np.sin(heading)).max() <= 2e-5
    for i in np.flatnonzero(inside) + 1:
        length, half = along[i + 1] - along[i], slopes[i] * (along[i + 1] - along[i]) / 2
        end = fresnel_end(trip.pose(i), length, trip.curvature[i] - half, trip.curvature[i] + half)
        assert trip.pose(i + 1) == pytest.approx(end, abs=1e-6)
        assert trip.t[i + 1] - trip.t[i] <= 0.1


def test_on_open_floor_a_steering_limit_costs_little_and_needs_no_stop():
    random, times = np.random.default_rng(1), np.zeros(2)
    for _ in range(20):
        start, goal = ((x, random.uniform(4, 8), random.uniform(-1.5, 1.5)) for x in (3, 17))
        scenario = fleet(FLOOR, (start, goal), vehicle=STEERED)
        plan = plan_fleet(scenario)
        assert_safe(scenario, plan)
        assert plan.trajectories[0].velocity[1:-1].min() > 0
        free = plan_fleet(fleet(FLOOR, (start, goal), vehicle=LADEN))
        times += plan.statistics.flowtime, free.statistics.flowtime
    assert times[1] <= times[0] < 1.02 * times[1]


@pytest.mark.parametrize("vehicle", [STEERED, TALL])
def test_a_straight_drive_takes_no_longer(vehicle):
    plan = plan_fleet(fleet(FLOOR, ((2, 6, 0), (17, 6, 0)), vehicle=vehicle))
    assert plan.statistics.flowtime == pytest.approx(plan.statistics.lower_bound)
    assert not plan.trajectories[0].curvature.any()


def test_other_vehicles_keep_arcs_at_full_lock_and_lines():
    plan = plan_fleet(shuffled_yard(12, 2, (LADEN, STEERED)))
    for index, each in enumerate(plan.trajectories):
        locks = set(np.round(each.curvature * each.vehicle.turning_radius, 6))
        assert (locks <= {-1, 0, 1}) == (index % 2 == 0)


@pytest.mark.parametrize("solver", ["auto", "cbs", "ecbs"])
@pytest.mark.parametrize("improve_time", [0, 0.05])
def test_every_solver_plans_a_mixed_fleet(solver, improve_time):
    instant = dataclasses.replace(TUG, steering_time=1.0)
    scenario = shuffled_yard(8, 3, (STEERED, TALL, TUG, instant), pitch=4.5)
    plan = plan_fleet(scenario, solver=solver, clearance=0.1, improve_time=improve_time)
    assert_safe(scenario, plan)
    assert check_plan(scenario, plan, clearance=0.1).faults == []


def test_the_plan_does_not_depend_on_the_threads():
    scenario = shuffled_yard(20, 4, (STEERED,))
    assert same_plans(*(plan_fleet(scenario, threads=n, clearance=0.1) for n in (1, 3)))


@pytest.mark.parametrize("steering_time", [0, 0.6])
def test_a_robot_slows_for_a_bend_and_only_there(steering_time):
    vehicle = dataclasses.replace(LADEN, max_lateral_acceleration=0.2, steering_time=steering_time)
    scenario = fleet(
        FLOOR,
        ((2, 2, 0), (12, 2.0 + 1.6, math.pi)),
        vehicle=dataclasses.replace(vehicle, forward_only=True),
    )
    plan = plan_fleet(scenario)
    assert_safe(scenario, plan)
    (trip,) = plan.trajectories
    assert trip.velocity.max() == pytest.approx(1.0)
    assert trip.velocity[trip.curvature > 1.249].max() == pytest.approx(0.4, abs=0.005)


def test_where_there_is_no_room_for_ramps_the_robot_is_slower_and_still_arrives():
    """Round a corner that a robot with instant steering only just gets through."""
    site = rooms(6, 6, (0, 0, 6, 1.0), (5.0, 0, 6, 6), resolution=0.02)
    trip = (1, 0.5, 0), (5.5, 5, math.pi / 2)
    slow = dataclasses.replace(STEERED, steering_time=3.0)
    free, plan = (plan_fleet(fleet(site, trip, vehicle=v), clearance=0.05) for v in (LADEN, slow))
    assert_safe(fleet(site, trip, vehicle=slow), plan)
    assert wall_gaps(site, plan.trajectories[0]).min() > 0.0499
    assert plan.statistics.flowtime > free.statistics.flowtime + 2


@pytest.mark.parametrize("ahead", [2e-5, 1e-4, 1e-3, 0.01])
@pytest.mark.parametrize("aside", [1e-10, 1e-8, 1e-5])
def test_a_vanishing_move_is_planned(ahead, aside):
    scenario = fleet(FLOOR, ((5, 5, 0), (5 + ahead, 5 + aside, 0)), vehicle=STEERED)
    plan = plan_fleet(scenario)
    assert plan.solved, plan.message
    assert check_plan(scenario, plan).faults == []


def test_ramps_do_not_turn_a_short_trip_into_a_detour():
    car = Vehicle(2, 0.6, 1.4, 3, 3, max_acceleration=1.5, steering_time=1)
    assert (
        plan_fleet(fleet(FLOOR, ((5, 5, 0), (7.47, 5.67, 0.7)), vehicle=car)).statistics.length < 4
    )


def test_steering_at_rest_is_in_the_times():
    """A robot that starts in a wall keeps its first moves, and so has to steer while it stands."""
    scenario = fleet(FLOOR, ((3, 0.28, 0), (10, 6, 0)), vehicle=STEERED)
    plan = plan_fleet(scenario, start_tolerance=0.05)
    assert_safe(scenario, plan, depth=0.025)
    steered, seconds = steering_of(plan.trajectories[0])
    assert (steered[seconds > 0.1001] > 0).any()


def test_a_follower_can_always_stop_short_of_floor_that_its_leader_has_yet_to_clear():
    scenario = fleet(two_rooms(), *(((1, y, 0), (12.5, y, 0)) for y in (2, 4, 6)), vehicle=STEERED)
    plan = plan_fleet(scenario, clearance=0.1)
    order, trips = plan.passing_order, plan.trajectories
    assert len(order) > 10
    for leader, cleared, follower, hold in zip(
        order.leader, order.leader_distance, order.follower, order.follower_distance, strict=True
    ):
        ahead, behind = trips[leader], trips[follower]
        time = ahead.t[np.searchsorted(ahead.distances(), cleared - 1e-4)]
        speed = np.interp(time, behind.t, behind.velocity)
        assert np.interp(time, behind.t, behind.distances()) + speed**2 / (2 * 0.5) <= hold + 2e-3


@pytest.mark.parametrize("vehicle", [STEERED, TALL])
def test_robots_that_cannot_wait_are_never_cut_too_fine(vehicle):
    """The search knows only roughly how long steering takes."""
    first, *others = crossing(5, vehicle).robots
    site = crossing(5).map
    turned = [dataclasses.replace(r, start=r.start._replace(yaw=r.start.yaw + 1.5)) for r in others]
    scenario = Scenario(site, turned)
    for start_time in np.arange(1.0, 9.0, 0.5):
        reserved = plan_fleet(Scenario(site, [first]), start_time=start_time).trajectories
        for improve_time in 0, 0.02:
            plan = plan_fleet(scenario, reserved=reserved, improve_time=improve_time)
            assert_safe(scenario, plan, reserved)


def test_a_robot_that_cannot_steer_out_of_the_way_in_time_is_named():
    site = DiscMap((12.0, 8.0))
    t, x, y, zeros = np.array([[0.0, 10], [11, 1], [4, 4], [0, 0]])
    reserved = [Trajectory("other", t, x, y, zeros + math.pi, zeros, zeros, TUG)]
    trip = (5, 4, 0), (6, 7, math.pi / 2)
    assert plan_fleet(fleet(site, trip, vehicle=STEERED), reserved=reserved).solved
    sluggish = dataclasses.replace(STEERED, steering_time=60)
    plan = plan_fleet(fleet(site, trip, vehicle=sluggish), reserved=reserved)
    assert (plan.status, plan.robots_at_fault) == (Status.NO_PLAN, ["r0", "other"])


@pytest.mark.parametrize(
    ("limit", "fault"),
    [
        ({"steering_time": 0.8}, "steers too fast"),
        ({"max_lateral_acceleration": 0.5}, "corners too fast"),
    ],
)
@pytest.mark.parametrize("spacing", [0, 0.002])
def test_the_check_holds_a_plan_to_both_limits(limit, fault, spacing):
    trip = (2, 2, 0), (12, 6, math.pi)
    vehicle = dataclasses.replace(STEERED, forward_only=True)
    plan = plan_fleet(fleet(FLOOR, trip, vehicle=vehicle), sample_spacing=spacing)
    assert check_plan(fleet(FLOOR, trip, vehicle=vehicle), plan).faults == []
    (found,) = check_plan(
        fleet(FLOOR, trip, vehicle=dataclasses.replace(vehicle, **limit)), plan
    ).faults
    assert fault in found


def test_the_check_knows_that_wheels_start_straight_and_forgives_rounding():
    quarter = (2, 2, 0), (2.8, 2.8, math.pi / 2)
    abrupt = plan_fleet(fleet(FLOOR, quarter, vehicle=LADEN))
    scenario = fleet(FLOOR, quarter, vehicle=STEERED)
    assert "steers too fast" in check_plan(scenario, abrupt).faults[0]
    abrupt.trajectories[0].t += 0.6
    assert check_plan(scenario, abrupt).faults == []
    scenario = shuffled_yard(6, 1, (STEERED,))
    plan = plan_fleet(scenario, clearance=0.01)
    for each in plan.trajectories:
        each.x, each.y, each.yaw = np.round([each.x, each.y, each.yaw], 5)
    assert check_plan(scenario, plan).faults == []


@pytest.mark.parametrize("name", ["steering_time", "max_lateral_acceleration"])
@pytest.mark.parametrize("value", [-1, math.nan, math.inf])
def test_a_bad_limit_is_named(name, value):
    plan = plan_fleet(
        fleet(FLOOR, ((2, 2, 0), (5, 5, 0)), vehicle=dataclasses.replace(TUG, **{name: value}))
    )
    assert plan.status is Status.INVALID_REQUEST
    assert name in plan.message
