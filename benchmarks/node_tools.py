"""Helpers for the benchmarks of the planner node."""

from __future__ import annotations

import contextlib
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.action.client import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from carchase.action import ComputeFleetPlan
from carchase.srv import PlanFleet
from carchase_planner.ros.processes import running_command
from carchase_planner.ros.topics import CALLS, PLAN_ACTION, PLAN_SERVICE

PATIENCE = 60.0
_ROUTINE = re.compile(r"^\[INFO\]|^\[WARN\].*: Request \d+:")


@contextlib.contextmanager
def planner_process(*arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    """Runs a planner node, and afterwards prints its log without the routine lines."""
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        with running_command("node", *arguments, output=log) as process:
            yield process
        log.seek(0)
        print(*(line for line in log if not _ROUTINE.search(line)), sep="", end="")


class Caller(Node):
    def __init__(self) -> None:
        super().__init__(f"caller_{os.getpid()}", enable_rosout=False)
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)
        self.service: Any = self.create_client(PlanFleet, PLAN_SERVICE, qos_profile=CALLS)
        self.action: Any = ActionClient(
            self,
            ComputeFleetPlan,
            PLAN_ACTION,
            goal_service_qos_profile=CALLS,
            result_service_qos_profile=CALLS,
            cancel_service_qos_profile=CALLS,
        )

    def connect(self) -> None:
        self.spin_until(lambda: self.service.service_is_ready() and self.action.server_is_ready())

    def spin_until(self, condition: Callable[[], object], timeout: float = PATIENCE) -> None:
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError(f"no answer within {timeout:g} s")
            self._spinner.spin_once(timeout_sec=0.02)

    def spin_for(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        self.spin_until(lambda: time.monotonic() > end, seconds + PATIENCE)

    def result(self, future: Any) -> Any:
        self.spin_until(future.done)
        return future.result()
