"""Every robot that the executor knows of, and which of them were planned with which in mind."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterable

from ... import _core
from ..control.tracker import Tracker, core_settings
from ..settings import ExecutorSettings
from .bystander import Bystander


class Roster:
    def __init__(self, settings: ExecutorSettings) -> None:
        self.trackers: dict[str, Tracker] = {}
        """In the order of the core's."""
        self.bystanders: dict[str, Bystander] = {}
        self.control = _core.FleetControl(core_settings(settings))
        self._serials = itertools.count()

    def __getitem__(self, name: str) -> Tracker | Bystander:
        return self.trackers.get(name) or self.bystanders[name]

    def __contains__(self, name: str) -> bool:
        return name in self.trackers or name in self.bystanders

    def add(self, name: str, tracker: Tracker) -> None:
        self.remove(name)
        self.trackers[name] = tracker
        self.control.add(name, tracker)

    def remove(self, name: str) -> None:
        self.trackers.pop(name, None)
        self.bystanders.pop(name, None)
        self.control.remove(name)

    def snapshot(self) -> Roster:
        """Its robots as they are now, for another thread to read."""
        frozen = copy.copy(self)
        frozen.trackers = {name: each.snapshot() for name, each in self.trackers.items()}
        frozen.bystanders = {name: copy.copy(each) for name, each in self.bystanders.items()}
        return frozen

    def note_plan(
        self,
        moved: Iterable[str],
        considered: Iterable[str] = (),
        close: Iterable[tuple[str, str]] = (),
        splice: float | None = None,
    ) -> None:
        """The robots `moved` have new paths, which keep clear of those `considered`.

        Between the `close` pairs they keep less than the clearance. The new paths begin at
        `splice`, or else at their own.
        """
        splices = dict.fromkeys(moved, -math.inf if splice is None else splice)
        if splice is None:
            splices |= {
                name: self.trackers[name].path.splice for name in splices.keys() & self.trackers
            }
        self.control.note_plan(next(self._serials), splices, list(considered), list(close))

    def close_to(self, name: str) -> list[str]:
        return [other for _, close in self.control.sources_of(name) for other in sorted(close)]

    def has_order(self, name: str) -> bool:
        return all(ordered for ordered, _ in self.control.sources_of(name))
