"""The passing order in force, across all plans so far."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

# Distances that were summed in different ways differ by rounding.
ROUNDING = 1e-4


class Rule(NamedTuple):
    """`follower` stays at or before `hold` until `leader` has reached `release`."""

    follower: str
    hold: float
    leader: str
    release: float

    def is_met(self, leader_reached: float) -> bool:
        return leader_reached >= self.release - ROUNDING


def by_follower(rules: Iterable[Rule]) -> dict[str, list[Rule]]:
    """Each follower's rules, the nearest last."""
    queues: dict[str, list[Rule]] = {}
    for rule in sorted(rules, key=lambda rule: -rule.hold):
        queues.setdefault(rule.follower, []).append(rule)
    return queues


def without_redundant(rules: Iterable[Rule]) -> list[Rule]:
    """Drops each rule for which an earlier hold already awaits as much of the same leader."""
    kept = []
    awaited: dict[tuple[str, str], float] = {}
    for rule in sorted(rules, key=lambda rule: (rule.hold, -rule.release)):
        if rule.release > awaited.get((rule.follower, rule.leader), -math.inf):
            awaited[rule.follower, rule.leader] = rule.release
            kept.append(rule)
    return kept
