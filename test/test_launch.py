"""Runs the tests of launch_tests/ with launch_testing's own runner, where it is installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", sorted(path.name for path in HERE.glob("launch_tests/*.py")))
def test_launch_file(ros, name, tmp_path):
    for module in "launch_ros", "launch_testing":
        pytest.importorskip(module, reason=f"{module} comes only with a ROS 2 installation")
    if name == "gazebo_launch.py":
        packages = pytest.importorskip("ament_index_python").get_packages_with_prefixes()
        if not (shutil.which("gz") and "ros_gz_bridge" in packages):
            pytest.skip("needs Gazebo and ros_gz_bridge")
    search_path = os.pathsep.join([str(HERE), os.environ.get("PYTHONPATH", "")]).rstrip(os.pathsep)
    run = subprocess.run(
        [sys.executable, "-m", "launch_testing.launch_test", HERE / "launch_tests" / name],
        env=os.environ | {"PYTHONPATH": search_path, "ROS_LOG_DIR": str(tmp_path)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    # Once while the processes run, and once after they have ended.
    assert run.stderr.count("Ran 1 test") == 2
