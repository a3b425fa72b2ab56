"""Warns when the control loop runs late, because the robots then drive on with old commands."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from itertools import pairwise

from rclpy.node import Node

from ..robots.control.pace import MOST_LATENESS

_WARNING_PERIOD = 5.0
# How many ticks are compared. A delay inside one tick shows in ROS time only at the next tick.
_TICKS_KEPT = 3


def _longest_gap(times: deque[float]) -> float:
    return max((after - before for before, after in pairwise(times)), default=0.0)


class TickWatch:
    def __init__(self, node: Node, control_rate: float) -> None:
        self.listener: Callable[[float], None] = lambda lateness: None
        """Is told how many seconds late each tick is that follows a command to move."""
        self._logger, self._period = node.get_logger(), 1 / control_rate
        self._ros_times: deque[float] = deque(maxlen=_TICKS_KEPT)
        self._real_times: deque[float] = deque(maxlen=_TICKS_KEPT)
        self._moved: deque[bool] = deque(maxlen=_TICKS_KEPT - 1)

    def note_tick(self, now: float, any_moves: bool) -> None:
        self._ros_times.append(now)
        self._real_times.append(time.monotonic())
        # A tick is late only if both clocks say so: ROS time may jump, and a simulation may be slow
        # or paused.
        late = min(_longest_gap(self._ros_times), _longest_gap(self._real_times)) - self._period
        if self._moved and self._moved[-1]:
            gap = min(times[-1] - times[-2] for times in (self._ros_times, self._real_times))
            self.listener(max(gap - self._period, 0.0))
        if late > MOST_LATENESS and any(self._moved):
            self._logger.warning(
                f"Commands were {late:.2f} s late while robots moved, which can use up the "
                "clearance, so they slow down. Give this node more processor time, or fewer robots",
                throttle_duration_sec=_WARNING_PERIOD,
            )
        self._moved.append(any_moves)
