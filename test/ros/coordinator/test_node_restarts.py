"""The coordinator node is killed and restarted, over DDS. CARCHASE_KILLS sets how often."""

import contextlib
import json
import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("carchase.msg")

from std_msgs.msg import UInt64MultiArray
from std_srvs.srv import Trigger

from carchase.msg import FleetState
from carchase.srv import CloseArea, OpenArea
from carchase_planner import InputError, Pose, save_scenario
from carchase_planner.coordination import Stop
from carchase_planner.ros.conversion import polygon_to_message
from carchase_planner.ros.job_client import JobClient
from carchase_planner.ros.topics import LATCHED, RUN_TOPIC

from helpers import ROOT
from helpers.follower_nodes import QUICK, Fleet
from helpers.job_shifts import site
from helpers.scenes import box, rooms

STATIONS = {"a": (3, 2, 0), "b": (8, 2, 0), "c": (8, 6, 3.14), "d": (3, 6, 3.14)}
HALL = site(rooms(14, 8, (0, 0, 14, 8)), [(2 + 2 * n, 4, 0) for n in range(4)], QUICK, **STATIONS)
CORNER = polygon_to_message(box(13, 7, 14, 8))


class Manager:
    """Submits, confirms, cancels and closes at random, and notes all that is acknowledged."""

    def __init__(self, probe, seed):
        self.probe, self.client, self.chance = probe, JobClient(probe, 30), random.Random(seed)
        self.handles, self.feedback, self.results, self.wrongs = {}, {}, {}, []
        self.accepted, self.cancelled, self.stops_done = set(), set(), {}
        self.closed, self.opening, self.opened = set(), set(), set()

    def act(self):
        open_keys = [key for key in self.handles if key not in self.results]
        waiting = [key for key in open_keys if key in self.feedback and self.feedback[key].action]
        luck = self.chance.random()
        if waiting and luck < 0.5:
            self._confirm(self.chance.choice(waiting))
        elif len(open_keys) < 8:
            self._submit(f"order {len(self.handles)}")
        elif luck > 0.9:
            self._close_or_open()
        elif luck > 0.7:
            # Mostly the newest job, which still waits. Otherwise few jobs would get far.
            self._cancel(self.chance.choice(open_keys[-1:] * 49 + [self.chance.choice(open_keys)]))

    def _submit(self, key):
        def note_feedback(feedback):
            before = self.feedback.get(key, feedback)
            if feedback.job != before.job:
                self.wrongs.append(f"{key} was job {before.job}, and is now job {feedback.job}")
            self.feedback[key] = feedback
            self.stops_done[key] = max(self.stops_done.get(key, 0), feedback.stops_done)
            if feedback.stops_done < before.stops_done:
                self.wrongs.append(f"{key} is back at stop {feedback.stops_done}")

        # Stops at one place follow each other quickly, so that many kills fall close to a stop.
        first, second = self.chance.sample(sorted(STATIONS), 2)
        stops = [Stop(first, 0.1, "load"), Stop(first, 0.2)] * 3 + [Stop(second, 0.1, "unload")] * 3
        note_result = lambda result: self.results.update({key: result})  # noqa: E731
        self.handles[key] = self.client.send(stops, note_result, on_feedback=note_feedback, key=key)
        self.handles[key].add_done_callback(lambda _: self.accepted.add(key))

    def _confirm(self, key):
        def note(reply):
            if reply.result().success and not reply.result().message:
                self.stops_done[key] = max(self.stops_done[key], stop + 1)

        stop = self.feedback[key].stops_done
        with contextlib.suppress(InputError):
            self.client.confirm(key, stop).add_done_callback(note)

    def _cancel(self, key):
        if self.handles[key].done():
            reply = self.handles[key].result().cancel_goal_async()
            reply.add_done_callback(
                lambda _: reply.result().goals_canceling and self.cancelled.add(key)
            )

    def _close_or_open(self):
        if number := min(self.closed - self.opening, default=0):
            self.opening.add(number)
            reply = self.probe.send(
                OpenArea, "coordinator/open_area", OpenArea.Request(number=number)
            )
            reply.add_done_callback(lambda _: reply.result().success and self.opened.add(number))
        else:
            request = CloseArea.Request(polygon=CORNER)
            reply = self.probe.send(CloseArea, "coordinator/close_area", request)
            reply.add_done_callback(lambda _: self.closed.add(reply.result().number))

    def check(self, jobs, areas):
        assert self.accepted <= jobs.keys()
        assert self.closed - self.opening <= areas and not self.opened & areas
        for key, count in self.stops_done.items():
            assert jobs[key]["stops_done"] >= count
        for key in self.cancelled:
            assert jobs[key]["ended_at"] is not None
        for key, result in self.results.items():
            assert (jobs[key]["state"], jobs[key]["id"]) == (result.state, result.job)
        assert self.wrongs == []


