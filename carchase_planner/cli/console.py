"""Prints users' text safely, whatever the terminal can show."""

from __future__ import annotations

import sys
from typing import TextIO

from ..model import Plan


def printable(text: str) -> str:
    """The text with control characters spelt out, so that a name cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream)


def say_error(text: str) -> None:
    say(f"carchase: {text}", sys.stderr)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_plan(plan: Plan) -> str:
    """The status and the main figures, or what went wrong and who is at fault."""
    if not plan.solved:
        names = ", ".join(plan.robots_at_fault)
        return f"{plan.status.name}: {plan.message}" + (names and f"\nRobots at fault: {names}")
    figures = plan.statistics
    return (
        f"SOLVED: {counted(len(plan.trajectories), 'robot')} in {figures.runtime * 1000:,.1f} ms\n"
        f"flowtime {figures.flowtime:,.1f} s (lower bound {figures.lower_bound:,.1f} s), "
        f"makespan {figures.makespan:,.1f} s, length {figures.length:,.1f} m"
    )
