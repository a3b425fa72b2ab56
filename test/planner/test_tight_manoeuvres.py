"""Bays that take many short moves."""

import pytest

from carchase_planner import Vehicle, check_plan, plan_fleet

from helpers.scenes import fleet, rooms
from helpers.shapely_judge import assert_safe

CAR = Vehicle(3.76, 0.93, 1.94, 3.0, 2.5)


def street(bay_length, clearance=0.0):
    bay = (8 - clearance, 1 - clearance, 8 + bay_length + clearance, 3.3)
    return rooms(20, 9, (0, 3.1, 20, 9), bay, resolution=0.02)


@pytest.mark.parametrize("clearance", [0, 0.1])
@pytest.mark.parametrize("way", ["in", "out"])
def test_a_car_gets_into_and_out_of_a_bay_half_a_metre_longer_than_itself(way, clearance):
    trip = [(3, 6, 0), (9.15, 2.1, 0)]
    scenario = fleet(street(5.2, clearance), trip if way == "in" else trip[::-1], vehicle=CAR)
    plan = plan_fleet(scenario, clearance=clearance, time_limit=120)
    assert_safe(scenario, plan)
    assert not check_plan(scenario, plan, clearance=clearance).faults


@pytest.mark.parametrize("clearance", [0.09, 0.1, 0.11])
@pytest.mark.parametrize("way", ["in", "out"])
def test_a_bay_with_just_the_clearance_is_no_harder_than_one_with_less(way, clearance):
    trip = [(1, 2.7, 0), (4.55, 1.4, 0)]
    site = rooms(10, 4, (0, 1.8, 10, 3.6), (4, 1, 5.6, 1.8))
    scenario = fleet(site, trip if way == "in" else trip[::-1])
    assert_safe(scenario, plan_fleet(scenario, clearance=clearance, time_limit=120))


@pytest.mark.parametrize(("bay", "kerb"), [(1.02, 0.05), (1.07, 0.05), (1.04, 0.2)])
def test_room_towards_the_kerb_does_not_lure_a_robot_from_the_way_out(bay, kerb):
    road = 1.1 + kerb
    site = rooms(4.8, 3.2, (0, road, 4.8, 3.2), (1.8, 0.5, 1.8 + bay, road), resolution=0.01)
    scenario = fleet(site, [(1.55 + bay / 2, 0.8 + kerb, 0), (0.9, road + 0.9, 0)])
    assert_safe(scenario, plan_fleet(scenario, time_limit=120))
