"""Fixtures for the tests that speak to nodes over DDS. They skip where ROS is absent."""

import contextlib
import itertools
import os

import pytest

from carchase_planner.ros.processes import private_domain, running_command


@pytest.fixture(scope="session")
def ros(tmp_path_factory):
    """rclpy, started on a private domain that child processes inherit."""
    pytest.importorskip("rclpy")
    pytest.importorskip("carchase.msg")
    from carchase_planner.ros.running import ros_context

    with private_domain(), ros_context():
        os.environ["ROS_HOME"] = str(tmp_path_factory.mktemp("ros_home"))
        yield


@pytest.fixture(scope="session")
def new_namespace(ros):
    """Makes namespaces that nothing has used, so that tests cannot hear each other."""
    numbers = itertools.count()
    return lambda: f"/zone_{next(numbers)}"


@pytest.fixture
def namespace(new_namespace):
    return new_namespace()


@pytest.fixture
def start_node(namespace):
    """`start_node("node", time_limit=2.0)` runs that in the namespace until the test ends."""
    with contextlib.ExitStack() as stack:

        def start(*command, namespace=namespace, output=None, **parameters):
            ros_args = ["--ros-args", "-r", f"__ns:={namespace}"]
            for name, value in parameters.items():
                ros_args += ["-p", f"{name}:={value}"]
            return stack.enter_context(running_command(*command, *ros_args, output=output))

        yield start


@pytest.fixture
def probe(namespace):
    """A `Probe` node of the test's own in the namespace."""
    from helpers.ros_probe import Probe

    with Probe(namespace) as node:
        yield node


@pytest.fixture(autouse=True)
def own_state_folder(tmp_path_factory, monkeypatch):
    """The editor keeps unsaved work there."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / "state"))


@pytest.fixture(autouse=True)
def no_hidden_bug(request, caplog):
    """The coordinator logs a bug and carries on, which must not let a test pass by chance."""
    yield
    logged = [each for each in caplog.get_records("call") if each.name.startswith("carchase")]
    assert not logged or request.node.get_closest_marker("provokes_a_bug")
