"""Passing rules, and the movement authority that follows from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Reversible
from typing import NamedTuple

from .. import _core

ROUNDING = _core.SAME_PLACE
"""Metres by which two distances along a path may differ because they were summed differently."""
OVERRUN = 0.03
"""Metres by which a robot may overshoot the point where it stops, and still count as there."""


class Rule(NamedTuple):
    """`follower` waits at `follower_distance` until `leader` has reached `leader_distance`."""

    follower: str
    follower_distance: float
    leader: str
    leader_distance: float
    notice: float = math.inf
    """For a leader that dwells there: the follower also waits until no more than this many
    seconds of the dwell are left. Only the coordinator sets it."""

    @property
    def hold(self) -> float:
        """Another name for `follower_distance`."""
        return self.follower_distance

    @property
    def release(self) -> float:
        """Another name for `leader_distance`."""
        return self.leader_distance

    def is_met(self, leader_reached: float, leader_dwell_left: float = 0.0) -> bool:
        return _core.is_rule_met(
            self.leader_distance, self.notice, leader_reached, leader_dwell_left
        )


class Authority(NamedTuple):
    """Movement authority: a robot may drive along its route up to `distance`, and no further."""

    distance: float = math.inf
    leader: str = ""
    """The robot that it waits for there, if it waits for one."""


UNLIMITED = Authority()
RuleQueues = dict[str, list[Rule]]
"""Each follower's rules, with the nearest last."""


def by_follower(rules: Iterable[Rule]) -> RuleQueues:
    queues: RuleQueues = {}
    for rule in sorted(rules, key=lambda rule: -rule.follower_distance):
        queues.setdefault(rule.follower, []).append(rule)
    return queues


def without_redundant(rules: Iterable[Rule]) -> list[Rule]:
    """Drops a rule if its follower has already waited for the same leader to get as far."""
    kept = []
    awaited: dict[tuple[str, str], float] = {}
    for rule in sorted(rules, key=lambda rule: (rule.follower_distance, -rule.leader_distance)):
        if rule.leader_distance > awaited.get((rule.follower, rule.leader), -math.inf):
            awaited[rule.follower, rule.leader] = rule.leader_distance
            kept.append(rule)
    return kept


class RulesInForce:
    """The rules that robots have yet to obey. `is_met` judges one by its leader's progress."""

    def __init__(self, is_met: Callable[[Rule], bool]) -> None:
        self._is_met = is_met
        # For each follower: its nearest rule, and the later ones, which are read only when due.
        self._pending: dict[str, tuple[Rule | None, Iterator[Rule]]] = {}

    def replace(self, queues: Mapping[str, Reversible[Rule]]) -> None:
        """Replace all rules of the followers that are named. Each has its nearest rule last."""
        self._pending |= {follower: (None, reversed(queue)) for follower, queue in queues.items()}

    def forget(self, robot: str) -> None:
        """Drop all rules in which that robot is the follower or the leader."""
        self._pending.pop(robot, None)
        for follower, (nearest, later) in self._pending.items():
            kept = [rule for rule in (nearest, *later) if rule and rule.leader != robot]
            self._pending[follower] = None, iter(kept)

    def advance(self, follower: str) -> Authority:
        """Drop the nearest rules if they are met, and return the authority up to the next one."""
        if follower not in self._pending:
            return UNLIMITED
        nearest, later = self._pending[follower]
        while nearest is None or self._is_met(nearest):
            if (nearest := next(later, None)) is None:
                del self._pending[follower]
                return UNLIMITED
            self._pending[follower] = nearest, later
        return Authority(nearest.follower_distance, nearest.leader)

    def authority_under(self, queue: Reversible[Rule]) -> Authority:
        """The authority that a robot would have now, if it had those rules."""
        unmet = (rule for rule in reversed(queue) if not self._is_met(rule))
        return next((Authority(rule.follower_distance, rule.leader) for rule in unmet), UNLIMITED)
