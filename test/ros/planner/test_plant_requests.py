"""The planner node with a plant's stations, zones and vehicles."""

import dataclasses

import pytest

pytest.importorskip("rclpy")

from rclpy.serialization import deserialize_message, serialize_message

from carchase.srv import PlanFleet
from carchase_planner import Pose, Scenario, Station, Status, Zone, load_scenario, plan_fleet
from carchase_planner.model.scenario import LoadArea
from carchase_planner.ros import conversion
from carchase_planner.ros.client import make_request

from helpers.node_requests import EAST, FLOOR
from helpers.plant import PLANT
from helpers.scenes import box, same_plans, with_idle


def test_a_request_loses_nothing_of_a_plant(tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT)
    scenario = load_scenario(tmp_path / "plant.yaml")
    request = deserialize_message(serialize_message(make_request(scenario)), PlanFleet.Request)
    robots = [conversion.robot_from_message(each, None) for each in request.robots]
    assert robots == scenario.robots
    assert [each.tags for each in robots] == [each.tags for each in scenario.robots]
    assert conversion.stations_from_messages(request.stations) == scenario.stations
    assert list(map(conversion.zone_from_message, request.zones)) == list(scenario.zones)


def test_load_areas_and_no_parking_are_honoured_and_doors_are_warned_of(start_node, probe):
    def ask(request):
        return conversion.plan_from_message(probe.call(PlanFleet, "plan_fleet", request).plan)

    start_node("node")
    plain = Scenario(FLOOR, [EAST])
    x, y = (EAST.start.x + EAST.goal.x) / 2, EAST.start.y
    rack = Station(Pose(x - 2, y, 0), approach=1, departure=-1, load_area=LoadArea(1.5, 2.5, 1.0))
    loaded = dataclasses.replace(plain, stations={"rack": rack})
    plan = ask(make_request(loaded))
    assert plan.solved and "honour" not in plan.message and same_plans(plan, plan_fleet(loaded))
    assert plan.statistics.length > plan_fleet(plain).statistics.length

    crowded = with_idle(plain, EAST.goal)
    x, y, _ = plan_fleet(crowded).trajectories[1].pose(-1)
    crowded.zones = [Zone(box(x - 0.2, y - 0.2, x + 0.2, y + 0.2), no_parking=True)]
    plan = ask(make_request(crowded))
    assert plan.solved and same_plans(plan, plan_fleet(crowded))
    assert plan.trajectories[1].pose(-1)[:2] != (x, y)

    plain.zones = [Zone(box(1, 1, 2, 2), capacity=1), Zone(box(3, 1, 4, 2), door="gate")]
    plan = ask(make_request(plain))
    assert plan.solved and "cannot honour capacity of zones[0], door of zones[1]" in plan.message

    request = make_request(loaded)
    request.stations *= 2
    plan = ask(request)
    assert (plan.status, plan.message) == (
        Status.INVALID_REQUEST,
        "two stations have the name 'rack'",
    )
