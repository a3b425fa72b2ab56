"""One plan, driven by simulated robots with the default noise and latency."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import InputError, PassingOrder, Pose, Vehicle
from carchase_planner.execution import (
    Command,
    ExecutorSettings,
    Odometry,
    RobotState,
    SimulatorSettings,
    simulate_plan,
)
from carchase_planner.execution.report import report_on

from helpers.handmade_plans import (
    LEFT,
    RIGHT,
    STRAIGHT,
    crossing,
    driving,
    line,
    loop_of,
    plan_of,
    scenario_of,
    status,
    trajectory,
)
from helpers.scenes import LADEN

VEHICLES = {
    "tug": LADEN,
    "car without an acceleration limit": Vehicle(),
    "forklift": Vehicle(1.5, 0.4, 1.0, 1.6, 1.5, max_reverse_speed=0.75, max_acceleration=0.4),
    "toy": Vehicle(0.22, 0.06, 0.18, 0.35, 0.4),
}


@pytest.mark.parametrize("vehicle", VEHICLES.values(), ids=VEHICLES)
@pytest.mark.parametrize("place", [(20, 20, 3), (500_000, 5_400_000, -1)], ids=["near", "utm"])
def test_tracks_bends_and_cusps_forward_and_in_reverse(vehicle, place):
    radii = [(4, STRAIGHT), (1, LEFT), (1, RIGHT), (-1, LEFT), (-3, STRAIGHT), (-0.02, RIGHT)]
    radii += [(0.05, LEFT), (-0.5, STRAIGHT), (3, RIGHT), (0.01, STRAIGHT), (1, LEFT)]
    moves = [(length * vehicle.turning_radius, steering) for length, steering in radii]
    path = trajectory("a", place, *moves, vehicle=vehicle)
    report = simulate_plan(scenario_of(path), plan_of(path))
    assert report.succeeded, report.summary()
    assert 0 < report.robots[0].tracking_error < 0.05


@pytest.mark.parametrize("rate", [10, 20])
def test_slow_steering_and_long_latency_are_tracked_once_declared(rate):
    path = trajectory("a", (5, 5, 0), (3, STRAIGHT), (1, LEFT), (1, RIGHT), (-1, LEFT))
    executor = ExecutorSettings(steering_time=2.0, command_latency=0.2, control_rate=rate)
    slow = {"steering_rate": 0.3, "command_latency": 0.2, "odometry_latency": 0.15}
    reports = [
        simulate_plan(
            scenario_of(path),
            plan_of(path),
            executor,
            SimulatorSettings(simulation_seed=seed, **slow),
        )
        for seed in range(5)
    ]
    assert all(report.succeeded for report in reports)
    # Noise moves the stop at the cusp by a centimetre, and the error with it.
    assert np.median([report.robots[0].tracking_error for report in reports]) < 0.05


def test_steering_slower_than_declared_costs_time_and_accuracy_but_not_the_path():
    wiggles = [(3, STRAIGHT), *[(0.7, LEFT), (0.5, STRAIGHT), (0.7, RIGHT)] * 3, (3, STRAIGHT)]
    path = trajectory("a", (5, 5, 0), *wiggles)
    slow = SimulatorSettings(steering_rate=0.5)
    report = simulate_plan(scenario_of(path), plan_of(path), simulator=slow)
    assert report.succeeded, report.summary()


@pytest.mark.parametrize("moves", [[], [(0.01, STRAIGHT)], [(0.002, LEFT), (-0.002, RIGHT)]])
def test_a_robot_that_is_all_but_there_arrives(moves):
    path = trajectory("a", (5, 5, 0), *moves)
    loop = driving(plan_of(path))
    loop.run_until(3)
    assert status(loop, "a").state is RobotState.ARRIVED
    assert report_on(loop.simulator, plan_of(path)).succeeded


def test_commands_keep_the_vehicles_limits_and_steer_before_speeding_up():
    vehicle = VEHICLES["forklift"]
    path = trajectory("a", (5, 5, 0), (5, LEFT), (-5, RIGHT), vehicle=vehicle)
    loop, commands = loop_of(path), []
    loop.accept(plan_of(path))
    while not loop.executor.finished and loop.simulator.time < 60:
        for name, odometry in loop.simulator.step().items():
            loop.executor.observe(name, odometry)
        commands.append(loop.executor.step(loop.simulator.time)["a"])
        loop.simulator.command("a", commands[-1])
    speed, yaw_rate = np.array(commands).T
    assert (speed.min(), commands[-1]) == (pytest.approx(-0.75), Command())
    assert speed.max() <= 1.5
    assert abs(np.diff(speed)).max() <= 0.4 / 20 + 1e-9
    assert (abs(yaw_rate) <= abs(speed) * 1.15 / 1.6 + 1e-9).all()
    assert speed[speed < 0][:15] == pytest.approx(-0.01)


def test_waits_for_a_start_time_in_the_future_and_for_planned_waits():
    path = trajectory("a", (5, 5, 0), (2, STRAIGHT), 20.0, (2, STRAIGHT), start_time=5.0)
    loop = driving(plan_of(path))
    loop.run_until(4.8)
    assert status(loop, "a").state is RobotState.SCHEDULED
    assert loop.simulator.poses[0, 0] == 5
    loop.run_until(26)
    assert loop.simulator.poses[0, 0] == pytest.approx(7, abs=0.5)
    loop.run()
    assert report_on(loop.simulator, plan_of(path)).succeeded


def test_a_start_time_in_the_past_is_driven_late_unless_it_is_long_past():
    path = line("a", (5, 5, 0), 5)
    loop = loop_of(path, executor={"max_plan_age": 10})
    loop.run_until(8)
    loop.accept(plan_of(path))
    loop.run_until(9)
    assert status(loop, "a").delay == pytest.approx(8.8, abs=0.3)
    loop.run()
    assert report_on(loop.simulator, plan_of(path)).succeeded
    with pytest.raises(InputError, match="max_plan_age"):
        loop.accept(plan_of(path))


def test_the_passing_order_keeps_a_stall_from_becoming_a_contact():
    loop = driving(crossing())
    loop.run_until(4.8)
    loop.simulator.stall("east", 10)
    loop.run_until(14)
    assert status(loop, "north")[:2] == (RobotState.WAITING, "for east")
    assert loop.simulator.poses[1, 1] == pytest.approx(5 + 3.9, abs=0.02)
    loop.run()
    assert report_on(loop.simulator, crossing()).succeeded


def test_without_a_passing_order_robots_still_stop_for_each_others_footprints():
    plan = dataclasses.replace(crossing(), passing_order=PassingOrder())
    loop = driving(plan)
    loop.run_until(4.8)
    loop.simulator.stall("east", 10)
    loop.run()
    assert report_on(loop.simulator, plan).succeeded


def test_a_convoy_flows_without_stopping():
    first, second = line("first", (7, 5, 0), 20), line("second", (5, 5, 0), 20)
    rules = [("second", 1 + step / 2, "first", step / 2 + 0.5) for step in range(38)]
    plan = plan_of(first, second, rules=rules)
    report = simulate_plan(scenario_of(first, second), plan)
    follower = report.driven[1]
    assert report.succeeded
    assert follower.velocity[(follower.x > 6) & (follower.x < 24)].min() > 0.5
    assert report.robots[1].delay < report.robots[0].delay + 1.5


def test_a_stop_that_another_robot_waits_for_does_not_deadlock():
    a, b = line("a", (5, 5, 0), 4), line("b", (5, 8, 0), 4)
    plan = plan_of(a, b, rules=[("a", 2.0, "b", 2.0), ("b", 0.0, "a", 2.0), ("b", 2.0, "a", 4.0)])
    for seed in range(3):
        settings = SimulatorSettings(simulation_seed=seed, position_noise=0.001 * seed)
        assert simulate_plan(scenario_of(a, b), plan, simulator=settings).succeeded


def test_stale_odometry_stops_a_robot_on_its_path_until_it_returns():
    plan = plan_of(trajectory("a", (5, 5, 0), (1, STRAIGHT), (4, LEFT), (3, STRAIGHT)))
    loop = driving(plan)
    loop.run_until(4.5)
    assert loop.simulator.speeds[0] > 0.5
    loop.silenced.add("a")
    loop.run_until(8)
    assert loop.simulator.speeds[0] == 0
    assert status(loop, "a").state is RobotState.STALE_ODOMETRY
    loop.silenced.clear()
    loop.run()
    report = report_on(loop.simulator, plan)
    assert report.succeeded
    assert report.robots[0].tracking_error < 0.1


def test_a_robot_without_odometry_never_moves_and_its_followers_wait():
    loop = driving(crossing())
    loop.silenced.add("east")
    loop.executor.observe("east", Odometry(0.0, Pose(math.nan, 10, 0), 0.0))
    loop.run_until(15)
    assert status(loop, "east")[:2] == (RobotState.STALE_ODOMETRY, "no odometry yet")
    assert status(loop, "north").state is RobotState.WAITING
    assert loop.simulator.poses[0].tolist() == [5, 10, 0]


@pytest.mark.parametrize("leap", [(0, 0.5, 0), (0, 0, 0.5), (4, 0, 0)], ids=["y", "yaw", "ahead"])
def test_a_robot_far_off_its_path_gets_zeros_at_once_and_drives_on_when_it_is_back(leap):
    loop = driving(crossing())
    loop.run_until(2)
    loop.simulator.shift_odometry("east", *leap)
    loop.run_until(2.1)
    assert not loop.executor.moving
    loop.run_until(15)
    assert status(loop, "east").state is RobotState.OFF_PATH
    assert status(loop, "north").state is RobotState.WAITING
    loop.simulator.shift_odometry("east", *-np.array(leap))
    loop.run()
    assert report_on(loop.simulator, crossing()).succeeded


def test_a_robot_that_was_carried_along_its_path_waits_for_resume():
    loop = driving(plan_of(line("a", (5, 5, 0), 10)))
    loop.run_until(2)
    loop.simulator.shift_odometry("a", 4, 0)
    loop.run()
    assert "leapt along" in status(loop, "a").detail
    loop.executor.resume()
    loop.run()
    assert status(loop, "a").state is RobotState.ARRIVED


def test_others_stop_short_of_a_robot_that_has_strayed_into_their_way():
    through, parked = line("through", (5, 5, 0), 10), trajectory("parked", (10, 7, 0))
    loop = loop_of(through, trajectory("parked", (10, 5.3, 0)))
    loop.accept(plan_of(through, parked))
    loop.run_until(20)
    assert status(loop, "parked").state is RobotState.OFF_PATH
    assert status(loop, "through")[:2] == (RobotState.WAITING, "for parked")
    assert 0.05 < loop.simulator.monitor.least_robot_gap < 0.4


def test_pause_brakes_along_the_path():
    plan = plan_of(trajectory("a", (5, 5, 0), (5, LEFT)))
    loop = driving(plan)
    loop.run_until(3)
    loop.executor.pause()
    loop.run_until(5.5)
    assert (status(loop, "a").state, loop.simulator.speeds[0]) == (RobotState.PAUSED, 0)
    loop.executor.resume()
    loop.run()
    report = report_on(loop.simulator, plan)
    assert report.succeeded
    assert report.robots[0].tracking_error < 0.05


def test_a_restarted_executor_picks_the_robots_up_where_they_are():
    plan = crossing()
    loop = driving(plan)
    loop.run_until(4)
    loop.executor = loop_of(*plan.trajectories).executor
    loop.run_until(8)
    loop.accept(plan)
    loop.run()
    assert report_on(loop.simulator, plan).succeeded


def test_a_plan_for_other_robots_than_the_scenarios_is_refused():
    path = line("a", (5, 5, 0), 1)
    with pytest.raises(InputError, match="not in both"):
        simulate_plan(scenario_of(path), plan_of(dataclasses.replace(path, name="b")))
