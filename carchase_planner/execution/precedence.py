"""All that a set of rules implies.

A plan leaves out a rule that follows from others: if B waits for A and C for B, so does C for A.
"""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..model import FloatArray
from ..robots.rules import ROUNDING, Rule, by_follower


class Precedence:
    """Found by letting each robot drive on from `reached`, whenever the rules allow."""

    def __init__(self, rules: Iterable[Rule], reached: Mapping[str, float]) -> None:
        self._names = list(reached)
        self._columns = {name: column for column, name in enumerate(reached)}
        self._reached = np.array(list(reached.values()))
        # For each robot, its holds, and how far every robot has got once it is past each.
        self._holds = {name: [-np.inf] for name in reached}
        self._knows = {name: [self._reached] for name in reached}

        queues = by_follower(rule for rule in rules if not rule.is_met(reached[rule.leader]))
        moved = True
        while moved:
            moved = False
            for queue in queues.values():
                while queue:
                    rule, ahead = queue[-1], queues.get(queue[-1].leader)
                    if ahead and not rule.is_met(ahead[-1].follower_distance):
                        break
                    self._pass(queue.pop())
                    moved = True
        self.deadlocked = [name for name, queue in queues.items() if queue]

    def _behind(self, rule: Rule) -> FloatArray:
        """How far every robot has got once the rule is met."""
        index = bisect.bisect_left(self._holds[rule.leader], rule.leader_distance - ROUNDING) - 1
        known: FloatArray = self._knows[rule.leader][index].copy()
        known[self._columns[rule.leader]] = rule.leader_distance
        return known

    def _pass(self, rule: Rule) -> None:
        knows = self._knows[rule.follower]
        knows.append(np.maximum(knows[-1], self._behind(rule)))
        self._holds[rule.follower].append(rule.follower_distance)

    def implied_by(self, rule: Rule) -> Iterator[Rule]:
        """The rules that the follower obeys through this one, as its leader waits for others."""
        known = self._behind(rule)
        for column in np.flatnonzero(known > self._reached).tolist():
            if (name := self._names[column]) not in (rule.follower, rule.leader):
                yield Rule(rule.follower, rule.follower_distance, name, float(known[column]))

    def least_progress(self, leader: str, follower: str, places: FloatArray) -> FloatArray:
        """How far `leader` has got, at least, when `follower` drives on from each place."""
        progress = np.array([known[self._columns[leader]] for known in self._knows[follower]])
        return progress[np.searchsorted(self._holds[follower], places + ROUNDING) - 1]
