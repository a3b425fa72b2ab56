"""Follows the topic `map` and its updates. Requests that bring no map are planned on this one."""

from __future__ import annotations

import dataclasses
import importlib.util
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from builtin_interfaces.msg import Time
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ..model import GridMap, InputError
from ..model.validation import validate_map
from .conversion import DEFAULT_FRAME, grid_from_message, time_from_message
from .topics import LATCHED, MAP_TOPIC, MAP_UPDATES, UPDATES_SUFFIX

# How many of the latest updates are kept. An update is small, so it can arrive before the map that
# it changes, and must then be applied again.
_UPDATES_KEPT = 10


def has_cells(message: OccupancyGrid) -> bool:
    return bool(len(message.data) or message.info.width or message.info.height)


class FramedMap(NamedTuple):
    grid: GridMap
    frame_id: str
    stamp: Time

    @classmethod
    def from_message(
        cls, message: OccupancyGrid, field: str = "map", default_frame: str = DEFAULT_FRAME
    ) -> FramedMap:
        grid = grid_from_message(message, field)
        validate_map(grid, field)
        return cls(grid, message.header.frame_id or default_frame, message.header.stamp)

    def updated(self, update: Any) -> FramedMap:
        """Returns a copy with a `map_msgs/OccupancyGridUpdate` applied.

        The map is not changed in place, because waiting requests may still refer to it.
        """
        x, y, width, height = update.x, update.y, update.width, update.height
        rows, columns = self.grid.cells.shape
        if update.header.frame_id not in ("", self.frame_id):
            raise InputError(f"its frame is {update.header.frame_id!r:.200}, not {self.frame_id!r}")
        if len(update.data) != width * height:
            raise InputError(f"it has {len(update.data):,} cells for {width} x {height}")
        if not (0 <= x <= columns - width and 0 <= y <= rows - height):
            raise InputError(f"{width} x {height} cells at ({x}, {y}) reach beyond the map")
        cells = self.grid.cells.copy()
        cells[y : y + height, x : x + width] = np.asarray(update.data, np.int8).reshape(
            height, width
        )
        stamp = max(self.stamp, update.header.stamp, key=time_from_message)
        return FramedMap(dataclasses.replace(self.grid, cells=cells), self.frame_id, stamp)

    def describe(self) -> str:
        rows, columns = self.grid.cells.shape
        return f"{columns} x {rows} cells of {self.grid.resolution:g} m in frame {self.frame_id!r}"


class LatestMap:
    """The latest map, with its updates applied.

    After an unusable map or update there is no map at all, because the last good map may not
    describe the site any more.
    """

    def __init__(self, node: Node, on_arrival: Callable[[], None]) -> None:
        self._node = node
        self._on_arrival = on_arrival
        self._stamp: float | None = None
        self._full_map_stamp: float | None = None
        self._updates: deque[Any] = deque(maxlen=_UPDATES_KEPT)
        self._topic = node.create_subscription(
            OccupancyGrid, MAP_TOPIC, self.receive, LATCHED
        ).topic_name
        self.current: FramedMap | None = None
        self.fault = ""
        """Why the last map that arrived is unusable, if it is."""
        # As in Nav2, remapping the map's topic also moves the updates' topic, unless that has a
        # remapping of its own.
        name = MAP_TOPIC + UPDATES_SUFFIX
        self._updates_topic = node.resolve_topic_name(name)
        if self._updates_topic == node.resolve_topic_name(name, only_expand=True):
            self._updates_topic = self._topic + UPDATES_SUFFIX
        if importlib.util.find_spec("map_msgs"):
            from map_msgs.msg import OccupancyGridUpdate

            node.create_subscription(
                OccupancyGridUpdate, self._updates_topic, self._receive_update, MAP_UPDATES
            )
        else:
            node.get_logger().warning(
                f"map_msgs is not installed: {self._updates_topic} is ignored"
            )

    def receive(self, message: OccupancyGrid) -> None:
        try:
            self.current, self.fault = FramedMap.from_message(message), ""
        except InputError as error:
            self._give_up(f"the map on {self._topic} is unusable: {error}")
        before, stamp = self._full_map_stamp, time_from_message(message.header.stamp)
        self._full_map_stamp = self._stamp = stamp
        # If the maps' stamps do not rise, they cannot show which map a kept update belongs to.
        if before is not None and stamp <= before:
            self._updates.clear()
        for update in self._updates:
            if time_from_message(update.header.stamp) > stamp:
                self._apply(update)
        self._on_arrival()

    def _receive_update(self, update: Any) -> None:
        self._updates.append(update)
        if not 0 < time_from_message(update.header.stamp) < (self._full_map_stamp or 0):
            self._apply(update)
            self._on_arrival()

    def _apply(self, update: Any) -> None:
        if self.current is None:
            return
        try:
            self.current = self.current.updated(update)
            self._stamp = time_from_message(self.current.stamp)
        except InputError as error:
            self._give_up(f"an update on {self._updates_topic} is unusable: {error}")

    def _give_up(self, fault: str) -> None:
        self.current, self.fault = None, fault
        self._node.get_logger().error(fault)

    def awaited(self, min_stamp: float) -> str:
        """Says why a request for a map stamped `min_stamp` or later must wait, or returns "".

        Before the first map, waiting makes sense only if the topic has a publisher.
        """
        if self._stamp is None and self._node.count_publishers(self._topic):
            return f"{self._topic} has a publisher, but no map arrived on it (transient local)"
        if self._stamp is None or not min_stamp or self._stamp >= min_stamp:
            return ""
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
        return self.current.describe() if self.current else "none"
