"""Names and qualities of service that the nodes and their clients share."""

from __future__ import annotations

import math
import os

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..model import InputError
from ..model.names import ros_name

PLAN_SERVICE = "plan_fleet"
PLAN_ACTION = "compute_fleet_plan"
PLAN_TOPIC = "fleet_plan"
VERDICT_TOPIC = "plan_verdicts"
JOB_ACTION = "move_robot"
FLEET_STATE_TOPIC = "fleet_state"
GOAL_TOPIC = "goal_pose"
STATUS_TOPIC = "fleet_status"
MAP_TOPIC = "map"
UPDATES_SUFFIX = "_updates"
MASK_TOPICS = {"keepout_mask": "keepout_filter_mask", "speed_mask": "speed_filter_mask"}
PATH_TOPIC = "path"
MARKER_TOPIC = "fleet_markers"
PREVIEW_TOPIC = "fleet_preview"
BODIES_TOPIC = "fleet_bodies"
# Absolute, because the diagnostic aggregator listens nowhere else (REP 107).
DIAGNOSTICS_TOPIC = "/diagnostics"

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
KEPT = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Each update holds only what has changed, so none may be dropped.
MAP_UPDATES = QoSProfile(depth=100)
# All clients' replies share this history, and one that has left it cannot be sent again. A client
# that follows a crashed one on its shared-memory port can hear nothing for its first seconds.
# Deeper than this, the node would hold too many replies for a client that has crashed.
SERVING = QoSProfile(depth=200)
# Results are large, and go only to a client that has already heard the reply to its goal.
SERVING_RESULTS = QoSProfile(depth=50)
# DDS hands every reply to every client, and those for others can push out a client's own.
CALLS = QoSProfile(depth=400)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Hears reliable and best-effort publishers alike."""
TF_STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# The middleware's 255 characters, less its own prefixes.
_MAX_TOPIC_LENGTH = 247


def robot_topic(namespace: str, robot: str, topic: str) -> str:
    """The relative name of a robot's topic, or an `InputError` if ROS would not take it."""
    return from_template(namespace, robot, f"{{name}}/{topic}")


def from_template(namespace: str, robot: str, template: str) -> str:
    """Likewise, with the robot's name in place of `{name}`."""
    name = template.replace("{name}", ros_name(robot))
    if len(name if name[0] == "/" else f"{namespace.rstrip('/')}/{name}") > _MAX_TOPIC_LENGTH:
        raise InputError(
            f"robot {robot!r:.200}: name is not legal in a topic name: with the namespace it has "
            f"more than {_MAX_TOPIC_LENGTH} characters",
            [robot],
        )
    return name


def result_seconds(wanted: int, longest_goal: float) -> int:
    """The `result_timeout` that keeps a result for so long after its goal has ended.

    Before Kilted, it may be counted from when the goal was accepted.
    """
    from_acceptance = os.environ.get("ROS_DISTRO") in ("humble", "iron", "jazzy")
    return wanted + math.ceil(longest_goal) * from_acceptance
