"""The executor node: `fleet_plan` and `NAME/odom` in, `NAME/cmd_vel` out."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Trigger

from carchase.msg import FleetPlan

from ...execution import ExecutorSettings, FleetExecutor, Odometry
from ...model import InputError, Plan
from ..conversion import DEFAULT_FRAME, plan_from_message
from ..parameters import SpecParameters
from ..running import GracefulNode, create_steady_timer, seconds_now
from ..topics import PLAN_TOPIC, STAMPED, robot_topic
from .memory import NodeMemory
from .robots import RobotTopics
from .status import StatusBoard

BRAKING_GRACE = 4.0
"""Seconds to brake in at shutdown; a launch file waits 5."""
_EVERY_PLAN = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_STATUS_PERIOD = 0.1
_SAVE_PERIOD = 1.0
# Seconds for which a service waits for the state file, so that what it answers outlives a crash.
_SAVE_WAIT = 0.05
# A robot with nothing to drive is told so for this long, and then left to other controllers.
_PARTING_SECONDS = 1.0
_FINAL_STOPS = 5


class ExecutorNode(GracefulNode):
    def __init__(self) -> None:
        super().__init__("executor")
        specs = (*ExecutorSettings.specs(), STAMPED)
        values = SpecParameters(self, specs, read_only=True).values()
        self._robots = RobotTopics(self, values.pop(STAMPED.name), self._observe)
        self._fleet = FleetExecutor(ExecutorSettings(**values))
        self._board = StatusBoard(self)
        self._stopping = False
        self._busy_at: dict[str, float] = {}
        self._before_the_clock: list[Callable[[float], object]] = []

        plans = self.create_subscription(FleetPlan, PLAN_TOPIC, self._receive_plan, _EVERY_PLAN)
        self._memory = NodeMemory(self, plans.topic_name)
        for name in "pause", "resume", "cancel", "forget":
            self.create_service(Trigger, f"~/{name}", partial(self._serve, name))
        self.create_timer(1 / self._fleet.settings.control_rate, self._control)
        create_steady_timer(self, _STATUS_PERIOD, self._report)
        create_steady_timer(self, _SAVE_PERIOD, self._save)

    def wind_down(self) -> bool:
        self._save()
        # This pause is not saved: the next executor is to carry on.
        self._stopping = True
        self._fleet.pause()
        return not self._fleet.moving

    def close(self) -> None:
        # More than once, and with time to leave: nothing follows to make up for a lost one.
        for _ in range(_FINAL_STOPS):
            self._robots.stop_all(seconds_now(self))
            time.sleep(0.02)
        self._memory.close()

    def _now(self) -> float:
        """Simulated time is 0 until the first /clock, so all that came before is judged again."""
        now = seconds_now(self)
        if now and self._before_the_clock:
            actions, self._before_the_clock = self._before_the_clock, []
            self._fleet = FleetExecutor(self._fleet.settings)
            self._board.forget_plans()
            for action in actions:
                action(now)
        return now

    def _do(self, action: Callable[[float], str]) -> str:
        now = self._now()
        if not now:
            self._before_the_clock.append(action)
        return action(now)

    def _receive_plan(self, message: FleetPlan) -> None:
        self._do(partial(self._take_plan, message))
        self._save()
        self._report()

    def _take_plan(self, message: FleetPlan, now: float) -> str:
        try:
            plan = plan_from_message(message)
            memory, handled = self._memory.meet(plan) if now else (None, False)
            if memory:
                paused = self._fleet.paused
                self._fleet.recall(memory, now)
                self._fleet.paused |= paused
            frames = {each.header.frame_id or DEFAULT_FRAME for each in message.trajectories}
            if handled:
                self._robots.frame = self._robots.frame or min(frames, default="")
                self._board.plan_recalled(len(self._fleet.driven))
            else:
                self._admit(plan, frames, now)
                self._board.plan_accepted(len(plan.trajectories))
        except InputError as error:
            self._board.plan_refused(str(error))
        self._robots.connect(self._fleet.driven, self._fleet.bystanders)
        return ""

    def _admit(self, plan: Plan, frames: set[str], now: float) -> None:
        for trajectory in plan.trajectories:
            trajectory.start_time = trajectory.start_time or now
        # Until a plan has been accepted, the frame is only that of the last refused one.
        if not (self._fleet.driven and self._robots.frame):
            self._robots.frame = min(frames, default=self._robots.frame)
        frames = frames | {self._robots.frame}
        try:
            if len(frames) > 1:
                raise InputError(f"one executor drives in one frame, not in {sorted(frames)}")
            for trajectory in plan.trajectories:
                robot_topic(self.get_namespace(), trajectory.name, "cmd_vel")
        except InputError as error:
            self._fleet.refuse(plan, str(error), now, placed=len(frames) == 1)
            raise
        self._fleet.accept(plan, now)

    def _observe(self, name: str, odometry: Odometry) -> None:
        self._fleet.observe(name, odometry)

    def _serve(self, service: str, _: Any, response: Any) -> Any:
        if self._stopping:
            response.message = "the executor is shutting down"
        else:
            response.success, response.message = True, self._do(partial(self._obey, service))
            self._save(_SAVE_WAIT)
        return response

    def _obey(self, service: str, now: float) -> str:
        self._memory.amend(service)
        if service != "forget":
            getattr(self._fleet, service)()
            return ""
        gone = self._fleet.forget(now)
        self._robots.connect(self._fleet.driven, self._fleet.bystanders)
        return f"forgot {', '.join(gone) or 'nobody'}"

    def _save(self, wait: float = 0.0) -> None:
        if not self._stopping and (now := self._now()):
            self._memory.save(self._fleet.memory(now), wait)

    def _control(self) -> None:
        now = self._now()
        try:
            commands = self._fleet.step(now) if now else {}
        except Exception:
            # Some robots keep to their last command for ever.
            self._robots.stop_all(now)
            raise
        for name, command in commands.items():
            if self._fleet.is_busy(name):
                self._busy_at[name] = now
            if now - self._busy_at.get(name, -math.inf) <= _PARTING_SECONDS:
                self._robots.send(name, command, now)

    def _report(self) -> None:
        now = self._now()
        statuses = {
            name: self._robots.explain(name, status, self._fleet.is_busy(name))
            for name, status in self._fleet.statuses(now).items()
        }
        self._board.show(statuses, self._fleet.warnings(now), self._memory.fault)
