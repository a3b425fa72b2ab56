"""Checks a command's output paths before it starts work, and protects old outputs if it fails."""

from __future__ import annotations

import argparse
import contextlib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..formats import check_writable, save_plan
from ..formats.atomic import PathLike
from ..formats.pictures import picture_suffix
from ..formats.text.paths import noting_named_files
from ..model import InputError, Plan, Scenario, Status
from .console import say_error


def add_plan_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="PLAN", help="save the plan: .json, .csv, or CL-CBS's .yaml"
    )


def save_answer(plan: Plan, args: argparse.Namespace) -> None:
    """Saves a solved plan, if `-o` was given. Raises `InputError` for an invalid request."""
    if plan.status is Status.INVALID_REQUEST:
        raise InputError(f"{args.scenario}: INVALID_REQUEST: {plan.message}")
    if plan.solved and args.output:
        save_plan(plan, args.output, counter_clockwise=args.counter_clockwise)


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or each other."""
    taken = {os.path.realpath(path): "an input" for path in inputs if path}
    for path in outputs:
        if path is None:
            continue
        check_writable(path)
        if role := taken.get(os.path.realpath(path)):
            raise InputError(f"cannot write {path}: it is also {role}")
        taken[os.path.realpath(path)] = "another output"


@contextlib.contextmanager
def reading_for(
    outputs: Sequence[PathLike | None],
    inputs: Iterable[PathLike | None],
    picture: str | None = None,
) -> Iterator[None]:
    """Checks the outputs against the inputs, and afterwards against the files that the inputs name.

    Read the inputs inside this context. A scenario, for example, names its map's files. `picture`
    is one more output, whose name must also give a picture's format.
    """
    outputs = [*outputs, picture]
    check_outputs(outputs, inputs)
    if picture:
        picture_suffix(picture)
    with noting_named_files() as named:
        yield
    check_outputs(outputs, named)


def draw_refusal(scenario: Scenario, plan: Plan, picture: str) -> None:
    """Draws why planning failed, in `NAME.refused.EXT` if the file `picture` exists.

    The existing picture is kept because it may show a plan that is still in use.
    """
    from ..drawing import save_refusal

    path = Path(picture)
    if path.is_file():
        path = path.with_suffix(f".refused{path.suffix}")
        say_error(f"{picture} is left as it was, and the refusal is drawn in {path}")
    save_refusal(scenario, plan, path)
