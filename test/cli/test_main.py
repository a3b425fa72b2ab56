import argparse
import os
import subprocess
import sys
import types

import pytest

from carchase_planner import InputError, Options
from carchase_planner.cli.commands import COMMANDS
from carchase_planner.cli.flags import add_option_flags, chosen_options
from carchase_planner.model.options import OPTION_SPECS

from helpers import ROOT
from helpers.file_samples import SCENARIO, carchase, edited, written

HALL = ROOT / "examples/hall.yaml"
PROGRAM = [sys.executable, "-m", "carchase_planner"]


def replace_command(monkeypatch, name, run):
    module = types.SimpleNamespace(add_arguments=lambda parser: None, run=run)
    monkeypatch.setitem(sys.modules, f"carchase_planner.cli.{name}", module)


def test_help_lists_every_command(capsys):
    code, out, _ = carchase(capsys, "--help")
    assert code == 0
    assert all(f"\n  {name} " in out for name in COMMANDS)


@pytest.mark.parametrize("words", [[], ["fly"], ["plan"], ["plan", "s.yaml", "--ros-args"]])
def test_unusable_arguments(capsys, words):
    code, _, err = carchase(capsys, *words)
    assert (code, err.startswith("usage: carchase")) == (2, True)


@pytest.mark.parametrize("spec", OPTION_SPECS, ids=lambda spec: spec.name)
def test_every_option_is_a_flag(spec):
    parser = argparse.ArgumentParser()
    add_option_flags(parser)
    flag = "--" + spec.name.replace("_", "-")
    if isinstance(spec.default, bool):
        value, words = True, [flag]
    else:
        value = spec.choices[-1] if spec.choices else spec.bounds[1]
        words = [flag, str(value)]
    assert chosen_options(parser.parse_args(words)) == {spec.name: value}
    assert getattr(Options(**{spec.name: value}), spec.name) == value


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [("--solver", "a", "one of auto"), ("--seed", "1.5", "whole"), ("--time-limit", "nan", "from")],
)
def test_a_bad_value_is_told_what_is_allowed(capsys, flag, value, message):
    code, _, err = carchase(capsys, "plan", "s.yaml", flag, value)
    assert code == 2
    assert message in err.partition(f"argument {flag}: must be")[2]


@pytest.mark.parametrize("name", ["node", "executor", "simulator"])
def test_ros_arguments_pass_through(monkeypatch, capsys, name):
    seen = []
    replace_command(monkeypatch, name, lambda args: seen.append(args.ros_args) or 0)
    words = ["--ros-args", "-p", "seed:=1", "--", "--ros-args", "-r", "__ns:=/a"]
    assert carchase(capsys, name, *words)[0] == 0
    assert seen == [words]


@pytest.mark.parametrize(
    ("trouble", "code", "message"),
    [
        (InputError("bad \x1b[2J"), 2, r"carchase: bad \x1b[2J"),
        (MemoryError(), 2, "not enough memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (ModuleNotFoundError("gone", name="nav_msgs.msg"), 2, "needs ROS 2"),
        (ModuleNotFoundError("No module named 'tqdm'", name="tqdm"), 2, "No module named 'tqdm'"),
    ],
)
def test_trouble_ends_in_one_line(monkeypatch, capsys, trouble, code, message):
    def run(args):
        raise trouble

    replace_command(monkeypatch, "plan", run)
    got, _, err = carchase(capsys, "plan")
    assert (got, err.count("\n"), message in err) == (code, 1, True)


def run_without(modules, *words):
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({modules!r}))\n"
        "from carchase_planner.cli.main import main; sys.exit(main())"
    )
    return subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)


def test_plan_imports_neither_ros_nor_anything_slow(tmp_path):
    absent = ["rclpy", "carchase", "matplotlib", "PIL", "tqdm"]
    done = run_without(absent, "plan", written(tmp_path / "s.yaml", SCENARIO))
    assert (done.returncode, done.stderr) == (0, "")


def test_the_node_says_that_ros_is_missing():
    done = run_without(["rclpy", "carchase"], "node")
    assert (done.returncode, "needs ROS 2" in done.stderr) == (2, True)


def test_a_closed_pipe_ends_quietly_and_the_plan_is_saved(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    words = ["plan", written(tmp_path / "s.yaml", SCENARIO), "-o", tmp_path / "p.json"]
    done = subprocess.run([*PROGRAM, *words], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr, (tmp_path / "p.json").exists()) == (141, b"", True)


def test_ctrl_c_ends_a_long_search(tmp_path):
    script = (
        "import os, signal, sys, threading\n"
        "from carchase_planner.cli.main import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()\n"
        "sys.exit(main())"
    )
    words = ["plan", HALL, "-o", tmp_path / "p.json", "--improve-time", "50", "--time-limit", "50"]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, timeout=30)
    assert (done.returncode, done.stderr) == (130, b"carchase: interrupted\n")
    assert list(tmp_path.iterdir()) == []


def test_names_print_in_an_ascii_terminal(tmp_path):
    path = written(tmp_path / "s.yaml", edited(SCENARIO, "[4, 9, 0]", "[10, 6, 0]"))
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*PROGRAM, "plan", path], capture_output=True, env=ascii_only)
    assert (done.returncode, done.stderr, rb"K\xe4fer" in done.stdout) == (1, b"", True)
