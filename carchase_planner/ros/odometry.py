"""Converts odometry messages to the motion of the rear axle's centre, in the plan's frame."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ..model import InputError, Pose
from ..model.names import ros_name
from ..robots import Odometry
from ..robots.frames import FrameTree
from ..robots.planar import compose
from .conversion import pose_from_message, time_from_message
from .parameters import fixed_values
from .robot_interface import check_template
from .rotations import quat2mat
from .specs import ODOMETRY_SPECS
from .topics import TF_STATIC_QOS

_TF_QOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


def _store(tree: FrameTree, static: bool, message: Any) -> None:
    for each in message.transforms:
        shift, turn = each.transform.translation, each.transform.rotation
        if not math.isfinite(shift.x + shift.y + shift.z + turn.w + turn.x + turn.y + turn.z):
            continue
        matrix = np.eye(4)
        matrix[:3, :3] = quat2mat((turn.w, turn.x, turn.y, turn.z))
        matrix[:3, 3] = shift.x, shift.y, shift.z
        stamp = math.inf if static else time_from_message(each.header.stamp)
        tree.set(each.header.frame_id.lstrip("/"), each.child_frame_id.lstrip("/"), matrix, stamp)


class OdometryReader:
    """Subscribes to TF only when a transform is needed, because a busy /tf is costly in Python."""

    def __init__(self, node: Node) -> None:
        self._node = node
        values = fixed_values(node, ODOMETRY_SPECS)
        self._offset = Pose(-values["axle_offset"], 0.0, 0.0)
        self._timeout = values["transform_timeout"]
        self._axle_frame: str = values["axle_frame"]
        self._tf_topic: str = values["tf_topic"]
        check_template("tf_topic", self._tf_topic, node.get_namespace())
        self._trees: dict[str, FrameTree] = {}

    def read(self, name: str, message: OdometryMessage, plan_frame: str) -> Odometry:
        """Raises `InputError` if the message is malformed or a transform is missing."""
        stamp, twist = time_from_message(message.header.stamp), message.twist.twist
        pose = pose_from_message(message.pose.pose)
        if not math.isfinite(twist.linear.x + twist.linear.y + twist.angular.z):
            raise InputError("twist must be finite")
        frame = self._pose_of(name, message.header.frame_id, plan_frame, stamp)
        axle_frame = self._axle_frame.replace("{name}", ros_name(name))
        axle = compose(self._pose_of(name, axle_frame, message.child_frame_id, stamp), self._offset)
        # The twist describes the child frame's origin, in that frame's axes. Move it to the axle.
        ahead = twist.linear.x - twist.angular.z * axle.y
        left = twist.linear.y + twist.angular.z * axle.x
        speed = ahead * math.cos(axle.yaw) + left * math.sin(axle.yaw)
        return Odometry(stamp, compose(compose(frame, pose), axle), speed, twist.angular.z)

    def _pose_of(self, name: str, frame: str, within: str, stamp: float) -> Pose:
        frame, within = frame.lstrip("/"), within.lstrip("/")
        if frame in ("", within):
            return Pose(0.0, 0.0, 0.0)
        topic = self._tf_topic.replace("{name}", ros_name(name))
        if topic not in self._trees:
            self._trees[topic] = self._listen(topic)
        return self._trees[topic].pose_of(
            frame, within, stamp - self._timeout, stamp + self._timeout
        )

    def _listen(self, topic: str) -> FrameTree:
        tree = FrameTree()
        try:
            from tf2_msgs.msg import TFMessage

            subscribe = self._node.create_subscription
            subscribe(TFMessage, topic, partial(_store, tree, False), _TF_QOS)
            subscribe(TFMessage, f"{topic}_static", partial(_store, tree, True), TF_STATIC_QOS)
        except (ImportError, InvalidTopicNameException) as error:
            raise InputError(f"cannot listen to tf_topic {topic!r}: {error}") from error
        return tree
