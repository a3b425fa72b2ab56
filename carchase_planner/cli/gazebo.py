"""`carchase gazebo`."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path

from ..execution.simulation.walls import OBSTACLE_SPECS
from ..formats import load_scenario, save_scenario, write_text
from ..gazebo.world import gazebo_files
from ..model import InputError, Options
from .console import say
from .flags import add_option_flags, chosen_options
from .outputs import check_outputs

# Not a name that a user's own scenario or map is likely to have.
_SCENARIO = "world.scenario.yaml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario or a CL-CBS instance")
    parser.add_argument(
        "-o", "--output", metavar="FOLDER", required=True, help="made if it does not exist"
    )
    add_option_flags(parser, OBSTACLE_SPECS, "which cells become walls")


def run(args: argparse.Namespace) -> int:
    scenario, folder = load_scenario(args.scenario), Path(args.output)
    files = gazebo_files(scenario, Options.of(scenario, **chosen_options(args, OBSTACLE_SPECS)))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error
    check_outputs([folder / name for name in (*files, _SCENARIO)], [args.scenario])
    save_scenario(scenario, folder / _SCENARIO)
    for name, text in files.items():
        write_text(folder / name, text)
    say(f"Wrote {folder}. Run it with: ros2 launch {shlex.quote(str(folder / 'world.launch.py'))}")
    return 0
