"""The stand-in for Nav2's controller server as a node, for each robot of a scenario.

python -m helpers.nav2_node SCENARIO ERROR [--ros-args ...]
"""

import sys

from geometry_msgs.msg import Twist
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from carchase_planner import load_scenario
from carchase_planner.robots import Command
from carchase_planner.robots.following.path_server import Outcome
from carchase_planner.ros.conversion import pose_from_message
from carchase_planner.ros.running import GracefulNode, run_node, seconds_now
from carchase_planner.ros.topics import NEWEST

from .nav2_server import ControllerServer

ERROR_CODES = {"Failed to make progress": 105, "collision ahead": 104}


class RobotServer:
    def __init__(self, node, robot, error):
        self._node, self._handle, self._ends = node, None, {}
        self._server = ControllerServer(robot.vehicle, error, seed=robot.name)
        self._commands = node.create_publisher(Twist, f"{robot.name}/cmd_vel", 1)
        node.create_subscription(Odometry, f"{robot.name}/odom", self._control, NEWEST)
        node.create_subscription(SpeedLimit, f"{robot.name}/speed_limit", self._limit, 10)
        self._action = ActionServer(
            node,
            FollowPath,
            f"{robot.name}/follow_path",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            handle_accepted_callback=self._accept,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def _limit(self, message):
        self._server.speed_limit = message.speed_limit

    def _accept(self, handle):
        # A cancel that has not been acted on yet also ends the goal that comes after it.
        is_too_soon = self._handle and self._handle.is_cancel_requested
        if self._handle:
            self._end("abort")
        self._handle = handle
        self._ends[bytes(handle.goal_id.uuid)] = Future(executor=self._node.executor)
        handle.execute()
        self._server.start([pose_from_message(each.pose) for each in handle.request.path.poses])
        if is_too_soon:
            self._halt("abort")

    async def _execute(self, handle):
        how, code = await self._ends[bytes(handle.goal_id.uuid)]
        del self._ends[bytes(handle.goal_id.uuid)]
        getattr(handle, "canceled" if handle.is_cancel_requested else how)()
        return FollowPath.Result(error_code=code)

    def _end(self, how, code=0):
        self._ends[bytes(self._handle.goal_id.uuid)].set_result((how, code))
        self._handle = None

    def _halt(self, how, code=0):
        self._server.stop()
        self._publish(Command())
        self._end(how, code)

    def _control(self, odometry):
        if not self._handle:
            return
        if self._handle.is_cancel_requested:
            self._halt("canceled")
            return
        pose = pose_from_message(odometry.pose.pose)
        command, outcome, cause = self._server.step(pose, seconds_now(self._node))
        if outcome is Outcome.RUNNING:
            self._publish(command)
            self._handle.publish_feedback(FollowPath.Feedback(speed=abs(float(command.speed))))
        else:
            self._halt(
                "succeed" if outcome is Outcome.SUCCEEDED else "abort", ERROR_CODES.get(cause, 0)
            )

    def _publish(self, command):
        twist = Twist()
        twist.linear.x, twist.angular.z = map(float, command)
        self._commands.publish(twist)


def make_node():
    node = GracefulNode("controller_server")
    robots, error = load_scenario(sys.argv[1]).robots, float(sys.argv[2])
    node.servers = [RobotServer(node, robot, error) for robot in robots]
    return node


if __name__ == "__main__":
    run_node(make_node, sys.argv[3:])
