"""Publishes `NAME/path` for a bounded number of names."""

from __future__ import annotations

import struct
from collections.abc import Collection

import numpy as np
import rclpy.publisher
from nav_msgs.msg import Path
from rclpy.node import Node

from ...model import Trajectory
from ...model.names import ros_name
from ..conversion import time_to_message
from ..topics import LATCHED, PATH_TOPIC

_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"


def _padded(data: bytes, offset: int, alignment: int) -> bytes:
    return data + bytes(-(offset + len(data)) % alignment)


def serialize_path(trajectory: Trajectory, frame_id: str) -> bytes:
    """Returns a `nav_msgs/Path` serialised as CDR.

    Building the message with rclpy would take longer than the search did.
    """
    name = frame_id.encode() + b"\0"
    frame = struct.pack("<I", len(name)) + name
    start = time_to_message(trajectory.start_time)
    count = len(trajectory.t)
    head = _padded(struct.pack("<iI", start.sec, start.nanosec) + frame, 0, 4)
    head += struct.pack("<I", count)

    nanoseconds = start.sec * 10**9 + start.nanosec + np.rint(trajectory.t * 1e9).astype(np.int64)
    stamps = np.column_stack(np.divmod(nanoseconds, 10**9)).astype("<u4")
    poses = np.zeros((count, 7), "<f8")
    poses[:, 0], poses[:, 1] = trajectory.x, trajectory.y
    poses[:, 5], poses[:, 6] = np.sin(trajectory.yaw / 2), np.cos(trajectory.yaw / 2)

    # Doubles are aligned to 8 bytes, so only the first pose's padding depends on what precedes it.
    first = stamps[0].tobytes() + _padded(frame, len(head), 8) + poses[0].tobytes()
    frames = np.tile(np.frombuffer(_padded(frame, 0, 8), np.uint8), (count, 1))
    rest = np.hstack([stamps.view(np.uint8), frames, poses.view(np.uint8)])[1:]
    return b"".join([_LITTLE_ENDIAN_CDR, head, first, rest.tobytes()])


class PathTopics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publishers: dict[str, rclpy.publisher.Publisher[Path]] = {}

    def __len__(self) -> int:
        return len(self._publishers)

    def publish(self, trajectory: Trajectory, frame_id: str) -> None:
        name = ros_name(trajectory.name)
        publisher = self._publishers.pop(name, None) or self._node.create_publisher(
            Path,
            f"{name}/{PATH_TOPIC}",
            LATCHED,
            # Each default event callback would slow every wait of the executor. The class is taken
            # from rclpy.publisher because its own module differs between ROS releases.
            event_callbacks=rclpy.publisher.PublisherEventCallbacks(  # type: ignore[attr-defined]
                use_default_callbacks=False
            ),
        )
        self._publishers[name] = publisher
        publisher.publish(serialize_path(trajectory, frame_id))

    def make_room(self, names: Collection[str], limit: int) -> None:
        """Drops other robots' topics, least recently used first, until `names` fit in `limit`."""
        names = {*map(ros_name, names)}
        others = [name for name in self._publishers if name not in names]
        for name in others[: max(0, len(others) + len(names) - limit)]:
            self._node.destroy_publisher(self._publishers.pop(name))
