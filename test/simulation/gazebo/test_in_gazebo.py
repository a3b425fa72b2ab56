"""Real Gazebo runs the worlds, and the nodes drive in them. `make gazebo` runs these tests."""

import dataclasses
import math
import re
import time
from pathlib import Path

import numpy as np
import pytest

from carchase_planner import DiscMap, GridMap, Pose, Robot, Scenario, Vehicle, Zone, save_scenario

from helpers import ROOT, gazebo

if not gazebo.REQUIRED:
    pytest.skip("`make gazebo` runs the tests that need Gazebo", allow_module_level=True)

# The fixtures would skip without these.
import rclpy  # noqa: F401
import shapely
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from tf2_msgs.msg import TFMessage

from helpers.gazebo.drives import Shift, drive_jobs, drive_plan
from helpers.gazebo.judge import errors_at_stops, judge, poses_at
from helpers.gazebo.simulation import Simulation

assert int(shapely.__version__.partition(".")[0]) >= 2

TUG = Vehicle(0.9, 0.3, 0.8, 1.2, max_speed=1.5, max_acceleration=1.0, steering_time=0.6)
JOBS = [
    ["rack_4", "rack_3"],
    ["dock", "rack_5"],
    ["rack_1", "rack_6"],
    ["rack_6", "rack_2"],
    ["charger", "dock"],
    ["rack_3", "rack_4"],
]
both_orders = pytest.mark.parametrize("gazebo_first", [True, False], ids=["early", "late"])


@pytest.fixture
def simulate(tmp_path, namespace):
    """Makes the `Simulation` of a scenario, or of an example by its name."""

    def make(scenario):
        path = ROOT / "examples" / scenario if isinstance(scenario, str) else tmp_path / "s.yaml"
        if not isinstance(scenario, str):
            save_scenario(scenario, path)
        return Simulation(path, tmp_path / "world", namespace)

    return make


@both_orders
def test_the_executor_drives_the_hall(simulate, probe, gazebo_first):
    with simulate("hall.yaml") as simulation:
        report = drive_plan(simulation, probe, gazebo_first)
    assert report.faults() == []
    assert 0.95 < report.driven_over_planned < 1.15
    assert len(simulation.bridge.passed) == len(simulation.bridge.rows)


@both_orders
def test_the_coordinator_works_a_shift(simulate, probe, gazebo_first):
    with simulate("shift.yaml") as simulation:
        report = drive_jobs(simulation, probe, gazebo_first, JOBS)
    assert report.faults() == []


class Remote:
    """Commands the robots over ROS, with no node of carchase's. It starts Gazebo."""

    def __init__(self, simulation, probe):
        names = [each.name for each in simulation.scenario.robots]
        self._outputs = {
            name: probe.create_publisher(Twist, f"{name}/cmd_vel", 1) for name in names
        }
        probe.wait_until(lambda: all(o.get_subscription_count() for o in self._outputs.values()))
        self._simulation = simulation
        simulation.start()

    def hold(self, seconds, **commands):
        """Keep sending each robot's speed and curvature. Returns the time at the start."""

        def send(pause):
            for name, (speed, curvature) in commands.items():
                twist = Twist()
                twist.linear.x, twist.angular.z = float(speed), float(speed * curvature)
                self._outputs[name].publish(twist)
            time.sleep(pause)

        began = self._simulation.now
        self._simulation.run_for(seconds, send)
        return began


def motion(track, begin, end, period=0.25):
    """The signed speed and the curvature in each period."""
    poses = poses_at(track, np.arange(begin, end, period))
    dx, dy, turn = np.diff(poses, axis=0).T
    heading = poses[:-1, 2] + turn / 2
    length = (dx * np.cos(heading) + dy * np.sin(heading)) / np.sinc(turn / math.tau)
    return length / period, turn / np.where(length, length, np.inf)


