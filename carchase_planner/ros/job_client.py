"""Sends jobs to the coordinator node with the model's own types, and sees them through a restart.

A restarted coordinator knows nothing of the goals that it had, so their results would never come.
It publishes a new number on `coordinator_run`. The client then asks again for each goal's result,
and is told at once if the goal is unknown.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action.client import ActionClient
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import UInt64MultiArray

from carchase.action import MoveRobot
from carchase.srv import Confirm

from ..coordination import Stop
from ..model import InputError
from .conversion import whole_to_message
from .job_conversion import INTERRUPTED, stop_to_message, terms_to_message
from .topics import CALLS, CONFIRM_SERVICE, JOB_ACTION, LATCHED, RUN_TOPIC

# Seconds by which the coordinator's service may be discovered later than its action.
_SERVICE_WAIT = 2.0
# Seconds between two questions about a goal after a restart, and for how long they are asked. The
# first ones may be lost while DDS connects the two nodes.
_ASK_PERIOD, _ASK_FOR = 0.5, 5.0
# The most requests that are sent without an answer. DDS drops those that overflow a node's queue.
_MOST_UNANSWERED = 40
_HAD_NO_KEY = "the coordinator has restarted, and does not keep a job without a key"
_FORGOTTEN = "the coordinator has restarted without the state file that held the job"


@dataclass(eq=False)
class _Sent:
    goal: Any
    on_result: Callable[[Any], None]
    on_feedback: Callable[[Any], None] | None
    future: Future[Any] = field(default_factory=Future)
    """The caller has this. Its result is the newest goal handle."""
    handle: Any = None
    attempt: int = 0
    accepted_at: float = math.inf
    feedback: Any = None
    is_forgotten: bool = False
    """True if it had been accepted, and a coordinator has started without that state file."""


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
        # Each open job is in one of these three, unless it waits to be sent again.
        self._unsent: deque[_Sent] = deque()
        self._unanswered: dict[_Sent, None] = {}
        self._accepted: dict[_Sent, None] = {}
        # The jobs whose goals may have been lost, each with the time at which the doubt ends.
        self._doubted: dict[_Sent, float] = {}
        self._run: tuple[int, ...] = ()
        self._was_connected = True
        self._restarted_at = -math.inf
        self._runs = node.create_subscription(UInt64MultiArray, RUN_TOPIC, self._note_run, LATCHED)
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
        holds the new goal handle. A job that the coordinator has not kept ends as `aborted`.
        """
        goal = MoveRobot.Goal(
            robot=robot,
            stops=list(map(stop_to_message, stops)),
            replace=replace,
            **terms_to_message(key, needs, priority, release, due),
        )
        self._unsent.append(sent := _Sent(goal, on_result, on_feedback))
        self._send_more()
        return sent.future

    def _send_more(self) -> None:
        while self._unsent and len(self._unanswered) < _MOST_UNANSWERED:
            self._unanswered[sent := self._unsent.popleft()] = None
            if sent.attempt or time.monotonic() < self._restarted_at + _ASK_FOR:
                self._doubt(sent)
            sent.attempt += 1
            tell = partial(self._tell, sent, sent.attempt)
            accepted = self._client.send_goal_async(sent.goal, feedback_callback=tell)
            accepted.add_done_callback(partial(self._take_handle, sent, sent.attempt))

    @staticmethod
    def _tell(sent: _Sent, attempt: int, message: Any) -> None:
        if sent.attempt == attempt:
            sent.feedback = message.feedback
            if sent.on_feedback:
                sent.on_feedback(message.feedback)

    def _take_handle(self, sent: _Sent, attempt: int, accepted: Any) -> None:
        if sent.attempt == attempt and sent in self._unanswered:
            self._forget(sent)
            sent.handle, sent.accepted_at = accepted.result(), time.monotonic()
            self._accepted[sent] = None
            self._await_result(sent)
            self._send_more()
            sent.future.set_result(sent.handle)

    def _await_result(self, sent: _Sent) -> None:
        result = sent.handle.get_result_async()
        result.add_done_callback(partial(self._take_result, sent, sent.handle))

    def _take_result(self, sent: _Sent, handle: Any, done: Any) -> None:
        if sent.handle is not handle:
            return
        if done.result().status == GoalStatus.STATUS_UNKNOWN:
            # Goals that were accepted before this one cannot have gone to a later coordinator.
            older = (each for each in self._accepted if each.accepted_at <= sent.accepted_at)
            for each in [each for each in older if each is sent or each in self._doubted]:
                self._note_lost(each)
            return
        self._forget(sent)
        if done.result().result.state == INTERRUPTED:
            self._doubted[sent] = time.monotonic() + _ASK_PERIOD
        else:
            sent.on_result(done.result().result)

    def _forget(self, sent: _Sent) -> None:
        sent.handle = None
        for each in self._unanswered, self._accepted, self._doubted:
            each.pop(sent, None)

    def _note_lost(self, sent: _Sent) -> None:
        self._forget(sent)
        if is_kept := sent.goal.key and not sent.is_forgotten:
            self._unsent.append(sent)
        self._send_more()
        if not is_kept:
            cause = _FORGOTTEN if sent.goal.key else _HAD_NO_KEY
            result = MoveRobot.Result(state="aborted", message=cause)
            for name in ("job", "robot", "stops_done") if sent.feedback else ():
                setattr(result, name, getattr(sent.feedback, name))
            sent.on_result(result)

    def _note_run(self, message: Any) -> None:
        before, self._run = self._run, tuple(message.data)
        if before in ((), self._run):
            return
        self._restarted_at = time.monotonic()
        has_the_state = self._run[1:] == before[1:] != (0,)
        # Sending such a job again would make a new one, and repeat the stops that were done.
        for sent in *self._unsent, *self._unanswered, *self._accepted, *self._doubted:
            sent.is_forgotten |= sent.future.done() and not has_the_state
        forgotten = [sent for sent in self._unsent if sent.is_forgotten]
        self._unsent = deque(sent for sent in self._unsent if not sent.is_forgotten)
        for sent in *forgotten, *self._unanswered, *self._accepted:
            self._doubt(sent)

    def _doubt(self, sent: _Sent) -> None:
        """A job with a key can be sent again early, since that does no harm if it was not lost."""
        is_quick = sent.goal.key and not sent.handle
        self._doubted[sent] = time.monotonic() + (_SERVICE_WAIT if is_quick else _ASK_FOR)

    def _ask(self) -> None:
        """After a restart, find out which goals were lost.

        An accepted goal is asked for its result again, and is lost if the answer is "unknown". A
        goal that was sent but not accepted is lost if no answer has come by its time in `_doubted`.
        """
        # A coordinator that has only just appeared gets a moment to say which state it has.
        was_connected, self._was_connected = self._was_connected, self.is_connected
        if not (was_connected and self._was_connected):
            return
        accepted = [sent for sent in self._accepted if sent in self._doubted]
        for sent in accepted[:: -1 - len(accepted) // _MOST_UNANSWERED]:
            self._await_result(sent)
        for sent in [sent for sent, end in self._doubted.items() if end < time.monotonic()]:
            del self._doubted[sent]
            if not sent.handle:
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
