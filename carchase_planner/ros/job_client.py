"""Sends jobs to the coordinator node with the model's own types, and sees them through a restart.

A restarted coordinator knows nothing of the goals that it had, so their results would never come.
It publishes a new number on `coordinator_run`. The client then asks again for each goal's result,
and is told at once if the goal is unknown.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action.client import ActionClient
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.node import Node
from std_msgs.msg import UInt64

from carchase.action import MoveRobot
from carchase.srv import Confirm

from ..coordination import Stop
from ..coordination.store.restoring import RESTARTED
from ..model import InputError
from .conversion import whole_to_message
from .job_conversion import INTERRUPTED, stop_to_message, terms_to_message
from .topics import CALLS, CONFIRM_SERVICE, JOB_ACTION, LATCHED, RUN_TOPIC

# Seconds by which the coordinator's service may be discovered later than its action.
_SERVICE_WAIT = 2.0
# Seconds between two questions about a goal after a restart, and for how long they are asked. The
# first ones may be lost while DDS connects the two nodes.
_ASK_PERIOD, _ASK_FOR = 0.5, 5.0


@dataclass(eq=False)
class _Sent:
    goal: Any
    on_result: Callable[[Any], None]
    on_feedback: Callable[[Any], None] | None
    future: Any = None
    """The future that the caller got. Its result is the newest goal handle."""
    handle: Any = None
    attempt: int = 0
    doubted_until: float = -math.inf
    feedback: Any = None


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
        self._open: dict[_Sent, None] = {}
        self._doubted: dict[_Sent, None] = {}
        self._run: int | None = None
        self._restarted_at = -math.inf
        self._runs = node.create_subscription(UInt64, RUN_TOPIC, self._note_run, LATCHED)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(_ASK_PERIOD, self._ask, clock=steady)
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
        """False if the coordinator has gone. Open jobs get no result until one is back."""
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

        After a restart of the coordinator, a job with a `key` is sent again, and the future then
        holds the new goal handle. A job without a key gets the result `aborted`.
        """
        goal = MoveRobot.Goal(
            robot=robot,
            stops=list(map(stop_to_message, stops)),
            replace=replace,
            **terms_to_message(key, needs, priority, release, due),
        )
        self._open[sent := _Sent(goal, on_result, on_feedback)] = None
        if time.monotonic() < self._restarted_at + _ASK_FOR:
            self._doubt(sent)
        self._send(sent)
        return sent.future

    def _send(self, sent: _Sent) -> None:
        sent.handle, sent.attempt = None, (attempt := sent.attempt + 1)

        def tell(message: Any) -> None:
            if sent.attempt == attempt:
                sent.feedback = message.feedback
                if sent.on_feedback:
                    sent.on_feedback(message.feedback)

        def await_result(accepted: Any) -> None:
            if sent.attempt == attempt:
                sent.handle = accepted.result()
                if accepted is not sent.future:
                    sent.future.set_result(sent.handle)
                self._doubted.pop(sent, None)
                self._await_result(sent)

        future = self._client.send_goal_async(sent.goal, feedback_callback=tell)
        sent.future = sent.future or future
        future.add_done_callback(await_result)

    def _await_result(self, sent: _Sent) -> None:
        result = sent.handle.get_result_async()
        result.add_done_callback(partial(self._take_result, sent, sent.handle))

    def _take_result(self, sent: _Sent, handle: Any, done: Any) -> None:
        if sent not in self._open or sent.handle is not handle:
            return
        if done.result().status == GoalStatus.STATUS_UNKNOWN:
            self._note_lost(sent)
        elif done.result().result.state == INTERRUPTED:
            sent.handle = None
            self._doubt(sent, _ASK_PERIOD)
        else:
            self._end(sent, done.result().result)

    def _note_lost(self, sent: _Sent) -> None:
        if sent.goal.key:
            self._doubt(sent, _SERVICE_WAIT)
            self._send(sent)
            return
        result = MoveRobot.Result(state="aborted", message=RESTARTED)
        for name in ("job", "robot", "stops_done") if sent.feedback else ():
            setattr(result, name, getattr(sent.feedback, name))
        self._end(sent, result)

    def _end(self, sent: _Sent, result: Any) -> None:
        del self._open[sent]
        self._doubted.pop(sent, None)
        sent.on_result(result)

    def _note_run(self, run: Any) -> None:
        if self._run not in (None, run.data):
            self._restarted_at = time.monotonic()
            for sent in self._open:
                self._doubt(sent, _ASK_FOR if sent.handle or not sent.goal.key else 0.0)
        self._run = run.data

    def _doubt(self, sent: _Sent, seconds: float = _ASK_FOR) -> None:
        """Its goal counts as lost if that has not been accepted after that long."""
        sent.doubted_until, self._doubted[sent] = time.monotonic() + seconds, None

    def _ask(self) -> None:
        for sent in list(self._doubted) if self._doubted and self.is_connected else ():
            is_due = time.monotonic() > sent.doubted_until
            if is_due:
                self._doubted.pop(sent, None)
            if sent.handle:
                self._await_result(sent)
            elif is_due:
                self._note_lost(sent)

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
        self._node.destroy_timer(self._timer)
        self._node.destroy_subscription(self._runs)
        self._node.destroy_client(self._confirmer)
        self._client.destroy()
