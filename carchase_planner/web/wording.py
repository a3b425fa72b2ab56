"""Rewords carchase's messages for the page.

Messages name options and count from 0, which suits programmers. The page uses the labels of its own
fields, and counts from 1. Only the wording changes here: no decision depends on a message's text.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Callable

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
    (
        r"^it has no rule: give keep_out.*",
        "a zone needs at least one rule. To remove it, press Delete",
    ),
    (
        r"^a load_area lies in line.*",
        "a load area needs the heading as drawn, and no goal tolerance",
    ),
    (r"^load_area needs a near that is less than its far", "a load area must begin before it ends"),
    (r"^load_area\.width\b", "the width of a load area"),
    (r"\buse keep_out$", "use a keep-out zone"),
]


@functools.lru_cache(maxsize=4096)
def plain(message: str) -> str:
    for pattern, replacement in _REWORDINGS:
        message = re.sub(pattern, replacement, message)
    return message
