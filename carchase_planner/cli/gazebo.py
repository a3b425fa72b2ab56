"""`carchase gazebo`."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path

from ..formats import save_scenario, write_text
from ..model import InputError, Options
from ..simulation.gazebo.world import gazebo_files
from ..simulation.walls import OBSTACLE_SPECS
from .console import say
from .flags import add_option_flags, chosen_options
from .inputs import add_scenario, scenario_of
from .outputs import check_outputs

# This name is unusual, so that it does not replace a user's own scenario or map.
_SCENARIO = "world.scenario.yaml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FOLDER",
        required=True,
        help="the folder to write to, which is made if it does not exist",
    )
    add_option_flags(parser, OBSTACLE_SPECS, "which cells become walls")


def run(args: argparse.Namespace) -> int:
    scenario, folder = scenario_of(args), Path(args.output)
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
