"""The robots' topics are read on demand, and do not wake the node."""

import time

import pytest

pytest.importorskip("rclpy")

from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from carchase_planner.ros.conversion import time_to_message
from carchase_planner.ros.polled_topics import PolledTopics
from carchase_planner.ros.running import seconds_now
from carchase_planner.ros.topics import NEWEST


def connect(probe, polled, topic):
    heard, output = [], probe.create_publisher(String, topic, 1)
    polled.subscribe(String, topic, lambda message: heard.append(message.data), 1)
    probe.wait_until(output.get_subscription_count)
    return output, heard


@pytest.fixture
def polled(probe):
    return PolledTopics(probe, is_polled_often=True)


def test_only_a_poll_hands_on_a_message_and_only_the_newest(probe, polled):
    output, heard = connect(probe, polled, "a")
    for text in "old", "new":
        output.publish(String(data=text))
    probe.spin_for(0.5)
    assert heard == []
    polled.poll()
    polled.poll()
    assert heard == ["new"]


def test_a_message_that_awaits_its_poll_does_not_keep_the_executor_spinning(probe, polled):
    output, heard = connect(probe, polled, "a")
    output.publish(String(data="unread"))
    began, used = time.monotonic(), time.thread_time()
    while time.monotonic() < began + 2:
        probe.spinner.spin_once(timeout_sec=0.2)
    assert (time.thread_time() - used < 0.2, heard) == (True, [])


def test_messages_are_heard_while_nobody_polls(probe):
    output, heard = connect(probe, PolledTopics(probe), "a")
    output.publish(String(data="hello"))
    assert probe.wait_until(heard.copy) == ["hello"]


def test_a_message_that_raises_is_logged_and_costs_no_other_topic_its_own(probe, polled, capfd):
    polled.subscribe(String, "a", lambda message: int(message.data), 1)
    output, heard = connect(probe, polled, "a")
    probe.wait_until(lambda: output.get_subscription_count() == 2)
    output.publish(String(data="hello"))
    probe.spin_for(0.5)
    polled.poll()
    assert heard == ["hello"]
    assert "ValueError" in capfd.readouterr().err


def test_a_publisher_with_an_incompatible_qos_is_warned_of(probe, capfd):
    polled, log = PolledTopics(probe), []
    for number in range(60):
        polled.subscribe(String, f"topic_{number}", lambda _: None, 1)
    probe.create_publisher(String, "topic_59", NEWEST)
    probe.wait_until(lambda: log.append(capfd.readouterr().err) or "New publisher" in "".join(log))


def test_the_simulated_clock_is_as_new_as_what_a_poll_hands_on(probe, namespace):
    own = ["--ros-args", "-r", f"/clock:={namespace}/clock", "-p", "use_sim_time:=true"]
    node = Node("simulated", namespace=namespace, cli_args=own)
    try:
        polled, clock = PolledTopics(node), probe.create_publisher(Clock, "clock", 1)
        probe.wait_until(clock.get_subscription_count)
        message = Clock(clock=time_to_message(7.0))
        # Nothing spins the node here, as if its control loop were delayed.
        probe.wait_until(lambda: clock.publish(message) or polled.poll() or seconds_now(node) == 7)
    finally:
        node.destroy_node()
