"""Where the command begins. It imports next to nothing before it can handle Ctrl-C."""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    try:
        from .interrupts import interrupts_deferred

        with interrupts_deferred():
            from .commands import run_command
        return run_command(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        print("carchase: interrupted", file=sys.stderr)
        return _INTERRUPTED
