"""Warns when a driving node falls behind, since its robots then drive on with old commands."""

from __future__ import annotations

import time

from rclpy.node import Node

# Seconds. Beyond this, steering errors begin to use up a usual clearance.
_MOST_LATENESS = 0.15
_WARNING_PERIOD = 5.0


class TickWatch:
    def __init__(self, node: Node, control_rate: float) -> None:
        self._logger, self._period = node.get_logger(), 1 / control_rate
        self._last: tuple[float, float] | None = None

    def note_tick(self, now: float, any_moves: bool) -> None:
        real = time.monotonic()
        if self._last:
            # By both clocks, as ROS time may jump, and a simulation may be slow or paused.
            late = min(now - self._last[0], real - self._last[1]) - self._period
            if late > _MOST_LATENESS:
                self._logger.warning(
                    f"Commands were {late:.2f} s late while robots moved, which can use up the "
                    "clearance. Give this node more processor time, or fewer robots",
                    throttle_duration_sec=_WARNING_PERIOD,
                )
        self._last = (now, real) if any_moves else None
