"""Serves the action `move_robot`. Each goal becomes a job, and ends when that job ends.

Goals that repeat a key share one job.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rclpy.action.server import ActionServer, CancelResponse, ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from carchase.action import MoveRobot

from ...coordination import FleetService, Job, JobState, RobotView
from ...coordination.events import Event, JobEnded
from ...model import InputError
from .. import topics
from ..job_conversion import arrival_to_message, stop_from_message, terms_from_message
from ..running import seconds_now

# Seconds for which a client can still fetch the result of a finished goal.
_RESULT_SECONDS = 60
# Before Kilted, a result's lifetime counts from the goal's acceptance. Allow for a job this long.
_LONG_JOB_SECONDS = 3600
# Seconds that the last result gets to be delivered before the node exits.
_DELIVERY_SECONDS = 0.2
# Feedback is sent if the expected arrival has changed by more than this many seconds.
_LEAST_SHIFT = 0.5
# Seconds after which unchanged feedback is sent again.
_REPEAT_SECONDS = 5.0


@dataclass
class _Goal:
    handle: ServerGoalHandle[Any, Any, Any]
    job: Job
    sent: tuple[Any, ...] = ()
    sent_arrival: float = 0.0
    sent_at: float = -math.inf


class JobGoals:
    """The action server. It calls `work` when the coordinator has something new to plan."""

    def __init__(self, node: Node, fleet: FleetService, work: Callable[[], None]) -> None:
        self.refusal = ""
        """If this is not empty, every new goal is refused with it as the reason."""
        self._node, self._fleet, self._work = node, fleet, work
        self._goals: dict[bytes, _Goal] = {}
        self._awaited: dict[Job, list[Future[Any]]] = {}
        self._ended_at = -math.inf
        fleet.subscribe(self._note_end)
        self._server = ActionServer(
            node,
            MoveRobot,
            topics.JOB_ACTION,
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=self._cancel,
            goal_service_qos_profile=topics.SERVING,
            result_service_qos_profile=topics.SERVING,
            cancel_service_qos_profile=topics.SERVING,
            feedback_pub_qos_profile=topics.CALLS,
            result_timeout=topics.result_seconds(_RESULT_SECONDS, _LONG_JOB_SECONDS),
        )

    @property
    def are_all_answered(self) -> bool:
        return not self._goals and time.monotonic() > self._ended_at + _DELIVERY_SECONDS

    def close(self) -> None:
        self._server.destroy()

    def _submit(self, request: Any) -> Job:
        try:
            if self.refusal:
                raise InputError(self.refusal)
            stops = [stop_from_message(each, index) for index, each in enumerate(request.stops)]
        except InputError as error:
            # The coordinator logs only the refusals of jobs that reach it.
            self._node.get_logger().warning(f"job refused: {error}")
            raise
        now = seconds_now(self._node)
        return self._fleet.submit(
            stops, now, request.robot, request.replace, **terms_from_message(request)
        )

    def _note_end(self, event: Event) -> None:
        if isinstance(event, JobEnded):
            for ended in self._awaited.pop(event.job, ()):
                ended.set_result(None)

    async def _execute(self, handle: ServerGoalHandle[Any, Any, Any]) -> Any:
        try:
            job = self._submit(handle.request)
        except InputError as error:
            # Abort the goal instead of rejecting it, because a rejection cannot carry a reason.
            handle.abort()
            return MoveRobot.Result(state="refused", message=str(error))
        if not job.state.is_over:
            await self._follow(handle, job)
        self._ended_at = time.monotonic()
        if job.state is JobState.SUCCEEDED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return MoveRobot.Result(
            state=job.state.value,
            message=job.detail,
            robot=job.robot,
            stops_done=job.stops_done,
            job=job.id,
            is_late=job.is_late,
        )

    async def _follow(self, handle: ServerGoalHandle[Any, Any, Any], job: Job) -> None:
        """Returns when the job has ended."""
        ended: Future[Any] = Future(executor=self._node.executor)
        self._awaited.setdefault(job, []).append(ended)
        goal_id = bytes(handle.goal_id.uuid)
        self._goals[goal_id] = _Goal(handle, job)
        if handle.is_cancel_requested:
            self._cancel(handle)
        self._work()
        await ended
        del self._goals[goal_id]

    def _cancel(self, handle: Any) -> CancelResponse:
        # The coordinator reports the job's end at the next `work`. By then rclpy has marked the
        # goal as being cancelled.
        if goal := self._goals.get(bytes(handle.goal_id.uuid)):
            self._fleet.cancel(goal.job, seconds_now(self._node))
        return CancelResponse.ACCEPT

    def send_feedback(self, views: Mapping[str, RobotView], now: float) -> None:
        for goal in self._goals.values():
            job, view = goal.job, views.get(goal.job.robot)
            waiting_for = view.waiting_for if view and view.job is job else ""
            news = (
                job.state,
                job.detail,
                job.robot,
                job.stops_done,
                waiting_for,
                job.action,
                job.is_late,
            )
            arrival = job.expected_arrival or 0.0
            is_news = news != goal.sent or abs(arrival - goal.sent_arrival) > _LEAST_SHIFT
            if job.state.is_over or not (is_news or abs(now - goal.sent_at) > _REPEAT_SECONDS):
                continue
            goal.sent, goal.sent_arrival, goal.sent_at = news, arrival, now
            goal.handle.publish_feedback(
                MoveRobot.Feedback(
                    job=job.id,
                    state=job.state.value,
                    detail=job.detail,
                    robot=job.robot,
                    stops_done=job.stops_done,
                    expected_arrival=arrival_to_message(job),
                    waiting_for=waiting_for,
                    action=job.action,
                    is_late=job.is_late,
                )
            )
