"""Runs `carchase` commands as child processes, on a DDS domain of their own."""

from __future__ import annotations

import contextlib
import os
import random
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator
from typing import IO, Any

from ..model import InputError

# Higher domains use ports that Linux also hands out at random, and 0 is everyone's default.
_DOMAINS = range(1, 102)
# The port by which ROS's own test tools claim domain 0.
_FIRST_CLAIM_PORT = 22119

# The child interrupts itself when its input closes, so that it never outlives its parent.
_CHILD = """
import os, signal, sys, threading
sys.path = [folder for folder in sys.path if folder]
def watch():
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGINT)
threading.Thread(target=watch, daemon=True).start()
from carchase_planner.cli.main import main
sys.exit(main())
"""


def _claim_domain(claim: socket.socket) -> int:
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        with contextlib.suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
            # A domain's first participant on this machine holds this port.
            probe.bind(("127.0.0.1", 7410 + 250 * domain))
            claim.bind(("127.0.0.1", _FIRST_CLAIM_PORT + domain))
            return domain
    raise InputError("no DDS domain is free on this machine")


@contextlib.contextmanager
def private_domain() -> Iterator[int]:
    """Confine ROS, in this process and its children, to an unused domain on this machine."""
    before = dict(os.environ)
    with socket.socket() as claim:
        domain = _claim_domain(claim)
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        for name in "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER":
            os.environ.pop(name, None)
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


@contextlib.contextmanager
def running_command(
    *arguments: str, output: IO[Any] | None = None, patience: float = 10.0
) -> Iterator[subprocess.Popen[bytes]]:
    """Run `carchase ARGUMENTS`. On leaving it gets SIGINT, and is killed `patience` s later."""
    command = [sys.executable, "-c", _CHILD, *arguments]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(patience)
            except subprocess.TimeoutExpired:
                process.kill()
