"""follower.launch.py drives a robot for a coordinator, and its node ends cleanly."""

import unittest

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_testing import post_shutdown_test
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

from carchase_planner.coordination import Stop
from carchase_planner.ros.job_client import JobClient
from carchase_planner.ros.running import ros_context

from helpers import ROOT
from helpers.ros_probe import Probe

SCENARIO = str(ROOT / "examples/shift.yaml")


def generate_test_description():
    arguments = {"name": "tug_0", "namespace": "launched", "use_sim_time": "true"}
    source = PythonLaunchDescriptionSource(str(ROOT / "launch/follower.launch.py"))
    others = [
        Node(
            package="carchase",
            executable="carchase",
            arguments=[command, SCENARIO],
            namespace="launched",
            parameters=[{"drive": "follower", "use_sim_time": command == "coordinator"}],
        )
        for command in ("simulator", "coordinator")
    ]
    follower = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return LaunchDescription([follower, *others, ReadyToTest()])


class Running(unittest.TestCase):
    def test_a_job_is_done(self):
        results = []
        with ros_context(), Probe("launched") as probe:
            client = JobClient(probe, 60)
            client.send([Stop("rack_4")], results.append, "tug_0")
            probe.wait_until(results.copy, 90)
            client.close()
        self.assertEqual((results[0].state, results[0].message), ("succeeded", ""))


@post_shutdown_test()
class Ended(unittest.TestCase):
    def test_the_node_exits_with_0(self, proc_info):
        assertExitCodes(proc_info, process="follower")
