"""The ROS half of a stand-in for ros_gz_bridge. It passes on the topics in `bridge.yaml`."""

import contextlib
import subprocess
import threading
import uuid
from collections import Counter, defaultdict
from functools import partial

import yaml
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion, TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from . import INSTALLATION

# The pairs of types that ros_gz_bridge converts, as far as the worlds need them.
_TYPES = {
    ("geometry_msgs/msg/Twist", "gz.msgs.Twist"): Twist,
    ("nav_msgs/msg/Odometry", "gz.msgs.Odometry"): Odometry,
    ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock"): Clock,
    ("tf2_msgs/msg/TFMessage", "gz.msgs.Pose_V"): TFMessage,
}
CLOCK_PERIOD = 25_000_000
"""Nanoseconds between two `/clock` messages. One for each physics step would keep a core busy."""


def _time(nanoseconds):
    seconds, rest = divmod(int(nanoseconds), 10**9)
    return Time(sec=seconds, nanosec=rest)


def _set_pose(position, owner, field, words):
    position.x, position.y, position.z, x, y, z, w = map(float, words)
    setattr(owner, field, Quaternion(x=x, y=y, z=z, w=w))


class Bridge:
    """Bridges on threads of its own, and records what passes. `changed` is notified of news."""

    def __init__(self, config, world, models, namespace, environment):
        self.rows = yaml.safe_load(config.read_text())
        self.changed = threading.Condition()
        self.is_ready = False
        self.failure = None
        self.nanoseconds = 0
        """Gazebo's clock."""
        self.commanded_at = 0
        """Gazebo's clock, in nanoseconds, when the latest command for any robot came, or 0."""
        self.passed = Counter()
        """Messages passed on, by index of the row."""
        self.commands = defaultdict(list)
        """Rows of time, speed and yaw rate, by ROS topic."""
        self.truth = {model: [] for model in models}
        """Rows of time, position and quaternion (x, y, z, w), by model."""

        self.node = Node(f"bridge_{uuid.uuid4().hex}", namespace=namespace)
        self._publishers, self._closing, self._writing = {}, False, threading.Lock()
        command = [INSTALLATION / "relay", world]
        for index, row in enumerate(self.rows):
            kind, topic = _TYPES[row["ros_type_name"], row["gz_type_name"]], row["ros_topic_name"]
            command += [row["direction"], row["gz_type_name"], row["gz_topic_name"]]
            if row["direction"] == "ROS_TO_GZ":
                self.node.create_subscription(kind, topic, partial(self._pass_command, index), 10)
            else:
                self._publishers[index] = self.node.create_publisher(kind, topic, 10)
        self._relay = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
        )
        self._threads = [self.start_thread(self._read_relay), self.start_thread(self._spin)]

    def start_thread(self, work):
        """Run `work` on a thread, and keep its exception in `failure`."""

        def run():
            try:
                work()
            except Exception as error:
                self.failure = self.failure or error

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        return thread

    def close(self):
        self._closing = True
        self._relay.kill()
        for thread in self._threads:
            thread.join()
        with contextlib.suppress(BrokenPipeError):
            self._relay.communicate()
        self.node.destroy_node()

    def listeners(self, kind):
        """The least number of subscribers that a bridged topic of this ROS type has."""
        publishers = (each for each in self._publishers.values() if each.msg_type is kind)
        return min(each.get_subscription_count() for each in publishers)

    def tell_relay(self, *words):
        with self._writing:
            print(*words, file=self._relay.stdin, flush=True)

    def _spin(self):
        executor = SingleThreadedExecutor()
        executor.add_node(self.node)
        while not self._closing:
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()

    def _pass_command(self, index, twist):
        speed, yaw_rate = twist.linear.x, twist.angular.z
        topic = self.rows[index]["ros_topic_name"]
        self.commands[topic].append((self.nanoseconds / 1e9, speed, yaw_rate))
        self.tell_relay("twist", index, speed, yaw_rate)
        self.passed[index] += 1
        with self.changed:
            self.commanded_at = self.nanoseconds
            self.changed.notify_all()

    def _read_relay(self):
        for line in self._relay.stdout:
            verb, *words = line.split()
            getattr(self, f"_on_{verb}")(*words)
        if not self._closing:
            raise RuntimeError(f"the relay ended with code {self._relay.wait()}")

    def _publish(self, row, message):
        self._publishers[int(row)].publish(message)
        self.passed[int(row)] += 1

    def _on_ready(self):
        self.is_ready = True

    def _on_truth(self, model, stamp, *pose):
        if model in self.truth:
            self.truth[model].append((int(stamp) / 1e9, *map(float, pose)))

    def _on_clock(self, row, stamp):
        if int(stamp) // CLOCK_PERIOD != self.nanoseconds // CLOCK_PERIOD:
            self._publish(row, Clock(clock=_time(stamp)))
        with self.changed:
            self.nanoseconds = int(stamp)
            self.changed.notify_all()

    def _on_odometry(self, row, stamp, frame, child, *words):
        message = Odometry(header=Header(stamp=_time(stamp), frame_id=frame), child_frame_id=child)
        pose, twist = message.pose.pose, message.twist.twist
        _set_pose(pose.position, pose, "orientation", words[:7])
        twist.linear.x, twist.linear.y, twist.angular.z = map(float, words[7:])
        self._publish(row, message)

    def _on_transform(self, row, stamp, frame, child, *words):
        header = Header(stamp=_time(stamp), frame_id=frame)
        message = TransformStamped(header=header, child_frame_id=child)
        _set_pose(message.transform.translation, message.transform, "rotation", words)
        self._publish(row, TFMessage(transforms=[message]))
