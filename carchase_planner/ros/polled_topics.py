"""Per-robot topics, which the node polls itself instead of leaving them to rclpy's executor.

rclpy rebuilds its wait set whenever a message arrives. With every robot's topics in the wait set,
the cost would grow with the square of the fleet's size.
"""

from __future__ import annotations

import time
import traceback
from collections.abc import Callable, Collection
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock

from .running import create_steady_timer

IDLE_PERIOD = 0.05
"""Seconds between polls when the control loop does not poll, as in a paused simulation."""
# Subscriptions take turns at having their events in the wait set, so that events such as the
# warning of an incompatible QoS are still delivered. Every `_TURN_PERIOD` seconds, `_TURN_SIZE` of
# them get a turn of `_TURN_LENGTH` seconds. A turn must be short: with Fast DDS, an unread message
# also wakes whoever waits for its subscription's events, so the executor spins until the next poll.
_TURN_PERIOD, _TURN_SIZE, _TURN_LENGTH = 0.5, 50, 0.003


class _Gate(MutuallyExclusiveCallbackGroup):
    """A callback group that keeps its entities out of the wait set, except during their turns.

    This works because rclpy's executor waits only for entities that can execute.
    """

    _admitted: Collection[Any] = ()
    _ends_at: float | None = None

    def admit(self, entities: Collection[Any]) -> None:
        self._admitted, self._ends_at = entities, None

    def can_execute(self, entity: Any) -> bool:
        if entity not in self._admitted:
            return False
        # The turn begins only when the executor first asks, since it may have other work before.
        self._ends_at = self._ends_at or time.monotonic() + _TURN_LENGTH
        return time.monotonic() < self._ends_at


class PolledTopics:
    def __init__(self, node: Node, is_polled_often: bool = False) -> None:
        """Unless its owner promises to poll every `IDLE_PERIOD`, a timer fills in for it."""
        self._node, self._group = node, _Gate()
        self._callbacks: dict[Any, Callable[[Any], None]] = {}
        self._was_polled = False
        self._awaiting_a_turn: list[Any] = []
        create_steady_timer(node, _TURN_PERIOD, self._give_a_turn)
        if not is_polled_often:
            create_steady_timer(node, IDLE_PERIOD, self._keep_up)

    def subscribe(
        self, kind: Any, topic: str, callback: Callable[[Any], None], qos: QoSProfile | int
    ) -> Any:
        """Returns a polled subscription. A poll takes as many messages as `qos` keeps."""
        each = self._node.create_subscription(
            kind, topic, callback, qos, callback_group=self._group
        )
        self._callbacks[each] = callback
        return each

    def unsubscribe(self, subscription: Any) -> None:
        del self._callbacks[subscription]
        self._node.destroy_subscription(subscription)

    def create_publisher(self, kind: Any, topic: str, qos: QoSProfile | int = 1) -> Any:
        """Returns a publisher whose events are also kept out of the wait set."""
        return self._node.create_publisher(kind, topic, qos, callback_group=self._group)

    def poll(self) -> None:
        self._was_polled = True
        # Read the simulated clock last. Otherwise, after a delay, the messages that had arrived
        # meanwhile would seem to be from the future.
        clocks = [
            (each, each.callback) for each in self._node.subscriptions if each.msg_type is Clock
        ]
        subscription: Any
        callback: Any
        for subscription, callback in [*self._callbacks.items(), *clocks]:
            for _ in range(subscription.qos_profile.depth):
                try:
                    with subscription.handle:
                        taken = subscription.handle.take_message(subscription.msg_type, False)
                    if not taken:
                        break
                    callback(taken[0])
                except Exception:
                    # One robot's bad message must not cost the others their commands.
                    self._node.get_logger().error(traceback.format_exc())

    def _give_a_turn(self) -> None:
        waiting = self._awaiting_a_turn or list(self._callbacks)
        turn, self._awaiting_a_turn = waiting[:_TURN_SIZE], waiting[_TURN_SIZE:]
        self._group.admit({event for each in turn for event in each.event_handlers})

    def _keep_up(self) -> None:
        if not self._was_polled:
            self.poll()
        self._was_polled = False
