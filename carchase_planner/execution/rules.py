"""The passing order in force, across all plans so far."""

from __future__ import annotations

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
        self._pending: dict[str, list[Rule]] = defaultdict(list)
        for rule in self.rules:
            self._pending[rule.follower].append(rule)

    def next_rule(self, follower: str, reached: Mapping[str, float]) -> Rule | None:
        """The nearest rule that still holds `follower` back."""
        pending = self._pending[follower]
        while pending and pending[-1].is_met(reached[pending[-1].leader]):
            pending.pop()
        return pending[-1] if pending else None


def find_deadlock(
    rules: Iterable[Rule], reached: Mapping[str, float], ends: Mapping[str, float]
) -> list[str]:
    """The robots that would wait for ever, if each drove whenever the rules let it."""
    book, places, unfinished = RuleBook(rules), dict(reached), list(ends)
    moved = True
    while moved:
        moved = False
        for name in unfinished:
            rule = book.next_rule(name, places)
            furthest = min(rule.hold, ends[name]) if rule else ends[name]
            if furthest > places[name]:
                places[name], moved = furthest, True
        unfinished = [name for name in unfinished if places[name] < ends[name] - ROUNDING]
    return unfinished
