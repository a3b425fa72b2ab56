"""The simulated robots, their contacts, and the geometry under both."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
import shapely
from shapely import affinity
from shapely.geometry import box

from carchase_planner import (
    DiscMap,
    GridMap,
    InputError,
    Options,
    Pose,
    Robot,
    Scenario,
    Station,
    Vehicle,
    plan_fleet,
)
from carchase_planner.coordination import simulate_shift
from carchase_planner.execution import (
    Command,
    ExecutorSettings,
    FleetSimulator,
    SimulatorSettings,
    SteeringCommand,
    simulate_plan,
)
from carchase_planner.robots.boxes import BoxSet, gaps
from carchase_planner.simulation.contacts import GAP_RANGE, ContactMonitor
from carchase_planner.simulation.walls import walls_of

from helpers import shapely_judge
from helpers.scenes import FLOOR, LADEN, TUG, fleet

EXACT = {"speed_error": 0, "steering_error": 0}
YARD = DiscMap((40.0, 40.0))


def simulator_of(*starts, site=YARD, **settings):
    robots = [Robot(f"r{i}", LADEN, Pose(*pose), Pose(*pose)) for i, pose in enumerate(starts)]
    return FleetSimulator(Scenario(site, robots), SimulatorSettings(**settings))


def hold(simulator, command, seconds):
    odometry = []
    for _ in range(round(seconds * 20)):
        simulator.command("r0", command)
        odometry += simulator.step().values()
    return odometry


def test_speed_and_steering_keep_their_limits():
    simulator = simulator_of((20, 20, 0), **EXACT)
    hold(simulator, Command(5, 50), 4)
    hold(simulator, Command(-5, 50), 5)
    driven = simulator.driven()[0]
    assert (driven.velocity.max(), driven.velocity.min()) == pytest.approx((1, -1))
    assert abs(np.diff(driven.velocity)).max() == pytest.approx(0.5 / 20)
    assert (driven.curvature.max(), -driven.curvature.min()) == pytest.approx([1.15 / 0.8] * 2)
    assert abs(np.diff(np.arctan(driven.curvature * 0.48))).max() == pytest.approx(1 / 20)
    length, turn = driven.steps()
    assert turn[60] / length[60] == pytest.approx(1.15 / 0.8, rel=1e-3)


def test_a_twist_at_rest_centres_the_wheels_and_silence_brakes():
    simulator = simulator_of((20, 20, 0), **EXACT)
    hold(simulator, Command(1, 1), 3)
    for _ in range(60):
        simulator.step()
    driven = simulator.driven()[0]
    assert (driven.velocity[70], driven.velocity[-1], driven.curvature[-1]) == (1, 0, 0)


def test_latencies_and_noise_are_as_set():
    simulator = simulator_of((20, 20, 0), command_latency=0.3, odometry_latency=0.2)
    odometry = hold(simulator, Command(), 30)
    assert odometry[-1].stamp == pytest.approx(29.8)
    assert np.std([each.pose for each in odometry], 0) == pytest.approx([0.01, 0.01, 0.005], 0.15)
    hold(simulator, Command(1, 0), 0.3)
    assert simulator.speeds[0] == 0
    hold(simulator, Command(1, 0), 0.05)
    assert simulator.speeds[0] > 0


def test_the_seed_decides_noise_and_stalls():
    def run(seed):
        simulator = simulator_of((20, 20, 0), simulation_seed=seed, stall_interval=5, max_stall=6)
        return hold(simulator, Command(0.5, 0.3), 40), simulator.driven()[0].velocity

    (first, speeds), (again, _), (other, _) = run(1), run(1), run(2)
    assert first == again != other
    assert 0.1 < (speeds[40:] == 0).mean() < 0.9


def test_a_bad_setting_is_named():
    with pytest.raises(InputError, match="steering_rate must be a number"):
        SimulatorSettings(steering_rate=-1)


def wall_at_ten():
    cells = np.zeros((200, 200), np.int8)
    cells[:, 100] = 100
    return GridMap(cells, 0.1)


@pytest.mark.parametrize(
    ("site", "others", "touched"),
    [
        (YARD, [(10.7, 5, math.pi)], "r1"),
        (DiscMap((40.0, 40.0), [(11.0, 5.0, 1.0)]), [], None),
        (DiscMap((10.0, 40.0)), [], None),
        (wall_at_ten(), [], None),
    ],
    ids=["robot", "disc", "edge", "cells"],
)
def test_contact_is_found_when_the_front_reaches_it(site, others, touched):
    simulator = simulator_of((5, 5, 0), *others, site=site, **EXACT)
    hold(simulator, Command(1, 0), 5.2)
    monitor = simulator.monitor
    assert monitor.contacts == []
    assert min(monitor.least_robot_gap, monitor.least_obstacle_gap) == pytest.approx(0.15)
    hold(simulator, Command(1, 0), 1)
    assert simulator.monitor.contacts == [(pytest.approx(5.35, abs=0.03), "r0", touched)]


def polygon(x, y, yaw, half_length, half_width, *_):
    shape = box(x - half_length, y - half_width, x + half_length, y + half_width)
    return affinity.rotate(shape, yaw, use_radians=True)


@pytest.mark.parametrize("extent", [6, 60])
def test_gaps_agree_with_shapely(extent):
    random = np.random.default_rng(0)
    least, most = [0, 0, -4, 0.1, 0.1, 0], [extent, extent, 4, 3, 1, 0.5]
    first, second = random.uniform(least, most, (2, 100, 6))
    apart = np.array([[polygon(*a).distance(polygon(*b)) for b in second] for a in first])
    radii = first[:, 5, None] + second[:, 5]
    assert np.maximum(gaps(first, second) + radii.diagonal(), 0) == pytest.approx(apart.diagonal())
    rows, members, found = BoxSet(second).near(first, 0.3)
    expected = list(map(tuple, np.argwhere(apart - radii < 0.3)))
    assert sorted(zip(rows, members, strict=True)) == expected != []
    assert np.maximum(found + radii[rows, members], 0) == pytest.approx(apart[rows, members])


def test_the_gap_of_overlapping_boxes_is_minus_the_depth():
    wall, tilted = [0, 0, 0, 5, 1, 0], [0, 2, math.pi / 4, 1, 1, 0]
    assert gaps([wall], [tilted]) == pytest.approx([1 - math.sqrt(2)])
    assert [len(BoxSet([wall]).near([tilted], margin)[0]) for margin in (-0.4, -0.5)] == [1, 0]
    with pytest.raises(IndexError):
        gaps([wall], [tilted, tilted])


@pytest.mark.parametrize("on_grid", [False, True])
def test_the_contact_monitor_agrees_with_shapely(on_grid):
    """The monitor shares the core's geometry with the planner, so shapely must vouch for it."""
    cells = np.zeros((40, 40), np.int8)
    cells[10:14, 5:30] = cells[25, 25] = 100
    site = GridMap(cells, 0.5) if on_grid else DiscMap((20.0, 20.0), [(7, 7, 1), (14, 12, 0.3)])
    walls, times = shapely_judge.walls(site), np.arange(120) / 20
    vehicles = [LADEN, Vehicle(front=2.5, back=0.2, width=0.6), LADEN]
    kinds_of_contact, near_misses = set(), 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        starts = random.uniform([3, 3, -4], [17, 17, 4], (3, 3))
        # The last robot stands still. The others slide and spin.
        velocities = random.uniform(-1, 1, (3, 3)) * [[1], [1], [0]]
        poses = starts + velocities * times[:, None, None]
        robots = [Robot(f"r{i}", vehicles[i], Pose(*starts[i])) for i in range(3)]
        monitor = ContactMonitor(Scenario(site, robots), Options())
        for part in np.split(np.arange(len(times)), 3):
            monitor.check(times[part], poses[part])

        shapes = [shapely_judge.footprints(vehicles[i], poses[:, i]) for i in range(3)]
        to_walls = {(f"r{i}", None): shapely.distance(shapes[i], walls) for i in range(3)}
        to_robots = {
            (f"r{i}", f"r{j}"): shapely.distance(shapes[i], shapes[j])
            for i, j in itertools.combinations(range(3), 2)
        }
        touches = {pair: gap == 0 for pair, gap in (to_walls | to_robots).items()}
        expected = {pair: times[each.argmax()] for pair, each in touches.items() if each.any()}
        assert {(each.robot, each.other): each.time for each in monitor.contacts} == expected
        for found, true in (
            (monitor.least_obstacle_gap, to_walls),
            (monitor.least_robot_gap, to_robots),
        ):
            least = min(np.min([*true.values()]), GAP_RANGE)
            assert max(found, 0) == pytest.approx(least, abs=1e-3)
            near_misses += 0 < least < GAP_RANGE
        kinds_of_contact |= {other for _, other in expected}
    assert kinds_of_contact == {None, "r1", "r2"}
    assert near_misses > 5


