"""Chooses the command, and turns every failure into a message and an exit code.

A command is a module of this package, named in `COMMANDS` and imported only when it is run, with

    def add_arguments(parser: argparse.ArgumentParser) -> None
    def run(args: argparse.Namespace) -> int

`run` returns 0 for success, or 1 for a failure such as an unsolved scenario or an invalid plan. It
raises `InputError` for bad input, which gives exit code 2.
"""

from __future__ import annotations

import argparse
import importlib
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..interrupts import signals_deferred
from ..model import InputError
from .console import say_error


class Command(NamedTuple):
    summary: str
    takes_ros_args: bool = False
    """If true, everything from `--ros-args` on is left unparsed, in `args.ros_args`."""


COMMANDS = {
    "plan": Command("Plan a scenario"),
    "check": Command("Check a plan against its scenario"),
    "draw": Command("Draw a scenario and its plan as PNG, SVG or GIF"),
    "edit": Command("Set up a scenario in the browser"),
    "bench": Command("Plan folders of scenarios and tabulate the results"),
    "node": Command("Run the planner node", takes_ros_args=True),
    "call": Command("Send a scenario to a running node", takes_ros_args=True),
    "demo": Command("Start a node, call it and save a picture"),
    "simulate": Command("Drive a scenario or a shift of jobs in the simulator"),
    "coordinator": Command("Run the node that takes jobs and drives a fleet", takes_ros_args=True),
    "follower": Command("Run the node that drives a robot for a coordinator", takes_ros_args=True),
    "executor": Command("Run the node that drives robots along a plan", takes_ros_args=True),
    "simulator": Command("Run the kinematic simulator node", takes_ros_args=True),
    "gazebo": Command("Write a Gazebo world for a scenario"),
}
_ROS_MODULES = ("carchase", "rclpy", "builtin_interfaces", "rcl_interfaces", "rosidl", "rmw", "tf2")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib import metadata  # Slow to import.

        try:
            print(f"carchase {metadata.version('carchase')}")
        except metadata.PackageNotFoundError:
            print("carchase, not installed with pip: its version is in package.xml")
        parser.exit()


def _choose(argv: Sequence[str]) -> str:
    parser = argparse.ArgumentParser(
        prog="carchase",
        usage="carchase COMMAND [arguments]",
        description="Plans timed, collision-free trajectories for fleets of car-like robots.\n\n"
        + "\n".join(f"  {name:<13}{command.summary}" for name, command in COMMANDS.items()),
        epilog="`carchase COMMAND --help` lists a command's arguments.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    parser.add_argument("command", choices=COMMANDS, metavar="COMMAND", help=argparse.SUPPRESS)
    if not argv:
        parser.exit(2, parser.format_help())
    return str(parser.parse_args(argv[:1]).command)


def _missing(name: str, error: ImportError) -> InputError:
    package = (error.name or "").partition(".")[0]
    if package != "carchase_planner" and (
        package.startswith(_ROS_MODULES) or package.endswith("_msgs")
    ):
        return InputError(
            f"`{name}` needs ROS 2 and carchase's interfaces, but {package} cannot be imported "
            f"({error}). Source the colcon workspace, or install carchase with its ROS wheels"
        )
    return InputError(f"`{name}` needs a module that cannot be imported: {error}")


def _run(argv: list[str]) -> int:
    name = _choose(argv)
    command, own = COMMANDS[name], argv[1:]
    parser = argparse.ArgumentParser(
        prog=f"carchase {name}",
        description=command.summary + ".",
        epilog="ROS arguments may follow, after --ros-args." if command.takes_ros_args else None,
        allow_abbrev=False,
    )
    split = own.index("--ros-args") if command.takes_ros_args and "--ros-args" in own else len(own)
    parser.set_defaults(ros_args=own[split:])
    try:
        # Ctrl-C during the import of a compiled module would look like a broken installation.
        with signals_deferred():
            module = importlib.import_module(f".{name}", __package__)
        module.add_arguments(parser)
        return int(module.run(parser.parse_intermixed_args(own[:split])))
    except ImportError as error:
        raise _missing(name, error) from error


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say_error(f"warning: {message}")


def _flush() -> None:
    try:
        print(end="", flush=True)
    except OSError:
        # Discard the buffered output, or writing it would fail again when Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def run_command(argv: Sequence[str]) -> int:
    try:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return _run(list(argv))
        finally:
            _flush()
    except InputError as error:
        say_error(str(error))
        return 2
    except MemoryError:
        say_error("there is not enough memory for this input")
        return 2
    except OSError as error:
        if isinstance(error, BrokenPipeError):
            return 128 + signal.SIGPIPE
        say_error(str(error))
        return 2
