"""Unusual ROS installations and settings."""

import os
import subprocess
import sys

import pytest

from carchase_planner import InputError
from carchase_planner.ros.processes import private_domain

from helpers.file_samples import written

COMMAND = [sys.executable, "-m", "carchase_planner"]


def run(*words, **environment):
    env = os.environ | environment
    return subprocess.run([*COMMAND, *words], env=env, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(
    "name", ["CYCLONEDDS_URI", "FASTDDS_DEFAULT_PROFILES_FILE", "ROS_DISCOVERY_SERVER"]
)
def test_a_private_domain_drops_settings_that_can_name_other_machines(monkeypatch, name):
    monkeypatch.setenv(name, "mine")
    monkeypatch.setenv("ROS_DISTRO", "humble")
    with private_domain():
        assert (name in os.environ, os.environ["ROS_LOCALHOST_ONLY"]) == (False, "1")
    assert os.environ[name] == "mine"


def test_the_demo_uses_dds_where_zenoh_is_chosen(ros, tmp_path):
    demo = run("demo", "-o", tmp_path / "demo.svg", RMW_IMPLEMENTATION="rmw_zenoh_cpp")
    assert (demo.returncode, "SOLVED" in demo.stdout) == (0, True), demo.stderr


def test_with_only_zenoh_a_private_domain_says_why_there_is_none(monkeypatch, tmp_path):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    with pytest.raises(InputError, match="cannot be kept to this machine"), private_domain():
        pass


def test_an_old_transforms3d_is_named_with_what_to_upgrade(ros, tmp_path):
    written(tmp_path / "transforms3d" / "__init__.py", "import numpy\nnumpy.dropped_long_ago\n")
    node = run("node", PYTHONPATH=f"{tmp_path}{os.pathsep}{os.environ.get('PYTHONPATH', '')}")
    assert (node.returncode, "transforms3d>=0.4.2" in node.stderr) == (2, True), node.stderr


@pytest.mark.parametrize(("distro", "seconds"), [("humble", 180), ("kilted", 10)])
def test_where_results_expire_from_acceptance_the_longest_goal_is_added(
    ros, monkeypatch, distro, seconds
):
    from carchase_planner.ros.topics import result_seconds

    monkeypatch.setenv("ROS_DISTRO", distro)
    assert result_seconds(10, 170) == seconds
