"""What the planner node answers and publishes."""

import dataclasses
import time

import numpy as np
import pytest

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import OccupancyGrid, Path
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import Marker, MarkerArray

from carchase.msg import FleetPlan
from carchase_planner import Scenario, Status, check_plan
from carchase_planner.ros import conversion
from carchase_planner.ros.client import make_request
from carchase_planner.ros.topics import LATCHED

from helpers.node_requests import CROSSING, EAST, FLOOR, NORTH, WALLED, ask, north_under_way, send
from helpers.ros_probe import Probe

ALONE = Scenario(FLOOR, [EAST])


def publish_map(probe, message):
    publisher = probe.create_publisher(OccupancyGrid, "map", LATCHED)
    publisher.publish(message)
    return publisher


def wait_for_status(probe, status):
    """Sends requests without a map until the map on the topic gives this status."""
    request = make_request(CROSSING, send_map=False)
    return probe.wait_until(lambda: (plan := ask(probe, request)).status is status and plan)


def test_a_plan_is_valid_stamped_and_there_for_late_subscribers(start_node, probe):
    start_node("node")
    asked = time.time()
    answer = probe.result(send(probe, make_request(CROSSING, frame_id="site"))).plan
    plan = conversion.plan_from_message(answer)
    assert check_plan(CROSSING, plan).valid
    assert asked < plan.trajectories[0].start_time < time.time()
    assert {each.header.frame_id for each in answer.trajectories} == {"site"}
    assert plan.passing_order.robots == ["east", "north"]
    assert len(plan.passing_order) > 0

    # A failed request must not replace the plan that the robots are driving.
    assert ask(probe, make_request(Scenario(WALLED, [EAST]))).status is Status.START_BLOCKED
    probe.spin_for(0.3)
    plans = probe.listen(FleetPlan, "fleet_plan")
    assert probe.wait_until(lambda: plans) == [answer]
    for drive in plan.trajectories:
        (path,) = probe.wait_until(probe.listen(Path, f"{drive.name}/path").copy)
        assert path.header.frame_id == "site"
        assert [each.pose.position.x for each in path.poses] == drive.x.tolist()
        arrival = conversion.time_from_message(path.poses[-1].header.stamp)
        assert arrival == pytest.approx(drive.start_time + drive.t[-1], abs=1e-5)


def test_markers_show_each_robot_and_clear_the_last_plan(start_node, probe):
    start_node("node")
    arrays = probe.listen(MarkerArray, "fleet_markers")
    ask(probe, make_request(CROSSING))
    wipe, *markers = probe.wait_until(lambda: arrays)[0].markers
    assert wipe.action == Marker.DELETEALL
    by_key = {(each.ns, each.id): each for each in markers}
    assert [by_key["names", index].text for index in (0, 1)] == ["east", "north"]
    body, goal = by_key["bodies", 0], by_key["goals", 0]
    assert (body.pose.position.x, goal.pose.position.x) == pytest.approx((2.25, 10.25))
    assert (body.scale.x, body.scale.y) == pytest.approx((0.9, 0.6))
    assert body.color != by_key["bodies", 1].color
    route = by_key["routes", 1].points
    assert (route[0].y, route[-1].y) == pytest.approx((1, 9))
    walls = probe.wait_until(probe.listen(OccupancyGrid, "fleet_map").copy)[0]
    assert walls.data == conversion.grid_to_message(CROSSING.map).data

    ask(probe, make_request(Scenario(FLOOR, [NORTH])))
    wipe, *markers = probe.wait_until(lambda: arrays[1:])[0].markers
    assert wipe.action == Marker.DELETEALL
    assert [each.text for each in markers if each.text] == ["north"]
    previews = probe.listen(MarkerArray, "fleet_preview", 1)
    probe.wait_until(lambda: previews and 2 < previews[-1].markers[1].pose.position.y < 9)


def test_path_topics_are_bounded(start_node, probe, namespace):
    start_node("node", max_path_topics=3)
    probe.wait_until(lambda: ("planner", namespace) in probe.get_node_names_and_namespaces())

    def path_topics():
        topics = probe.get_publisher_names_and_types_by_node("planner", namespace)
        return sorted(name.split("/")[-2] for name, _ in topics if name.endswith("/path"))

    for name in "abcadef":
        robot = dataclasses.replace(EAST, name=name)
        assert ask(probe, make_request(Scenario(FLOOR, [robot]))).solved
        if name == "d":
            probe.wait_until(lambda: path_topics() == ["a", "c", "d"])
    probe.wait_until(lambda: path_topics() == ["d", "e", "f"])


