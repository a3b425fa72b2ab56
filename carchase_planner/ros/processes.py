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
from pathlib import Path
from typing import IO, Any

from ..model import InputError

# The domains to choose from. Domain 0 is everyone's default, and domains above 101 use ports that
# Linux also hands out at random.
_DOMAINS = range(1, 102)
# ROS's own test tools claim a domain by binding this TCP port plus the domain's number.
_FIRST_CLAIM_PORT = 22119
# Environment variables that can point DDS at other machines. CYCLONEDDS_URI must also go because,
# on Humble, Cyclone refuses a configured interface in addition to loopback.
_NETWORK_VARIABLES = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "ROS2_EASY_MODE",
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
)
# The middlewares that can be confined to this machine.
_CONFINABLE = ("rmw_fastrtps_cpp", "rmw_cyclonedds_cpp", "rmw_fastrtps_dynamic_cpp")

# The child interrupts itself when its input closes, so that it never outlives its parent.
_CHILD = """
import os, signal, sys, threading
sys.path = [folder for folder in sys.path if folder]
def watch():
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGINT)
# Block SIGINT in this thread, or it would receive one that the command defers while it imports.
before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
threading.Thread(target=watch, daemon=True).start()
signal.pthread_sigmask(signal.SIG_SETMASK, before)
from carchase_command import main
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


def _confinable_middleware() -> dict[str, str]:
    """Returns the environment that selects a confinable middleware, if the chosen one is not.

    Zenoh, for example, ignores the discovery range and needs a router that listens on the network.
    """
    chosen = os.environ.get("RMW_IMPLEMENTATION", "")
    if not chosen or chosen in _CONFINABLE:
        return {}
    index = Path("share", "ament_index", "resource_index", "rmw_typesupport")
    # The ROS wheels lie in Python's own prefix.
    prefixes = [*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix]
    for name in _CONFINABLE:
        if any(Path(prefix, index, name).exists() for prefix in prefixes if prefix):
            return {"RMW_IMPLEMENTATION": name}
    raise InputError(
        f"RMW_IMPLEMENTATION is {chosen}, which cannot be kept to this machine. "
        f"Install {_CONFINABLE[0]} or {_CONFINABLE[1]}, and this command will use it"
    )


@contextlib.contextmanager
def private_domain() -> Iterator[int]:
    """Confines ROS, in this process and its children, to an unused domain on this machine.

    Import rclpy only inside this context. The import may load the middleware, which would then
    ignore these settings in this process.
    """
    before, middleware = dict(os.environ), _confinable_middleware()
    with socket.socket() as claim:
        domain = _claim_domain(claim)
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        for name in _NETWORK_VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(middleware, SKIP_DEFAULT_XML="1")
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


@contextlib.contextmanager
def running_command(
    *arguments: str, output: IO[Any] | int | None = None, patience: float = 10.0
) -> Iterator[subprocess.Popen[bytes]]:
    """Runs `carchase ARGUMENTS`.

    On exit, sends it SIGINT, and kills it `patience` seconds later.
    """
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
