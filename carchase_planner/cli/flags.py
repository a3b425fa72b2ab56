"""Makes `--kebab-case` flags from the declared options."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from functools import partial
from typing import Any

from ..model import InputError
from ..model.options import OPTION_SPECS, OptionSpec, OptionValue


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
            shape = "|".join(spec.choices) or ("N" if isinstance(spec.default, int) else "X")
            group.add_argument(flag, type=partial(_flag_value, spec), metavar=shape, help=text)


def chosen_options(
    args: argparse.Namespace, specs: Iterable[OptionSpec] = OPTION_SPECS
) -> dict[str, Any]:
    """The options whose flags were given, as keywords."""
    values = {spec.name: getattr(args, spec.name, None) for spec in specs}
    return {name: value for name, value in values.items() if value is not None}
