"""Per-robot topics, which the node polls itself instead of leaving them to rclpy's executor.

rclpy rebuilds its wait set whenever a message arrives. With every robot's topics in the wait set,
the cost would grow with the square of the fleet's size.
"""

from __future__ import annotations

import traceback
from collections.abc import Callable, Collection
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock

from .running import create_steady_timer

# Seconds between polls when the control loop does not poll, as at a low control rate or in a paused
# simulation.
_IDLE_PERIOD = 0.05
# How many subscriptions have their events in the wait set in each idle period. They take turns, so
# that events such as the warning of an incompatible QoS are still delivered.
_EVENT_TURNS = 5


class _Gate(MutuallyExclusiveCallbackGroup):
    """A callback group that keeps all its entities out of the wait set, except the `admitted` ones.

    This works because rclpy's executor waits only for entities that can execute.
    """

    admitted: Collection[Any] = ()

    def can_execute(self, entity: Any) -> bool:
        return entity in self.admitted


class PolledTopics:
    def __init__(self, node: Node) -> None:
        self._node, self._group = node, _Gate()
        self._callbacks: dict[Any, Callable[[Any], None]] = {}
        self._was_polled = False
        self._awaiting_a_turn: list[Any] = []
        create_steady_timer(node, _IDLE_PERIOD, self._keep_up)

    def subscribe(
        self, kind: Any, topic: str, callback: Callable[[Any], None], qos: QoSProfile | int
    ) -> Any:
        """Returns a polled subscription. A poll takes one message, so `qos` should have depth 1."""
        each = self._node.create_subscription(
            kind, topic, callback, qos, callback_group=self._group
        )
        self._callbacks[each] = callback
        return each

    def unsubscribe(self, subscription: Any) -> None:
        del self._callbacks[subscription]
        self._node.destroy_subscription(subscription)

    def create_publisher(self, kind: Any, topic: str) -> Any:
        """Returns a publisher whose events are also kept out of the wait set."""
        return self._node.create_publisher(kind, topic, 1, callback_group=self._group)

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
            try:
                with subscription.handle:
                    taken = subscription.handle.take_message(subscription.msg_type, False)
                if taken:
                    callback(taken[0])
            except Exception:
                # One robot's bad message must not cost the others their commands.
                self._node.get_logger().error(traceback.format_exc())

    def _keep_up(self) -> None:
        waiting = self._awaiting_a_turn or list(self._callbacks)
        turn, self._awaiting_a_turn = waiting[:_EVENT_TURNS], waiting[_EVENT_TURNS:]
        self._group.admitted = {event for each in turn for event in each.event_handlers}
        if not self._was_polled:
            self.poll()
        self._was_polled = False
