"""A plan is safe at the start time that it carries, however fast the clock runs during planning."""

import time

import pytest

pytest.importorskip("rclpy")

from carchase_planner import Options, PlanControl, Planner, Scenario, Status, check_plan
from carchase_planner.ros.planner.request import Request
from carchase_planner.ros.planner.stamping import plan_request

from helpers.node_requests import EAST, FLOOR, north_under_way

SCENARIO = Scenario(FLOOR, [EAST])


def plan_by(clock, reserved, **options):
    request = Request(SCENARIO, "map", reserved, None, Options(**options), start_lead=0.1)
    return plan_request(Planner(), request, PlanControl(), clock.__next__)


def test_among_parked_robots_the_stamp_is_when_the_plan_is_ready():
    plan = plan_by(iter([100.0, 103.0]), [north_under_way(50.0)])
    assert plan.trajectories[0].start_time == 103.0


def test_a_start_that_passed_during_planning_is_planned_again():
    # A start at 100.1 is safe. The same plan, merely restamped to 106, would hit the other robot.
    reserved = [north_under_way(106.0)]
    readings = [100.0, 102.0, 102.0, 104.0]
    plan = plan_by(iter(readings), reserved)
    assert plan.trajectories[0].start_time == pytest.approx(106.0)
    assert plan.statistics.flowtime > 8.01
    assert check_plan(SCENARIO, plan, reserved=reserved).valid


def test_a_start_that_passed_with_the_time_limit_is_a_timeout():
    def stalling_clock():
        yield 100.0
        time.sleep(0.5)
        yield 100.5

    plan = plan_by(stalling_clock(), [north_under_way(105.0)], time_limit=0.5)
    assert (plan.status, plan.trajectories) == (Status.TIMEOUT, [])
    assert "start_lead" in plan.message