def test_a_given_start_time_is_kept_and_reserved_robots_are_avoided(start_node, probe):
    start_node("node")
    reserved = [north_under_way(1_800_000_000.123)]
    request = make_request(ALONE, reserved=reserved)
    request.start_time = Time(sec=1_800_000_000, nanosec=123_456_789)
    answer = probe.result(send(probe, request)).plan
    assert answer.trajectories[0].header.stamp == request.start_time
    plan = conversion.plan_from_message(answer)
    assert plan.statistics.flowtime > 8.01
    assert check_plan(ALONE, plan, reserved=reserved).valid


def test_without_a_start_time_the_plan_is_safe_from_a_stamp_still_ahead(start_node, probe):
    start_node("node", start_lead=0.5)
    ask(probe, make_request(ALONE))
    reserved = [north_under_way(time.time() + 0.5)]
    plan = ask(probe, make_request(ALONE, reserved=reserved))
    assert time.time() < plan.trajectories[0].start_time < time.time() + 2
    assert plan.statistics.flowtime > 8.01
    assert check_plan(ALONE, plan, reserved=reserved).valid


def test_stamps_follow_simulated_time(start_node, probe):
    start_node("node", use_sim_time=True)
    clock = probe.create_publisher(Clock, "/clock", 1)

    def stamp():
        clock.publish(Clock(clock=Time(sec=42)))
        return ask(probe, make_request(ALONE)).trajectories[0].start_time

    assert probe.wait_until(stamp) == 42


def test_the_latest_map_counts_even_when_it_is_unusable(start_node, probe, namespace):
    start_node("node")
    reports = probe.listen(DiagnosticArray, "/diagnostics", 10)

    def health():
        own = [r.status[0] for r in reports if r.status[0].name == f"{namespace}/planner"]
        return own[-1] if own else DiagnosticStatus(level=DiagnosticStatus.STALE)

    broken = conversion.grid_to_message(FLOOR)
    publisher = publish_map(probe, broken)
    wait_for_status(probe, Status.SOLVED)
    broken.info.width = 7
    publisher.publish(broken)
    assert "is unusable: map.data" in wait_for_status(probe, Status.INVALID_REQUEST).message
    probe.wait_until(lambda: health().level == DiagnosticStatus.ERROR)

    publisher.publish(conversion.grid_to_message(WALLED))
    wait_for_status(probe, Status.START_BLOCKED)
    probe.wait_until(
        lambda: any((v.key, v.value) == ("START_BLOCKED", "1") for v in health().values)
    )
    assert health().level == DiagnosticStatus.OK
    assert ask(probe, make_request(CROSSING)).solved


def test_two_zones_keep_their_own_maps_plans_and_parameters(start_node, probe, new_namespace):
    with Probe(new_namespace()) as other:
        start_node("node", sample_spacing=0.01)
        start_node("node", namespace=other.get_namespace())
        publish_map(probe, conversion.grid_to_message(FLOOR))
        publish_map(other, conversion.grid_to_message(WALLED))
        here, there = (each.listen(FleetPlan, "fleet_plan") for each in (probe, other))
        fine = wait_for_status(probe, Status.SOLVED)
        wait_for_status(other, Status.START_BLOCKED)
        coarse = ask(other, make_request(ALONE))
        spacings = [np.diff(plan.trajectories[0].distances()).max() for plan in (fine, coarse)]
        assert spacings[0] < 0.0101 < spacings[1]
        assert [len(each.trajectories) for each in probe.wait_until(lambda: here)] == [2]
        assert [len(each.trajectories) for each in other.wait_until(lambda: there)] == [1]


def test_each_request_is_logged_in_one_line(start_node, probe, tmp_path):
    with (tmp_path / "log").open("wb") as log:
        start_node("node", output=log)
        ask(probe, make_request(CROSSING))
        ask(probe, make_request(Scenario(FLOOR, [dataclasses.replace(EAST, name="a\nb")] * 2)))
    lines = (tmp_path / "log").read_text().splitlines()
    _, solved, refused = (line for line in lines if "map_msgs is not installed" not in line)
    assert "Request 1: SOLVED for 2 robots" in solved
    assert "Request 2: INVALID_REQUEST" in refused
