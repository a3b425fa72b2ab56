"""A robot's `follow_path` action and speed limit, as the `PathServer` of a `Nav2Controller`."""

from __future__ import annotations

import math
import uuid
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from rclpy.action import ActionClient  # type: ignore[attr-defined]
from rclpy.node import Node
from unique_identifier_msgs.msg import UUID

from ..model import Pose
from ..robots.following.path_server import Outcome
from .conversion import pose_to_message
from .polled_topics import PolledTopics
from .robot_interface import check_template
from .topics import NEWEST, from_template

# The server sends feedback on each of its cycles. A goal has failed after this many silent seconds.
_SILENCE = 2.0
# Seconds that the server needs to end a goal. A cancel also ends any goal that comes within them.
_WINDING_UP = 0.25
# The first bytes of the id of every goal that a follower sends. A restarted follower uses them to
# recognise the goal that its predecessor left running, and cancels that goal.
_SIGNATURE = b"carchase"
_PLUGINS = "controller_id", "goal_checker_id", "progress_checker_id"
# Nav2's error codes. Humble has none, so each of its aborts counts as an obstacle.
_ERRORS = {
    100: (Outcome.FAILED, "see its log. Are goal_checker_id and progress_checker_id right?"),
    101: (Outcome.FAILED, "it has no such plugin. Check controller_id"),
    102: (Outcome.FAILED, "it cannot transform the path into its own frame"),
    103: (Outcome.FAILED, "it finds the path invalid"),
    104: (Outcome.ABORTED, "something is in the way"),
    105: (Outcome.ABORTED, "the robot makes no progress"),
    106: (Outcome.ABORTED, "something is in the way"),
    107: (Outcome.FAILED, "its costmap is out of date"),
}


class FollowPathClient:
    """`parameters` holds the values of `FOLLOWER_SPECS`. Call `update` after each control step."""

    def __init__(
        self, node: Node, polled: PolledTopics, robot: str, parameters: Mapping[str, Any]
    ) -> None:
        def name_of(parameter: str) -> str:
            check_template(parameter, parameters[parameter], node.get_namespace())
            return from_template(node.get_namespace(), robot, parameters[parameter])

        self.outcome, self.error = Outcome.CANCELLED, ""
        self._action, self._frame = name_of("follow_path_action"), parameters["frame_id"]
        self._plugins = {key: parameters[key] for key in _PLUGINS if hasattr(FollowPath.Goal, key)}
        self._client: Any = ActionClient(node, FollowPath, self._action)
        self._limits = polled.create_publisher(SpeedLimit, name_of("speed_limit_topic"))
        # An action client knows only its own goals. These two also reach those of other programs.
        self._cancels: Any = node.create_client(CancelGoal, f"{self._action}/_action/cancel_goal")
        feedback = f"{self._action}/_action/feedback"
        polled.subscribe(FollowPath.Impl.FeedbackMessage, feedback, self._hear, NEWEST)

        self._unsent: Sequence[Pose] = ()
        self._goal: bytes | None = None
        """The id of the latest goal, from when it is sent until it ends or is cancelled."""
        self._is_unanswered = self._is_limited = False
        self._now, self._heard_at = 0.0, -math.inf
        self._cancelled_at = self._stranger_heard_at = -math.inf

    def problem(self) -> str:
        if not (self._client.server_is_ready() and self._cancels.service_is_ready()):
            return f"no Nav2 controller server offers {self._action}"
        if self._is_recent(self._stranger_heard_at, _SILENCE):
            return f"another program has sent a goal to {self._action}"
        return ""

    def send(self, poses: Sequence[Pose]) -> None:
        self._unsent, self.outcome = poses, Outcome.RUNNING

    def cancel(self) -> None:
        self._end(Outcome.CANCELLED, "")

    def limit_speed(self, speed: float) -> None:
        self._is_limited = speed > 0
        self._limits.publish(SpeedLimit(speed_limit=float(speed)))

    def update(self, now: float, has_route: bool) -> None:
        """While the robot has a route, no other program may drive it through the server."""
        self._now = now
        may_send = not (self._is_unanswered or self._is_recent(self._cancelled_at, _WINDING_UP))
        if self._goal and not self._is_recent(self._heard_at, _SILENCE):
            self._end(Outcome.FAILED, "it has stopped answering")
        elif may_send and has_route and self._is_recent(self._stranger_heard_at, _WINDING_UP):
            self._end(Outcome.FAILED, "another program has sent it a goal")
        elif may_send and self._unsent:
            self._send_goal()
        elif not has_route and not self._is_recent(self._heard_at, _WINDING_UP):
            self.lift_speed_limit()

    def lift_speed_limit(self) -> None:
        """Otherwise the robot would creep when another program next drives it."""
        if self._is_limited and self.outcome is not Outcome.RUNNING:
            self.limit_speed(0.0)

    def _is_recent(self, time: float, seconds: float) -> bool:
        return abs(self._now - time) < seconds

    def _send_goal(self) -> None:
        goal = FollowPath.Goal(**self._plugins)
        # The stamp stays 0, so that the server uses its latest transforms whatever its clock says.
        header = goal.path.header
        header.frame_id = self._frame
        goal.path.poses = [
            PoseStamped(header=header, pose=pose_to_message(p)) for p in self._unsent
        ]
        if not self._goal:
            self._heard_at = self._now
        self._goal = _SIGNATURE + uuid.uuid4().bytes[8:]
        self._unsent, self._is_unanswered = (), True
        answer = self._client.send_goal_async(goal, goal_uuid=UUID(uuid=list(self._goal)))
        answer.add_done_callback(partial(self._take_answer, self._goal))

    def _take_answer(self, goal: bytes, answer: Any) -> None:
        handle = answer.result()
        if goal != self._goal:
            # The cancel may have reached the server before this goal did.
            handle.cancel_goal_async()
        elif handle.accepted:
            self._is_unanswered = False
            handle.get_result_async().add_done_callback(partial(self._take_result, goal))
        else:
            self._end(Outcome.FAILED, "it rejects goals. Is it active?")

    def _take_result(self, goal: bytes, answer: Any) -> None:
        if goal != self._goal:
            return
        status, result = answer.result().status, answer.result().result
        if status == GoalStatus.STATUS_SUCCEEDED:
            self._goal = None
            self.outcome = Outcome.RUNNING if self._unsent else Outcome.SUCCEEDED
        elif status == GoalStatus.STATUS_CANCELED:
            self._end(Outcome.FAILED, "another program has cancelled the goal")
        else:
            unknown = Outcome.ABORTED, getattr(result, "error_msg", "") or "see its log"
            self._end(*_ERRORS.get(getattr(result, "error_code", 0), unknown))

    def _end(self, outcome: Outcome, error: str) -> None:
        """Cancels all of the server's goals, so that the robot stops whoever has sent them."""
        self.outcome, self.error = outcome, error
        self._unsent, self._goal, self._is_unanswered = (), None, False
        self._cancelled_at = self._now
        self._cancels.call_async(CancelGoal.Request())

    def _hear(self, feedback: Any) -> None:
        goal = bytes(feedback.goal_id.uuid)
        if not goal.startswith(_SIGNATURE):
            self._stranger_heard_at = self._now
            return
        self._heard_at = self._now
        is_wanted = self._goal or self._unsent
        is_ending = self.outcome is Outcome.SUCCEEDED or self._is_recent(
            self._cancelled_at, _WINDING_UP
        )
        if not (is_wanted or is_ending):
            # The server has missed the cancel, or has a goal from a follower that crashed.
            self._end(self.outcome, self.error)
