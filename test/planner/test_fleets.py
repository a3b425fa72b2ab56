"""Small fleets with known answers, and hard ones that every change must still solve."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import DiscMap, GridMap, Planner, Status, Vehicle, plan_fleet

from helpers.scenes import (
    FLOOR,
    FORKLIFT,
    TRAIN,
    TUG,
    crossing,
    fleet,
    rooms,
    same_plans,
    shuffled_yard,
    two_rooms,
)
from helpers.shapely_judge import assert_safe

PI = math.pi
SOLVERS = ["auto", "cbs", "ecbs", "lns"]
ALCOVE = rooms(14, 5, (0, 1, 14, 2), (5.9, 2, 8.1, 3.2))


def solve(scenario, **options):
    plan = plan_fleet(scenario, time_limit=60, **options)
    assert_safe(scenario, plan, spacing=options.get("sample_spacing", 0))
    assert plan.statistics.lower_bound <= plan.statistics.flowtime + 1e-9
    return plan


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("trip", "seconds"),
    [
        (((2, 2, 0), (12, 2, 0)), 10),
        (((5, 5, 0), (5, 5, 0)), 0),
        (((5, 5, 0), (5, 6.6, PI)), 0.8 * PI),
        (((5, 5, 0), (4, 5, 0), FORKLIFT), 1 / 0.75),
        (((5, 5, 0), (4, 5, 0), TRAIN), 1 + 1.6 * PI),
    ],
)
def test_one_robot_takes_its_known_time(solver, trip, seconds):
    assert solve(fleet(FLOOR, trip), solver=solver).statistics.flowtime == pytest.approx(seconds)


@pytest.mark.parametrize("solver", SOLVERS)
def test_at_a_crossing_one_waits_and_no_more_than_needed(solver):
    site = rooms(12, 12, (0, 5.6, 12, 6.4), (5.6, 0, 6.4, 12))
    plan = solve(
        fleet(site, ((1, 6, 0), (11, 6, 0)), ((6, 1, PI / 2), (6, 11, PI / 2))), solver=solver
    )
    first, second = sorted(each.t[-1] for each in plan.trajectories)
    assert first == pytest.approx(10)
    assert 11.3 < second < 13


HARD = {
    "a centimetre sideways": fleet(FLOOR, ((5, 5, 0), (5, 5.01, 0))),
    "parallel parking": fleet(
        rooms(10, 4, (0, 1.8, 10, 3.6), (4, 1, 5.3, 1.8)), ((1, 2.7, 0), (4.4, 1.4, 0))
    ),
    "narrow aisle": fleet(two_rooms(door=0.7), ((1, 7, -1), (13, 1, 3))),
    "flush with a wall": fleet(FLOOR, ((2, 0.302, 0), (6, 5, 0))),
    "turning in a nook": fleet(
        rooms(10, 3, (0, 1, 10, 1.9), (7, 0.85, 8.4, 2.1)), ((5, 1.45, 0), (3, 1.45, PI))
    ),
    "swap at an alcove": fleet(
        ALCOVE, ((1, 1.5, 0), (12.5, 1.5, 0)), ((13, 1.5, PI), (1.5, 1.5, PI))
    ),
    "parking in the door": fleet(two_rooms(), ((5, 4, 0), (7, 4, 0)), ((1, 1, 2), (12, 2, 0))),
    "stepping aside": fleet(two_rooms(), ((7, 4, 0), (7, 4, 0)), ((1, 1, 0), (12, 2, 0))),
    "swapping places": fleet(FLOOR, ((5, 5, 0), (6.5, 5, PI)), ((6.5, 5, PI), (5, 5, 0))),
}


@pytest.mark.parametrize("solver", ["auto", "cbs", "ecbs"])
@pytest.mark.parametrize("name", HARD)
def test_tight_spots(name, solver):
    solve(HARD[name], solver=solver)


@pytest.mark.parametrize("solver", ["auto", "ecbs"])
def test_a_symmetric_crossing(solver):
    solve(crossing(16), solver=solver)


def test_two_robots_swap_in_a_dead_end():
    site = rooms(16, 8, (0, 0, 8, 8), (8, 3.5, 13, 4.5))
    solve(fleet(site, ((12, 4, 0), (10.8, 4, 0)), ((10.8, 4, 0), (12, 4, 0))))


def test_a_nearly_full_car_park_is_reshuffled():
    random = np.random.default_rng(1)
    bays = [(6 + 2.5 * i, *row) for i in range(12) for row in ((1.2, PI / 2), (15.8, -PI / 2))]
    starts, goals = ([bays[i] for i in random.permutation(24)[:18]] for _ in range(2))
    car = Vehicle(3.7, 0.9, 1.85, 5, 3, 1.5)
    solve(fleet(DiscMap((40, 17)), *zip(starts, goals, strict=True), vehicle=car))


def test_a_rush_through_one_door():
    trips = [((2, y, 0), (12, y, 0)) for y in (1, 3, 5, 7)]
    solve(fleet(two_rooms(), *trips, *(((10.5, y, PI), (4, y, PI)) for y in (1, 3, 5, 7))))


@pytest.mark.parametrize("solver", ["cbs", "ecbs"])
@pytest.mark.parametrize("batch_size", [1, 5])
def test_batches(solver, batch_size):
    solve(shuffled_yard(18, 1, (TUG, FORKLIFT), pitch=4), solver=solver, batch_size=batch_size)


def test_a_batch_that_is_shut_in_joins_the_one_before():
    solve(HARD["parking in the door"], solver="cbs", batch_size=1)


@pytest.mark.parametrize(("solver", "count"), [("lns", 120), ("ecbs", 25), ("cbs", 10)])
def test_the_plan_does_not_depend_on_threads_or_cache(solver, count):
    scenario = shuffled_yard(count, 2)
    plan = plan_fleet(scenario, solver=solver, threads=1, cache="off", time_limit=60)
    for threads, cache in (2, "context"), (5, "paper"), (0, "state"):
        other = plan_fleet(scenario, solver=solver, threads=threads, cache=cache, time_limit=60)
        assert same_plans(plan, other)


def test_the_cache_spares_searches_and_keeps_its_bound():
    scenario = shuffled_yard(20, 3)
    off, on, tiny = (
        plan_fleet(scenario, solver="cbs", time_limit=60, **options).statistics
        for options in ({"cache": "off"}, {"cache": "context"}, {"cache_capacity": 8})
    )
    assert off.cache_lookups == 0
    assert on.low_level_searches < off.low_level_searches / 2
    assert 0 < on.cache_hits < on.cache_lookups
    assert on.cache_bytes > on.cache_entries > 8 >= tiny.cache_entries
    assert tiny.cache_evictions > 0 == on.cache_evictions


def test_the_papers_fingerprint_only_splits_equal_values():
    state, paper = (
        plan_fleet(
            shuffled_yard(12, 3),
            solver="cbs",
            cache=cache,
            heuristic="exact",
            threads=1,
            relevance_distance=2,
        ).statistics
        for cache in ("state", "paper")
    )
    assert paper.cache_lookups == state.cache_lookups
    assert 0 < paper.cache_hits < state.cache_hits
    assert 0 < paper.constraints_kept < paper.constraints_seen


@pytest.mark.parametrize("solver", ["auto", "ecbs"])
def test_improving_lowers_the_flowtime(solver):
    scenario = shuffled_yard(25, 4)
    first, better = (solve(scenario, solver=solver, improve_time=each) for each in (0, 0.5))
    assert better.statistics.flowtime < first.statistics.flowtime


def test_improving_stops_at_the_time_limit_with_a_plan():
    scenario = shuffled_yard(25, 4)
    plan = plan_fleet(scenario, time_limit=1, improve_time=600)
    assert_safe(scenario, plan)
    assert plan.statistics.runtime < 30


def test_the_reverse_penalty_decides_how_much_is_reversed():
    scenario = fleet(FLOOR, ((12, 6, 0), (4, 6, 0)))
    assert solve(scenario, reverse_penalty=1).statistics.reverse_length == pytest.approx(8)
    assert solve(scenario, reverse_penalty=10).statistics.reverse_length == 0


@pytest.mark.parametrize("spacing", [0.01, 3.0])
def test_sample_spacing(spacing):
    plan = solve(fleet(FLOOR, ((2, 2, 1), (15, 9, 0))), sample_spacing=spacing)
    assert abs(plan.trajectories[0].steps()[0]).max() > min(spacing, 0.5) / 2


def test_only_the_axle_must_stay_on_a_benchmark_map():
    scenario = fleet(DiscMap((6, 6), whole_body_inside=False), ((0, 0, -2), (6, 5.9, 1)))
    trajectory = solve(scenario).trajectories[0]
    assert min(trajectory.x.min(), trajectory.y.min()) > -1e-6
    assert max(trajectory.x.max(), trajectory.y.max()) < 6 + 1e-6


@pytest.mark.parametrize(
    ("value", "options", "passes"),
    [
        (-1, {}, False),
        (-1, {"allow_unknown": True}, True),
        (100, {"allow_unknown": True}, False),
        (49, {}, True),
        (50, {}, False),
        (50, {"occupied_threshold": 51}, True),
    ],
)
def test_which_cells_are_obstacles(value, options, passes):
    cells = np.zeros((40, 101), np.int8)
    cells[:, 50] = value
    plan = plan_fleet(fleet(GridMap(cells, 0.1), ((1, 2, 0), (8, 2, 0))), **options)
    assert plan.status is (Status.SOLVED if passes else Status.GOAL_UNREACHABLE)


def test_a_planner_notices_a_map_that_was_changed_in_place():
    scenario = fleet(two_rooms(), ((1, 1, 0), (12, 2, 0)))
    planner = Planner()
    assert same_plans(planner.plan(scenario), planner.plan(scenario))
    scenario.map.cells[:, 140] = 100
    assert planner.plan(scenario).status is Status.GOAL_UNREACHABLE
    assert planner.plan(dataclasses.replace(scenario, map=two_rooms())).solved
