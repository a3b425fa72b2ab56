"""The ROS-specific parameters of the nodes that drive robots, and of the simulator.

This module does not import ROS, so that `--help` works without it.
"""

from __future__ import annotations

from ..model.limits import MAX_VEHICLE_MEASURE
from ..model.options import OptionSpec

DEFAULT_FRAME = "map"
TF_TOPIC = "/tf"
COMMAND_TYPES = ("twist", "twist_stamped", "ackermann")

ROBOT_SPECS = (
    OptionSpec(
        "command_type",
        "twist",
        "Message type of commands (Twist, TwistStamped or AckermannDriveStamped)",
        COMMAND_TYPES,
    ),
    OptionSpec("command_topic", "{name}/cmd_vel", "Topic of a robot's commands"),
    OptionSpec("odometry_topic", "{name}/odom", "Topic of a robot's odometry"),
    OptionSpec(
        "wheelbase",
        0.0,
        "Wheelbase in metres, for ackermann commands to vehicles that have none of their own",
        bounds=(0, MAX_VEHICLE_MEASURE),
    ),
    OptionSpec("enable_stamped_cmd_vel", False, "Send TwistStamped if command_type is twist"),
)
ODOMETRY_SPECS = (
    OptionSpec(
        "axle_offset",
        0.0,
        "Metres that the rear axle lies behind axle_frame (by default odometry's child frame)",
        bounds=(-100, 100),
    ),
    OptionSpec(
        "transform_timeout",
        2.0,
        "Seconds by which a transform on /tf may be older than the odometry",
        bounds=(0, 1e6),
    ),
    OptionSpec(
        "axle_frame", "", "TF frame of the rear axle's centre; if empty, odometry's child frame"
    ),
    OptionSpec("tf_topic", TF_TOPIC, "Topic of the transforms"),
)
STATE_FILE = OptionSpec(
    "state_file",
    "auto",
    "File from which the node carries on after a restart: a path, auto (under ROS_HOME) or none",
)
FRAME = OptionSpec("frame_id", DEFAULT_FRAME, "TF frame of the site")
FOLLOWER_SPECS = (
    FRAME,
    OptionSpec("controller", "own", "What steers the robot along its route", ("own", "nav2")),
    OptionSpec("autostart", True, "Configure and activate the node at once"),
    OptionSpec(
        "fleet_namespace", "", "Namespace of the coordinator's topics; if empty, the node's own"
    ),
    OptionSpec("follow_path_action", "{name}/follow_path", "Action of Nav2's controller server"),
    OptionSpec("speed_limit_topic", "{name}/speed_limit", "Topic of that server's speed limit"),
    OptionSpec("controller_id", "", "Nav2's controller plugin; may be empty if there is only one"),
    OptionSpec("goal_checker_id", "", "Nav2's goal checker plugin, likewise"),
    OptionSpec(
        "progress_checker_id", "", "Nav2's progress checker plugin, likewise; not in Humble"
    ),
)
GOAL_TOPIC = OptionSpec(
    "goal_topic", "{name}/goal_pose", "Topic of a pose to send a robot to; if empty, there is none"
)
SIMULATED_LINK = "simulated_link"
"""The `fleet_namespace` of a follower whose messages go through the simulator."""
SIMULATOR_NODE_SPECS = (
    OptionSpec(
        "real_time_factor", 1.0, "Limit on simulated seconds per real second", bounds=(0.01, 1000)
    ),
    OptionSpec(
        "wait_for_commands",
        0.0,
        "Real seconds for which the clock waits if a moving robot's command is overdue",
        bounds=(0, 3600),
    ),
    OptionSpec("work_doors", True, "Open the doors that the coordinator requests, after door_time"),
    OptionSpec("local_odometry", False, "Odometry starts from zero, in the frame NAME/odom"),
    OptionSpec(
        "axle_offset",
        0.0,
        "Metres that the rear axle lies behind NAME/base_link",
        bounds=(-100, 100),
    ),
)
