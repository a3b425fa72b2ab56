"""The map that a request without one of its own is planned on."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from builtin_interfaces.msg import Time
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ...model import GridMap, InputError
from ...model.validation import validate_map
from ..conversion import DEFAULT_FRAME, grid_from_message, time_from_message
from ..topics import LATCHED, MAP_TOPIC


class FramedMap(NamedTuple):
    grid: GridMap
    frame_id: str
    stamp: Time

    @classmethod
    def from_message(cls, message: OccupancyGrid) -> FramedMap:
        grid = grid_from_message(message)
        validate_map(grid)
        return cls(grid, message.header.frame_id or DEFAULT_FRAME, message.header.stamp)


class LatestMap:
    """An unusable map replaces a good one too: the old one no longer describes the site."""

    def __init__(self, node: Node, on_arrival: Callable[[], None]) -> None:
        self._node = node
        self._on_arrival = on_arrival
        self._stamp: float | None = None
        self._topic = node.create_subscription(
            OccupancyGrid, MAP_TOPIC, self.receive, LATCHED
        ).topic_name
        self.current: FramedMap | None = None
        self.fault = ""
        """Why the last map that arrived is unusable, if it is."""

    def receive(self, message: OccupancyGrid) -> None:
        try:
            self.current, self.fault = FramedMap.from_message(message), ""
        except InputError as error:
            self.current, self.fault = None, f"the map on {self._topic} is unusable: {error}"
            self._node.get_logger().error(self.fault)
        self._stamp = time_from_message(message.header.stamp)
        self._on_arrival()

    def is_awaited(self, min_stamp: float) -> bool:
        """Whether a request should wait. Without a map or a publisher there is no hope of one."""
        if self._stamp is None:
            return self._node.count_publishers(self._topic) > 0
        return min_stamp > 0 and self._stamp < min_stamp

    def lateness(self, min_stamp: float) -> str:
        """What a request that has waited in vain is told."""
        if self._stamp is None:
            return f"{self._topic} has a publisher, but no map arrived on it (transient local)"
        return (
            f"the map on {self._topic} is stamped {self._stamp:.6f}, and none arrived that is "
            f"as new as min_map_stamp, {min_stamp:.6f}"
        )

    def require(self) -> FramedMap:
        if self.current is None:
            reason = self.fault or f"none has arrived on {self._topic} (transient local)"
            raise InputError(f"map is empty, and {reason}")
        return self.current

    def describe(self) -> str:
        if self.current is None:
            return "none"
        grid, frame_id, _ = self.current
        rows, columns = grid.cells.shape
        return f"{columns} x {rows} cells of {grid.resolution:g} m in frame {frame_id!r}"
