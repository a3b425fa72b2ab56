"""Rewords carchase's messages for the page.

Messages name options and count from 0, which suits programmers. The page uses the labels of its own
fields, and counts from 1. Only the wording changes here: no decision depends on a message's text.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Callable

from ..model import Status

STATUS_TITLES = {
    Status.SOLVED: "Solved",
    Status.INVALID_REQUEST: "The scenario cannot be planned",
    Status.START_BLOCKED: "A robot has no room at its start",
    Status.GOAL_BLOCKED: "A robot has no room at its goal",
    Status.STARTS_OVERLAP: "Robots overlap at their starts",
    Status.GOALS_OVERLAP: "Robots overlap at their goals",
    Status.GOAL_UNREACHABLE: "A goal cannot be reached",
    Status.NO_PLAN: "No plan was found",
    Status.TIMEOUT: "No plan was found in time",
    Status.CANCELLED: "Planning was cancelled",
    Status.BUSY: "The planner is busy",
    Status.INTERNAL_ERROR: "The planner has failed",
}
_NUMBER = r"(\d+(?:\.\d+)?)"
_REWORDINGS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"^stop \d+ \((.*?)\): ", r"\1: "),
    (r"^stop (\d+): ", lambda found: f"stop {int(found[1]) + 1}: "),
    (r"\bthe keep-out zone (?=zones\[)", "keep-out "),
    (r"\bzones\[(\d+)\]", lambda found: f"zone {int(found[1]) + 1}"),
    (rf"\bgoal_tolerance={_NUMBER}", r"a goal tolerance of \1 m"),
    (r"\bgoal_heading=either", "the opposite heading"),
    (r"\bgoal_heading=any", "a free heading"),
    (rf"; start_tolerance={_NUMBER} would allow that", r", by about \1 m"),
    (rf"\bclearance={_NUMBER}", r"a clearance of \1 m"),
    (r"\boccupied_threshold=(\d+)", r"the option occupied_threshold: \1 in the scenario file"),
    (r"\ballow_unknown would", "the option allow_unknown in the scenario file would"),
    (r"\btime_limit\b", "the time limit"),
    (r"\bmax_clock_skew\b", "the allowed difference between clocks"),
    (r"\bfor over odometry_timeout\b", "for too long"),
    (r"\bwhich is max_jobs\b", "which is the limit"),
    (r"\b(forward|reverse)_only\b", r"\1-only"),
]


@functools.lru_cache(maxsize=4096)
def plain(message: str) -> str:
    for pattern, replacement in _REWORDINGS:
        message = re.sub(pattern, replacement, message)
    return message


def about_a_field(message: str) -> str:
    """Drops the location from a message, since the page shows it under the field at fault."""
    cause = re.sub(r"^the scenario(, .*?)?: ", "", message)
    if cause.startswith("it has no rule"):
        return "it must be above 0"
    return re.sub(r"^([a-z_]+ )?must be\b", "it must be", cause)
