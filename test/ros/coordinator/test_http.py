"""The HTTP API of a real coordinator node, which is killed and restarted on the way."""

import dataclasses
import signal
import subprocess
import sys
import uuid
from urllib.parse import urlsplit

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("carchase.msg")

from carchase_planner import save_scenario

from helpers import ROOT
from helpers.api import LATER, SQUARE, TUG, YARD, Api, until


@pytest.fixture
def start(start_node, tmp_path):
    """Starts a coordinator, always with the same state file, and returns its `Api`."""
    save_scenario(YARD, path := str(tmp_path / "yard.yaml"))
    clock = ["--ros-args", "-r", f"/clock:=/clock_{uuid.uuid4().hex}"]
    own = {"use_sim_time": True, "odometry_timeout": 2.0, "state_file": tmp_path / "state.sqlite"}

    def start(port=0, with_robots=False):
        if with_robots:
            start_node("simulator", path, *clock, real_time_factor=2.0)
        command = "coordinator", path, "--web", str(port), *clock
        node = start_node(*command, output=subprocess.PIPE, **own)
        api = Api(node.stdout.readline().decode().split()[-1])
        api.node = node
        return api

    return start


def test_the_example_client_gets_its_order_done_through_a_kill(start, tmp_path):
    api = start(with_robots=True)
    (orders := tmp_path / "orders.csv").write_text("key,pickup,drop,needs\na/1,near,far,lift\n")
    # With -S, nothing but the standard library can be imported.
    command = [sys.executable, "-S", ROOT / "examples/http_manager.py", api.url, orders]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
        try:
            assert client.stdout.readline() == "a/1: r0 has done its load\n"
            assert api.metrics()["carchase_command_lateness_seconds_count"] > 0
            api.ok("POST", "pause")
            api.ok("POST", "areas", {"polygon": SQUARE})
            api.node.kill()
            api.node.wait()
            api = start(urlsplit(api.url).port)
            fleet = api.get("fleet")
            assert fleet["paused"] and fleet["areas"] and fleet["has_state_file"]
            api.ok("POST", "resume")
            said, _ = client.communicate(timeout=90)
        finally:
            client.kill()
    assert said == "a/1: r0 has done its unload\na/1 succeeded\n1 of 1 orders succeeded\n"
    assert len(api.get("jobs")["jobs"]) == 1


def test_robots_are_added_and_removed_and_a_stream_ends_with_the_node(start):
    api = start()
    vehicle = {k: v for k, v in dataclasses.asdict(TUG).items() if v}
    added = api("POST", "robots", {"name": "r2", "vehicle": vehicle, "tags": ["cold"]})
    assert (added.status, added.body["state"], added.body["tags"]) == (201, "absent", ["cold"])
    twin = api.ok("POST", "robots", {"name": "r3", "like": "r2", "drive": "follower"})
    assert twin["drive"] == "follower"
    for body, status, field in [
        ({"name": "r2", "like": "r0"}, 409, "name"),
        ({"name": "r4"}, 422, "vehicle"),
        ({"name": "r4", "like": "r9"}, 422, "like"),
        ({"name": "r4", "vehicle": vehicle | {"width": "wide"}}, 422, "vehicle.width"),
    ]:
        answer = api("POST", "robots", body)
        assert (answer.status, answer.body["field"]) == (status, field)
    assert api("DELETE", "robots/r3").status == 204
    with api.events() as events:
        api.ok("POST", "jobs", LATER | {"needs": ["cold"]})
        until(lambda: next(events)["type"] == "job_submitted")
        api.node.send_signal(signal.SIGTERM)
        assert "job_ended" not in [each["type"] for each in events]
    assert api.node.wait(30) == 0 and b"Traceback" not in api.node.stderr.read()