def contents(path):
    """Reads a copy, since opening the file itself would tidy it up for the coordinator."""
    for ending in "", "-wal":
        Path(f"{path}.copy{ending}").unlink(missing_ok=True)
        with contextlib.suppress(FileNotFoundError):
            shutil.copy(f"{path}{ending}", f"{path}.copy{ending}")
    with contextlib.closing(sqlite3.connect(f"{path}.copy")) as file:
        jobs = {k: json.loads(text) for k, text in file.execute("SELECT key, record FROM jobs")}
        (areas,) = file.execute("SELECT record FROM state WHERE part = 'areas'").fetchone() or [
            "{}"
        ]
        events = [json.loads(text) for (text,) in file.execute("SELECT record FROM events")]
    return jobs, set(map(int, json.loads(areas))), events


def test_no_acknowledged_change_is_lost_and_no_stop_is_done_twice(probe, start_node, tmp_path):
    path = tmp_path / "state.sqlite"
    fleet = Fleet(probe, start_node, tmp_path, HALL, coordinator={"state_file": path})
    manager, chance = Manager(probe, 0), random.Random(0)
    kills = int(os.environ.get("CARCHASE_KILLS", 3))
    for kill in range(kills):
        fleet.await_robot("r0", lambda robot: robot.has_link)
        end = time.monotonic() + chance.uniform(0.2, 7 if kill % 5 == 0 else 1.2)
        while time.monotonic() < end:
            probe.spin_for(chance.uniform(0, 0.1))
            manager.act()
        time.sleep(chance.uniform(0, 0.01))
        fleet.coordinator.kill()
        fleet.coordinator.wait()
        probe.spin_for(0.1)
        manager.check(*contents(path)[:2])
        fleet.states.clear()
        fleet.start_coordinator()

    def finish():
        for key, feedback in manager.feedback.items():
            if feedback.action and key not in manager.results:
                manager._confirm(key)
        probe.spin_for(0.2)
        return len(manager.results) == len(manager.handles)

    for key in [key for key in manager.handles if key not in manager.results][1:]:
        probe.wait_until(lambda: manager._cancel(key) or finish() or key in manager.results, 60)  # noqa: B023
    probe.wait_until(finish, 180)
    assert fleet.health("simulator").message == "no contact"
    fleet.coordinator.kill()
    jobs, areas, events = contents(path)
    manager.check(jobs, areas)
    assert {result.state for result in manager.results.values()} <= {"succeeded", "cancelled"}
    done = [(each["key"], each["stop"]) for each in events if each["type"] == "stop_done"]
    assert len(done) == len(set(done)) == sum(job["stops_done"] for job in jobs.values()) > 0
    print(f"{kills} kills: {len(jobs)} jobs, {len(done)} stops, {len(manager.cancelled)} cancels")
    manager.client.close()


@pytest.fixture
def scenario(tmp_path):
    save_scenario(HALL, tmp_path / "site.yaml")
    return str(tmp_path / "site.yaml")


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_client_follows_its_keyed_job_and_learns_that_the_other_is_gone(
    probe, start_node, scenario, ending
):
    node, states = start_node("coordinator", scenario), probe.listen(FleetState, "fleet_state")
    client, keyed, plain, feedback = JobClient(probe, 30), [], [], []
    handle = client.send([Stop("a")], keyed.append, on_feedback=feedback.append, key="k")
    probe.result(client.send([Stop("b")], plain.append))
    probe.wait_until(feedback.copy)
    assert probe.call(Trigger, "coordinator/pause", Trigger.Request()).success
    node.send_signal(ending)
    probe.wait_until(lambda: node.poll() is not None)

    old, first = handle.result(), feedback[0]
    start_node("coordinator", scenario)
    result = probe.wait_until(plain.copy)[0]
    assert result.state == "aborted"
    assert ("restarted" if ending == signal.SIGKILL else "shutting down") in result.message
    probe.wait_until(lambda: handle.result() is not old)
    states.clear()
    assert (probe.wait_until(states.copy)[-1].paused, states[-1].open_jobs) == (True, 1)
    handle.result().cancel_goal_async()
    assert (probe.wait_until(keyed.copy)[0].state, keyed[0].job) == ("cancelled", first.job)
    client.close()


