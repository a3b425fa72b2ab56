"""Publishes paths and markers on a thread of their own, so that no reply waits for them."""

from __future__ import annotations

import threading
import time
import traceback
from collections.abc import Sequence

from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ...model import Scenario, Trajectory
from ..markers import replacing
from ..running import seconds_now
from ..site_map import SiteMap
from ..topics import LATCHED, MARKER_TOPIC, PREVIEW_TOPIC
from .markers import plan_markers, preview_markers
from .paths import PathTopics
from .request import Request

_PERIOD = 0.1
# The shortest time between two drawings, in seconds. Building markers holds Python's global lock,
# so drawing more often would delay replies.
_MARKER_PERIOD = 0.5
# The most robots that are drawn, also so that drawing does not delay replies.
MAX_DRAWN_ROBOTS = 1000


class Display:
    """If plans come faster than they can be shown, each topic skips to the latest plan."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self.paths = PathTopics(node)
        self._markers = node.create_publisher(MarkerArray, MARKER_TOPIC, LATCHED)
        self._preview = node.create_publisher(MarkerArray, PREVIEW_TOPIC, 1)
        self._site_map = SiteMap(node)
        self._lock = threading.Lock()
        self._unsent_paths: dict[str, tuple[Trajectory, str]] = {}
        self._max_paths = 0
        self._fleet: tuple[Sequence[Trajectory], str, Scenario] | None = None
        self._drawn: object = None
        self._next_drawing = 0.0
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="display", daemon=True)
        self._thread.start()

    def show(self, request: Request, planned: Sequence[Trajectory], max_paths: int) -> None:
        frame_id = request.frame_id
        if 0 < max_paths < len(planned):
            self._node.get_logger().warning(
                f"Only {max_paths} of {len(planned)} robots get a path topic: see max_path_topics"
            )
        with self._lock:
            unsent = self._unsent_paths
            for trajectory in planned[:max_paths]:
                unsent.pop(trajectory.name, None)
                unsent[trajectory.name] = trajectory, frame_id
            while len(unsent) > max_paths:
                del unsent[next(iter(unsent))]
            self._max_paths = max_paths
            self._fleet = (
                [*planned, *request.reserved][:MAX_DRAWN_ROBOTS],
                frame_id,
                request.scenario,
            )

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._closed.wait(_PERIOD):
            try:
                self._publish_paths()
                self._publish_markers()
            except Exception:
                self._node.get_logger().error(traceback.format_exc())

    def _publish_paths(self) -> None:
        with self._lock:
            unsent, self._unsent_paths = self._unsent_paths, {}
            limit = self._max_paths
        self.paths.make_room(unsent, limit)
        for trajectory, frame_id in unsent.values():
            if self._closed.is_set():
                return
            self.paths.publish(trajectory, frame_id)

    def _publish_markers(self) -> None:
        fleet = self._fleet
        if fleet is None or self._closed.is_set():
            return
        trajectories, frame_id, scenario = fleet
        if fleet is not self._drawn and time.monotonic() >= self._next_drawing:
            self._drawn, self._next_drawing = fleet, time.monotonic() + _MARKER_PERIOD
            self._markers.publish(replacing(plan_markers(trajectories, scenario), frame_id))
        self._site_map.show(scenario.map, frame_id)
        if self._preview.get_subscription_count():
            preview = preview_markers(trajectories, seconds_now(self._node))
            self._preview.publish(replacing(preview, frame_id))
