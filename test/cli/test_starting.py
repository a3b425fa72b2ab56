"""What a command does before its work."""

import re
import subprocess
import sys

import pytest

from helpers import ROOT
from helpers.file_samples import carchase

HALL = ROOT / "examples/hall.yaml"
# A program that interrupts itself just before a given module is imported.
INTERRUPTED = """
import os, signal, sys, time
module = sys.argv.pop(1)
def interrupt(event, arguments):
    if event == "import" and arguments[0] == module:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.05)
# Restore the handler: a shell makes its background commands ignore SIGINT.
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(interrupt)
"""
COMMAND = "import sys; from carchase_command import main; sys.exit(main())"


@pytest.mark.parametrize(
    "module", ["argparse", "numpy", "datetime", "yaml", "carchase_planner._core"]
)
def test_ctrl_c_while_modules_load_gives_no_traceback(module):
    command = [sys.executable, "-c", INTERRUPTED + COMMAND, module, "plan", HALL]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stderr) == (130, "carchase: interrupted\n")


def test_nor_does_it_in_a_command_that_another_has_started():
    pytest.importorskip("rclpy")
    from carchase_planner.ros.processes import _CHILD

    command = [sys.executable, "-c", INTERRUPTED + _CHILD, "yaml", "plan", HALL]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert (child.stderr.read(), child.wait()) == (b"carchase: interrupted\n", 130)


@pytest.mark.parametrize("module", ["numpy", "carchase_planner._core"])
def test_a_broken_installation_is_named_and_is_no_refusal(module):
    program = f"import sys; sys.modules[{module!r}] = None; {COMMAND}"
    run = subprocess.run([sys.executable, "-c", program, "plan", HALL], capture_output=True)
    (line,) = run.stderr.decode().splitlines()
    assert run.returncode == 2 and module in line


def test_a_plain_import_binds_every_public_name():
    program = "import carchase_planner as p; print(*set(p.__all__) - set(vars(p)))"
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, "\n")


def parameters_in(page, heading):
    section = (ROOT / "docs" / page).read_text().split(heading)[1].split("\n## ")[0]
    return set(re.findall(r"^\| `(\w+)` \|", section.split("| Parameter |")[1], re.MULTILINE))


@pytest.mark.parametrize(
    ("command", "page", "heading"),
    [
        ("executor", "driving.md", "### Parameters"),
        ("coordinator", "coordinator.md", "## The node"),
        ("node", "ros.md", "## Parameters"),
    ],
)
def test_a_nodes_help_lists_the_parameters_of_the_manual(capsys, command, page, heading):
    listed = re.findall(r"^  (\w+) ", carchase(capsys, command, "--help")[1], re.MULTILINE)
    assert set() < parameters_in(page, heading) <= set(listed)
