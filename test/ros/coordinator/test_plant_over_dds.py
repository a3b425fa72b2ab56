"""Loads, signals, doors, batteries and closed areas, between real nodes over DDS."""

import dataclasses
import math
import signal
import subprocess
import uuid

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("carchase.msg")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from visualization_msgs.msg import MarkerArray

from carchase.msg import DoorRequests, FleetState, Instruction
from carchase.srv import CloseArea, OpenArea, SetDoor, SetRobot
from carchase_planner import InputError, Pose, Robot, Scenario, Station, Zone, save_scenario
from carchase_planner.coordination import Stop
from carchase_planner.ros.conversion import (
    polygon_to_message,
    time_from_message,
    vehicle_to_message,
)
from carchase_planner.ros.job_client import JobClient
from carchase_planner.ros.topics import NEWEST

from helpers.follower_nodes import QUICK
from helpers.scenes import box, rooms

LIFTER = dataclasses.replace(QUICK, laden={"width": 0.9, "max_speed": 0.8}, battery_time=1000.0)
PLANT = Scenario(
    rooms(12, 6, (0, 0, 12, 6)),
    [Robot("r0", LIFTER, Pose(1, 1.5, 0), tags=["lift"]), Robot("r1", QUICK, Pose(1, 4.5, 0))],
    [Zone(box(6, 0, 6.5, 6), door="gate")],
    stations={"near": Station(Pose(3, 1.5, 0)), "far": Station(Pose(9, 1.5, 0))},
    options={"clearance": 0.1},
)
CARRY = [Stop("near", action="load", load="pick"), Stop("far", action="unload", load="drop")]


class Plant:
    """A simulator, a coordinator and any followers, on a simulated clock of their own."""

    def __init__(self, probe, start_node, folder, drive="central", work_doors=True, **settings):
        self.probe, path = probe, str(folder / "plant.yaml")
        save_scenario(PLANT, path)
        clock = ["--ros-args", "-r", f"/clock:=/clock_{uuid.uuid4().hex}"]
        timed = {"use_sim_time": True, "odometry_timeout": 2.0}
        simulated = {"real_time_factor": 2.0, "wait_for_commands": 5.0, "door_time": 1.0}
        start_node("simulator", path, *clock, work_doors=work_doors, **simulated)
        if drive == "follower":
            start_node("follower", "r0", "r1", *clock, **timed)
        self.node = start_node(
            "coordinator", path, *clock, output=subprocess.PIPE, drive=drive, **timed, **settings
        )
        self.states = probe.listen(FleetState, "fleet_state")
        self.requests = probe.listen(DoorRequests, "door_requests")
        self._diagnostics = probe.listen(DiagnosticArray, "/diagnostics", 50)
        self.client = JobClient(probe, 60)
        self.until(lambda: self.states and {r.state for r in self.states[-1].robots} == {"idle"})

    def until(self, condition):
        return self.probe.wait_until(condition, 90)

    def robot(self, index=0):
        return self.states[-1].robots[index]

    def send(self, stops, **terms):
        """Returns lists that fill with the job's feedback and with its result."""
        feedback, results = [], []
        self.client.send(stops, results.append, on_feedback=feedback.append, **terms)
        return feedback, results

    def result(self, stops, **terms):
        return self.until(self.send(stops, **terms)[1].copy)[0]

    def confirm(self, *arguments):
        return self.probe.result(self.client.confirm(*arguments))

    def call(self, kind, service, **fields):
        return self.probe.call(kind, f"coordinator/{service}", kind.Request(**fields))

    def health(self, node):
        name = f"{self.probe.get_namespace()}/{node}"
        self._diagnostics.clear()
        return self.until(
            lambda: [s for each in self._diagnostics for s in each.status if s.name == name]
        )[0]


def texts(drawings):
    return {each.text for each in drawings[-1].markers} if drawings else set()


