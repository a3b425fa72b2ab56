"""What a command does before its work."""

import re
import subprocess
import sys

import pytest

from helpers import ROOT
from helpers.file_samples import carchase

# Interrupts itself as a module is about to be imported.
INTERRUPTED = """
import os, signal, sys
module = sys.argv.pop(1)
def interrupt(event, arguments):
    if event == "import" and arguments[0] == module:
        os.kill(os.getpid(), signal.SIGINT)
# A shell ignores it in commands that it runs in the background.
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(interrupt)
from carchase_command import main
sys.exit(main())
"""


@pytest.mark.parametrize(
    "module", ["argparse", "numpy", "datetime", "yaml", "carchase_planner._core"]
)
def test_ctrl_c_while_modules_load_gives_no_traceback(module):
    command = [sys.executable, "-c", INTERRUPTED, module, "plan", ROOT / "examples/hall.yaml"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stderr) == (130, "carchase: interrupted\n")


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
