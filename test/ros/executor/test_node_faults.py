"""The executor node when it is restarted, or when topics and clocks are not as they should be."""

import contextlib
import sqlite3
import statistics
import threading
import time
from functools import partial, partialmethod
from unittest import mock

import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from carchase.msg import PlanVerdict
from carchase_planner.ros.conversion import plan_from_message, time_from_message, time_to_message
from carchase_planner.ros.executor import node as executor_node
from carchase_planner.ros.running import GracefulNode
from carchase_planner.ros.topics import LATCHED

from helpers.executor_rig import Rig
from helpers.handmade_plans import line, plan_of, trajectory


def far(rig, name="a", start=(5, 5, 0)):
    return line(name, start, 50, start_time=rig.now())


def await_health(probe, namespace, level, text):
    heard = probe.listen(DiagnosticArray, "/diagnostics", 10)
    own = lambda: [s for d in heard for s in d.status if s.name == f"{namespace}/executor"]  # noqa: E731
    probe.wait_until(lambda: any(s.level == level and text in s.message for s in own()))


@pytest.mark.parametrize(("service", "state"), [("cancel", "cancelled"), ("pause", "paused")])
def test_a_restarted_executor_keeps_to_a_cancel_or_a_pause(start_node, probe, service, state):
    executor, rig = start_node("executor"), Rig(probe)
    rig.send(plan_of(far(rig)))
    rig.await_speed(bool)
    rig.call(service)
    rig.restart(executor, start_node)
    rig.await_status("latest plan", "before the restart")
    rig.await_status("a", state)
    probe.spin_for(1)
    assert not any(each.linear.x for each in rig.commands)


@contextlib.contextmanager
def locked(state_file):
    with contextlib.closing(sqlite3.connect(state_file, check_same_thread=False)) as file:
        file.execute("BEGIN EXCLUSIVE")
        yield file


def test_a_cancel_that_was_answered_outlives_a_crash_on_a_slow_disk(start_node, probe, tmp_path):
    start = partial(start_node, state_file=tmp_path / "state")
    executor, rig = start("executor"), Rig(probe)
    rig.send(plan_of(far(rig)))
    rig.await_speed(bool)
    rig.call("resume")
    with locked(tmp_path / "state") as file:
        (release := threading.Timer(0.5, file.rollback)).start()
        assert rig.call("cancel") == ""
        executor.kill()
        release.join()
    rig.restart(executor, start)
    rig.await_status("a", "cancelled")


def test_a_pause_waits_for_no_disk_and_says_if_it_was_not_saved(start_node, probe, tmp_path):
    start_node("executor", state_file=tmp_path / "state")
    rig = Rig(probe)
    rig.send(plan_of(far(rig)))
    rig.await_speed(bool)
    rig.call("resume")
    with locked(tmp_path / "state"):
        answer = probe.send(Trigger, "executor/pause", Trigger.Request())
        rig.commands.clear()
        assert probe.result(answer).success
        assert len(rig.commands) > 4
    rig.await_status("a", "paused")
    assert "a restart may undo this: " in answer.result().message


def test_a_restarted_executor_drives_the_robots_of_earlier_plans_too(start_node, probe):
    executor, rig = start_node("executor"), Rig(probe)
    rig.send(plan_of(far(rig)))
    rig.await_speed(bool)
    other = Rig(probe, name="b", start=(5, 9, 0))
    rig.send(plan_of(far(rig, "b", (5, 9, 0)), reserved=["a"]))
    other.await_speed(bool)
    # Any service answers only once the state file is up to date, here with both plans.
    rig.call("resume")
    rig.restart(executor, start_node)
    rig.await_speed(bool)
    other.await_speed(bool)


def test_a_cancel_before_the_first_plan_holds_for_the_robots_that_it_recalls(start_node, probe):
    executor, rig = start_node("executor"), Rig(probe)
    rig.send(plan_of(under_way := far(rig)))
    rig.await_speed(bool)
    rig.call("resume")
    probe.destroy_publisher(rig._plans)
    rig.restart(executor, start_node)
    rig.await_status("latest plan", "none yet")
    rig.call("cancel")
    plan = plan_of(far(rig, "b", (5, 9, 0)), reserved=["a"])
    plan.reserved = [under_way]
    Rig(probe, name="b", start=(5, 9, 0)).send(plan)
    rig.await_status("a", "cancelled")
    assert not any(each.linear.x for each in rig.commands)


