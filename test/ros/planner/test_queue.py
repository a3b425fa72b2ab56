"""The action, several clients at once, and stopping."""

import re
import signal
import time
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from action_msgs.msg import GoalStatus
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient
from rclpy.utilities import get_rmw_implementation_identifier

from carchase.action import ComputeFleetPlan
from carchase.msg import FleetPlan
from carchase_planner import Scenario, Status, check_plan
from carchase_planner.ros.client import make_request
from carchase_planner.ros.conversion import grid_to_message, plan_from_message
from carchase_planner.ros.topics import LATCHED

from helpers.node_requests import CROSSING, EAST, FLOOR, WALLED, ask, long_request, send
from helpers.ros_probe import Probe

GOAL = ComputeFleetPlan.Goal


class Goal:
    def __init__(self, probe, goal):
        self.probe = probe
        self.feedback = []
        client = ActionClient(probe, ComputeFleetPlan, "compute_fleet_plan")
        probe.wait_until(client.server_is_ready)
        sent = client.send_goal_async(goal, lambda each: self.feedback.append(each.feedback))
        self.handle = probe.result(sent)
        self.pending = self.handle.get_result_async()

    def outcome(self):
        response = self.probe.result(self.pending)
        return response.status, plan_from_message(response.result.plan)

    def cancel(self):
        """Returns the seconds until the result came."""
        began = time.monotonic()
        self.handle.cancel_goal_async()
        state, plan = self.outcome()
        assert (state, plan.status) == (GoalStatus.STATUS_CANCELED, Status.CANCELLED)
        assert plan.trajectories == []
        return time.monotonic() - began


def occupy(probe):
    """Sends a goal that keeps the planner busy, and waits until its feedback shows that."""
    goal = Goal(probe, long_request(kind=GOAL))
    probe.wait_until(lambda: goal.feedback and goal.feedback[-1].best_flowtime > 0)
    return goal


def test_a_goal_succeeds_with_a_plan_and_aborts_with_a_status(start_node, probe):
    start_node("node")
    state, plan = Goal(probe, make_request(CROSSING, kind=GOAL)).outcome()
    assert state == GoalStatus.STATUS_SUCCEEDED
    assert check_plan(CROSSING, plan).valid
    for scenario, status in (
        (Scenario(WALLED, [EAST]), Status.START_BLOCKED),
        (Scenario(FLOOR, []), Status.INVALID_REQUEST),
    ):
        state, plan = Goal(probe, make_request(scenario, kind=GOAL)).outcome()
        assert (state, plan.status) == (GoalStatus.STATUS_ABORTED, status)


def test_goals_give_feedback_and_are_cancelled_running_or_waiting(start_node, probe):
    start_node("node")
    plans = probe.listen(FleetPlan, "fleet_plan")
    running = occupy(probe)
    assert (running.feedback[-1].queued, running.feedback[-1].robots_planned) == (False, 12)
    waiting = Goal(probe, make_request(CROSSING, kind=GOAL))
    first, second = probe.wait_until(lambda: waiting.feedback[1:] and waiting.feedback[:2])
    assert first.queued
    assert first.elapsed < second.elapsed
    assert waiting.cancel() < 1
    assert not running.pending.done()
    assert running.cancel() < 1
    assert ask(probe, make_request(Scenario(FLOOR, [EAST]))).solved
    assert [len(each.trajectories) for each in probe.wait_until(lambda: plans)] == [1]


def test_a_full_queue_answers_busy_and_the_rest_wait_their_turn(start_node, probe):
    start_node("node", max_queue=2)
    running = occupy(probe)
    calls = [send(probe, make_request(CROSSING)) for _ in range(30)]
    assert {probe.result(each).plan.status for each in calls[2:]} == {Status.BUSY}
    assert ask(probe, make_request(Scenario(FLOOR, []))).status is Status.INVALID_REQUEST
    assert not any(each.done() for each in calls[:2])
    running.cancel()
    assert [probe.result(each).plan.status for each in calls[:2]] == [Status.SOLVED] * 2


def test_maps_and_parameters_arrive_during_a_search_and_spare_older_requests(start_node, probe):
    start_node("node", max_queue=1)
    maps = probe.create_publisher(OccupancyGrid, "map", LATCHED)
    maps.publish(grid_to_message(FLOOR))
    mapless = make_request(CROSSING, send_map=False)
    probe.wait_until(lambda: ask(probe, mapless).solved)
    running = occupy(probe)
    waiting = send(probe, mapless)
    assert ask(probe, mapless).status is Status.BUSY
    assert probe.set_remote("planner", "sample_spacing", 0.001).successful
    maps.publish(OccupancyGrid())
    probe.wait_until(lambda: ask(probe, mapless).status is Status.INVALID_REQUEST)
    running.cancel()
    plan = plan_from_message(probe.result(waiting).plan)
    assert plan.solved
    assert len(plan.trajectories[0].t) < 1000


def test_a_client_that_leaves_harms_no_other(start_node, probe, namespace):
    start_node("node")
    running = occupy(probe)
    with Probe(namespace) as quitter:
        send(quitter, make_request(CROSSING))
        assert ask(quitter, make_request(Scenario(FLOOR, []))).status is Status.INVALID_REQUEST
    running.cancel()
    assert ask(probe, make_request(CROSSING)).solved


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_a_search_answers_everyone_and_exits(start_node, probe, tmp_path, number):
    with (tmp_path / "log").open("wb") as log:
        node = start_node("node", output=log, max_queue=1)
    running = occupy(probe)
    waiting = send(probe, make_request(CROSSING))
    assert ask(probe, make_request(CROSSING)).status is Status.BUSY
    node.send_signal(number)
    assert node.wait(3) == 0
    assert probe.result(waiting).plan.status == Status.CANCELLED
    state, plan = running.outcome()
    assert (state, plan.status) == (GoalStatus.STATUS_ABORTED, Status.CANCELLED)
    assert "Traceback" not in (tmp_path / "log").read_text()


@pytest.mark.skipif(
    get_rmw_implementation_identifier() != "rmw_fastrtps_cpp", reason="it is a matter of Fast DDS"
)
def test_the_node_has_the_shared_memory_to_outlast_crashed_clients(start_node, probe):
    node = start_node("node")
    assert ask(probe, make_request(CROSSING)).solved
    mapped = re.findall(r"/dev/shm/fast\w+$", Path(f"/proc/{node.pid}/maps").read_text(), re.M)
    assert max(Path(each).stat().st_size for each in mapped if Path(each).exists()) >= 2**24
