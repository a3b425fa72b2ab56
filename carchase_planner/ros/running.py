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

# Python runs a signal handler only between two waits of the executor.
_SIGNAL_POLL = 0.1


class GracefulNode(Node):
    """A node with work to finish, over a live context, before it is destroyed."""

    def wind_down(self) -> bool:
        """Called between spins after a signal, until it says that the node may be destroyed."""
        return True

    def close(self) -> None:
        """Called once, last. `destroy_node` will not do: rclpy calls it on half-built nodes too."""


def create_steady_timer(node: Node, period: float, callback: Callable[[], None]) -> None:
    """A timer that goes on while simulated time stands still."""
    node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def create_control_timer(node: Node, period: float, callback: Callable[[], None]) -> None:
    """A timer that follows simulated time, but not the system clock.

    If the system clock were set back, a timer on it would stand still until it had caught up.
    """
    if node.get_parameter("use_sim_time").value:
        node.create_timer(period, callback)
    else:
        create_steady_timer(node, period, callback)


def seconds_now(node: Node) -> float:
    """The node's clock, which follows `use_sim_time`."""
    return node.get_clock().now().nanoseconds / 1e9


@contextlib.contextmanager
def ros_context(ros_args: Sequence[str] = ()) -> Iterator[None]:
    """The default context, without rclpy's signal handlers, which would end it under our feet."""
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
    """Spin on this thread until a signal, then for up to `grace` seconds of winding down."""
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
