"""Starts ROS, and spins a node until SIGINT or SIGTERM."""

from __future__ import annotations

import contextlib
import signal
import time
import traceback
from collections.abc import Callable, Iterator, Sequence

import rclpy
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.exceptions import ParameterException
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ..model import InputError
from .heap import share_heaps
from .parameters import warn_of_misspellings

# The executor's longest wait, in seconds. Python runs signal handlers only between two waits.
_SIGNAL_POLL = 0.1


class GracefulNode(Node):
    """A node that finishes its work after a signal, while it can still publish, before it exits."""

    def wind_down(self) -> bool:
        """Called between spins after a signal. Returns True once the node may be destroyed."""
        return True

    def close(self) -> None:
        """Releases the node's resources. Called once, just before the node is destroyed.

        Overriding `destroy_node` would not do, because rclpy also calls that on half-built nodes.
        """


def create_steady_timer(node: Node, period: float, callback: Callable[[], None]) -> None:
    """Creates a timer that keeps firing while simulated time stands still."""
    node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def create_control_timer(node: Node, period: float, callback: Callable[[], None]) -> None:
    """Creates a timer on simulated time if the node uses it, and otherwise on the steady clock.

    A timer on the system clock would stall if that clock were set back, until it had caught up.
    """
    if node.get_parameter("use_sim_time").value:
        node.create_timer(period, callback)
    else:
        create_steady_timer(node, period, callback)


def seconds_now(node: Node) -> float:
    """Returns the time in seconds on the node's clock, which follows `use_sim_time`."""
    return node.get_clock().now().nanoseconds / 1e9


@contextlib.contextmanager
def ros_context(ros_args: Sequence[str] = ()) -> Iterator[None]:
    """Starts and shuts down rclpy's default context.

    rclpy's signal handlers are left out, because they would shut ROS down while it is still in use.
    """
    try:
        rclpy.init(args=["carchase", *ros_args], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start with these arguments and settings: {error}") from error
    try:
        yield
    finally:
        rclpy.try_shutdown()


def _spin_once(executor: Executor, node: Node, timeout: float) -> None:
    try:
        executor.spin_once(timeout_sec=timeout)
    except Exception:
        # rclpy raises here for a string that is not UTF-8, or a reply to a client that has gone.
        node.get_logger().error(traceback.format_exc())


def run_node(
    make_node: Callable[[], GracefulNode], ros_args: Sequence[str] = (), grace: float = 0.5
) -> int:
    """Spins the node until a signal arrives, then lets it wind down for up to `grace` seconds."""
    share_heaps()
    signals: list[int] = []
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda received, _: signals.append(received))
    with ros_context(ros_args):
        try:
            node = make_node()
        except ParameterException as error:
            raise InputError(str(error.args[0])) from error
        warn_of_misspellings(node)
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        try:
            while not signals:
                _spin_once(executor, node, _SIGNAL_POLL)
            deadline = time.monotonic() + grace
            while not node.wind_down() and time.monotonic() < deadline:
                _spin_once(executor, node, 0.01)
        finally:
            node.close()
            node.destroy_node()
    return 0
