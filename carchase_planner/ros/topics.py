"""Names and qualities of service that the nodes and their clients share."""

from __future__ import annotations

import re

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..model import InputError
from ..model.options import OptionSpec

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
STAMPED = OptionSpec("enable_stamped_cmd_vel", False, "Commands are TwistStamped, not Twist")
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Hears reliable and best-effort publishers alike."""
TF_TOPIC = "/tf"
TF_STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

_RELATIVE_NAME = re.compile(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
# The middleware's 255 characters, less its own prefixes.
_MAX_TOPIC_LENGTH = 247


def robot_topic(namespace: str, robot: str, topic: str) -> str:
    """The relative name `robot/topic`, or an `InputError` if ROS would not take it."""
    name = f"{robot}/{topic}"
    if not _RELATIVE_NAME.fullmatch(robot):
        fault = "use ASCII letters, digits and underscores, and do not begin with a digit"
    elif len(f"{namespace.rstrip('/')}/{name}") > _MAX_TOPIC_LENGTH:
        fault = f"with the namespace it has more than {_MAX_TOPIC_LENGTH} characters"
    else:
        return name
    raise InputError(f"robot {robot!r:.200}: name is not legal in a topic name: {fault}", [robot])