def test_absurd_commands_keep_to_the_limits_and_to_their_curvature(simulate, probe):
    long = Vehicle(
        1.5,
        0.4,
        1.0,
        1.6,
        1.0,
        max_reverse_speed=0.5,
        max_acceleration=0.6,
        steering_time=0.6,
        wheelbase=1.35,
    )
    # Its yaw rate in rad/s is above its speed in m/s, which AckermannSteering's limits would cut.
    small = Vehicle(0.3, 0.1, 0.25, 0.4, max_speed=1.0, max_acceleration=2.0)
    cases = {
        "straight": (TUG, 0.0),
        "bend": (TUG, 0.3),
        "lock": (TUG, -50.0),
        "long": (long, 1 / 1.6),
        "small": (small, 1 / 0.4),
        "unstated": (Vehicle(max_speed=1.5), 1 / 3),
    }
    robots = [
        Robot(name, vehicle, Pose(30, 20 + 20 * index, index))
        for index, (name, (vehicle, _)) in enumerate(cases.items())
    ]
    with simulate(Scenario(DiscMap((60, 150)), robots)) as simulation:
        remote = Remote(simulation, probe)
        # The last command is valid, and must be obeyed although the axle was at its limit.
        phases = [(800, 3.5), (-800, 5.0), (-0.1, 3.0)]
        ends = [
            remote.hold(seconds, **{name: (speed, k) for name, (_, k) in cases.items()}) + seconds
            for speed, seconds in phases
        ]
    assert simulation.complaints() == []
    for name, (vehicle, asked) in cases.items():
        track, acceleration = simulation.track(name), vehicle.max_acceleration or 1.0
        assert track[:, 4].max() < 0.01, name
        speeds, _ = motion(track, 0, ends[-1])
        assert abs(speeds).max() < 1.02 * vehicle.max_speed, name
        assert 0.97 < abs(np.diff(speeds)).max() / 0.25 / acceleration < 1.25, name
        lock = 1.15 / vehicle.turning_radius
        for end, wanted in zip(ends, [vehicle.max_speed, -vehicle.max_speed, -0.1], strict=True):
            speeds, curvatures = motion(track, end - 0.7, end)
            assert speeds == pytest.approx(wanted, rel=0.02), name
            assert curvatures == pytest.approx(np.clip(asked, -lock, lock), 0.02, 0.002), name


def test_a_robot_drives_over_markings_and_reports_its_true_pose(simulate, probe):
    scenario = Scenario(
        DiscMap((12, 6), [(6, 5, 0.5)]),
        [Robot("world", TUG, Pose(1, 2, 0.1))],
        zones=[Zone([(3, 1), (4, 1), (3.5, 2), (4, 4), (3, 4)], keep_out=True)],
        keepout_mask=GridMap(np.full((3, 1), 100, np.int8), 1.0, Pose(4, 1, 0)),
        stations={"</a>::b": Pose(5.5, 2.5, 0)},
    )
    with simulate(scenario) as simulation:
        odometry, frames = (
            probe.listen(Odometry, "world/odom", 1),
            probe.listen(TFMessage, "/tf", 1),
        )
        remote = Remote(simulation, probe)
        # A model keeps to its last command.
        remote.hold(0.5, world=(1.5, 0))
        simulation.run_for(3.5)
        remote.hold(2.0, world=(0, 0))
        probe.spin_for(0.5)
    x, y = simulation.track("world")[-1, 1:3]
    assert x > 6.5
    assert judge(simulation).faults() == []
    (link,) = frames[-1].transforms
    for message, place in (
        (odometry[-1], odometry[-1].pose.pose.position),
        (
            link,
            link.transform.translation,
        ),
    ):
        assert (message.header.frame_id, message.child_frame_id) == ("map", "world/base_link")
        assert (place.x, place.y) == pytest.approx((x, y), abs=0.001)