def test_the_same_plan_from_a_new_run_is_not_taken_for_the_cancelled_one(start_node, probe):
    executor, rig = start_node("executor"), Rig(probe)
    plan = plan_of(line("a", (5, 5, 0), 50))
    rig.send(plan)
    rig.await_speed(bool)
    rig.call("cancel")
    probe.destroy_publisher(rig._plans)
    rig.restart(executor, start_node)
    Rig(probe, name="b").send(plan)
    rig.await_speed(bool)


def test_a_state_file_that_cannot_be_written_is_warned_of(start_node, probe, namespace, tmp_path):
    start_node("executor", state_file=tmp_path)
    rig = Rig(probe)
    rig.send(plan_of(trajectory("a", (5, 5, 0))))
    await_health(probe, namespace, DiagnosticStatus.WARN, "cannot use the state_file")


@pytest.mark.parametrize(("now", "verdict"), [(500.0, "max_plan_age"), (5.0, "accepted")])
def test_a_plan_that_comes_before_the_clock_is_judged_by_it(
    start_node, probe, tmp_path, now, verdict
):
    with (tmp_path / "log").open("w") as log:
        start_node("executor", output=log, use_sim_time=True)
    rig, began = Rig(probe), time.monotonic()
    rig.send(plan_of(line("a", (5, 5, 0), 50, start_time=1.0)))
    rig.await_status("a", "")
    rig.now = lambda: now + (time.monotonic() - began) / 2
    clock = probe.create_publisher(Clock, "/clock", 1)
    probe.create_timer(0.02, lambda: clock.publish(Clock(clock=time_to_message(rig.now()))))
    if verdict == "accepted":
        rig.await_speed(bool)
    counts = [int(each.value) for each in rig.await_status("latest plan", verdict).values]
    probe.spin_for(0.5)
    assert sum(counts) == 1
    said = (tmp_path / "log").read_text()
    assert said.count("plan accepted") + said.count("plan refused") == 1
    assert any(each.linear.x for each in rig.commands) == (verdict == "accepted")


@pytest.mark.parametrize(
    ("kind", "words"),
    [(None, "disconnected: nobody subscribes"), (TwistStamped, "subscribed to as geometry_msgs")],
)
def test_commands_that_nobody_can_hear_are_a_fault(start_node, probe, namespace, kind, words):
    start_node("executor")
    rig = Rig(probe, kind)
    rig.send(plan_of(far(rig)))
    assert rig.await_status("a", words).level == DiagnosticStatus.ERROR
    await_health(probe, namespace, DiagnosticStatus.ERROR, "stopped: a")


def test_a_driver_whose_qos_keeps_it_from_hearing_commands_is_a_fault(start_node, probe):
    start_node("executor")
    rig = Rig(probe, None)
    probe.listen(Twist, "a/cmd_vel", LATCHED)
    rig.send(plan_of(far(rig)))
    assert rig.await_status("a", "subscribed to with a QoS").level == DiagnosticStatus.ERROR


def test_a_clock_that_is_ahead_is_a_warning_and_a_robot_that_stands_an_error(
    start_node, probe, namespace
):
    start_node("executor")
    rig = Rig(probe)
    plan, now = plan_of(far(rig)), rig.now
    rig.now = lambda: now() + 0.4
    rig.send(plan)
    rig.await_speed(bool)
    rig.await_status("a", "stuck")
    await_health(probe, namespace, DiagnosticStatus.ERROR, "stopped: a")
    rig.call("pause")
    assert rig.await_status("a", "paused: its clock is 0.").level == DiagnosticStatus.WARN
    await_health(probe, namespace, DiagnosticStatus.WARN, "ahead")


@pytest.mark.parametrize("skew", [0.0, 1.5])
def test_stamped_commands_are_recent_by_the_robots_own_clock(start_node, probe, skew):
    start_node("executor", command_type="twist_stamped")
    rig = Rig(probe, TwistStamped)
    plan, now, ages = plan_of(far(rig)), rig.now, []
    rig.now = lambda: now() + skew
    rig.send(plan)
    rig.await_speed(bool)
    note = lambda command: ages.append(rig.now() - time_from_message(command.header.stamp))  # noqa: E731
    probe.create_subscription(TwistStamped, "a/cmd_vel", note, 1)
    probe.wait_until(lambda: len(ages) >= 20)
    assert abs(statistics.median(ages)) < 0.15


