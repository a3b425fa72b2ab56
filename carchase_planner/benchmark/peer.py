"""Runs another planner's command on one instance."""

from __future__ import annotations

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from typing import BinaryIO

from ..checker import check_plan
from ..formats import load_plan
from ..interrupts import signals_deferred
from ..model import InputError, Scenario, Statistics, Status
from ..model.limits import MAX_TIME_LIMIT
from ..model.validation import samples_fault
from .records import Run

# The overlap in metres that a peer's plan may have, because other planners round their output.
_TOLERANCE = 0.005


def _last_line(log: BinaryIO) -> str:
    log.seek(max(0, log.seek(0, os.SEEK_END) - 300))
    return log.read().decode(errors="replace").strip().rpartition("\n")[2].strip()


def _start(words: list[str], log: BinaryIO) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
        )
    except OSError as error:
        raise InputError(f"--peer: cannot run {words[0]}: {error.strerror}") from error


def _kill(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


class Peer:
    def __init__(self, command: str, limit: float) -> None:
        try:
            self._words = shlex.split(command)
        except ValueError as error:
            raise InputError(f"--peer: {error}") from error
        for placeholder in ("{instance}", "{output}"):
            if not any(placeholder in word for word in self._words[1:]):
                raise InputError(f"--peer: the command's arguments must include {placeholder}")
        if not 0 < limit <= MAX_TIME_LIMIT:
            raise InputError(f"--peer-limit must be above 0 and at most {MAX_TIME_LIMIT:g}")
        if shutil.which(self._words[0]) is None:
            raise InputError(f"--peer: there is no program {self._words[0]}")
        self._limit = limit

    def _execute(self, words: list[str], log: BinaryIO) -> tuple[int, float]:
        """Returns the exit code and the seconds taken.

        All of the peer's processes are then killed.
        """
        began = time.perf_counter()
        with contextlib.ExitStack() as ending:
            # An interrupt while the process starts would leave it running.
            with signals_deferred():
                process = _start(words, log)
                ending.callback(process.wait)
                ending.callback(_kill, process)
            # Not `wait(timeout)`, which polls and would add up to 50 ms to the peer's time.
            timer = threading.Timer(self._limit, _kill, [process])
            ending.callback(timer.cancel)
            timer.start()
            return process.wait(), time.perf_counter() - began

    def run(self, path: Path, scenario: Scenario, counter_clockwise: bool = False) -> Run:
        with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as log:
            output = Path(scratch, "plan.yaml")
            values = {"instance": str(path), "output": str(output)}
            words = [
                re.sub(r"\{(instance|output)\}", lambda found: values[found[1]], word)
                for word in self._words
            ]
            code, runtime = self._execute(words, log)
            if runtime >= self._limit:
                return Run(Status.TIMEOUT.name, runtime, self._limit)
            if code != 0:
                return Run("FAILED", runtime, self._limit, f"exit code {code}: {_last_line(log)}")
            if not output.exists():
                message = f"it wrote no plan: {_last_line(log)}"
                return Run(Status.NO_PLAN.name, runtime, self._limit, message)
            return self._judge(output, scenario, runtime, counter_clockwise)

    def _judge(
        self, output: Path, scenario: Scenario, runtime: float, counter_clockwise: bool
    ) -> Run:
        """Checks the peer's plan.

        In the peer's favour, a complete plan with faults counts as solved.
        """
        try:
            plan = load_plan(output, counter_clockwise=counter_clockwise)
        except InputError as error:
            return Run(Status.NO_PLAN.name, runtime, self._limit, str(error))
        planned = sorted(each.name for each in plan.trajectories if not samples_fault(each))
        if planned != sorted(robot.name for robot in scenario.robots):
            message = "its plan does not have one usable trajectory for each robot"
            return Run(Status.NO_PLAN.name, runtime, self._limit, message)
        verdict = check_plan(scenario, plan, tolerance=_TOLERANCE)
        figures = Statistics(
            runtime, verdict.flowtime, verdict.makespan, verdict.length, verdict.reverse_length
        )
        message = "".join(verdict.faults[:1])
        return Run(Status.SOLVED.name, runtime, self._limit, message, verdict.valid, None, figures)
