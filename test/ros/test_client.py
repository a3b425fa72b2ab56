"""The node resends replies that get lost, and `PlannerClient` never hangs."""

import signal

import pytest

pytest.importorskip("rclpy")

from rclpy.node import Node

from carchase.srv import PlanFleet
from carchase_planner import Scenario, Status
from carchase_planner.ros.client import NoPlannerError, PlannerClient, make_request
from carchase_planner.ros.topics import PLAN_SERVICE

from helpers.node_requests import CROSSING, FLOOR, ask, long_request, send


@pytest.fixture
def caller(namespace):
    node = Node("caller", namespace=namespace)
    yield node
    node.destroy_node()


def test_a_ping_gives_the_age_of_the_oldest_request_and_is_not_logged(start_node, probe, tmp_path):
    with (tmp_path / "log").open("wb") as log:
        start_node("node", output=log)
    idle = ask(probe, PlanFleet.Request())
    assert (idle.status, idle.statistics.runtime) == (Status.INVALID_REQUEST, 0)
    send(probe, long_request())
    probe.wait_until(lambda: ask(probe, PlanFleet.Request()).statistics.runtime > 0.1)
    assert "Request" not in (tmp_path / "log").read_text()


def test_the_node_keeps_a_burst_that_came_while_it_stood_still(start_node, probe):
    node = start_node("node")
    nobody = make_request(Scenario(FLOOR, []), send_map=False, time_limit=1)
    ask(probe, nobody)
    node.send_signal(signal.SIGSTOP)
    calls = [send(probe, nobody) for _ in range(150)]
    node.send_signal(signal.SIGCONT)
    assert {probe.result(each).plan.status for each in calls} == {Status.INVALID_REQUEST}


def test_the_client_waits_its_turn_for_longer_than_its_silence(start_node, probe, caller):
    start_node("node")
    client = PlannerClient(caller, wait=30, silence=3)
    send(probe, long_request(4.0))
    ask(probe, PlanFleet.Request())
    assert client.plan(CROSSING).solved


def test_the_client_gives_up_on_a_frozen_node(start_node, caller):
    node = start_node("node")
    assert PlannerClient(caller, wait=30).plan(CROSSING).solved
    client = PlannerClient(caller, silence=1)
    node.send_signal(signal.SIGSTOP)
    try:
        with pytest.raises(NoPlannerError, match="answered nothing for 1 s"):
            client.plan(CROSSING)
    finally:
        node.send_signal(signal.SIGCONT)


def test_the_client_outlasts_lost_first_replies_and_notices_a_later_loss(caller):
    heard = []
    service = caller.create_service(PlanFleet, PLAN_SERVICE, lambda _, response: response)
    reply = service.send_response

    def serve(request, response):
        heard.append(len(request.robots))
        lost = len(heard) <= 2 or request.robots
        service.send_response = (lambda *_: None) if lost else reply
        return response

    service.callback = serve
    with pytest.raises(NoPlannerError, match="was lost on the way"):
        PlannerClient(caller).plan(CROSSING)
    assert heard[:3] == [0, 0, 0]
    assert heard.count(2) == 1
