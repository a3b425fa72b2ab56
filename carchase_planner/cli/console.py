"""Prints text that may come from users, and escapes what the terminal cannot safely show."""

from __future__ import annotations

import sys
from typing import TextIO

from ..formats.text.display import counted, printable
from ..model import Plan


def say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream)


def say_error(text: str) -> None:
    say(f"carchase: {text}", sys.stderr)


def describe_plan(plan: Plan) -> str:
    """Returns the plan's status with its main figures, or with the cause and robots at fault."""
    if not plan.solved:
        names = ", ".join(plan.robots_at_fault)
        return f"{plan.status.name}: {plan.message}" + (names and f"\nRobots at fault: {names}")
    figures = plan.statistics
    return (
        f"SOLVED: {counted(len(plan.trajectories), 'robot')} in {figures.runtime * 1000:,.1f} ms\n"
        f"flowtime {figures.flowtime:,.1f} s (lower bound {figures.lower_bound:,.1f} s), "
        f"makespan {figures.makespan:,.1f} s, length {figures.length:,.1f} m"
    )