@pytest.mark.parametrize("drive", ["central", "follower"])
def test_a_load_is_carried_through_a_door_once_however_often_its_key_is_sent(
    probe, start_node, tmp_path, drive
):
    plant = Plant(probe, start_node, tmp_path, drive)
    instructions = probe.listen(Instruction, "r0/instruction", NEWEST)
    bodies = probe.listen(MarkerArray, "fleet_bodies", 1)
    plant.until(lambda: instructions or drive == "central")
    now = time_from_message(plant.states[-1].header.stamp)
    terms = {"key": "<b>17</b>", "needs": ["lift"], "priority": 2, "release": now, "due": now + 1}
    feedback, first = plant.send(CARRY, **terms)
    plant.until(lambda: feedback and feedback[-1].action == "load")
    echo, second = plant.send(CARRY, **terms)
    assert plant.until(echo.copy)[0].job == feedback[-1].job
    assert "which differs" in plant.result(CARRY[:1], **terms).message
    assert "no robot has got to stop 1" in plant.confirm(terms["key"], 1).message
    plant.until(lambda: (plant.robot().action, plant.robot().key) == ("load", terms["key"]))
    assert plant.requests[-1].names == []

    odometry = probe.listen(Odometry, "r0/odom", NEWEST)
    assert plant.confirm(terms["key"], 0).success
    plant.until(lambda: feedback[-1].action == "unload" and plant.robot().is_laden)
    assert 0.5 < max(each.twist.twist.linear.x for each in odometry) < 0.9
    assert ["gate"] in [each.names for each in plant.requests]
    plant.until(lambda: bodies and 0.9 in [each.scale.y for each in bodies[-1].markers])
    if drive == "follower":
        routes = [route for each in instructions for route in each.route]
        assert routes[-1].vehicle.width == 0.9 and not routes[-1].vehicle.laden
        assert routes[-1].reset > routes[0].reset

    job = feedback[-1].job
    assert plant.confirm(job, 1).success
    results = [plant.until(first.copy)[0], plant.until(second.copy)[0]]
    for result in [*results, plant.result(CARRY, **terms)]:
        assert (result.state, result.job, result.is_late) == ("succeeded", job, True)
    again = plant.confirm(job, 1)
    assert again.success and "had already ended" in again.message
    plant.until(lambda: not (plant.robot().is_laden or plant.states[-1].doors[0].is_open))
    assert plant.robot().has_charge and 0.5 < plant.robot().charge < 1
    assert not plant.robot(1).has_charge
    assert plant.health("simulator").message == "no contact"
    plant.client.close()


def test_faults_of_doors_actions_and_batteries_are_told_and_mended(probe, start_node, tmp_path):
    plant = Plant(probe, start_node, tmp_path, work_doors=False, door_timeout=1.0)
    site = probe.listen(MarkerArray, "fleet_markers")
    battery = probe.create_publisher(BatteryState, "r1/battery_state", NEWEST)
    plant.until(battery.get_subscription_count)
    for percentage in 87.0, math.nan:
        # A best-effort message may be lost, so keep sending it.
        later = plant.states[-1].header.stamp.sec + 4
        while plant.states[-1].header.stamp.sec < later:
            battery.publish(BatteryState(percentage=percentage))
            probe.spin_for(0.05)
    assert not plant.robot(1).has_charge
    plant.until(
        lambda: battery.publish(BatteryState(percentage=0.5)) or plant.robot(1).charge == 0.5
    )

    feedback, results = plant.send(CARRY, robot="r0")
    plant.until(lambda: feedback and feedback[-1].action)
    assert plant.confirm(feedback[-1].job, 0).success
    plant.until(lambda: plant.states[-1].doors[0].is_faulty and "door:gate\nfaulty" in texts(site))
    health = plant.health("coordinator")
    assert health.level == DiagnosticStatus.ERROR and "door gate does not open" in health.message
    assert plant.call(SetDoor, "set_door", name="x").message == "there is no door 'x'"
    assert plant.call(SetDoor, "set_door", name="gate", is_open=True).success
    plant.until(lambda: feedback[-1].action == "unload")
    assert plant.confirm(feedback[-1].job, 1, False).success
    assert "unload has failed" in plant.until(results.copy)[0].message
    plant.until(lambda: "Unload it" in plant.robot().alarm)
    assert "laden, unloaded or empty" in plant.call(SetRobot, "set_robot", load="no").message
    assert plant.call(SetRobot, "set_robot", name="r0", load="unloaded").success
    plant.until(lambda: not (plant.robot().is_laden or plant.robot().alarm))

    assert plant.confirm(99, 0).message == "there is no open job 99"
    assert plant.confirm("x", 0).message == "there is no job with the key 'x'"
    with pytest.raises(InputError, match="stop must be a whole number"):
        plant.client.confirm(1, -1)
    assert "no robot has all" in plant.result([Stop("near")], needs=["cold"]).message
    new = {"name": "r2", "state": "in_service", "vehicle": vehicle_to_message(LIFTER)}
    assert plant.call(SetRobot, "set_robot", **new, tags=["cold"]).success
    assert "different tags" in plant.call(SetRobot, "set_robot", **new, tags=["warm"]).message
    assert plant.until(plant.send([Stop("near")], needs=["cold"])[0].copy)[0].state == "queued"

    polygon = polygon_to_message(box(10.5, 4, 11.5, 5))
    assert "polygon" in plant.call(CloseArea, "close_area", polygon=polygon[:2]).message
    number = plant.call(CloseArea, "close_area", polygon=polygon, let_out=True).number
    assert plant.call(CloseArea, "close_area", polygon=polygon, seconds=1.0).number == number + 1
    plant.until(lambda: [each.number for each in plant.states[-1].closed_areas] == [number])
    plant.until(lambda: f"closed:{number}" in texts(site))
    assert plant.call(OpenArea, "open_area", number=number).success
    assert not plant.call(OpenArea, "open_area", number=number).success

    plant.client.close()
    plant.node.send_signal(signal.SIGINT)
    log = b"".join(filter(None, plant.node.communicate(timeout=30))).decode()
    assert log.count("gives no charge") == 1 and "must be from 0 to 1, not 87" in log
    assert "Traceback" not in log
