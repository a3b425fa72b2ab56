"""The robots that one control loop drives, and which of them were planned round which."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable

from ... import _core
from ..areas import OneWayZones
from ..settings import ExecutorSettings
from .tracker import Tracker, core_settings


class ControlledRobots:
    def __init__(self, settings: ExecutorSettings) -> None:
        self.settings = settings
        self.trackers: dict[str, Tracker] = {}
        """Each robot's tracker, in the same order as in `core`."""
        self.core = _core.FleetControl(core_settings(settings))
        self.one_way = OneWayZones()
        """Recovery manoeuvres obey these."""
        self._serials = itertools.count()

    def add(self, name: str, tracker: Tracker) -> None:
        self.remove(name)
        self.trackers[name] = tracker
        self.core.add(name, tracker)

    def remove(self, name: str) -> None:
        self.trackers.pop(name, None)
        self.core.remove(name)

    def note_plan(
        self,
        moved: Iterable[str],
        considered: Iterable[str] = (),
        close: Iterable[tuple[str, str]] = (),
        splice: float | None = None,
    ) -> None:
        """Tell the guard that the robots `moved` have new paths, planned round those `considered`.

        The pairs in `close` may keep less than the clearance from each other. Each new path begins
        at the distance `splice`, or by default at the path's own splice.
        """
        splices = dict.fromkeys(moved, -math.inf if splice is None else splice)
        if splice is None:
            splices |= {
                name: self.trackers[name].path.splice for name in splices.keys() & self.trackers
            }
        self.core.note_plan(next(self._serials), splices, list(considered), list(close))
