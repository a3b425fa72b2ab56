"""gazebo.launch.py drives a scenario in Gazebo, through ros_gz_bridge and in a namespace."""

import atexit
import shutil
import subprocess
import sys
import tempfile
import unittest

from diagnostic_msgs.msg import DiagnosticArray
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing import post_shutdown_test
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

from carchase_planner.ros.running import ros_context

from helpers import ROOT
from helpers.ros_probe import Probe


def generate_test_description():
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    command = "gazebo", ROOT / "examples/hall.yaml", "-o", folder
    subprocess.run([sys.executable, "-m", "carchase_planner", *command], check=True)
    arguments = {"gui": "false", "namespace": "launched"}
    world = IncludeLaunchDescription(
        f"{folder}/world.launch.py", launch_arguments=arguments.items()
    )
    return LaunchDescription([world, ReadyToTest()])


class Running(unittest.TestCase):
    def test_every_robot_arrives(self, proc_info):
        # The launch file has by then put its private domain into this process's environment.
        proc_info.assertWaitForShutdown("call", timeout=90)
        with ros_context(), Probe("launched") as probe:
            reports = probe.listen(DiagnosticArray, "fleet_status", 1)

            def states():
                robots = reports[-1].status[1:] if reports else []
                return [
                    each.value for robot in robots for each in robot.values if each.key == "state"
                ]

            probe.wait_until(lambda: states() == ["arrived"] * 6, 120)


@post_shutdown_test()
class Ended(unittest.TestCase):
    def test_carchases_processes_exit_with_0(self, proc_info):
        for process in "call", "planner", "executor":
            assertExitCodes(proc_info, process=process)