@pytest.mark.parametrize("allow_unknown", [False, True])
def test_walls_cover_exactly_the_blocked_cells(allow_unknown):
    cells = np.random.default_rng(0).choice(np.array([0, 30, 100, -1], np.int8), (8, 9))
    site = GridMap(cells.repeat(2, 0).repeat(2, 1), 0.25, Pose(3, -2, 0.7))
    walls = walls_of(site, Options(allow_unknown=allow_unknown))
    shapes = [polygon(x, y, yaw, length / 2, width / 2) for x, y, yaw, length, width in walls]
    blocked = (cells == 100) | ((cells == -1) & (not allow_unknown))
    assert len(walls) - 4 < blocked.sum()
    for (row, column), expected in np.ndenumerate(blocked):
        cell = box(column / 2, row / 2, column / 2 + 0.5, row / 2 + 0.5)
        cell = affinity.translate(affinity.rotate(cell, 0.7, (0, 0), use_radians=True), 3, -2)
        covered = sum(shape.intersection(cell).area for shape in shapes)
        assert covered == pytest.approx(0.25 * expected, abs=1e-6)


def odometry_errors(**settings):
    simulator = simulator_of((20, 20, 0), position_noise=0, **settings)
    return np.array([each.pose[:2] for each in hold(simulator, Command(), 120)]) - 20


