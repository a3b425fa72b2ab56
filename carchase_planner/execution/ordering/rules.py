"""The passing order in force, across all plans so far."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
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


class RuleBook:
    def __init__(self, rules: Iterable[Rule] = ()) -> None:
        self.rules = sorted(rules, key=lambda rule: -rule.hold)
        self.pending: dict[str, list[Rule]] = defaultdict(list)
        """Each follower's rules, the nearest last."""
        for rule in self.rules:
            self.pending[rule.follower].append(rule)

    def next_rule(self, follower: str, reached: Mapping[str, float]) -> Rule | None:
        """The nearest rule that still holds `follower` back."""
        pending = self.pending[follower]
        while pending and pending[-1].is_met(reached[pending[-1].leader]):
            pending.pop()
        return pending[-1] if pending else None


def without_redundant(rules: Iterable[Rule]) -> list[Rule]:
    """Drops each rule for which an earlier hold already awaits as much of the same leader."""
    kept = []
    awaited: dict[tuple[str, str], float] = {}
    for rule in sorted(rules, key=lambda rule: (rule.hold, -rule.release)):
        if rule.release > awaited.get((rule.follower, rule.leader), -math.inf):
            awaited[rule.follower, rule.leader] = rule.release
            kept.append(rule)
    return kept
