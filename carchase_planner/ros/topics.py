"""The topic names and QoS profiles that the nodes and their clients share."""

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
RUN_TOPIC = "coordinator_run"
JOB_ACTION = "move_robot"
FLEET_STATE_TOPIC = "fleet_state"
FLEET_GOAL_TOPIC = "fleet_goal"
DOOR_REQUESTS_TOPIC = "door_requests"
BATTERY_TOPIC = "battery_state"
# The coordinator's `~/confirm` and `~/set_door`, as other nodes of its namespace call them.
CONFIRM_SERVICE = "coordinator/confirm"
SET_DOOR_SERVICE = "coordinator/set_door"
INSTRUCTION_TOPIC = "instruction"
REPORT_TOPIC = "follower_reports"
STATUS_TOPIC = "fleet_status"
MAP_TOPIC = "map"
UPDATES_SUFFIX = "_updates"
MASK_TOPICS = {"keepout_mask": "keepout_filter_mask", "speed_mask": "speed_filter_mask"}
PATH_TOPIC = "path"
MARKER_TOPIC = "fleet_markers"
PREVIEW_TOPIC = "fleet_preview"
BODIES_TOPIC = "fleet_bodies"
SITE_MAP_TOPIC = "fleet_map"
# Absolute, because the diagnostic aggregator listens nowhere else (REP 107).
DIAGNOSTICS_TOPIC = "/diagnostics"

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For plans and verdicts, of which none may be skipped.
KEPT = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Each update holds only what has changed, so none may be dropped.
MAP_UPDATES = QoSProfile(depth=100)
# For the reply side of services. The replies to all clients share one history, and a reply that has
# dropped out of it cannot be resent. The history must be deep, because a client that inherits the
# shared-memory port of a crashed client may receive nothing for its first seconds. It must not be
# deeper, because it also fills with replies that a crashed client never acknowledges.
SERVING = QoSProfile(depth=200)
# For action results. This history is shorter, because results are large and go only to clients that
# have already received the reply to their goal.
SERVING_RESULTS = QoSProfile(depth=50)
# For clients. DDS delivers every reply to every client, so in a short history the replies to other
# clients could push out a client's own.
CALLS = QoSProfile(depth=400)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Keeps only the newest message, and matches both reliable and best-effort publishers."""
# All followers report on one topic. A lost report is not worth resending, since the next is newer.
REPORTS = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
TF_STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# The middleware allows 255 characters, including its own prefixes.
_MAX_TOPIC_LENGTH = 247


def robot_topic(namespace: str, robot: str, topic: str) -> str:
    """Returns the relative name of a robot's topic.

    Raises `InputError` if it is too long for ROS.
    """
    return from_template(namespace, robot, f"{{name}}/{topic}")


def from_template(namespace: str, robot: str, template: str) -> str:
    """Returns the template with the robot's name for `{name}`. Raises `InputError` if too long."""
    name = template.replace("{name}", ros_name(robot))
    if len(name if name[0] == "/" else f"{namespace.rstrip('/')}/{name}") > _MAX_TOPIC_LENGTH:
        raise InputError(
            f"robot {robot!r:.200}: name is not legal in a topic name: with the namespace it has "
            f"more than {_MAX_TOPIC_LENGTH} characters",
            [robot],
        )
    return name


def result_seconds(wanted: int, longest_goal: float) -> int:
    """Returns the `result_timeout` that keeps a result for `wanted` seconds after its goal ends.

    Before Kilted, the timeout may count from the goal's acceptance, so `longest_goal` is added.
    """
    from_acceptance = os.environ.get("ROS_DISTRO") in ("humble", "iron", "jazzy")
    return wanted + math.ceil(longest_goal) * from_acceptance