def test_drift_is_slow_and_jumps_are_sudden_and_both_keep_their_bounds():
    drift, jumps = odometry_errors(position_drift=0.03), odometry_errors(position_jump=0.1)
    assert 0.029 < np.hypot(*drift.T).max() <= 0.03 + 1e-9
    assert np.hypot(*np.diff(drift, axis=0).T).max() < 0.001
    assert np.hypot(*jumps.T).max() == pytest.approx(0.1)
    steps = np.hypot(*np.diff(jumps, axis=0).T)
    assert steps[steps > 0] == pytest.approx(0.1)
    assert 12 < (steps > 0).sum() < 40


def test_clock_skew_moves_the_stamps_and_not_their_arrival():
    odometry = hold(simulator_of((20, 20, 0), clock_skew=0.4), Command(), 1)
    assert (len(odometry), odometry[-1].stamp) == (19, pytest.approx(1.35))


def test_a_motor_ignores_speeds_within_its_deadband():
    simulator = simulator_of((20, 20, 0), motor_deadband=0.1, **EXACT)
    hold(simulator, Command(0.09), 1)
    assert simulator.poses[0, 0] == 20
    hold(simulator, Command(0.11), 1)
    assert simulator.speeds[0] == pytest.approx(0.11)


def test_weak_brakes_slow_a_robot_less_and_leave_its_acceleration():
    simulator = simulator_of((5, 20, 0), brake_strength=0.25, **EXACT)
    hold(simulator, Command(1), 2.1)
    assert simulator.speeds[0] == pytest.approx(1)
    hold(simulator, Command(), 4.05)
    assert simulator.speeds[0] == pytest.approx(0.5)


