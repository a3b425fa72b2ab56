"""Serves the action `move_robot`. Each goal becomes a job, and ends when that job ends.

Goals that repeat a key share one job. A goal is accepted, and its feedback and result are sent,
only once what they say is on the disk.

rclpy steps every running execute callback whenever the node wakes. So a goal's execute callback
starts only when the result is ready, and a goal that waits costs no processor time.
"""

from __future__ import annotations

import math
import secrets
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rclpy.action.server import (
    ActionServer,
    CancelResponse,
    GoalEvent,
    GoalResponse,
    ServerGoalHandle,
)
from rclpy.node import Node
from std_msgs.msg import UInt64MultiArray

from carchase.action import MoveRobot

from ...coordination import FleetService, Job, JobState, RobotView
from ...coordination.events import Event
from ...model import InputError
from .. import topics
from ..job_conversion import (
    INTERRUPTED,
    arrival_to_message,
    stop_from_message,
    terms_from_message,
)
from ..running import seconds_now
from .commands import Commands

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
# How many of the jobs that no robot works on are looked at for feedback at a time.
_WAITING_AT_ONCE = 10


@dataclass
class _Goal:
    handle: ServerGoalHandle[Any, Any, Any]
    is_cancelling: bool = False
    sent: tuple[Any, ...] = ()
    sent_arrival: float = 0.0
    sent_at: float = -math.inf


def _result_of(job: Job, state: str, message: str) -> Any:
    progress = {"robot": job.robot, "stops_done": job.stops_done, "is_late": job.is_late}
    return MoveRobot.Result(state=state, message=message, job=job.id, **progress)