def test_answers_say_so_if_a_change_could_not_be_saved(probe, start_node, scenario, tmp_path):
    start_node("coordinator", scenario, state_file=tmp_path / "state.sqlite")
    client, results, states = JobClient(probe, 30), [], probe.listen(FleetState, "fleet_state")
    handle = probe.result(client.send([Stop("a")], results.append, key="k"))
    with contextlib.closing(sqlite3.connect(tmp_path / "state.sqlite")) as rival:
        rival.execute("BEGIN IMMEDIATE")
        reply = probe.call(Trigger, "coordinator/pause", Trigger.Request())
        assert (reply.success, "a restart would undo it" in reply.message) == (False, True)
        probe.wait_until(lambda: states and states[-1].paused)
        handle.cancel_goal_async()
        assert "a restart would undo this" in probe.wait_until(results.copy)[0].message
    client.close()


def test_a_scenario_that_has_become_another_site_starts_afresh(probe, start_node, scenario):
    folder = Path(os.environ["ROS_HOME"]) / "carchase"
    node, states = start_node("coordinator", scenario), probe.listen(FleetState, "fleet_state")
    assert probe.call(Trigger, "coordinator/pause", Trigger.Request()).success
    node.send_signal(signal.SIGINT)
    assert node.wait(10) == 0
    probe.spin_for(0.2)
    states.clear()
    save_scenario(site(rooms(40, 40, (0, 0, 40, 40)), [(5, 5, 0)], far=Pose(9, 9, 0)), scenario)
    start_node("coordinator", scenario)
    assert not probe.wait_until(states.copy)[-1].paused
    assert len(list(folder.glob(f"*{probe.get_namespace()[1:]}.*.until-*.sqlite"))) == 1


def test_many_waiting_goals_cost_little_and_all_learn_of_a_restart(probe, start_node, scenario):
    node, client = start_node("coordinator", scenario, state_file="none"), JobClient(probe, 30)

    def load():
        probe.spin_for(1.5)
        before = sum(psutil.Process(node.pid).cpu_times()[:2])
        probe.spin_for(3)
        return sum(psutil.Process(node.pid).cpu_times()[:2]) - before

    without = load()
    results, later = [], time.time() + 1e4
    keys = ["" if number % 2 else f"order {number}" for number in range(300)]
    handles = [client.send([Stop("a")], results.append, key=k, release=later) for k in keys]
    probe.wait_until(lambda: all(handle.done() for handle in handles), 60)
    print(
        f"processor seconds in 3 s: {without:.2f} with no goal, {(loaded := load()):.2f} with 300"
    )
    assert loaded < 2 * without + 0.15

    node.kill()
    start_node("coordinator", scenario, state_file="none")
    probe.wait_until(lambda: len(results) == 300)
    assert {each.state for each in results} == {"aborted"}
    assert sum("without the state file" in each.message for each in results) == 150
    client.close()


def test_a_job_that_was_lost_with_its_state_file_stays_lost_after_a_second_restart(
    probe, start_node, scenario
):
    node, client = start_node("coordinator", scenario, state_file="none"), JobClient(probe, 30)
    results, runs = [], probe.create_publisher(UInt64MultiArray, RUN_TOPIC, LATCHED)
    probe.result(client.send([Stop("a")], results.append, key="k"))
    probe.wait_until(runs.get_subscription_count)
    node.kill()
    node.wait()
    # A coordinator with a new state file comes and goes before the client can ask it anything.
    for run in 1, 2:
        runs.publish(UInt64MultiArray(data=[run, 77]))
        probe.spin_for(0.3)
    probe.destroy_publisher(runs)
    start_node("coordinator", scenario, "--ros-args", "-r", f"{RUN_TOPIC}:=x", state_file="none")
    assert "without the state file" in probe.wait_until(results.copy)[0].message
    client.close()


def test_the_example_plant_manager_outlasts_a_restart(probe, start_node, namespace, tmp_path):
    plant, clock = str(ROOT / "examples/plant.yaml"), ["--ros-args", "-r", f"/clock:={namespace}/t"]
    start_node("simulator", plant, *clock, real_time_factor=6.0, wait_for_commands=1.0)
    own = {"use_sim_time": True, "odometry_timeout": 2.0, "state_file": tmp_path / "state.sqlite"}
    node, states = (
        start_node("coordinator", plant, *clock, **own),
        probe.listen(FleetState, "fleet_state"),
    )
    command = [sys.executable, "plant_manager.py", "plant_orders.csv", "--first", "1", *clock]
    command += ["-r", f"__ns:={namespace}", "-p", "use_sim_time:=true"]
    with subprocess.Popen(command, cwd=ROOT / "examples", stdout=subprocess.PIPE) as manager:
        try:
            probe.wait_until(lambda: states and any(r.action for r in states[-1].robots), 90)
            node.kill()
            node.wait()
            start_node("coordinator", plant, *clock, **own)
            probe.wait_until(lambda: manager.poll() is not None, 180)
        finally:
            manager.kill()
        assert (manager.wait(), b"succeeded" in manager.stdout.read()) == (0, True)
