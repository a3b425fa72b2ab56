"""Follows the topics of Nav2's filter masks. They apply to requests that bring no masks."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ..model import InputError
from ..model.scenario import MASKS
from .latest_map import FramedMap, has_cells
from .topics import LATCHED, MASK_TOPICS


class LatestMasks:
    """The latest masks. A mask applies until the next one arrives, and an empty mask removes it."""

    def __init__(self, node: Node, on_arrival: Callable[[], None]) -> None:
        self._node, self._on_arrival = node, on_arrival
        self.usable: dict[str, FramedMap | None] = {}
        """The usable masks that have arrived, by field. A removed mask is None."""
        self._faults = dict.fromkeys(MASKS, "")
        self._topics = {
            field: node.create_subscription(
                OccupancyGrid, MASK_TOPICS[field], partial(self._receive, field), LATCHED
            ).topic_name
            for field in MASKS
        }

    def _receive(self, field: str, message: OccupancyGrid) -> None:
        try:
            self.usable[field], self._faults[field] = _mask_in(message, field), ""
        except InputError as error:
            self.usable.pop(field, None)
            self._faults[field] = f"the mask on {self._topics[field]} is unusable: {error}"
            self._node.get_logger().error(self._faults[field])
        self._on_arrival()

    @property
    def fault(self) -> str:
        return next(filter(None, self._faults.values()), "")

    def awaited(self, request: Any) -> str:
        """Says why the request must wait for a mask, or returns "".

        If a topic has a publisher but has brought no mask yet, a plan might break the mask's rules.
        """
        for field, topic in self._topics.items():
            known = (
                field in self.usable or self._faults[field] or has_cells(getattr(request, field))
            )
            if not known and self._node.count_publishers(topic):
                return f"{topic} has a publisher, but no mask arrived on it (transient local)"
        return ""

    def for_request(self, request: Any) -> dict[str, FramedMap]:
        """Returns the masks by field: the request's own if it has one, or else the topic's."""
        masks = {}
        for field, fault in self._faults.items():
            if mask := _mask_in(getattr(request, field), field) or self.usable.get(field):
                masks[field] = mask
            elif fault:
                raise InputError(fault)
        return masks

    def describe(self) -> dict[str, str]:
        masks = {field: self.usable.get(field) for field in MASKS}
        return {field: mask.describe() if mask else "none" for field, mask in masks.items()}


def _mask_in(message: OccupancyGrid, field: str) -> FramedMap | None:
    return FramedMap.from_message(message, field, "") if has_cells(message) else None
