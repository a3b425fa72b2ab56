"""Follows the topics of Nav2's filter masks. They apply to requests that bring no masks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ..model import InputError
from ..model.scenario import MASKS
from .latest_map import FramedMap, has_cells
from .topics import LATCHED, MASK_TOPICS


class _LatestMask:
    def __init__(self, node: Node, field: str, on_arrival: Callable[[], None]) -> None:
        self._node, self._field, self._on_arrival = node, field, on_arrival
        self.topic = node.create_subscription(
            OccupancyGrid, MASK_TOPICS[field], self._receive, LATCHED
        ).topic_name
        self.current: FramedMap | None = None
        self.fault = ""
        self.arrived = False

    def _receive(self, message: OccupancyGrid) -> None:
        self.current, self.fault, self.arrived = None, "", True
        try:
            if has_cells(message):
                self.current = FramedMap.from_message(message, self._field, "")
        except InputError as error:
            self.fault = f"the mask on {self.topic} is unusable: {error}"
            self._node.get_logger().error(self.fault)
        self._on_arrival()

    def is_awaited(self) -> bool:
        return not self.arrived and self._node.count_publishers(self.topic) > 0


class LatestMasks:
    """The latest masks. A mask applies until the next one arrives, and an empty mask removes it."""

    def __init__(self, node: Node, on_arrival: Callable[[], None]) -> None:
        self._masks = {field: _LatestMask(node, field, on_arrival) for field in MASKS}

    @property
    def fault(self) -> str:
        return next((mask.fault for mask in self._masks.values() if mask.fault), "")

    def arrived(self) -> dict[str, FramedMap | None]:
        """Returns the usable masks that have arrived, by field. A removed mask is None."""
        return {f: m.current for f, m in self._masks.items() if m.arrived and not m.fault}

    def awaited_topic(self, request: Any) -> str:
        """Returns a topic that the request must wait for, or "" if there is none.

        Such a topic has a publisher but has brought no mask yet, so a plan made now might break the
        mask's rules.
        """
        needed = (m for field, m in self._masks.items() if not has_cells(getattr(request, field)))
        return next((mask.topic for mask in needed if mask.is_awaited()), "")

    def for_request(self, request: Any) -> dict[str, FramedMap]:
        """Returns the masks by field: the request's own if it has one, or else the topic's."""
        masks = {}
        for field, latest in self._masks.items():
            if has_cells(own := getattr(request, field)):
                masks[field] = FramedMap.from_message(own, field, "")
            elif latest.fault:
                raise InputError(latest.fault)
            elif latest.current:
                masks[field] = latest.current
        return masks

    def describe(self) -> dict[str, str]:
        return {
            field: mask.current.describe() if mask.current else "none"
            for field, mask in self._masks.items()
        }
