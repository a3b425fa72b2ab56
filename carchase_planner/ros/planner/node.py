"""The planner node. Its service and its action share one queue of requests."""

from __future__ import annotations

import dataclasses
import time
import traceback
import uuid
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import OccupancyGrid
from rclpy.action.server import ActionServer, CancelResponse, ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup

from carchase.action import ComputeFleetPlan
from carchase.msg import FleetPlan
from carchase.srv import PlanFleet

from ...model import GridMap, InputError, Plan, Status
from ...model.unplanned_rules import unplanned_rules_warning
from ...planner import Planner
from .. import topics
from ..conversion import grid_to_message, plan_to_message
from ..diagnostics import Health, publish_diagnostics
from ..heap import release_free_memory
from ..latest_map import FramedMap, LatestMap
from ..latest_masks import LatestMasks
from ..parameters import SpecParameters
from ..running import GracefulNode, create_steady_timer, seconds_now
from ..transforms import announce_frame
from .display import Display
from .job_queue import Job, JobQueue
from .request import PLACEHOLDER_MAP, Request, min_map_stamp, own_map, read_request
from .request_log import RequestLog
from .settings import PLANNER_NODE_SPECS, PlannerSettings
from .stamping import SHORTEST_ATTEMPT, plan_request

_FEEDBACK_PERIOD = 0.1
_TRIM_PERIOD = 0.5
# Seconds for which a client can still fetch the result of a finished goal.
_RESULT_SECONDS = 10
# Seconds that the last answer gets to be delivered before the node exits.
_DELIVERY_SECONDS = 0.05
# Seconds between two warnings in the log about rules that a plan ignores.
_WARNING_PERIOD = 10.0
_SHUTTING_DOWN = "the planner node is shutting down"


