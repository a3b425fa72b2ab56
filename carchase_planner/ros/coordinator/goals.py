"""The action `move_robot`: each goal is a job, and ends with it."""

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
from ...model import InputError
from .. import topics
from ..job_conversion import arrival_to_message, stop_from_message
from ..running import seconds_now

_RESULT_SECONDS = 60
_LONG_JOB_SECONDS = 3600
# For a result to leave.
_FAREWELL_SECONDS = 0.2
# Seconds by which the expected arrival must change to be news, and after which all is told again.
_LEAST_SHIFT, _REPEAT_SECONDS = 0.5, 5.0


@dataclass
class _Goal:
    handle: ServerGoalHandle[Any, Any, Any]
    job: Job
    told: tuple[Any, ...] = ()
    told_arrival: float = 0.0
    told_at: float = -math.inf


class JobGoals:
    """`work` is called when the coordinator has something new to plan."""

    def __init__(self, node: Node, fleet: FleetService, work: Callable[[], None]) -> None:
        self.refusal = ""
        """If set, why no goal is taken."""
        self._node, self._fleet, self._work = node, fleet, work
        self._goals: dict[bytes, _Goal] = {}
        self._ended_at = -math.inf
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
        return not self._goals and time.monotonic() > self._ended_at + _FAREWELL_SECONDS

    def close(self) -> None:
        self._server.destroy()

    def _submit(self, request: Any, ended: Future[Any]) -> Job:
        try:
            if self.refusal:
                raise InputError(self.refusal)
            stops = [stop_from_message(each, index) for index, each in enumerate(request.stops)]
        except InputError as error:
            # The coordinator logs only the refusals of jobs that reach it.
            self._node.get_logger().warning(f"job refused: {error}")
            raise
        now = seconds_now(self._node)
        return self._fleet.submit(stops, now, request.robot, request.replace, ended.set_result)

    async def _execute(self, handle: ServerGoalHandle[Any, Any, Any]) -> Any:
        ended: Future[Any] = Future(executor=self._node.executor)
        try:
            job = self._submit(handle.request, ended)
        except InputError as error:
            # A goal that is rejected could not be told why.
            handle.abort()
            return MoveRobot.Result(state="refused", message=str(error))
        key = bytes(handle.goal_id.uuid)
        self._goals[key] = _Goal(handle, job)
        if handle.is_cancel_requested:
            self._cancel(handle)
        self._work()
        await ended
        del self._goals[key]
        self._ended_at = time.monotonic()
        if job.state is JobState.SUCCEEDED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return MoveRobot.Result(
            state=job.state.value, message=job.detail, robot=job.robot, stops_done=job.stops_done
        )

    def _cancel(self, handle: Any) -> CancelResponse:
        # The job's end is told at the next `work`, by when rclpy has marked the goal.
        if goal := self._goals.get(bytes(handle.goal_id.uuid)):
            self._fleet.cancel(goal.job, seconds_now(self._node))
        return CancelResponse.ACCEPT

    def send_feedback(self, views: Mapping[str, RobotView], now: float) -> None:
        for goal in self._goals.values():
            job, view = goal.job, views.get(goal.job.robot)
            waiting_for = view.waiting_for if view and view.job is job else ""
            news = job.state, job.detail, job.robot, job.stops_done, waiting_for
            arrival = job.expected_arrival or 0.0
            is_news = news != goal.told or abs(arrival - goal.told_arrival) > _LEAST_SHIFT
            if job.state.is_over or not (is_news or abs(now - goal.told_at) > _REPEAT_SECONDS):
                continue
            goal.told, goal.told_arrival, goal.told_at = news, arrival, now
            goal.handle.publish_feedback(
                MoveRobot.Feedback(
                    job=job.id,
                    state=job.state.value,
                    detail=job.detail,
                    robot=job.robot,
                    stops_done=job.stops_done,
                    expected_arrival=arrival_to_message(job),
                    waiting_for=waiting_for,
                )
            )
