"""Runs the nodes of a fleet of followers for a test."""

import dataclasses
import uuid

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Odometry

from carchase import msg
from carchase_planner import save_scenario
from carchase_planner.ros.conversion import pose_to_message
from carchase_planner.ros.topics import NEWEST

from .job_shifts import site
from .scenes import STEERED, rooms

QUICK = dataclasses.replace(
    STEERED, max_speed=1.5, max_acceleration=1.5, steering_time=0.3, wheelbase=0.5
)
LONG = site(rooms(30, 6, (0, 0, 30, 6)), [(1, 1.5, 0), (1, 4.5, 0)], QUICK)


class Fleet:
    """The simulator, one follower node and a coordinator, on a clock of their own."""

    def __init__(
        self, probe, start_node, folder, scenario=LONG, follower=None, coordinator=(), **parameters
    ):
        self._own = dict(coordinator, drive="follower")
        self.probe, self._start, self.path = probe, start_node, str(folder / "site.yaml")
        save_scenario(dataclasses.replace(scenario, options={"clearance": 0.1}), self.path)
        self.clock = ["--ros-args", "-r", f"/clock:=/clock_{uuid.uuid4().hex}"]
        self._parameters = parameters | {"use_sim_time": True, "odometry_timeout": 2.0}
        self.states = probe.listen(msg.FleetState, "fleet_state")
        self._diagnostics = probe.listen(DiagnosticArray, "/diagnostics", 50)
        self.names = [robot.name for robot in scenario.robots]
        self.odometry = {
            name: probe.listen(Odometry, f"{name}/odom", NEWEST) for name in self.names
        }
        # Nav2 falls silent between two goals, so the clock cannot wait for its commands.
        wait = 0.0 if follower and "controller" in follower else 5.0
        start_node("simulator", self.path, *self.clock, wait_for_commands=wait, **parameters)
        self.start_follower(**follower or {})
        self.start_coordinator()

    def start_follower(self, **own):
        self.follower = self._start("follower", *self.names, *self.clock, **self._parameters | own)

    def start_coordinator(self):
        arguments = "coordinator", self.path, *self.clock
        self.coordinator = self._start(*arguments, **self._own, **self._parameters)

    def await_robot(self, name, condition):
        def found():
            robots = self.states[-1].robots if self.states else []
            return next((each for each in robots if each.name == name and condition(each)), None)

        return self.probe.wait_until(found, 60)

    def send(self, name, pose):
        output = self.probe.create_publisher(PoseStamped, f"{name}/goal_pose", 1)
        self.probe.wait_until(output.get_subscription_count)
        while not self.await_robot(name, bool).job:
            output.publish(PoseStamped(pose=pose_to_message(pose)))
            self.probe.spin_for(0.25)
        self.probe.destroy_publisher(output)

    def speed(self, name):
        return abs(self.odometry[name][-1].twist.twist.linear.x) if self.odometry[name] else 0.0

    def await_speed(self, name, least):
        self.probe.wait_until(lambda: self.speed(name) > least, 60)

    def health(self, node):
        """The node's next diagnostics."""
        name = f"{self.probe.get_namespace()}/{node}"
        self._diagnostics.clear()
        found = lambda: [s for each in self._diagnostics for s in each.status if s.name == name]  # noqa: E731
        return self.probe.wait_until(found)[0]

    def change_state(self, transition):
        request = ChangeState.Request(transition=Transition(id=transition))
        assert self.probe.call(ChangeState, "follower_r0/change_state", request).success

    def state(self):
        reply = self.probe.call(GetState, "follower_r0/get_state", GetState.Request())
        return reply.current_state.label
