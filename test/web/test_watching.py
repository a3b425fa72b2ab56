"""What the commands tell the page of a fleet, and how they answer it."""

from functools import partial

import pytest

from carchase_planner.coordination import CoordinatorSettings
from carchase_planner.coordination.shifts import shift
from carchase_planner.coordination.shifts.live_shift import LiveShift
from carchase_planner.execution import ExecutorSettings, FleetSimulator

from helpers.job_shifts import OPTIONS, Run, hall
from helpers.pages import Client, served


def test_bad_requests_get_their_cause_and_the_shift_goes_on(examples):
    command = "simulate", examples / "shift.yaml", "--web", 0, "--real-time-factor", 20
    with served(*command) as process, Client(process.url) as client:
        for action, fields, cause in [
            ("fly", {}, "fly"),
            ("send", {"robot": "nobody", "station": "dock"}, "nobody"),
            ("send", {"robot": "tug_0", "station": "moon"}, "moon"),
            ("send", {"robot": "tug_0", "pose": [float("nan"), 1]}, "pose"),
            ("send", {"pose": [1, 1]}, "robot"),
            ("cancel", {"job": 99}, "99"),
            ("close_area", {"polygon": [[1, 1], [2, 2]]}, "corners"),
            ("open_area", {"area": 3}, "3"),
            ("set_speed", {"speed": 0}, "speed"),
            ("break_down", {"robot": "nobody", "broken": True}, "nobody"),
        ]:
            assert cause in client.ask(action, **fields)["error"]
        assert "result" in client.ask("send", robot="tug_0", station="charger")
        assert client.get("route/tug_0")["goal"] == pytest.approx([26, 9, 0], abs=0.01)
        client.until(lambda: client.rests_at("tug_0", 26, 9))


def test_of_requests_that_come_late_only_those_that_hold_robots_back_are_done(examples):
    command = "simulate", examples / "shift.yaml", "--web", 0
    with served(*command) as process, Client(process.url) as client:
        late = partial(client.ask, as_of=client.get("fleet")["as_of"] - 4)
        assert "result" in late("pause", paused=True)
        assert "result" in late("set_in_service", robot="tug_1", in_service=False)
        area = late("close_area", polygon=[[13, 8], [15, 8], [15, 10]])["result"]
        assert "behind" in late("pause", paused=False)["error"]
        assert "behind" in late("set_in_service", robot="tug_1", in_service=True)["error"]
        assert "behind" in late("open_area", area=area)["error"]
        assert "behind" in late("send", robot="tug_0", station="dock")["error"]


def test_a_job_that_someone_cancels_is_no_failure_of_the_shift():
    run = Run(hall(1), jobs=2)
    run.wait(lambda: run.coordinator.jobs)
    assert "arrivals" not in run.job_generator.log.report(run.simulator, 1.0).summary()
    run.coordinator.cancel(run.coordinator.jobs[0], run.now)
    run.wait(lambda: run.job_generator.is_over)
    assert run.job_generator.log.report(run.simulator, 1.0).succeeded


def test_a_watched_shift_ends_with_its_jobs_and_reports(examples):
    command = "simulate", examples / "shift.yaml", "--web", 0, "--real-time-factor", 100
    with served(*command, "--jobs", 12) as process, Client(process.url) as client:
        assert client.until(lambda: client.get("fleet")["throughput"]) > 0
        assert process.wait(60) == 0
        assert b"12 of 12" in process.stdout.read()


def test_the_coordinators_page_drives_robots_over_dds_and_rviz_gets_them(
    examples, namespace, start_node, probe
):
    from visualization_msgs.msg import MarkerArray

    from carchase_planner.ros.topics import BODIES_TOPIC, LATCHED, MARKER_TOPIC

    heard = {}
    probe.create_subscription(MarkerArray, BODIES_TOPIC, lambda m: heard.update(bodies=m), 1)
    probe.create_subscription(MarkerArray, MARKER_TOPIC, lambda m: heard.update(site=m), LATCHED)
    scenario = examples / "shift.yaml"
    clock = "--ros-args", "-r", f"/clock:={namespace}/clock"
    start_node("simulator", str(scenario), *clock, real_time_factor=2.0, wait_for_commands=5.0)
    own = "-r", f"__ns:={namespace}", "-p", "use_sim_time:=true", "-p", "odometry_timeout:=2.0"
    command = "coordinator", scenario, "--web", 0, *clock, *own
    with served(*command) as process, Client(process.url) as client:
        client.until(lambda: client.rests_at("tug_0", 2, 4))
        assert "break_down" in client.ask("break_down", robot="tug_0", broken=True)["error"]
        client.ask("close_area", polygon=[[13, 8], [15, 8], [15, 10]])
        client.ask("send", robot="tug_0", pose=[4, 4, 0])
        client.until(lambda: client.rests_at("tug_0", 4, 4))

        def shown(key, kind):
            return [each for each in heard.get(key, MarkerArray()).markers if each.ns == kind]

        # The middle of the body is 0.3 m ahead of the rear axle.
        probe.wait_until(
            lambda: any(abs(m.pose.position.x - 4.3) < 0.2 for m in shown("bodies", "bodies"))
        )
        probe.wait_until(lambda: "tug_0\nidle" in [each.text for each in shown("bodies", "states")])
        probe.wait_until(lambda: shown("site", "zones") and shown("site", "stations"))


def test_a_long_pause_does_not_end_a_watched_shift(monkeypatch):
    monkeypatch.setattr(shift, "_STANDSTILL", 1.0)
    simulator = FleetSimulator(hall(1))
    watched = LiveShift(simulator, OPTIONS, ExecutorSettings(), CoordinatorSettings(), jobs=1)
    watched.set_speed(1000)
    watched.coordinator.pause()
    watched.run(lambda: simulator.time < 10, 0.01)
    watched.coordinator.close()
    assert simulator.time >= 10
