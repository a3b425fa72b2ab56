"""Makes `--kebab-case` flags from the declared options."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Iterable
from functools import partial
from typing import Any

from ..model import InputError
from ..model.options import OPTION_SPECS, OptionSpec, OptionValue

_NAME_WIDTH = 25


def _flag_value(spec: OptionSpec, text: str) -> OptionValue:
    try:
        return spec.parsed(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).removeprefix(f"{spec.name} ")) from error


def add_option_flags(
    parser: argparse.ArgumentParser,
    specs: Iterable[OptionSpec] = OPTION_SPECS,
    title: str = "planner options",
) -> None:
    group = parser.add_argument_group(title)
    for spec in specs:
        flag = "--" + spec.name.replace("_", "-")
        text = f"{spec.help} (default: {spec.default})".replace("%", "%%")
        if isinstance(spec.default, bool):
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=text)
        else:
            shape = "|".join(spec.choices) or {int: "N", str: "TEXT"}.get(type(spec.default), "X")
            group.add_argument(flag, type=partial(_flag_value, spec), metavar=shape, help=text)


def chosen_options(
    args: argparse.Namespace, specs: Iterable[OptionSpec] = OPTION_SPECS
) -> dict[str, Any]:
    """Returns the options whose flags were given, as keyword arguments."""
    values = {spec.name: getattr(args, spec.name, None) for spec in specs}
    return {name: value for name, value in values.items() if value is not None}


def list_parameters(parser: argparse.ArgumentParser, specs: Iterable[OptionSpec]) -> None:
    """Appends the node's ROS parameters to its `--help`."""
    lines = ["ROS parameters, set by --ros-args -p NAME:=VALUE or --params-file FILE:"]
    for spec in specs:
        choices = f": {', '.join(spec.choices)}" if spec.choices else ""
        default = str(spec.default).lower() if isinstance(spec.default, bool) else spec.default
        text = f"{spec.help}{choices} (default: {'empty' if default == '' else default})"
        first = f"  {spec.name:<{_NAME_WIDTH}} "
        lines.append(
            textwrap.fill(
                text, 100, initial_indent=first, subsequent_indent=" " * (_NAME_WIDTH + 3)
            )
        )
    parser.epilog = "\n".join(lines)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
