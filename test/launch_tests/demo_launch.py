"""demo.launch.py sets a fleet moving on the topics that RViz shows."""

import unittest

import launch
import launch_testing.actions
import launch_testing.asserts
from visualization_msgs.msg import MarkerArray

from carchase_planner.ros.running import ros_context

from helpers import ROOT
from helpers.ros_probe import Probe


def generate_test_description():
    source = launch.launch_description_sources.PythonLaunchDescriptionSource(
        str(ROOT / "launch/demo.launch.py")
    )
    arguments = [("namespace", "watched"), ("rviz", "false")]
    demo = launch.actions.IncludeLaunchDescription(source, launch_arguments=arguments)
    return launch.LaunchDescription([demo, launch_testing.actions.ReadyToTest()])


class Running(unittest.TestCase):
    def test_every_robot_moves(self, proc_output):
        proc_output.assertWaitFor("Job 6:", timeout=60)
        with ros_context(), Probe("watched") as probe:
            previews = probe.listen(MarkerArray, "fleet_preview", 1)

            def places(array):
                return [each.pose.position for each in array.markers if each.ns == "bodies"]

            first = places(probe.wait_until(lambda: previews)[0])
            self.assertEqual(len(first), 6)
            probe.wait_until(lambda: all(place not in first for place in places(previews[-1])))


@launch_testing.post_shutdown_test()
class Ended(unittest.TestCase):
    def test_both_processes_exit_with_0(self, proc_info):
        for process in "planner", "service_client":
            launch_testing.asserts.assertExitCodes(proc_info, process=process)
