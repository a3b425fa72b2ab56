"""Every robot that the executor knows of, and which of them were planned with which in mind."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from .bystander import Bystander
from .tracker import Tracker


class Roster:
    def __init__(self) -> None:
        self.trackers: dict[str, Tracker] = {}
        self.bystanders: dict[str, Bystander] = {}
        self._serials = itertools.count()
        self._origins: dict[str, tuple[int, frozenset[str]]] = {}
        self._close: set[tuple[str, str]] = set()

    def __getitem__(self, name: str) -> Tracker | Bystander:
        return self.trackers.get(name) or self.bystanders[name]

    def everyone(self) -> list[Tracker | Bystander]:
        return [*self.trackers.values(), *self.bystanders.values()]

    def __contains__(self, name: str) -> bool:
        return name in self.trackers or name in self.bystanders

    def note_plan(
        self, moved: Iterable[str], considered: Iterable[str], close: Iterable[tuple[str, str]] = ()
    ) -> None:
        """The robots `moved` have new routes, which keep clear of those `considered`.

        Between the `close` pairs they keep less than the clearance.
        """
        origins = dict.fromkeys(moved, (next(self._serials), frozenset(considered)))
        self._origins |= origins
        self._close = {pair for pair in self._close if pair[0] not in origins} | set(close)

    def are_close(self, name: str, other: str) -> bool:
        return (name, other) in self._close or (other, name) in self._close

    def planned_together(self, name: str, other: str) -> bool:
        """Whether the later of their two routes was made to keep clear of the other."""
        (own_serial, own), (other_serial, others) = self._origins[name], self._origins[other]
        if own_serial >= other_serial and other in own:
            return True
        return other_serial >= own_serial and name in others

    def has_order(self, name: str) -> bool:
        return bool(self._origins[name][1])

    def remove(self, name: str) -> None:
        for table in self.trackers, self.bystanders, self._origins:
            table.pop(name, None)
