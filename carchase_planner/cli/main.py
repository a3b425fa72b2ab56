"""Runs a command line, and gives its exit status."""

import sys
from collections.abc import Sequence

from .commands import run_command

_INTERRUPTED = 130


def report_interrupt() -> int:
    print("carchase: interrupted", file=sys.stderr)
    return _INTERRUPTED


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return run_command(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        return report_interrupt()
