"""Sends jobs to the coordinator node with the model's own types."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.action.client import ActionClient
from rclpy.node import Node

from carchase.action import MoveRobot

from ..coordination import Stop
from ..model import InputError
from .job_conversion import stop_to_message
from .topics import CALLS, JOB_ACTION


class JobClient:
    """Only the constructor blocks, to find the coordinator. Callbacks run when `node` is spun."""

    def __init__(self, node: Node, wait: float = 10.0) -> None:
        self._client: Any = ActionClient(
            node,
            MoveRobot,
            JOB_ACTION,
            goal_service_qos_profile=CALLS,
            result_service_qos_profile=CALLS,
            feedback_sub_qos_profile=CALLS,
        )
        if not self._client.wait_for_server(wait):
            raise InputError(
                f"no coordinator offered {node.resolve_topic_name(JOB_ACTION)} within {wait:g} s: "
                "start `carchase coordinator`, with the same ROS_DOMAIN_ID and namespace"
            )

    @property
    def is_connected(self) -> bool:
        """False if the coordinator has gone. Its open jobs then never get a result."""
        return bool(self._client.server_is_ready())

    def send(
        self,
        stops: Sequence[Stop],
        on_result: Callable[[Any], None],
        robot: str = "",
        replace: bool = False,
        on_feedback: Callable[[Any], None] | None = None,
    ) -> Any:
        """Sends a job, and returns the future of its goal handle.

        `on_result` gets a `MoveRobot.Result`, and `on_feedback` gets each `MoveRobot.Feedback`.
        """
        goal = MoveRobot.Goal(robot=robot, stops=list(map(stop_to_message, stops)), replace=replace)
        tell = on_feedback and (lambda message: on_feedback(message.feedback))

        def await_result(accepted: Any) -> None:
            result = accepted.result().get_result_async()
            result.add_done_callback(lambda done: on_result(done.result().result))

        handle = self._client.send_goal_async(goal, feedback_callback=tell)
        handle.add_done_callback(await_result)
        return handle

    def close(self) -> None:
        self._client.destroy()
