"""Room that is kept where it is cheap, cells that cost more, and options that would help."""

import dataclasses

import pytest

from carchase_planner import InputError, Planner, Status, check_plan, plan_fleet

from helpers.scenes import LADEN, STEERED, asking, fleet, rooms, same_plans, two_rooms
from helpers.shapely_judge import assert_safe, timeline, wall_gaps

CORNER = rooms(16, 16, (1, 1, 15, 5), (11, 1, 15, 12), (12.55, 12, 13.45, 12.2), (11, 12.2, 15, 15))
TRIP = (2, 3, 0), (8, 3, 0)


def corner_gaps(plan):
    return [
        wall_gaps(CORNER, each)[each.poses_at(timeline([each]))[:, 1] < 8].min()
        for each in plan.trajectories
    ]


@pytest.mark.parametrize("vehicle", [LADEN, STEERED])
@pytest.mark.parametrize("clearance", [0, 0.1])
def test_room_is_kept_at_a_corner_and_given_up_in_a_door(vehicle, clearance):
    scenario = fleet(CORNER, ((2, 3, 0), (13, 14, 1.57)), vehicle=vehicle)
    tight, roomy = (
        plan_fleet(scenario, clearance=clearance, preferred_clearance=p) for p in (0, 0.4)
    )
    assert_safe(scenario, roomy)
    assert corner_gaps(tight)[0] < 0.3
    assert corner_gaps(roomy)[0] > 0.35
    assert roomy.statistics.flowtime < 1.05 * tight.statistics.flowtime


@pytest.mark.parametrize("solver", ["auto", "cbs", "ecbs"])
def test_room_is_kept_in_traffic(solver):
    trips = ((2, 3, 0), (13, 10, 1.57)), ((13, 11, -1.57), (3, 4, 3.14))
    plan = plan_fleet(fleet(CORNER, *trips), clearance=0.1, preferred_clearance=0.4, solver=solver)
    assert min(corner_gaps(plan)) > 0.35


def test_a_narrow_aisle_is_not_shunned():
    site = rooms(30, 12, (0, 0, 4, 12), (26, 0, 30, 12), (4, 1.5, 26, 2.5), (4, 8, 26, 12))
    plan = plan_fleet(fleet(site, ((2, 2, 0), (28, 2, 0))), clearance=0.1, preferred_clearance=0.6)
    assert plan.statistics.length < 26.1


def patched(value):
    site = rooms(10, 6, (0, 0, 10, 6))
    site.cells[40:80, 80:120] = value
    return fleet(site, TRIP)


@pytest.mark.parametrize(
    ("value", "penalty", "avoids"), [(45, 0, False), (45, 2, True), (5, 2, False)]
)
def test_cells_cost_in_proportion_to_their_value(value, penalty, avoids):
    scenario = patched(value)
    plan = plan_fleet(scenario, cost_penalty=penalty)
    assert (wall_gaps(scenario.map, plan.trajectories[0]).min() > 0) == avoids


def test_costly_cells_close_no_way():
    scenario = patched(0)
    scenario.map.cells[:, 80:120] = 49
    assert plan_fleet(scenario, cost_penalty=100).statistics.length < 6.5


@pytest.mark.parametrize(
    ("value", "advice"), [(99, "occupied_threshold=100"), (-1, "allow_unknown")]
)
@pytest.mark.parametrize(
    ("columns", "status"),
    [(30, Status.START_BLOCKED), (90, Status.GOAL_UNREACHABLE), (150, Status.GOAL_BLOCKED)],
)
def test_a_refusal_names_the_option_that_frees_the_cells(value, advice, columns, status):
    scenario = patched(0)
    scenario.map.cells[:, columns : columns + 20] = value
    plan = plan_fleet(scenario)
    assert plan.status is status
    assert f"{advice} would help" in plan.message
    scenario.map.cells[:, columns + 10] = 100
    assert "would help" not in plan_fleet(scenario).message


def test_a_refusal_names_the_clearance_that_would_do():
    scenario = fleet(two_rooms(0.9), ((2, 4, 0), (12, 4, 0)))
    assert "clearance=0.15 would help" in plan_fleet(scenario, clearance=0.3).message


def test_a_refusal_names_the_start_tolerance_that_would_do():
    scenario = fleet(two_rooms(), ((5.333, 2, 0), (2, 2, 0)))
    assert "start_tolerance=0.04 would" in plan_fleet(scenario).message
    assert plan_fleet(scenario, start_tolerance=0.04).solved
    assert not plan_fleet(scenario, start_tolerance=0.03).solved
    assert "start_tolerance" not in plan_fleet(asking(scenario, start=(7, 2, 0))).message


def test_a_scenarios_options_hold_unless_a_keyword_names_them():
    plain = fleet(two_rooms(), ((2, 2, 0), (12, 2, 0)))
    scenario = dataclasses.replace(plain, options={"clearance": 0.1})
    assert same_plans(plan_fleet(scenario), plan_fleet(plain, clearance=0.1))
    assert plan_fleet(scenario, clearance=0).clearance == 0
    assert Planner(clearance=0.0).plan(scenario).clearance == 0
    assert Planner(seed=3).plan(scenario).clearance == 0.1
    assert Planner(clearance=0.05).plan(scenario, clearance=0.15).clearance == 0.15
    assert not check_plan(scenario, plan_fleet(plain)).valid
    assert check_plan(scenario, plan_fleet(plain), clearance=0).valid
    with pytest.raises(InputError, match="no option 'clearence'"):
        plan_fleet(dataclasses.replace(plain, options={"clearence": 0.1}))