def test_gazebo_connects_and_listens_only_on_the_loopback_interface(simulate):
    with simulate("site.yaml") as simulation:
        simulation.start()
        process = Path("/proc", str(simulation.server.pid))
        files = {each.resolve().name for each in (process / "fd").iterdir()}
        tables = (each.read_text().splitlines()[1:] for each in process.glob("net/tcp*"))
        rows = [line.split() for table in tables for line in table]
    # Column 1 is the local address in hexadecimal, and column 9 is the socket's inode.
    addresses = {row[1].partition(":")[0] for row in rows if f"socket:[{row[9]}]" in files}
    assert addresses == {"0100007F"}


def test_the_judge_finds_contacts_misses_wild_commands_and_gazebos_errors(simulate, probe):
    starts = {"a": Pose(2, 2, 0), "b": Pose(5, 2, 0), "c": Pose(2, 5, math.pi)}
    # Its front wheels jut out. They must not keep its body from reaching a wall or another robot.
    vehicle = dataclasses.replace(TUG, wheelbase=0.85)
    robots = [Robot(name, vehicle, start) for name, start in starts.items()]
    with simulate(Scenario(DiscMap((12, 8)), robots)) as simulation:
        text = simulation.world_file.read_text()
        simulation.world_file.write_text(re.sub("<effort>.*</effort>", "", text, count=2))
        Remote(simulation, probe).hold(3.0, a=(1, 0), c=(1.6, 0))
    report = judge(simulation, errors_at_stops(simulation.track("b"), [Pose(5.2, 2, 0)], 0.5))
    assert sorted(report.contacts) == [("a", "b"), ("c", "a wall")]
    assert report.worst_distance == pytest.approx(0.2, abs=0.02)
    assert report.most_speed_commanded == pytest.approx(1.6 / 1.5)
    assert "effort limit" in " ".join(report.complaints)
    assert len(report.faults()) >= 4


def test_gazebo_goes_on_when_the_coordinator_is_killed(simulate, probe):
    """The models have no watchdog, as the manual warns."""
    robots = [Robot("tug", TUG, Pose(2, 3, 0))]
    scenario = Scenario(DiscMap((30, 6)), robots, stations={"far": Pose(25, 3, 0)})
    with simulate(scenario) as simulation, Shift(simulation, probe) as shift:
        shift.start_gazebo()
        shift.send(["far"])
        assert shift.wait_until(lambda: simulation.track("tug")[-1, 1] > 3, 30)
        shift.coordinator.kill()
        simulation.run_for(2.0)
    speeds, _ = motion(simulation.track("tug"), simulation.now - 1, simulation.now - 0.1)
    assert speeds == pytest.approx(simulation.commands("tug")[-1, 1], abs=0.01)
    assert speeds.min() > 0.3


def test_followers_stop_when_the_coordinator_is_killed_and_work_for_the_next(simulate, probe):
    """Had they kept their last commands, they would have hit each other or the wall."""
    starts = {"east": Pose(2, 2, 0), "west": Pose(20, 2, math.pi)}
    robots = [Robot(name, TUG, start, drive="follower") for name, start in starts.items()]
    stations = {"east": Pose(19, 2, 0), "west": Pose(3, 2, math.pi)}
    scenario = Scenario(DiscMap((22, 5)), robots, stations=stations)
    with simulate(scenario) as simulation, Shift(simulation, probe) as shift:
        shift.start_gazebo()
        for name in starts:
            shift.send([name], name)
        assert shift.wait_until(lambda: simulation.track("east")[-1, 1] > 6, 30)
        shift.coordinator.kill()
        killed_at = simulation.now
        simulation.run_for(8.0)
        for name in starts:
            speeds, _ = motion(simulation.track(name), killed_at - 0.3, simulation.now - 0.1)
            assert speeds[0] > 1 and abs(speeds[-8:]).max() < 0.01
        shift.states.clear()
        shift.start_coordinator()
        assert shift.wait_until(lambda: len(shift.results) == len(starts), 60)
        assert {each.state for each in shift.results.values()} == {"aborted"}
        shift.jobs.clear()
        shift.results.clear()
        assert shift.wait_until(shift.is_idle, 60)
        for name in starts:
            shift.send([name], name)
        report = shift.finish(60)
    assert report.faults() == []
