"""The map that a request without one of its own is planned on."""

from __future__ import annotations

from typing import NamedTuple

from builtin_interfaces.msg import Time
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ..model import GridMap, InputError
from ..model.validation import validate_map
from .conversion import DEFAULT_FRAME, grid_from_message
from .topics import LATCHED, MAP_TOPIC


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

    def __init__(self, node: Node) -> None:
        self._node = node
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
