"""The two builds agree, and declare what the code imports."""

import ast
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from helpers import ROOT

MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
OWN = {"carchase", "carchase_planner"}
# Without ROS, whether or not this machine has it.
WITHOUT_ROS = """
import sys
sys.modules.update(dict.fromkeys(["rclpy", "carchase", "builtin_interfaces"]))
from carchase_planner.cli.main import main
sys.exit(main())
"""


def imported_packages(*folders):
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                yield node.module.partition(".")[0]


def test_both_builds_have_one_version():
    (version,) = re.findall(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.M)
    assert MANIFEST.findtext("version") == version


def test_the_manifest_names_every_imported_package():
    declared = {each.text for each in MANIFEST if each.tag in ("depend", "exec_depend")}
    imported = set(imported_packages("carchase_planner", "examples", "launch"))
    optional = {"nav2_msgs"}
    foreign = imported - OWN - optional - sys.stdlib_module_names
    assert {"numpy", "rclpy"} <= foreign
    keys = {name: {name, f"python3-{name.lower().replace('_', '-')}"} for name in foreign}
    assert {name for name in foreign if not declared & keys[name]} == set()


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["plan", ROOT / "examples/hall.yaml"], 0, "SOLVED"),
        (["call", ROOT / "examples/hall.yaml"], 2, "needs ROS 2"),
        (["node"], 2, "needs ROS 2"),
        (["demo"], 2, "needs ROS 2"),
    ],
)
def test_without_ros_commands_work_or_say_what_is_missing(arguments, code, said, tmp_path):
    command = [sys.executable, "-c", WITHOUT_ROS, *arguments]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert run.returncode == code
    assert said in run.stdout + run.stderr
