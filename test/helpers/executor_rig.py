"""The other ends of an executor node's topics."""

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_srvs.srv import Trigger

from carchase.msg import FleetPlan
from carchase_planner.ros.conversion import plan_to_message, pose_to_message, time_to_message
from carchase_planner.ros.running import seconds_now
from carchase_planner.ros.topics import LATCHED


class Rig:
    """Plays the planner, and one robot that reports whatever `odometry` says."""

    def __init__(self, probe, kind=Twist, name="a", start=(5, 5, 0), topics=()):
        commands, odometry = topics or (f"{name}/cmd_vel", f"{name}/odom")
        self.probe = probe
        self.commands = probe.listen(kind, commands, 100) if kind else []
        self.now = lambda: seconds_now(probe)
        self.odometry = Odometry(child_frame_id="base_link")
        self.odometry.header.frame_id = "map"
        self.odometry.pose.pose = pose_to_message(start)
        self.reporting = probe.create_timer(0.05, self._report)
        self._statuses = probe.listen(DiagnosticArray, "fleet_status")
        self._plans = probe.create_publisher(FleetPlan, "fleet_plan", LATCHED)
        self._output = probe.create_publisher(Odometry, odometry, 1)

    def _report(self):
        self.odometry.header.stamp = time_to_message(self.now())
        self._output.publish(self.odometry)

    def obey(self, seconds):
        """Drive along x for so long, at the speed of the last command."""
        self.odometry.twist.twist.linear.x = speed = self.speed if self.commands else 0.0
        self.odometry.pose.pose.position.x += speed * seconds

    def send(self, plan, frame="map"):
        self._plans.publish(plan_to_message(plan, frame))

    def call(self, service):
        response = self.probe.call(Trigger, f"executor/{service}", Trigger.Request())
        assert response.success
        return response.message

    def await_status(self, name, text):
        def found():
            entries = self._statuses[-1].status if self._statuses else []
            return next((e for e in entries if e.name == name and text in e.message), None)

        return self.probe.wait_until(found)

    def restart(self, executor, start_node):
        executor.kill()
        executor.wait()
        self.probe.spin_for(0.3)
        self._statuses.clear()
        self.commands.clear()
        return start_node("executor")

    def await_speed(self, wanted):
        self.commands.clear()
        self.probe.wait_until(lambda: self.commands and wanted(self.speed))

    @property
    def speed(self):
        return getattr(self.commands[-1], "twist", self.commands[-1]).linear.x