def test_a_breakdown_lasts_until_it_is_repaired():
    simulator = simulator_of((5, 20, 0), breakdown_interval=1)
    hold(simulator, Command(0.2), 30)
    assert (simulator.is_broken("r0"), simulator.speeds[0]) == (True, 0)
    simulator.repair("r0")
    hold(simulator, Command(0.2), 1)
    assert simulator.speeds[0] > 0


@pytest.mark.parametrize("steering_time", [0.5, 2.0])
def test_wheels_take_most_of_a_vehicles_stated_time(steering_time):
    vehicle = dataclasses.replace(LADEN, steering_time=steering_time)
    scenario = fleet(FLOOR, ((5, 5, 0), (5, 5, 0)), vehicle=vehicle)
    simulator = FleetSimulator(scenario, SimulatorSettings(steering_error=0, command_latency=0))
    while simulator.time < 3:
        simulator.command("r0", Command(0.1, 0.1 / vehicle.turning_radius))
        simulator.step()
    (driven,) = simulator.driven()
    locked = driven.t[np.argmax(driven.curvature > 0.999 / vehicle.turning_radius)]
    assert 0.8 * steering_time <= locked <= steering_time


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (Command(806, 0), "806 m/s, where its limit is 1 m/s"),
        (Command(-0.6, 0), "-0.6 m/s, where it could have reached only 0.025 m/s"),
        (Command(0.02, 0.05), "tighter than it can turn"),
        (Command(0, 0.1), "tighter than it can turn"),
        (SteeringCommand(0, 1.5), "a curvature of 1.5/m"),
        (Command(math.nan, 0), "not finite"),
    ],
)
def test_an_impossible_command_is_counted_and_named(command, cause):
    simulator = simulator_of((20, 20, 0))
    hold(simulator, Command(), 1)
    hold(simulator, command, 0.1)
    (found,) = simulator.impossible_commands
    assert str(found).startswith("r0 got 2 impossible commands, first at 1.00 s: ")
    assert cause in found.cause


def test_a_ramp_at_the_limits_and_a_sudden_stop_are_possible():
    simulator = simulator_of((20, 20, 0))
    for tick in range(1, 41):
        hold(simulator, Command(tick / 40, tick / 40 * 1.15 / 0.8), 0.05)
    hold(simulator, Command(), 1)
    assert simulator.impossible_commands == []


def test_an_impossible_command_fails_a_drive_and_a_shift():
    scenario = fleet(FLOOR, ((2, 6, 0), (8, 6, 0)), vehicle=TUG)
    eager = ExecutorSettings(default_acceleration=2)
    sluggish = SimulatorSettings(default_acceleration=0.2, brake_strength=10)
    report = simulate_plan(scenario, plan_fleet(scenario, clearance=0.1), eager, sluggish)
    assert (report.robots[0].arrived, report.contacts, report.succeeded) == (True, [], False)
    assert "impossible command" in report.summary()
    scenario.stations = {"a": Station(Pose(8, 6, 0)), "b": Station(Pose(14, 6, 0))}
    shift = simulate_shift(scenario, 1, Options(clearance=0.1), eager, sluggish)
    assert (shift.done, shift.contacts, shift.succeeded) == (1, [], False)
    assert "impossible command" in shift.summary()


def test_seeded_odometry_faults_and_clock_steps_happen():
    faults = {"first_speed": 806, "spike_interval": 5, "hang_interval": 10, "max_stall": 2}
    simulator = simulator_of((20, 20, 0), clock_step=0.2, clock_step_interval=10, **faults)
    seen = hold(simulator, Command(), 100)
    assert seen[0].speed == 806
    assert sum(abs(each.speed) > 0.25 for each in seen) > 5
    assert sum(a.pose == b.pose for a, b in itertools.pairwise(seen)) > 20
    steps = sum(b.stamp < a.stamp for a, b in itertools.pairwise(seen))
    assert steps > 2
    assert simulator.clock == pytest.approx(100 - 0.2 * steps)
