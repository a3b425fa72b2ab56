"""The transitive closure of a set of passing rules.

A plan leaves out each rule that follows from others. For example, if B waits for A and C waits for
B, then C waits for A too.
"""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..model import FloatArray
from ..robots.rules import ROUNDING, Rule, by_follower


class Precedence:
    """Plays the rules through: each robot drives on from `reached` whenever they allow.

    `deadlocked` lists the robots that never get past all their rules.
    """

    def __init__(self, rules: Iterable[Rule], reached: Mapping[str, float]) -> None:
        self._names = list(reached)
        self._columns = {name: column for column, name in enumerate(reached)}
        self._reached = np.array(list(reached.values()))
        # For each robot, the places at which its rules make it wait, in rising order.
        self._stops = {name: [-np.inf] for name in reached}
        # For each robot and each such stop, how far every robot has got once the stop is passed.
        self._progress = {name: [self._reached] for name in reached}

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

    def _progress_once_met(self, rule: Rule) -> FloatArray:
        """Returns how far every robot has got, at least, once the rule is met."""
        index = bisect.bisect_left(self._stops[rule.leader], rule.leader_distance - ROUNDING) - 1
        known: FloatArray = self._progress[rule.leader][index].copy()
        known[self._columns[rule.leader]] = rule.leader_distance
        return known

    def _pass(self, rule: Rule) -> None:
        progress = self._progress[rule.follower]
        progress.append(np.maximum(progress[-1], self._progress_once_met(rule)))
        self._stops[rule.follower].append(rule.follower_distance)

    def implied_by(self, rule: Rule) -> Iterator[Rule]:
        """Yields the rules that bind the follower indirectly, as its leader waits for others."""
        known = self._progress_once_met(rule)
        for column in np.flatnonzero(known > self._reached).tolist():
            if (name := self._names[column]) not in (rule.follower, rule.leader):
                yield Rule(rule.follower, rule.follower_distance, name, float(known[column]))

    def least_progress(self, leader: str, follower: str, places: FloatArray) -> FloatArray:
        """Returns how far `leader` has got, at least, when `follower` drives on from each place."""
        progress = np.array([known[self._columns[leader]] for known in self._progress[follower]])
        return progress[np.searchsorted(self._stops[follower], places + ROUNDING) - 1]
