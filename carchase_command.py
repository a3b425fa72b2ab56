"""The entry point of the `carchase` command.

It is outside the package so that it can handle a Ctrl-C during the package's slow import.
"""

import signal
import sys

_BROKEN_INSTALLATION = 2


def main() -> int:
    # An interrupt in the import of a compiled module would look like a broken installation.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        from carchase_planner.cli import main as command
    except ImportError as error:
        print(f"carchase: the installation is broken: {error}", file=sys.stderr)
        return _BROKEN_INSTALLATION
    try:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        return command.main()
    except KeyboardInterrupt:
        return command.report_interrupt()