class JobGoals:
    def __init__(self, node: Node, fleet: FleetService, commands: Commands) -> None:
        self._node, self._fleet, self._commands = node, fleet, commands
        self._refusal = ""
        # From a goal's acceptance to its handle, by the request's `id`: its job or its result.
        self._taken: dict[int, Any] = {}
        self._goals: dict[Job, list[_Goal]] = {}
        self._by_id: dict[bytes, tuple[Job, _Goal]] = {}
        self._changed: set[Job] = set()
        self._ended: set[Job] = set()
        self._in_turn: deque[Job] = deque()
        self._answered_at = -math.inf
        fleet.subscribe(self._note_change)
        self._wake = node.create_guard_condition(self._answer_ended)
        fleet.store.on_write(lambda: self._wake.trigger() if self._ended else None)
        self._server = ActionServer(
            node,
            MoveRobot,
            topics.JOB_ACTION,
            lambda handle: None,
            callback_group=commands.group,
            goal_callback=self._accept,  # type: ignore[arg-type]
            handle_accepted_callback=self._follow,
            cancel_callback=self._cancel,  # type: ignore[arg-type]
            goal_service_qos_profile=topics.SERVING,
            result_service_qos_profile=topics.SERVING,
            cancel_service_qos_profile=topics.SERVING,
            feedback_pub_qos_profile=topics.CALLS,
            result_timeout=topics.result_seconds(_RESULT_SECONDS, _LONG_JOB_SECONDS),
        )
        run = UInt64MultiArray(data=[secrets.randbits(64), fleet.store.file_id])
        node.create_publisher(UInt64MultiArray, topics.RUN_TOPIC, topics.LATCHED).publish(run)

    @property
    def are_all_answered(self) -> bool:
        return not self._goals and time.monotonic() > self._answered_at + _DELIVERY_SECONDS

    def interrupt(self, cause: str) -> None:
        """Refuses new goals, and ends the goals of jobs that will go on after a restart."""
        self._refusal = cause
        for job in [job for job in self._goals if not job.state.is_over]:
            self._answer(job, _result_of(job, INTERRUPTED, cause))
        self._answer_ended()

    def close(self) -> None:
        self._server.destroy()

    async def _accept(self, request: Any) -> GoalResponse:
        """Accepts even a goal that is refused, because a rejection cannot carry a reason."""
        taken: Any
        try:
            taken = job = self._submit(request)
            self._commands.changed()
            if (fault := await self._commands.saved()) and job.key:
                taken = _result_of(job, INTERRUPTED, fault)
        except InputError as error:
            will_be_back = self._refusal and request.key and self._fleet.store.file_id
            state = INTERRUPTED if will_be_back else "refused"
            taken = MoveRobot.Result(state=state, message=str(error))
        self._taken[id(request)] = taken
        return GoalResponse.ACCEPT

    def _submit(self, request: Any) -> Job:
        try:
            if self._refusal:
                raise InputError(self._refusal)
            stops = [stop_from_message(each, index) for index, each in enumerate(request.stops)]
        except InputError as error:
            # The coordinator logs only the refusals of jobs that reach it.
            self._node.get_logger().warning(f"job refused: {error}")
            raise
        now = seconds_now(self._node)
        return self._fleet.submit(
            stops, now, request.robot, request.replace, **terms_from_message(request)
        )

    def _follow(self, handle: ServerGoalHandle[Any, Any, Any]) -> None:
        job = self._taken.pop(id(handle.request))
        handle._update_state(GoalEvent.EXECUTE)
        if not isinstance(job, Job):
            self._end(handle, job)
            return
        if job not in self._goals:
            self._in_turn.append(job)
        self._goals.setdefault(job, []).append(goal := _Goal(handle))
        self._by_id[bytes(handle.goal_id.uuid)] = job, goal
        self._note_job(job)

    def _note_change(self, event: Event) -> None:
        if (job := getattr(event, "job", None)) and job in self._goals:
            self._note_job(job)

    def _note_job(self, job: Job) -> None:
        self._changed.add(job)
        if job.state.is_over:
            self._ended.add(job)
            self._wake.trigger()

    async def _cancel(self, handle: Any) -> CancelResponse:
        if found := self._by_id.get(bytes(handle.goal_id.uuid)):
            job, goal = found
            goal.is_cancelling = True
            self._fleet.cancel(job, seconds_now(self._node))
            self._commands.changed()
            await self._commands.saved()
            # rclpy marks the goal as being cancelled once this returns. Only then may it end.
            goal.is_cancelling = False
            self._wake.trigger()
        return CancelResponse.ACCEPT

    def _answer_ended(self) -> None:
        for job in [job for job in self._ended if self._fleet.store.is_saved(job)]:
            if not any(goal.is_cancelling for goal in self._goals[job]):
                fault = self._fleet.store.fault if job.key else ""
                parts = job.detail, fault and f"a restart would undo this: {fault}"
                self._answer(job, _result_of(job, job.state.value, "; ".join(filter(None, parts))))

    def _answer(self, job: Job, result: Any) -> None:
        self._ended.discard(job)
        for goal in self._goals.pop(job):
            del self._by_id[bytes(goal.handle.goal_id.uuid)]
            self._end(goal.handle, result)

    def _end(self, handle: ServerGoalHandle[Any, Any, Any], result: Any) -> None:
        def execute(_: Any) -> Any:
            if result.state == JobState.SUCCEEDED.value:
                handle.succeed()
            elif handle.is_cancel_requested:
                handle.canceled()
            else:
                handle.abort()
            return result

        self._answered_at = time.monotonic()
        self._server.notify_execute(handle, execute)

    def send_feedback(self, views: Mapping[str, RobotView], now: float) -> None:
        """For the jobs that robots work on, those that have changed, and a few others in turn."""
        self._answer_ended()
        jobs, self._changed = self._changed, set()
        jobs |= {view.job for view in views.values() if view.job}
        for _ in range(min(_WAITING_AT_ONCE, len(self._in_turn))):
            if (job := self._in_turn.popleft()) in self._goals:
                jobs.add(job)
                self._in_turn.append(job)
        for job in jobs:
            if job not in self._goals or job.state.is_over:
                continue
            if not self._fleet.store.is_saved(job):
                self._changed.add(job)
                continue
            view = views.get(job.robot)
            for goal in self._goals[job]:
                self._tell(goal, job, view.waiting_for if view and view.job is job else "", now)

    @staticmethod
    def _tell(goal: _Goal, job: Job, waiting_for: str, now: float) -> None:
        fields = {
            "job": job.id,
            "state": job.state.value,
            "detail": job.detail,
            "robot": job.robot,
            "stops_done": job.stops_done,
            "waiting_for": waiting_for,
            "action": job.action,
            "is_late": job.is_late,
        }
        news, arrival = tuple(fields.values()), job.expected_arrival or 0.0
        is_news = news != goal.sent or abs(arrival - goal.sent_arrival) > _LEAST_SHIFT
        if is_news or abs(now - goal.sent_at) > _REPEAT_SECONDS:
            goal.sent, goal.sent_arrival, goal.sent_at = news, arrival, now
            feedback = MoveRobot.Feedback(expected_arrival=arrival_to_message(job), **fields)
            goal.handle.publish_feedback(feedback)
