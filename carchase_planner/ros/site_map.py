"""Publishes the map that a node is using, so that RViz shows the walls without a map server."""

from __future__ import annotations

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ..model import DiscMap, GridMap
from .conversion import grid_to_message
from .disc_grid import as_grid
from .topics import LATCHED, SITE_MAP_TOPIC


class SiteMap:
    """Its topic is not `map`, where it would compete with a map server."""

    def __init__(self, node: Node) -> None:
        self._output = node.create_publisher(OccupancyGrid, SITE_MAP_TOPIC, LATCHED)
        self._shown: object = None

    def show(self, site: GridMap | DiscMap, frame: str) -> None:
        """Call it regularly. It publishes each map once, as soon as there is a subscriber."""
        if site is not self._shown and self._output.get_subscription_count():
            self._shown = site
            self._output.publish(grid_to_message(as_grid(site), frame))
