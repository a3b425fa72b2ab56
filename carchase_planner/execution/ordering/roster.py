"""Every robot that the executor knows of, and which of them were planned with which in mind."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

from ..control.tracker import Tracker
from .bystander import Bystander


class _Source(NamedTuple):
    """The plan that a part of a robot's path comes from."""

    serial: int
    considered: frozenset[str]
    close: frozenset[str]
    """Those of them from which it may keep less than the clearance."""
    end: float = math.inf


class Roster:
    def __init__(self) -> None:
        self.trackers: dict[str, Tracker] = {}
        self.bystanders: dict[str, Bystander] = {}
        self._serials = itertools.count()
        self._sources: dict[str, list[_Source]] = {}

    def __getitem__(self, name: str) -> Tracker | Bystander:
        return self.trackers.get(name) or self.bystanders[name]

    def __contains__(self, name: str) -> bool:
        return name in self.trackers or name in self.bystanders

    def everyone(self) -> list[Tracker | Bystander]:
        return [*self.trackers.values(), *self.bystanders.values()]

    def remove(self, name: str) -> None:
        for table in self.trackers, self.bystanders, self._sources:
            table.pop(name, None)

    def note_plan(
        self,
        moved: Iterable[str],
        considered: Iterable[str] = (),
        close: Iterable[tuple[str, str]] = (),
    ) -> None:
        """The robots `moved` have new paths, which keep clear of those `considered`.

        Between the `close` pairs they keep less than the clearance.
        """
        serial, known = next(self._serials), frozenset(considered)
        neighbours: dict[str, set[str]] = {}
        for name, other in close:
            neighbours.setdefault(name, set()).add(other)
        for name in moved:
            earlier = []
            if name in self.trackers and name in self._sources:
                splice = self.trackers[name].path.splice
                earlier = [each._replace(end=min(each.end, splice)) for each in self._ahead(name)]
            near = frozenset(neighbours.get(name, ()))
            self._sources[name] = [*earlier, _Source(serial, known, near)]

    def _ahead(self, name: str) -> list[_Source]:
        sources = self._sources[name]
        while len(sources) > 1 and sources[0].end <= self.trackers[name].reached:
            del sources[0]
        return sources

    def planned_together(self, name: str, other: str) -> bool:
        """Whether, for all that the two have yet to drive, the later plan knew of the earlier."""
        return all(
            (own.serial >= its.serial and other in own.considered)
            or (its.serial >= own.serial and name in its.considered)
            for own in self._ahead(name)
            for its in self._ahead(other)
        )

    def are_close(self, name: str, other: str) -> bool:
        pairs = (name, other), (other, name)
        return any(second in each.close for first, second in pairs for each in self._sources[first])

    def close_to(self, name: str) -> list[str]:
        return [other for each in self._sources[name] for other in each.close]

    def has_order(self, name: str) -> bool:
        return all(each.considered for each in self._ahead(name))