@contextlib.contextmanager
def executor_in_this_process(probe, state_file):
    """An executor node that the probe spins, so that a test can patch it. It ends as in a crash."""
    parameters = [Parameter("state_file", value=str(state_file))]
    own = {"namespace": probe.get_namespace(), "parameter_overrides": parameters}
    with mock.patch.object(GracefulNode, "__init__", partialmethod(Node.__init__, **own)):
        probe.spinner.add_node(node := executor_node.ExecutorNode())
    try:
        yield
    finally:
        probe.spinner.remove_node(node)
        node.close()
        node.destroy_node()


def test_a_plan_gets_a_verdict_though_reading_it_raises(probe, monkeypatch):
    monkeypatch.setattr(executor_node, "plan_from_message", lambda _: 1 / 0)
    with executor_in_this_process(probe, "none"):
        verdicts, rig = probe.listen(PlanVerdict, "plan_verdicts"), Rig(probe)
        rig.send(plan_of(far(rig)))
        probe.wait_until(lambda: verdicts)
    assert (verdicts[0].accepted, "ZeroDivisionError" in verdicts[0].message) == (False, True)


def test_a_parked_robot_is_let_go_after_a_second_and_forgotten_on_request(start_node, probe):
    start_node("executor")
    rig = Rig(probe)
    rig.send(plan_of(far(rig)))
    rig.await_speed(bool)
    rig.call("cancel")
    rig.await_status("a", "cancelled")
    probe.spin_for(1.5)
    assert rig.speed == 0
    rig.commands.clear()
    assert rig.call("forget") == "forgot nobody"
    rig.reporting.cancel()
    probe.spin_for(1)
    assert (rig.commands, rig.call("forget")) == ([], "forgot a")


def test_the_robots_of_a_plan_with_names_that_clash_are_listed_as_refused(start_node, probe):
    start_node("executor")
    rig = Rig(probe)
    rig.send(plan_of(far(rig), far(rig, "b-", (5, 9, 0)), far(rig, "b+", (5, 13, 0))))
    assert "would both be" in rig.await_status("a", "refused").message
    assert rig.commands == []
    rig.send(plan_of(far(rig, "c_", (5, 17, 0)), reserved=["c-"]))
    assert "would both be" in rig.await_status("c_", "refused").message


def test_a_cancel_that_comes_while_a_plan_is_taken_in_outlives_a_crash(
    start_node, probe, tmp_path, monkeypatch
):
    intake_began, intake_may_end = threading.Event(), threading.Event()

    def read_when_allowed(message):
        intake_began.set()
        intake_may_end.wait()
        return plan_from_message(message)

    with executor_in_this_process(probe, tmp_path / "state"):
        rig, other = Rig(probe), Rig(probe, name="b", start=(5, 9, 0))
        rig.send(plan_of(far(rig)))
        rig.await_speed(bool)
        monkeypatch.setattr(executor_node, "plan_from_message", read_when_allowed)
        try:
            rig.send(plan_of(far(rig, "b", (5, 9, 0)), reserved=["a"]))
            probe.wait_until(intake_began.is_set)
            answer = probe.send(Trigger, "executor/cancel", Trigger.Request())
            rig.await_status("a", "cancelled")
            probe.spin_for(1)
            assert not answer.done(), "a crash at this moment would let b drive after the restart"
        finally:
            intake_may_end.set()
        assert probe.result(answer).success
    start_node("executor", state_file=tmp_path / "state")
    rig.await_status("latest plan", "before the restart")
    rig.await_status("b", "cancelled")
    probe.spin_for(0.5)
    assert not any(each.linear.x for each in other.commands)


def test_a_cancel_before_the_clock_outlives_a_crash(start_node, probe):
    executor, rig = start_node("executor"), Rig(probe)
    rig.send(plan_of(far(rig)))
    rig.await_speed(bool)
    rig.call("resume")
    executor = rig.restart(executor, partial(start_node, use_sim_time=True))
    rig.await_status("a", "")
    rig.call("cancel")
    rig.restart(executor, start_node)
    rig.await_status("a", "cancelled")