class PlannerNode(GracefulNode):
    """The node needs a single-threaded executor: its callbacks share state, and never block."""

    def __init__(self, served_map: GridMap | None = None) -> None:
        super().__init__("planner")
        self._values = SpecParameters(self, PLANNER_NODE_SPECS, check=PlannerSettings.from_values)
        self._planner = Planner()
        self._queue = JobQueue(self)
        self._goals: dict[bytes, tuple[ServerGoalHandle[Any, Any, Any], Job]] = {}
        self._log = RequestLog(self)
        self._stopping = False
        self._last_answer = 0.0
        self._map = LatestMap(self, self._queue.wake_held)
        self._masks = LatestMasks(self, self._queue.wake_held)
        if served_map is not None:
            message = grid_to_message(served_map)
            self._map.receive(message)
            self.create_publisher(OccupancyGrid, topics.MAP_TOPIC, topics.LATCHED).publish(message)
            announce_frame(self, message.header.frame_id)
        self._plans = self.create_publisher(FleetPlan, topics.PLAN_TOPIC, topics.LATCHED)
        self._display = Display(self)
        publish_diagnostics(self, self._health)
        create_steady_timer(self, _FEEDBACK_PERIOD, self._send_feedback)
        create_steady_timer(self, _TRIM_PERIOD, release_free_memory)

        group = ReentrantCallbackGroup()
        # rclpy accepts a coroutine as a callback, but its type annotations do not say so.
        serve: Any = self._serve
        self.create_service(
            PlanFleet, topics.PLAN_SERVICE, serve, qos_profile=topics.SERVING, callback_group=group
        )
        self._action = ActionServer(
            self,
            ComputeFleetPlan,
            topics.PLAN_ACTION,
            self._execute,
            callback_group=group,
            cancel_callback=self._cancel,
            goal_service_qos_profile=topics.SERVING,
            result_service_qos_profile=topics.SERVING_RESULTS,
            cancel_service_qos_profile=topics.SERVING,
            result_timeout=topics.result_seconds(_RESULT_SECONDS, self._longest_wait()),
        )
        self.get_logger().info(f"Ready in namespace {self.get_namespace()}")

    def _longest_wait(self) -> float:
        values = self._values.values()
        return float((values["max_queue"] + 1) * values["time_limit"])

    def wind_down(self) -> bool:
        self._stopping = True
        self._queue.cancel_all(_SHUTTING_DOWN)
        return not self._queue and time.monotonic() - self._last_answer > _DELIVERY_SECONDS

    def close(self) -> None:
        self._queue.cancel_all(_SHUTTING_DOWN)
        self._queue.close()
        self._display.close()
        self._action.destroy()

    async def _serve(self, request: PlanFleet.Request, response: PlanFleet.Response) -> Any:
        if not request.robots and request == PlanFleet.Request():
            response.plan = self._answer_ping()
        else:
            response.plan = await self._answer(request, Job())
        return response

    def _answer_ping(self) -> FleetPlan:
        """Reports the oldest request's age, from which a client can tell if its own was lost."""
        plan = Plan(Status.INVALID_REQUEST, "the request is empty: it has no robots")
        plan.statistics.runtime = self._queue.oldest_age()
        return plan_to_message(plan)

    async def _execute(self, goal: ServerGoalHandle[Any, Any, Any]) -> Any:
        key, job = bytes(goal.goal_id.uuid), Job()
        self._goals[key] = goal, job
        if goal.is_cancel_requested:
            self._cancel(goal)
        try:
            plan = await self._answer(goal.request, job)
        finally:
            del self._goals[key]
            # rclpy keeps the goal until its result expires, so drop the goal's large fields.
            goal.request.map, goal.request.reserved = OccupancyGrid(), []
        if plan.status == Status.SOLVED:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return ComputeFleetPlan.Result(plan=plan)

    def _cancel(self, goal: Any) -> CancelResponse:
        if running := self._goals.get(bytes(goal.goal_id.uuid)):
            self._queue.cancel(running[1], "a client cancelled the goal")
        return CancelResponse.ACCEPT

    def _send_feedback(self) -> None:
        for goal, job in self._goals.values():
            goal.publish_feedback(
                ComputeFleetPlan.Feedback(
                    elapsed=time.perf_counter() - job.arrived,
                    queued=job.began is None,
                    **job.control.progress._asdict(),
                )
            )

    async def _answer(self, message: Any, job: Job) -> FleetPlan:
        """Returns the answer to a request. It never raises, so that every client gets a status."""
        settings = PlannerSettings.from_values(self._values.values())
        try:
            request = await self._read(message, job, settings)
            if isinstance(request, Plan):
                plan, answer = request, plan_to_message(request)
            else:
                plan = self._refusal_to_queue(settings) or await self._plan(request, job)
                answer = self._deliver(request, plan, settings.max_path_topics)
        except InputError as error:
            plan = Plan(Status.INVALID_REQUEST, str(error), list(error.robots))
            answer = plan_to_message(plan)
        except Exception as error:
            self.get_logger().error(traceback.format_exc())
            plan = Plan(Status.INTERNAL_ERROR, f"the planner failed: {error!r}")
            answer = plan_to_message(plan)
        self._log.record(job, len(message.robots), len(message.reserved), plan)
        self._last_answer = time.monotonic()
        return answer

    async def _read(self, message: Any, job: Job, settings: PlannerSettings) -> Request | Plan:
        """Waits for the map and masks, and returns the checked request.

        Returns a failed plan instead if the request may not wait, is cancelled, or runs out of
        time.
        """
        wall_clock = not self.get_parameter("use_sim_time").value

        def read(site: FramedMap) -> Request:
            masks = self._masks.for_request(message)
            return read_request(message, settings, site, masks, self.get_namespace(), wall_clock)

        site, min_stamp = own_map(message), min_map_stamp(message)

        def missing() -> str:
            awaited_map = "" if site else self._map.awaited(min_stamp)
            return awaited_map or self._masks.awaited(message)

        if not missing():
            return read(site or self._map.require())

        options = read(site or PLACEHOLDER_MAP).options
        if refusal := self._refusal_to_queue(settings):
            return refusal
        deadline = job.arrived + options.time_limit
        await self._queue.hold(job, lambda: bool(missing()), deadline - SHORTEST_ATTEMPT)
        if job.cancel_reason:
            return Plan(Status.CANCELLED, job.cancel_reason)
        if cause := missing():
            return Plan(Status.TIMEOUT, f"time_limit ran out: {cause}")
        request = read(site or self._map.require())
        left = max(deadline - time.perf_counter(), SHORTEST_ATTEMPT)
        return dataclasses.replace(request, options=dataclasses.replace(options, time_limit=left))

    def _refusal_to_queue(self, settings: PlannerSettings) -> Plan | None:
        if self._stopping:
            return Plan(Status.CANCELLED, _SHUTTING_DOWN)
        if len(self._queue) > (most := settings.max_queue):
            return Plan(Status.BUSY, f"the queue is full (max_queue is {most}); ask again")
        return None

    async def _plan(self, request: Request, job: Job) -> Plan:
        now = partial(seconds_now, self)
        work = partial(plan_request, self._planner, request, job.control, now)
        plan: Plan = await self._queue.run(job, work)
        if plan.solved and (warning := unplanned_rules_warning(request.scenario)):
            self.get_logger().warning(warning, throttle_duration_sec=_WARNING_PERIOD)
            plan.message = "; ".join(filter(None, (plan.message, warning)))
        return plan

    def _deliver(self, request: Request, plan: Plan, max_paths: int) -> FleetPlan:
        plan.plan_id = uuid.uuid4().hex if plan.solved else ""
        answer = plan_to_message(plan, request.frame_id)
        # Copy the stamps themselves, because seconds in a float have lost their nanoseconds.
        answer.map_stamp = request.map_stamp
        if request.start_time is not None:
            for trajectory in answer.trajectories:
                trajectory.header.stamp = request.start_time

        def publish() -> None:
            self._plans.publish(answer)
            self._display.show(request, plan.trajectories, max_paths)

        # Robots drive whatever is on `fleet_plan`, so only solved plans go there. Publishing is a
        # separate task, so that the reply is sent first.
        if plan.solved and self.executor:
            self.executor.create_task(publish)
        return answer

    def _health(self) -> Health:
        if self._log.seen_lately(Status.INTERNAL_ERROR):
            level, summary = DiagnosticStatus.ERROR, "A request met an internal error"
        elif fault := self._map.fault or self._masks.fault:
            level, summary = DiagnosticStatus.ERROR, fault
        elif self._log.seen_lately(Status.BUSY):
            level, summary = DiagnosticStatus.WARN, "The queue was full"
        else:
            level, summary = DiagnosticStatus.OK, "Planning" if self._queue else "Idle"
        values = {
            "map": self._map.describe(),
            **self._masks.describe(),
            "requests in hand": len(self._queue),
            "path topics": len(self._display.paths),
        }
        return Health(level, summary, values | self._log.figures())
