"""Sends jobs to the coordinator node with the model's own types."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.action.client import ActionClient
from rclpy.node import Node

from carchase.action import MoveRobot
from carchase.srv import Confirm

from ..coordination import Stop
from ..model import InputError
from .conversion import whole_to_message
from .job_conversion import stop_to_message, terms_to_message
from .topics import CALLS, CONFIRM_SERVICE, JOB_ACTION

# Seconds by which the coordinator's service may be discovered later than its action.
_SERVICE_WAIT = 2.0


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
        self._node = node
        self._confirmer: Any = node.create_client(Confirm, CONFIRM_SERVICE, qos_profile=CALLS)
        if not self._client.wait_for_server(wait):
            self.close()
            raise InputError(
                f"no coordinator offered {node.resolve_topic_name(JOB_ACTION)} within {wait:g} s: "
                "start `carchase coordinator`, with the same ROS_DOMAIN_ID and namespace"
            )
        # A coordinator under another node name has no such service, but can still be sent jobs.
        self._confirmer.wait_for_service(min(wait, _SERVICE_WAIT))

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
        key: str = "",
        needs: Sequence[str] = (),
        priority: int = 0,
        release: float = 0.0,
        due: float = 0.0,
    ) -> Any:
        """Sends a job, and returns the future of its goal handle.

        `on_result` gets a `MoveRobot.Result`, and `on_feedback` gets each `MoveRobot.Feedback`.
        The other keywords are those of `Coordinator.submit`.
        """
        goal = MoveRobot.Goal(
            robot=robot,
            stops=list(map(stop_to_message, stops)),
            replace=replace,
            **terms_to_message(key, needs, priority, release, due),
        )
        tell = on_feedback and (lambda message: on_feedback(message.feedback))

        def await_result(accepted: Any) -> None:
            result = accepted.result().get_result_async()
            result.add_done_callback(lambda done: on_result(done.result().result))

        handle = self._client.send_goal_async(goal, feedback_callback=tell)
        handle.add_done_callback(await_result)
        return handle

    def confirm(self, job: int | str, stop: int, ok: bool = True) -> Any:
        """Confirms the action at the stop with that index, or fails it if `ok` is false.

        `job` is the job's id or its key. Returns the future of a `Confirm.Response`.
        """
        request = Confirm.Request(stop=whole_to_message(stop, "stop"), ok=bool(ok))
        if isinstance(job, str):
            request.key = job
        else:
            request.job = whole_to_message(job, "job", 64)
        if not self._confirmer.service_is_ready():
            name = self._node.resolve_service_name(CONFIRM_SERVICE)
            raise InputError(f"no coordinator offers {name}")
        return self._confirmer.call_async(request)

    def close(self) -> None:
        self._node.destroy_client(self._confirmer)
        self._client.destroy()
