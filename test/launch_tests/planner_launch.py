"""planner.launch.py heeds its arguments, and its node ends cleanly."""

import unittest
from pathlib import Path

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing import post_shutdown_test
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import GetParameters

from carchase_planner import check_plan, load_scenario
from carchase_planner.ros.client import make_request
from carchase_planner.ros.running import ros_context

from helpers import ROOT
from helpers.node_requests import ask
from helpers.ros_probe import Probe


def generate_test_description():
    params_file = Path("params.yaml").resolve()
    params_file.write_text((ROOT / "config/planner.yaml").read_text() + "    seed: 7\n")
    arguments = {
        "namespace": "launched",
        "params_file": str(params_file),
        "map": str(ROOT / "examples/hall_map.yaml"),
        "use_sim_time": "true",
    }
    source = PythonLaunchDescriptionSource(str(ROOT / "launch/planner.launch.py"))
    planner = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return LaunchDescription([planner, ReadyToTest()])


class Running(unittest.TestCase):
    def test_it_plans_on_the_given_map_with_the_given_parameters(self):
        scenario = load_scenario(ROOT / "examples/hall.yaml")
        with ros_context(), Probe("launched") as probe:
            plan = ask(probe, make_request(scenario, send_map=False))
            (grid,) = probe.wait_until(probe.listen(OccupancyGrid, "map").copy)
            request = GetParameters.Request(names=["seed", "use_sim_time"])
            seed, simulated = probe.call(GetParameters, "planner/get_parameters", request).values
        self.assertEqual(check_plan(scenario, plan).faults, [])
        self.assertEqual((grid.info.height, grid.info.width), scenario.map.cells.shape)
        self.assertEqual((seed.integer_value, simulated.bool_value), (7, True))


@post_shutdown_test()
class Ended(unittest.TestCase):
    def test_the_node_exits_with_0(self, proc_info):
        assertExitCodes(proc_info, process="planner")
