"""Passes on to the coordinator the maps, masks, zones and closed areas that arrive later."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.node import Node

from carchase.srv import CloseArea, OpenArea, SetZones

from ...coordination import FleetService
from ...model import GridMap
from ..conversion import polygon_from_message, zone_from_message
from ..latest_map import LatestMap
from ..latest_masks import LatestMasks
from .commands import Commands


def _are_same(first: Any, second: GridMap | None) -> bool:
    if not (isinstance(first, GridMap) and second):
        return first is second
    same_place = (first.resolution, first.origin) == (second.resolution, second.origin)
    return same_place and np.array_equal(first.cells, second.cells)


class SiteTopics:
    """The scenario's map, masks and zones apply until new ones arrive.

    Each arrival calls `changed`.
    """

    def __init__(
        self,
        node: Node,
        fleet: FleetService,
        frame: str,
        commands: Commands,
        changed: Callable[[], None],
    ) -> None:
        self.fault = ""
        """Why the latest map or mask is unusable, or "" if all are usable."""
        self._node, self._fleet, self._frame, self._changed = node, fleet, frame, changed
        self._map = LatestMap(node, self._take)
        self._masks = LatestMasks(node, self._take)
        commands.serve(SetZones, "~/set_zones", self._set_zones)
        commands.serve(CloseArea, "~/close_area", self._close_area)
        commands.serve(OpenArea, "~/open_area", self._open_area)

    def _take(self) -> None:
        arrived = dict(self._masks.usable)
        if self._map.current:
            arrived["map"] = self._map.current
        self.fault = self._map.fault or self._masks.fault
        fields = {}
        for field, each in arrived.items():
            grid = each.grid if each else None
            if each and each.frame_id.lstrip("/") not in ("", self._frame):
                self.fault = f"the {field} is in frame {each.frame_id!r:.200}, not {self._frame!r}"
                self._node.get_logger().error(self.fault)
            elif not _are_same(own := getattr(self._fleet.scenario, field), grid):
                fields[field] = grid
            elif each and field in self._fleet.awaited_layers:
                fields[field] = own
        if fields:
            self._fleet.set_site(**fields)
        self._changed()

    def _set_zones(self, request: Any, _: Any) -> None:
        self._fleet.set_site(zones=[zone_from_message(each) for each in request.zones])

    def _close_area(self, request: Any, response: Any) -> None:
        polygon = polygon_from_message(request.polygon)
        response.number = self._fleet.close_area(polygon, request.let_out, request.seconds)

    def _open_area(self, request: Any, _: Any) -> None:
        self._fleet.open_area(request.number)
