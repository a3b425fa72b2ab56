"""The executor node: `fleet_plan` and `NAME/odom` in, `NAME/cmd_vel` out."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import Trigger

from carchase.msg import FleetPlan, PlanVerdict

from ...execution import FleetExecutor, Odometry
from ...model import InputError, Plan
from ...model.names import refuse_clashes
from ..conversion import DEFAULT_FRAME, plan_from_message
from ..fleet_markers import Body, FleetMarkers
from ..robot_topics import RobotTopics
from ..running import GracefulNode, create_control_timer, create_steady_timer, seconds_now
from ..topics import KEPT, PLAN_TOPIC, VERDICT_TOPIC
from ..worker import Steps, Worker, run_here
from .checkpoints import NodeCheckpoints
from .status import StatusBoard

_STATUS_PERIOD = 0.1
_SAVE_PERIOD = 1.0


class ExecutorNode(GracefulNode):
    def __init__(self) -> None:
        super().__init__("executor")
        self._robots = RobotTopics(self, self._observe)
        self._fleet = FleetExecutor(self._robots.settings)
        self._board = StatusBoard(self)
        self._markers = FleetMarkers(self)
        self._stopping, self._unanswered = False, 0
        self._worker, self._cancels = Worker(self), 0
        self._verdicts = self.create_publisher(PlanVerdict, VERDICT_TOPIC, KEPT)
        self._before_the_clock: list[Callable[[float], object]] = []

        plans = self.create_subscription(FleetPlan, PLAN_TOPIC, self._receive_plan, KEPT)
        self._checkpoints = NodeCheckpoints(self, plans.topic_name)
        # In the default group, a service call that waits for the disk would block the control loop.
        group = ReentrantCallbackGroup()
        for name in "pause", "resume", "cancel", "forget":
            self.create_service(Trigger, f"~/{name}", self._server(name), callback_group=group)
        create_control_timer(self, 1 / self._fleet.settings.control_rate, self._control)
        create_steady_timer(self, _STATUS_PERIOD, self._report)
        create_steady_timer(self, _SAVE_PERIOD, self._save)

    def wind_down(self) -> bool:
        self._save()
        # This pause is not saved, so that a restarted executor carries on driving.
        self._stopping = True
        self._fleet.pause()
        return not (self._fleet.moving or self._unanswered)

    def close(self) -> None:
        self._robots.stop_for_good()
        self._worker.close()
        self._checkpoints.close()

    def _now(self) -> float:
        """Returns the node's time, which in simulation is 0 until the first /clock.

        When the clock starts, the executor begins afresh and replays the plans and service calls
        that came before, this time with the real time.
        """
        now = seconds_now(self)
        if now and self._before_the_clock:
            actions, self._before_the_clock = self._before_the_clock, []
            self._fleet = FleetExecutor(self._fleet.settings)
            self._board.forget_plans()
            for action in actions:
                action(now)
        return now

    def _do(self, action: Callable[[float], str]) -> str:
        """Runs the action now.

        If the clock has not started, also keeps the action to be replayed.
        """
        now = self._now()
        if not now:
            self._before_the_clock.append(action)
        return action(now)

    def _receive_plan(self, message: FleetPlan) -> None:
        if self._now():
            self._worker.add(self._take_plan(message, self._cancels))
        else:
            self._do(partial(self._take_plan_at_once, message))

    def _take_plan_at_once(self, message: FleetPlan, _: float) -> str:
        run_here(self._take_plan(message, self._cancels))
        return ""

    def _take_plan(self, message: FleetPlan, cancels: int) -> Steps:
        """Admits or refuses a plan, and publishes the verdict.

        `cancels` is the number of cancel calls before the plan arrived. A cancel that comes while
        the plan is being taken in cancels this plan too.
        """
        verdict = PlanVerdict(plan_id=message.plan_id)
        try:
            plan = yield from self._worker.call(partial(plan_from_message, message))
            now = seconds_now(self)
            checkpoint, handled = self._checkpoints.look_up(plan) if now else (None, False)
            if checkpoint:
                paused = self._fleet.paused
                self._fleet.recall(checkpoint, now)
                self._fleet.paused |= paused
            frames = {each.header.frame_id or DEFAULT_FRAME for each in message.trajectories}
            if handled:
                self._robots.frame = self._robots.frame or min(frames, default="")
                self._board.plan_recalled(len(self._fleet.driven))
            else:
                yield from self._admit(plan, frames, now)
                self._board.plan_accepted(len(plan.trajectories))
                verdict.accepted = True
        except InputError as error:
            self._board.plan_refused(str(error))
            verdict.message, verdict.robots_at_fault = str(error), list(error.robots)
        except Exception as error:
            # Even a bug must end in a verdict, because the plan's sender waits for one.
            self.get_logger().error(traceback.format_exc())
            verdict.message = f"taking it in failed with {error!r:.200}, which is a bug in carchase"
            self._board.plan_refused(verdict.message)
        if cancels != self._cancels:
            self._fleet.cancel()
        self._checkpoints.note_handled()
        self._robots.connect(self._fleet.vehicles, self._fleet.bystanders)
        if seconds_now(self) and (verdict.accepted or verdict.message):
            self._verdicts.publish(verdict)
        self._save()
        self._report()

    def _admit(self, plan: Plan, frames: set[str], now: float) -> Steps:
        for trajectory in plan.trajectories:
            trajectory.start_time = trajectory.start_time or now
        # The first accepted plan fixes the frame. Until then, each new plan may replace it.
        if not (self._fleet.driven and self._robots.frame):
            self._robots.frame = min(frames, default=self._robots.frame)
        frames = frames | {self._robots.frame}
        try:
            if len(frames) > 1:
                raise InputError(f"one executor drives in one frame, not in {sorted(frames)}")
            # A reserved robot is tracked by its odometry, so its topic name must be unique too.
            names = (each.name for each in (*plan.trajectories, *plan.reserved))
            refuse_clashes([*names, *plan.passing_order.robots])
            self._robots.check(
                {each.name: each.vehicle for each in plan.trajectories if each.vehicle}
            )
        except InputError as error:
            self._fleet.refuse(plan, str(error), now, placed=len(frames) == 1)
            raise
        while True:
            intake = self._fleet.begin_intake(plan, seconds_now(self))
            yield from self._worker.call(intake.work)
            if self._fleet.end_intake(intake, seconds_now(self)):
                return

    def _observe(self, name: str, odometry: Odometry) -> None:
        self._fleet.observe(name, odometry)

    def _server(self, service: str) -> Any:
        """Returns a service's callback.

        It acts at once, but answers only when the effect is saved.
        """

        async def serve(_: Any, response: Any) -> Any:
            if self._stopping:
                response.message = "the executor is shutting down"
                return response
            outcome = self._do(partial(self._obey, service))
            self._unanswered += 1
            # Wait for any plan that is being taken in. If the state file did not list that plan, a
            # restarted executor would take it for a new one, and drive it despite this call.
            await self._worker.caught_up()
            self._save(amended=True)
            fault = await self._checkpoints.written()
            self._unanswered -= 1
            doubt = fault and f"a restart may undo this: {fault}"
            response.success, response.message = True, "; ".join(filter(None, [outcome, doubt]))
            return response

        return serve

    def _obey(self, service: str, now: float) -> str:
        self._checkpoints.amend(service)
        self._cancels += service == "cancel"
        if service != "forget":
            getattr(self._fleet, service)()
            return ""
        gone = self._fleet.forget(now)
        self._robots.connect(self._fleet.vehicles, self._fleet.bystanders)
        return f"forgot {', '.join(gone) or 'nobody'}"

    def _save(self, amended: bool = False) -> None:
        now = self._now()
        if not self._stopping and (now or amended):
            self._checkpoints.save(self._fleet.memory(now), amended)

    def _control(self) -> None:
        self._robots.polled.poll()
        now = self._now()
        self._robots.drive(self._fleet, now)

    def _report(self) -> None:
        now = self._now()
        statuses = {
            name: self._robots.explain(name, status, self._fleet.is_busy(name))
            for name, status in self._fleet.statuses(now).items()
        }
        self._board.show(statuses, self._fleet.warnings(now), self._checkpoints.fault)
        bodies = (
            Body(name, vehicle, pose, statuses[name].state.value, statuses[name].state.is_fault)
            for name, vehicle, pose in self._fleet.measured_poses()
        )
        self._markers.show_bodies(bodies, self._robots.frame)
