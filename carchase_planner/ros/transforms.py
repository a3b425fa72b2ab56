"""Publishes transforms, if tf2_msgs is installed."""

from __future__ import annotations

import importlib.util
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from ..model import Pose
from .conversion import pose_to_message
from .specs import TF_TOPIC
from .topics import TF_STATIC_QOS


def has_tf(node: Node) -> bool:
    if not (found := importlib.util.find_spec("tf2_msgs") is not None):
        node.get_logger().warning("tf2_msgs is not installed, so no TF is published")
    return found


def transform(header: Any, child: str, pose: Any) -> TransformStamped:
    message = TransformStamped(header=header, child_frame_id=child)
    shift = message.transform.translation
    shift.x, shift.y = pose.position.x, pose.position.y
    message.transform.rotation = pose.orientation
    return message


def publish_static(node: Node, parent: str, children: dict[str, Pose]) -> None:
    from tf2_msgs.msg import TFMessage

    header = TransformStamped().header
    header.frame_id = parent
    links = [transform(header, name, pose_to_message(pose)) for name, pose in children.items()]
    output = node.create_publisher(TFMessage, f"{TF_TOPIC}_static", TF_STATIC_QOS)
    output.publish(TFMessage(transforms=links))


def announce_frame(node: Node, frame: str) -> None:
    """Publishes a dummy transform from `frame`, because RViz knows only frames that are in TF."""
    if has_tf(node):
        publish_static(node, frame, {node.get_fully_qualified_name()[1:]: Pose(0.0, 0.0, 0.0)})
