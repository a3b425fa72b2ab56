"""The executor node: `fleet_plan` and `NAME/odom` in, `NAME/cmd_vel` out."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_srvs.srv import Trigger

from carchase.msg import FleetPlan

from ..execution import Command, ExecutorSettings, FleetExecutor, RobotState
from ..model import InputError
from ..model.options import OptionSpec
from .conversion import DEFAULT_FRAME, plan_from_message, time_to_message
from .executor_odometry import OdometryReader
from .executor_status import StatusBoard
from .parameters import SpecParameters
from .running import GracefulNode, create_steady_timer, seconds_now
from .topics import PLAN_TOPIC, robot_topic

STAMPED = OptionSpec("enable_stamped_cmd_vel", False, "Commands are TwistStamped, not Twist")
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Hears reliable and best-effort publishers alike."""
BRAKING_GRACE = 4.0
"""Seconds to brake in at shutdown; a launch file waits 5."""
_EVERY_PLAN = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_STATUS_PERIOD = 0.1
# A robot with nothing to drive is told so for this long, and then left to other controllers.
_PARTING_SECONDS = 1.0
_FINAL_STOPS = 5


class ExecutorNode(GracefulNode):
    def __init__(self) -> None:
        super().__init__("executor")
        specs = (*ExecutorSettings.specs(), STAMPED)
        values = SpecParameters(self, specs, read_only=True).values()
        self._stamped = values.pop(STAMPED.name)
        self._fleet = FleetExecutor(ExecutorSettings(**values))
        self._reader = OdometryReader(self)
        self._board = StatusBoard(self)
        self._frame = ""
        self._stopping = False
        self._outputs: dict[str, Any] = {}
        self._child_frames: dict[str, str] = {}
        self._odometry_faults: dict[str, str] = {}
        self._busy_at: dict[str, float] = {}

        self.create_subscription(FleetPlan, PLAN_TOPIC, self._take_plan, _EVERY_PLAN)
        for action in self._fleet.pause, self._fleet.resume, self._fleet.cancel:
            self.create_service(Trigger, f"~/{action.__name__}", partial(self._serve, action))
        self.create_timer(1 / self._fleet.settings.control_rate, self._control)
        create_steady_timer(self, _STATUS_PERIOD, self._report)

    def wind_down(self) -> bool:
        self._stopping = True
        self._fleet.pause()
        return not self._fleet.moving

    def close(self) -> None:
        # More than once, and with time to leave: nothing follows to make up for a lost one.
        for _ in range(_FINAL_STOPS):
            self._stop_all()
            time.sleep(0.02)

    def _take_plan(self, message: FleetPlan) -> None:
        now = seconds_now(self)
        try:
            plan = plan_from_message(message)
            frames = {each.header.frame_id or DEFAULT_FRAME for each in message.trajectories}
            if len(frames := frames | {self._frame} - {""}) > 1:
                raise InputError(f"one executor drives in one frame, not in {sorted(frames)}")
            for trajectory in plan.trajectories:
                robot_topic(self.get_namespace(), trajectory.name, "cmd_vel")
                trajectory.start_time = trajectory.start_time or now
            self._fleet.accept(plan, now)
        except InputError as error:
            self._board.plan_refused(str(error))
        else:
            self._frame = next(iter(frames), "")
            for name in {each.name for each in plan.trajectories} - self._outputs.keys():
                kind = TwistStamped if self._stamped else Twist
                self._outputs[name] = self.create_publisher(kind, f"{name}/cmd_vel", 1)
                self.create_subscription(Odometry, f"{name}/odom", partial(self._see, name), NEWEST)
            self._board.plan_accepted(len(plan.trajectories))
        self._report()

    def _see(self, name: str, message: Odometry) -> None:
        self._child_frames[name] = message.child_frame_id
        try:
            self._fleet.observe(name, self._reader.read(name, message, self._frame))
            self._odometry_faults.pop(name, None)
        except InputError as error:
            self._odometry_faults[name] = str(error)

    def _serve(self, action: Callable[[], None], _: Any, response: Any) -> Any:
        if self._stopping:
            response.message = "the executor is shutting down"
        else:
            action()
            response.success = True
        return response

    def _control(self) -> None:
        now = seconds_now(self)
        try:
            commands = self._fleet.step(now)
        except Exception:
            # Some robots keep to their last command for ever.
            self._stop_all()
            raise
        for name, command in commands.items():
            if self._fleet.is_busy(name):
                self._busy_at[name] = now
            if now - self._busy_at.get(name, -math.inf) <= _PARTING_SECONDS:
                self._send(name, command, now)

    def _stop_all(self) -> None:
        for name in self._outputs:
            self._send(name, Command(), seconds_now(self))

    def _send(self, name: str, command: Command, now: float) -> None:
        message = twist = Twist()
        twist.linear.x, twist.angular.z = map(float, command)
        if self._stamped:
            message = TwistStamped(twist=twist)
            message.header.stamp = time_to_message(now)
            message.header.frame_id = self._child_frames.get(name, "")
        self._outputs[name].publish(message)

    def _report(self) -> None:
        statuses = self._fleet.statuses(seconds_now(self))
        for name, fault in self._odometry_faults.items():
            if statuses[name].state is RobotState.STALE_ODOMETRY:
                statuses[name] = statuses[name]._replace(detail=fault)
        self._board.show(statuses)
