"""The planner node's parameters."""

import math

import pytest

pytest.importorskip("rclpy")

import yaml
from rcl_interfaces.srv import DescribeParameters, GetParameters

from carchase.msg import Vehicle
from carchase_planner import Scenario
from carchase_planner.ros.client import make_request
from carchase_planner.ros.planner.settings import PLANNER_NODE_SPECS

from helpers import ROOT
from helpers.node_requests import EAST, FLOOR, ask


def test_every_parameter_is_described_with_its_range(start_node, probe):
    start_node("node")
    request = DescribeParameters.Request(names=[spec.name for spec in PLANNER_NODE_SPECS])
    descriptors = probe.call(DescribeParameters, "planner/describe_parameters", request).descriptors
    for spec, descriptor in zip(PLANNER_NODE_SPECS, descriptors, strict=True):
        assert descriptor.description == spec.help
        assert not descriptor.read_only
        assert all(choice in descriptor.additional_constraints for choice in spec.choices)
        ranges = [*descriptor.integer_range, *descriptor.floating_point_range]
        assert [(r.from_value, r.to_value) for r in ranges] == [spec.bounds] * bool(spec.bounds)


def test_bad_values_are_refused_with_a_reason_and_good_ones_take_effect(start_node, probe):
    start_node("node", **{"vehicle.back": 0.0})
    for name, value, reason in (
        ("solver", "magic", "solver must be one of"),
        ("time_limit", -1.0, "time_limit"),
        ("time_limit", math.nan, "time_limit"),
        ("time_limit", "soon", "time_limit must be a number"),
        ("time_limit", None, "time_limit must be a number"),
        ("threads", 1.5, "threads must be a whole number"),
        ("vehicle.width", 0.0, "vehicle.width must be positive"),
        ("vehicle.front", 0.0, "no length"),
    ):
        result = probe.set_remote("planner", name, value)
        assert not result.successful
        assert reason in result.reason
    request = GetParameters.Request(names=["solver"])
    assert (
        probe.call(GetParameters, "planner/get_parameters", request).values[0].string_value
        == "auto"
    )

    # The last two values are what ROS makes of `time_limit:=5` and `cache:=off`.
    for name, value in ("vehicle.front", 0.5), ("time_limit", 5), ("cache", False):
        assert probe.set_remote("planner", name, value).successful
    request = make_request(Scenario(FLOOR, [EAST]))
    request.robots[0].vehicle = Vehicle()
    vehicle = ask(probe, request).trajectories[0].vehicle
    assert (vehicle.front, vehicle.back) == (0.5, 0.0)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("solver", "magic"),
        ("time_limit", -1.0),
        ("vehicle.width", 0.0),
        ("seed", "["),
        ("use_sim_time", 3),
    ],
)
def test_a_bad_value_at_start_is_a_message_and_exit_code_2(start_node, tmp_path, name, value):
    with (tmp_path / "log").open("wb") as log:
        assert start_node("node", output=log, **{name: value}).wait(30) == 2
    said = (tmp_path / "log").read_text()
    assert name in said
    assert "Traceback" not in said


def test_a_misspelt_parameter_is_pointed_out(start_node, probe, tmp_path):
    with (tmp_path / "log").open("wb") as log:
        start_node("node", output=log, clearence=0.1)
    assert probe.set_remote("planner", "seed", 1).successful
    assert "'clearence': is 'clearance' meant?" in (tmp_path / "log").read_text()


def test_the_parameter_file_holds_the_defaults():
    values = yaml.safe_load((ROOT / "config/planner.yaml").read_text())["/**/planner"]
    values = values["ros__parameters"]
    values |= {f"vehicle.{name}": value for name, value in values.pop("vehicle").items()}
    defaults = {spec.name: spec.default for spec in PLANNER_NODE_SPECS}
    assert values.items() <= defaults.items()
