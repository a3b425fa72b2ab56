"""`carchase edit`."""

from __future__ import annotations

import argparse
import contextlib
import signal
from pathlib import Path

from ..formats.scenarios.draft import Draft
from ..interrupts import noting_signals
from .console import say, say_error
from .inputs import add_sense_flag
from .page import add_web_flag, check_web_flags, serving

_POLL = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="MAP_OR_SCENARIO", type=Path)
    parser.add_argument(
        "-o",
        "--output",
        metavar="SCENARIO",
        type=Path,
        help="the file to save to; without it, a scenario is saved in place",
    )
    add_web_flag(parser, "where the page is served (default: any free port)", "0")
    add_sense_flag(parser)


def run(args: argparse.Namespace) -> int:
    from ..web.editor_page import LARGEST_REQUEST, EditorPage

    check_web_flags(args)
    draft = Draft(args.file, args.output, args.counter_clockwise)
    with (
        noting_signals() as signals,
        serving(args, largest_request=LARGEST_REQUEST) as server,
        contextlib.closing(EditorPage(server, draft)) as page,
    ):
        if not draft.output:
            say("No -o FILE is given, so keep the scenario with Download")
        while not signals:
            page.serve(_POLL)
        if signals == [signal.SIGINT] and not page.is_saved:
            say_error("there are unsaved changes. Save them on the page, or interrupt again")
            while len(signals) == 1 and not page.is_saved:
                page.serve(_POLL)
    if page.copy.fault:
        say_error(f"the unsaved changes are lost, as no copy could be kept: {page.copy.fault}")
    elif not page.is_saved:
        say_error("the unsaved changes are kept, and are offered when you next edit this scenario")
    return 0
